"""Scales for variables and residuals, and the limits on one step."""

import copy
from typing import Self

import numpy as np

from coilworks.framework.equations import Equations
from coilworks.framework.quantity import Floats, Indices
from coilworks.framework.topology import Topology

SMALLEST_POSITIVE = 1e-15
"""Stands in for zero in a proportional quantity, so that ratios of flows stay defined."""

_LARGEST_FACTOR = 3.0
_MOST_SHORTENING = 10.0


def variable_scales(topology: Topology, nodes: Indices, values: Floats) -> Floats:
    return VariableScaler(topology, nodes).scales(values)


class VariableScaler:
    """A node has its declared nominal size, or else its present size."""

    def __init__(self, topology: Topology, nodes: Indices) -> None:
        self._nominal = topology.nominal[nodes]
        self._undeclared = np.flatnonzero(~np.isfinite(self._nominal))
        self._nodes = nodes[self._undeclared]

    def scales(self, values: Floats) -> Floats:
        scales, size = self._nominal.copy(), abs(values[self._nodes])
        scales[self._undeclared] = np.where(size > 0, size, 1.0)
        return scales


class ResidualScaler:
    """An equation has the scale of the variable on its left, or else of its largest term."""

    def __init__(self, equations: Equations) -> None:
        topology, leading = equations.topology, equations.leading
        declared = (leading >= 0) & (np.isfinite(topology.nominal) | topology.proportional)[leading]
        self._leading = VariableScaler(topology, leading)
        self._undeclared = np.flatnonzero(~declared)
        self._entries = np.flatnonzero(~declared[equations.rows])
        self._rows, self._columns = equations.rows[self._entries], equations.columns[self._entries]
        self.needs_no_jacobian = not len(self._undeclared)

    def scales(self, values: Floats, entries: Floats, column_scale: Floats) -> Floats:
        scales = self._leading.scales(values)
        if len(self._undeclared):
            terms = abs(entries[self._entries]) * column_scale[self._columns]
            largest = np.zeros(len(scales))
            np.fmax.at(largest, self._rows, terms)
            largest = largest[self._undeclared]
            scales[self._undeclared] = np.where(np.isfinite(largest) & (largest > 0), largest, 1.0)
        return scales


class StepLimits:
    """Projects a step into the bounds, and into the largest change that each variable allows."""

    def __init__(self, topology: Topology, nodes: Indices) -> None:
        self._nodes, self.lower, self.upper = nodes, topology.lower[nodes], topology.upper[nodes]
        self._max_step = topology.max_step[nodes]
        self._min_step = -self._max_step
        self._proportional = np.flatnonzero(topology.proportional[nodes])

    def within(self, lower: Floats, upper: Floats) -> Self:
        """With these bounds too, which are given for every node."""
        narrower = copy.copy(self)
        narrower.lower = np.fmax(self.lower, lower[self._nodes])
        narrower.upper = np.fmin(self.upper, upper[self._nodes])
        return narrower

    def take(self, present: Floats, step: Floats) -> Floats:
        before = present[self._proportional]
        # Shortening the whole step keeps the mass balances, which clipping each flow would break.
        change = step[self._proportional] / before
        overshoot = max(
            float(change.max(initial=0.0)) / (_LARGEST_FACTOR - 1),
            -float(change.min(initial=0.0)) / (1 - 1 / _LARGEST_FACTOR),
        )
        moved = step * (1 / min(max(overshoot, 1.0), _MOST_SHORTENING))
        _clip(moved, self._min_step, self._max_step)
        moved += present
        if overshoot > _MOST_SHORTENING:
            moved[self._proportional] = _clip(
                moved[self._proportional], before / _LARGEST_FACTOR, before * _LARGEST_FACTOR
            )
        return _clip(moved, self.lower, self.upper)


def _clip(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """In place, and with less overhead than np.clip."""
    return np.minimum(np.maximum(values, lower, out=values), upper, out=values)

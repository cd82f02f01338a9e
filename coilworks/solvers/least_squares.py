"""A solver for small systems with poor starts: Levenberg and Marquardt's damped least squares.

Unlike Newton's method it needs neither a square nor a regular Jacobian, and where there is no root
it ends at the nearest thing to one.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from coilworks.framework.equations import Equations
from coilworks.framework.quantity import Floats
from coilworks.solvers.activity import ACTIVITY

_TOLERANCE = 1e-5
_LARGEST_DENSE = 250
# An ordinary step: a share of a pressure or a flow, and so many nominal sizes of anything else.
_PRESSURE_STEP, _FLOW_STEP, _NOMINAL_STEPS = 0.15, 0.3, 4.0
_LONGEST_STEP = 3.0  # ordinary ones
_MOST_FALL = 0.2  # what is at least left of a pressure or a flow after a step


@dataclass
class Fit:
    """Where a run ended. ``misfit`` is about the number of ordinary steps that it lacks."""

    values: Floats
    misfit: float
    iterations: int

    @property
    def is_root(self) -> bool:
        return self.misfit < _TOLERANCE


def least_squares(
    equations: Equations, start: Floats, bounds: tuple[Floats, Floats], most_steps: int
) -> Fit:
    """``bounds`` are the lower and upper limits of every node."""
    with np.errstate(all="ignore"):
        return _Descent(equations, start, bounds).run(most_steps)


class _Descent:
    def __init__(self, equations: Equations, start: Floats, bounds: tuple[Floats, Floats]) -> None:
        self.equations, self.values = equations, start.copy()
        topology, self.nodes = equations.topology, equations.unknowns
        self.lower, self.upper = (each[self.nodes] for each in bounds)
        self.is_relative = topology.proportional[self.nodes]
        share = np.where(topology.drives[self.nodes], _PRESSURE_STEP, _FLOW_STEP)
        nominal = _NOMINAL_STEPS * topology.nominal[self.nodes]
        # A result only follows the rest, so it may go as far as they take it.
        self.is_state = ~(topology.is_result | topology.is_amount)[self.nodes] | self.is_relative
        has_nominal = np.isfinite(nominal) & ~self.is_relative
        # A step is a share of the present value, and at least this. A large heat rate is not to
        # be moved in steps that suit a small one.
        self.least_size = np.where(has_nominal, nominal, 0.0)
        amounts = _FLOW_STEP * topology.is_amount[self.nodes]
        self.share = np.where(self.is_relative, share, np.where(has_nominal, amounts, 1.0))
        self.size_at_zero = np.where(has_nominal, nominal, self.share)
        self.values[self.nodes] = np.clip(start[self.nodes], self.lower, self.upper)

    def run(self, most_steps: int) -> Fit:
        equations, damping, stalls = self.equations, 1e-3, 0
        equations.prepare(self.values)
        misfit, count = np.inf, 0
        while (count := count + 1) <= most_steps:
            residuals, entries = equations.linearise(self.values)
            present = self.values[self.nodes]
            sizes = self.sizes(present)
            entries = np.where(np.isfinite(entries), entries, 0.0) * sizes[equations.columns]
            weights = np.bincount(equations.rows, entries**2, len(residuals)) ** -0.5
            weights[~np.isfinite(weights)] = 0.0
            residuals = residuals * weights
            misfit = math.sqrt(residuals @ residuals)
            ACTIVITY.step(misfit)
            if not misfit >= _TOLERANCE or stalls > 5:
                break
            solve = self.damped_solver(entries * weights[equations.rows], residuals, present)
            for _ in range(8):
                step = solve(damping)
                self.values[self.nodes] = self.moved(present, step * sizes, step)
                left = equations.residuals(self.values) * weights
                if (after := math.sqrt(left @ left)) < misfit:
                    break
                damping = max(10 * damping, 1e-6)
            else:
                self.values[self.nodes] = present
                break
            damping /= 30 if after < 0.5 * misfit else 5
            stalls = stalls + 1 if after > 0.98 * misfit else 0
        return Fit(self.values, misfit if np.isfinite(misfit) else np.inf, count)

    def sizes(self, present: Floats) -> Floats:
        sizes = np.fmax(self.share * abs(present), self.least_size)
        return np.where(present == 0, self.size_at_zero, sizes)

    def damped_solver(self, entries: Floats, residuals: Floats, present: Floats) -> Any:
        """A function from the damping to the step. What presses on a bound stays there."""
        equations, size = self.equations, len(present)
        slope = np.bincount(equations.columns, entries * residuals[equations.rows], size)
        is_held = np.where(slope > 0, present <= self.lower, (present >= self.upper) & (slope < 0))
        if is_held.any():
            entries, slope = entries * ~is_held[equations.columns], slope * ~is_held
        if size > _LARGEST_DENSE:
            from scipy import sparse  # Importing it takes longer than most networks' solves.
            from scipy.sparse.linalg import splu

            matrix = equations.matrix(entries)
            normal, unit = matrix.T @ matrix, sparse.eye_array(size)
            return lambda damping: splu((normal + (damping + 1e-13) * unit).tocsc()).solve(-slope)
        dense = np.zeros(equations.shape)
        dense[equations.rows, equations.columns] = entries
        square = dense.T @ dense
        diagonal = square.diagonal().copy()

        def step(damping: float) -> Any:
            square.ravel()[:: size + 1] = diagonal + (damping + 1e-13)
            return np.linalg.solve(square, -slope)

        return step

    def moved(self, present: Floats, change: Floats, step: Floats) -> Floats:
        """Shortened as a whole, which keeps the mass balances, and then put within bounds."""
        longest = abs(step[self.is_state]).max(initial=0.0)
        after = present + change / max(longest / _LONGEST_STEP, 1.0)
        after = np.where(self.is_relative, np.fmax(after, _MOST_FALL * present), after)
        return np.asarray(np.minimum(np.maximum(after, self.lower), self.upper))

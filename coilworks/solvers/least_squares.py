"""A solver for small systems with poor starts: Levenberg and Marquardt's damped least squares.

Unlike Newton's method it needs neither a square nor a regular Jacobian, and where there is no root
it ends at the nearest thing to one.
"""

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
        self.share = np.where(topology.drives[self.nodes], _PRESSURE_STEP, _FLOW_STEP)
        self.nominal = _NOMINAL_STEPS * topology.nominal[self.nodes]
        # A result only follows the rest, so it may go as far as they take it.
        self.is_state = ~(topology.is_result | topology.is_amount)[self.nodes] | self.is_relative
        self.is_amount = topology.is_amount[self.nodes]
        self.values[self.nodes] = np.clip(start[self.nodes], self.lower, self.upper)

    def run(self, most_steps: int) -> Fit:
        equations, damping, stalls = self.equations, 1e-3, 0
        equations.prepare(self.values)
        misfit, count = np.inf, 0
        while (count := count + 1) <= most_steps:
            residuals, entries = equations.linearise(self.values)
            present = self.values[self.nodes]
            sizes = self.sizes(present)
            entries = np.nan_to_num(entries, posinf=0.0, neginf=0.0) * sizes[equations.columns]
            weights = np.bincount(equations.rows, entries**2, len(residuals)) ** -0.5
            weights[~np.isfinite(weights)] = 0.0
            residuals = residuals * weights
            misfit = float(np.linalg.norm(residuals))
            ACTIVITY.step(misfit)
            if not misfit >= _TOLERANCE or stalls > 5:
                break
            solve = self.damped_solver(entries * weights[equations.rows], residuals, present)
            for _ in range(8):
                step = solve(damping)
                trial = self.values.copy()
                trial[self.nodes] = self.moved(present, step * sizes, step)
                after = float(np.linalg.norm(equations.residuals(trial) * weights))
                if after < misfit:
                    break
                damping = max(10 * damping, 1e-6)
            else:
                break
            self.values = trial
            damping /= 30 if after < 0.5 * misfit else 5
            stalls = stalls + 1 if after > 0.98 * misfit else 0
        return Fit(self.values, misfit if np.isfinite(misfit) else np.inf, count)

    def sizes(self, present: Floats) -> Floats:
        own = np.where(present == 0, 1.0, abs(present))
        fixed = np.where(np.isfinite(self.nominal), self.nominal, own)
        # A large heat rate is not to be moved in steps that suit a small one.
        fixed = np.where(self.is_amount, np.fmax(fixed, _FLOW_STEP * abs(present)), fixed)
        return np.where(self.is_relative, self.share * own, fixed)

    def damped_solver(self, entries: Floats, residuals: Floats, present: Floats) -> Any:
        """A function from the damping to the step. What presses on a bound stays there."""
        equations, size = self.equations, len(present)
        slope = np.bincount(equations.columns, entries * residuals[equations.rows], size)
        is_held = ((present <= self.lower) & (slope > 0)) | ((present >= self.upper) & (slope < 0))
        entries, slope = entries * ~is_held[equations.columns], slope * ~is_held
        if size > _LARGEST_DENSE:
            from scipy import sparse
            from scipy.sparse.linalg import splu

            matrix = equations.matrix(entries)
            normal, unit = matrix.T @ matrix, sparse.eye_array(size)
            return lambda damping: splu((normal + (damping + 1e-13) * unit).tocsc()).solve(-slope)
        dense = np.zeros(equations.shape)
        dense[equations.rows, equations.columns] = entries
        square = dense.T @ dense
        return lambda damping: np.linalg.solve(square + (damping + 1e-13) * np.eye(size), -slope)

    def moved(self, present: Floats, change: Floats, step: Floats) -> Floats:
        """Shortened as a whole, which keeps the mass balances, and then put within bounds."""
        longest = abs(step[self.is_state]).max(initial=0.0)
        after = present + change / max(longest / _LONGEST_STEP, 1.0)
        after = np.where(self.is_relative, np.fmax(after, _MOST_FALL * present), after)
        return np.asarray(np.clip(after, self.lower, self.upper))

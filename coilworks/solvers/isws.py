"""The simultaneous solver (ISWS): Newton's method with pseudo-transient continuation.

Adding |J_ii| / dt to the equations of the variables that carry energy turns a Newton step into an
implicit time step of a heat exchanger that is warming up. A short time step is slow and safe; an
infinite one is Newton's method. The step follows the fall of the residual (switched evolution
relaxation; Kelley and Keyes, SIAM J. Numer. Anal. 35, 1998).
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from coilworks.framework.equations import Equations
from coilworks.framework.quantity import Floats, Indices
from coilworks.framework.results import Breach
from coilworks.framework.sparse_lu import SingularError
from coilworks.solvers.activity import ACTIVITY
from coilworks.solvers.linear import Factors, factorise
from coilworks.solvers.mixing import Mixer, squared_length
from coilworks.solvers.scaling import ResidualScaler, StepLimits, VariableScaler

TOLERANCE = 1e-9
"""The largest scaled residual of a solution."""

_ROUND_OFF = 1e-12
_STEP_ACCURACY = 0.01  # relative, where a step is found by iteration
_REUSE_CONTRACTION = 0.3  # Old factors are kept while each step is this much of the last.
_WORN_AFTER = 10  # steps of a warm solve
_MOST_EXHAUSTED_STEPS = 20
_CALM = 2.0  # a residual below which the time step may follow the swing alone
# Shares of a step, each with the rise in the residual that it may cause. A step that moves a
# phase boundary leaves a large residual there, although it is a good step.
_SHORTER_STEPS = ((1.0, 5.0), (0.4, 2.0), (0.1, 1.0))


@dataclass(frozen=True)
class Strategy:
    """How boldly one attempt steps."""

    time_step: float
    growth: float
    iterations: int
    """The most factorisations."""
    confined: bool = True
    """Whether to keep to the ranges that the components expect."""


NEWTON = Strategy(time_step=math.inf, growth=4.0, iterations=30)
PSEUDO_TRANSIENT = Strategy(time_step=3.0, growth=2.0, iterations=80)
CAUTIOUS = Strategy(time_step=0.3, growth=1.3, iterations=250, confined=False)
COLD_STRATEGIES = (NEWTON, PSEUDO_TRANSIENT, CAUTIOUS)
WARM = Strategy(time_step=math.inf, growth=4.0, iterations=20, confined=False)


@dataclass
class Attempt:
    """Where an attempt ended. Its values are a solution only if it converged."""

    values: Floats
    scaled_residuals: Floats
    iterations: int
    factors: Factors | None = None
    exhausted: int | None = None
    """A driving variable, such as a pressure, that the last step would have used up."""
    breaches: list[Breach] = field(default_factory=list)

    @property
    def residual(self) -> float:
        worst = float(abs(self.scaled_residuals).max(initial=0.0))
        return worst if math.isfinite(worst) else math.inf

    @property
    def faults(self) -> list[str]:
        """What makes a root no solution. A want of lift comes first, as others follow from it."""
        faults = [breach.message for breach in self.breaches if breach.fatal]
        return sorted(faults, key=lambda message: "no lift" not in message)

    @property
    def converged(self) -> bool:
        return self.residual < TOLERANCE


def iterate(
    equations: Equations,
    start: Floats,
    strategy: Strategy,
    expected: tuple[Floats, Floats] | None = None,
    factors: Factors | None = None,
) -> Attempt:
    """Run one attempt. ``factors`` from a nearby solution are used for as long as they serve."""
    with np.errstate(all="ignore"):
        return _Iteration(equations, start, strategy, expected).run(factors)


class _Layout:
    """What every iteration on one system of equations needs."""

    def __init__(self, equations: Equations) -> None:
        topology, unknowns = equations.topology, equations.unknowns
        self.limits = StepLimits(topology, unknowns)
        self.rows, self.columns = ResidualScaler(equations), VariableScaler(topology, unknowns)
        self.drivers = np.flatnonzero(topology.drives[unknowns])
        self.steerers = np.flatnonzero(topology.steers[unknowns])


def _inertial_entries(equations: Equations) -> tuple[Indices, Indices, Indices]:
    """The entries of the Jacobian that gain a heat capacity, a drag, and a branch's mass."""
    topology = equations.topology
    leading, nodes = equations.leading[equations.rows], equations.unknowns[equations.columns]
    is_inertial = topology.inertia[nodes] & (leading >= 0)
    is_flow = topology.proportional[nodes]
    return (
        np.flatnonzero(is_inertial & ~is_flow & (leading == nodes)),
        np.flatnonzero(is_inertial & is_flow & topology.drives[leading]),
        np.flatnonzero(topology.steers[nodes] & (leading >= 0) & topology.drives[leading]),
    )


class _Point(NamedTuple):
    """Values of the unknowns, with their residuals and the scaled size of each."""

    unknowns: Floats
    residuals: Floats
    sizes: Floats
    worst: float

    @property
    def norm(self) -> float:
        return math.sqrt(squared_length(self.sizes))


class _Iteration:
    def __init__(
        self,
        equations: Equations,
        start: Floats,
        strategy: Strategy,
        expected: tuple[Floats, Floats] | None,
    ) -> None:
        self.equations = equations
        self.strategy = strategy
        self.layout = equations.kept(_Layout)
        self.limits = self.layout.limits
        if strategy.confined and expected is not None:
            self.limits = self.limits.within(*expected)
        self.values = start.copy()
        """Of all nodes, with the unknowns of the last trial."""
        self.swing = 0.0
        self.exhausted: list[int] = []
        self.last_step: Floats | None = None
        self.time_step = strategy.time_step
        self.iterations = self.reuses = 0
        self.column_scale: Floats
        self.point: _Point
        equations.prepare(self.values)

    def entries_with_inertia(self) -> Floats:
        if self.time_step == math.inf:
            return self.entries
        equations, entries = self.equations, self.entries.copy()
        capacities, drags, branches = equations.kept(_inertial_entries)
        entries[capacities] += np.maximum(abs(entries[capacities]), 1.0) / self.time_step
        entries[drags] += abs(entries[drags]) / self.time_step
        # Friction alone is too slight a drag where a column of liquid outweighs it.
        pressures = self.row_scale[equations.rows[branches]]
        entries[branches] += (
            pressures / self.column_scale[equations.columns[branches]] / self.time_step
        )
        return entries

    def run(self, factors: Factors | None) -> Attempt:
        unknowns, limits = self.equations.unknowns, self.limits
        first = np.minimum(np.maximum(self.values[unknowns], limits.lower), limits.upper)
        self.linearise(first, scales_only=factors is not None)
        is_linearised = factors is None
        if factors is not None:
            self.reuse(factors)
        while self.iterations < self.strategy.iterations and self.point.worst >= TOLERANCE:
            self.iterations += 1
            if not is_linearised:
                self.linearise(self.point.unknowns)
            before = self.point.norm
            ACTIVITY.step(before)
            factors, step = self.damped_step(before)
            if factors is None or len(self.exhausted) > _MOST_EXHAUSTED_STEPS:
                break
            is_linearised = False
            self.pace(before, max(self.point.norm, 1e-300))
            if step is not None:
                self.reuse(factors, step)
        is_worn = not self.iterations and self.reuses > _WORN_AFTER
        if is_worn and factors and not factors.is_iterative:
            factors = None  # The next warm starts gain more from new ones than those cost.
        exhausted = self.exhausted[-1] if self.exhausted else None
        self.values[unknowns] = self.point.unknowns
        residuals = self.point.residuals / self.row_scale
        return Attempt(self.values, residuals, self.iterations + self.reuses, factors, exhausted)

    def reuse(self, factors: Factors, step: Floats | None = None) -> None:
        """Keep stepping with old factors, each step mixed with the last few, while that pays."""
        if not self.point.worst >= TOLERANCE:
            return
        contraction = _REUSE_CONTRACTION
        if factors.is_iterative:  # Mixing does the work of GMRES, in more but cheaper steps.
            factors, step, contraction = replace(factors, is_rough=True), None, 2 * contraction
        if step is None:
            step = self.direction(factors, self.point)
        mixer = Mixer(len(step), depth=5)
        moved, scaled = np.zeros(len(step)), step / self.column_scale
        origin, sizes = self.point.unknowns, [_length(scaled)]
        while True:
            self.reuses += 1
            trial = self.trial(mixer(moved + step, scaled) - moved)
            if trial.worst < TOLERANCE:
                self.point = trial
                return
            step = self.direction(factors, trial)
            moved, scaled = trial.unknowns - origin, step / self.column_scale
            sizes.append(_length(scaled))
            if not sizes[-1] < sizes[-2]:
                return
            self.point, recent = trial, sizes[-4:]
            if sizes[-1] > recent[0] * contraction ** (len(recent) - 1):
                return

    def linearise(self, unknowns: Floats, scales_only: bool = False) -> None:
        equations, layout = self.equations, self.layout
        self.values[equations.unknowns] = unknowns
        if scales_only and layout.rows.needs_no_jacobian:
            residuals, self.entries = equations.residuals(self.values), np.empty(0)
        else:
            residuals, self.entries = equations.linearise(self.values)
        self.column_scale = layout.columns.scales(self.values)
        self.row_scale = layout.rows.scales(self.values, self.entries, self.column_scale)
        self.point = self.judged(unknowns, residuals)

    def judged(self, unknowns: Floats, residuals: Floats) -> _Point:
        sizes = abs(residuals / self.row_scale)
        return _Point(unknowns, residuals, sizes, float(sizes.max(initial=0.0)))

    def direction(self, factors: Factors, point: _Point) -> Floats:
        # Round-off in the pressures would otherwise shake the flow split of a trickle for ever.
        right_side = -point.residuals
        right_side[point.sizes < _ROUND_OFF] = 0.0
        return factors.solve(right_side, _STEP_ACCURACY)

    def trial(self, step: Floats) -> _Point:
        """Where a step leads."""
        unknowns = self.limits.take(self.point.unknowns, step)
        self.values[self.equations.unknowns] = unknowns
        return self.judged(unknowns, self.equations.residuals(self.values))

    def note_exhaustion(self, step: Floats) -> None:
        """Keep the run of steps that would each take a driving variable below zero."""
        drivers = self.layout.drivers
        left = self.point.unknowns[drivers] + step[drivers]
        if left.min(initial=1.0) < 0:
            self.exhausted.append(int(self.equations.unknowns[drivers[left.argmin()]]))
        else:
            self.exhausted = []

    def pace(self, before: float, after: float) -> None:
        """The time step follows the fall of the residual, and how far the branches' flows swing.

        Those may have far to go under a slight pressure, or run away while the residual falls.
        """
        factor = 1.3 * before / after
        if self.swing and after < _CALM:
            factor = max(factor, 0.5 / self.swing)
        self.time_step *= min(max(factor, 0.5), self.strategy.growth)
        if self.swing > 1:
            self.time_step = max(min(self.time_step, 1e3) / min(self.swing, 2.0), 0.1)

    def reach(self, scaled: Floats) -> float:
        """How much of a step to take: less if it would undo the last, as it does across a kink."""
        last, share = self.last_step, 1.0
        if last is not None:
            along, length = (scaled * last).sum(), np.square(last).sum()
            if along < -0.5 * length and along**2 > 0.5 * length * np.square(scaled).sum():
                share = length / (length - along)
                self.time_step = min(self.time_step, 100.0) / 2
        self.last_step = share * scaled
        return float(share)

    def damped_step(self, norm: float) -> tuple[Factors | None, Floats | None]:
        """Take a step, shortening it and the time step until it helps.

        A step helps if the residual does not blow up, or if the step after it would be shorter
        (natural monotonicity; Deuflhard, Newton Methods for Nonlinear Problems, 2004). Returns
        the factors, and that next step if they are worth using again.
        """
        for retry in range(4):
            # One factorisation often sees a cold solve through, so it pays to try a cheap one.
            is_first = self.strategy is NEWTON and self.iterations == 1 and not retry
            entries = self.entries_with_inertia()
            with suppress(SingularError):
                factors = factorise(self.equations, entries, self.column_scale, is_first)
                step = self.direction(factors, self.point)
                self.note_exhaustion(step)
                scaled = step / self.column_scale
                self.swing = abs(scaled[self.layout.steerers]).max(initial=0.0)
                reach = self.reach(scaled)
                for share, rise in _SHORTER_STEPS:
                    trial = self.trial(share * reach * step)
                    following = self.direction(factors, trial)
                    contraction = _length(following / self.column_scale) / _length(scaled)
                    if trial.norm < rise * norm or contraction < 1:
                        self.point = trial
                        return factors, following if contraction < _REUSE_CONTRACTION else None
            self.time_step = min(self.time_step, 100.0) / 4
        return None, None


def _length(scaled: Floats) -> float:
    return math.sqrt(squared_length(scaled)) or 1e-300

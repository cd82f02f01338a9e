"""The simultaneous solver (ISWS): Newton's method with pseudo-transient continuation.

Adding |J_ii| / dt to the equations of the variables that carry energy turns a Newton step into an
implicit time step of a heat exchanger that is warming up. A short time step is slow and safe; an
infinite one is Newton's method. The step follows the fall of the residual (switched evolution
relaxation; Kelley and Keyes, SIAM J. Numer. Anal. 35, 1998).
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from coilworks.framework.equations import Equations
from coilworks.framework.quantity import Floats, Indices
from coilworks.framework.results import Breach
from coilworks.framework.sparse_lu import SingularError
from coilworks.solvers.activity import ACTIVITY
from coilworks.solvers.linear import Factors, factorise
from coilworks.solvers.mixing import Mixer, squared_length
from coilworks.solvers.scaling import ResidualScaler, StepLimits, variable_scales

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
        self.values = start.copy()
        topology, unknowns = equations.topology, equations.unknowns
        self.limits = StepLimits(topology, unknowns, expected if strategy.confined else None)
        self.values[unknowns] = np.clip(start[unknowns], self.limits.lower, self.limits.upper)
        self.scaler = ResidualScaler(equations)
        self.drivers = np.flatnonzero(topology.drives[unknowns])
        self.steerers = np.flatnonzero(topology.steers[unknowns])
        self.swing = 0.0
        self.exhausted: list[int] = []
        self.last_step: Floats | None = None
        self.time_step = strategy.time_step
        self.iterations = self.reuses = 0
        self.column_scale: Floats
        self.residuals: Floats
        equations.prepare(self.values)

    @cached_property
    def inertial_entries(self) -> tuple[Indices, Indices, Indices]:
        """The entries of the Jacobian that gain a heat capacity, a drag, and a branch's mass."""
        equations, topology = self.equations, self.equations.topology
        leading, nodes = equations.leading[equations.rows], equations.unknowns[equations.columns]
        is_inertial = topology.inertia[nodes] & (leading >= 0)
        is_flow = topology.proportional[nodes]
        return (
            np.flatnonzero(is_inertial & ~is_flow & (leading == nodes)),
            np.flatnonzero(is_inertial & is_flow & topology.drives[leading]),
            np.flatnonzero(topology.steers[nodes] & (leading >= 0) & topology.drives[leading]),
        )

    def entries_with_inertia(self) -> Floats:
        if self.time_step == math.inf:
            return self.entries
        (capacities, drags, branches), entries = self.inertial_entries, self.entries.copy()
        entries[capacities] += np.maximum(abs(entries[capacities]), 1.0) / self.time_step
        entries[drags] += abs(entries[drags]) / self.time_step
        # Friction alone is too slight a drag where a column of liquid outweighs it.
        equations = self.equations
        pressures = self.row_scale[equations.rows[branches]]
        entries[branches] += (
            pressures / self.column_scale[equations.columns[branches]] / self.time_step
        )
        return entries

    def run(self, factors: Factors | None) -> Attempt:
        self.linearise(scales_only=factors is not None)
        is_linearised = factors is None
        if factors is not None:
            self.reuse(factors)
        while self.is_open():
            self.iterations += 1
            if not is_linearised:
                self.linearise()
            before = self.norm(self.residuals)
            ACTIVITY.step(before)
            factors, step = self.damped_step(before)
            if factors is None or len(self.exhausted) > _MOST_EXHAUSTED_STEPS:
                break
            is_linearised = False
            self.pace(before, max(self.norm(self.residuals), 1e-300))
            if step is not None:
                self.reuse(factors, step)
        is_worn = not self.iterations and self.reuses > _WORN_AFTER
        if is_worn and factors and not factors.is_iterative:
            factors = None  # The next warm starts gain more from new ones than those cost.
        exhausted = self.exhausted[-1] if self.exhausted else None
        residuals = self.residuals / self.row_scale
        return Attempt(self.values, residuals, self.iterations + self.reuses, factors, exhausted)

    def is_open(self) -> bool:
        has_time = self.iterations < self.strategy.iterations
        return has_time and self.worst(self.residuals) >= TOLERANCE

    def reuse(self, factors: Factors, step: Floats | None = None) -> None:
        """Keep stepping with old factors, each step mixed with the last few, while that pays."""
        if not self.worst(self.residuals) >= TOLERANCE:
            return
        contraction = _REUSE_CONTRACTION
        if factors.is_iterative:  # Mixing does the work of GMRES, in more but cheaper steps.
            factors, step, contraction = replace(factors, is_rough=True), None, 2 * contraction
        if step is None:
            step = self.direction(factors, self.residuals)
        unknowns, scale = self.equations.unknowns, self.column_scale
        mixer = Mixer(len(unknowns), depth=5)
        origin, sizes = self.values[unknowns], [self.size(step)]
        while True:
            self.reuses += 1
            before = (self.values[unknowns] - origin) / scale
            trial, residuals = self.trial(scale * mixer(before, step / scale))
            if self.worst(residuals) < TOLERANCE:
                self.values, self.residuals = trial, residuals
                return
            step = self.direction(factors, residuals)
            sizes.append(self.size(step))
            if not sizes[-1] < sizes[-2]:
                return
            self.values, self.residuals = trial, residuals
            recent = sizes[-4:]
            if sizes[-1] > recent[0] * contraction ** (len(recent) - 1):
                return

    def linearise(self, scales_only: bool = False) -> None:
        equations = self.equations
        if scales_only and self.scaler.needs_no_jacobian:
            self.residuals, self.entries = equations.residuals(self.values), np.empty(0)
        else:
            self.residuals, self.entries = equations.linearise(self.values)
        self.column_scale = variable_scales(equations.topology, equations.unknowns, self.values)
        self.row_scale = self.scaler.scales(self.values, self.entries, self.column_scale)

    def norm(self, residuals: Floats) -> float:
        return math.sqrt(squared_length(residuals / self.row_scale))

    def worst(self, residuals: Floats) -> float:
        return float(abs(residuals / self.row_scale).max(initial=0.0))

    def size(self, step: Floats) -> float:
        return math.sqrt(squared_length(step / self.column_scale)) or 1e-300

    def direction(self, factors: Factors, residuals: Floats) -> Floats:
        # Round-off in the pressures would otherwise shake the flow split of a trickle for ever.
        is_noise = abs(residuals) < _ROUND_OFF * self.row_scale
        return factors.solve(np.where(is_noise, 0.0, -residuals), _STEP_ACCURACY)

    def trial(self, step: Floats) -> tuple[Floats, Floats]:
        """The values after a step, and their residuals."""
        unknowns = self.equations.unknowns
        values = self.values.copy()
        values[unknowns] = self.limits.take(values[unknowns], step)
        return values, self.equations.residuals(values)

    def note_exhaustion(self, step: Floats) -> None:
        """Keep the run of steps that would each take a driving variable below zero."""
        nodes = self.equations.unknowns[self.drivers]
        left = self.values[nodes] + step[self.drivers]
        is_exhausted = left.min(initial=1.0) < 0
        self.exhausted = [*self.exhausted, int(nodes[left.argmin()])] if is_exhausted else []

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

    def reach(self, step: Floats) -> float:
        """How much of a step to take: less if it would undo the last, as it does across a kink."""
        scaled, last = step / self.column_scale, self.last_step
        share = 1.0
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
                step = self.direction(factors, self.residuals)
                self.note_exhaustion(step)
                self.swing = abs((step / self.column_scale)[self.steerers]).max(initial=0.0)
                reach = self.reach(step)
                for share, rise in _SHORTER_STEPS:
                    trial, residuals = self.trial(share * reach * step)
                    following = self.direction(factors, residuals)
                    contraction = self.size(following) / self.size(step)
                    if self.norm(residuals) < rise * norm or contraction < 1:
                        self.values, self.residuals = trial, residuals
                        return factors, following if contraction < _REUSE_CONTRACTION else None
            self.time_step = min(self.time_step, 100.0) / 4
        return None, None

"""The order in which the solver tries things when it has only a rough start."""

from collections.abc import Callable
from contextlib import suppress
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from coilworks.errors import NoSolutionError, NotConvergedError, SolveError, StructureError
from coilworks.framework.equations import Equations
from coilworks.framework.graph import Flattened, Specification
from coilworks.framework.node_values import NodeStart, NodeValues
from coilworks.framework.quantity import Flags, Floats
from coilworks.framework.results import Breach
from coilworks.solvers.diagnosis import diagnose
from coilworks.solvers.isws import (
    COLD_STRATEGIES,
    PSEUDO_TRANSIENT,
    WARM,
    Attempt,
    Strategy,
    iterate,
)
from coilworks.solvers.linear import Factors
from coilworks.solvers.scaling import StepLimits, variable_scales
from coilworks.solvers.sensitivity import sensitivities

_MOST_OUTER_STEPS = 30
_MOST_CHOICES = 10
_SHARES = (1.0, 0.4, 0.15, 0.05, 0.01)


class _Wall(NamedTuple):
    """Inputs at which a root broke a fatal check, and the step that led there."""

    place: Floats
    step: Floats
    obstacle: str

    def hides(self, inputs: Floats) -> bool:
        """Whether every input lies beyond it, where the longer steps have failed."""
        return bool(((inputs - self.place) * self.step > 0).all())


class Search:
    """One solve of one specification. It counts the iterations of all its attempts.

    Args:
        lenient: Accept a root that breaks a fatal check, as a step on the way to a solution.
    """

    def __init__(
        self, model: Flattened, specification: Specification, lenient: bool = False
    ) -> None:
        self.lenient = lenient
        self.guesser: Callable[[NodeStart], None] = model.topology.root.guess
        self.model = model
        self.specification = specification
        self.equations = model.checked_equations(specification)
        self.iterations = 0
        self._expected: tuple[Floats, Floats] | None = None

    def warm(self, values: Floats, factors: Factors | None = None) -> Attempt | None:
        """Solve from the values of another solution, or return None if they are too far off."""
        attempt = self.attempt(values, WARM, factors)
        return attempt if attempt.converged and (self.lenient or not attempt.faults) else None

    def attempt(
        self, values: Floats, strategy: Strategy, factors: Factors | None = None
    ) -> Attempt:
        """One run from some values. If it converges, its results and breaches are complete."""
        start = np.where(self.specification.fixed, self.specification.values, values)
        attempt = self._iterate(self.equations, start, strategy, factors)
        if attempt.converged:
            attempt.breaches = faults_of(self.model, attempt.values, self.equations)
        return attempt

    def cold(self, thorough: bool = True) -> Attempt:
        """Solve from the components' own guesses, or raise a SolveError."""
        start, given = self.guess(), self.specification
        strategies = COLD_STRATEGIES if thorough else COLD_STRATEGIES[:2]
        if not given.trades_inputs:
            return self._persist(self.equations, start, strategies)
        try:
            return self._persist(self.equations, start, strategies[:1])
        except SolveError:
            plain = self.plain_specification(start)
            if plain is None:
                return self._persist(self.equations, start, strategies)
            try:
                held = self._persist(self.model.equations(plain.fixed), start, COLD_STRATEGIES)
                return self.approach_targets(held.values, plain)
            except SolveError as staged_failure:
                failure = staged_failure
            try:
                return self._persist(self.equations, start, (PSEUDO_TRANSIENT,))
            except SolveError:
                raise failure from None

    def guess(self) -> Floats:
        """Ask the components for starting values, and fill in what they leave open."""
        topology, fixed = self.model.topology, self.specification.fixed
        values = self.specification.values.copy()
        start = NodeStart(topology, values, fixed)
        self.guesser(start)
        self._expected = start.lower, start.upper
        return completed_start(self.model, self.equations, values)

    def _iterate(
        self,
        equations: Equations,
        start: Floats,
        strategy: Strategy,
        factors: Factors | None = None,
    ) -> Attempt:
        attempt = iterate(equations, start, strategy, self._expected, factors)
        self.iterations += attempt.iterations
        return attempt

    def _persist(
        self, equations: Equations, start: Floats, strategies: tuple[Strategy, ...]
    ) -> Attempt:
        """Try each strategy in turn. A root that breaks a fatal check is no solution."""
        failures = []
        for strategy in strategies:
            attempt = self._iterate(equations, start, strategy)
            is_stuck = not attempt.converged and attempt.residual < np.inf
            if is_stuck and strategy.confined and attempt.exhausted is None:
                # The solution may lie just outside the ranges that the components expected.
                released = self._iterate(equations, attempt.values, WARM)
                failures.append(attempt)
                attempt = released
            if attempt.converged:
                attempt.breaches = faults_of(self.model, attempt.values, equations)
                if attempt.faults and not self.lenient:
                    raise NoSolutionError(f"No solution. {' '.join(attempt.faults[:2])}")
                return attempt
            failures.append(attempt)
        raise diagnose(self.model, equations, start, failures)

    def plain_specification(self, held: Floats) -> Specification | None:
        """The sound problem with the freed inputs held and as many fixed results let go."""
        given = self.specification
        latest_first = given.imposed_order[::-1] or np.flatnonzero(given.imposed).tolist()
        # A superheat or a subcooling closes a cycle, and is seldom what an input was freed for.
        latest_first = sorted(latest_first, key=lambda node: self._unit(node) == "delta_K")
        values, nothing = np.where(given.freed, held, given.values), np.zeros_like(given.fixed)
        for targets in islice(combinations(latest_first, int(given.freed.sum())), _MOST_CHOICES):
            fixed = given.fixed | given.freed
            fixed[list(targets)] = False
            with suppress(StructureError):
                self.model.checked_equations(
                    plain := Specification(fixed, np.where(fixed, values, np.nan), nothing, nothing)
                )
                return plain
        return None

    def _unit(self, node: int) -> str:
        return self.model.topology.declaration(node).unit

    def approach_targets(self, values: Floats, plain: Specification) -> Attempt:
        """From a solution with the freed inputs held, move them by damped steps to the targets.

        Each step is a sound operating point, so a target that cannot be met shows as the closest
        point reached.
        """
        topology, given = self.model.topology, self.specification
        inputs, targets = np.flatnonzero(given.freed), np.flatnonzero(given.fixed & ~plain.fixed)
        equations = self.model.equations(plain.fixed)
        limits = StepLimits(topology, inputs)
        scales = variable_scales(topology, targets, given.values)
        obstacle, is_stuck = "", False

        def miss(point: Floats) -> Floats:
            return np.asarray((point[targets] - given.values[targets]) / scales)

        # A leap to the targets costs several steps when it fails, so the next waits for progress.
        leapt_from, leap_within = None, np.inf
        wall: _Wall | None = None
        for _ in range(_MOST_OUTER_STEPS):
            if (distance := float(np.linalg.norm(miss(values)))) <= leap_within:
                if solved := self.warm(values):
                    return solved
                leapt_from, leap_within = values, distance / 2
            slopes = sensitivities(self.model, plain.fixed, values, targets, inputs)
            sizes = variable_scales(topology, inputs, values)
            step = sizes * np.linalg.lstsq(slopes * sizes / scales[:, None], -miss(values))[0]
            step = limits.take(values[inputs], step) - values[inputs]
            for share in _SHARES:
                trial = values.copy()
                trial[inputs] += share * step
                if wall and wall.hides(trial[inputs]):
                    obstacle, is_stuck = wall.obstacle, False
                    continue
                try:
                    trial = self._persist(equations, trial, _NEARBY).values
                except SolveError as error:
                    obstacle = f" Beyond that: {error.cause}"
                    # Where a branch may turn round, any failure may hide another steady state.
                    is_last = share == _SHARES[-1] or bool(topology.steers.any())
                    is_stuck = is_last and not isinstance(error, NoSolutionError)
                    if isinstance(error, NoSolutionError):
                        wall = _Wall(trial[inputs], step, obstacle)
                    continue
                if np.linalg.norm(miss(trial)) < (1 - 0.01 * share) * distance:
                    values = trial
                    break
            else:
                break
        else:
            is_stuck = True
        if values is not leapt_from and (solved := self.warm(values)):
            return solved
        asked = ", ".join(f"{topology.name(n)} = {given.values[n]:.6g}" for n in targets[:4])
        closest = ", ".join(f"{values[n]:.6g}" for n in targets[:4])
        setting = ", ".join(f"{topology.name(n)} = {values[n]:.6g}" for n in inputs[:4])
        # With a branch at rest or turned round, another steady state may meet the target.
        if is_stuck or (values[topology.steers] < 1).any():
            raise NotConvergedError(
                f"{asked} was not reached. The closest so far is {closest}, at {setting} "
                "(SI units)."
            )
        raise NoSolutionError(
            f"No solution: {asked} cannot be reached. The closest is {closest}, at {setting} "
            f"(SI units).{obstacle} Ask for less, or change the other conditions."
        )


_NEARBY = (WARM, Strategy(time_step=1.0, growth=4.0, iterations=60, confined=False))


def completed_start(model: Flattened, equations: Equations, values: Floats) -> Floats:
    """Fill in, in place, what no guess has set: results from their definitions, else defaults."""
    fallback, is_defined = equations.kept(_fallbacks)
    is_open = np.isnan(values)
    np.copyto(values, fallback, where=is_open)
    model.results.complete(values, is_open & is_defined)
    return values


def _fallbacks(equations: Equations) -> tuple[Floats, Flags]:
    """A value for each node, and which of those that the solver sees have a definition."""
    topology = equations.topology
    fallback = np.where(np.isfinite(topology.default), topology.default, topology.nominal)
    fallback = np.clip(np.where(fallback == np.inf, 1.0, fallback), topology.lower, topology.upper)
    is_defined = topology.is_result.copy()
    is_defined[topology.sums.totals] = True
    return fallback, is_defined & ~equations.deferred


def faults_of(model: Flattened, values: Floats, equations: Equations) -> list[Breach]:
    """Complete the results of a root in place, and list the checks that it breaks."""
    breaches = model.results.finish(values, equations.deferred)
    view = NodeValues(model.topology, values, equations.fixed)
    objections = (text for each in model.objectors for text in each.objections(view))
    return breaches + [Breach(text, fatal=True) for text in objections]

"""The first solution of a closed refrigerant loop.

The loop is held open at the compressor: both pressures, the discharge enthalpy and the flow through
each valve are given, from a lumped cycle, so each coil has a plain rating to solve. Then the whole
is released. If that fails, the held values move by damped Newton steps towards the conditions that
close the cycle. Each of those steps is a sound operating point, so conditions that cannot be met
show as the closest point reached.
"""

from dataclasses import dataclass

import numpy as np

from coilworks.errors import SolveError, StructureError
from coilworks.framework.equations import Equations
from coilworks.framework.graph import Specification
from coilworks.framework.node_values import NodeStart
from coilworks.framework.quantity import Floats
from coilworks.framework.values import Start
from coilworks.solvers.isws import NEWTON, Attempt
from coilworks.solvers.search import Search
from coilworks.solvers.sensitivity import sensitivities
from coilworks.systems.start.cycle_guess import guess_cycle, guess_pumped
from coilworks.systems.start.cycle_loop import Loop, find_loops
from coilworks.systems.start.cycle_opening import Opening, open_loops

_MOST_STEPS = 40
_MOST_ITERATIONS = 800  # in all, so that an impossible point is soon reported
_LARGEST_MOVE = 0.25  # of a pressure or a flow, in one step
_SMALLEST_MOVE = 1e-3


class _LenientSearch(Search):
    """Accepts a root that breaks a check: on the way to a solution, and to explain a failure."""

    def _faults(self, attempt: Attempt, equations: Equations) -> list[str]:
        super()._faults(attempt, equations)
        return []


def start_cycle(search: Search) -> Attempt | None:
    """Solve a model that has closed loops. Returns None for one that this cannot hold open."""
    topology, given = search.model.topology, search.specification
    loops, pumped = find_loops(topology)
    if not (loops or pumped):
        return None
    # With the refrigerant unknown, the components guess only the air, which is quick.
    start = NodeStart(topology, given.values.copy(), given.fixed)
    for loop in loops:
        _check_valves(start, loop)
    topology.root.guess(start)
    guesses: dict[int, float] = {}
    for loop in loops:
        guesses |= guess_cycle(topology, start, loop)
    for each in pumped:
        guesses |= guess_pumped(topology, start, each, guesses)

    opening = open_loops(search, start, loops, pumped, guesses)
    if opening is None:
        values = given.values.copy()
        for node, value in guesses.items():
            values[node] = np.nan_to_num(values[node], nan=value)
        seeded = Search(
            search.model, Specification(given.fixed, values, given.freed, given.imposed)
        )
        try:
            return seeded.cold()
        finally:
            search.iterations += seeded.iterations
    return _Closing(search, opening, loops).run()


def _check_valves(start: Start, loop: Loop) -> None:
    for valve in loop.valves + loop.regulators:
        if start.is_fixed(valve.opening) and not start[valve.diameter] > 0:
            raise StructureError(
                f"The opening of {start.name_of(valve)} is fixed, but it has no size. Give it a "
                "diameter, or fix a superheat instead."
            )


@dataclass
class _Point:
    attempt: Attempt
    miss: Floats

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.miss))


class _Closing:
    def __init__(self, search: Search, opening: Opening, loops: list[Loop]) -> None:
        self.search, self.opening, self.loops = search, opening, loops
        self.model, self.topology = search.model, search.model.topology
        self.closed = _LenientSearch(search.model, search.specification)
        self._obstacle = SolveError("No solution. A condition of the cycle is not a number.")

    def run(self) -> Attempt:
        try:
            attempt = self._close()
        finally:
            self.search.iterations += self.closed.iterations
        if faults := _faults(attempt):
            raise SolveError(f"No solution. {faults[0]}")
        return attempt

    def _close(self) -> Attempt:
        opening = self.opening
        point = self._first_point()
        reach, released_at = _LARGEST_MOVE, np.inf
        for _ in range(_MOST_STEPS):
            if point.distance < released_at / 3:
                released_at = point.distance
                if solved := self.closed.warm(point.attempt.values):
                    return solved
            values = point.attempt.values
            try:
                slopes = sensitivities(
                    self.model, opening.specification.fixed, values, opening.targets, opening.held
                )
            except SolveError:
                break
            slopes = opening.scaled(slopes, values)
            while reach > _SMALLEST_MOVE and self.search.iterations < _MOST_ITERATIONS:
                step = _limited_step(slopes, point.miss, reach)
                moved = opening.moved(values, step)
                expected = point.distance - float(np.linalg.norm(point.miss + slopes @ step))
                trial = self._solve_open(moved, values)
                gain = -1.0 if trial is None else point.distance - trial.distance
                if trial is not None and gain > 3e-3 * point.distance:
                    point = trial
                    reach = min(reach * (2.0 if gain > 0.5 * expected else 1.0), _LARGEST_MOVE)
                    break
                reach = min(reach, float(abs(step).max())) / 3
            else:
                break
        if solved := self.closed.warm(point.attempt.values):
            return solved
        raise self._failure(point)

    def _first_point(self) -> _Point:
        """Where a coil cannot pass the lumped cycle's flow, a smaller one still gives a start."""
        values = self.opening.specification.values
        for share in (1.0, 0.5, 0.15):
            trial = values.copy()
            trial[self.opening.flows] *= share
            if point := self._solve_open(trial, None):
                return point
        raise self._obstacle

    def _solve_open(self, held: Floats, nearby: Floats | None) -> _Point | None:
        opening = self.opening
        search = _LenientSearch(self.model, opening.holding(held))
        try:
            if nearby is None:
                attempt = search.cold()
            else:  # If this fails, a shorter step is quicker than a longer search.
                attempt = search.warm(nearby) or search.cold((NEWTON,))
        except SolveError as error:
            self._obstacle = error
            return None
        finally:
            self.search.iterations += search.iterations
        miss = opening.miss(attempt.values)
        return _Point(attempt, miss) if np.isfinite(miss).all() else None

    def _failure(self, point: _Point) -> SolveError:
        topology, values, opening = self.topology, point.attempt.values, self.opening
        causes = []
        for loop in self.loops:
            compressor = loop.compressors[0]
            low, high = (
                values[topology.nodes(port.pressure)]
                for port in (compressor.inlet, compressor.outlet)
            )
            fluid = topology.media[int(topology.nodes(compressor.inlet.fluid))]
            if high > 0.98 * fluid.max_pressure:
                causes.append(
                    f"The high side would rise above {fluid.max_pressure / 1e3:.5g} kPa, where the "
                    f"properties of {fluid.name} end (its critical pressure is "
                    f"{fluid.critical_pressure / 1e3:.5g} kPa). The condenser is too small or its "
                    "air too warm, or the charge or the subcooling is too high."
                )
            if low < 1.02 * fluid.min_pressure:
                causes.append(
                    f"The suction would fall below {fluid.min_pressure / 1e3:.4g} kPa, where the "
                    f"properties of {fluid.name} end. The evaporator is starved, too small or its "
                    "air too cold."
                )
        causes = causes or _faults(point.attempt)[:1]
        has_cause = bool(causes)
        stated = [place for place in np.argsort(-abs(point.miss)) if opening.is_stated[place]]
        for node in opening.targets[stated[: 1 if causes else 2]]:
            asked = self.search.specification.values[node]
            if abs(values[node] - asked) > 1e-3 * abs(asked):
                causes.append(
                    f"{topology.name(node)} = {asked:.6g} cannot be reached; the closest is "
                    f"{values[node]:.6g} (SI units)."
                )
        causes = causes or ["The cycle does not close."]
        if not has_cause:
            causes.append("Ask for less, or check that the parts suit each other in size.")
        return SolveError(f"No solution. {' '.join(causes)}")


def _faults(attempt: Attempt) -> list[str]:
    """A want of lift comes first, since the other faults then only follow from it."""
    faults = [breach.message for breach in attempt.breaches if breach.fatal]
    return sorted(faults, key=lambda message: "no lift" not in message)


def _limited_step(slopes: Floats, miss: Floats, reach: float) -> Floats:
    """Newton's step, or the Levenberg-Marquardt step that stays within ``reach``."""
    left, values, right = np.linalg.svd(slopes, full_matrices=False)
    for damping in (1e-12, *np.geomspace(1e-2, 1e8, 41)):
        step = right.T @ (-values / (values**2 + damping) * (left.T @ miss))
        if abs(step).max() <= reach:
            break
    return np.asarray(step)

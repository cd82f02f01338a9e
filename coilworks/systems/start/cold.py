"""A cold solve of a network, and what its failure may claim.

"No solution" needs evidence: a root of the real equations that breaks a fatal check, or a state of
the real network at a limit, short of a condition that only passing the limit would meet.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from coilworks.components.ports import NO_FLOW
from coilworks.errors import NoSolutionError, NotConvergedError, SolveError, StructureError
from coilworks.framework.graph import Specification
from coilworks.framework.quantity import Floats, Quantity
from coilworks.solvers.diagnosis import not_a_number
from coilworks.solvers.isws import Attempt
from coilworks.solvers.search import Search
from coilworks.solvers.sensitivity import sensitivities
from coilworks.systems.start.network import FIRST_GUESSES, GUESSES, NetworkStart, Trial
from coilworks.systems.wiring.duties import partners
from coilworks.systems.wiring.ways import Way

_NEAR_A_PRESSURE, _NEAR_NO_FLOW = 0.2, 0.02
_TRICKLE = 1e-3  # of the largest flow: as good as none
_MOST_LIMITS, _MOST_CONDITIONS = 2, 4
_USUAL_SUBCOOLING = 3.0


def solve_cold(start: NetworkStart, search: Search) -> Attempt:
    """A sound root, or a SolveError that claims no more than has been shown."""
    start.iterations = 0
    try:
        return _solve(start, search)
    finally:
        search.iterations += start.iterations


def _solve(start: NetworkStart, search: Search) -> Attempt:
    given = search.specification
    trial = Trial(start, given)
    guesses = FIRST_GUESSES if given.trades_inputs else GUESSES
    if trial.sees_what_is_freed and (attempt := trial.likely_root(guesses)):
        return attempt
    proof: SolveError | None = None
    if given.trades_inputs and (plain := search.plain_specification(_held(trial))):
        try:
            if held := Trial(start, plain).root():
                return search.approach_targets(held.values, plain)
        except NoSolutionError as error:
            proof = error
        except SolveError:
            pass
    if attempt := trial.likely_root():
        return attempt
    if proof:
        raise proof
    held_at: set[tuple[int, int]] = set()
    evidence = _too_low_to_condense(trial) or _too_warm_to_boil(trial)
    evidence = evidence or trial.fault or _beyond_a_limit(trial, held_at)
    if evidence is None and (attempt := trial.unlikely_root()):
        return attempt
    evidence = evidence or trial.fault or _beyond_a_limit(trial, held_at)
    if evidence is None and (attempt := trial.last_resort()):
        return attempt
    if evidence := evidence or trial.fault:
        raise NoSolutionError(f"No solution. {_with_the_charge(trial, evidence)}")
    raise NotConvergedError(_whereabouts(trial))


def _held(trial: Trial) -> Floats:
    """Values at which to hold the freed inputs: those given, or else the first guess's."""
    given = trial.given.values
    return np.where(np.isnan(given), trial.guess.values()[: len(given)], given)


@dataclass(frozen=True)
class _Limit:
    node: int
    value: float
    sign: float
    """1 for an upper limit, and -1 for a lower."""
    way: Way
    words: str


def _limits(trial: Trial) -> Iterator[_Limit]:
    """Those that the small copy has come up against, from its best run on."""
    wiring, latest_first = trial.start.wiring, trial.fits[::-1]
    latest_first.sort(key=lambda each: round(each.misfit, 2))
    for fit in latest_first:
        values = fit.values
        for circuit in wiring.circuits:
            largest = max(values[end.flow] for way in circuit for end in way.ends)
            for way in circuit:
                name, fluid = wiring.names[way.element], way.fluid
                if fluid and wiring.role(way) == "compressor":
                    low, high = (way.ends[end].nodes["pressure"] for end in (0, -1))
                    if values[high] > (1 - _NEAR_A_PRESSURE) * fluid.max_pressure:
                        words = (
                            f"The discharge of {name} would rise above {_kpa(fluid.max_pressure)}, "
                            f"where the properties of {fluid.name} end (its critical pressure is "
                            f"{_kpa(fluid.critical_pressure)}). The condenser is too small or its "
                            "air too warm, or the charge or the subcooling is too high."
                        )
                        yield _Limit(high, 0.999 * fluid.max_pressure, 1.0, way.next()[0], words)
                    if values[low] < (1 + _NEAR_A_PRESSURE) * fluid.min_pressure:
                        words = (
                            f"The suction of {name} would fall below {_kpa(fluid.min_pressure)}, "
                            f"where the properties of {fluid.name} end. The evaporator is "
                            "starved or too small, or its air too cold."
                        )
                        yield _Limit(low, 1.001 * fluid.min_pressure, -1.0, way, words)
                flow = way.ends[0].flow
                is_slow = values[flow] < _NEAR_NO_FLOW * largest and way not in trial.guess.stopped
                if is_slow and len(way.ends) == 2 and way.element not in wiring.implied:
                    words = (
                        f"The flow through {name} would have to run backwards. Ask less of the "
                        "other branches, or shut this one."
                    )
                    yield _Limit(flow, max(_TRICKLE * largest, NO_FLOW), -1.0, way, words)


def _kpa(pressure: float) -> str:
    return f"{pressure / 1e3:.5g} kPa"


def _beyond_a_limit(trial: Trial, tried: set[tuple[int, int]]) -> str | None:
    """Hold the network at a limit in place of one condition, and see what meeting that takes.

    ``tried`` gathers the nodes of each limit and condition, so that a later call passes them over.
    """
    given, topology = trial.given, trial.start.model.topology
    limits: dict[int, _Limit] = {}
    for limit in _limits(trial):
        if not given.fixed[limit.node]:
            limits.setdefault(limit.node, limit)
    for limit in islice(limits.values(), _MOST_LIMITS):
        for node in _conditions(trial, limit.way)[:_MOST_CONDITIONS]:
            if (limit.node, node) in tried:
                continue
            tried.add((limit.node, node))
            with suppress(StructureError, SolveError):
                eased = Trial(trial.start, _swapped(given, node, limit.node, limit.value))
                point = eased.small_root().is_root and (eased.root(1) or eased.refused)
                if not point:
                    continue
                nodes = np.array([node]), np.array([limit.node])
                slope = sensitivities(trial.start.model, eased.given.fixed, point.values, *nodes)
                asked, found = given.values[node], point.values[node]
                if (asked - found) * slope.item() * limit.sign > 0:
                    return (
                        f"{limit.words} At that limit {topology.name(node)} = {asked:.6g} cannot "
                        f"be reached; the closest is {found:.6g} (SI units)."
                    )
    return None


def _conditions(trial: Trial, near: Way) -> list[int]:
    """The nodes that the user has fixed although they are results, the nearest to a way first."""
    topology, given, wiring = trial.start.model.topology, trial.given, trial.start.wiring
    is_condition = given.fixed & topology.is_sought & ~topology.is_parameter & ~topology.is_medium
    found: list[int] = []
    for way in (near, *near.reach()):
        if wiring.role(way) == "valve" or way.fluid:
            nodes: list[Any] = [
                topology.nodes_of.get(part, []) for part in way.element._walk() if not part.shape
            ]
            is_setting = way is near and wiring.role(way) == "valve"  # as a regulator's is
            found += [
                n
                for each in nodes
                for n in each
                if is_condition[n]
                and (given.imposed[n] or (is_setting and topology.declaration(n).shown))
            ]
    return list(dict.fromkeys([*found, *given.imposed_order]))


def _swapped(given: Specification, released: int, held: int, value: float) -> Specification:
    fixed, values, imposed = given.fixed.copy(), given.values.copy(), given.imposed.copy()
    fixed[[released, held]] = imposed[[released, held]] = False, True
    values[[released, held]] = np.nan, value
    freed = given.freed & ~fixed
    return Specification(fixed, values, freed, imposed)


def _condensers(trial: Trial) -> list[Way]:
    return [way for way, duty in trial.guess.duties.items() if duty == "condenser"]


def _too_low_to_condense(trial: Trial) -> str | None:
    """A given pressure at which the only condenser is colder than its air."""
    topology, given = trial.start.model.topology, trial.given
    if len(condensers := _condensers(trial)) != 1:
        return None
    way = condensers[0]
    airs = [each for each in partners(trial.start.wiring, way) if each.fluid is None]
    for node in (n for n in trial.guess.levels.of(way).nodes if airs and given.fixed[n]):
        pressure, air = given.values[node], given.values[airs[0].inlets[0].nodes["dry_bulb"]]
        fluid = way.fluid
        if fluid and pressure < fluid.critical_pressure and fluid.dew_temperature(pressure) < air:
            return (
                f"{topology.name(node)} = {_kpa(pressure)} is too low. {fluid.name} "
                f"condenses at {fluid.dew_temperature(pressure) - 273.15:.1f} °C there, and the "
                f"air is at {air - 273.15:.1f} °C. Raise the pressure."
            )
    return None


def _too_warm_to_boil(trial: Trial) -> str | None:
    """A given pressure at which an evaporator is warmer than the air of its source."""
    wiring, given = trial.start.wiring, trial.given
    for way in (each for each, duty in trial.guess.duties.items() if duty == "evaporator"):
        pressure, fluid = trial.guess.levels.of(way).stated_pressure, way.fluid
        for air in (each for each in partners(wiring, way) if each.fluid is None):
            node = air.inlets[0].nodes["dry_bulb"]
            if fluid and given.fixed[node] and pressure < fluid.subcritical.max_pressure:
                boiling, warmth = fluid.bubble_temperature(pressure), given.values[node]
                if boiling > warmth:
                    return (
                        f"Nothing evaporates in {wiring.names[way.element]}: {fluid.name} boils at "
                        f"{boiling - 273.15:.1f} °C at the pressure given, and the air is at "
                        f"{warmth - 273.15:.1f} °C. Lower the pressure or the temperature."
                    )
    return None


def _with_the_charge(trial: Trial, evidence: str) -> str:
    """If a given charge is to blame, say so first, with the charge that would do."""
    topology, given = trial.start.model.topology, trial.given
    charges = [node for node in given.imposed_order if topology.declaration(node).unit == "kg"]
    gauges = [getattr(way.element, "subcooling", None) for way in _condensers(trial)]
    if len(charges) != 1 or len(gauges) != 1 or not isinstance(gauges[0], Quantity):
        return evidence
    node = charges[0]
    with suppress(StructureError):
        usual = _swapped(given, node, int(topology.nodes(gauges[0])), _USUAL_SUBCOOLING)
        if point := Trial(trial.start, usual).likely_root(1):
            asked, needed = given.values[node], point.values[node]
            return (
                f"The charge is too {'low' if asked < needed else 'high'}: {topology.name(node)} "
                f"is {asked:.4g} kg, and {_USUAL_SUBCOOLING:g} K of subcooling takes {needed:.4g} "
                f"kg in the parts given. As it is: {evidence}"
            )
    return evidence


def _whereabouts(trial: Trial) -> str:
    """Where the best run ended, with no verdict on the equipment."""
    best = min(trial.fits, key=lambda each: each.misfit)
    equations = trial.copy.model.equations(trial.fixed)
    equations.prepare(best.values)
    if not np.isfinite(residuals := equations.residuals(best.values)).all():
        return not_a_number(equations, residuals)
    state = "solved, but the real one did not follow" if best.is_root else "found no root either"
    return (
        f"A copy of the network with lumped coils {state}. Check that each condition can be met by "
        "something that is free to move, solve with milder conditions and pass that solution as "
        "the start, or give a guess with model.free(quantity, guess)."
    )

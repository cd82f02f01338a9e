"""What each exchanger of a network is there for, as far as the wiring tells."""

from functools import partial
from typing import Literal

from coilworks.systems.wiring.ways import Way, Wiring

Duty = Literal["evaporator", "condenser"]


def partners(wiring: Wiring, way: Way) -> list[Way]:
    """The streams of other circuits that a way exchanges heat with."""
    circuits = wiring.circuit_of
    others = [each for each in wiring.ways_of[way.element] if circuits[each] is not circuits[way]]
    return others if way.inlets and way.outlets else []


def duties(wiring: Wiring) -> dict[Way, Duty]:
    """Of the refrigerant in each exchanger. One that only cools gas between stages has none."""
    outward = {way for way in wiring.ways if way.is_refrigerant and partners(wiring, way)}

    def plays(role: str, way: Way) -> bool:
        return wiring.role(way) == role

    is_compressor = partial(plays, "compressor")
    found: dict[Way, Duty] = {}
    for way in (each for each in wiring.ways if each in outward):
        before = way.reach(is_compressor, upstream=True)
        valves = [each for each in way.reach(is_compressor) if plays("valve", each)]
        is_fed_liquid = any(
            plays("pump", each)
            or (
                plays("valve", each)
                and not all(map(is_compressor, _feeders(each, outward, wiring)))
            )
            for each in before
        )
        feeds_a_coil = any(outward.intersection(each.reach(is_compressor)) for each in valves)
        is_fed_gas = any(map(is_compressor, before))
        if (feeds_a_coil and is_fed_gas) or (valves and not is_fed_liquid):
            found[way] = "condenser"
        elif is_fed_liquid or (
            any(map(is_compressor, way.reach(is_compressor))) and not is_fed_gas
        ):
            found[way] = "evaporator"
    return found


def _feeders(valve: Way, outward: set[Way], wiring: Wiring) -> list[Way]:
    """The nearest compressors, exchangers and sources upstream."""

    def is_origin(way: Way) -> bool:
        return way in outward or wiring.role(way) == "compressor" or not way.inlets

    return [each for each in valve.reach(is_origin, upstream=True) if is_origin(each)]

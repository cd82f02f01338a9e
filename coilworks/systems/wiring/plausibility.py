"""What makes no physical sense in a network, and takes more than one component to see."""

import math
from collections.abc import Iterator
from typing import Any

from coilworks.framework.quantity import Quantity
from coilworks.framework.values import Values
from coilworks.systems.wiring.ways import Way, Wiring
from coilworks.units import with_unit
from coilworks.units.slips import did_you_mean, likely_units

_LIQUID_DENSITY = 1000.0  # kg/m³; near enough for water and glycols
_THIN_VAPOUR = 8.0  # kg/m³; most suction gas is denser
_USUAL_LIQUID, _USUAL_REFRIGERANT = (50.0, 4000.0), (40.0, 2000.0)  # kg/(m² s)
_CARNOT_MARGIN = 1.3  # Subcooling lets a cycle pass the figure for its saturation temperatures.


def excessive_flows(wiring: Wiring, given: Values) -> Iterator[str]:
    """The given flows that are far too much for the tubes that they must pass."""
    for way in wiring.ways:
        if way.fluid is None or (way.inlets and wiring.role(way) not in ("pump", "compressor")):
            continue
        to_mass_flow = {
            "mass_flow": 1.0,
            "volume_flow": _LIQUID_DENSITY * way.fluid.is_liquid,
            "displacement": _THIN_VAPOUR * _given(way.element, "speed", given),
        }
        for name, factor in to_mass_flow.items():
            if flow := _given(way.element, name, given) * factor:
                yield from _excessive(wiring, way, given, name, flow)


def _given(element: Any, name: str, given: Values) -> float:
    """0 unless it is a single, fixed quantity."""
    found = getattr(element, name, None)
    if isinstance(found, Quantity) and not found.shape and given.is_fixed(found):
        return float(given[found])
    return 0.0


def _excessive(wiring: Wiring, way: Way, given: Values, name: str, flow: float) -> Iterator[str]:
    passed = way.reach(stop=lambda each: len(each.outlets) != 1) if len(way.outlets) == 1 else []
    areas = {each: area for each in passed if (area := _flow_area(each.element, given)) > 0}
    low, high = _USUAL_REFRIGERANT if way.is_refrigerant else _USUAL_LIQUID
    if not areas or (flux := flow / min(areas.values())) <= high:
        return
    pace = f"tube velocity of about {flux / _LIQUID_DENSITY:.3g} m/s"
    pace = f"mass flux of about {flux:.3g} kg/(m²·s)" if way.is_refrigerant else pace
    quantity = getattr(way.element, name)
    value, place = given[quantity], wiring.names[min(areas, key=areas.__getitem__).element]
    meant = likely_units(value, quantity.unit, lambda each: low < flux * each / value < high)
    yield (
        f"{wiring.names[way.element]}.{name} = {with_unit(value, quantity.unit)} is a {pace} in "
        f"{place}; {did_you_mean(value, meant) or 'check its unit, or add circuits.'}"
    )


def _flow_area(element: Any, given: Values) -> float:
    """Of a coil's circuits; 0 for anything else."""
    if not hasattr(element, "circuits"):
        return 0.0
    area = sum(len(each.entries) for each in element.fluids) * given[element.bore.plain_area]
    return float(area) if math.isfinite(area) else 0.0


def beyond_carnot(wiring: Wiring, evaporators: list[Way], values: Values) -> Iterator[str]:
    """No compressor lifts more heat for its power than a reversible one would."""
    most = power = 0.0
    for way in (each for each in wiring.ways if wiring.role(each) == "compressor"):
        drawn, fluid = getattr(way.element, "power", None), way.fluid
        low, high = (values[way.ends[end].port.pressure] for end in (0, -1))
        if not isinstance(drawn, Quantity) or drawn.shape or fluid is None:
            return
        if values[drawn] > 0:
            # Past the critical point the gas cooler's outlet may be colder than any saturation.
            if not low < high < fluid.subcritical.max_pressure:
                return
            cold, warm = fluid.dew_temperature(low), fluid.bubble_temperature(high)
            most += values[drawn] * cold / max(warm - cold, 1e-9)
            power += values[drawn]
    if power and (heat := heat_taken(evaporators, values)) > _CARNOT_MARGIN * most:
        yield (
            f"The cooling COP of {heat / power:.4g} is impossible: Carnot's, between the "
            f"saturation temperatures, is {most / power:.3g}. Check the compressor's power and "
            "its unit."
        )


def heat_taken(ways: list[Way], values: Values) -> float:
    return float(
        sum(
            values[end.port.mass_flow]
            * (values[end.port.enthalpy] - values[way.inlets[0].port.enthalpy])
            for way in ways
            for end in way.outlets
        )
    )

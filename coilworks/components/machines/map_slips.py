"""Which of a compressor map's units is probably wrong, when its efficiency cannot be right."""

from coilworks.inputs.compressor_map import CompressorMap
from coilworks.inputs.problems import listed

_USUAL = 0.45, 0.85  # the isentropic efficiency of catalogued compressors, with their motors
_MISTAKEN = {
    "mass_flow_unit": ("lb/h", "kg/h", "g/s", "kg/s", "lb/min"),
    "capacity_unit": ("Btu/h", "W", "kW", "MBH", "kcal/h"),
    "power_unit": ("W", "kW"),
    "temperature_unit": ("degC", "degF"),
}


def is_plausible(efficiency: float, pressure_ratio: float) -> bool:
    """Every compressor does badly at the ends of its range of lift."""
    return (0.35 if 2 <= pressure_ratio <= 6 else 0.1) <= efficiency <= 0.92


def likely_slip(map: CompressorMap, efficiency: float, *point: float) -> str:
    """A sentence that names the units with which the map would make sense at this point."""
    flow = "capacity" if map.mass_flow_coefficients is None else "mass_flow"

    def flow_for_power(each: CompressorMap) -> float:
        return float(getattr(each, flow)(*point) / (each.power(*point) or 1e-30))

    found, as_given = [], flow_for_power(map)
    for key in (f"{flow}_unit", "power_unit", "temperature_unit"):
        for unit in _MISTAKEN[key]:
            other = map.model_construct(None, **map._given() | {key: unit})
            would_be = efficiency * flow_for_power(other) / as_given
            if _USUAL[0] <= would_be <= _USUAL[1]:
                found.append(f"{key} = {unit!r} for {getattr(map, key)!r} gives {would_be:.2f}")
    if found:
        return f"Check the map's units: {listed(found[:3])}."
    return f"Check the map's {flow}_unit, power_unit, temperature_unit and term_order."

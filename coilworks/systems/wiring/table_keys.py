"""The quantities behind the keys of the [coil], [air] and [fan] tables."""

from typing import Any

from coilworks.components.air.fan import Fan
from coilworks.components.coil.coil import Coil
from coilworks.components.coil.parameters import DesignParameter
from coilworks.components.states import AirSource
from coilworks.framework.quantity import Quantity, members_of
from coilworks.inputs.air import AirInlet
from coilworks.systems.wiring.keys import WHOLE_NUMBERS, keys_in, prefixed, results_of

_AIR_KEYS = {
    "mass_flow": "dry_air_flow",
    **{name: name for name in ("dry_bulb", "relative_humidity", "wet_bulb", "dew_point")},
    **{name: name for name in ("humidity_ratio", "volume_flow")},
}


def design_inputs(coil: Coil) -> dict[str, Quantity]:
    """The continuous keys of a ``[coil]`` table that this coil's equations use."""
    design = coil.design
    keys = keys_in(type(design))
    found, unset = {}, {f"model.{name}" for name, e in design.model if not isinstance(e, float)}
    for name, each in members_of(Coil, DesignParameter).items():
        if each.key in keys and (each.key == "fins.pitch" or each.read(design) is not None):
            found[each.key] = getattr(coil, name)
    if not design.fin_conduction:
        del found["model.fin_conduction"]  # With none, the links between tubes are left out.
    if design.fins.type == "none" or len(set(design.fins.pitches(design.rows))) > 1:
        unset.add("fins.pitch")
    if design.fins.type == "none":
        unset.add("fins.thickness")
    return {key: each for key, each in found.items() if key not in WHOLE_NUMBERS | unset}


def coil_outputs(coil: Coil) -> dict[str, Quantity]:
    found = results_of(coil) | {"fluid_pressure_drop": coil.fluid_pressure_drop}
    for end in ("air_in", "air_out", "fluid_in", "fluid_out"):
        found |= prefixed(end, results_of(getattr(coil, end)))
    return found


def air_source(air: AirInlet, **options: Any) -> AirSource:
    """The source for an ``[air]`` table. A face velocity is given to the coil instead."""
    given = {name: getattr(air, key) for key, name in _AIR_KEYS.items()}
    if air.humidity_ratio is not None:
        given["humidity_ratio"] = air.inlet_humidity_ratio
    return AirSource(pressure=air.barometric_pressure, **given, **options)


def air_inputs(air: AirInlet, source: AirSource, coil: Coil | None) -> dict[str, Quantity]:
    found = {key: getattr(source, name) for key, name in _AIR_KEYS.items()}
    if coil is not None:
        found |= {key: getattr(coil, key) for key in air.at_the_face}
    given = {key: quantity for key, quantity in found.items() if getattr(air, key) is not None}
    return given if air.altitude is not None else given | {"pressure": source.pressure}


def fan_inputs(fan: Fan) -> dict[str, Quantity]:
    design, names = fan.design, ["efficiency", "heat_fraction", "rated_density"]
    if design.curve is not None and not fan.finds_speed:
        is_absolute = design.rated_speed is not None and design.speed_ratio is None
        names.append("speed" if is_absolute else "speed_ratio")
    return {name: getattr(fan, name) for name in names}

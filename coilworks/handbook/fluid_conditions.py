"""The states that a ``[fluid]`` table stands for, checked against its fluid's properties."""

from collections.abc import Callable
from functools import lru_cache, partial

from coilworks.errors import InputError
from coilworks.inputs.base import numbers_in
from coilworks.inputs.fluid import FLOW, PRESSURE, STATE, TARGET, FluidInlet
from coilworks.properties.boiling_water import (
    HOW_TO_WRITE_STEAM,
    is_from_a_steam_table,
    mistaken_phase,
)
from coilworks.properties.catalogue import is_steam
from coilworks.properties.fluid import Fluid, get_fluid
from coilworks.units import with_unit

_NEED_A_DOME = (
    *("dew_temperature", "bubble_temperature", "outlet_dew_temperature", "quality"),
    *("liquid_temperature", "outlet_superheat", "outlet_subcooling", "outlet_quality"),
)
_LIQUID_OUTLET_PRESSURE = 3e5
_LIQUID_MARGIN = 2.0  # times the boiling pressure
_INLET_OVER_OUTLET = 1.1  # room for the pressure drop, where only the outlet's pressure is given


def default_liquid_pressure(fluid: Fluid, inlet: FluidInlet) -> float:
    temperature = inlet.temperature or fluid.temperature(_LIQUID_OUTLET_PRESSURE, inlet.enthalpy)
    return float(max(_LIQUID_OUTLET_PRESSURE, _LIQUID_MARGIN * fluid.boiling_pressure(temperature)))


def has_trap(inlet: FluidInlet) -> bool:
    given = numbers_in(inlet)
    return is_steam(inlet.name) and not FLOW.given(given) and not TARGET.given(given)


def as_supplied(inlet: FluidInlet, table: str) -> FluidInlet:
    """The same table with what goes without saying for steam: that it is dry, and its trap."""
    if not is_steam(inlet.name):
        return inlet
    fluid, changes = get_fluid(inlet.name), {"outlet_quality": 0.0} if has_trap(inlet) else {}
    if changes and inlet.quality == 0:
        raise _refusal(inlet, table, "quality", "this is all condensate; for dry steam give 1")
    pressure, temperature = stated_pressure(fluid, inlet, table), inlet.temperature
    is_rounded = pressure and temperature and is_from_a_steam_table(fluid, pressure, temperature)
    if is_rounded or not STATE.given(numbers_in(inlet)):
        changes["quality"] = 1.0
    return inlet.with_values(changes)


@lru_cache(16)
def medium_for(inlet: FluidInlet, table: str) -> Fluid:
    """The fluid of a table, once its conditions are checked against that fluid's properties."""
    try:
        fluid = get_fluid(inlet.name)
    except InputError as error:
        raise InputError(f"{table}.name: {error}") from None
    inlet = as_supplied(inlet, table)
    fluid = fluid.covering(inlet.pressure or _INLET_OVER_OUTLET * (inlet.outlet_pressure or 0.0))
    given, refusal = numbers_in(inlet), partial(_refusal, inlet, table)

    if fluid.is_liquid:
        for key in (each for each in _NEED_A_DOME if each in given):
            remedy = f". {HOW_TO_WRITE_STEAM}" * (fluid.name == "water")
            raise refusal(
                key, f"{fluid.name} is taken as a liquid; give temperatures and a flow{remedy}"
            )
        if FLOW.given(given) and TARGET.given(given):
            raise refusal(
                "outlet_temperature", "the flow already decides it; remove one of the two"
            )
    elif not PRESSURE.given(given) and not (FLOW.given(given) and TARGET.given(given)):
        raise InputError(f"{table}: too few conditions for {fluid.name}; give one of {PRESSURE}")

    pressure = stated_pressure(fluid, inlet, table)
    if "liquid_temperature" in given:
        _check_liquid_line(fluid, given, refusal)
    if pressure is None:
        return fluid
    (key,) = STATE.given(given)
    if pressure >= fluid.critical_pressure and not fluid.is_liquid:
        for each in {"quality", "outlet_superheat", "outlet_subcooling", "outlet_quality"} & set(
            given
        ):
            raise refusal(
                each, "there is no saturation above the critical pressure; give a temperature"
            )
    if key in ("temperature", "enthalpy"):
        enthalpy = given.get("enthalpy") or fluid.enthalpy(pressure, given.get("temperature", 0.0))
        enthalpy = given.get("enthalpy", enthalpy)
        if mistake := mistaken_phase(fluid, pressure, fluid.temperature(pressure, enthalpy)):
            raise refusal(key, mistake)
        if problem := fluid.problem(pressure, enthalpy):
            raise refusal(key, f"{problem}; change the state or the fluid")
        is_pure = not fluid.is_liquid and not fluid.has_glide and pressure < fluid.critical_pressure
        is_open = is_pure and not fluid.is_steam
        if is_open and abs(given.get("temperature", 0.0) - fluid.dew_temperature(pressure)) < 0.01:
            raise refusal(
                key, "this is the saturation temperature, which leaves the state open; give quality"
            )
    return fluid.subcritical if pressure < 0.8 * fluid.subcritical.max_pressure else fluid


def stated_pressure(fluid: Fluid, inlet: FluidInlet, table: str) -> float | None:
    """At whichever end the table gives it, or a liquid's default. None if it is to be found."""
    given, refusal = numbers_in(inlet), partial(_refusal, inlet, table)
    for key in PRESSURE.given(given):
        value, highest = given[key], fluid.subcritical.max_pressure
        lowest = "its triple point" if fluid.ends_by_freezing else "its range"
        if key.endswith("pressure"):
            most = fluid.covering(value).max_pressure
            if not fluid.min_pressure <= value <= most:
                side = f"below {lowest}" if value < fluid.min_pressure else "above its range"
                limits = f"{fluid.min_pressure / 1e3:.4g} to {most / 1e3:.5g} kPa"
                raise refusal(key, f"{fluid.name} is {side} here; give {limits}")
            return float(value)
        inverse, curve = fluid.dew_pressure, fluid.dew_temperature
        if key == "bubble_temperature":
            inverse, curve = fluid.bubble_pressure, fluid.bubble_temperature
        low, high = curve(fluid.min_pressure), curve(highest)
        if not low <= value <= high:
            side = f"below {lowest}" if value < low else "too near or above its critical point"
            raise refusal(
                key, f"{fluid.name} is {side}; give {low - 273.15:.1f} to {high - 273.15:.1f} °C"
            )
        return float(inverse(value))
    return default_liquid_pressure(fluid, inlet) if fluid.is_liquid else None


def target_enthalpy(fluid: Fluid, pressure: float, key: str, value: float) -> float:
    """The enthalpy at an outlet target, such as "outlet_superheat"."""
    if key == "outlet_superheat":
        return float(fluid.vapour_enthalpy(pressure, fluid.dew_temperature(pressure) + value))
    if key == "outlet_subcooling":
        return float(fluid.liquid_enthalpy(pressure, fluid.bubble_temperature(pressure) - value))
    if key == "outlet_quality":
        dome = fluid.saturation(pressure)
        return float(dome.liquid.enthalpy + value * dome.latent_heat)
    return float(fluid.enthalpy(pressure, value))


def _refusal(inlet: FluidInlet, table: str, key: str, reason: str) -> InputError:
    value = with_unit(getattr(inlet, key), FluidInlet.unit_of(key))
    return InputError(f"{table}.{key} = {value}: {reason}")


def _check_liquid_line(
    fluid: Fluid, given: dict[str, float], refusal: Callable[[str, str], InputError]
) -> None:
    temperature, pressure = given["liquid_temperature"], given.get("liquid_pressure")
    if pressure is None:
        if temperature > fluid.bubble_temperature(fluid.subcritical.max_pressure):
            raise refusal(
                "liquid_temperature",
                f"too hot for saturated {fluid.name}; give liquid_pressure too",
            )
        pressure = fluid.bubble_pressure(temperature)
    elif (
        pressure < fluid.critical_pressure
        and temperature > fluid.bubble_temperature(pressure) + 0.05
    ):
        raise refusal(
            "liquid_temperature",
            f"{fluid.name} is not liquid at liquid_pressure; raise that, or omit it",
        )
    if problem := fluid.problem(pressure, fluid.liquid_enthalpy(pressure, temperature)):
        raise refusal("liquid_temperature", problem)

"""Say why a state of a fluid is not a valid answer."""

import math
from typing import TYPE_CHECKING

from coilworks.properties import moist_air

if TYPE_CHECKING:
    from coilworks.properties.fluid import Fluid

# A state on a limit, such as water at exactly 0 °C, must not be refused for its rounding.
_TEMPERATURE_MARGIN, _PRESSURE_MARGIN = 1e-6, 1e-9


def find_problem(fluid: "Fluid", pressure: float, enthalpy: float) -> str | None:
    """The first limit that the state breaks, with both values, or None."""
    if not (math.isfinite(pressure) and math.isfinite(enthalpy)):
        return f"{fluid.name} has no state at pressure {pressure} and enthalpy {enthalpy}"
    state = f"{fluid.name} at {_kilopascal(pressure)}"
    if pressure < fluid.min_pressure * (1 - _PRESSURE_MARGIN):
        at_triple = not fluid.is_liquid and fluid.min_temperature <= fluid.freezing_temperature
        limit = "its triple point" if at_triple else "the lowest pressure of its properties"
        return f"{state} is below {limit}, {_kilopascal(fluid.min_pressure)}"
    if pressure > fluid.max_pressure * (1 + _PRESSURE_MARGIN):
        limit = f"the highest pressure of its properties, {_kilopascal(fluid.max_pressure)}"
        if fluid.max_pressure < fluid.critical_pressure and not fluid.is_liquid:
            limit += f" (the critical pressure is {_kilopascal(fluid.critical_pressure)})"
        return f"{state} is above {limit}"

    temperature = fluid.temperature(pressure, enthalpy)
    state += f" and {_celsius(temperature)}"
    # The fit of a dome may put its own triple point a few millikelvin low.
    margin = _TEMPERATURE_MARGIN if fluid.is_liquid else 0.005
    if temperature < fluid.freezing_temperature - margin:
        limit = "freezing point" if fluid.is_liquid else "triple point"
        return f"{state} would freeze: its {limit} is {_celsius(fluid.freezing_temperature)}"
    if temperature < fluid.min_temperature - margin:
        limit = _celsius(fluid.min_temperature)
        return f"{state} is below the lowest temperature of its properties, {limit}"
    if fluid.is_liquid and pressure < (boiling := fluid.boiling_pressure(temperature)):
        return f"{state} would boil: it needs more than {_kilopascal(boiling)} to stay liquid"
    if temperature > fluid.max_temperature + margin:
        limit = _celsius(fluid.max_temperature)
        return f"{state} is above the highest temperature of its properties, {limit}"
    return None


def _kilopascal(pressure: float) -> str:
    return f"{pressure / 1e3:.6g} kPa"


def _celsius(temperature: float) -> str:
    return f"{temperature - moist_air.FREEZING_POINT:.2f} °C"

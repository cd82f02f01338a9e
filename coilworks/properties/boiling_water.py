"""Telling steam from hot water, when a temperature is given close to the boiling point."""

from coilworks.properties.fluid import Fluid

ROUNDING = 1.0
"""In kelvin. A temperature this near to saturation was most likely read from a steam table."""

HOW_TO_WRITE_STEAM = (
    'For steam, name the fluid "steam" and give its pressure; it is dry saturated unless a '
    "quality or a higher temperature is given"
)


def is_from_a_steam_table(fluid: Fluid, pressure: float, temperature: float) -> bool:
    """Whether steam's temperature falls short of saturation by no more than its rounding."""
    return fluid.is_steam and -1e-6 <= fluid.dew_temperature(pressure) - temperature <= ROUNDING


def mistaken_phase(fluid: Fluid, pressure: float, temperature: float) -> str | None:
    """Why water in this state seems to be steam, or steam to be water, with the remedy."""
    at = f"at {pressure / 1e3:.5g} kPa absolute"
    if fluid.name == "water" and pressure < fluid.boiling_pressure(temperature + ROUNDING):
        side = "at or above" if pressure <= fluid.boiling_pressure(temperature) else "very near"
        return (
            f"{at} this is {side} the boiling point, where water would boil, but 'water' is a "
            f"liquid only. {HOW_TO_WRITE_STEAM}. For hot water, give a higher pressure"
        )
    is_open = fluid.is_steam and pressure < fluid.max_pressure
    if is_open and temperature < (boiling := fluid.dew_temperature(pressure)) - ROUNDING:
        return (
            f"{at} steam condenses at {boiling - 273.15:.1f} °C, so this is a liquid. For "
            "saturated steam leave the temperature out, and check whether the pressure is gauge "
            'or absolute. For hot water, name the fluid "water"'
        )
    return None

"""What makes a fluid state, or a correlation's use, unacceptable."""

from collections.abc import Iterable, Iterator
from typing import Any

import casadi

from coilworks.framework.declarations import Check
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Values
from coilworks.properties.fluid import Fluid

_SLACK = 1e-6
_FASTEST_LIQUID = 4.0  # m/s; well past the 1 to 2.5 m/s that coils are designed for.
_WARMER = "Raise its flow or the inlet temperatures, or use a fluid that freezes lower."
_AGAINST_FLOODING = (
    "The steam runs out before the end of the tubes. Give it more flow, or none for a trap to "
    "set; with a trap, even out the load on the circuits, or give each row its own coil."
)
NO_LIFT = (
    "The side that gives off heat is too cold against the side that takes it up. Raise the speed "
    "or the subcooling, or cut the condenser's air flow."
)


def state_checks(fluid: Fluid, pressure: Expr, temperature: Expr) -> Iterator[Check]:
    """The property fits extend beyond their range for the solver's sake, but no answer may."""
    shown = {"kilopascals": pressure / 1e3, "celsius": temperature - 273.15}
    lowest = fluid.boiling_pressure(temperature) if fluid.is_liquid else fluid.min_pressure
    if fluid.is_liquid:
        too_low = "so it would boil"
    else:
        limit = "its triple point" if fluid.ends_by_freezing else "the range of its properties"
        too_low = f"below {limit} ({fluid.min_pressure / 1e3:.4g} kPa)"
    yield Check(
        1 - _SLACK - pressure / lowest,
        f"The pressure of {fluid.name} falls to {{kilopascals:.4g}} kPa in {{where}}, {too_low}. "
        "The pressure cannot drive this flow: raise the pressure, lower the flow or add circuits.",
        shown,
        fatal=True,
    )
    too_high = (
        ". Lower the flow, or add circuits."
        if fluid.is_liquid
        else f" (its critical pressure is {fluid.critical_pressure / 1e3:.5g} kPa). Lower the "
        "pressure or the temperatures."
    )
    if fluid.is_pure and not fluid.is_transcritical:
        too_high += f" For a cycle that is meant to pass it, name 'transcritical {fluid.name}'."
    yield Check(
        pressure / fluid.max_pressure - 1 - _SLACK,
        f"The pressure of {fluid.name} reaches {{kilopascals:.5g}} kPa in {{where}}, above the "
        f"{fluid.max_pressure / 1e3:.5g} kPa that its properties cover{too_high}",
        shown,
        fatal=True,
    )
    too_cold = "would freeze" if fluid.ends_by_freezing else "leaves the range of its properties"
    subject, remedy = fluid.name, _WARMER
    if fluid.is_steam:
        subject, remedy = "The condensate", _AGAINST_FLOODING
    yield Check(
        fluid.min_temperature - _SLACK - temperature,
        f"{subject} {too_cold}: it reaches {{celsius:.2f}} °C in {{where}}, below "
        f"{fluid.min_temperature - 273.15:.2f} °C. {remedy}",
        shown,
        fatal=True,
    )
    yield Check(
        temperature - fluid.max_temperature - _SLACK,
        f"{fluid.name} reaches {{celsius:.1f}} °C in {{where}}, above the "
        f"{fluid.max_temperature - 273.15:.0f} °C that its properties cover. "
        "Lower the temperatures.",
        shown,
        fatal=True,
    )
    if fluid.trusted_temperature < fluid.max_temperature:
        yield Check(
            temperature - fluid.trusted_temperature,
            f"{fluid.name} reaches {{celsius:.1f}} °C in {{where}}. Its equation of state ends at "
            f"{fluid.trusted_temperature - 273.15:.0f} °C, and is extrapolated above that.",
            shown,
        )


def erosion(fluid: Fluid, velocity: Expr) -> Check:
    return Check(
        velocity - _FASTEST_LIQUID,
        f"{fluid.name} runs at {{velocity:.3g}} m/s in {{where}}, and above {_FASTEST_LIQUID:g} "
        "m/s it would erode the tubes. Check the flow and its unit, or add circuits.",
        {"velocity": velocity},
    )


def supercritical(values: Values, component: Any, place: Any) -> Iterator[str]:
    """Objects to a subcooling or a liquid level that is given where there can be none."""
    fluid = values.medium(place.fluid)
    if values[place.pressure] >= fluid.critical_pressure:
        yield (
            f"{values.name_of(component)} is above the critical pressure of {fluid.name} "
            f"({fluid.critical_pressure / 1e3:.5g} kPa), where there is no subcooling and no "
            "liquid level. Give the high side a pressure or a charge instead."
        )


def invalid(name: str, value: Expr) -> Check:
    """Refuses a figure that is negative or not a number, as a user's correlation may give."""
    message = f"The {name} is {{value:.4g}} in {{where}}. Check the correlation for it."
    return Check(1 - (value >= 0), message, {"value": value}, fatal=True)


def range_checks(ranges: Iterable[tuple[Any, ...]], in_use: Expr = 1.0) -> Iterator[Check]:
    """One warning for each correlation that is used outside the range it was fitted on."""
    for correlation, quantity, unit, value, low, high in ranges:
        suffix = "" if unit in ("", "1") else f" {unit}"
        outside = casadi.fmax(low - value, value - high) / (casadi.fabs(value) + 1e-12)
        end = "upwards" if high == casadi.inf else f"to {high:g}{suffix}"
        yield Check(
            in_use * (outside - _SLACK),
            f"The correlation {correlation} is used outside its range: {quantity} is "
            f"{{value:.4g}}{suffix} in {{where}}, and it was fitted from {low:g} {end}.",
            {"value": value},
            topic=correlation,
        )

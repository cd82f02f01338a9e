"""The unit that was probably meant, where a value makes no sense in the one given."""

import math
from collections.abc import Callable, Iterable

from coilworks.units.conversion import to_si

# What is mistaken for what, by SI unit. The commonest come first.
_MISTAKEN = {
    "m": ("mm", "in", "m", "cm", "ft"),
    "1/m": ("fpi", "/m", "/ft"),
    "m**3": ("cm3", "L", "in3", "m3"),
    "m**3/s": ("m3/h", "cfm", "L/s", "L/min", "L/h", "gpm", "m3/min", "m3/s"),
    "kg": ("kg", "g", "lb", "oz"),
    "kg/s": ("kg/h", "lb/h", "g/s", "kg/s", "lb/min"),
    "kg/m**3": ("kg/m3", "g/cm3", "lb/ft3"),
    "1/s": ("rpm", "Hz"),
    "K": ("degC", "degF", "K"),
    "Pa": ("kPa", "bar", "psia", "MPa", "Pa", "inHg"),
    "delta_Pa": ("Pa", "in wg", "kPa", "psi"),
    "m**2*K/W": ("m2K/kW", "h.ft2.F/Btu"),
}


def likely_units(
    number: float, si_unit: str, fits: Callable[[float], bool], units: Iterable[str] | None = None
) -> list[str]:
    """The units in which a number makes a value that ``fits``."""
    tried = _MISTAKEN.get(si_unit, ()) if units is None else units
    if not math.isfinite(number) or abs(number) > 1e30:
        return []
    return [unit for unit in tried if fits(to_si(f"{number:.9e} {unit}", si_unit))]


def did_you_mean(number: float, units: list[str]) -> str:
    """A question that names the likeliest slips, or nothing."""
    texts = [repr(f"{number:g} {unit}".strip()) for unit in units[:2]]
    return f"did you mean {' or '.join(texts)}?" if texts else ""

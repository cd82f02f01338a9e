"""To SI, from SI, and into the units that an engineer reads."""

import math
from typing import Any, Literal

from coilworks.errors import InputError
from coilworks.units.notes import Noted
from coilworks.units.quoting import quoted
from coilworks.units.reading import Unreadable, named_unit, read_quantity
from coilworks.units.table import KINDS, READABLE, Unit

UnitSystem = Literal["si", "ip"]

GAUGE_NOTE = (
    "is taken as an absolute pressure; say which it is with psig or psia (kg/cm2 g or kg/cm2 a)"
)


_KINDS = {
    "a mass flow, as standard and normal air flows are": "kg/s",
    "a volume flow": "m**3/s",
    "a volume": "m**3",
    "a mass": "kg",
    "an energy": "J",
    "a power": "W",
    "a length": "m",
    "a velocity": "m/s",
    "a temperature": "K",
    "a pressure": "Pa",
}


def to_si(value: Any, unit: str, *, field: str = "value") -> float:
    """Convert a string with a unit, a pint quantity or a number (already SI) to `unit`.

    >>> to_si("3/8 in", "m")
    0.009525
    """
    wanted = named_unit(unit)
    try:
        number, given = read_quantity(value)
        if given is not None:
            scale, offset = _conversion(given, wanted)
            if (scale, offset) != (1, 0):
                # Rounding drops the conversion's last-digit noise, so that 32 °F equals 0 °C.
                number = float(f"{number * scale + offset:.15g}")
        if not math.isfinite(number):
            raise Unreadable("give a finite number")
    except OverflowError:
        raise InputError(f"{field}: the number is too large; give a finite number") from None
    except Unreadable as reason:
        raise InputError(f"{field} = {quoted(value)}: {reason}") from None
    if given is not None and given.may_be_gauge and unit == "Pa":
        return Noted(number, value, GAUGE_NOTE)
    return number


def is_in(value: Any, unit: str) -> bool:
    """Whether a value has a unit of its own, and of this kind."""
    try:
        given = read_quantity(getattr(value, "readings", [value])[0])[1]
    except (Unreadable, OverflowError):
        return False
    return given is not None and given.powers == named_unit(unit).powers


def from_si(value: Any, si_unit: str, wanted_unit: str) -> Any:
    """Convert a number or an array from `si_unit` to `wanted_unit`."""
    try:
        scale, offset = _conversion(named_unit(wanted_unit), named_unit(si_unit))
    except Unreadable as reason:
        raise InputError(f"cannot convert {si_unit} to {quoted(wanted_unit)}: {reason}") from None
    return (value - offset) / scale


def display(
    value: Any, si_unit: str, system: UnitSystem = "si", *, kind: str | None = None
) -> tuple[Any, str]:
    """A number or an array in the unit that an engineer reads, and that unit's label.

    `kind` chooses where the SI unit is not enough: air_pressure_drop, pressure_drop,
    temperature_difference, power and small_power (electrical), small_heat_rate, liquid_flow,
    tube_velocity, condensate, humidity_ratio, percent, long_length or displacement.
    None stays None.
    """
    if system not in ("si", "ip"):
        raise InputError(f"units = {quoted(system)}: choose 'si' or 'ip'")
    if kind is not None and kind not in KINDS:
        raise InputError(f"kind = {quoted(kind)}: choose one of {', '.join(KINDS)}")
    if kind == "temperature_difference" and si_unit == "K":
        si_unit = "delta_K"
    if kind is not None:
        labels = KINDS[kind]
    else:
        same = (pair for name, pair in READABLE.items() if named_unit(name) == named_unit(si_unit))
        labels = READABLE.get(si_unit) or next(same, (si_unit, si_unit))
    label = labels[system == "ip"]
    return (None if value is None else from_si(value, si_unit, label)), label


def _conversion(given: Unit, wanted: Unit) -> tuple[float, float]:
    """Scale and offset that take a number from one unit to the other."""
    if given.powers[4] and wanted.powers in ((0, 0, -1, 0, 0), (3, 0, 0, 0, 0)):
        # Speeds and displacements count revolutions, where rad/s and pint count radians.
        given = given.times(Unit(math.tau, (0, 0, 0, 0, 1)), -given.powers[4])
    if given.powers != wanted.powers:
        kind = next(
            (k for k, unit in _KINDS.items() if named_unit(unit).powers == given.powers), ""
        )
        raise Unreadable(
            f"this is the wrong kind of unit{kind and f', that of {kind}'}; use "
            + _suitable_units(wanted)
        )
    if given.is_difference and not wanted.is_difference:
        raise Unreadable(f"this is a difference; use {_suitable_units(wanted)}")
    offset = 0.0 if wanted.is_difference else given.offset - wanted.offset
    return given.scale / wanted.scale, offset / wanted.scale


def _suitable_units(wanted: Unit) -> str:
    for si_unit, labels in READABLE.items():
        if named_unit(si_unit).powers == wanted.powers:
            return "a plain number or %" if si_unit == "1" else "a unit like " + " or ".join(labels)
    powers = zip(("m", "kg", "s", "K", "rad"), wanted.powers, strict=True)
    return "a unit equal to " + " ".join(f"{base}^{power:g}" for base, power in powers if power)

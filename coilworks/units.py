"""Quantities as engineers type and read them, to and from SI.

The units of the trade are tabulated here, because importing pint takes longer than rating a
coil. pint is loaded only for a name outside the table, and sees nothing but that one name.

Name the SI unit as "m", "kg/s" or "W/(m**2*K)". "1" is a fraction and "1/s" counts revolutions.
"K" is a temperature and "Pa" an absolute pressure; "delta_K" and "delta_Pa" are differences.
"""

import math
import numbers
import re
import reprlib
import unicodedata
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple

from coilworks.errors import InputError

UnitSystem = Literal["si", "ip"]

STANDARD_ATMOSPHERE = 101_325.0  # Pa; gauge pressures are read against it
_MAX_LENGTH = 80
_BASES = ("meter", "kilogram", "second", "kelvin", "radian")


class _Unit(NamedTuple):
    scale: float
    powers: tuple[float, ...] = (0, 0, 0, 0, 0)  # of _BASES
    offset: float = 0.0  # SI value at this unit's zero
    is_difference: bool = False

    def times(self, other: "_Unit", power: float = 1) -> "_Unit":
        powers = tuple(a + power * b for a, b in zip(self.powers, other.powers, strict=True))
        return _Unit(self.scale * other.scale**power, powers)


class _Unreadable(Exception):
    """Why a quantity cannot be read; the caller adds the field and the value."""


_INCH, _FOOT, _POUND, _BTU = 0.0254, 0.3048, 0.45359237, 1055.05585262
_GALLON, _GRAVITY = 231 * _INCH**3, 9.80665
_PSI = _POUND * _GRAVITY / _INCH**2
_PRESSURE, _TEMPERATURE = (-1, 1, -2, 0, 0), (0, 0, 0, 1, 0)
# fmt: off
_SCALES: dict[tuple[int, ...], dict[str, float]] = {
    (0, 0, 0, 0, 0): {
        "% percent": 0.01, "ppm": 1e-6, "rev revs revolution revolutions fin fins": 1,
    },
    (1, 0, 0, 0, 0): {
        "m meter meters metre metres": 1, "km": 1e3, "dm": 0.1, "cm": 0.01,
        "mm millimeter millimeters millimetre millimetres": 1e-3, "um μm micron microns": 1e-6,
        "in inch inches": _INCH, "ft foot feet": _FOOT, "mil mils thou": _INCH / 1000,
    },
    (-1, 0, 0, 0, 0): {"fpi": 1 / _INCH},
    (3, 0, 0, 0, 0): {
        "L liter liters litre litres": 1e-3, "ml cc": 1e-6, "gal gallon gallons": _GALLON,
    },
    (0, 1, 0, 0, 0): {
        "kg": 1, "g": 1e-3, "tonne": 1e3, "lb lbs lbm": _POUND, "oz": _POUND / 16,
        "gr grain grains": _POUND / 7000,
    },
    (0, 0, 1, 0, 0): {
        "s sec second seconds": 1, "min mins minute minutes": 60, "h hr hrs hour hours": 3600,
        "d day days": 86400,
    },
    (0, 0, -1, 0, 0): {"Hz rps": 1, "rpm": 1 / 60},
    (1, 0, -1, 0, 0): {"fpm": _FOOT / 60, "fps": _FOOT},
    (3, 0, -1, 0, 0): {
        "cfm acfm": _FOOT**3 / 60, "cfh": _FOOT**3 / 3600, "gpm": _GALLON / 60,
        "gph": _GALLON / 3600, "lpm": 1e-3 / 60, "lps": 1e-3, "lph": 1e-3 / 3600, "cmh": 1 / 3600,
    },
    (1, 1, -2, 0, 0): {"N": 1, "lbf": _POUND * _GRAVITY, "kgf": _GRAVITY},
    _PRESSURE: {
        "Pa": 1, "mPa": 1e-3, "hPa mbar": 100, "kPa kPaa": 1e3, "MPa MPaa": 1e6, "bar bara": 1e5,
        "atm": STANDARD_ATMOSPHERE, "psi psia psid": _PSI, "inHg": 3386.38864,
        "mmHg": 133.322387, "inwg iwg iwc": 1000 * _GRAVITY * _INCH,
        "ftwg": 1000 * _GRAVITY * _FOOT, "mmwg": _GRAVITY, "mwg": 1000 * _GRAVITY,
    },
    (2, 1, -2, 0, 0): {
        "J": 1, "kJ": 1e3, "MJ": 1e6, "kcal": 4186.8, "Btu": _BTU, "kBtu": 1e3 * _BTU,
    },
    (2, 1, -3, 0, 0): {
        "W watt watts": 1, "mW": 1e-3, "kW": 1e3, "MW": 1e6, "Btuh": _BTU / 3600,
        "MBH kBtuh": _BTU / 3.6, "ton tons TR RT": 12000 * _BTU / 3600,
        "hp": 550 * _FOOT * _POUND * _GRAVITY,
    },
    _TEMPERATURE: {"K degK kelvin": 1, "R degR rankine": 5 / 9},
    (0, 0, 0, 0, 1): {"rad radian radians": 1, "deg degree degrees": math.pi / 180},
}
# fmt: on
_OTHERS = {
    "C degC celsius": _Unit(1, _TEMPERATURE, 273.15),
    "F degF fahrenheit": _Unit(5 / 9, _TEMPERATURE, 459.67 * 5 / 9),
    "delta_K delta_degC": _Unit(1, _TEMPERATURE, is_difference=True),
    "delta_degF": _Unit(5 / 9, _TEMPERATURE, is_difference=True),
    "delta_Pa": _Unit(1, _PRESSURE, is_difference=True),
    "psig": _Unit(_PSI, _PRESSURE, STANDARD_ATMOSPHERE),
    "barg": _Unit(1e5, _PRESSURE, STANDARD_ATMOSPHERE),
    "kPag": _Unit(1e3, _PRESSURE, STANDARD_ATMOSPHERE),
    "MPag": _Unit(1e6, _PRESSURE, STANDARD_ATMOSPHERE),
} | {
    names: _Unit(scale, powers)
    for powers, scales in _SCALES.items()
    for names, scale in scales.items()
}
_UNITS = {name: unit for names, unit in _OTHERS.items() for name in names.split()}
# The first letter's case is all that tells milli from mega.
_BY_PREFIX = {name[0] + name[1:].lower(): unit for name, unit in _UNITS.items()}
_ANY_CASE = {name.lower(): unit for name, unit in _UNITS.items()}
_AMBIGUOUS = {
    "mpa": "write MPa (mega) or mPa (milli)",
    "mw": "write MW (mega) or mW (milli)",
    "mbtu": "MBtu means a thousand or a million Btu; write kBtu/h or MBH",
    "scfm": "give the actual flow in cfm, or the mass flow (1 scfm of air is 4.5 lb/h)",
}

_SPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in [
        (r"\"|''", " in "),
        (r"'", " ft "),
        (r"(?:°|\bdeg(?:rees?)?)[ _.]*([CFKR])(?:elsius|ahrenheit|elvin)?(?![a-z])", r" deg\1"),
        (r"°", " deg"),
        (r"\b(in|ft|mm|m)(?:ch|ches)?[ ._]*(?:of )?(?:H2O|w\.? ?[gc]\b\.?|water|Aq)", r"\1wg"),
        (r"\b(in|mm)[ ._]*Hg", r"\1Hg"),
        (r"\b(psi|bar|kPa|MPa) ?\(?(?:(g)(?:auge)?|(a)(?:bs)?)\)?$", r"\1\2\3"),
        (r"% ?r\.?h\.?$", "%"),
        (r"\bper\b", "/"),
        (r"^r ?/ ?min$", "rpm"),
        (r"\bsq\.? ?(ft|in|m)\b", r"\g<1>2"),
        (r"\bcu\.? ?(ft|in|m)\b", r"\g<1>3"),
        (r"^\s*1\s*/", "/"),
    ]
]
_TOKEN = re.compile(
    r"[ .*·⋅-]?\s*(?:(?P<mark>[(/])|(?P<name>[A-Za-zμ_]+|%|\))"
    r"(?:\s*(?:\*\*|\^)\s*(?P<power>-?\d(?:\.\d+)?)|(?P<suffix>-?[1-4]))?)\s*"
)
_FRACTION = re.compile(r"(?:(\d+)(?: ?- ?| ))?(\d+) ?/ ?(\d+)(?![\d.,])")
_DECIMAL = re.compile(r"([1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?|[\d.,]*\d\.?)([eE][-+]?\d+)?")
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_LOOKALIKES = str.maketrans(
    "\u2212\u2013\u2010\u2011\u2044\u00ba\u02da\u2033\u201d\u201c\u2032\u2019", '----/°°"""\'\''
)


def to_si(value: Any, unit: str, *, field: str = "value") -> float:
    """Convert a string with a unit, a pint quantity or a number (already SI) to `unit`.

    >>> to_si("3/8 in", "m")
    0.009525
    """
    wanted = _named_unit(unit)
    try:
        number, given = _read(value)
        if given is not None:
            scale, offset = _conversion(given, wanted)
            if (scale, offset) != (1, 0):
                # Rounding drops the conversion's last-digit noise, so that 32 °F equals 0 °C.
                number = float(f"{number * scale + offset:.15g}")
        if not math.isfinite(number):
            raise _Unreadable("give a finite number")
    except OverflowError:
        raise InputError(f"{field}: the number is too large; give a finite number") from None
    except _Unreadable as reason:
        raise InputError(f"{field} = {quoted(value)}: {reason}") from None
    return number


def from_si(value: Any, si_unit: str, wanted_unit: str) -> Any:
    """Convert a number or an array from `si_unit` to `wanted_unit`."""
    try:
        scale, offset = _conversion(_named_unit(wanted_unit), _named_unit(si_unit))
    except _Unreadable as reason:
        raise InputError(f"cannot convert {si_unit} to {quoted(wanted_unit)}: {reason}") from None
    return (value - offset) / scale


def quoted(value: Any) -> str:
    """A user's value for a message: short, and with control characters escaped."""
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 60
    try:
        return shortener.repr(float(value) if isinstance(value, float) else value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a huge number"


def _read(value: Any) -> tuple[float, _Unit | None]:
    if isinstance(value, str):
        number, rest = _split_number(_normalised(value))
        return number, _parse_unit(rest) if rest else None
    if hasattr(value, "magnitude") and hasattr(value, "to_root_units"):
        return _read(value.magnitude)[0], _from_pint(type(value), value.units)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value), None
    raise _Unreadable("give a number, or a string with a number and its unit")


def _normalised(text: str) -> str:
    if len(text) > _MAX_LENGTH:
        raise _Unreadable(f"write one number and its unit, in at most {_MAX_LENGTH} characters")
    if not text.isascii():
        # Mark powers and fractions first: NFKC alone would turn 10² into 102 and 1½ into 11/2.
        text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), text)
        text = re.sub("[¼-¾⅐-⅞]", r" \g<0>", text).translate(_LOOKALIKES)
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    return " ".join(text.split())


def _split_number(text: str) -> tuple[float, str]:
    sign = -1.0 if text.startswith("-") else 1.0
    text = text[1:].lstrip() if text.startswith(("-", "+")) else text
    if match := _FRACTION.match(text):
        whole, above, below = (int(part or 0) for part in match.groups())
        if below == 0 or (match[1] and above >= below):
            raise _Unreadable("write a fraction as in '3/8 in' or '1-1/8 in'")
        number = whole + above / below
    elif match := _DECIMAL.match(text):
        number = float(_with_decimal_point(match[1].replace(" ", "")) + (match[2] or ""))
    else:
        raise _Unreadable("start with a finite number, then give its unit")
    return sign * number, text[match.end() :].strip()


def _with_decimal_point(digits: str) -> str:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise _Unreadable(
            f"the comma is ambiguous; write {digits.replace(',', '')} or {digits.replace(',', '.')}"
        )
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", digits):
        return digits.replace(",", "")
    if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+(,\d+)?", digits):
        return digits.replace(".", "").replace(",", ".")
    raise _Unreadable("write one number, with a decimal point and no thousands separator")


@lru_cache(maxsize=512)
def _named_unit(text: str) -> _Unit:
    try:
        return _Unit(1) if text.strip() in ("1", "", "-") else _parse_unit(_normalised(text))
    except (_Unreadable, OverflowError) as reason:
        raise InputError(f"unit {quoted(text)}: {reason}") from None


@lru_cache(maxsize=512)
def _parse_unit(text: str) -> _Unit:
    """Read a unit. All that follows a slash divides, as in W/m2K and Btu/h.ft2.F."""
    for pattern, replacement in _SPELLINGS:
        text = pattern.sub(replacement, text)
    text = text.strip().removesuffix(".")
    if re.fullmatch(r"[A-Za-zμ_]+", text):
        return _lookup(text)  # only a unit that stands alone keeps its offset
    malformed = _Unreadable("write one number and its unit; arithmetic is not evaluated")
    unit, sign, position = _Unit(1), 1, 0
    outer: list[tuple[_Unit, int]] = []
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None or (token["name"] == ")" and not outer):
            raise malformed
        position = token.end()
        power = float(token["power"] or token["suffix"] or 1)
        if token["mark"] == "/":
            sign = -1
        elif token["mark"] == "(":
            outer.append((unit, sign))
            unit, sign = _Unit(1), 1
        elif token["name"] == ")":
            before, sign = outer.pop()
            unit = before.times(unit, sign * power)
        else:
            unit = unit.times(_lookup(token["name"]), sign * power)
        if not 1e-30 < unit.scale < 1e30:
            raise malformed
    if outer or text.endswith("/"):
        raise malformed
    return unit


def _lookup(name: str) -> _Unit:
    is_clear = name in _UNITS or name[0] + name[1:].lower() in ("Mpa", "Mw")
    if not is_clear and (remedy := _AMBIGUOUS.get(name.lower())):
        raise _Unreadable(f"the unit {name!r} is ambiguous: {remedy}")
    if unit := _tabulated(name):
        return unit
    # Two names run together: W/mK, kJ/kgK, Pas, kWh.
    first, last = _tabulated(name[:-1]), name[-1]
    if first and any(first.powers) and last in "KkCFsh":
        return first.times(_ANY_CASE[last.lower()])
    registry = _pint_registry()
    try:
        return _from_pint(registry.Quantity, registry.Unit(registry.get_name(name)))
    except (AttributeError, TypeError, ValueError):  # the bases of pint's errors
        raise _Unreadable(f"the unit {name!r} is unknown; check its spelling") from None


def _tabulated(name: str) -> _Unit | None:
    return _BY_PREFIX.get(name[:1] + name[1:].lower()) or _ANY_CASE.get(name.lower())


@cache
def _pint_registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _from_pint(quantity: Any, units: Any) -> _Unit:
    zero, one, two = (quantity(number, units).to_root_units() for number in (0.0, 1.0, 2.0))
    is_linear = math.isclose(zero.magnitude + two.magnitude, 2 * one.magnitude)
    powers = dict(one.unit_items())
    powers["kilogram"] = powers.pop("gram", 0)
    if not (is_linear and set(powers) <= set(_BASES)):
        raise _Unreadable(f"the unit {str(units)!r} does not apply here; check its spelling")
    scale = (one.magnitude - zero.magnitude) * 1e-3 ** powers["kilogram"]
    exponents = tuple(powers.get(base, 0) for base in _BASES)
    is_difference = exponents == _TEMPERATURE and "delta_" in f"{units:D}"
    return _Unit(scale, exponents, zero.magnitude, is_difference)


def _conversion(given: _Unit, wanted: _Unit) -> tuple[float, float]:
    """Scale and offset that take a number from one unit to the other."""
    if given.powers[4] and wanted.powers in ((0, 0, -1, 0, 0), (3, 0, 0, 0, 0)):
        # Speeds and displacements count revolutions, where rad/s and pint count radians.
        given = given.times(_Unit(math.tau, (0, 0, 0, 0, 1)), -given.powers[4])
    if given.powers != wanted.powers:
        raise _Unreadable(f"this is the wrong kind of unit; use {_suitable_units(wanted)}")
    if given.is_difference and not wanted.is_difference:
        raise _Unreadable(f"this is a difference; use {_suitable_units(wanted)}")
    offset = 0.0 if wanted.is_difference else given.offset - wanted.offset
    return given.scale / wanted.scale, offset / wanted.scale


def _suitable_units(wanted: _Unit) -> str:
    for si_unit, labels in _READABLE.items():
        if _named_unit(si_unit).powers == wanted.powers:
            return "a plain number or %" if si_unit == "1" else "a unit like " + " or ".join(labels)
    powers = zip(("m", "kg", "s", "K", "rad"), wanted.powers, strict=True)
    return "a unit equal to " + " ".join(f"{base}^{power:g}" for base, power in powers if power)


# The (SI, inch-pound) units that an HVAC engineer reads, by SI unit and by kind of quantity.
_READABLE = {
    "1": ("", ""),
    "K": ("°C", "°F"),
    "delta_K": ("K", "°F"),
    "Pa": ("kPa", "psia"),
    "delta_Pa": ("kPa", "psi"),
    "W": ("kW", "Btu/h"),
    "J": ("kJ", "Btu"),
    "m": ("mm", "in"),
    "1/m": ("1/m", "1/in"),
    "m**2": ("m²", "ft²"),
    "m**3": ("L", "in³"),
    "kg": ("kg", "lb"),
    "s": ("min", "min"),
    "1/s": ("rpm", "rpm"),
    "rad": ("°", "°"),
    "m/s": ("m/s", "fpm"),
    "kg/s": ("kg/s", "lb/h"),
    "m**3/s": ("m³/h", "cfm"),
    "kg/m**3": ("kg/m³", "lb/ft³"),
    "kg/(m**2*s)": ("kg/(m²·s)", "lb/(h·ft²)"),
    "J/kg": ("kJ/kg", "Btu/lb"),
    "J/(kg*K)": ("kJ/(kg·K)", "Btu/(lb·°F)"),
    "W/K": ("W/K", "Btu/(h·°F)"),
    "W/m**2": ("W/m²", "Btu/(h·ft²)"),
    "W/(m*K)": ("W/(m·K)", "Btu/(h·ft·°F)"),
    "W/(m**2*K)": ("W/(m²·K)", "Btu/(h·ft²·°F)"),
    "m**2*K/W": ("m²·K/W", "h·ft²·°F/Btu"),
}
_KINDS = {
    "air_pressure_drop": ("Pa", "in. w.g."),
    "pressure_drop": ("kPa", "psi"),
    "temperature_difference": ("K", "°F"),
    "power": ("kW", "kW"),
    "small_power": ("W", "W"),
    "small_heat_rate": ("W", "Btu/h"),
    "liquid_flow": ("L/s", "gpm"),
    "condensate": ("kg/h", "lb/h"),
    "humidity_ratio": ("g/kg", "gr/lb"),
    "percent": ("%", "%"),
    "long_length": ("m", "ft"),
}


def display(
    value: Any, si_unit: str, system: UnitSystem = "si", *, kind: str | None = None
) -> tuple[Any, str]:
    """A number or an array in the unit that an engineer reads, and that unit's label.

    `kind` chooses where the SI unit is not enough: air_pressure_drop, pressure_drop,
    temperature_difference, power and small_power (electrical), small_heat_rate, liquid_flow,
    condensate, humidity_ratio, percent or long_length. None stays None.
    """
    if system not in ("si", "ip"):
        raise InputError(f"units = {quoted(system)}: choose 'si' or 'ip'")
    if kind is not None and kind not in _KINDS:
        raise InputError(f"kind = {quoted(kind)}: choose one of {', '.join(_KINDS)}")
    if kind == "temperature_difference" and si_unit == "K":
        si_unit = "delta_K"
    if kind is not None:
        labels = _KINDS[kind]
    else:
        same = (
            pair for name, pair in _READABLE.items() if _named_unit(name) == _named_unit(si_unit)
        )
        labels = _READABLE.get(si_unit) or next(same, (si_unit, si_unit))
    label = labels[system == "ip"]
    return (None if value is None else from_si(value, si_unit, label)), label

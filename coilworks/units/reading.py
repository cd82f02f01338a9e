"""Text, as engineers type it, to a number and a unit. Nothing is evaluated."""

import math
import numbers
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

from coilworks.errors import InputError
from coilworks.units.notes import TwoWays
from coilworks.units.quoting import quoted
from coilworks.units.table import (
    AMBIGUOUS,
    ANY_CASE,
    BASES,
    BY_PREFIX,
    INCH_POUND,
    TEMPERATURE,
    UNITS,
    Unit,
)

_MAX_LENGTH = 80
_WATER_COLUMN = r"H2O|w\.? ?[gcs]\b\.?|water|Aq|h(?:ea)?d\b\.?|c\.?[ae]\b\.?"
_SPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in [
        (r"\"|''", " in "),
        (r"'", " ft "),
        (r"(?:°|\bdeg(?:rees?)?)[ _.]*([CFKR])(?:elsius|ahrenheit|elvin)?(?![a-z])", r" deg\1"),
        (r"°", " deg"),
        (r"\bfeet\b", "ft"),
        (rf"\b(in|ft|mm|m)(?:ch|ches)?[ ._]*(?:of )?(?:{_WATER_COLUMN})", r"\1wg"),
        (r"\b(in|mm)[ ._]*Hg", r"\1Hg"),
        (r"^k(?:gf?|p) ?/ ?(?:cm\^?2|sq\.? ?cm)", "ksc"),
        (r"^lb[sf]? ?/ ?(?:in\^?2|sq\.? ?in)", "psi"),
        (
            r"\b(psi|bar|kPa|MPa|ksc)[ -]?\(?(?:(g)(?:au?ge)?|(a)(?:bs(?:olute)?\.?)?)\)?$",
            r"\1\2\3",
        ),
        (r"^ksca$", "ata"),
        (r"(?<=kg|lb)[ _]?\(?(?:of )?(?:dry[ _]air|d\.?a\.?)\)?$", ""),
        (r"^gr(?= ?(?:/|per) ?(?:lb|pound|ft|cu))", "grain"),  # Elsewhere it is a gram.
        (r"\bN ?m\^?3\b", "Ncum"),
        (r"\bU\.?S\.? ?(?=g)", "US"),
        (r"\b(?:UK|imp(?:erial)?)\.? ?(?=g(?:al|p))", "UK"),
        (r"^(.*?) ?\(?\b(?:std|standard)(?: air)?\.?\)?$", r"std \1"),
        (r"% ?r\.?h\.?$", "%"),
        (r"\bper\b", "/"),
        (r"^(?:r|U|tr|giri) ?/ ?min$", "rpm"),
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
_DECIMAL = re.compile(r"([1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d+)?|[\d.,]*\d\.?)([eE][-+]?\d+)?")
_IN_TWO_UNITS = re.compile(
    r"(?:(lbs?)\.?[ ,]*(\d.*oz)\.?|(ft|feet|')[ .,-]*(\d.*(?:in|inch|inches|\"))\.?"
    r"|(h|hr) ?(\d.*min))",
    re.IGNORECASE,
)
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_LOOKALIKES = str.maketrans(
    "\u2212\u2013\u2010\u2011\u2044\u00ba\u02da\u2033\u201d\u201c\u2032\u2019", '----/°°"""\'\''
)


class Unreadable(Exception):
    """Why a quantity cannot be read; the caller adds the field and the value."""


def read_quantity(value: Any) -> tuple[float, Unit | None]:
    if isinstance(value, str):
        number, unit = number_and_unit(value)
        return number, _parse_unit(unit) if unit else None
    if hasattr(value, "magnitude") and hasattr(value, "to_root_units"):
        return read_quantity(value.magnitude)[0], _from_pint(type(value), value.units)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value), None
    raise Unreadable("give a number, or a string with a number and its unit")


def number_and_unit(text: str) -> tuple[float, str]:
    """As they were typed, with "" for no unit. "6 lb 4 oz" is 6.25 of its larger unit."""
    if isinstance(text, TwoWays):
        if text.favoured is None:
            raise Unreadable(
                "this is ambiguous, since the case does not keep to one decimal mark; write "
                + " or ".join(map(quoted, text.readings))
            )
        text = text.favoured
    number, unit = _split_number(_normalised(text))
    if parts := _IN_TWO_UNITS.fullmatch(unit):
        unit, rest = filter(None, parts.groups())
        more, smaller = _split_number(rest)
        number += math.copysign(more * _parse_unit(smaller).scale / _parse_unit(unit).scale, number)
    return number, unit


def _normalised(text: str) -> str:
    if len(text) > _MAX_LENGTH:
        raise Unreadable(f"write one number and its unit, in at most {_MAX_LENGTH} characters")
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
            raise Unreadable("write a fraction as in '3/8 in' or '1-1/8 in'")
        number = whole + above / below
    elif match := _DECIMAL.match(text):
        digits = _with_decimal_point(re.sub("[ ']", "", match[1]), text[match.end(1) :])
        number = float(digits + (match[2] or ""))
    else:
        raise Unreadable("start with a finite number, then give its unit")
    if re.match(r"-( |$)", text[match.end() :]):
        raise Unreadable("put a minus sign before the number")
    return sign * number, text[match.end() :].strip()


def _with_decimal_point(digits: str, rest: str) -> str:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and not re.match(r"[eE][-+]?\d", rest):
        if INCH_POUND.search(rest):
            return digits.replace(",", "")
        raise Unreadable(
            f"the comma is ambiguous; write {digits.replace(',', '')} or {digits.replace(',', '.')}"
        )
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", digits):
        return digits.replace(",", "")
    if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+(,\d+)?", digits):
        return digits.replace(".", "").replace(",", ".")
    raise Unreadable("write one number, with a decimal point and no thousands separator")


@lru_cache(maxsize=512)
def named_unit(text: str) -> Unit:
    try:
        return Unit(1) if text.strip() in ("1", "", "-") else _parse_unit(_normalised(text))
    except (Unreadable, OverflowError) as reason:
        raise InputError(f"unit {quoted(text)}: {reason}") from None


@lru_cache(maxsize=512)
def _parse_unit(text: str) -> Unit:
    """Read a unit. All that follows a slash divides, as in W/m2K and Btu/h.ft2.F."""
    for pattern, replacement in _SPELLINGS:
        text = pattern.sub(replacement, text)
    text = text.strip().removesuffix(".")
    if re.fullmatch(r"[A-Za-zμ_]+", text):
        return _lookup(text)  # only a unit that stands alone keeps its offset
    if strange := re.search(r"[^\x00-\x7fμ·⋅]+", text):
        raise Unreadable(
            f"{quoted(strange[0])} is no part of a unit; retype it, or save the file as UTF-8"
        )
    malformed = Unreadable("write one number and its unit; arithmetic is not evaluated")
    unit, sign, position = Unit(1), 1, 0
    outer: list[tuple[Unit, int]] = []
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
            unit, sign = Unit(1), 1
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


def _lookup(name: str) -> Unit:
    is_clear = name in UNITS or name[0] + name[1:].lower() in ("Mpa", "Mw")
    if not is_clear and (remedy := AMBIGUOUS.get(name.lower())):
        raise Unreadable(f"the unit {name!r} is ambiguous: {remedy}")
    if unit := _tabulated(name):
        return unit
    # Two names run together: W/mK, kJ/kgK, Pas, kWh.
    first, last = _tabulated(name[:-1]), name[-1]
    if first and any(first.powers) and last in "KkCFsh":
        return first.times(ANY_CASE[last.lower()])
    registry = _pint_registry()
    try:
        return _from_pint(registry.Quantity, registry.Unit(registry.get_name(name)))
    except (AttributeError, TypeError, ValueError):  # the bases of pint's errors
        raise Unreadable(f"the unit {name!r} is unknown; check its spelling") from None


def _tabulated(name: str) -> Unit | None:
    return BY_PREFIX.get(name[:1] + name[1:].lower()) or ANY_CASE.get(name.lower())


@cache
def _pint_registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _from_pint(quantity: Any, units: Any) -> Unit:
    zero, one, two = (quantity(number, units).to_root_units() for number in (0.0, 1.0, 2.0))
    is_linear = math.isclose(zero.magnitude + two.magnitude, 2 * one.magnitude)
    powers = dict(one.unit_items())
    powers["kilogram"] = powers.pop("gram", 0)
    if not (is_linear and set(powers) <= set(BASES)):
        raise Unreadable(f"the unit {str(units)!r} does not apply here; check its spelling")
    scale = (one.magnitude - zero.magnitude) * 1e-3 ** powers["kilogram"]
    exponents = tuple(powers.get(base, 0) for base in BASES)
    is_difference = exponents == TEMPERATURE and "delta_" in f"{units:D}"
    return Unit(scale, exponents, zero.magnitude, is_difference)

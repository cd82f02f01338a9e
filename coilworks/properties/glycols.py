"""Glycol solutions as people write them: by mass, by volume or by freezing point."""

import math
import re
from collections.abc import Callable

import numpy as np

from coilworks.errors import InputError

MAX_PERCENTAGE = 60.0
WATER = (
    r"(?:(?:chilled|cold|cool|cooling|condenser|hot|warm|heating|liquid|pure|plain|fresh|tap|city"
    r"|distilled|dei?oni[sz]ed|deminerali[sz]ed|process|(?:low|medium|high)[ -]temperature)[ _-]*)*"
    r"(?:water|wasser|h2o)"
)
"""The pattern of water, in any of its uses."""

FreezingPoints = Callable[[str], list[list[float]]]
"""For "MEG" or "MPG", some rising percentages by mass and their freezing points in °C."""


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


_GLYCOL = r"gl[yi][ck]ol"
_KINDS = {
    "MEG": _words(rf"[ma]?eg|egw|(?:mono[ -]?)?ethylene?[ _-]?{_GLYCOL}|ethanediol"),
    "MPG": _words(rf"[ma]?pg|pgw|(?:mono[ -]?)?propylene?[ _-]?{_GLYCOL}|propanediol"),
}
_ANY_KIND = _words("|".join([*(each.pattern for each in _KINDS.values()), _GLYCOL]))
_BY_VOLUME = _words(r"vol(?:ume|umetric)?|v/v|v|aeg|apg")  # CoolProp's AEG and APG are by volume.
_BY_MASS = _words(r"mass|weight|wt|gew|w/w|m/m|w")
_FREEZING = _words(r"(?:freez(?:e|es|ing)|frost|fp|protect(?:ion|ed))(?:[ _-]*(?:point|at))?")
_FILLER = _words(rf"{WATER}|aqueous|aq|solution|mix(?:ture)?|brine|in|with|and|by|of|to|down|point")

_NUMBER = r"(\d{1,9}(?:\.\d+)?|\.\d+)"
_PERCENTAGE = re.compile(rf"{_NUMBER}[ -]*(?:(?:vol|wt|gew|mass|[vw])[ .-]*)?(?:%|per ?cent|pct)")
_FRACTION = re.compile(rf"\[ *{_NUMBER} *\]")
_RATIO = re.compile(rf"{_NUMBER} *[/:] *{_NUMBER} *%?")
_TEMPERATURE = re.compile(
    rf"((?:-|minus) *)?{_NUMBER} *(?:°|deg(?:rees?)?\.?)?[ _]*(c|f|k)(?:elsius|ahrenheit)?(?![a-z])"
)
# Of the pure liquids at 20 °C, in kg/m³. A share by volume is of the volumes before mixing.
_DENSITIES = {"MEG": 1113.5, "MPG": 1036.1, "water": 998.2}


def glycol_name(name: str, text: str, freezing_points: FreezingPoints) -> str | None:
    """The name by mass, as "MEG-30%", of any glycol. ``text`` is ``name`` in plain lower case."""
    if not _ANY_KIND.search(text) or re.search(r"(?:di|tri|poly)[ -]?(?:ethyl|propyl)", text):
        return None
    text = re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"1,2-(?=[ep])", "", text))
    kinds = [kind for kind, pattern in _KINDS.items() if pattern.search(text)]
    try:
        percentage = _percentage(text, kinds, freezing_points)
    except ValueError as error:
        end = "?" if "Did you mean" in str(error) else "."
        raise InputError(f"fluid {name!r} {error}{end}") from None
    return f"{kinds[0]}-{percentage:.4f}".rstrip("0").rstrip(".") + "%"


def _percentage(text: str, kinds: list[str], freezing_points: FreezingPoints) -> float:
    """The percentage by mass, or a ValueError that ends a sentence about the fluid."""
    temperatures = list(_TEMPERATURE.finditer(text))
    shares, rest = _shares(_TEMPERATURE.sub(" ", text))
    by_volume, is_frozen = _BY_VOLUME.search(text), _FREEZING.search(text)
    for pattern in (_ANY_KIND, _BY_VOLUME, _BY_MASS, _FREEZING, _FILLER):
        rest = pattern.sub("#", rest)
    unknown = re.findall(r"[^\W\d_]+|[<>]", rest)
    bare = re.findall(rf"(- *)?{_NUMBER}", rest)
    if len(bare) == 1 and not (shares or temperatures or is_frozen or bare[0][0]):
        shares, bare = ([float(bare[0][1])], []) if float(bare[0][1]) >= 5 else ([], bare)

    # Hints repeat what was typed.
    numbers = shares or [float(each) * (100 if float(each) < 1 else 1) for _, each in bare] or [30]
    tails = [f"-{each:g}%" + " by volume" * bool(by_volume) for each in numbers]
    if temperatures and not shares and (is_frozen or temperatures[0][1]):
        sign, number, unit = temperatures[0].groups()
        tails = [f", freezing point {'-' * bool(sign)}{number} {'°' * (unit != 'k')}{unit.upper()}"]
    hint = " or ".join(kind + tail for kind in kinds or _KINDS for tail in tails)
    if len(kinds) != 1:
        raise ValueError(f"must name either ethylene or propylene glycol. Did you mean {hint}")
    kind = kinds[0]
    if unknown:
        raise ValueError(f"holds {unknown[0]!r}, which is not understood. Did you mean {hint}")
    if len(bare) == 1 and not (shares or temperatures):
        sign, number = bare[0]
        frozen = [f"{kind}, freezing point {'-' * bool(sign)}{number} °{unit}" for unit in "CF"]
        hints = frozen[not sign :] if is_frozen else [hint, *frozen[: bool(sign)]]
        raise ValueError(f"has a number with no unit. Did you mean {' or '.join(hints)}")
    if bare or len(shares) + len(temperatures) != 1 or (by_volume and _BY_MASS.search(text)):
        raise ValueError(
            "needs one strength: a percentage of glycol by mass or by volume, or a freezing point. "
            f"Did you mean {hint}"
        )
    if temperatures:
        return _freezing_at(kind, _celsius(kind, temperatures[0]), freezing_points)
    percentage, note = shares[0], ""
    if by_volume and percentage <= 100:
        glycol, water = percentage * _DENSITIES[kind], (100 - percentage) * _DENSITIES["water"]
        percentage = round(100 * glycol / (glycol + water), 2)
        note = f": {percentage:.1f} % by mass"
    if percentage > MAX_PERCENTAGE:
        raise ValueError(
            f"is too strong a solution{note}. Give 0 to {MAX_PERCENTAGE:g} % of glycol by mass"
        )
    return percentage


def _shares(text: str) -> tuple[list[float], str]:
    """The percentages that may be the glycol's, and the text without them."""
    water, glycol = re.search(WATER, text), _ANY_KIND.search(text)
    pattern = _RATIO if _RATIO.search(text) else _PERCENTAGE
    shares = [float(each) for found in pattern.finditer(text) for each in found.groups()]
    rest = pattern.sub(" ", text)
    if len(shares) == 2 and math.isclose(sum(shares), 100):
        if shares[0] == shares[1]:
            return shares[:1], rest
        if water and glycol:  # The numbers are in the order of the names.
            return [shares[water.start() < glycol.start()]], rest
    if len(shares) == 1 and re.search(rf"% *(?:of )?{WATER}|, *{WATER} *\d[\d.]* *%$", text):
        shares.append(100 - shares[0])  # It may be the water's.
    shares += [100 * float(each) for each in _FRACTION.findall(rest)]
    return shares, _FRACTION.sub(" ", rest)


def _celsius(kind: str, found: re.Match[str]) -> float:
    sign, number, unit = found.groups()
    value = -float(number) if sign else float(number)
    # No glycol freezes above 0 °C, so a hyphen before degrees Celsius can only be a sign.
    may_be_hyphen = sign == "- " or (sign == "-" and found.string[: found.start()][-1:].isalpha())
    if may_be_hyphen and unit == "f" and -32 <= value < 0:
        raise ValueError(
            f"has a hyphen that may be a sign. Did you mean {kind}, freezing point {-value:g} °F "
            f"or {kind}, freezing point {value:g} °F"
        )
    return {"c": value, "f": (value - 32) / 1.8, "k": abs(value) - 273.15}[unit]


def _freezing_at(kind: str, celsius: float, freezing_points: FreezingPoints) -> float:
    percentages, points = freezing_points(kind)
    if not points[-1] <= celsius <= 0:
        raise ValueError(
            f"cannot freeze at {celsius:.4g} °C. Give a freezing point from 0 to "
            f"{math.ceil(points[-1])} °C, or a percentage of glycol"
        )
    # Rounded up, so that it is still liquid at that temperature.
    return math.ceil(100 * float(np.interp(-celsius, np.negative(points), percentages))) / 100

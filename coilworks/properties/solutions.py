"""Glycols and brines as people write them: by mass, by volume or by freezing point."""

import math
import re
from functools import cache

import numpy as np

from coilworks.errors import InputError
from coilworks.properties.listings import listings, solution_table

WATER = (
    r"(?:(?:chilled|cold|cool|cooling|condenser|hot|warm|heating|liquid|pure|plain|fresh|tap|city"
    r"|distilled|dei?oni[sz]ed|deminerali[sz]ed|process|(?:low|medium|high)[ -]temperature)[ _-]*)*"
    r"(?:water|wasser|h2o)"
)
"""The pattern of water, in any of its uses."""


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


_GLYCOL = r"gl[yi][ck]ol"
_GLYCOLS = {
    "MEG": rf"[ma]?eg|egw|(?:mono[ -]?)?ethylene?[ _-]?{_GLYCOL}|ethanediol",
    "MPG": rf"[ma]?pg|pgw|(?:mono[ -]?)?propylene?[ _-]?{_GLYCOL}|propanediol",
}
_PLAIN_NAMES = _GLYCOLS | {
    "MCA": r"cacl2?|calcium[ _-]?chloride",
    "MNA": r"nacl|sodium[ _-]?chloride",
    "MMG": r"mgcl2?|magnesium[ _-]?chloride",
    "MLI": r"licl|lithium[ _-]?chloride",
    "MKF": r"kfo|hcook|potassium[ _-]?formate",
    "MKA": r"kac|ch3cook|potassium[ _-]?acetate",
    "MKC": r"k2co3|potassium[ _-]?carbonate",
    "MEA": r"ethanol|ethyl[ _-]?alcohol|etoh",
    "MMA": r"methanol|methyl[ _-]?alcohol|meoh",
    "MGL": r"glycerol|glycerine?",
    "MAM": r"ammonia|nh3",
    "MITSW": r"sea[ _-]?(?:water|salt)",
}
"""Patterns by CoolProp's code."""
_BY_VOLUME = _words(r"vol(?:ume|umetric)?|v/v|v|abv|aeg|apg")  # AEG and APG are by volume.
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
_ETHANOL_DENSITY = 789.2
_SOLUTE = "solute"


@cache
def _kinds() -> dict[str, re.Pattern[str]]:
    """What names each solution. A 2 ends a code, as in MCA2-20%, unless it starts the strength."""
    codes, found = set(listings()["solutions"]) - {"AEG", "APG"}, {}
    second = r"2(?=[ _-]*[-\[(,]| \d| [a-z]|$)(?!,\d)"
    for code in sorted(codes, key=len, reverse=True):
        own = code.lower()[:-1] + second if code.endswith("2") else code.lower()
        # Codes of two letters are also words, so they count only at the start or at the end.
        own = rf"^{own}|{own}$" if len(code) == 2 else own
        names = "|".join(filter(None, [_PLAIN_NAMES.get(code), own]))
        found[code] = _words(rf"(?:{names})(?!{second})" if f"{code}2" in codes else names)
    return found


@cache
def _any_kind() -> re.Pattern[str]:
    return _words("|".join([*(each.pattern for each in _kinds().values()), _GLYCOL]))


def solution_name(name: str, text: str) -> str | None:
    """The name, as "MEG-30%", of any solution. ``text`` is ``name`` in plain lower case."""
    if not _any_kind().search(text) or re.search(r"(?:di|tri|poly)[ -]?(?:ethyl|propyl)", text):
        return None
    text = re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"1,2-(?=[ep])", "", text))
    text = re.sub(r"(?<=cl)2(?=\D|$)", "", text)  # The 2 of a formula is no strength.
    kinds = [kind for kind, pattern in _kinds().items() if pattern.search(text)]
    try:
        percentage = _percentage(text, kinds)
    except ValueError as error:
        end = "?" if "Did you mean" in str(error) else "."
        raise InputError(f"fluid {name!r} {error}{end}") from None
    basis = " by volume" if listings()["solutions"][kinds[0]][2] else ""
    return f"{kinds[0]}-{percentage:.4f}".rstrip("0").rstrip(".") + f"%{basis}"


def _percentage(text: str, kinds: list[str]) -> float:
    """The percentage as CoolProp takes it, or a ValueError that ends a sentence about the fluid."""
    by_volume, is_frozen = _BY_VOLUME.search(text), _FREEZING.search(text)
    text = _any_kind().sub(_SOLUTE, text)  # Some names hold digits.
    temperatures = list(_TEMPERATURE.finditer(text))
    shares, rest = _shares(_TEMPERATURE.sub(" ", text))
    for pattern in (_words(_SOLUTE), _BY_VOLUME, _BY_MASS, _FREEZING, _FILLER):
        rest = pattern.sub("#", rest)
    unknown = re.findall(r"[^\W\d_]+|[<>]", rest)
    bare = re.findall(rf"(- *)?{_NUMBER}", rest)
    if len(bare) == 1 and not (shares or temperatures or is_frozen or bare[0][0]):
        shares, bare = ([float(bare[0][1])], []) if float(bare[0][1]) >= 5 else ([], bare)

    # Hints repeat what was typed.
    numbers = shares or [float(each) * (100 if float(each) < 1 else 1) for _, each in bare]
    if not numbers:
        least, most, _ = listings()["solutions"][[*kinds, "MEG"][0]]
        numbers = [3.5 if kinds == ["MITSW"] else round((least + most) / 2)]
    tails = [f"-{each:g}%" + " by volume" * bool(by_volume) for each in numbers]
    if temperatures and not shares and (is_frozen or temperatures[0][1]):
        sign, number, unit = temperatures[0].groups()
        tails = [f", freezing point {'-' * bool(sign)}{number} {'°' * (unit != 'k')}{unit.upper()}"]
    hint = " or ".join(dict.fromkeys(kind + tail for kind in kinds or _GLYCOLS for tail in tails))
    if len(kinds) != 1:
        choice = (
            "one solute" if set(kinds) - set(_GLYCOLS) else "either ethylene or propylene glycol"
        )
        raise ValueError(f"must name {choice}. Did you mean {hint}")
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
            "needs one strength: a percentage by mass or by volume, or a freezing point. "
            f"Did you mean {hint}"
        )
    if temperatures:
        return _freezing_at(kind, _celsius(kind, temperatures[0]))
    return _on_its_basis(kind, shares[0], bool(by_volume), bool(_BY_MASS.search(text)))


def _on_its_basis(kind: str, percentage: float, by_volume: bool, by_mass: bool) -> float:
    """By mass, but for the products that CoolProp has by volume."""
    least, most, is_by_volume = listings()["solutions"][kind]
    basis, note = "by volume" if is_by_volume else "by mass", ""
    if by_mass if is_by_volume else by_volume and kind not in (*_GLYCOLS, "MEA"):
        raise ValueError(f"is known only {basis}. Give that percentage, or a freezing point")
    if by_volume and not is_by_volume and percentage <= 100:
        percentage = round(_by_mass(kind, percentage), 2)
        note = f": {percentage:.1f} % by mass" if percentage <= most or kind in _GLYCOLS else ""
    if not least <= percentage <= most:
        fault = "strong" if percentage > most else "weak"
        raise ValueError(f"is too {fault} a solution{note}. Give {least:g} to {most:g} % {basis}")
    return percentage


def _by_mass(kind: str, by_volume: float) -> float:
    if kind in _GLYCOLS:
        glycol, water = by_volume * _DENSITIES[kind], (100 - by_volume) * _DENSITIES["water"]
        return 100 * glycol / (glycol + water)
    # Alcohol is measured against the volume of the solution, which shrinks as it is mixed.
    table = solution_table(kind)
    strengths = np.multiply(table["percentages"], table["densities"]) / _ETHANOL_DENSITY
    return float(np.interp(by_volume, strengths, table["percentages"], right=100.0))


def _shares(text: str) -> tuple[list[float], str]:
    """The percentages that may be the solute's, and the text without them."""
    water, solute = re.search(WATER, text), re.search(_SOLUTE, text)
    pattern = _RATIO if _RATIO.search(text) else _PERCENTAGE
    shares = [float(each) for found in pattern.finditer(text) for each in found.groups()]
    rest = pattern.sub(" ", text)
    if len(shares) == 2 and math.isclose(sum(shares), 100):
        if shares[0] == shares[1]:
            return shares[:1], rest
        if water and solute:  # The numbers are in the order of the names.
            return [shares[water.start() < solute.start()]], rest
    if len(shares) == 1 and re.search(rf"% *(?:of )?{WATER}|, *{WATER} *\d[\d.]* *%$", text):
        shares.append(100 - shares[0])  # It may be the water's.
    shares += [100 * float(each) for each in _FRACTION.findall(rest)]
    return shares, _FRACTION.sub(" ", rest)


def _celsius(kind: str, found: re.Match[str]) -> float:
    sign, number, unit = found.groups()
    value = -float(number) if sign else float(number)
    # No solution freezes above 0 °C, so a hyphen before degrees Celsius can only be a sign.
    may_be_hyphen = sign == "- " or (sign == "-" and found.string[: found.start()][-1:].isalpha())
    if may_be_hyphen and unit == "f" and -32 <= value < 0:
        raise ValueError(
            f"has a hyphen that may be a sign. Did you mean {kind}, freezing point {-value:g} °F "
            f"or {kind}, freezing point {value:g} °F"
        )
    return {"c": value, "f": (value - 32) / 1.8, "k": abs(value) - 273.15}[unit]


def _freezing_at(kind: str, celsius: float) -> float:
    table = solution_table(kind)
    lowest = int(np.argmin(table["freezing_points"]))  # A stronger brine freezes sooner again.
    percentages, points = (table[key][: lowest + 1] for key in ("percentages", "freezing_points"))
    highest = points[0] if percentages[0] else 0
    if not points[-1] <= celsius <= highest:
        raise ValueError(
            f"cannot freeze at {celsius:.4g} °C. Give a freezing point from {math.floor(highest)} "
            f"to {math.ceil(points[-1])} °C, or a percentage"
        )
    # Rounded up, so that it is still liquid at that temperature.
    return math.ceil(100 * float(np.interp(-celsius, np.negative(points), percentages))) / 100

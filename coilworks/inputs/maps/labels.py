"""What the words in a map file say: quantities, rating conditions, ranges and term order."""

import re
import unicodedata
import warnings
from typing import Any

from coilworks.errors import CoilworksWarning, InputError
from coilworks.files.grid import Grid, Line
from coilworks.files.headers import is_unit, split_header
from coilworks.files.numbers import Cell, is_number, starts_with_number
from coilworks.inputs.compressor_map import POLYNOMIALS, TERMS, UNIT_KEYS
from coilworks.units import quoted

Term = tuple[int, int, int]

COUNTS = (10, 30)

# Labels are compared in lower case, with letters only.
_QUANTITIES = {
    "capacity": "q qo qe qdotevp qcdot capacity coolingcapacity refrigeratingcapacity "
    "refrigerationcapacity",
    "power": "p pe wdot wcdot power powerinput inputpower powerconsumption compressorpower watts",
    "current": "i current amps",
    "mass_flow": "m mdot massflow massflowrate suctionmassflow refrigerantmassflow",
    "skip": "efficiency eer cop tdis tdisc",
}
_CONDITIONS = {
    "name": "compressor compressormodel model compressore",
    "refrigerant": "refrigerant refrigerante",
    "rated_superheat": "superheat ratedsuperheat suctgassuperheat surriscaldamento",
    "rated_return_gas_temperature": "returngastemperature suctiongastemperature",
    "rated_subcooling": "subcooling ratedsubcooling liqsubc liquidsubcooling sottoraffreddamento",
    "rated_liquid_temperature": "liquidtemperature gascoolingoutlet gascooleroutlet",
    "rated_speed": "rpm speed ratedspeed",
    "suction_range": "evaporatingsst",
    "discharge_range": "condensingsdt",
    "discharge_pressure_range": "highpressure",
    "reference": "referencetemperature",
}
_VARIABLE = re.compile(r"(?:(to|te|s|x)|(tc|p_?hp|d|y)|(n))(?:\^|\*\*)?([23]?)\*?")
# C1, coeff_1 or a1, and perhaps its term, as in "Coefficient3 x**2" or "C2 (S)".
_INDEX = re.compile(
    r"(c(?:oef+(?:icient)?)?|[a-z]?)[ _.#]*[\[(]?(\d{1,2})[\])]?(?: (.+))?", re.IGNORECASE
)
# "Suction" and "discharge" alone are left out, since they may mean the gas and not its dew point.
_SIDES = {
    "suction_range": "x|te|to|t0|sst|t?evap(?:orati(?:ng|on)|orator)?|saturatedsuction|suctiondew",
    "discharge_range": "y|tc|s[dc]t|t?cond(?:ens(?:ing|ation|er))?|saturateddischarge|dischargedew",
}


def quantity_in(cell: Cell) -> tuple[str | None, str | None]:
    """The quantity and the unit in a label such as "m [kg/h]"."""
    quantity, unit = _lookup(cell, _QUANTITIES)
    if quantity is None and (bare := re.fullmatch(r"(\w.{3,}?)[,_ ]+(\S+)", str(cell)[:60])):
        quantity = _lookup(bare[1], _QUANTITIES)[0]  # as in "Power, kW"
        is_known = quantity in POLYNOMIALS[:3] and is_unit(
            bare[2], UNIT_KEYS[f"{quantity}_unit"][0]
        )
        return (quantity, bare[2]) if is_known else (None, unit)
    return quantity, unit


def limit_in(cell: Cell) -> tuple[str, str | None] | None:
    """The end of a range, as "suction_range min", and the unit, in a label such as "Te min [C]"."""
    column = split_header(str(cell).rstrip(": "))
    word = re.sub("[^a-z0-9]|value_?of|temp(erature)?|point|limit", "", column.key)
    if not (end := re.search("(min|max)(imum)?", word)):
        return None
    rest = word.replace(end[0], "", 1)
    key = next((key for key, names in _SIDES.items() if re.fullmatch(names, rest)), "other")
    return f"{key} {end[1]}", column.unit


def coefficient_places(heads: list[Cell]) -> list[int]:
    """Where a row or a column of labels names ten or thirty coefficients, in their order."""
    by_prefix: dict[str, list[tuple[int, int]]] = {}
    for place, head in enumerate(heads):
        if found := _INDEX.fullmatch(f"{head:g}" if isinstance(head, float) else head):
            by_prefix.setdefault(found[1].lower(), []).append((int(found[2]), place))
    for numbered in map(sorted, by_prefix.values()):
        numbers, count = [number for number, _ in numbered], len(numbered)
        if count in COUNTS and numbers in (list(range(count)), list(range(1, count + 1))):
            return [place for _, place in numbered]
    places = [place for place, head in enumerate(heads) if any(_term(str(head)) or ())]
    if len(places) + 1 in COUNTS and places[0] and places[-1] - places[0] == len(places) - 1:
        return [places[0] - 1, *places]  # The constant goes by many names.
    return []


def condition_in(cell: Cell) -> tuple[str | None, str | None]:
    """The map's key and the unit in a label such as "Superheat [K]"."""
    key, unit = _lookup(cell, _CONDITIONS)
    if key is None and (bare := re.fullmatch(r"(.+),? (K|°?[CF]|rpm)", str(cell))):
        return _lookup(bare[1], _CONDITIONS)[0], bare[2]
    return key, "rpm" if str(cell).lower() == "rpm" else unit


def condition_value(grid: Grid, line: Line, index: int, key: str, unit: str | None) -> str | None:
    """A condition's value, or None where the cell gives no number with a unit."""
    if key in ("name", "refrigerant", "reference"):
        return str(line.at(index)) or None
    value = grid.value(line, index)
    if isinstance(value, float):
        return f"{value!r} {unit}" if unit else None
    return value if re.match(r"[-+\u2212\u2013]?\d.*[^\d.,]", value) else None


def conditions_in(grid: Grid) -> dict[str, Any]:
    """The conditions that stand as a label followed by its value, or by the ends of a range."""
    found: dict[str, Any] = {}
    for line in grid.lines:
        if not is_condition(line):
            continue
        first, *rest = line.filled
        key, unit = condition_in(line.at(first))
        assert key is not None
        if (
            len(rest) == 2
            and is_number(line.at(rest[0]))
            and not starts_with_number(line.at(rest[1]))
        ):
            unit = str(line.at(rest[1]))
        values = [value for i in rest if (value := condition_value(grid, line, i, key, unit))]
        if key.endswith("_range") and len(values) == 2:
            found[key] = values
            # An export keeps to one system of units, which its validity range shows.
            kind = "pressure_unit" if "pressure" in key else "temperature_unit"
            found[kind] = re.sub(r"^[-+\u2212\u2013\d., ]+", "", values[0])
        elif values and not key.endswith("_range"):
            found[key] = values[0]
    if "discharge_pressure_range" in found:
        found["form"] = "transcritical"
    if "dew" not in found.pop("reference", "dew").lower():
        warn_not_dew_point(grid.name)
    return found


def is_condition(line: Line) -> bool:
    cells = list(line.filled.values())
    keys = [condition_in(cell)[0] for cell in cells[:2]]
    return 1 < len(cells) <= 4 and keys[0] is not None and keys[1] is None


def warn_not_dew_point(name: str) -> None:
    warnings.warn(
        f"{name} is not rated at dew-point temperatures, but is read as if it were; "
        "for a refrigerant with glide, export the map again with dew points",
        CoilworksWarning,
        stacklevel=2,
    )


def order_in(grid: Grid) -> dict[str, Any]:
    """The term order, where the file spells it out as a formula or as labels."""
    width = max(len(line.cells) for line in grid.lines)
    columns = [[line.at(index) for line in grid.lines] for index in range(width)]
    both_ways = [*(line.cells for line in grid.lines), *columns]
    for cells in both_ways:
        _check_numbering(grid, cells)
    for line in grid.lines:
        for cell in line.cells:
            formula = "".join(str(cell).lower().split()).partition("=")[2]
            if len(parts := re.findall(r"(?:^|\+)c\d+\*?([^+]*)", formula)) >= 10:
                form = {"form": "transcritical"} if "hp" in formula else {}
                return _named_order(grid, [_term(part or "1") for part in parts]) | form
    for cells in both_ways:
        terms = [term for cell in cells if (term := _term(str(cell))) and any(term)]
        if len(set(terms)) >= 9:
            return _named_order(grid, [(0, 0, 0), *terms[: 29 if len(set(terms)) > 9 else 9]])
    return {}


def _check_numbering(grid: Grid, cells: list[Cell]) -> None:
    labels = (_INDEX.fullmatch(str(cell)) for cell in cells)
    numbers = [int(found[2]) for found in labels if found and found[1].lower().startswith("c")]
    count = len(set(numbers))
    if count >= 9 and any(n != min(numbers) + i % count for i, n in enumerate(numbers)):
        raise InputError(f"{grid.name}: put the coefficients in order, as C1, C2, C3 and so on")


def _term(text: str) -> Term | None:
    if (label := _INDEX.fullmatch(text)) and label[1].lower().startswith("c") and label[3]:
        text = label[3].strip("()[]")
    text = re.sub("[·\u00d7]", "*", unicodedata.normalize("NFKC", text).lower().replace(" ", ""))
    if text == "1":
        return (0, 0, 0)
    if not text or _VARIABLE.sub("", text):
        return None
    factors = _VARIABLE.findall(text)
    s, d, n = (sum(int(factor[3] or 1) for factor in factors if factor[i]) for i in range(3))
    return s, d, n


def _named_order(grid: Grid, terms: list[Term | None]) -> dict[str, Any]:
    for name, known in TERMS.items():
        if tuple(terms) == known:
            return {"form": name} if name == "speed" else {"term_order": name}
    raise InputError(
        f"{grid.name} lists its terms in an unknown order; rearrange them as in AHRI 540: "
        + quoted("1, S, D, S2, SD, D2, S3, DS2, SD2, D3")
    )


def _lookup(cell: Cell, labels: dict[str, str]) -> tuple[str | None, str | None]:
    if not isinstance(cell, str) or starts_with_number(cell):
        return None, None
    column = split_header(cell.rstrip(": "))
    word = re.sub("[^a-z0-9]", "", column.key)
    return next((key for key, words in labels.items() if word in words.split()), None), column.unit

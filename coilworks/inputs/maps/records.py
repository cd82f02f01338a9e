"""One polynomial of a sheet, with the cells beside it: its label, unit, limits and conditions."""

import re
from typing import Any, NamedTuple

from coilworks.errors import InputError
from coilworks.files.grid import Grid, Line
from coilworks.files.headers import is_unit, split_header
from coilworks.files.numbers import Cell, is_number, starts_with_number
from coilworks.inputs.compressor_map import MAX_COEFFICIENT, UNIT_KEYS
from coilworks.inputs.maps.labels import condition_in, condition_value, limit_in, quantity_in
from coilworks.units import quoted, to_si

_OTHER = re.compile(r"(\w+[ _])?id|no\.?|number|index|notes?|year|model", re.IGNORECASE)

Place = tuple[Line, int]
Limits = dict[str, tuple[Cell, str | None]]
"""Ends of ranges, as "suction_range min", each with its value and any unit of its label."""


class Series(NamedTuple):
    """One polynomial, with what the file says of it."""

    quantity: str | None
    unit: str | None
    coefficients: list[float]
    keys: dict[str, Any] | None = None
    limits: Limits | None = None


def read_series(grid: Grid, terms: list[Place], beside: list[tuple[Cell, Place]]) -> Series:
    """`beside` holds the other cells of its row or column, each with its header or ""."""
    keys: dict[str, Any] = {}
    limits: Limits = {}
    words, units = [], []
    for head, (line, index) in beside:
        if (cell := line.at(index)) == "":
            continue
        name = split_header(str(head)).key
        key, unit = condition_in(head)
        if len(str(cell)) > 3 and quantity_in(cell)[0]:
            words.append(str(cell))
        elif limit := limit_in(head):
            limits[limit[0]] = grid.value(line, index), limit[1]
        elif name in ("unit", "units", "uom"):
            units.append(str(cell))
        elif name in ("temperature_unit", "pressure_unit", "speed_unit", "term_order"):
            keys[name] = cell
        elif re.fullmatch(r"multiplier|(scal(e|ing)_?)?(factor)?", name or "-") and is_number(cell):
            if grid.value(line, index) != 1:
                raise InputError(
                    f"{grid.where(line, index)}: {head} = {quoted(cell)} is not applied; "
                    "multiply the coefficients by it if it is meant for them, and remove it"
                )
        elif key and key.startswith(("rated_", "refrigerant")):
            if value := condition_value(grid, line, index, key, unit):
                keys[key] = value
        elif not starts_with_number(cell):
            words.append(str(cell))
    # Where a note or an id also reads as a symbol such as P, the longer label is the true one.
    labels = sorted((word for word in words if quantity_in(word)[0]), key=lambda word: -len(word))
    if words and not labels and (_OTHER.fullmatch(words[0]) or limit_in(words[0])):
        return Series("skip", None, [])
    quantity, unit = quantity_in((labels or words or [""])[0])
    unit = _unit(grid.where(*terms[0]), quantity, unit, units or words)
    return Series(quantity, unit, [coefficient(grid, *place) for place in terms], keys, limits)


def _unit(where: str, quantity: str | None, in_label: str | None, words: list[str]) -> str | None:
    """The unit in the label, or else the word that is a unit of the right kind."""
    kinds = [UNIT_KEYS[key][0] for key in (f"{quantity}_unit",) if key in UNIT_KEYS]
    kinds = kinds or (["W", "kg/s"] if quantity is None else [])
    texts = [split_header(word).unit or word for word in words]
    found = [in_label] if in_label else []
    found += [x for x in texts if len(x) < 16 and any(is_unit(x, kind) for kind in kinds)]
    sizes = {f"{to_si(f'1 {x}', kind):.6g}" for x in found for kind in kinds if is_unit(x, kind)}
    if len(sizes) > 1:
        units = " and ".join(dict.fromkeys(found))
        raise InputError(f"{where}: the polynomial has the units {units}; keep one")
    return found[0] if found else None


def coefficient(grid: Grid, line: Line, index: int) -> float:
    cell = line.at(index)
    is_grouped = re.fullmatch(r"-?\d{1,3}([.,])\d{3}(\1\d{3})+", str(cell))
    if is_grouped or abs(number := grid.number(line, index)) > MAX_COEFFICIENT:
        raise InputError(
            f"{grid.where(line, index)}: {quoted(cell)} has lost its decimal mark, as happens when "
            "a spreadsheet opens a file with decimal commas; use the maker's untouched export"
        )
    return number

"""Reading a compressor map: what the file states, joined with what the user states."""

import math
import re
from collections.abc import Sequence
from typing import Any

from coilworks.errors import InputError
from coilworks.files.documents import parse_json
from coilworks.files.grid import Grid, grids_from, is_workbook
from coilworks.files.text import FilePath, decode, file_name, read_bytes
from coilworks.inputs.compressor_map import POLYNOMIALS, UNIT_KEYS, CompressorMap
from coilworks.inputs.maps.copeland import read_record
from coilworks.inputs.maps.envelope import envelope
from coilworks.inputs.maps.labels import quantity_in
from coilworks.inputs.maps.layouts import MAP_SIZE, read_sheet, term_count
from coilworks.inputs.maps.records import Series
from coilworks.units import quoted, to_si


def read_compressor_map(
    path: FilePath,
    *,
    sheet: str | None = None,
    columns: Sequence[str] | None = None,
    **stated: Any,
) -> CompressorMap:
    """Read a map from CSV, XLSX or Copeland's JSON. The layout is found from the content.

    `stated` takes the keys of `CompressorMap`, for what the file leaves unsaid; the error for an
    incomplete file names them. `columns` says what each unlabelled polynomial gives, in order:
    "mass_flow", "power", "capacity", "current" or "skip". `sheet` chooses in a workbook.
    """
    name, content = file_name(path), read_bytes(path)
    stated = {
        key: value for key, value in CompressorMap.merge({}, stated).items() if value is not None
    }
    if not is_workbook(content) and re.match(
        r"\s*+(```\w*+\s*+)?(\[\s*+)?\{", text := decode(content, name)
    ):
        series, keys, limits = read_record(parse_json(text, name), name)
    else:
        grids = grids_from(content, name, sheet, MAP_SIZE, lambda cell: bool(quantity_in(cell)[0]))
        grid = _map_sheet(grids, stated.get("form"))
        series, keys, limits = read_sheet(grid, stated.get("rated_speed"))
        name = grid.name
    try:
        used = _polynomials(series, columns)
        keys = _joined(keys, used)
        for key, value in stated.items():
            if key in keys and key != "name" and not _agree(key, keys[key], value):
                raise InputError(
                    f"{key} = {quoted(value)} contradicts the file, which states "
                    f"{quoted(keys[key])}; leave {key} out, or correct the file"
                )
        keys = stated | keys | {"name": stated.get("name", keys.get("name"))}
        sets = [each for each in (limits, *(one.limits for one in used.values())) if each]
        return CompressorMap.from_table(envelope(sets, keys) | keys)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _map_sheet(grids: list[Grid], form: Any) -> Grid:
    maps = [grid for grid in grids if term_count(grid)] or grids[:1]
    if form is not None:
        maps = [grid for grid in maps if (term_count(grid) == 30) == (form == "speed")] or maps
    if len(maps) > 1:
        names = "; ".join(grid.name for grid in maps)
        raise InputError(f"several sheets hold a map ({names}); name one with sheet")
    return maps[0]


def _polynomials(series: list[Series], columns: Sequence[str] | None) -> dict[str, Series]:
    """Those that the map uses, by their quantity."""
    quantities = [one.quantity for one in series]
    asked = (
        f"give columns, a list of what each of the {len(series)} polynomials is, in order, "
        f"from {', '.join(POLYNOMIALS)} and skip"
    )
    if columns is not None:
        is_list = isinstance(columns, list | tuple)
        named = ["skip" if x == "skip" else quantity_in(x)[0] for x in columns] if is_list else []
        if len(named) != len(series) or None in named:
            raise InputError(f"columns = {quoted(columns)}: {asked}")
        for label, given in zip(quantities, named, strict=True):
            if label is not None and given not in (label, "skip"):
                raise InputError(f"columns contradicts the file, which labels {given} as {label}")
        quantities = named
    elif quantities and not {"power", None} & set(quantities):
        raise InputError("no polynomial gives the power; add one, as plain numbers")
    elif "power" not in quantities or (None in quantities and "mass_flow" not in quantities):
        raise InputError(f"the labels do not say which is the power and which the flow; {asked}")
    used: dict[str, Series] = {}
    for quantity, one in zip(quantities, series, strict=True):
        if quantity is None or quantity == "skip" or not any(one.coefficients):
            continue  # exports fill a polynomial they lack with zeros
        if used.setdefault(quantity, one) is not one:
            raise InputError(f"two polynomials give the {quantity}; skip one with columns")
    return used


def _joined(keys: dict[str, Any], used: dict[str, Series]) -> dict[str, Any]:
    """The keys of the whole file, with the polynomials and what stands beside each."""
    keys = dict(keys)
    for quantity, one in used.items():
        keys[f"{quantity}_coefficients"] = one.coefficients
        if one.unit and quantity != "current":
            keys[f"{quantity}_unit"] = one.unit
        for key, value in (one.keys or {}).items():
            if not _agree(key, keys.setdefault(key, value), value):
                raise InputError(
                    f"{key} is both {quoted(keys[key])} and {quoted(value)}; keep the polynomials "
                    "of one rating, or skip the others with columns"
                )
    return keys


def _agree(key: str, in_file: Any, stated: Any) -> bool:
    if key in UNIT_KEYS:
        first, second = (
            to_si(f"1 {unit}", UNIT_KEYS[key][0], field=key) for unit in (in_file, stated)
        )
        return math.isclose(first, second)
    if isinstance(in_file, list):
        return (
            isinstance(stated, list | tuple)
            and len(stated) == len(in_file)
            and all(_agree(key, a, b) for a, b in zip(in_file, stated, strict=True))
        )
    if unit := CompressorMap.unit_of(key):
        first, second = (to_si(value, unit, field=key) for value in (in_file, stated))
        # 11.1 K is how 20 °F is usually quoted.
        return math.isclose(first, second, rel_tol=1e-4, abs_tol=0.05 * unit.endswith("K"))
    first_word, second_word = (re.sub(r"[\W_]", "", str(x).lower()) for x in (in_file, stated))
    return first_word == second_word

"""The points of a sweep, from a table, a grid, or every pairing of the two."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, reduce
from operator import getitem
from pathlib import Path
from typing import Any, NamedTuple

from coilworks.cases.named_files import anchored, inlined
from coilworks.errors import InputError
from coilworks.files.cells import whole
from coilworks.files.documents import parse_toml
from coilworks.files.headers import Column
from coilworks.files.limits import SHEET, TITLE_LINES, Limit, Size
from coilworks.files.tables import Table, read_table
from coilworks.inputs.quantities import as_list
from coilworks.studies.columns import CaseColumns, split_advice
from coilworks.systems.assembly import Case
from coilworks.units import quoted

MAX_POINTS = 100_000


class Point(NamedTuple):
    """The changes to the case, and the cells to show beside the result, by header."""

    changes: dict[str, Any]
    cells: dict[str, Any]
    texts: dict[str, str]
    """The labels among the cells, as typed."""
    error: str = ""


class Points(Sequence[Point]):
    """Every pairing of the rows of some tables. Each is made when it is asked for."""

    def __init__(self, parts: list[list[Point]], files: list[Path], notes: list[str]) -> None:
        self._parts = parts
        self.files, self.notes = files, notes
        """The files that they come from, and warnings about their table."""

    def __len__(self) -> int:
        return math.prod(map(len, self._parts))

    def __getitem__(self, index: Any) -> Any:
        index, chosen = range(len(self))[index], list[Point]()
        for part in reversed(self._parts):
            index, place = divmod(index, len(part))
            chosen.insert(0, part[place])
        return Point(
            {key: value for part in chosen for key, value in part.changes.items()},
            {header: cell for part in chosen for header, cell in part.cells.items()},
            chosen[0].texts,  # A grid has no labels.
            "\n".join(part.error for part in chosen if part.error),
        )

    def neighbourly(self) -> list[int]:
        """Their numbers, to and fro along each axis, so that each is one step from the last."""
        order = [0]
        for part in self._parts:
            places = range(len(part))
            order = [
                outer * len(part) + place
                for turn, outer in enumerate(order)
                for place in (reversed(places) if turn % 2 else places)
            ]
        return order


def read_points(
    case: Case, source: Any, grid: Mapping[str, Any] | None, width: Limit = SHEET.columns
) -> Points:
    """The last key of a grid changes fastest. `width` limits the columns of table and grid."""
    if source is None and not grid:
        raise InputError("give a table of points, or a grid")
    if not isinstance(grid, Mapping | None):
        raise InputError(f"grid = {quoted(grid)}: give a dict of keys and their lists of values")
    files = [Path(source)] if isinstance(source, str | os.PathLike) else []
    folder = files[0].parent if files else Path()
    columns = CaseColumns(case)
    lists = {header: _axis(header, values) for header, values in (grid or {}).items()}
    _check_count(count := math.prod(map(len, lists.values())))
    tables = []
    if source is not None:
        # Titles that hold numbers count as rows at first, so the exact check comes after.
        most = min(MAX_POINTS, MAX_POINTS // count + TITLE_LINES)
        words = f"{MAX_POINTS:,} points{' with the grid' * bool(grid)}; split the sweep"
        size = Size(Limit(most, words), Limit(width.most - len(lists), width.words))
        tables = [read_table(source, reads=columns.is_condition, size=size)]
        _check_count(count * len(tables[0]))
    axes = [
        replace(read_table([{h: x} for x in items], reads=columns.is_condition), source="grid")
        for h, items in lists.items()
    ]
    for table in tables + axes:
        columns.check(table)
    for header in (header for table in axes for header in table.labels):
        raise InputError(f"grid: {quoted(header)} is not a dotted key, such as air.dry_bulb")
    keys = Counter(c.key for t in tables + axes for c in t.columns if columns.is_condition(c))
    for key in (key for key, times in keys.items() if times > 1):
        raise InputError(f"{key} is swept twice; keep one")
    parts = [_points(columns, table, folder, files) for table in tables]
    parts += [_points(columns, table, Path(), files) for table in axes]
    notes = [note for table in tables + axes for note in columns.notes(table)]
    return Points(parts, list(dict.fromkeys(files)), notes)


def _check_count(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"{count:,} points are over the limit of {MAX_POINTS:,}; split the sweep")


def _axis(header: str, values: Any) -> list[Any]:
    if hasattr(values, "__len__") and len(values) > MAX_POINTS:
        raise InputError(f"grid: {quoted(header)} is over the limit of {MAX_POINTS:,} points")
    items = as_list(values)
    if not items or any(item is None for item in items):
        raise InputError(f"grid: {quoted(header)} = {quoted(values)}: give a list of values")
    return items


def _points(columns: CaseColumns, table: Table, folder: Path, files: list[Path]) -> list[Point]:
    if len(table.labels) == len(table.columns):
        raise InputError(
            f"{table.source} has no column that is a key of the case; name one as in "
            f"air.dry_bulb [degC]{split_advice(table)}"
        )

    @cache
    def expanded(key: str, value: float | str) -> Any:
        """A list for text in brackets, and the content of a named file: workers may lack it."""
        if not isinstance(value, str):
            return value
        if value.startswith("["):
            return parse_toml(f"value = {value}", key)["value"]
        names = key.split(".")
        nested: Any = value
        for name in reversed(names):
            nested = {name: nested}
        return reduce(getitem, names, inlined(anchored(nested, folder), files))

    points = []
    for number, row in enumerate(table):
        try:
            for key, mark in columns.missed(row.values).items():
                raise InputError(
                    f"{table.source}, row {row.line}: {key} = {quoted(mark)} is a missed value; "
                    "give the value, or empty the cell to keep the case's own"
                )
            changes, error = {key: expanded(key, value) for key, value in row.values.items()}, ""
        except InputError as fault:
            changes, error = row.values, str(fault)
        cells = {
            column.header: table.labels[column.header].values[number]
            if column.header in table.labels
            else _cell(column, row.values.get(column.key))
            for column in table.columns
        }
        texts = {header: labels.texts[number] for header, labels in table.labels.items()}
        points.append(Point(changes, cells, texts, error))
    return points


def _cell(column: Column, value: float | str | None) -> Any:
    """A condition as its column states it."""
    if not isinstance(value, str):
        return value if value is None else whole(value)
    digits = value.removesuffix(f" {column.unit}")
    try:
        return whole(float(digits)) if digits != value and math.isfinite(float(digits)) else value
    except ValueError:
        return value

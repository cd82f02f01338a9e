"""The points of a sweep, from a table, a grid, or every pairing of the two."""

import math
import os
from collections.abc import Mapping
from functools import cache, reduce
from itertools import product
from operator import getitem
from pathlib import Path
from typing import Any, NamedTuple

from coilworks.cases.named_files import anchored, inlined
from coilworks.errors import InputError
from coilworks.files.documents import parse_toml
from coilworks.files.tables import Column, Table, read_table
from coilworks.inputs.quantities import as_list
from coilworks.studies.columns import is_condition
from coilworks.systems.assembly import Case
from coilworks.units import quoted

MAX_POINTS = 100_000


class Point(NamedTuple):
    """The changes to the case, and the cells to show beside the result, by header."""

    changes: dict[str, Any]
    cells: dict[str, Any]
    error: str = ""


def read_points(
    case: Case, source: Any, grid: Mapping[str, Any] | None
) -> tuple[list[Point], list[Path]]:
    """The points, with the last key of a grid changing fastest, and the files they come from."""
    if source is None and not grid:
        raise InputError("give a table of points, or a grid")
    if not isinstance(grid, Mapping | None):
        raise InputError(f"grid = {quoted(grid)}: give a dict of keys and their lists of values")
    files = [Path(source)] if isinstance(source, str | os.PathLike) else []
    folder = files[0].parent if files else Path()
    tables = [] if source is None else [read_table(source)]
    axes = [_axis(case, header, values) for header, values in (grid or {}).items()]
    if (count := math.prod(map(len, tables + axes))) > MAX_POINTS:
        raise InputError(f"{count:,} points are over the limit of {MAX_POINTS:,}; split the sweep")
    keys = [column.key for table in tables + axes for column in table.columns]
    for key in {key for key in keys if keys.count(key) > 1}:
        raise InputError(f"{key} is swept twice; keep one")
    parts = [_points(case, table, folder, files) for table in tables]
    parts += [_points(case, table, Path(), files) for table in axes]
    points = [
        Point(
            {key: value for part in chosen for key, value in part.changes.items()},
            {header: cell for part in chosen for header, cell in part.cells.items()},
            "\n".join(part.error for part in chosen if part.error),
        )
        for chosen in product(*parts)
    ]
    return points, list(dict.fromkeys(files))


def _axis(case: Case, header: str, values: Any) -> Table:
    if hasattr(values, "__len__") and len(values) > MAX_POINTS:
        raise InputError(f"grid: {quoted(header)} is over the limit of {MAX_POINTS:,} points")
    items = as_list(values)
    if not items or any(item is None for item in items):
        raise InputError(f"grid: {quoted(header)} = {quoted(values)}: give a list of values")
    read = read_table([{header: item} for item in items])
    table = Table(read.columns, read.rows, "grid", read.texts)
    if not is_condition(case, table, table.columns[0]):
        raise InputError(f"grid: {quoted(header)} is not a dotted key, such as air.dry_bulb")
    return table


def _points(case: Case, table: Table, folder: Path, files: list[Path]) -> list[Point]:
    keys = {column.key for column in table.columns if is_condition(case, table, column)}
    if not keys:
        raise InputError(
            f"{table.source} has no column that is a key of the case; name one as in "
            "air.dry_bulb [degC]"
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
    for row, texts in zip(table.rows, table.texts or [{}] * len(table), strict=True):
        changes = {key: value for key, value in row.values.items() if key in keys}
        try:
            changes, error = {key: expanded(key, value) for key, value in changes.items()}, ""
        except InputError as fault:
            error = str(fault)
        cells = {
            column.header: _cell(
                column, row.values.get(column.key), None if column.key in keys else texts
            )
            for column in table.columns
        }
        points.append(Point(changes, cells, error))
    return points


def _cell(column: Column, value: float | str | None, texts: Mapping[str, str] | None) -> Any:
    """A value as its column states it. A label such as 007 or 1.10 stays text."""
    if isinstance(value, str) and column.unit:
        try:
            value = float(value.removesuffix(f" {column.unit}"))
        except ValueError:
            return value
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return str(value)
    number = int(value) if value.is_integer() and abs(value) < 1e15 else value
    text = texts.get(column.key) if texts and not column.unit else None
    return number if text in (None, str(number)) else text

"""Finding the polynomials in a sheet, whichever way they run."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from coilworks.errors import InputError
from coilworks.files.grid import Grid, Line
from coilworks.files.numbers import Cell, is_number
from coilworks.files.tables import is_unit, split_header
from coilworks.inputs.compressor_map import MAX_COEFFICIENT
from coilworks.inputs.maps.labels import (
    condition_in,
    condition_value,
    conditions_in,
    is_condition,
    order_in,
    quantity_in,
)
from coilworks.units import quoted, to_si

_COUNTS = (10, 30)
_MAX_LINES, _MAX_COLUMNS = 1000, 200


class Series(NamedTuple):
    """One polynomial, with what the file says of it."""

    quantity: str | None
    unit: str | None
    coefficients: list[float]


class Contents(NamedTuple):
    """All that a file states: its polynomials, and other keys of the map."""

    series: list[Series]
    keys: dict[str, Any]


def term_count(grid: Grid) -> int:
    """Roughly how many terms the sheet's polynomials have: 10, 30, or 0 if it holds none."""
    if _block_labels(grid):
        return 10
    across = max(_numbers_in(line) for line in grid.lines[:_MAX_LINES])
    longest = max(across, len(_longest_run(grid)))
    return 0 if longest < 8 else 10 if longest < 20 else 30


def read_sheet(grid: Grid, rated_speed: Any) -> Contents:
    """The map in a sheet. `rated_speed` chooses where there is one map for each speed."""
    lines = [line for line in grid.lines if line.filled]
    if len(lines) > _MAX_LINES or any(max(line.filled) >= _MAX_COLUMNS for line in lines):
        raise InputError(f"{grid.name} is too large for a compressor map; keep one compressor")
    grid = Grid(grid.name, [Line(n, cells[:_MAX_COLUMNS]) for n, cells in lines], grid.delimiter)
    keys = conditions_in(grid) | order_in(grid)
    for line in grid.lines:
        for cell in line.cells:
            # The unit of a discharge-temperature polynomial is that of the whole export.
            quantity, unit = quantity_in(cell)
            if quantity == "skip" and unit and str(cell).lower().startswith("t"):
                keys.setdefault("temperature_unit", unit)
    if labels := _block_labels(grid):
        series, row_keys = _blocks(grid, labels, rated_speed)
        return Contents(series, keys | row_keys)
    if any(_numbers_in(line) >= 8 for line in grid.lines):
        return Contents(_across(grid), keys)
    return Contents(_down(grid), keys)


def _across(grid: Grid) -> list[Series]:
    """One polynomial a row, after its label and perhaps its unit."""
    series = []
    for line in grid.lines:
        # A labelled row counts however damaged it is, so that it cannot be lost in silence.
        is_labelled = quantity_in(line.at(min(line.filled)))[0] and len(line.filled) > 8
        if _numbers_in(line) < 5 and not is_labelled:
            continue
        numeric = [index for index, cell in line.filled.items() if is_number(cell)] or [1]
        start, end = numeric[0], numeric[-1] + 1
        if end - start not in _COUNTS:  # what follows is then a faulty coefficient, not a remark
            end = max(line.filled) + 1
            start = min(start, max(1, end - 10))
        indices = range(start, end)
        words = [str(cell) for index, cell in line.filled.items() if index < start]
        values = [_coefficient(grid, line, index) for index in indices]
        if _is_numbering(values):
            continue
        _check_count(len(values), grid.where(line))
        quantity, unit = quantity_in(words[0] if words else "")
        series.append(Series(quantity, unit or _unit_in(words[1:]), values))
    return series


def _down(grid: Grid) -> list[Series]:
    """One polynomial a column, under an optional header and units."""
    run = _longest_run(grid)
    if not run:
        raise InputError(f"{grid.name} holds no polynomial; give 10 or 30 coefficients for each")
    _check_count(len(run), f"{grid.name}, rows {run[0].number} to {run[-1].number}")
    above = [line for line in grid.lines if line.number < run[0].number][-3:]
    headers = [line for line in above if any(quantity_in(cell)[0] for cell in line.cells)]
    header = max(headers, key=lambda line: len(line.filled), default=Line(0, []))
    if len(header.filled) < 2:
        header = Line(0, [])  # a title
    series = []
    for index in range(max(len(line.cells) for line in run)):
        if sum(is_number(line.at(index)) for line in run) < 2:
            continue
        values = [_coefficient(grid, line, index) for line in run]
        if not _is_numbering(values):
            quantity, unit = quantity_in(header.at(index))
            below = [str(line.at(index)) for line in above if line.number > header.number > 0]
            series.append(Series(quantity, unit or _unit_in(below), values))
    return series


def _block_labels(grid: Grid) -> Line | None:
    """The line that heads blocks of ten columns, one for each quantity."""
    for line in grid.lines[:_MAX_LINES]:
        starts = _block_starts(line)
        if len(starts) > 1 and starts[1] - starts[0] >= 10:
            return line
    return None


def _block_starts(line: Line) -> list[int]:
    cells = line.cells[:_MAX_COLUMNS]
    return [i for i, cell in enumerate(cells) if cell != line.at(i - 1) and quantity_in(cell)[0]]


def _blocks(grid: Grid, labels: Line, rated_speed: Any) -> tuple[list[Series], dict[str, Any]]:
    """One whole map a row, with its conditions in the first columns."""
    starts = _block_starts(labels)
    below = [line for line in grid.lines if line.number > labels.number]
    rows = [
        line
        for line in below
        if _numbers_in(line) >= 15 and not _is_numbering(line.cells[starts[0] : starts[0] + 10])
    ]
    if not rows:
        raise InputError(f"{grid.where(labels)} has no coefficients under its labels")
    columns = {
        index: (key, unit)
        for line in [labels, *(line for line in below if line.number < rows[0].number)]
        for index in range(starts[0])
        for key, unit in [condition_in(line.at(index))]
        if key
    }
    options = [
        (
            line,
            {
                key: value
                for index, (key, unit) in columns.items()
                if (value := condition_value(grid, line, index, key, unit))
            },
        )
        for line in rows
    ]
    speeds = [keys.get("rated_speed") for _, keys in options]
    if rated_speed is not None and len(options) > 1:
        wanted = to_si(rated_speed, "1/s", field="rated_speed")
        options = [
            option
            for option, speed in zip(options, speeds, strict=True)
            if speed and abs(to_si(speed, "1/s", field=grid.where(option[0])) - wanted) < 0.01
        ]
    if len(options) != 1:
        raise InputError(
            f"{grid.name} holds {len(rows)} maps; keep one row, or choose one with rated_speed: "
            + ", ".join(quoted(speed) for speed in speeds[:20] if speed)
        )
    line, keys = options[0]
    return [
        Series(
            *quantity_in(labels.at(start)), [_coefficient(grid, line, start + i) for i in range(10)]
        )
        for start in starts
        if any(line.at(start + i) != "" for i in range(10))
    ], keys


def _longest_run(grid: Grid) -> list[Line]:
    lines = (line for line in grid.lines[:_MAX_LINES] if line.filled)
    runs = groupby(lines, lambda line: _numbers_in(line) > 0 and not is_condition(line))
    return max((list(run) for has_numbers, run in runs if has_numbers), key=len, default=[])


def _numbers_in(line: Line) -> int:
    return sum(map(is_number, line.cells[:_MAX_COLUMNS]))


def _is_numbering(cells: Sequence[Cell]) -> bool:
    return any(all(cell in (i, str(i)) for i, cell in enumerate(cells, first)) for first in (0, 1))


def _unit_in(words: list[str]) -> str | None:
    units = (split_header(word).unit or word for word in words)
    return next((unit for unit in units if is_unit(unit)), None)


def _check_count(count: int, where: str) -> None:
    if count not in _COUNTS:
        raise InputError(
            f"{where}: {count} coefficients, where a polynomial has 10 or 30; write each as a "
            "plain number such as -0.25, and remove any other numbers next to them"
        )


def _coefficient(grid: Grid, line: Line, index: int) -> float:
    cell = line.at(index)
    is_grouped = re.fullmatch(r"-?\d{1,3}([.,])\d{3}(\1\d{3})+", str(cell))
    if is_grouped or abs(number := grid.number(line, index)) > MAX_COEFFICIENT:
        raise InputError(
            f"{grid.where(line, index)}: {quoted(cell)} has lost its decimal mark, as happens when "
            "a spreadsheet opens a file with decimal commas; use the maker's untouched export"
        )
    return number

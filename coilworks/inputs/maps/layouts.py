"""Finding the polynomials in a sheet, whichever way they run."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from coilworks.errors import InputError
from coilworks.files.cells import is_missed
from coilworks.files.grid import Grid, Line
from coilworks.files.limits import Limit, Size
from coilworks.files.numbers import Cell, is_number, starts_with_number
from coilworks.inputs.maps.labels import (
    COUNTS,
    coefficient_places,
    condition_in,
    condition_value,
    conditions_in,
    is_condition,
    limit_in,
    order_in,
    quantity_in,
)
from coilworks.inputs.maps.records import Limits, Place, Series, coefficient, read_series
from coilworks.units import quoted, to_si

_MAX_LINES, _MAX_COLUMNS = 1000, 200
_REMEDY = "for a compressor map; keep one compressor, and hide other sheets"
MAP_SIZE = Size(
    Limit(_MAX_LINES, f"{_MAX_LINES:,} rows, and too large {_REMEDY}"),
    Limit(_MAX_COLUMNS, f"{_MAX_COLUMNS} columns, and too large {_REMEDY}"),
)


class Contents(NamedTuple):
    """All that a file states: its polynomials, and other keys of the map."""

    series: list[Series]
    keys: dict[str, Any]
    limits: Limits | None = None


def term_count(grid: Grid) -> int:
    """Roughly how many terms the sheet's polynomials have: 10, 30, or 0 if it holds none."""
    if _block_labels(grid):
        return 10
    for heads, _ in _orientations(_trimmed(grid)):
        if places := coefficient_places(heads):
            return len(places)
    across = max(_numbers_in(line) for line in grid.lines[:_MAX_LINES])
    longest = max(across, len(_longest_run(grid)))
    return 0 if longest < 8 else 10 if longest < 20 else 30


def read_sheet(grid: Grid, rated_speed: Any) -> Contents:
    """The map in a sheet. `rated_speed` chooses where there is one map for each speed."""
    lines = [line for line in grid.lines if line.filled]
    MAP_SIZE.check(len(lines), max(max(line.filled) for line in lines) + 1, grid.name)
    grid = _trimmed(grid)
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
    limits = {
        limit[0]: (grid.value(line, places[1]), limit[1] or _text_at(line, places[2:]))
        for line in grid.lines
        if 1 < len(places := list(line.filled)) <= 3 and (limit := limit_in(line.at(places[0])))
    }
    is_across = any(_numbers_in(line) >= 8 for line in grid.lines)
    return Contents(_by_labels(grid) or (_across if is_across else _down)(grid), keys, limits)


def _trimmed(grid: Grid) -> Grid:
    lines = [Line(line.number, line.cells[:_MAX_COLUMNS]) for line in grid.lines if line.filled]
    return Grid(grid.name, lines, grid.delimiter)


def _text_at(line: Line, places: list[int]) -> str | None:
    return next((str(line.at(i)) for i in places if not is_number(line.at(i))), None)


def _orientations(grid: Grid) -> Iterator[tuple[list[Cell], Iterator[list[Place]]]]:
    """Each row and then each column as possible labels, with the rows or columns beside it."""
    width = max(len(line.cells) for line in grid.lines)
    rows = [[(line, index) for index in range(width)] for line in grid.lines]
    for records in (rows, [list(column) for column in zip(*rows, strict=True)]):
        for heads in records:
            others = (record for record in records if record is not heads)
            yield [line.at(index) for line, index in heads], others


def _by_labels(grid: Grid) -> list[Series]:
    """The polynomials whose coefficients are named, as C1 to C10 are, whatever else is there."""
    for heads, others in _orientations(grid):
        if not (places := coefficient_places(heads)):
            continue
        rest = [place for place in range(len(heads)) if place not in places]
        records = [record for record in others if _is_polynomial(record, places, rest)]
        # Numbers just past the last label show that the labels do not stand over their cells.
        after = max(places) + 1
        if not records or (
            heads[after : after + 1] == [""]
            and any(is_number(line.at(index)) for line, index in (r[after] for r in records))
        ):
            continue
        _refuse_shifted(grid, heads, records, after)
        return [
            read_series(grid, [record[p] for p in places], [(heads[p], record[p]) for p in rest])
            for record in records
        ]
    return []


def _is_polynomial(record: list[Place], places: list[int], rest: list[int]) -> bool:
    cells = [line.at(index) for line, index in record]
    terms = [cells[place] for place in places]
    if coefficient_places(terms) or _is_numbering(terms):
        return False
    # A labelled one counts however damaged it is, so that it cannot be lost in silence.
    is_labelled = any(quantity_in(cells[place])[0] for place in rest)
    given = [cell for cell in terms if cell != "" and not is_missed(cell)]
    return sum(map(is_number, terms)) >= 5 or (is_labelled and len(given) > 3)


def _refuse_shifted(grid: Grid, heads: list[Cell], records: list[list[Place]], after: int) -> None:
    """In a text file, a row that lost or gained a cell has a limit in a coefficient's place."""
    lines = [record[0][0] for record in records if record[0][0] is record[-1][0]]
    if grid.delimiter and any(is_number(cell) for line in lines for cell in line.cells[after:]):
        width = max(place for place, head in enumerate(heads) if head != "") + 1
        for line in lines:
            if len(line.cells) < width or any(map(is_number, line.cells[width:])):
                raise InputError(
                    f"{grid.where(line)} has {len(line.cells)} cells where the header has {width}; "
                    f"give every cell, empty or not{grid.advice(line)}"
                )


def _across(grid: Grid) -> list[Series]:
    """One polynomial a row, with words such as its label and its unit on either side."""
    series = []
    for line in grid.lines:
        is_labelled = quantity_in(line.at(min(line.filled)))[0] and len(line.filled) > 8
        if _numbers_in(line) < 5 and not is_labelled:
            continue
        kinds = groupby(range(len(line.cells)), lambda index: is_number(line.cells[index]))  # noqa: B023
        runs = [list(run) for is_numeric, run in kinds if is_numeric] or [[1]]
        terms = max(runs, key=len)
        if len(terms) not in COUNTS or _numbers_in(line) > len(terms) + 4:
            # What breaks the run is then a faulty coefficient, and not a remark.
            end = max(line.filled) + 1
            start = min(runs[0][0], max(1, end - 10))
            terms = list(range(start, end))
        beside: list[tuple[Cell, Place]] = [("", (line, i)) for i in line.filled if i not in terms]
        found = read_series(grid, [(line, index) for index in terms], beside)
        if not _is_numbering([line.at(index) for index in terms]):
            _check_count(len(terms), grid.where(line), grid.advice(line))
            series.append(found)
    return series


def _down(grid: Grid) -> list[Series]:
    """One polynomial a column, under an optional header, with units above or below."""
    run = _longest_run(grid)
    if not run:
        raise InputError(
            f"{grid.name} holds no polynomial; give 10 or 30 coefficients for each"
            + grid.advice(*grid.lines[-2:])
        )
    where = f"{grid.name}, rows {run[0].number} to {run[-1].number}"
    _check_count(len(run), where, grid.advice(*run))
    above = [line for line in grid.lines if line.number < run[0].number][-3:]
    headers = [line for line in above if any(quantity_in(cell)[0] for cell in line.cells)]
    header = max(headers, key=lambda line: len(line.filled), default=Line(0, []))
    if len(header.filled) < 2:
        header = Line(0, [])  # a title
    around = [line for line in above if line.number >= header.number > 0]
    around += [line for line in grid.lines if line.number > run[-1].number][:8]
    series = []
    for index in range(max(len(line.cells) for line in run)):
        cells = [line.at(index) for line in run]
        is_term = starts_with_number if quantity_in(header.at(index))[0] else is_number
        if sum(map(is_term, cells)) > 1 and not _is_numbering(cells):
            beside = [(line.at(0) if index else "", (line, index)) for line in around]
            series.append(read_series(grid, [(line, index) for line in run], beside))
    return series


def _block_labels(grid: Grid) -> Line | None:
    """The line that heads blocks of ten columns, one for each quantity."""
    for line in grid.lines[:_MAX_LINES]:
        starts = _block_starts(line)
        if len(starts) > 1 and starts[1] - starts[0] >= 10 and _numbers_in(line) < 8:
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
            *quantity_in(labels.at(start)), [coefficient(grid, line, start + i) for i in range(10)]
        )
        for start in starts
        if any(line.at(start + i) != "" for i in range(10))
    ], keys


def _longest_run(grid: Grid) -> list[Line]:
    lines = (line for line in grid.lines[:_MAX_LINES] if line.filled)
    runs = groupby(lines, _may_hold_terms)
    return max((list(run) for has_numbers, run in runs if has_numbers), key=len, default=[])


def _may_hold_terms(line: Line) -> bool:
    first = line.at(min(line.filled))
    return _numbers_in(line) > 0 and not (is_condition(line) or limit_in(first))


def _numbers_in(line: Line) -> int:
    return sum(map(is_number, line.cells[:_MAX_COLUMNS]))


def _is_numbering(cells: Sequence[Cell]) -> bool:
    texts = [str(cell).removesuffix(".0").removesuffix(",0") for cell in cells]
    return any(all(text == str(i) for i, text in enumerate(texts, first)) for first in (0, 1))


def _check_count(count: int, where: str, advice: str) -> None:
    if count not in COUNTS:
        raise InputError(
            f"{where}: {count} coefficients, where a polynomial has 10 or 30; write each as a "
            "plain number such as -0.25, and if other numbers stand next to them, label the "
            f"coefficients C1, C2 and so on{advice}"
        )

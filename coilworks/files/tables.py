"""Tables of conditions and measurements, whose headers are keys with optional units."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice, takewhile
from typing import Any, NamedTuple

from coilworks.errors import InputError
from coilworks.files.cells import as_cell, as_typed, is_missed
from coilworks.files.grid import Grid, Line, from_one_sheet, read_grids
from coilworks.files.headers import NO_UNIT, Column, is_unit, split_header
from coilworks.files.labels import Labels
from coilworks.files.limits import CELLS, SHEET, TITLE_LINES, Size
from coilworks.files.numbers import Cell, is_number, starts_with_number
from coilworks.files.text import FilePath
from coilworks.units import quoted

Reads = Callable[[Column], bool]
"""Tells a column of values from a label, by its header."""

_DOTTED_KEY = re.compile(r"[a-z_]\w*(\.[a-z_]\w*)+")
# A fraction or an oddly written number, which must not lose its column's unit.
_UNITLESS = re.compile(r"[^A-Za-z%°\"']*[\d¼-¾⅐-⅞][^A-Za-z%°\"']*")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|average|avg\.?|mean):?", re.IGNORECASE)
_STATISTIC = re.compile(r"(min(imum)?|max(imum)?|st\.?d\.? ?(d?ev)?|count)\.?:?", re.IGNORECASE)
_LATE_MINUS = re.compile(r"([\d.,]+) ?[-\u2212\u2013]")
_JOINED = re.compile(r"[-+\d.,]+ ?[;|] ?[-+]?\d")
_PROCESSING = {"Smp", "Avg", "Min", "Max", "Tot", "Std"}  # Campbell loggers' row under the units
_NEAR_LINES = 50


class Row(NamedTuple):
    """A row and its line in the file.

    A value is a float (no unit was given, so it is SI), a string such as "26.7 degC", or plain
    text. Empty cells and labels are absent.
    """

    line: int
    values: dict[str, float | str]


@dataclass(frozen=True)
class Table:
    """Rows of values by key, and the other columns by header. `source` names it in messages."""

    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    labels: dict[str, Labels]
    source: str
    separator: str | None = None
    nans: tuple[tuple[int, Column], ...] = ()
    """The lines and columns where Python gave NaN: an empty cell, or else a missed value."""

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)


class OpenTable(NamedTuple):
    """A table that is within its limits, and whose columns are yet to be told apart."""

    read: Callable[[Reads | None], Table]


def read_table(
    source: FilePath | Table | OpenTable | Any,
    *,
    sheet: str | None = None,
    reads: Reads | None = None,
    size: Size = SHEET,
) -> Table:
    """A table from a CSV, TSV or XLSX file, a pandas DataFrame or a list of dicts.

    Without `reads`, every column holds values. Rows from Python are numbered from 1.
    """
    if isinstance(source, Table):
        return source
    if not isinstance(source, OpenTable):
        source = open_table(source, sheet=sheet, known=reads, size=size)
    return source.read(reads)


def open_table(
    source: Any, *, sheet: str | None = None, known: Reads | None = None, size: Size = SHEET
) -> OpenTable:
    """The first half of `read_table`. Headers that are `known` help to find the separator."""
    if isinstance(source, str) or hasattr(source, "__fspath__"):

        def header_weight(text: str) -> int:
            column = split_header(text)
            return 100 if known is not None and known(column) else column.unit is not None

        grids = read_grids(source, sheet, size, header_weight)
        return OpenTable(lambda reads: from_one_sheet(grids, lambda x: _from_grid(x, reads, size)))
    rows: Iterable[Iterable[Any]]
    if hasattr(source, "itertuples"):
        headers, count, rows = list(source.columns), len(source), _frame_rows(source)
    elif isinstance(source, Iterable):
        records = list(islice(source, size.rows.most + 1))
        size.rows.check(count := len(records), "table")
        if not all(isinstance(row, Mapping) for row in records):
            raise InputError("table: give each row as a dict, as in {'air.dry_bulb [degC]': 27}")
        headers = list(dict.fromkeys(header for row in records for header in row))
        rows = ([row.get(header) for header in headers] for row in records)
    else:
        raise InputError(
            f"table = {quoted(source)}: give a file name, a DataFrame or a list of dicts"
        )
    size.check(count, len(headers), "table")
    CELLS.check(count * len(headers), "table")
    return OpenTable(lambda reads: _from_python(headers, rows, reads))


def _frame_rows(frame: Any) -> Iterator[Iterable[Any]]:
    yield from frame.astype(object).where(frame.notna(), math.nan).to_numpy().tolist()


def _from_python(headers: list[Any], rows: Iterable[Iterable[Any]], reads: Reads | None) -> Table:
    columns = {index: split_header(str(header)) for index, header in enumerate(headers)}
    valued = {index for index, column in columns.items() if reads is None or reads(column)}
    lines, nans = [], []
    for number, row in enumerate(map(list, rows), 1):
        lines.append(line := Line.of(number, [as_cell(value) for value in row]))
        blank = (i for i in valued if line.cells[i] == "" and not isinstance(row[i], str | None))
        nans += [(number, columns[index]) for index in blank]
    # Strings in Python code follow Python's decimal point, as a comma-separated file does.
    table = _table(Grid("table", lines, ","), columns, valued, [x for x in lines if x.filled])
    return replace(table, separator=None, nans=tuple(nans))


def _from_grid(grid: Grid, reads: Reads | None, size: Size) -> Table:
    lines = [line for line in grid.lines if line.filled]
    position = _header_position(grid, lines, reads)
    header, body = lines[position], lines[position + 1 :]
    columns = {index: split_header(str(cell)) for index, cell in header.filled.items()}
    valued = {index for index, column in columns.items() if reads is None or reads(column)}
    for index in columns.keys() - valued:
        if isinstance(typed := as_typed(header.raw[index]), float):
            typed = f"{typed:.15g}"
        columns[index] = columns[index]._replace(header=typed)
    body = [x for x in body if x.cells != header.cells and not _is_comment(x, columns, valued)]
    if body and _is_units_row(body, columns, valued):
        columns = _with_units(grid, columns, valued, body.pop(0))
        if body and set(body[0].filled.values()) <= _PROCESSING:
            del body[0]
    size.rows.check(len(body), grid.name)
    _refuse_summary(grid, body, min(columns))
    _refuse_ragged(grid, header, body, valued)
    return _table(grid, columns, valued, body)


def _header_position(grid: Grid, lines: list[Line], reads: Reads | None) -> int:
    """The line with the most known headers, or else the one that looks most like a header."""
    words = [
        [cell for cell in line.filled.values() if not starts_with_number(cell)]
        for line in lines[:TITLE_LINES]
    ]
    known = {c for c in set().union(*words) if reads is not None and reads(split_header(str(c)))}
    counts = [len(known.intersection(cells)) for cells in words]
    most = max(counts)
    places = [n for n, count in enumerate(counts) if count == most][:_NEAR_LINES]
    position = max(places, key=lambda n: _header_likeness(lines[n]))  # the first, among equals
    header = lines[position].filled
    if (not most and any(map(is_number, header.values()))) or any(
        all(map(is_number, line.filled.values())) and len(line.filled) >= len(header)
        for line in lines[:position]
    ):
        raise InputError(
            f"{grid.name} has no header above its numbers; name each column, "
            f"as in air.dry_bulb [degC]{grid.advice(*lines[:2])}"
        )
    return position


def _header_likeness(line: Line) -> tuple[bool, int, int, int]:
    """Ranks a header above titles, units and data."""
    cells = list(line.filled.values())
    columns = [split_header(str(cell)) for cell in cells if not starts_with_number(cell)]
    named = [column for column in columns if column.key]
    keys = sum(
        2 * bool(_DOTTED_KEY.fullmatch(column.key) and " " not in column.name)
        + (column.unit is not None)
        for column in named
    )
    single_words = sum(" " not in column.name for column in named)
    return not any(map(is_number, cells)), len(named) + keys, keys, single_words


def _is_comment(line: Line, columns: dict[int, Column], valued: set[int]) -> bool:
    if not str(line.at(0)).startswith("# ") or len(line.filled) >= max(2, len(columns)):
        return False
    return 0 in valued or not any(
        starts_with_number(line.at(i)) for i in valued
    )  # "# 1" is a label


def _bare_unit(cell: Cell) -> str:
    text = "1" if cell == 1 else str(cell)
    return text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()") else text


def _is_units_row(body: list[Line], columns: dict[int, Column], valued: set[int]) -> bool:
    line, below = body[0], body[1:_NEAR_LINES]
    if any(is_number(cell) and cell not in ("1", 1) for cell in line.cells):
        return False
    if all(cell in ("-", "[-]") for cell in line.filled.values()):
        # A lone dash under a header that has its unit already is a missed value.
        return len(line.filled) > 1 or not any(columns[i].unit for i in valued & line.filled.keys())
    has_values = any(_bare_unit(line.at(index)) not in NO_UNIT for index in valued)
    return any(
        isinstance(cell, str)
        and (index in valued or (below and not has_values))
        and not re.match(r"[-+.]?\d(?!/[a-z])", cell)
        and not is_missed(cell)  # N/A is not newtons per ampere
        and (not below or any(is_number(other.at(index)) for other in below))
        and (cell != _bare_unit(cell) or is_unit(cell))
        for index, cell in line.filled.items()
    )


def _with_units(
    grid: Grid, columns: dict[int, Column], valued: set[int], line: Line
) -> dict[int, Column]:
    result = dict(columns)
    for index, column in columns.items():
        unit = _bare_unit(line.at(index))
        if unit.lower() in NO_UNIT or unit == column.header:  # a header merged over both rows
            continue
        if index in valued and column.unit not in (None, unit):
            raise InputError(
                f"{grid.where(line, index)}: the unit {quoted(unit)} contradicts the header "
                f"{quoted(column.header)}; keep one"
            )
        result[index] = column._replace(unit=unit)
    return result


def _refuse_summary(grid: Grid, body: list[Line], first: int) -> None:
    def is_statistic(line: Line) -> bool:
        return any(each.fullmatch(str(line.at(first))) for each in (_SUMMARY, _STATISTIC))

    last = list(takewhile(is_statistic, reversed(body)))
    # Rows that are all called Min, Average and Max are points in their own right.
    for line in last if len(last) < len(body) else last[: len(body) > 1]:
        if _SUMMARY.fullmatch(label := str(line.at(first))):
            raise InputError(
                f"{grid.where(line)}: {quoted(label)} looks like a summary of the rows above; "
                "remove the row, or rename it"
            )


def _refuse_ragged(grid: Grid, header: Line, body: list[Line], valued: set[int]) -> None:
    named = header.filled
    last = max(named)
    # pandas writes its row numbers in a first column with no header.
    has_index = min(named) == 1 and all(
        line.at(0) in (str(count), count) for count, line in enumerate(body)
    )
    for line in body:
        stray = [index for index in line.filled if index not in named and (index or not has_index)]
        if stray:
            raise InputError(
                f"{grid.where(line, stray[0])}: {quoted(line.at(stray[0]))} has no header; name "
                "the column, or check the row for a decimal comma or an extra separator"
                + grid.advice(header, line)
            )
        if grid.delimiter and len(line.cells) <= last:
            raise InputError(
                f"{grid.where(line)} has {len(line.cells)} cells where the header has {last + 1}; "
                "give every cell, empty or not, and remove notes below the table"
                + grid.advice(header, line)
            )
        for index in valued if grid.delimiter else ():
            if _JOINED.match(cell := str(line.cells[index])):
                raise InputError(
                    f"{grid.where(line, index)}: {quoted(cell)} is not one value{grid.advice(line)}"
                )


def _table(grid: Grid, columns: dict[int, Column], valued: set[int], lines: list[Line]) -> Table:
    if not lines:
        raise InputError(f"{grid.name} has no rows of values; add at least one under the header")
    columns = _distinct(grid, columns, valued)
    others = {index: column for index, column in columns.items() if index not in valued}
    grid = replace(grid, evidence=[line.at(index) for line in lines for index in valued])
    if grid.decimal_mark is None:
        # A label such as 4.2 or 1,5 proves nothing, but a measurement under a unit does.
        measured = [
            line.at(index)
            for index, column in others.items()
            if column.unit and is_number(lines[0].at(index)) and is_unit(column.unit)
            for line in lines
        ]
        grid = replace(grid, evidence=[*(grid.evidence or ()), *measured])
    order = sorted(valued)
    rows = tuple(
        Row(
            line.number,
            {
                columns[index].key: _value(grid, line, index, columns[index].unit)
                for index in order
                if line.at(index) != ""
            },
        )
        for line in lines
    )
    mark = grid.decimal_mark or ("." if grid.delimiter == "," else None)
    labels = {
        column.header: Labels(
            column, [as_typed(x.raw[index]) if index < len(x.raw) else "" for x in lines], mark
        )
        for index, column in others.items()
    }
    return Table(tuple(columns.values()), rows, labels, grid.name, grid.delimiter)


def _distinct(grid: Grid, columns: dict[int, Column], valued: set[int]) -> dict[int, Column]:
    """Two columns for one key are an error. A label's repeated header gets a number."""
    seen: dict[str, Column] = {}
    result, taken = dict(columns), {column.header for column in columns.values()}
    repeats: Counter[str] = Counter()
    for index, column in columns.items():
        if index not in valued:
            repeats[header := column.header] += 1
            if repeats[header] > 1:
                while (numbered := f"{header} {repeats[header]}") in taken:
                    repeats[header] += 1
                result[index] = column._replace(header=numbered)
        elif (first := seen.setdefault(column.key.replace("-", "_"), column)) is not column:
            raise InputError(
                f"{grid.name}: the headers {quoted(first.header)} and "
                f"{quoted(column.header)} name the same key; keep one"
            )
    return result


def _value(grid: Grid, line: Line, index: int, unit: str | None) -> float | str:
    value = grid.value(line, index)
    if isinstance(value, str) and (late := _LATE_MINUS.fullmatch(value)):
        raise InputError(
            f"{grid.where(line, index)}: {quoted(value)} ends in a minus; "
            f"write -{late[1]} if it is negative"
        )
    if unit is None:
        return value
    if isinstance(value, str):
        return f"{value} {unit}" if _UNITLESS.fullmatch(value[:80]) else value
    return f"{repr(value).removesuffix('.0')} {unit}"

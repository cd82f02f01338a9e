"""Tables of conditions and measurements, whose headers are keys with optional units."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from coilworks.errors import InputError
from coilworks.files.grid import Grid, Line, from_one_sheet, read_grids, tidy
from coilworks.files.numbers import Cell, is_number, starts_with_number
from coilworks.files.text import FilePath
from coilworks.files.workbook import as_cell
from coilworks.units import from_si, quoted

_HEADER = re.compile(r"([^\[(]*)(?:\[(.*)\]|\((.*)\))")
_DOTTED_KEY = re.compile(r"[a-z_]\w*(\.[a-z_]\w*)+")
# A fraction or an oddly written number, which must not lose its column's unit.
_UNITLESS = re.compile(r"[^A-Za-z%°\"']*[\d¼-¾⅐-⅞][^A-Za-z%°\"']*")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|average|mean):?", re.IGNORECASE)
_NO_UNIT = ("", "-", "1", "\u2013", "\u2014", "unit", "units")
_TITLE_LINES = 50


class Column(NamedTuple):
    """A column: its key in lower case, its unit if one is given, and its header as written."""

    key: str
    unit: str | None
    header: str


class Row(NamedTuple):
    """A row and its line in the file.

    A value is a float (no unit was given, so it is SI), a string such as "26.7 degC", or plain
    text. Empty cells are absent.
    """

    line: int
    values: dict[str, float | str]


@dataclass(frozen=True)
class Table:
    """Rows of values by key. `source` names the file in messages."""

    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    source: str = "table"
    texts: tuple[dict[str, str], ...] = field(default=(), compare=False, repr=False)
    """For each row, the cells that were text, as typed: a label 007 is not the number 7."""

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    @classmethod
    def from_records(cls, records: Iterable[Mapping[str, Any]]) -> "Table":
        """A table from dicts whose keys are headers. Rows are numbered from 1."""
        rows = list(records)
        if not all(isinstance(row, Mapping) for row in rows):
            raise InputError("table: give each row as a dict, as in {'air.dry_bulb [degC]': 27}")
        headers = list(dict.fromkeys(header for row in rows for header in row))
        return _from_python(headers, ([row.get(header) for header in headers] for row in rows))

    @classmethod
    def from_dataframe(cls, frame: Any) -> "Table":
        """A table from a pandas DataFrame whose columns are headers. Rows are numbered from 1."""
        values = frame.astype(object).where(frame.notna(), None)
        return _from_python(list(frame.columns), values.itertuples(index=False, name=None))


def read_table(source: FilePath | Table | Any, *, sheet: str | None = None) -> Table:
    """A table from a CSV, TSV or XLSX file, a pandas DataFrame or a list of dicts."""
    if isinstance(source, Table):
        return source
    if isinstance(source, str) or hasattr(source, "__fspath__"):
        return from_one_sheet(read_grids(source, sheet), _from_grid)
    if hasattr(source, "itertuples"):
        return Table.from_dataframe(source)
    if isinstance(source, Iterable):
        records: Any = source
        return Table.from_records(records)
    raise InputError(f"table = {quoted(source)}: give a file name, a DataFrame or a list of dicts")


def split_header(header: str) -> Column:
    """Read "Air.Dry_Bulb [degC]" or "air.dry_bulb (degC)" as a key and a unit."""
    parts = _HEADER.fullmatch(header.strip())
    name, unit = (parts[1], parts[2] or parts[3] or "") if parts else (header, "")
    key = ".".join("_".join(part.split()) for part in name.lower().split("."))
    return Column(key, None if unit.strip() in _NO_UNIT else unit.strip(), header)


def is_unit(text: str) -> bool:
    """Whether the text names a unit."""
    try:
        from_si(1.0, text, text)
    except InputError:
        return False
    return text not in _NO_UNIT


def _from_python(headers: list[Any], rows: Iterable[Iterable[Any]]) -> Table:
    lines = [
        Line(number, [tidy(as_cell(value)) for value in row]) for number, row in enumerate(rows, 1)
    ]
    columns = {index: split_header(str(header)) for index, header in enumerate(headers)}
    # Strings in Python code follow Python's decimal point, as a comma-separated file does.
    return _table(Grid("table", lines, ","), columns, lines)


def _from_grid(grid: Grid) -> Table:
    lines = [line for line in grid.lines if line.filled]
    header = max(lines[:_TITLE_LINES], key=_header_likeness)  # the first, among equals
    position = lines.index(header)
    above, body = lines[:position], lines[position + 1 :]
    if any(map(is_number, header.cells)) or any(
        all(map(is_number, line.filled.values())) and len(line.filled) >= len(header.filled)
        for line in above
    ):
        raise InputError(
            f"{grid.name} has no header above its numbers; name each column, "
            "as in air.dry_bulb [degC]"
        )
    columns = {index: split_header(str(cell)) for index, cell in header.filled.items()}
    body = [line for line in body if line.cells != header.cells and not _is_comment(line, header)]
    if body and _is_units_row(body[0], body[1:]):
        columns = _with_units(grid, columns, body.pop(0))
    first, last = min(columns), max(columns)
    if len(body) > 1 and _SUMMARY.fullmatch(label := str(body[-1].at(first))):
        raise InputError(
            f"{grid.where(body[-1])}: {quoted(label)} looks like a summary of the rows above; "
            "remove the row, or rename it"
        )
    # pandas writes its row numbers in a first column with no header.
    has_index = first == 1 and all(
        line.at(0) in (str(count), count) for count, line in enumerate(body)
    )
    for line in body:
        stray = [
            index for index in line.filled if index not in columns and (index or not has_index)
        ]
        if stray:
            raise InputError(
                f"{grid.where(line, stray[0])}: {quoted(line.at(stray[0]))} has no header; name "
                "the column, or check the row for a decimal comma or an extra separator"
            )
        if grid.delimiter and len(line.cells) <= last:
            raise InputError(
                f"{grid.where(line)} has {len(line.cells)} cells where the header has {last + 1}; "
                "give every cell, empty or not, and remove notes below the table"
            )
    return _table(grid, columns, body)


def _header_likeness(line: Line) -> tuple[bool, int, int, int]:
    """Ranks a header above titles, units and data."""
    cells = list(line.filled.values())
    columns = [split_header(str(cell)) for cell in cells if not starts_with_number(cell)]
    named = [column for column in columns if column.key]
    keys = sum(
        2 * bool(_DOTTED_KEY.fullmatch(column.key) and " " not in _name_of(column))
        + (column.unit is not None)
        for column in named
    )
    single_words = sum(" " not in _name_of(column) for column in named)
    return not any(map(is_number, cells)), len(named) + keys, keys, single_words


def _name_of(column: Column) -> str:
    return re.split(r"[\[(]", column.header)[0].strip()


def _is_comment(line: Line, header: Line) -> bool:
    return str(line.at(0)).startswith("# ") and len(line.filled) < max(2, len(header.filled))


def _bare_unit(cell: Cell) -> str:
    text = "1" if cell == 1 else str(cell)
    return text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()") else text


def _is_units_row(line: Line, below: list[Line]) -> bool:
    if any(is_number(cell) and cell not in ("1", 1) for cell in line.cells):
        return False
    if all(cell in ("-", "[-]") for cell in line.filled.values()):
        return True
    return any(
        isinstance(cell, str)
        and not re.match(r"[-+.]?\d(?!/[a-z])", cell)
        and (not below or any(is_number(other.at(index)) for other in below[:_TITLE_LINES]))
        and (cell != _bare_unit(cell) or is_unit(cell))
        for index, cell in line.filled.items()
    )


def _with_units(grid: Grid, columns: dict[int, Column], line: Line) -> dict[int, Column]:
    result = dict(columns)
    for index, column in columns.items():
        unit = _bare_unit(line.at(index))
        if unit.lower() in _NO_UNIT:
            continue
        if column.unit not in (None, unit):
            raise InputError(
                f"{grid.where(line, index)}: the unit {quoted(unit)} contradicts the header "
                f"{quoted(column.header)}; keep one"
            )
        result[index] = column._replace(unit=unit)
    return result


def _table(grid: Grid, columns: dict[int, Column], lines: list[Line]) -> Table:
    seen: dict[str, Column] = {}
    for column in columns.values():
        if not column.key:
            raise InputError(f"{grid.name}: the header {quoted(column.header)} needs a name")
        if column.key in seen:
            raise InputError(
                f"{grid.name}: the headers {quoted(seen[column.key].header)} and "
                f"{quoted(column.header)} name the same key; keep one"
            )
        seen[column.key] = column
    rows = tuple(
        Row(
            line.number,
            {
                columns[index].key: _value(grid, line, index, columns[index].unit)
                for index in line.filled
                if index in columns
            },
        )
        for line in lines
        if line.filled
    )
    if not rows:
        raise InputError(f"{grid.name} has no rows of values; add at least one under the header")
    texts = tuple(
        {columns[i].key: c for i, c in line.filled.items() if i in columns and isinstance(c, str)}
        for line in lines
        if line.filled
    )
    return Table(tuple(columns.values()), rows, grid.name, texts)


def _value(grid: Grid, line: Line, index: int, unit: str | None) -> float | str:
    value = grid.value(line, index)
    if unit is None:
        return value
    if isinstance(value, str):
        return f"{value} {unit}" if _UNITLESS.fullmatch(value[:80]) else value
    return f"{repr(value).removesuffix('.0')} {unit}"

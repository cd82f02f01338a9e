"""The cells of a CSV, TSV or XLSX file, before any meaning is given to them."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from coilworks.errors import InputError
from coilworks.files.cells import tidy
from coilworks.files.limits import CELLS, SHEET, TITLE_LINES, Size
from coilworks.files.numbers import Cell, decimal_marks, is_number, starts_with_number, to_number
from coilworks.files.separators import detect_separator, separator_advice
from coilworks.files.text import FilePath, decode, file_name, read_bytes, unfenced
from coilworks.files.workbook import read_sheets
from coilworks.units import quoted

T = TypeVar("T")

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Line(NamedTuple):
    """One row of a file, with its line number from 1."""

    number: int
    cells: list[Cell]
    raw: Sequence[Cell] = ()  # the cells before they were tidied

    @classmethod
    def of(cls, number: int, raw: Sequence[Cell]) -> "Line":
        return cls(number, [tidy(cell) for cell in raw], raw)

    @property
    def filled(self) -> dict[int, Cell]:
        """The cells that hold something, by their index."""
        return {index: cell for index, cell in enumerate(self.cells) if cell != ""}

    def at(self, index: int) -> Cell:
        return self.cells[index] if 0 <= index < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """A sheet or a delimited file. Empty cells keep their places, since matrices need them."""

    name: str
    lines: list[Line]
    delimiter: str | None = None  # None for a sheet, whose rows cannot be ragged
    evidence: Sequence[Cell] | None = None  # the cells that show the decimal mark, if not all

    @cached_property
    def decimal_mark(self) -> str | None:
        """The decimal mark, where the file settles it."""
        every = (cell for line in self.lines for cell in line.cells)
        proven = decimal_marks(every if self.evidence is None else self.evidence)
        return proven.pop() if len(proven) == 1 else None

    def value(self, line: Line, index: int) -> Cell:
        """A cell as a float if it is a number, or else as text."""
        cell = line.at(index)
        if not isinstance(cell, str) or not cell:
            return cell
        mark = self.decimal_mark
        if mark is None and self.delimiter == "," and "," not in cell:
            mark = "."  # those who write decimal commas do not separate with commas
        try:
            return to_number(cell, mark)
        except InputError as error:
            raise InputError(f"{self.where(line, index)}: {error}") from None

    def number(self, line: Line, index: int) -> float:
        """A cell that must be a number."""
        value = self.value(line, index)
        if isinstance(value, str):
            found = f"{quoted(value)} is not a number" if value else "the cell is empty"
            raise InputError(f"{self.where(line, index)}: {found}; write one plain number")
        return value

    def where(self, line: Line, index: int | None = None) -> str:
        column = "" if index is None else f", column {index + 1}"
        return f"{self.name}, row {line.number}{column}"

    def advice(self, *lines: Line) -> str:
        """The end of an error about these lines, if they may be split at the wrong mark."""
        words = (str(cell) for line in lines for cell in line.cells if not is_number(cell))
        return separator_advice(self.delimiter, "".join(words))


def _never(_: str) -> bool:
    return False


def read_grids(
    path: FilePath,
    sheet: str | None = None,
    size: Size = SHEET,
    header_weight: Callable[[str], int] = _never,
) -> list[Grid]:
    """One grid for a text file; for a workbook, the named sheet or each visible one in use.

    `size` limits the rows that hold numbers. `header_weight` says how surely a text is a header,
    which helps to find a text file's separator.
    """
    return grids_from(read_bytes(path), file_name(path), sheet, size, header_weight)


def is_workbook(content: bytes) -> bool:
    """Whether the content is that of an Excel file, old or new."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def grids_from(
    content: bytes, name: str, sheet: str | None, size: Size, header_weight: Callable[[str], int]
) -> list[Grid]:
    """As `read_grids`, from a file's content. The content decides the format, not the name."""
    if content.startswith(_OLD_EXCEL):
        raise InputError(
            f"{name} is an old .xls or a password-protected workbook; save as .xlsx or as CSV"
        )
    if content.startswith(_ZIP):
        grids = [
            Grid(place, [Line.of(*row) for row in rows])
            for place, rows in read_sheets(content, name, sheet, size)
        ]
    else:
        grids = [_delimited(decode(content, name), name, size, header_weight)]
    grids = [grid for grid in grids if any(line.filled for line in grid.lines)]
    if not grids:
        raise InputError(f"{name} is empty")
    return grids


def from_one_sheet(grids: list[Grid], read: Callable[[Grid], T]) -> T:
    """Read the one sheet that holds data, passing over covers and notes."""
    with_data = [
        grid
        for grid in grids
        if any(is_number(cell) for line in grid.lines[:200] for cell in line.cells)
    ]
    if len(with_data) > 1:
        names = "; ".join(grid.name for grid in with_data)
        raise InputError(
            f"several sheets hold numbers ({names}); hide the others, or choose with sheet="
        )
    return read((with_data or grids)[0])


def _count_rows(text: str, delimiter: str) -> int:
    """The rows but for titles and headers. This is much quicker than reading their cells."""
    blank = f" \t{delimiter}"
    lines = text.split("\n")
    if any(line.count('"') % 2 for line in lines):  # A quoted cell may span several lines.
        lines = re.sub(r'"[^"]*"', "0", text).split("\n")
    lines = [line for line in lines if line.strip(blank)]
    tops = ([cell.strip('" ') for cell in line.split(delimiter)] for line in lines[:TITLE_LINES])
    return len(lines) - sum(not any(map(starts_with_number, cells)) for cells in tops)


def _delimited(text: str, name: str, size: Size, header_weight: Callable[[str], int]) -> Grid:
    text = unfenced(text)
    if declared := re.match(r'\s*"?sep=(.)"?[;,\t ]*\n', text, re.IGNORECASE):
        delimiter = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        delimiter = detect_separator(text, header_weight)
    if delimiter == '"':
        raise InputError(f"{name}: a quote mark cannot separate cells; write sep=; or sep=,")
    CELLS.check(text.count(delimiter) + text.count("\n"), name)
    if text.count("\n") >= size.rows.most:
        size.rows.check(_count_rows(text, delimiter), name)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text)
    # Padding after a closing quote is harmless, but a strict reader would stop at it.
    text = re.sub(rf'"[ \u00a0]++(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, number = [], 1
    try:
        for cells in reader:
            if len(cells) > size.columns.most and any(cells[size.columns.most :]):
                size.columns.check(len(cells), name)
            if len(cells) > 1 or (cells and cells[0].strip()):
                rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number}: {error}; check that each opening quote has its closing one"
            + separator_advice(delimiter, text.split("\n", number)[number - 1])
        ) from None
    return Grid(name, [Line.of(*row) for row in rows], delimiter)

"""The cells of a CSV, TSV or XLSX file, before any meaning is given to them."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from coilworks.errors import InputError
from coilworks.files.numbers import Cell, decimal_marks, is_number, to_number
from coilworks.files.text import FilePath, decode, file_name, read_bytes, unfenced
from coilworks.files.workbook import MAX_CELLS, read_sheets, too_many_cells
from coilworks.units import quoted

T = TypeVar("T")

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# Invisible characters go, and full-width ones become ASCII.
_PLAIN_FORMS = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\u00ad")) | {
    code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)
}
_DELIMITERS = "\t;,|"  # commas come late because they also stand inside numbers


class Line(NamedTuple):
    """One row of a file, with its line number from 1."""

    number: int
    cells: list[Cell]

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

    @cached_property
    def decimal_mark(self) -> str | None:
        """The decimal mark, where the file settles it."""
        proven = decimal_marks(cell for line in self.lines for cell in line.cells)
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


def tidy(cell: Cell) -> Cell:
    """A cell without stray spaces, invisible characters or the marks that force text in Excel."""
    if not isinstance(cell, str) or not cell:
        return cell
    text = " ".join(cell.translate(_PLAIN_FORMS).split())
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1].strip()
    if text.startswith("'") and (text[1:2] in tuple("=+-@") or is_number(text[1:])):
        return text[1:]
    return text


def read_grids(path: FilePath, sheet: str | None = None) -> list[Grid]:
    """One grid for a text file; for a workbook, the named sheet or each visible one in use."""
    return grids_from(read_bytes(path), file_name(path), sheet)


def is_workbook(content: bytes) -> bool:
    """Whether the content is that of an Excel file, old or new."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def grids_from(content: bytes, name: str, sheet: str | None = None) -> list[Grid]:
    """As `read_grids`, from a file's content. The content decides the format, not the name."""
    if content.startswith(_OLD_EXCEL):
        raise InputError(
            f"{name} is an old .xls or a password-protected workbook; save as .xlsx or as CSV"
        )
    if content.startswith(_ZIP):
        grids = [
            Grid(
                f"{name}, sheet {quoted(title)}",
                [Line(number, [tidy(cell) for cell in cells]) for number, cells in rows],
            )
            for title, rows in read_sheets(content, name, sheet)
        ]
    else:
        grids = [_delimited(decode(content, name), name)]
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


def _delimited(text: str, name: str) -> Grid:
    text = unfenced(text)
    if declared := re.match(r'\s*"?sep=(.)"?[;,\t ]*\n', text, re.IGNORECASE):
        delimiter = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        delimiter = _detect_delimiter(text)
    if delimiter == '"':
        raise InputError(f"{name}: a quote mark cannot separate cells; write sep=; or sep=,")
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise too_many_cells(name)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text)
    # Padding after a closing quote is harmless, but a strict reader would stop at it.
    text = re.sub(rf'"[ \u00a0]++(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    lines, number = [], 1
    try:
        for cells in reader:
            if len(cells) > 1 or (cells and cells[0].strip()):
                lines.append(Line(number, [tidy(cell) for cell in cells]))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number}: {error}; check that each opening quote has its closing one"
        ) from None
    return Grid(name, lines, delimiter)


def _detect_delimiter(text: str) -> str:
    sample = re.sub(r'"[^"\n]*"', "x", text.lstrip("\n")[:200_000])
    # Tabs beside another delimiter, or at the end of a line, are padding.
    lines = [
        re.sub(r"(?<!\t)\t++(?=[;,])|(?<=[;,])\t+", "", line) for line in sample.split("\n")[:200]
    ]
    lines = [line for line in lines if line.strip()]
    counts = {mark: sum(mark in line.strip() for line in lines) for mark in _DELIMITERS}
    most = max(counts.values())
    spaced = sum(bool(re.fullmatch(r" *\S+( +-?\d\S*){2,} *", line)) for line in lines)
    if spaced > max(2 * most, len(lines) / 2):
        return " "
    if not most:
        return "\t" if "\t" in sample else ","
    delimiter = next(mark for mark in _DELIMITERS if 2 * counts[mark] > most)
    if delimiter == "," and "," not in lines[0]:
        split = (line.strip() for line in lines if "," in line)
        if all(re.fullmatch(r"[-+]?[\d.]+,\d+[^,]*", line) for line in split):
            return ";"  # one column of numbers with decimal commas
    return delimiter

"""A square matrix of whole numbers, such as a coil's connection matrix J(I,K)."""

from itertools import pairwise

from coilworks.errors import InputError
from coilworks.files.grid import Grid, Line, from_one_sheet, read_grids
from coilworks.files.limits import CELLS, Limit, Size
from coilworks.files.numbers import Cell, is_number
from coilworks.files.text import FilePath
from coilworks.units import quoted

# A square of MAX_CELLS, with room for its labels.
_SIDE = Limit(1420, f"{CELLS.most:,} cells for a square matrix; give a large coil's paths instead")


def read_matrix(path: FilePath, *, sheet: str | None = None) -> list[list[int]]:
    """A square matrix from CSV or XLSX, with or without a title and labels. Blanks are 0."""
    return from_one_sheet(read_grids(path, sheet, Size(_SIDE, _SIDE)), _matrix)


def _matrix(grid: Grid) -> list[list[int]]:
    header, body = _split_header(grid)
    filled = [line for line in body if line.filled]
    first = min(min(line.filled) for line in filled)
    labels = [line.at(first) for line in filled]
    has_labels = _counts_up(labels) or not any(cell == "" or is_number(cell) for cell in labels)
    used = sorted(
        {index for line in filled for index in line.filled} - {first if has_labels else -1}
    )
    if not used:
        advice = grid.advice(*filled)
        raise InputError(f"{grid.name} has only one column; a matrix must be square{advice}")
    headed = [index for index in header.filled if index >= used[0]] if header else []
    if header and len(headed) >= len(used) and set(used) <= set(headed):
        lines, columns = filled if has_labels else _rows_for(len(headed), body), headed
        names = [header.at(index) for index in headed]
        if has_labels and names != labels and set(names) == set(labels):
            raise InputError(f"{grid.name}: put the rows and the columns in the same order")
    elif all(line.at(index) != "" for line in filled for index in used):
        lines, columns = filled, used  # zeros are written out, so empty lines are only spacing
    else:
        lines, columns = _by_position(grid, filled if has_labels else body, used, has_labels)
    if len(lines) != len(columns):
        raise InputError(
            f"{grid.name} has {len(lines)} rows and {len(columns)} columns of numbers; a matrix "
            "must be square. Label both rows and columns, or write every 0" + grid.advice(*filled)
        )
    CELLS.check(len(lines) ** 2, grid.name)
    _refuse_short_rows(grid, filled, columns)
    return [[_entry(grid, line, index) for index in columns] for line in lines]


def _split_header(grid: Grid) -> tuple[Line | None, list[Line]]:
    """The last line above the entries that could label the columns, and the entries' lines."""
    header = None
    for position, line in enumerate(grid.lines):
        cells = list(line.filled.values())
        numbers = [cell for cell in cells if is_number(cell)]
        # Entries are small. Larger numbers are labels, or a year or a size in a title.
        if any(abs(_float(cell)) <= 1 for cell in numbers) and not (
            _counts_up(numbers) or _counts_up(numbers[1:])
        ):
            end = max(index for index, line in enumerate(grid.lines) if line.filled)
            last = max(end, len(grid.lines) - 1 if grid.delimiter else end)
            return header, _with_gaps(grid, grid.lines[position : last + 1])
        if len(cells) > 1:
            header = line
    advice = grid.advice(*grid.lines[-2:])
    raise InputError(f"{grid.name} holds no matrix; write rows of 0 and 1{advice}")


def _with_gaps(grid: Grid, lines: list[Line]) -> list[Line]:
    """A sheet leaves its empty rows out, but in a matrix they may be unused tubes."""
    if grid.delimiter:
        return lines
    present = {line.number: line for line in lines}
    _SIDE.check(lines[-1].number - lines[0].number, grid.name)
    numbers = range(lines[0].number, lines[-1].number + 1)
    return [present.get(number) or Line(number, []) for number in numbers]


def _rows_for(size: int, body: list[Line]) -> list[Line]:
    filled = [line for line in body if line.filled]
    if len(filled) >= size or any(line.filled for line in body[size:]):
        return filled
    return body[:size] + [Line(0, [])] * (size - len(body))


def _by_position(
    grid: Grid, lines: list[Line], used: list[int], has_labels: bool
) -> tuple[list[Line], list[int]]:
    """With blanks for zeros, an empty row or column inside the block counts."""
    width = used[-1] - used[0] + 1
    written = max(len(line.cells) for line in lines) - used[0]
    if len(lines) >= width and (has_labels or (grid.delimiter and written == len(lines))):
        width = len(lines)  # the last tubes are unused
    else:
        lines = lines[: max(index for index, line in enumerate(lines) if line.filled) + 1]
    return lines, list(range(used[0], used[0] + width))


def _refuse_short_rows(grid: Grid, lines: list[Line], columns: list[int]) -> None:
    """Where zeros are written out, a short row has lost a cell and the rest have shifted."""
    if grid.delimiter is None:
        return
    for line in lines:
        if len(line.cells) <= columns[-1] and "0" in line.cells[columns[0] :]:
            raise InputError(
                f"{grid.where(line)} is short; give all {len(columns)} entries{grid.advice(line)}"
            )


def _entry(grid: Grid, line: Line, index: int) -> int:
    cell = line.at(index)
    if cell in ("", "0", "-"):
        return 0
    if not is_number(cell) and (advice := grid.advice(line)):
        raise InputError(f"{grid.where(line, index)}: {quoted(cell)} is not a number{advice}")
    number = grid.number(line, index)
    if not number.is_integer():
        raise InputError(f"{grid.where(line, index)}: {quoted(cell)} is not a whole number")
    return int(number)


def _float(cell: Cell) -> float:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return float("nan")


def _counts_up(cells: list[Cell]) -> bool:
    """Whether these are labels such as 1, 2, 3, which no row of connections looks like."""
    values = [_float(cell) for cell in cells]
    if values and not is_number(cells[0]):
        values = values[1:]  # index 1 may be named, as in "outside, 1, 2, 3"
    return len(values) > 1 and values[-1] > 1 and all(b == a + 1 for a, b in pairwise(values))

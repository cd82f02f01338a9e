"""The standard circuitings, as paths of tube numbers, for any number of circuits."""

from itertools import groupby, pairwise

from coilworks.errors import InputError
from coilworks.units import quoted

_Place = tuple[int, int]  # row and place in the row, from 0


def pattern_paths(pattern: str, rows: int, tubes_per_row: int, circuits: int) -> list[list[int]]:
    """Paths that use every tube once, and differ in length by at most one tube."""
    if not 1 <= circuits <= rows * tubes_per_row:
        raise InputError(
            f"circuits = {circuits} does not fit; give from 1 to {rows * tubes_per_row}, "
            "the number of tubes"
        )
    if pattern == "crossflow":
        paths = _along_rows(rows, tubes_per_row, circuits)
    elif pattern in ("counterflow", "parallel"):
        bands = _bands(rows, tubes_per_row, circuits)
        paths = [_serpentine(band, backwards=pattern == "counterflow") for band in bands]
    else:
        raise InputError(f"pattern = {quoted(pattern)}: choose counterflow, parallel or crossflow")
    return [[row * tubes_per_row + place + 1 for row, place in path] for path in paths]


def _cut(tubes: list[_Place], pieces: int) -> list[list[_Place]]:
    ends = (piece * len(tubes) // pieces for piece in range(pieces + 1))
    return [tubes[start:end] for start, end in pairwise(ends)]


def _bands(rows: int, tubes_per_row: int, circuits: int) -> list[list[_Place]]:
    """Horizontal bands, each with an even share of every row."""
    # Circuits too short to reach every row turn round at the faces, to keep their bends short.
    turns = circuits > tubes_per_row
    tubes = [
        (rows - 1 - row if turns and place % 2 else row, place)
        for place in range(tubes_per_row)
        for row in range(rows)
    ]
    return _cut(tubes, circuits)


def _serpentine(tubes: list[_Place], *, backwards: bool) -> list[_Place]:
    """Down one row and up the next, taking the rows in order."""
    rows = [list(row) for _, row in groupby(sorted(tubes), key=lambda tube: tube[0])]
    if backwards:
        rows.reverse()
    return [tube for turn, row in enumerate(rows) for tube in (row[::-1] if turn % 2 else row)]


def _along_rows(rows: int, tubes_per_row: int, circuits: int) -> list[list[_Place]]:
    by_row = [[(row, place) for place in range(tubes_per_row)] for row in range(rows)]
    if circuits >= rows:
        each, extra = divmod(circuits, rows)
        paths = [path for row in range(rows) for path in _cut(by_row[row], each + (row < extra))]
        if max(map(len, paths)) - min(map(len, paths)) <= 1:
            return paths
    return _cut(_serpentine([tube for row in by_row for tube in row], backwards=True), circuits)

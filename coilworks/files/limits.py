"""How large a table may be. Readers check this before they work on its cells."""

from typing import NamedTuple

from coilworks.errors import InputError

MAX_CELLS = 2_000_000
SHEET_ROWS, SHEET_COLUMNS = 2**20, 2**14  # Excel's own
TITLE_LINES = 200


class Limit(NamedTuple):
    """A largest count, and the rest of the message: the limit in words, and a remedy."""

    most: int
    words: str

    def check(self, count: int, name: str) -> None:
        if count > self.most:
            raise InputError(f"{name} is over the limit of {self.words}")


CELLS = Limit(MAX_CELLS, f"{MAX_CELLS:,} cells; split it or trim it")


class Size(NamedTuple):
    """Limits on the rows and the columns of a table; by default, those of a sheet."""

    rows: Limit = Limit(SHEET_ROWS - 1, f"{SHEET_ROWS:,} rows, which a sheet holds; split it")
    columns: Limit = Limit(
        SHEET_COLUMNS, f"{SHEET_COLUMNS:,} columns, which a sheet holds; remove some"
    )

    def check(self, rows: int, columns: int, name: str) -> None:
        self.columns.check(columns, name)
        self.rows.check(rows, name)


SHEET = Size()

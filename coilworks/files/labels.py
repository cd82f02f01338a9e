"""A column that is not read as values, and is carried through as it was typed."""

import re
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from coilworks.errors import InputError
from coilworks.files.cells import LARGEST_WHOLE, is_missed, tidy, whole
from coilworks.files.headers import Column, is_unit
from coilworks.files.numbers import Cell, is_number, to_number

_PADDED = re.compile(r"0\d+")
_QUANTITY = re.compile(r"([-+\u2212]?[\d.,]+) ?([^\d\s.,:/-]\S*)")


@dataclass(frozen=True)
class Labels:
    """The cells of such a column, one for each row of its table."""

    column: Column
    cells: list[Cell]
    decimal_mark: str | None = None

    @cached_property
    def texts(self) -> list[str]:
        return [cell if isinstance(cell, str) else str(whole(cell)) for cell in self.cells]

    @cached_property
    def values(self) -> list[float | str | None]:
        """For programs: numbers if that loses nothing in any cell, and otherwise the texts."""
        found = {
            text: text or None if not text or is_missed(text) else self._number(text)
            for text in set(self.texts)
        }
        if any(text and value is None for text, value in found.items()):
            return [text or None for text in self.texts]
        return [found[text] for text in self.texts]

    @property
    def is_numeric(self) -> bool:
        """Whether most cells are numbers or quantities. A code such as 007 is neither."""
        cells = [str(tidy(text)) for text in self.texts if text and not is_missed(text)][:100]
        return 2 * sum(map(_is_quantity, cells)) > len(cells)

    def _number(self, text: str) -> float | None:
        with suppress(ValueError):
            number = int(text) if text.lstrip("-").isdigit() else float(text)
            if str(number) == text and abs(number) < LARGEST_WHOLE:
                return number
        # Under a unit, 42.50 and 42,5 are measurements: their spelling is not their meaning.
        unit = self.column.unit
        digits = str(tidy(text)).removesuffix(unit or "").strip()
        if not (unit and is_number(digits)) or _PADDED.fullmatch(digits) or not is_unit(unit):
            return None
        mark = self.decimal_mark if self.decimal_mark in tuple(digits) else None
        try:
            return whole(float(to_number(digits, mark)))
        except InputError:
            return None


def renamed(cells: dict[str, Any], taken: Container[str]) -> dict[str, Any]:
    """Cells by header, with the prefix "input" where a result has the same name."""
    found = {}
    for header, cell in cells.items():
        name = header
        while name in taken or (name != header and name in cells):
            name = f"input {name}"
        found[name] = cell
    return found


def _is_quantity(text: str) -> bool:
    if is_number(text):
        return not _PADDED.fullmatch(text)
    parts = _QUANTITY.fullmatch(text)
    return bool(parts and is_number(parts[1]) and is_unit(parts[2]))

"""Numbers written in cells, with either decimal mark and with or without grouped digits."""

import math
import re
from collections.abc import Iterable

from coilworks.errors import InputError
from coilworks.units import quoted

Cell = str | float  # an empty cell is ""

_LEADING = re.compile(
    r"(?P<sign>[-+\u2212\u2013]?)"
    r"(?P<digits>[1-9]\d{0,2}(?:[ '\u2019]\d{3})+(?:[.,]\d+)?|[.,]?\d[\d.,]*+)"
    r"(?P<exponent>[eE][-+\u2212]?\d+)?(?P<rest>.*)",
    re.ASCII | re.DOTALL,
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    ".": re.compile(r"\d*\.?\d*|[1-9]\d{0,2}(,\d{3})+(\.\d+)?"),
    ",": re.compile(r"\d*,?\d*|[1-9]\d{0,2}(\.\d{3})+(,\d+)?"),
}


def is_number(cell: Cell) -> bool:
    """Whether the cell holds a number and nothing else, be it ambiguous or not."""
    if not isinstance(cell, str):
        return True
    parts = _LEADING.fullmatch(cell)
    return bool(parts and not parts["rest"] and _possible_marks(parts))


def starts_with_number(cell: Cell) -> bool:
    """Whether the cell is a number, or one with a unit after it."""
    return not isinstance(cell, str) or bool(_LEADING.match(cell))


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    proven: set[str] = set()
    for cell in set(cells):
        parts = _LEADING.fullmatch(cell) if isinstance(cell, str) else None
        # A label such as "4.2a" or "4.2 rated point" proves nothing.
        is_quantity = parts and re.fullmatch(r"( \S+|[%°]\w?)?", parts["rest"])
        if parts and is_quantity and len(marks := _possible_marks(parts)) == 1:
            proven.update(marks)
    return proven


def to_number(cell: Cell, decimal_mark: str | None) -> Cell:
    """The cell as a float if it is a number. Text stays, with "1.200 cfm" made unambiguous."""
    if not isinstance(cell, str) or not (parts := _LEADING.fullmatch(cell)):
        return cell
    marks, digits = _possible_marks(parts), parts["digits"]
    is_ambiguous = len(marks) == 2 and _EITHER.fullmatch(digits)
    if not marks or (parts["rest"] and not is_ambiguous):
        return cell
    mark = decimal_mark if is_ambiguous else marks[0]
    if mark is None:
        whole, decimal = re.sub("[.,]", "", digits), digits.replace(",", ".")
        raise InputError(
            f"{quoted(cell)} is ambiguous, since the file does not show its decimal mark; "
            f"write {whole} or {decimal}0"
        )
    plain = re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
    plain = ("" if parts["sign"] in ("", "+") else "-") + plain
    if parts["rest"]:
        return plain + parts["rest"]
    number = float(plain + (parts["exponent"] or "").replace("\u2212", "-"))
    if not math.isfinite(number):
        raise InputError(f"{quoted(cell)} is too large; give a finite number")
    return number


def _possible_marks(parts: re.Match[str]) -> list[str]:
    digits = re.sub("[ '\u2019]", "", parts["digits"])
    if parts["exponent"] and _EITHER.fullmatch(digits):
        return [digits[-4]]  # nobody groups the digits of 1,234E-05
    return [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]

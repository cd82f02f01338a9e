"""One cell: as it was typed, as it is read, and the marks that stand for a missed value."""

import math
import numbers
import re
from typing import Any

from coilworks.files.numbers import Cell, is_number

# Invisible characters go, and full-width ones become ASCII.
_PLAIN_FORMS = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\u00ad")) | {
    code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)
}
_MISSED = re.compile(
    r"[-+]?(nan(\(\w*\))?|inf(inity)?|\u221e|1[.,]#(q?nan|ind|inf)\d*)"  # programs
    r"|n[./]? ?[ad]\.?|<na>|nat|null|nil|none|\\n|undefined|missing|no ?(data|value|reading)"
    r"|[-+*?#_\u2013\u2014\u2212]+([.,]-+)?|\.+"
    r"|#[\w/¡¿ ]+[!?]|#n[./]?[a-z]|err:\d+"  # spreadsheets, in any language
    r"|err(or)?|bad|fault|invalid|open|o\.?l|(over|under) ?(range|load|flow)?",  # loggers
    re.IGNORECASE,
)
LARGEST_WHOLE = 1e15  # A float, and a spreadsheet, would round the digits of a longer number.


def as_cell(value: Any) -> Cell:
    """A value from a workbook or from Python as a cell."""
    if value is None:
        return ""
    if type(value).__name__ == "bool":  # Python's or NumPy's
        return str(value).lower()
    if isinstance(value, numbers.Integral) and abs(int(value)) >= LARGEST_WHOLE:
        return str(value)
    if isinstance(value, numbers.Real):
        number = float(value)
        return number if math.isfinite(number) else "" if math.isnan(number) else str(number)
    return str(value)


def whole(number: float) -> float:
    """An int where the number is one, so that it prints without a point."""
    return int(number) if number.is_integer() and abs(number) < LARGEST_WHOLE else number


def as_typed(cell: Cell) -> Cell:
    """A cell without the spaces around it, or the marks that force text in Excel."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip()
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1].strip()
    if text.startswith("'") and (text[1:2] in tuple("=+-@") or is_number(text[1:])):
        return text[1:]
    return text


def tidy(cell: Cell) -> Cell:
    """As `as_typed`, and also without stray spaces and invisible characters."""
    if not isinstance(cell, str) or not cell:
        return cell
    return as_typed(" ".join((cell if cell.isascii() else cell.translate(_PLAIN_FORMS)).split()))


def is_missed(cell: Cell) -> bool:
    """Whether a logger or a spreadsheet wrote this in place of a value, as NaN or #N/A."""
    return isinstance(cell, str) and bool(_MISSED.fullmatch(cell))

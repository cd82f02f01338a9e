"""Numbers written in cells and cases, with either decimal mark, and grouped digits or not."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from coilworks.errors import InputError
from coilworks.units import quoted
from coilworks.units.notes import TwoWays
from coilworks.units.table import INCH_POUND

Cell = str | float  # an empty cell is ""

_LEADING = re.compile(
    r"(?P<sign>[-+\u2212\u2013]?)"
    r"(?P<digits>[1-9]\d{0,2}(?:[ '\u2019]\d{3})+(?:[.,]\d+)?|[.,]?\d[\d.,]*+)"
    r"(?P<exponent>[eE][-+\u2212]?\d+)?(?P<rest>.*)",
    re.ASCII | re.DOTALL,
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WORDS = ("title", "name", "file", "sheet", "model", "fluid", "refrigerant", "matrix", "map")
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
    numbers = (_LEADING.fullmatch(cell) for cell in set(cells) if isinstance(cell, str))
    # A label such as "4.2a" or "4.2 rated point" proves nothing.
    return _proven(e for e in numbers if e and re.fullmatch(r"( \S+|[%°]\w?)?", e["rest"]))


def reads_two_ways(text: str) -> bool:
    """Whether it is a bare number such as 1.200, which only its neighbours can explain."""
    return bool(_EITHER.fullmatch(text.lstrip("+-")))


def to_number(cell: Cell, decimal_mark: str | None) -> Cell:
    """The cell as a float if it is a number. Text stays, with "1.200 cfm" made unambiguous."""
    if not isinstance(cell, str) or not (parts := _LEADING.fullmatch(cell)):
        return cell
    marks, digits = _possible_marks(parts), parts["digits"]
    is_ambiguous = len(marks) == 2 and _EITHER.fullmatch(digits)
    if not marks or (parts["rest"] and not is_ambiguous):
        return cell
    mark = _mark_for(parts, decimal_mark) if is_ambiguous else marks[0]
    if mark is None:
        raise InputError(
            f"{quoted(cell)} is ambiguous, since the file does not show its decimal mark; "
            f"write {' or '.join(_both_ways(digits))}"
        )
    plain = re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
    plain = ("" if parts["sign"] in ("", "+") else "-") + plain
    if parts["rest"]:
        return plain + parts["rest"]
    number = float(plain + (parts["exponent"] or "").replace("\u2212", "-"))
    if not math.isfinite(number):
        raise InputError(f"{quoted(cell)} is too large; give a finite number")
    return number


def with_marks_settled(table: Mapping[str, Any], beside: Any = None) -> dict[str, Any]:
    """A copy of a case's raw table, in which each text such as "9.300 l/h" is TwoWays.

    The table and the one ``beside`` it prove the mark, by their texts alone: TOML's and JSON's
    own numbers have a point whoever writes them.
    """
    texts = {" ".join(text.split()) for text in _quantities([table, beside])}
    proven = _proven(filter(None, map(_LEADING.fullmatch, texts)))

    def settled(value: Any, key: str = "") -> Any:
        if isinstance(value, Mapping):
            return {name: settled(item, name) for name, item in value.items()}
        if isinstance(value, list) and not _is_numeric(value):
            return [settled(item, key) for item in value]
        return _two_ways(value, proven) if _is_quantity(value, key) else value

    return dict(settled(table))


def _quantities(value: Any, key: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _quantities(item, name)
    elif isinstance(value, list) and not _is_numeric(value):
        for item in value:
            yield from _quantities(item, key)
    elif _is_quantity(value, key):
        yield value


def _is_numeric(items: list[Any]) -> bool:
    """A very long list is taken for one of plain numbers, as looking would be slow."""
    return len(items) > 1000 or set(map(type, items)) <= {int, float}


def _is_quantity(value: Any, key: Any) -> bool:
    is_short_text = isinstance(value, str) and len(value) <= 80
    return is_short_text and str(key).rpartition(".")[2].strip().lower() not in _WORDS


def _two_ways(text: str, proven: set[str]) -> str:
    parts = _LEADING.fullmatch(text.strip())
    if not parts or parts["exponent"] or not _EITHER.fullmatch(digits := parts["digits"]):
        return text
    if "." in digits and "," not in proven:
        return text
    found = TwoWays(text)
    found.readings = tuple(parts["sign"] + each + parts["rest"] for each in _both_ways(digits))
    mark = _mark_for(parts, next(iter(proven)) if len(proven) == 1 else None)
    found.favoured = mark and found.readings[mark in digits]
    return found


def _both_ways(digits: str) -> tuple[str, str]:
    """As a whole number, and as a decimal that does not have three places."""
    whole, decimal = digits.replace(digits[-4], ""), digits.replace(",", ".")
    return whole, f"{float(decimal):g}" if decimal.endswith("0") else decimal + "0"


def _proven(numbers: Iterable[re.Match[str]]) -> set[str]:
    return {marks[0] for marks in map(_possible_marks, numbers) if len(marks) == 1}


def _mark_for(parts: re.Match[str], proven: str | None) -> str | None:
    return proven or ("." if INCH_POUND.search(parts["rest"]) else None)


def _possible_marks(parts: re.Match[str]) -> list[str]:
    digits = re.sub("[ '\u2019]", "", parts["digits"])
    if parts["exponent"] and _EITHER.fullmatch(digits):
        return [digits[-4]]  # nobody groups the digits of 1,234E-05
    return [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]

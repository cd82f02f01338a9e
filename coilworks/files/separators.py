"""Which mark separates the cells of a text file."""

import csv
import re
from collections.abc import Callable

from coilworks.files.cells import tidy
from coilworks.files.limits import TITLE_LINES
from coilworks.files.numbers import is_number

# Commas come late because they also stand inside numbers.
_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
SEPARATOR = re.compile(r"[\t;,|]")


def detect_separator(text: str, header_weight: Callable[[str], int]) -> str:
    """The mark that sets the most known headers apart, or else the one that the rows show."""
    lines = [line[:2000] for line in text.lstrip("\n").split("\n", TITLE_LINES)[:TITLE_LINES]]
    # Tabs beside another separator, or at the end of a line, are padding.
    lines = [re.sub(r"(?<!\t)\t++(?=[;,])|(?<=[;,])\t+", "", line) for line in lines]
    lines = [line for line in lines if line.strip()]
    bare = [re.sub(r'"[^"]*"', "x", line).strip() for line in lines]
    counts = {mark: sum(mark in line for line in bare) for mark in _NAMES}
    most = max(counts.values())

    def evidence(mark: str) -> tuple[int, bool, int]:
        rows = (next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in lines)
        cells = [str(tidy(cell)) for row in rows if len(row) > 1 for cell in row]
        headers = sum(header_weight(cell) for cell in set(cells) if not SEPARATOR.search(cell))
        return headers, 2 * counts[mark] > most, sum(len(c) for c in cells if is_number(c))

    present = [mark for mark in _NAMES if counts[mark]]
    found = {mark: evidence(mark) if present[1:] else (0, True, 0) for mark in present}
    spaced = sum(bool(re.fullmatch(r"\S+( +-?\d\S*){2,}", line)) for line in bare)
    if spaced > max(2 * most, len(lines) / 2):
        return " "
    if not most:
        return "\t" if any("\t" in line for line in lines) else ","
    mark = max(found, key=found.__getitem__)
    if mark == "," and "," not in bare[0]:
        split = (line for line in bare if "," in line)
        if all(re.fullmatch(r"[-+]?[\d.]+,\d+[^,]*", line) for line in split):
            return ";"  # one column of numbers with decimal commas
    return mark


def separator_advice(used: str | None, text: str) -> str:
    """A sentence to end an error with, if the text holds another separator than the one used."""
    others = [mark for mark in _NAMES if mark != used and mark in text]
    if used is None or not others:
        return ""
    return (
        f". The separator was taken to be {_NAMES.get(used, repr(used))}, but there are also "
        f"{_NAMES[others[0]]}; use one separator throughout, and name it in a first line such as "
        f"sep={';' if others[0] == chr(9) else others[0]}"
    )

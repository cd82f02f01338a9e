"""A column's header: a key, and perhaps a unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from coilworks.errors import InputError
from coilworks.units import from_si

NO_UNIT = ("", "-", "1", "\u2013", "\u2014", "unit", "units")
_HEADER = re.compile(r"([^\[(]*)(?:\[(.*)\]|\((.*)\))")


class Column(NamedTuple):
    """A column: its key in lower case, its unit if one is given, and its header as written."""

    key: str
    unit: str | None
    header: str

    @property
    def name(self) -> str:
        """The header as written, without its unit."""
        return re.split(r"[\[(]", self.header)[0].strip()


def split_header(header: str) -> Column:
    """Read "Air.Dry_Bulb [degC]" or "air.dry_bulb (degC)" as a key and a unit."""
    text = header.strip().lstrip("#")  # NumPy and many loggers write the header as a comment
    parts = _HEADER.fullmatch(text)
    name, unit = (parts[1], parts[2] or parts[3] or "") if parts else (text, "")
    key = ".".join("_".join(part.split()) for part in name.lower().split("."))
    return Column(key, None if unit.strip() in NO_UNIT else unit.strip(), header)


@lru_cache(maxsize=1024)
def is_unit(text: str, like: str | None = None) -> bool:
    """Whether the text names a unit, or one of the same kind as the SI unit `like`."""
    try:
        from_si(1.0, like or text, text)
    except InputError:
        return False
    return text not in NO_UNIT

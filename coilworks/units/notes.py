"""Values that carry what their reader noticed."""

import warnings
from typing import Any, Self

from coilworks.errors import CoilworksWarning
from coilworks.units.quoting import quoted


class Noted(float):
    """A number that stands, with a note that becomes a warning of each result that uses it."""

    typed: Any
    note: str

    def __new__(cls, number: float, typed: Any = None, note: str = "") -> Self:
        made = super().__new__(cls, number)
        made.typed, made.note = typed, note
        return made

    def warning(self, key: str) -> str:
        return f"{key} = {quoted(self.typed)} {self.note}" + "." * (self.note[-1] not in ".?")

    def warn(self, key: str) -> None:
        """For a value that no case holds."""
        warnings.warn(self.warning(key), CoilworksWarning, stacklevel=4)


class TwoWays(str):
    """Text such as "9.300 l/h", whose mark may set off the decimals or the thousands.

    Attributes:
        readings: Both, written so that each has one meaning.
        favoured: The one that the rest of the file speaks for, if any.
    """

    readings: tuple[str, ...]
    favoured: str | None

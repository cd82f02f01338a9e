"""Users' values in messages."""

import reprlib
from typing import Any


def quoted(value: Any) -> str:
    """A user's value for a message: short, and with control characters escaped."""
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 60
    plain = float(value) if isinstance(value, float) else value
    try:
        return shortener.repr(value[:] if isinstance(value, str) else plain)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a huge number"


def with_unit(value: float, si_unit: str | None) -> str:
    """A value in SI for a message, such as "2 K" or "0.15"."""
    return f"{value:g}" if si_unit in (None, "1") else f"{value:g} {si_unit}".replace("delta_", "")

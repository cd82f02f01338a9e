"""Users' values in messages."""

import reprlib
from typing import Any


def quoted(value: Any) -> str:
    """A user's value for a message: short, and with control characters escaped."""
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 60
    try:
        return shortener.repr(float(value) if isinstance(value, float) else value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a huge number"

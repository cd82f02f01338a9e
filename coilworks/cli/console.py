"""Results go to standard output and all else to standard error, always as plain text."""

import codecs
import io
import json
import os
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from coilworks.errors import InputError
from coilworks.files.text import printable

_SPELT_OUT = {"°": "deg", "·": ".", "µ": "u", "μ": "u", "Δ": "d", "\u2212": "-", "\u00d7": "x"}
_REDRAW = 0.1  # s
_PATIENCE = 5.0  # s between lines of progress in a log


def show(text: str) -> None:
    """Print part of a result."""
    _write(sys.stdout, printable(text) + "\n")


def show_json(record: Mapping[str, Any]) -> None:
    """Print one line of strict JSON, in ASCII whatever the locale."""
    _write(sys.stdout, json.dumps(record, allow_nan=False) + "\n")


def note(text: str) -> None:
    """Print a message, a warning or an error."""
    _write(sys.stderr, printable(text) + "\n")


def is_watched() -> bool:
    """Whether standard error is a terminal, where progress can be drawn in place."""
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def progress(label: str) -> Iterator[Callable[[str | float], None]]:
    """A function that shows a text or the fraction done: in place, or in a log now and then."""
    is_terminal = is_watched()
    shown_at, width = time.monotonic(), 0

    def update(state: str | float) -> None:
        nonlocal shown_at, width
        if time.monotonic() - shown_at < (_REDRAW if is_terminal else _PATIENCE):
            return
        shown_at = time.monotonic()
        text = f"{label}: {state if isinstance(state, str) else format(state, '.0%')}"
        if is_terminal:
            line = " ".join(printable(text).split())[-79:]
            _write(sys.stderr, f"\r{line:<{width}}")
            width = max(width, len(line))
        else:
            note(text)

    try:
        yield update
    finally:
        if width:
            _write(sys.stderr, f"\r{'':<{width}}\r")


@contextmanager
def safe_streams() -> Iterator[None]:
    """Spell out what the terminal's encoding lacks, such as °C in an ASCII locale."""
    codecs.register_error("coilworks", _spell_out)
    streams = [each for each in (sys.stdout, sys.stderr) if isinstance(each, io.TextIOWrapper)]
    before = [stream.errors for stream in streams]
    for stream in streams:
        stream.reconfigure(errors="coilworks")
    try:
        yield
    finally:
        for stream, errors in zip(streams, before, strict=True):
            with suppress(OSError):
                stream.reconfigure(errors=errors)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = (
        _SPELT_OUT.get(letter)
        or unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        for letter in error.object[error.start : error.end]
    )
    return "".join(letter or "?" for letter in letters), error.end


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Send the rest nowhere, or Python complains again as it exits. Files are still written.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, stream.fileno())
        os.close(nowhere)
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write to standard output: {error.strerror}") from None

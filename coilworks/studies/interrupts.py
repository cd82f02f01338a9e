"""Ctrl-C, which CasADi swallows or turns into another error when it lands in its code."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_pressed = threading.Event()


def happened() -> bool:
    """Whether Ctrl-C was pressed since the outermost ``watched`` block began."""
    return _pressed.is_set()


def check() -> None:
    if happened():
        raise KeyboardInterrupt


@contextmanager
def restored() -> Iterator[None]:
    """Any error that follows Ctrl-C is that Ctrl-C in disguise."""
    try:
        yield
    except Exception:
        if happened():
            raise KeyboardInterrupt from None
        raise


class _Remembering:
    """A signal handler that passes the signal on, and notes if that raises KeyboardInterrupt."""

    def __init__(self, previous: Any) -> None:
        self._previous = previous

    def __call__(self, number: int, frame: Any) -> None:
        try:
            self._previous(number, frame)
        except KeyboardInterrupt:
            _pressed.set()
            raise


@contextmanager
def watched() -> Iterator[None]:
    """Remember Ctrl-C within the block, and restore it from any error that leaves the block."""
    previous = signal.getsignal(signal.SIGINT)
    is_ours = (
        threading.current_thread() is threading.main_thread()
        and callable(previous)
        and not isinstance(previous, _Remembering)
    )
    if is_ours:
        signal.signal(signal.SIGINT, _Remembering(previous))
    try:
        with restored():
            yield
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, previous)
            _pressed.clear()

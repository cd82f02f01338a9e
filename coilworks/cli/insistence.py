"""Ctrl-C that stops a solve promptly."""

import _thread
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from coilworks.studies.interrupts import happened


@contextmanager
def insistent(patience: float = 1.0) -> Iterator[None]:
    """Repeat Ctrl-C until the block ends, since CasADi's wrappers sometimes swallow it.

    Code that answers it by gathering its work so far has ``patience`` seconds to do so.
    """
    left = threading.Event()

    def repeat() -> None:
        is_overdue = False
        while not left.wait(patience):
            if is_overdue:
                _thread.interrupt_main()
            is_overdue = happened()

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        left.set()

"""Ctrl-C, which CasADi turns into a RuntimeError or a SystemError when it lands in its code."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_pressed = threading.Event()


def happened() -> bool:
    return _pressed.is_set()


@contextmanager
def watched() -> Iterator[None]:
    """Remember Ctrl-C, as well as raising KeyboardInterrupt for it."""

    def remember(*_: object) -> None:
        _pressed.set()
        raise KeyboardInterrupt

    is_ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if is_ours:
        signal.signal(signal.SIGINT, remember)
    try:
        yield
    finally:
        _pressed.clear()
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def restored() -> Iterator[None]:
    """Any error that follows Ctrl-C is that Ctrl-C in disguise."""
    try:
        yield
    except Exception:
        if happened():
            raise KeyboardInterrupt from None
        raise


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

"""Watching a long study, and stopping it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def progress_bar(title: str, is_shown: bool) -> Iterator[Callable[[float, str], None]]:
    """A bar on standard error. Gives a function that takes the share done and a note."""
    if not is_shown:
        yield lambda share, note: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    columns = (
        title,
        BarColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda share, note: bar.update(task, completed=share, description=note)


@contextmanager
def interruptible() -> Iterator[Callable[[], None]]:
    """Gives a function that raises any Ctrl-C so far, which CasADi may have made another error."""
    previous, pressed = signal.getsignal(signal.SIGINT), threading.Event()

    def check() -> None:
        if pressed.is_set():
            raise KeyboardInterrupt

    if not callable(previous) or threading.current_thread() is not threading.main_thread():
        yield check
        return

    def remember(number: int, frame: Any) -> None:
        try:
            previous(number, frame)
        except KeyboardInterrupt:
            pressed.set()
            raise

    signal.signal(signal.SIGINT, remember)
    try:
        yield check
    except Exception:
        check()
        raise
    finally:
        signal.signal(signal.SIGINT, previous)

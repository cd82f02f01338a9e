"""The progress of long solves, frost runs and studies."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from coilworks import cache
from coilworks.solvers.activity import ACTIVITY

PATIENCE = 3.0  # s
_REDRAW = 0.25  # s


@contextmanager
def slow_solve_shown(is_shown: bool = True) -> Iterator[None]:
    """Once the work has taken 3 s, show how it goes: in place in a terminal, or in a log by lines.

    A log leaves out the time that an empty cache takes, so that a first run adds no lines to it.
    """
    stream, began, done = sys.stderr, time.monotonic(), threading.Event()
    if not is_shown or stream is None:
        yield
        return

    def show() -> None:
        is_terminal, line, due = stream.isatty(), "", PATIENCE
        while not done.wait(min(_REDRAW, PATIENCE)):
            now = time.monotonic()
            logged = (now - max(began, cache.last_written)) * (ACTIVITY.steps > 0)
            if (now - began if is_terminal else logged) >= due:
                state = f"step {ACTIVITY.steps}, residual {ACTIVITY.residual:.1e}"
                line = f"Solving for {now - began:.0f} s: {state if ACTIVITY.steps else 'building'}"
                write(f"\r{line:<60}" if is_terminal else f"{line}\n")
                due = due if is_terminal else 2 * logged
        if line and is_terminal:
            write(f"\r{'':<60}\r")

    def write(text: str) -> None:
        with suppress(OSError, ValueError):
            stream.write(text)
            stream.flush()

    ACTIVITY.steps = 0
    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def progress_bar(
    title: str, is_shown: bool, *, stays: bool = False
) -> Iterator[Callable[[float | None, str], None]]:
    """A bar on standard error. Gives a function that takes the share done, if known, and a note."""
    if not is_shown:
        yield lambda share, note: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        title,
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=not stays, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda share, note: bar.update(
            task, total=None if share is None else 1.0, completed=share, description=note
        )

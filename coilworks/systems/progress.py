"""The progress bar of frost runs and studies."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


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

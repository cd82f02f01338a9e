"""Finds the commands, runs one, and turns however it ends into an exit code."""

import importlib
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from coilworks.cli import commands, console
from coilworks.cli.outcome import INTERRUPTED, failure
from coilworks.studies import interrupts


def run(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    with console.safe_streams(), interrupts.watched(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: console.note(f"Warning: {message}")
        try:
            with interrupts.restored():
                # With None, typer reads the command line itself and expands wildcards on Windows.
                _app(words)(None if arguments is None else words, prog_name="coilworks")
        except SystemExit as stop:
            code = stop.code if isinstance(stop.code, int) else int(stop.code is not None)
        except KeyboardInterrupt:
            code = INTERRUPTED
        except Exception as error:
            code, message = failure(error)
            console.note(f"Error: {message}")
        else:
            code = 0
        if code == INTERRUPTED or interrupts.happened():
            console.note("Interrupted.")
            return INTERRUPTED
        return code


def _app(words: list[str]) -> typer.Typer:
    # Plain help: rich's takes longer to import than the rest of --help together.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    names = [each.name for each in pkgutil.iter_modules(commands.__path__)]
    names.sort(key=lambda name: name != "rate")
    for name in [name for name in names if [name] == words[:1]] or names:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        app.command(name)(getattr(module, name))
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        console.show(f"coilworks {version('coilworks')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate and design finned-tube air coils and DX systems.

    To begin: coilworks rate reference_evaporator

    Exit codes: 0 solved, 2 bad input, 3 no solution, 130 interrupted.
    """

"""How the work on one case ended: its status, its messages and its exit code."""

import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from typing import Any

import typer

from coilworks.cli import console
from coilworks.errors import CoilworksError, CoilworksWarning, InputError
from coilworks.files.text import file_name
from coilworks.studies import interrupts

SOLVED, BAD_INPUT, UNSOLVED, INTERRUPTED = 0, 2, 3, 130
_STATUS = {SOLVED: "ok", BAD_INPUT: "invalid", UNSOLVED: "unsolved"}


@dataclass
class Outcome:
    """Work on a case inside ``attempt``, then ``announce`` how it went::

    outcome = Outcome(case)
    with outcome.attempt():
        table, inputs = read_case(case, settings)
        found = study(table)
        outcome.keys, outcome.text = found.to_dict(), found.summary(units.system)
    outcome.announce(as_json)
    outcome.exit()
    """

    case: str
    keys: Mapping[str, Any] = field(default_factory=dict)
    """What ``--json`` prints after the status. Its "warnings" join the others."""
    text: str = ""
    """What is printed without ``--json``."""
    warnings: list[str] = field(default_factory=list)
    code: int = SOLVED
    error: str | None = None

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Keep any error and the warnings. What libraries print goes to standard error."""
        with warnings.catch_warnings(record=True) as caught, redirect_stdout(sys.stderr):
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", CoilworksWarning)
            try:
                with interrupts.restored():
                    yield
            except Exception as error:
                self.code, self.error = failure(error)
        self.warnings += [str(each.message) for each in caught]

    def announce(self, as_json: bool) -> None:
        """Print the result, and on standard error the warnings and any error."""
        messages = list(dict.fromkeys([*self.warnings, *self.keys.get("warnings", [])]))
        if as_json:
            head = {"case": self.case, "status": _STATUS[self.code], "error": self.error}
            head_keys = head | {"warnings": messages, "solver": self.keys.get("solver")}
            console.show_json(head_keys | dict(self.keys) | head_keys)
        elif self.text:
            # A summary ends with its warnings, which belong on standard error here.
            text = self.text
            for message in sorted(messages, key=len, reverse=True):
                text = text.replace(f"\nWarning: {message}", "")
            console.show(text)
        name = file_name(self.case)
        for message in messages:
            console.note(f"Warning: {name}: {message}")
        if self.error is not None:
            console.note(f"Error: {'' if self.error.startswith(name) else name + ': '}{self.error}")

    def exit(self) -> None:
        """End the command here if the attempt failed."""
        if self.code != SOLVED:
            raise typer.Exit(self.code)


def failure(error: Exception) -> tuple[int, str]:
    """The exit code and the message for an error."""
    if os.environ.get("COILWORKS_TRACEBACK", "0") not in ("", "0"):
        import traceback

        console.note("".join(traceback.format_exception(error)))
    if isinstance(error, CoilworksError):
        return BAD_INPUT if isinstance(error, InputError) else UNSOLVED, str(error)
    if isinstance(error, MemoryError):
        return UNSOLVED, "out of memory; use fewer segments"
    reason = " ".join(str(error).split())[:300]
    return UNSOLVED, (
        f"unexpected {type(error).__name__}: {reason}. This is a fault in coilworks; please report "
        "it, with the traceback that COILWORKS_TRACEBACK=1 shows"
    )

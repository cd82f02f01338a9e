"""The case that an argument names."""

import difflib
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from coilworks.cases.examples import example_paths, find_example
from coilworks.errors import InputError
from coilworks.files.text import MAX_FILE_BYTES, file_name

STANDARD_INPUT = "-"


def read_case(
    argument: str, settings: Iterable[str] | None = None, files: list[Path] | None = None
) -> tuple[dict[str, Any], list[Path]]:
    """The raw table for a CASE argument with ``--set`` applied, and the input files.

    A list given as ``files`` gains them as they are met, even if the case proves invalid.
    """
    from coilworks.cases.loading import parse_case, read_case_file, resolved
    from coilworks.cli.settings import read_settings

    files = [] if files is None else files
    if argument == STANDARD_INPUT:
        files.append(Path("/dev/stdin"))  # it may be redirected from a file
        folder, table = Path(), parse_case(_standard_input(), "standard input")
    else:
        files.append(path := _case_path(argument))
        folder, table = path.parent, read_case_file(path)
    return resolved(table, folder, read_settings(settings), files), files


def _case_path(argument: str) -> Path:
    path = Path(os.path.expanduser(argument))  # noqa: PTH111 (Path's raises on "~$case.toml")
    exists = os.path.lexists(path)
    # A missing "name.toml" is a mistake: the user means an edited copy, not the bundled case.
    if (not exists or path.is_dir()) and not path.suffix and (bundled := find_example(argument)):
        return bundled
    if not exists and (near := difflib.get_close_matches(argument[:80], example_paths(), 1, 0.7)):
        raise InputError(
            f"{file_name(argument)}: no such file; did you mean the bundled case {near[0]!r}?"
        )
    return path


def _standard_input() -> bytes:
    if sys.stdin is None:
        raise InputError("standard input is closed; name a case file")
    content = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"standard input is over the limit of {MAX_FILE_BYTES >> 20} MB")
    return content

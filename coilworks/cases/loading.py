"""Case files: reading one into a case, and writing a case back."""

import difflib
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from coilworks.cases.named_files import anchored, inlined
from coilworks.errors import InputError
from coilworks.files.documents import is_json, parse_json, parse_toml
from coilworks.files.numbers import with_marks_settled
from coilworks.files.text import MAX_FILE_BYTES, FilePath, decode, file_name, read_bytes, unfenced
from coilworks.inputs.keys import tidy_key
from coilworks.inputs.quantities import whole_number
from coilworks.systems.assembly import CASE_FORMAT, Case
from coilworks.systems.model import Model, NetworkCase, as_case
from coilworks.systems.network.tables import STUDY_TABLES
from coilworks.systems.rig.rig import CoilCase
from coilworks.units import quoted

if TYPE_CHECKING:
    from coilworks.systems.ready.system import SystemCase

AnyCase: TypeAlias = "CoilCase | SystemCase | NetworkCase"

NETWORK_TABLES = ("components", "network")
SYSTEM_TABLES = ("refrigerant", "compressor")
MAX_RESULT_BYTES = 400 * 2**20
_RESULT_START = re.compile(rb'\{\s*"format":\s*\d+,\s*"kind":')


def load_case(path: FilePath, changes: Mapping[str, Any] | None = None) -> AnyCase:
    """The case in a case file or a saved result.

    ``changes`` sets dotted keys first, as in ``{"air.dry_bulb": "30 degC"}``. A key replaces its
    alternatives, and None removes it.
    """
    return case_from_table(read_case_table(path, changes)[0])


def save_case(case: Case | Model, path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Write a case or a model as one TOML file in SI, never over one of ``inputs``."""
    from coilworks.files.output import write_toml

    if not isinstance(case := as_case(case), Case):
        raise InputError(f"case = {quoted(case)}: give a CoilCase, a SystemCase or a network")
    write_toml(path, {"format": CASE_FORMAT} | case.to_table(), inputs=inputs)


def read_case_table(
    path: FilePath, changes: Mapping[str, Any] | None = None
) -> tuple[dict[str, Any], list[Path]]:
    """A case's raw table, with named files read into it; and the files used, its own first."""
    files = [Path(path)]
    return resolved(read_case_file(path), Path(path).parent, changes, files), files


def read_case_file(path: FilePath) -> dict[str, Any]:
    return parse_case(read_bytes(path, size_limit(path)), file_name(path))


def size_limit(path: FilePath) -> int:
    """A saved result holds every segment, so it may be larger than other files."""
    with suppress(OSError, ValueError, RuntimeError):
        file = Path(path).expanduser()
        if file.stat().st_size > MAX_FILE_BYTES:
            with file.open("rb") as stream:
                if _RESULT_START.search(stream.read(100)):
                    return MAX_RESULT_BYTES
    return MAX_FILE_BYTES


def parse_case(content: bytes, name: str) -> dict[str, Any]:
    """The table of a case in TOML or JSON, or the inputs of a saved result."""
    text = unfenced(decode(content, name))
    table: dict[str, Any] = (parse_json if is_json(text) else parse_toml)(text, name)
    if not table:
        raise InputError(f"{name} is empty; `coilworks example` lists cases to start from")
    check_format(table)
    if is_saved_result(table):
        if not table["inputs"]:
            raise InputError(f"{name} is the result of a model that only Python can build")
        table = table["inputs"]
        check_format(table)
    elif {"case", "status"} <= table.keys():
        raise InputError(f"{name} is output of --json, which holds no inputs; use --save instead")
    return table


def is_saved_result(document: Any) -> bool:
    return (
        isinstance(document, dict)
        and "kind" in document
        and all(isinstance(document.get(key), dict) for key in ("inputs", "result"))
    )


def resolved(
    table: Mapping[str, Any], folder: Path, changes: Mapping[str, Any] | None, files: list[Path]
) -> dict[str, Any]:
    """A table with the changes made and its named files read. ``files`` gains their paths."""
    changes = {key: anchored(value, Path(), str(key)) for key, value in (changes or {}).items()}
    check_format(changes)
    table, changes = with_marks_settled(table), with_marks_settled(changes, beside=table)
    merged = case_type(table).merge(anchored(table, folder), changes)
    return inlined(merged, files)


def case_from_table(table: Mapping[str, Any]) -> AnyCase:
    """The case for a raw table. The tables of studies are passed over."""
    check_format(table)
    kept = {key: value for key, value in table.items() if tidy_key(key) not in STUDY_TABLES}
    for key in kept:
        if near := difflib.get_close_matches(tidy_key(key)[:80], STUDY_TABLES, 1, 0.74):
            raise InputError(f"{quoted(key)}: unknown key; did you mean {near[0]!r}?")
    return case_type(table).from_table(kept)


def check_format(table: Mapping[str, Any]) -> None:
    """Refuse a newer format at once: whatever else seems wrong in it may be right."""
    stated = next((value for key, value in table.items() if tidy_key(key) == "format"), None)
    try:
        version = whole_number(stated)
    except ValueError:
        return  # absent, or reported with the other problems
    if version > CASE_FORMAT:
        raise InputError(
            f"format = {version}: this is newer than format {CASE_FORMAT}, which this coilworks "
            "reads; upgrade coilworks"
        )


def case_type(table: Mapping[str, Any]) -> "type[AnyCase]":
    """The kind of case that a raw table is."""
    keys = set(map(tidy_key, table))
    if not keys.isdisjoint(NETWORK_TABLES):
        return NetworkCase
    if keys.isdisjoint(SYSTEM_TABLES):
        return CoilCase
    from coilworks.systems.ready.system import SystemCase

    return SystemCase

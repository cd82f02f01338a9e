"""A result as a JSON file that carries its inputs and loads again."""

import json
import pkgutil
from collections.abc import Iterable
from typing import Any

from coilworks.cases.loading import case_from_table, check_format, is_saved_result, size_limit
from coilworks.errors import InputError
from coilworks.files.documents import is_json, parse_json
from coilworks.files.output import write_atomic
from coilworks.files.text import FilePath, decode, file_name, read_bytes, unfenced
from coilworks.systems.assembly import CASE_FORMAT
from coilworks.systems.results.network import NetworkResult
from coilworks.systems.results.result import Result
from coilworks.units import quoted

# The class behind each kind, loaded on first use. A file can choose only among these.
_KINDS = {
    "coil": "coilworks.systems.results.coil:CoilResult",
    "frost": "coilworks.systems.frost.result:FrostResult",
    "system": "coilworks.systems.ready.result:SystemResult",
    "system_frost": "coilworks.systems.ready.result:SystemFrostResult",
    "network": "coilworks.systems.results.network:NetworkResult",
    "network_frost": "coilworks.systems.frost.result:NetworkFrostResult",
}


def save_result(result: Result, path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Write the result of a coil, a frost run or a system, never over one of ``inputs``."""
    from importlib.metadata import version

    kinds = {name: kind for kind, name in _KINDS.items()}
    kind = kinds.get(f"{type(result).__module__}:{type(result).__name__}")
    if kind is None:
        raise InputError(
            f"a {type(result).__name__} cannot be saved; give the result of rating a coil, a "
            "frost run or a system"
        )
    if result.case is None and not isinstance(result, NetworkResult):
        raise InputError("this result is part of another and has no inputs; save the whole one")
    document = {
        "format": CASE_FORMAT,
        "kind": kind,
        "coilworks": version("coilworks"),
        "inputs": _inputs(result),
        "result": result.to_dict(details=True),
    }
    write_atomic(path, json.dumps(document, allow_nan=False) + "\n", inputs=inputs)


def _inputs(result: Result) -> dict[str, Any]:
    """A network with a user's own components keeps its results, but no file can hold its inputs."""
    if result.case is None or getattr(result.case, "needs_python", False):
        return {}
    table: dict[str, Any] = result.case.to_table()
    return table


def load_result(path: FilePath) -> Any:
    """A saved result, with its inputs as ``case``. Nothing is solved again."""
    name = file_name(path)
    text = unfenced(decode(read_bytes(path, size_limit(path)), name))
    document = parse_json(text, name) if is_json(text) else {}
    try:
        check_format(document)
        if not is_saved_result(document):
            raise InputError("this is not a saved result; write one with `coilworks rate --save`")
        kind = document["kind"]
        if not isinstance(kind, str) or kind not in _KINDS:
            raise InputError(f"kind = {quoted(kind)}: this coilworks reads {', '.join(_KINDS)}")
        is_of_a_model = kind.startswith("network") and not document["inputs"]
        case = None if is_of_a_model else case_from_table(document["inputs"])
        return pkgutil.resolve_name(_KINDS[kind]).from_dict(document["result"], case=case)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None

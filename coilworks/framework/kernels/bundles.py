"""CasADi functions that are kept in the cache, so that a later run need not trace them again.

Tracing a segment in Python takes far longer than solving a coil. An entry is filed under the text
of the package's own source and of all that the functions were built from, so it cannot go stale.
"""

import dataclasses
import hashlib
import json
import time
import zlib
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import casadi

from coilworks.cache import read_entry, write_entry

_IMPORTED_AT = time.time()


class Bundle:
    """Named functions with some plain data. Each is serialised or read back only when needed."""

    def __init__(self, functions: dict[str, Any], data: dict[str, Any]) -> None:
        """A function is a ``casadi.Function`` or its serialised text."""
        self._texts = {name: each for name, each in functions.items() if isinstance(each, str)}
        self._functions = {
            name: each for name, each in functions.items() if name not in self._texts
        }
        self.names = tuple(functions)
        self.data = data

    def __getitem__(self, name: str) -> Any:
        if name not in self._functions:
            self._functions[name] = casadi.Function.deserialize(self._texts[name])
        return self._functions[name]

    def text(self, name: str) -> str:
        if name not in self._texts:
            self._texts[name] = self._functions[name].serialize()
        return self._texts[name]

    @cached_property
    def digest(self) -> str:
        return _digest(casadi.__version__, *map(self.text, self.names))


def remembered(key: Any, build: Callable[[], Bundle]) -> Bundle:
    """The bundle filed under a key, built and filed if it is not there."""
    bundle = recall(key)
    if bundle is None:
        keep(key, bundle := build())
    return bundle


def recall(key: Any) -> Bundle | None:
    entry = _entry(key)
    stored = read_entry(entry) if entry else None
    return None if stored is None else Bundle(**json.loads(zlib.decompress(stored)))


def keep(key: Any, bundle: Bundle) -> None:
    if entry := _entry(key):
        functions = {name: bundle.text(name) for name in bundle.names}
        text = json.dumps({"functions": functions, "data": bundle.data})
        write_entry(entry, zlib.compress(text.encode(), 1))  # Even the quickest level saves 85 %.


def _entry(key: Any) -> str | None:
    source = _source_digest()
    try:
        spelled = _spelled(key)
    except TypeError:
        return None
    return None if key is None or source is None else f"traces/{source[:16]}/{_digest(spelled)}.bin"


def _spelled(value: Any) -> str:
    """A text that is the same in every process, and only for equal values. Or a TypeError."""
    if value is None or isinstance(value, bool | int | float | str | bytes):
        return repr(value)
    if isinstance(value, type):
        return f"{value.__module__}.{value.__qualname__}"
    if isinstance(value, tuple | list):
        return f"({','.join(map(_spelled, value))})"
    if isinstance(value, frozenset):
        return f"{{{','.join(sorted(map(_spelled, value)))}}}"
    if hasattr(value, "fingerprint"):
        return repr(value.fingerprint)
    if dataclasses.is_dataclass(value):
        return _spelled((type(value), *(getattr(value, e.name) for e in dataclasses.fields(value))))
    raise TypeError(type(value))


@cache
def _source_digest() -> str | None:
    """None if the source cannot be read, or may have changed since it was imported."""
    try:
        files = sorted(Path(__file__).parents[2].rglob("*.py"))
        digest = hashlib.sha256(b"".join(each.read_bytes() for each in files))
        if not files or max(each.stat().st_mtime for each in files) > _IMPORTED_AT - 2:
            return None
    except OSError:
        return None
    return _digest(casadi.__version__, digest.hexdigest())


def _digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:32]

"""CasADi functions that are kept in the cache, so that a later run need not trace them again.

Tracing a segment in Python takes far longer than solving a coil. An entry is filed under the text
of the package's own source and of all that the functions were built from, so it cannot go stale.
"""

import dataclasses
import hashlib
import io
import json
import os
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import casadi

from coilworks.cache import read_entry, write_entry

_IMPORTED_AT = time.time()
_SERIALISING = threading.Lock()


class Bundle:
    """Named functions with some plain data. Each is packed or read back only when needed.

    Threads may share one: each sees the same object for a name.
    """

    def __init__(self, functions: dict[str, Any], data: dict[str, Any]) -> None:
        """A function is a ``casadi.Function``, or the bytes that ``packed`` gave for it."""
        self._packed = {name: each for name, each in functions.items() if isinstance(each, bytes)}
        self._functions = {
            name: each for name, each in functions.items() if name not in self._packed
        }
        self.names = tuple(functions)
        self.data = data

    def __getitem__(self, name: str) -> Any:
        if name not in self._functions:
            with _SERIALISING:
                if name not in self._functions:
                    text = zlib.decompress(self._packed[name]).decode()
                    self._functions[name] = casadi.Function.deserialize(text)
        return self._functions[name]

    def packed(self, name: str) -> bytes:
        with _SERIALISING:
            if name not in self._packed:
                text = self._functions[name].serialize()
                self._packed[name] = zlib.compress(text.encode(), 1)  # Even this level saves 85 %.
        return self._packed[name]

    @cached_property
    def digest(self) -> str:
        content = b"".join([casadi.__version__.encode(), *map(self.packed, self.names)])
        return hashlib.sha256(content).hexdigest()[:32]


def remembered(key: Any, build: Callable[[], Bundle]) -> Bundle:
    """The bundle filed under a key, built and filed if it is not there."""
    bundle = recall(key)
    if bundle is None:
        keep(key, bundle := build())
    return bundle


def recall(key: Any) -> Bundle | None:
    entry = _entry(key)
    if entry is None or (stored := read_entry(entry)) is None:
        return None
    stream = io.BytesIO(stored)
    sizes, data = json.loads(stream.readline())
    return Bundle({name: stream.read(size) for name, size in sizes.items()}, data)


def keep(key: Any, bundle: Bundle) -> None:
    """A line of JSON, then each function packed by itself: a compiled run unpacks few of them."""
    if entry := _entry(key):
        packed = {name: bundle.packed(name) for name in bundle.names}
        head = json.dumps([{name: len(each) for name, each in packed.items()}, bundle.data])
        write_entry(entry, b"".join([head.encode(), b"\n", *packed.values()]))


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
    digest, changed = hashlib.sha256(), []
    try:
        for path in sorted(_source_files(str(Path(__file__).parents[2]))):
            with io.FileIO(path) as file:
                digest.update(file.readall())
                changed.append(os.fstat(file.fileno()).st_mtime)
    except OSError:
        return None
    if not changed or max(changed) > _IMPORTED_AT - 2:
        return None
    return _digest(casadi.__version__, digest.hexdigest())


def _source_files(folder: str) -> Iterator[str]:
    # Every run pays for this, and pathlib takes several times as long over it.
    for each in list(os.scandir(folder)):
        if each.name.endswith(".py"):
            yield each.path
        elif each.name != "__pycache__" and each.is_dir(follow_symlinks=False):
            yield from _source_files(each.path)


def _digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:32]

"""The machine's C compiler and C library, and how a compiled kernel is filed and loaded."""

import ctypes
import hashlib
import importlib.util
import json
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from coilworks.cache import read_entry, write_entry

# What stops a compiler, such as missing headers or a full disk, may be mended without changing it.
_RETRY_AFTER = 86400  # seconds


def find_compiler() -> list[str] | None:
    """The command that compiles. As in make, ``CC`` may hold a launcher and flags too."""
    for command in [_named_compiler()] if is_compiler_named() else _usual_compilers():
        programs = _programs(command)
        if command and shutil.which(command[0]) and not any(map(_is_empty_shim, programs)):
            return [programs[0], *command[1:]]
    return None


def is_compiler_named() -> bool:
    return bool(os.environ.get("CC", "").strip())


def _usual_compilers() -> Iterator[list[str]]:
    yield from (["cc"], ["gcc"], ["clang"])
    wheel = importlib.util.find_spec("ziglang")  # The extra coilworks[compiler] installs it.
    if wheel and wheel.origin:
        yield [str(Path(wheel.origin).with_name("zig.exe" if os.name == "nt" else "zig")), "cc"]


def _named_compiler() -> list[str]:
    text = os.environ.get("CC", "").strip()
    if text and shutil.which(text):  # A path may hold spaces.
        return [text]
    try:
        words = shlex.split(text, posix=os.name != "nt")
    except ValueError:
        return []
    return [word.strip('"') for word in words] if os.name == "nt" else words


def _programs(command: list[str]) -> list[str]:
    return [found for word in command if (found := shutil.which(word))]


def _is_empty_shim(program: str) -> bool:
    """macOS has cc, gcc and clang even with no developer tools. They then open a dialog."""
    is_shim = sys.platform == "darwin" and os.path.realpath(program).startswith("/usr/bin/")
    return is_shim and not _has_developer_tools()


@cache
def _has_developer_tools() -> bool:
    try:
        asked = subprocess.run(["xcode-select", "-p"], capture_output=True, timeout=10)
    except (OSError, subprocess.SubprocessError):
        return False
    # The folder stays selected after it is deleted.
    return asked.returncode == 0 and Path(os.fsdecode(asked.stdout.strip()), "usr/bin").is_dir()


def target() -> str:
    """Names what compiled code is bound to. Machines and containers may share one cache."""
    flags = [word for word in _named_compiler() if word.startswith("-")]
    return f"{sys.platform}-{platform.machine()}-{_digest([_c_library(), flags])}"


@cache
def _c_library() -> str:
    # Elsewhere it comes with the system.
    return "".join(platform.libc_ver()) if sys.platform == "linux" else platform.release()


def load(code: bytes, names: Iterable[str]) -> dict[str, Any]:
    """The batch functions of a library, or an OSError."""
    _share_vector_mathematics()
    # A private copy of the verified bytes: the cache may change under a running process.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / ("kernel.dll" if os.name == "nt" else "kernel.so")
        path.write_bytes(code)
        try:
            loaded = ctypes.CDLL(str(path))
            return {name: loaded[f"batch_{name}"] for name in names}
        except (OSError, AttributeError) as error:
            raise OSError(str(error).replace(folder + os.sep, "")) from None


@cache
def _share_vector_mathematics() -> None:
    """Zig cannot link to glibc's libmvec, so its libraries look for it in the process."""
    if sys.platform == "linux":
        with suppress(OSError):
            ctypes.CDLL("libmvec.so.1", ctypes.RTLD_GLOBAL)


def load_entry(entry: str, names: Iterable[str]) -> dict[str, Any]:
    """The batch functions of an entry. One that will not load is as good as missing."""
    if (code := read_entry(entry)) is not None:
        with suppress(OSError):
            return load(code, names)
    return {}


def remember_failure(entry: str, compiler: list[str], reason: str) -> None:
    write_entry(_failure_entry(entry, compiler), json.dumps([time.time(), reason]).encode())


def recent_failure(entry: str, compiler: list[str]) -> str | None:
    """Why this very compiler could not make the entry, if it has tried lately."""
    if (stored := read_entry(_failure_entry(entry, compiler))) is None:
        return None
    when, reason = json.loads(stored)
    return reason if abs(time.time() - when) < _RETRY_AFTER else None


def _failure_entry(entry: str, compiler: list[str]) -> str:
    # A compiler is known by its size and its time of change, as ccache knows it.
    files = [Path(each).stat() for each in _programs(compiler)]
    identity = _digest([compiler, [(each.st_size, each.st_mtime_ns) for each in files]])
    return f"{entry.removesuffix('.bin')}-{identity}.failed"


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:12]

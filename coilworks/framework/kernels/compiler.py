"""Swaps interpreted kernels for compiled ones, without ever waiting for the compiler.

A kernel starts interpreted. Once it has used enough time, a detached process compiles it into
the cache, where this run and later ones pick it up. ``COILWORKS_COMPILE`` may be ``background``
(the default), ``off`` (always interpret) or ``wait`` (compile first, as benchmarks want).
"""

import ctypes
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import threading
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from coilworks.cache import cache_folder, read_entry
from coilworks.errors import InputError
from coilworks.framework.kernels.bundles import Bundle
from coilworks.framework.kernels.c_source import batch_source
from coilworks.framework.kernels.vectorised import Instructions, instructions_of

_SMALLEST_WORTH_COMPILING = 100  # operations
_PATIENCE = 0.01  # seconds spent interpreting before the compiler is called
_RECIPE = 3  # Raise it when the C code or the compiler's flags change.


def compile_mode() -> str:
    mode = os.environ.get("COILWORKS_COMPILE", "").strip().lower() or "background"
    if mode not in ("background", "off", "wait"):
        raise InputError(f"COILWORKS_COMPILE = {mode!r} is unknown. Use background, off or wait.")
    return mode


def find_compiler() -> str | None:
    names = [os.environ["CC"]] if os.environ.get("CC") else ["cc", "gcc", "clang"]
    return next(filter(None, map(shutil.which, names)), None)


@cache
def vector_flag() -> str:
    """The compiler's flag for the widest vectors that this processor has, or nothing."""
    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    present = {*extensions.get("baseline", ()), *extensions.get("found", ())}
    if present & {"X86_V4", "AVX512_SKX"}:
        return "-mavx512dq"
    return "-mavx2" if present & {"X86_V3", "AVX2"} else ""


class Library:
    """Functions of a bundle that are compiled together."""

    _latest_job: "subprocess.Popen[bytes] | None" = None

    def __init__(self, bundle: Bundle, names: tuple[str, ...], operations: int) -> None:
        self.interpreted_seconds = 0.0
        self.is_compiled = False
        self._bundle, self._names = bundle, names
        self._compiled: dict[str, Any] = {}
        self._instructions: dict[str, Instructions | None] = {}
        self._is_large = operations >= _SMALLEST_WORTH_COMPILING
        self._job: subprocess.Popen[bytes] | None = None
        self._looked = False
        self._gave_up = False

    def __getitem__(self, name: str) -> Any:
        """The C function for a batch if there is one, or else the CasADi function."""
        return self._compiled[name] if self.is_compiled else self._bundle[name]

    def instructions(self, name: str) -> Instructions | None:
        """A function in the form that ``vectorised`` takes, if it has one."""
        if name not in self._instructions:
            self._instructions[name] = instructions_of(self._bundle[name])
        return self._instructions[name]

    def refresh(self) -> None:
        """Take compiled code if there is some, and ask for it when it has become worthwhile."""
        if not self._is_large:
            return
        mode = compile_mode()
        if mode != "off" and not self._compiled and not self._gave_up:
            self._advance(wait=mode == "wait")
        self.is_compiled = bool(self._compiled) and mode != "off"

    def _advance(self, wait: bool) -> None:
        if not self._looked:
            self._looked = True
            self._load()
        if not self._compiled and self._job is None:
            busy = Library._latest_job is not None and Library._latest_job.returncode is None
            if wait or (self.interpreted_seconds > _PATIENCE and not busy):
                self._job = Library._latest_job = self._start_job()
                self._gave_up = self._job is None
        if self._job is not None and (wait or self._job.returncode is not None):
            self._job.wait()
            self._load()
            self._gave_up = True

    @cached_property
    def _entry(self) -> str:
        machine = f"{sys.platform}-{platform.machine()}{vector_flag()}"
        return f"kernels/{self._bundle.digest}-{_RECIPE}-{machine}.bin"

    def _load(self) -> None:
        code = read_entry(self._entry)
        if code is None:
            return
        # Load a private copy of the verified bytes: the cache may change under a running process.
        try:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                suffix = ".dll" if os.name == "nt" else ".so"
                path = Path(folder) / (Path(self._entry).stem + suffix)
                path.write_bytes(code)
                loaded = ctypes.CDLL(str(path))
                self._compiled = {name: loaded[f"batch_{name}"] for name in self._names}
        except (OSError, AttributeError):
            self._gave_up = True

    def _start_job(self) -> "subprocess.Popen[bytes] | None":
        compiler = find_compiler()
        if compiler is None:
            return None
        try:
            folder = cache_folder() / "kernels"
            folder.mkdir(parents=True, exist_ok=True)
            arguments = [compiler, self._entry, *vector_flag().split()]
            with tempfile.TemporaryFile(dir=folder) as source:
                source.write(batch_source([self._bundle[name] for name in self._names]).encode())
                source.seek(0)
                job = subprocess.Popen(
                    [sys.executable, "-P", "-m", _JOB_MODULE, *arguments],
                    stdin=source,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"COILWORKS_CACHE": str(cache_folder().resolve())},
                    start_new_session=True,
                )
        except (OSError, RuntimeError):
            return None
        threading.Thread(target=job.wait, daemon=True).start()  # Sets returncode; leaves no zombie.
        return job


_JOB_MODULE = "coilworks.framework.kernels.compile_job"

"""Swaps interpreted kernels for compiled ones, without ever waiting for the compiler.

A kernel starts interpreted. Once it has used enough time, a detached process compiles it into
the cache, where this run and later ones pick it up. ``COILWORKS_COMPILE`` may be ``background``
(the default), ``off`` (always interpret) or ``wait`` (compile first, as benchmarks want).
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import warnings
from functools import cache, cached_property
from typing import Any

import numpy as np

from coilworks.cache import cache_folder
from coilworks.errors import CoilworksWarning, InputError
from coilworks.framework.kernels import toolchain
from coilworks.framework.kernels.bundles import Bundle
from coilworks.framework.kernels.c_source import batch_source
from coilworks.framework.kernels.toolchain import find_compiler
from coilworks.framework.kernels.vectorised import Instructions, instructions_of

_SMALLEST_WORTH_COMPILING = 100  # operations
_PATIENCE = 0.01  # seconds spent interpreting before the compiler is called
_JOB_MODULE = "coilworks.framework.kernels.compile_job"
_RECIPE = 6  # Raise it when the C code or the compiler's flags change.


def compile_mode() -> str:
    mode = os.environ.get("COILWORKS_COMPILE", "").strip().lower() or "background"
    if mode not in ("background", "off", "wait"):
        raise InputError(f"COILWORKS_COMPILE = {mode!r} is unknown. Use background, off or wait.")
    return mode


@cache
def vector_flag() -> str:
    """The compiler's flag for the widest vectors that are safe on this machine, or nothing."""
    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    present = {*extensions.get("baseline", ()), *extensions.get("found", ())}
    if not present & {"X86_V3", "AVX2"}:
        return ""
    if sys.platform in ("win32", "cygwin", "msys"):
        # Windows aligns the stack to 16 bytes, but GCC stores wider vectors there as if it were
        # aligned for them, and crashes (GCC bug 54412). This overrides -march=native in CC too.
        return "-mno-avx"
    return "-mavx512dq" if present & {"X86_V4", "AVX512_SKX"} else "-mavx2"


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
        self._compiler: list[str] | None = None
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
            self._look(wait)
        if self._compiler is not None and self._job is None:
            busy = Library._latest_job is not None and Library._latest_job.returncode is None
            if wait or (self.interpreted_seconds > _PATIENCE and not busy):
                self._job = Library._latest_job = self._start_job(self._compiler)
                self._gave_up = self._job is None
        if self._job is not None and (wait or self._job.returncode is not None):
            self._job.wait()
            self._gave_up = True
            self._look(wait)

    @cached_property
    def _entry(self) -> str:
        return f"kernels/{self._bundle.digest}-{_RECIPE}-{toolchain.target()}{vector_flag()}.bin"

    def _look(self, wait: bool) -> None:
        """Load the compiled code, or else find a compiler that may make it."""
        self._compiled = toolchain.load_entry(self._entry, self._names)
        if self._compiled:
            return
        compiler = find_compiler()
        failure = compiler and toolchain.recent_failure(self._entry, compiler)
        if compiler and not failure:
            self._compiler = compiler
            return
        self._gave_up = True
        # Whoever has not asked for a compiler need not have one.
        if toolchain.is_compiler_named() or wait:
            warnings.warn(_complaint(failure or None), CoilworksWarning, stacklevel=1)

    def _start_job(self, compiler: list[str]) -> "subprocess.Popen[bytes] | None":
        try:
            folder = cache_folder() / "kernels"
            folder.mkdir(parents=True, exist_ok=True)
            order = json.dumps([compiler, vector_flag().split(), self._entry, self._names])
            with tempfile.TemporaryFile(dir=folder) as source:
                source.write(batch_source([self._bundle[name] for name in self._names]).encode())
                source.seek(0)
                job = subprocess.Popen(
                    [sys.executable, "-P", "-m", _JOB_MODULE, order],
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


def _complaint(failure: str | None) -> str:
    who = f"CC = {os.environ['CC']!r}" if toolchain.is_compiler_named() else "The C compiler"
    what = f"failed ({failure}) and is left alone for a day" if failure else "is not installed"
    return (
        f"{who} {what}, so the equations are interpreted: the same results, more slowly. Set CC to "
        "a working GCC or Clang, or set COILWORKS_COMPILE=off."
    )

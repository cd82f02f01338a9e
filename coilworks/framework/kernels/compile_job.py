"""The background process that compiles C code from standard input into a cache entry."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from filelock import FileLock

from coilworks.cache import cache_folder, write_entry
from coilworks.framework.kernels import toolchain

# No fused or reordered arithmetic, whatever CC says, so that every form of a kernel agrees.
_FLAGS = ("-O1", "-fno-fast-math", "-fno-math-errno", "-ffp-contract=off", "-fPIC", "-shared")
_LONGEST_WAIT = 600  # seconds
# Windows exports only what is marked, once anything is. CasADi's own code marks its functions.
_EXPORT = """#include <stddef.h>
#if defined(_WIN32) || defined(__CYGWIN__)
__declspec(dllexport)
#endif
void batch_{}(size_t count, double **arrays);
"""


def compile_into_cache(
    source: bytes, compiler: list[str], flags: list[str], entry: str, names: list[str]
) -> None:
    # One compiler at a time, however many processes ask: the solves come first.
    with FileLock(cache_folder() / "kernels" / "compiler.lock", timeout=_LONGEST_WAIT):
        if toolchain.load_entry(entry, names) or toolchain.recent_failure(entry, compiler):
            return
        try:
            code = compiled(source, names, compiler, flags)
            toolchain.load(code, names)  # Or else every run would build it again.
        except OSError as error:
            toolchain.remember_failure(entry, compiler, str(error))
        else:
            write_entry(entry, code)


def compiled(source: bytes, names: list[str], compiler: list[str], flags: list[str]) -> bytes:
    """The library, or an OSError that says why there is none."""
    with tempfile.TemporaryDirectory() as folder:
        code, library = Path(folder) / "kernel.c", Path(folder) / "kernel.so"
        code.write_bytes("".join(map(_EXPORT.format, names)).encode() + source)
        environment = dict(os.environ)
        if any(Path(word).stem in ("zig", "ziglang", "python-zig") for word in compiler):
            flags = [*_zig_flags(), *flags]
            # Its runtime is built once and kept, even with no home. What it keeps of a kernel goes.
            environment.setdefault("ZIG_GLOBAL_CACHE_DIR", str(cache_folder() / "zig"))
            environment["ZIG_LOCAL_CACHE_DIR"] = folder
        command = [*compiler, *_FLAGS, *flags, str(code), "-o", str(library), "-lm"]
        try:
            ran = subprocess.run(
                command, capture_output=True, env=environment, timeout=_LONGEST_WAIT
            )
        except subprocess.TimeoutExpired:
            raise OSError(f"it took over {_LONGEST_WAIT} s") from None
        if ran.returncode == 0 and library.exists():
            return library.read_bytes()
        lines = ran.stderr.decode(errors="replace").replace(folder + os.sep, "").splitlines()
        said = [each for each in lines if "error" in each.lower()] or lines
        raise OSError(said[0][:200] if said else f"no library, and exit code {ran.returncode}")


def _zig_flags() -> list[str]:
    # Unlike GCC, it builds for this very processor by default, and the entry is filed for others.
    flags = ["-mcpu=baseline", "-s"]
    # Its own runtime is slow to build and hides the C library's exp and log. Windows needs it.
    return flags if sys.platform == "win32" else [*flags, "-rtlib=none"]


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)
    compile_into_cache(sys.stdin.buffer.read(), *json.loads(sys.argv[1]))

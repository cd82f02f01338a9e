"""The background process that compiles C code from standard input into a cache entry."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from filelock import FileLock

from coilworks.cache import cache_folder, read_entry, write_entry

# No fused or reordered arithmetic, so that compiled and interpreted kernels agree.
_FLAGS = ("-O1", "-fno-math-errno", "-ffp-contract=off", "-fPIC", "-shared")
_LONGEST_WAIT = 600  # seconds


def compile_into_cache(compiler: str, entry: str, flags: list[str], source: bytes) -> None:
    # One compiler at a time, however many processes ask: the solves come first.
    with FileLock(cache_folder() / "kernels" / "compiler.lock", timeout=_LONGEST_WAIT):
        if read_entry(entry) is not None:
            return
        with tempfile.TemporaryDirectory() as folder:
            code, library = Path(folder) / "kernel.c", Path(folder) / "kernel.so"
            code.write_bytes(source)
            command = [compiler, *_FLAGS, *flags, str(code), "-o", str(library), "-lm"]
            subprocess.run(command, check=True, timeout=_LONGEST_WAIT)
            write_entry(entry, library.read_bytes())


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)
    compile_into_cache(sys.argv[1], sys.argv[2], sys.argv[3:], sys.stdin.buffer.read())

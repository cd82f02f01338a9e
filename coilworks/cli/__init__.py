"""The ``coilworks`` command."""

import os
from collections.abc import Sequence

_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit code."""
    # The systems are sparse, so BLAS threads only cost time. This must precede NumPy's import.
    if not any(name in os.environ for name in _THREAD_COUNTS):
        os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    try:
        from coilworks.cli.app import run

        return run(arguments)
    except KeyboardInterrupt:
        return 130

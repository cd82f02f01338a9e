"""The command as a process of its own, which spends most of a short run starting and ending."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn

from coilworks.cli import main


def run_and_exit() -> NoReturn:
    # Imports leave no garbage, so the first collection waits until a rating would be over.
    gc.set_threshold(250_000)
    gc.callbacks.append(lambda *_: gc.set_threshold(50_000))
    # Or else pydantic reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    code: int | None = None

    @atexit.register  # It comes first, so it runs after whatever the command registers.
    def leave() -> None:
        """Skip taking every module and object apart. The system frees them all at once."""
        if code is not None:
            for stream in filter(None, [sys.stdout, sys.stderr]):
                with suppress(OSError, ValueError):
                    stream.flush()
            os._exit(code)

    code = main()
    sys.exit(code)

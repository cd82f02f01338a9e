"""The finished rows of a run, one JSON line each, kept until the whole table is delivered."""

import errno
import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from coilworks.errors import InputError
from coilworks.files.text import file_name

_MARK = b'{"coilworks_journal": '
_SYNC_SECONDS = 1.0
# A file lock keeps other processes out, but not other threads of this one.
_HELD: dict[Path, "Journal"] = {}


class Journal:
    """An append-only file that one run holds at a time. ``identity`` says whose rows it keeps."""

    def __init__(self, path: Path, identity: str, *, restart: bool = False) -> None:
        self._path, self._name = path, file_name(path)
        self._header = _MARK + f'"{identity}"}}\n'.encode()
        self._synced = time.monotonic()
        self._file: BinaryIO | None = None
        if _HELD.setdefault(path, self) is not self:
            raise self._busy()
        try:
            self._file = self._open()
            self.entries = list(self._recover(self._file, restart))
            self._is_empty = not self.entries
        except BaseException as error:
            self._release()
            if isinstance(error, OSError):
                raise self._unwritable(error) from None
            raise

    def add(self, entry: dict[str, Any]) -> None:
        assert self._file is not None
        self._is_empty = False
        try:
            self._file.write(json.dumps(entry, allow_nan=False).encode() + b"\n")
            self._file.flush()
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise self._unwritable(error) from None

    def close(self, *, is_delivered: bool) -> None:
        if sys.platform == "win32":  # It cannot remove an open file.
            self._release()
        if is_delivered or self._is_empty:
            with suppress(OSError):
                self._path.unlink()
        self._release()

    def _open(self) -> BinaryIO:
        while True:
            file = open(self._path, "a+b", opener=_open_no_link)  # noqa: SIM115
            if not _lock(file):
                file.close()
                raise self._busy()
            if os.fstat(file.fileno()).st_nlink:  # Or else another run has just removed it.
                return file
            file.close()

    def _recover(self, file: BinaryIO, restart: bool) -> Iterator[dict[str, Any]]:
        """The whole lines. What a kill has torn off is cut away, and is solved again."""
        file.seek(0)
        first = file.readline(1000)
        if not (first.startswith(_MARK) or _MARK.startswith(first.rstrip(b"\0"))):
            raise InputError(f"{self._name} is in the way, and is not a journal; move it")
        if first != self._header or restart:
            if not restart and file.read(1):
                raise InputError(
                    f"{self._name} holds an unfinished sweep of another case, other points or "
                    "other options. Finish that one, choose another output, or discard it with "
                    "--restart (restart=True)"
                )
            file.truncate(0)
            file.write(self._header)
            file.flush()
            return
        end = len(first)
        for line in file:
            if line.endswith(b"\n"):
                end += len(line)
                with suppress(ValueError, RecursionError):
                    if isinstance(entry := json.loads(line), dict):
                        yield entry
        file.truncate(end)

    def _release(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.close()
        if _HELD.get(self._path) is self:
            del _HELD[self._path]

    def _busy(self) -> InputError:
        return InputError(
            f"another sweep is writing {self._name}; wait for it, or choose another output"
        )

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"cannot write {self._name}: {error.strerror}; make room, and run again")


def _open_no_link(path: str, flags: int) -> int:
    return os.open(path, flags | getattr(os, "O_NOFOLLOW", 0), 0o666)


def _lock(file: BinaryIO) -> bool:
    """Not filelock: forked workers inherit its lock, and would hold it after a killed parent."""
    file.seek(0)
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            os.lockf(file.fileno(), os.F_TLOCK, 0)
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN)  # Some shares have no locks.
    return True

"""The on-disk cache of property fits and compiled kernels.

Entries are written atomically and end in a checksum, so concurrent processes never see half a
file and a damaged entry reads as a miss. A cache that cannot be written only costs time. So does
an entry that is dropped, which is why pruning needs no lock.

This module runs in the background compiler process too, so it must stay cheap to import.
"""

import hashlib
import os
import re
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs

from coilworks.errors import InputError

_CHECKSUM_BYTES = 32
_DEFAULT_SIZE = "100 MB"
_DRAFT = ".coilworks-draft"
# The folder may hold other things. Only files with these names are counted, or ever deleted.
_ENTRY = re.compile(
    r"fluids/.+-fit\d+-coolprop.+\.json|(traces/[0-9a-f]{16}|kernels)/[0-9a-f]{32}.*\.(bin|failed)"
)
_UNFINISHED = re.compile(rf"sweeps/[0-9a-f]{{32}}\.journal|.+\{_DRAFT}")
_ABANDONED_AFTER = 7 * 86400  # seconds
last_written = 0.0
"""When this process last made an entry, by ``time.monotonic``."""


def cache_folder() -> Path:
    """``COILWORKS_CACHE``, the platform's cache folder or a temporary one. Or an OSError."""
    if named := os.environ.get("COILWORKS_CACHE"):
        return Path(os.path.expanduser(named))  # noqa: PTH111 (Path's raises with no home)
    with suppress(RuntimeError, KeyError, OSError):  # There is no home, or it cannot be written.
        folder = Path(platformdirs.user_cache_dir("coilworks"))
        if folder.is_absolute():
            folder.mkdir(parents=True, exist_ok=True)
            return folder
    if sys.platform == "win32":  # Each user has a temporary folder of their own.
        return Path(tempfile.gettempdir()) / "coilworks"
    folder = Path(tempfile.gettempdir()) / f"coilworks-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    # Anyone could have made it first, and what it holds is run.
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o022:
        raise PermissionError(f"{folder} is not private")
    return folder


def size_limit() -> float:
    """The most bytes that the cache keeps."""
    given = os.environ.get("COILWORKS_CACHE_SIZE", "").strip() or _DEFAULT_SIZE
    parts = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([kmg])(i?)b?)?", given.lower())
    if parts is None:
        raise InputError(
            f"COILWORKS_CACHE_SIZE = {given!r} is not a size. Give one such as '500 MB' or '2 GB'."
        )
    return float(parts[1]) * float((1024 if parts[3] else 1000) ** " kmg".index(parts[2] or "m"))


def read_entry(name: str) -> bytes | None:
    """The content of an entry, or None if it is missing or damaged."""
    try:
        path = cache_folder() / name
        content = _verified(name, path.read_bytes())
    except OSError:
        return None
    with suppress(OSError):
        os.utime(path)  # Marks it as used. Many file systems keep no times of access.
    return content


def write_entry(name: str, content: bytes) -> bool:
    """Store an entry, make room for it, and say whether that worked."""
    global last_written
    limit, last_written = size_limit(), time.monotonic()
    try:
        folder = cache_folder()
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(os.urandom(8).hex() + _DRAFT)
        try:
            draft.write_bytes(content + _checksum(name, content))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError:
        return False
    _prune(folder, limit, name)
    return True


def _prune(folder: Path, limit: float, newest: str) -> None:
    """Drop what was used least recently, until the rest fits."""
    files = sorted(_droppable(folder))
    excess = sum(size for *_, size in files) - limit
    for _, name, size in files:
        if excess <= 0:
            return
        if name == newest:
            continue
        excess -= size
        with suppress(OSError):  # Another process may have been quicker.
            if _is_ours(name, (path := folder / name).read_bytes()):
                path.unlink()
                if name.startswith("traces/"):
                    path.parent.rmdir()  # It fails unless that was the last of its version.


def _droppable(folder: Path) -> Iterator[tuple[float, str, int]]:
    """The time of last use, the name and the size of each entry, and of abandoned work."""
    versions = [f"traces/{each.name}" for each in _listed(folder / "traces")]
    for part in ("fluids", "kernels", "sweeps", *versions):
        for file in _listed(folder / part):
            name = f"{part}/{file.name}"
            if (is_entry := _ENTRY.fullmatch(name)) or _UNFINISHED.fullmatch(name):
                try:
                    found = file.stat(follow_symlinks=False)
                except OSError:
                    continue
                is_abandoned = time.time() - found.st_mtime > _ABANDONED_AFTER
                if stat.S_ISREG(found.st_mode) and (is_entry or is_abandoned):
                    yield found.st_mtime, name, found.st_size


def _listed(folder: Path) -> list[os.DirEntry[str]]:
    try:
        return list(os.scandir(folder))
    except OSError:
        return []


def _is_ours(name: str, stored: bytes) -> bool:
    is_journal = stored.startswith(b'{"coilworks_journal"')
    return is_journal or name.endswith(_DRAFT) or _verified(name, stored) is not None


def _verified(name: str, stored: bytes) -> bytes | None:
    content, checksum = stored[:-_CHECKSUM_BYTES], stored[-_CHECKSUM_BYTES:]
    return content if _checksum(name, content) == checksum else None


def _checksum(name: str, content: bytes) -> bytes:
    # The name takes part so that a sound entry under the wrong name counts as damaged.
    return hashlib.sha256(name.encode() + content).digest()

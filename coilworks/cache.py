"""The on-disk cache of property fits and compiled kernels.

Entries are written atomically and end in a checksum, so concurrent processes never see half a
file and a damaged entry reads as a miss. A cache that cannot be written only costs time.

This module runs in the background compiler process too, so it must stay cheap to import.
"""

import hashlib
import os
import tempfile
from pathlib import Path

import platformdirs

_CHECKSUM_BYTES = 32


def cache_folder() -> Path:
    """The folder named by ``COILWORKS_CACHE``, or the platform's cache folder."""
    return Path(os.environ.get("COILWORKS_CACHE") or platformdirs.user_cache_dir("coilworks"))


def read_entry(name: str) -> bytes | None:
    """The content of an entry, or None if it is missing or damaged."""
    try:
        stored = (cache_folder() / name).read_bytes()
    except OSError:
        return None
    content, checksum = stored[:-_CHECKSUM_BYTES], stored[-_CHECKSUM_BYTES:]
    return content if _checksum(name, content) == checksum else None


def write_entry(name: str, content: bytes) -> bool:
    """Store an entry, and say whether that worked."""
    target = cache_folder() / name
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            draft = Path(scratch) / target.name
            draft.write_bytes(content + _checksum(name, content))
            draft.replace(target)
    except OSError:
        return False
    return True


def _checksum(name: str, content: bytes) -> bytes:
    # The name takes part so that a sound entry under the wrong name counts as damaged.
    return hashlib.sha256(name.encode() + content).digest()

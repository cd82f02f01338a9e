"""Where the cache lives, and what it drops."""

import os
import subprocess
import sys
import tempfile
import time

import platformdirs
import pytest

import coilworks as cw
from coilworks import cache
from coilworks.studies.journal import Journal

CONTENT = bytes(9968)  # 10 kB with its checksum
DAY = 86400


def entry(number):
    return f"traces/{number // 2:016x}/{number:032x}.bin"


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


def kept(folder):
    return sorted(int(each.stem, 16) for each in folder.glob("traces/*/*.bin"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("COILWORKS_CACHE", str(tmp_path))
    monkeypatch.setenv("COILWORKS_CACHE_SIZE", "35 kB")
    return tmp_path


def test_what_was_used_least_recently_goes_first(folder):
    for number in range(3):
        cache.write_entry(entry(number), CONTENT)
        age(folder / entry(number), 100 - number)
    assert cache.read_entry(entry(0)) == CONTENT
    cache.write_entry(entry(4), CONTENT)
    assert kept(folder) == [0, 2, 4]
    cache.write_entry(entry(5), CONTENT)
    assert kept(folder) == [0, 4, 5]
    assert not (folder / entry(2)).parent.exists()
    cache.write_entry(entry(6), CONTENT * 9)  # Its writer is about to need it.
    assert kept(folder) == [6]


def test_the_files_of_others_stay(folder):
    names = ["a.bin", "fluids/mine.json", "kernels/a.bin", "sweeps/a.journal", "traces/a/x.txt"]
    names += [entry(9), "fluids/a-fit5-coolprop8.json", f"sweeps/{0:032x}.journal"]
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(CONTENT * 9)
        age(folder / name, 400 * DAY)
    for number in range(3):
        cache.write_entry(entry(number), CONTENT)
    assert [name for name in names if not (folder / name).exists()] == []
    assert kept(folder) == [0, 1, 2, 9]  # Nor do they take the room of ours.


def test_only_a_journal_that_was_left_for_over_a_week_may_go(folder):
    (folder / "sweeps").mkdir()
    paths = {days: folder / f"sweeps/{days:032x}.journal" for days in (0, 6, 8)}
    for days, path in paths.items():
        journal = Journal(path, "identity")
        journal.add({"row": "x" * 50_000})
        journal.close(is_delivered=False)
        age(path, days * DAY)
    cache.write_entry(entry(0), CONTENT)
    assert [days for days, path in paths.items() if path.exists()] == [0, 6]


def test_processes_that_prune_together_read_whole_entries_or_none(folder):
    script = (
        "import sys; from coilworks.cache import read_entry, write_entry\n"
        "for step in range(200):\n"
        "    number = step * int(sys.argv[1]) % 11\n"
        "    name, content = f'kernels/{number:032x}.bin', bytes([number]) * 9968\n"
        "    assert read_entry(name) in (None, content) and write_entry(name, content)"
    )
    runs = [subprocess.Popen([sys.executable, "-c", script, stride]) for stride in "123"]
    assert [each.wait() for each in runs] == [0, 0, 0]
    assert 0 < sum(each.stat().st_size for each in folder.glob("kernels/*")) <= 35_000


@pytest.mark.parametrize(
    ("given", "size"), [("", 1e8), ("50", 5e7), ("1.5 GB", 1.5e9), ("2MiB", 2**21), ("20m", 2e7)]
)
def test_sizes(given, size, monkeypatch):
    monkeypatch.setenv("COILWORKS_CACHE_SIZE", given)
    assert cache.size_limit() == size


def test_a_size_that_is_none_is_named(folder, monkeypatch):
    monkeypatch.setenv("COILWORKS_CACHE_SIZE", "-3 lots")
    with pytest.raises(cw.InputError, match="COILWORKS_CACHE_SIZE = '-3 lots'"):
        cache.write_entry(entry(0), CONTENT)


@pytest.fixture(params=["unknown", "unexpanded", "unwritable"])
def homeless(request, tmp_path, monkeypatch):
    def user_cache_dir(name):
        if request.param == "unknown":
            raise RuntimeError("could not determine the home directory")
        return "~/.cache" if request.param == "unexpanded" else f"{__file__}/.cache"

    monkeypatch.delenv("COILWORKS_CACHE")
    monkeypatch.setattr(platformdirs, "user_cache_dir", user_cache_dir)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def test_with_no_home_a_temporary_folder_serves(homeless):
    assert cache.write_entry("name", b"content")
    assert cache.read_entry("name") == b"content"
    assert cache.cache_folder().parent == homeless


@pytest.mark.skipif(os.name == "nt", reason="its temporary folders are private")
def test_a_temporary_folder_that_others_may_write_is_not_trusted(homeless):
    cache.write_entry("name", b"content")
    cache.cache_folder().chmod(0o777)
    assert cache.read_entry("name") is None
    assert not cache.write_entry("name", b"content")

import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import coilworks as cw


def command(*arguments, python=(), **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    line = [sys.executable, *python, "-m", "coilworks", *arguments]
    return subprocess.run(line, timeout=120, check=False, **streams)


def test_example_lists_and_prints_cases(run):
    names = [line.split()[0] for line in run("example").out.splitlines()]
    assert {"reference_evaporator", "co2_cooler"} <= set(names)
    Path("copy.toml").write_text(run("example", "co2_cooler").out, "utf-8")
    assert cw.load_case("copy.toml") == cw.example_case("co2_cooler")


def test_an_unknown_example_suggests_the_nearest(run):
    done = run("example", "co2_coler")
    assert (done.code, done.out) == (2, "")
    assert "did you mean 'co2_cooler'" in done.err


def test_version_and_usage_errors(run):
    assert run("--version") == (0, f"coilworks {version('coilworks')}\n", "")
    for arguments in ["rat"], ["rate"], ["rate", "coil.toml", "--units", "metric"]:
        done = run(*arguments)
        assert (done.code, done.out) == (2, "")


def test_report_refuses_what_is_not_a_saved_result(run):
    done = run("report", "coil.toml")
    assert done.code == 2
    assert "--save" in done.err


def test_help_imports_nothing_heavy():
    done = command("--help", python=["-X", "importtime"], text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "rate" in done.stdout, "typer" in imported) == (0, True, True)
    assert not imported & {"numpy", "casadi", "pydantic.main", "rich.console", "pandas"}


def test_an_ascii_locale_spells_units_out():
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": "ascii"}
    done = command("rate", "nine_tubes", env=os.environ | locale)
    assert done.returncode == 0
    assert "15 degC" in done.stdout.decode("ascii")
    assert " m2" in done.stdout.decode("ascii")


def test_a_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as closed:
        done = command("example", stdout=closed)
    assert (done.returncode, done.stderr) == (0, b"")


def test_the_process_ends_with_its_code_after_exit_handlers_and_with_nothing_unwritten():
    script = (
        "import atexit, sys; from coilworks.cli import process;"
        "process.main = lambda: atexit.register(print, 'last words', end='') and 3;"
        "process.run_and_exit()"
    )
    buffered = {name: each for name, each in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run([sys.executable, "-c", script], env=buffered, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (3, b"last words", b"")

"""Compiled kernels and their cache, on a component large enough to be worth compiling."""

import os
import subprocess
import sys
import time
from pathlib import Path

import casadi
import numpy as np
import pytest

import coilworks as cw
from coilworks import cache
from coilworks.framework.kernels import bundles
from coilworks.framework.kernels.compiler import find_compiler

needs_compiler = pytest.mark.skipif(find_compiler() is None, reason="no C compiler")


class Kepler(cw.Component):
    """Kepler's equation, with the sine written out as a long series."""

    mean_anomaly = cw.Parameter()
    anomaly = cw.Variable(default=1.0, nominal=1.0)

    def equations(self):
        term = sine = self.anomaly
        for order in range(3, 121, 2):
            term = -term * self.anomaly**2 / (order * (order - 1))
            sine += term
        yield self.anomaly, self.mean_anomaly + 0.5 * sine


def solve(count=20):
    means = np.linspace(0.1, 3, count)
    solution = cw.Model(orbits := Kepler(shape=count, mean_anomaly=means)).solve()
    anomalies = solution[orbits.anomaly]
    assert anomalies - 0.5 * np.sin(anomalies) == pytest.approx(means, abs=1e-8)
    return solution.solver.compiled, anomalies


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("COILWORKS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("COILWORKS_COMPILE", "wait")
    return tmp_path / "cache"


@needs_compiler
def test_compiled_and_interpreted_answers_agree(monkeypatch):
    compiled, fast = solve()
    monkeypatch.setenv("COILWORKS_COMPILE", "off")
    interpreted, slow = solve()
    assert (compiled, interpreted) == (True, False)
    assert fast == pytest.approx(slow, rel=1e-13)


@needs_compiler
def test_a_damaged_kernel_is_rebuilt(own_cache):
    solve()
    (entry,) = own_cache.glob("kernels/*.bin")
    sound = entry.read_bytes()
    entry.write_bytes(sound[: len(sound) // 2])
    assert solve()[0]
    assert len(entry.read_bytes()) == len(sound)


@needs_compiler
def test_processes_that_start_together_share_one_sound_entry(own_cache):
    script = f"import runpy; assert runpy.run_path({__file__!r})['solve']()[0]"
    runs = [subprocess.Popen([sys.executable, "-c", script]) for _ in range(3)]
    assert [each.wait() for each in runs] == [0, 0, 0]
    (entry,) = own_cache.glob("kernels/*.bin")
    assert cache.read_entry(f"kernels/{entry.name}")


@pytest.mark.skipif(os.name == "nt", reason="the stand-in compiler is a shell script")
def test_a_first_run_does_not_wait_for_the_compiler(tmp_path, monkeypatch):
    started, release = tmp_path / "started", tmp_path / "release"
    compiler = tmp_path / "stuck-compiler"
    wait = f'for i in $(seq 600); do [ -e "{release}" ] && break; sleep 0.1; done'
    compiler.write_text(f'#!/bin/sh\ntouch "{started}"\n{wait}\nexit 1\n')
    compiler.chmod(0o755)
    monkeypatch.setenv("CC", str(compiler))
    monkeypatch.setenv("COILWORKS_COMPILE", "background")
    monkeypatch.setattr("coilworks.framework.kernels.compiler.Library._latest_job", None)
    try:
        assert not solve(count=20_000)[0]  # It returns while the compiler is still stuck.
        for _ in range(600):
            if started.exists():
                break
            time.sleep(0.05)
        assert started.exists()
    finally:
        release.touch()


@pytest.mark.parametrize("compiler", ["no-such-compiler", "false"])
def test_a_missing_or_broken_compiler_only_costs_time(compiler, monkeypatch):
    monkeypatch.setenv("CC", compiler)
    assert not solve()[0]


def test_a_cache_that_cannot_be_written_only_costs_time(own_cache):
    own_cache.write_text("a file, where the folder should be")
    assert not solve()[0]
    assert not cache.write_entry("name", b"content")


def test_an_entry_under_another_name_counts_as_damaged(own_cache):
    assert cache.write_entry("first", b"content")
    assert cache.read_entry("first") == b"content"
    (own_cache / "first").rename(own_cache / "second")
    assert cache.read_entry("second") is None


def test_traced_functions_are_kept_for_one_version_of_the_source(monkeypatch, own_cache):
    built = []

    def build():
        value = casadi.SX.sym("value")
        built.append(bundles.Bundle({"f": casadi.Function("f", [value], [value**2])}, {"n": 1}))
        return built[-1]

    for source, builds in (("a" * 32, 1), ("a" * 32, 1), ("b" * 32, 2)):
        monkeypatch.setattr(bundles, "_source_digest", lambda source=source: source)
        bundle = bundles.remembered(("key", 1.5), build)
        assert (float(bundle["f"](3)), bundle.data, len(built)) == (9.0, {"n": 1}, builds)
    bundles.remembered(Path("no text is sure to stand for this key"), build)
    assert len(list(own_cache.rglob("*.bin"))) == 2

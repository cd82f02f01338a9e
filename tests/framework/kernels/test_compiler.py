"""Compiled kernels and their cache, on a component large enough to be worth compiling."""

import os
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import casadi
import numpy as np
import pytest

import coilworks as cw
from coilworks import cache
from coilworks.framework.kernels import bundles, compiler, toolchain
from coilworks.framework.kernels.compiler import find_compiler

needs_compiler = pytest.mark.skipif(find_compiler() is None, reason="no C compiler")
needs_shell = pytest.mark.skipif(os.name == "nt", reason="the stand-in compiler is a shell script")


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


def script(path, lines):
    path.write_text(f"#!/bin/sh\n{lines}\n")
    path.chmod(0o755)
    return str(path)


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


@needs_shell
def test_a_first_run_does_not_wait_for_the_compiler(tmp_path, monkeypatch):
    started, release = tmp_path / "started", tmp_path / "release"
    wait = f'for i in $(seq 600); do [ -e "{release}" ] && break; sleep 0.1; done'
    monkeypatch.setenv("CC", script(tmp_path / "stuck", f'touch "{started}"\n{wait}\nexit 1'))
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


@pytest.mark.parametrize("name", ["no-such-compiler -O2", "false", "true", "'unclosed"])
def test_a_missing_or_broken_compiler_is_named_and_only_costs_time(name, monkeypatch):
    monkeypatch.setenv("CC", name)
    with pytest.warns(cw.CoilworksWarning, match=f"CC = .{name}. (is not installed|failed)"):
        assert not solve()[0]


@pytest.mark.parametrize(("name", "remedy"), [("", "or run"), ("absent", "or unset it and run")])
def test_the_message_for_a_missing_compiler_names_the_extra(name, remedy, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", name)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.warns(cw.CoilworksWarning, match=rf'{remedy} pip install "coilworks\[compiler\]"'):
        assert not solve()[0]


def sine_bundle():
    value = casadi.SX.sym("value")
    return bundles.Bundle({"f": casadi.Function("f", [value], [casadi.sin(value)])}, {})


def in_threads(job, count=4):
    together = threading.Barrier(count)
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(lambda _: (together.wait(), job())[1], range(count)))


def slowed(function, calls):
    """Notes each call, and gives the other threads time to make theirs."""
    return lambda *given: (calls.append(given), time.sleep(0.05), function(*given))[2]


@needs_compiler
def test_threads_that_share_a_library_start_one_job_and_all_get_its_code(monkeypatch):
    library, jobs = compiler.Library(sine_bundle(), ("f",), operations=1000), []
    monkeypatch.setattr(library, "_start_job", slowed(library._start_job, jobs))
    found = in_threads(lambda: (library.refresh(), library.is_compiled, library["f"])[1:])
    assert (len(jobs), found) == (1, [(True, found[0][1])] * 4)


@needs_compiler
def test_code_that_another_thread_loads_is_not_swapped_in_before_a_refresh():
    library = compiler.Library(sine_bundle(), ("f",), operations=1000)
    interpreted = library["f"]
    in_threads(library.refresh, 1)
    assert not library.is_compiled and library["f"] is interpreted
    library.refresh()
    assert library.is_compiled and library["f"] is not interpreted


def test_threads_that_share_a_bundle_read_a_function_back_once(monkeypatch):
    bundle, reads = bundles.Bundle({"f": sine_bundle().packed("f")}, {}), []
    monkeypatch.setattr(casadi.Function, "deserialize", slowed(casadi.Function.deserialize, reads))
    found = in_threads(lambda: bundle["f"])
    assert (len(reads), len(set(map(id, found))), float(found[0](1))) == (1, 1, np.sin(1))


@needs_compiler
@pytest.mark.skipif(compiler.vector_flag() in ("", "-mno-avx"), reason="no wide vectors to hide")
def test_vectors_that_numpy_is_told_not_to_use_give_another_entry(own_cache):
    solve()
    found = " ".join(np.show_config(mode="dicts")["SIMD Extensions"]["found"])
    script = f"import runpy; assert runpy.run_path({__file__!r})['solve']()[0]"
    narrow = os.environ | {"NPY_DISABLE_CPU_FEATURES": found}
    subprocess.run([sys.executable, "-c", script], env=narrow, check=True)
    assert sorted("-mavx" in each.name for each in own_cache.glob("kernels/*.bin")) == [False, True]


@needs_compiler
@needs_shell
@pytest.mark.parametrize("command", ["{cc} -pthread", "env {cc}", "{spaced}", "'{spaced}' -g"])
def test_cc_may_hold_flags_a_launcher_or_spaces(command, tmp_path, monkeypatch):
    cc = " ".join(find_compiler())
    spaced = script(tmp_path / "my cc", f'exec {cc} "$@"')
    monkeypatch.setenv("CC", command.format(cc=cc, spaced=spaced))
    assert solve()[0]


@needs_compiler
def test_a_sound_entry_that_will_not_load_is_rebuilt(own_cache):
    solve()
    (entry,) = own_cache.glob("kernels/*.bin")
    cache.write_entry(f"kernels/{entry.name}", b"code for another system")
    assert solve()[0]


@needs_compiler
def test_each_c_library_has_its_own_entry(own_cache, monkeypatch):
    for name in ("glibc2.31", "glibc2.36"):
        monkeypatch.setattr(toolchain, "_c_library", lambda name=name: name)
        assert solve()[0]
    assert len(list(own_cache.glob("kernels/*.bin"))) == 2


@needs_shell
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("echo 'error: no math.h' >&2; exit 1", "error: no math.h"),
        ('while [ "$1" != -o ]; do shift; done; echo junk > "$2"', "kernel.so"),
    ],
)
def test_a_failure_is_remembered_for_a_day_and_one_compiler(fault, reason, tmp_path, monkeypatch):
    def attempts():
        with pytest.warns(cw.CoilworksWarning, match=reason):
            assert not solve()[0]
        return len(log.read_text().split())

    log = tmp_path / "log"
    lines = f'echo called >> "{log}"\n{fault}'
    monkeypatch.setenv("CC", script(tmp_path / "cc", lines))
    assert [attempts(), attempts()] == [1, 1]
    script(tmp_path / "cc", f"# A new release\n{lines}")
    assert [attempts(), attempts()] == [2, 2]
    for path in (tmp_path / "cache").glob("kernels/*.failed"):
        cache.write_entry(f"kernels/{path.name}", f'[{time.time() - 90_000}, "old"]'.encode())
    assert [attempts(), attempts()] == [3, 3]


def test_windows_gets_no_vectors_wider_than_its_stack_is_aligned(monkeypatch):
    processor = {"SIMD Extensions": {"found": ["AVX2", "AVX512_SKX"]}}
    monkeypatch.setattr(np, "show_config", lambda mode: processor)
    for system, flag in (("linux", "-mavx512dq"), ("win32", "-mno-avx"), ("cygwin", "-mno-avx")):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", system)
            assert compiler.vector_flag.__wrapped__() == flag


@needs_shell
@pytest.mark.parametrize(
    ("answer", "found"),
    [("exit 2", "/opt/bin/gcc"), ("echo /deleted", "/opt/bin/gcc"), ("echo /", "/usr/bin/cc")],
)
def test_the_shim_of_macos_is_passed_over_without_tools(answer, found, tmp_path, monkeypatch):
    script(tmp_path / "xcode-select", answer)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setattr(shutil, "which", {"cc": "/usr/bin/cc", "gcc": "/opt/bin/gcc"}.get)
    monkeypatch.setattr(sys, "platform", "darwin")
    asks = toolchain._has_developer_tools.__wrapped__
    monkeypatch.setattr(toolchain, "_has_developer_tools", asks)
    assert find_compiler() == [found]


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

"""The compiler of the extra ``coilworks[compiler]``, on a machine that has no other."""

import importlib.util
import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import casadi
import pytest

import coilworks as cw
from coilworks.framework.kernels import compile_job, toolchain
from coilworks.framework.kernels.c_source import batch_source

X = casadi.SX.sym("x")
IN_LANES = casadi.Function("f", [X], [casadi.exp(X) * casadi.sqrt(X)])
PLAIN = casadi.Function("f", [X], [casadi.erf(X)])


@pytest.fixture(autouse=True)
def only_zig(tmp_path, monkeypatch):
    if importlib.util.find_spec("ziglang") is None:
        end = pytest.fail if os.environ.get("COILWORKS_REQUIRE_ZIGLANG") else pytest.skip
        end("ziglang is not installed")
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))
    for name in ("CC", "HOME", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)


def built(function, *flags):
    source = batch_source([function]).encode()
    return compile_job.compiled(source, ["f"], toolchain.find_compiler(), list(flags))


@pytest.mark.skipif(os.name == "nt", reason="the stand-in compiler is a shell script")
def test_it_comes_after_the_machines_own_compilers(tmp_path, monkeypatch):
    assert Path(toolchain.find_compiler()[0]).stem == "zig"
    (clang := tmp_path / "clang").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert toolchain.find_compiler() == [str(clang)]


@pytest.mark.long
def test_a_real_coil_has_the_same_answers_with_no_home(tmp_path):
    (working := tmp_path / "working").mkdir()
    ran = subprocess.run(
        [sys.executable, "-m", "coilworks", "rate", "reference_evaporator", "--json"],
        env=os.environ | {"COILWORKS_CACHE": str(tmp_path / "cache"), "COILWORKS_COMPILE": "wait"},
        cwd=working,
        capture_output=True,
        check=True,
    )
    found, expected = json.loads(ran.stdout), cw.example_case("reference_evaporator").rate()
    assert (found["solver"]["compiled"], found["warnings"]) == (True, expected.warnings)
    assert found["heat_rate_W"] == pytest.approx(expected.heat_rate, rel=1e-10)
    assert not list(working.iterdir())


@pytest.mark.parametrize("function", [IN_LANES, PLAIN])
def test_both_forms_of_kernel_load(function):
    assert list(toolchain.load(built(function), ["f"])) == ["f"]


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="the flags are for x86")
def test_it_uses_only_the_instructions_that_the_entry_is_filed_under():
    source = b"#ifdef __SSE4_2__\n#error too wide\n#endif\n"
    assert compile_job.compiled(source, [], toolchain.find_compiler(), [])
    with pytest.raises(OSError, match="too wide"):
        compile_job.compiled(source, [], toolchain.find_compiler(), ["-mavx2"])


@pytest.mark.long
@pytest.mark.parametrize("function", [IN_LANES, PLAIN])
@pytest.mark.parametrize(
    ("system", "flags", "start"),
    [
        ("win32", "-target x86_64-windows-gnu -mno-avx", b"MZ"),
        ("darwin", "-target aarch64-macos", b"\xcf\xfa\xed\xfe"),
    ],
)
def test_a_kernel_builds_for_other_systems_and_exports_its_function(
    function, system, flags, start, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        zig_flags = compile_job._zig_flags()
    monkeypatch.setattr(compile_job, "_zig_flags", lambda: zig_flags)
    library = built(function, *flags.split())
    assert library.startswith(start)
    assert b"batch_f\0" in library  # It is stripped of every name that it does not export.

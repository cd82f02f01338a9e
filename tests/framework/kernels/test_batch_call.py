"""Every form of a batch's evaluation agrees with CasADi's own interpreter."""

import itertools

import casadi
import numpy as np
import pytest

from coilworks.framework.kernels import compiler
from coilworks.framework.kernels.batch_call import BatchCall
from coilworks.framework.kernels.bundles import Bundle
from coilworks.framework.kernels.c_source import batch_source
from coilworks.framework.kernels.vectorised import instructions_of

needs_compiler = pytest.mark.skipif(compiler.find_compiler() is None, reason="no C compiler")
BOTH = casadi.SX.sym("both", 2)
X, Y = casadi.vertsplit(BOTH)
ODD_POINTS = list(itertools.product([np.nan, np.inf, -np.inf, 0.0, -1.0, 0.5, 1.0], repeat=2))


def every_operation():
    unary = ["sqrt", "exp", "expm1", "log", "log1p", "sin", "cos", "tan", "atan", "acos", "tanh"]
    unary += ["fabs", "sign", "logic_not"]
    binary = ["power", "hypot", "fmax", "fmin", "lt", "le", "eq", "ne", "logic_and", "logic_or"]
    results = [getattr(casadi, name)(X) for name in unary]
    results += [getattr(casadi, name)(X, Y) for name in binary]
    results += [-X, X * X, 1 / X, 2 * X, X + Y, X - Y, X * Y, X / Y, X**0.3, Y, 7.0, -1e-30]
    results += [casadi.if_else(X < Y, casadi.log(Y - X), 0.0), -np.inf, np.nan]
    results += [casadi.if_else(X, Y, 3.0), casadi.fmin(casadi.fmax(2.0, X), Y)]
    return casadi.Function("f", [BOTH], [casadi.vertcat(*results), casadi.SX(0, 1)])


def assert_agrees(function, counts, mode, monkeypatch):
    monkeypatch.setenv("COILWORKS_COMPILE", mode)
    library = compiler.Library(Bundle({"f": function}, {}), ("f",), operations=1000)
    library.refresh()
    assert library.is_compiled == (mode == "wait")
    for count in counts:
        points = np.random.default_rng(count).integers(-4, 5, (count, 2)) / 4
        points[: len(ODD_POINTS)] = ODD_POINTS[:count]
        found = np.full((count + 1, function.nnz_out(0)), 42.0)
        BatchCall(library, "f", [points], [found[:-1], np.empty((count, 0))])()
        expected = function.map(count)(points.T)[0].full().T
        np.testing.assert_allclose(found[:-1], expected, rtol=1e-14)
        assert (found[-1] == 42.0).all()


def test_numpy(monkeypatch):
    assert instructions_of(every_operation())
    assert_agrees(every_operation(), (100, 5001, 100), "off", monkeypatch)


@needs_compiler
@pytest.mark.parametrize("flag", ["", "-mavx2", "-mavx512dq"])
def test_vector_lanes(flag, monkeypatch):
    if len(flag) > len(compiler.vector_flag()):
        pytest.skip("this processor has no such vectors")
    monkeypatch.setattr(compiler, "vector_flag", lambda: flag)
    assert "lanes_exp(" in batch_source([every_operation()])
    assert_agrees(every_operation(), (1, 8, 1003), "wait", monkeypatch)


@pytest.mark.parametrize("mode", ["off", pytest.param("wait", marks=needs_compiler)])
def test_rare_operations_and_lookup_tables_are_left_to_casadi(mode, monkeypatch):
    table = casadi.interpolant("table", "linear", [[-1, 0, 1]], [3, 1, 2])
    for result in (casadi.erf(X) + casadi.fmax(X, Y) * casadi.fmin(X, Y), table(X) * Y):
        function = casadi.Function("f", [BOTH], [result, casadi.SX(0, 1)])
        assert instructions_of(function) is None
        assert_agrees(function, (101,), mode, monkeypatch)

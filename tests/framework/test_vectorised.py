import casadi
import numpy as np
import pytest

from coilworks.framework.vectorised import instructions_of, vectorised


@pytest.mark.parametrize("count", [3, 5001])
def test_every_operation_agrees_with_casadi(count):
    x, y = casadi.vertsplit(both := casadi.SX.sym("both", 2))
    unary = ["sqrt", "exp", "expm1", "log", "log1p", "sin", "cos", "tan", "atan", "acos", "tanh"]
    unary += ["fabs", "sign", "logic_not"]
    binary = ["power", "hypot", "fmax", "fmin", "lt", "le", "eq", "ne", "logic_and", "logic_or"]
    results = [getattr(casadi, name)(x) for name in unary]
    results += [getattr(casadi, name)(x, y) for name in binary]
    results += [-x, x * x, 1 / x, 2 * x, x + y, x - y, x * y, x / y, x**0.3, y, 7.0]
    results += [casadi.if_else(x < y, casadi.log(y - x), 0.0)]
    function = casadi.Function("f", [both], [casadi.vertcat(*results)])
    points = np.random.default_rng(0).integers(-4, 5, (count, 2)) / 4
    found = np.empty((count, len(results)))
    vectorised(instructions_of(function), [points], [found])()
    expected = function.map(count)(points.T).full().T
    np.testing.assert_allclose(found, expected, rtol=1e-14)


def test_an_operation_with_no_numpy_form_is_left_to_casadi():
    x = casadi.SX.sym("x")
    assert instructions_of(casadi.Function("f", [x], [casadi.erfinv(x)])) is None

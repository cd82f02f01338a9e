"""Polynomials, range guards and inversion for the property fits, on floats or CasADi symbols."""

from collections.abc import Callable, Sequence

import casadi

from coilworks.framework.smoothing import Expr, clip


def polynomial(coefficients: Sequence[Expr], x: Expr) -> Expr:
    """Horner's scheme, for coefficients in rising powers."""
    if isinstance(x, casadi.SX) and coefficients:
        # The same arithmetic, traced far faster than by a loop in Python.
        falling = list(reversed(coefficients))
        is_symbolic = isinstance(falling[0], casadi.SX)
        return casadi.polyval(casadi.vertcat(*falling) if is_symbolic else casadi.DM(falling), x)
    total = coefficients[-1] if coefficients else 0.0
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


def surface(rows: Sequence[Sequence[float]], x: Expr, y: Expr) -> Expr:
    """A polynomial in y whose coefficients are polynomials in x.

    x stands for the pressure and goes first, so that states at one pressure share that work.
    """
    return polynomial([polynomial(row, x) for row in rows], y)


def level_off(excess: Expr, room: float) -> Expr:
    """Leave 0 with unit slope, and approach ``room`` on either side."""
    return room * excess / (room + casadi.fabs(excess))


def confine(value: Expr, low: Expr, high: Expr, room: float) -> Expr:
    """The value itself between the limits; beyond them it levels off within ``room``, unkinked."""
    inside = clip(value, low, high)
    return inside + level_off(value - inside, room)


def invert(
    function: Callable[[Expr], Expr], target: Expr, low: Expr, high: Expr, halvings: int = 7
) -> Expr:
    """Where a rising function meets a target, as an explicit expression.

    Bisection finds the neighbourhood, and Newton steps give the last digits and the derivatives.
    Beyond ``low`` and ``high`` the function must be close to a straight line.
    """
    unknown = casadi.SX.sym("unknown")
    error = function(unknown) - target
    newton_step = unknown - error / casadi.jacobian(error, unknown)
    position = 0.5
    for halving in range(halvings):
        trial = casadi.substitute(error, unknown, low + position * (high - low))
        position += (0.5 - (trial > 0)) / 2 ** (halving + 1)
    root = low + position * (high - low)
    for _ in range(5):
        root = casadi.substitute(newton_step, unknown, root)
    return root

"""Reading, roots and means that work alike on floats and on CasADi symbols."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import cache, partial
from typing import Any

import casadi

from coilworks.errors import InputError, SolveError
from coilworks.framework.smoothing import Expr, mean_decay, smooth_abs
from coilworks.inputs.quantities import Quantity, whole_number
from coilworks.units import display, quoted

AREA = Quantity("m**2", positive=True)
COEFFICIENT = Quantity("W/(m**2*K)", positive=True)
EFFICIENCY = Quantity("1", 0, 1, positive=True)
HUMIDITY_RATIO = Quantity("1", 0, 1)
LENGTH = Quantity("m", high=1, positive=True)
MASS_FLOW = Quantity("kg/s", positive=True)
PRESSURE = Quantity("Pa", 2e4, 2e6)
SPECIFIC_HEAT = Quantity("J/(kg*K)", 100, 1e6)
TEMPERATURE = Quantity("K", 150, 700)
VELOCITY = Quantity("m/s", 0, 50, positive=True)

GAUSS_POINTS = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)


def is_symbolic(*values: Any) -> bool:
    return any(isinstance(value, casadi.SX | casadi.MX) for value in values)


def read(value: Any, kind: Quantity, field: str) -> Expr:
    """A number or a string with a unit as a checked SI float. Symbols pass unchecked."""
    if is_symbolic(value):
        return value
    try:
        return kind.read(float(value) if isinstance(value, casadi.DM) else value)
    except ValueError as remedy:
        raise InputError(f"{field} = {quoted(value)}: {remedy}") from None


def read_count(value: Any, field: str, low: int = 1, high: int = 10_000) -> int:
    with suppress(ValueError):
        if low <= (count := whole_number(value)) <= high:
            return count
    raise InputError(f"{field} = {quoted(value)}: give a whole number from {low} to {high:,}")


def read_fields(inputs: Any, **kinds: Quantity) -> None:
    """Convert fields of a frozen dataclass in place. None stands where it is the default."""
    optional = {field.name for field in fields(inputs) if field.default is None}
    for name, kind in kinds.items():
        value = getattr(inputs, name)
        if value is not None or name not in optional:
            object.__setattr__(inputs, name, read(value, kind, name))


def require_numbers(method: str, *inputs: Any) -> None:
    for holder in inputs:
        for field in fields(holder):
            if is_symbolic(getattr(holder, field.name)):
                raise InputError(f"{field.name} is a symbol, but {method} takes numbers only")


def celsius(temperature: float) -> str:
    return "{:.1f} {}".format(*display(temperature, "K"))


def traced(function: Callable[..., Sequence[Expr]]) -> Callable[..., list[Expr]]:
    """Trace a function of scalars once: far quicker on floats. It also maps over rows of arrays."""

    @cache
    def graph(count: int) -> casadi.Function:
        symbols = [casadi.SX.sym(f"x{index}") for index in range(count)]
        return casadi.Function("traced", symbols, list(function(*symbols)))

    def call(*values: Expr) -> list[Expr]:
        results = graph(len(values)).call(list(values))
        if is_symbolic(*values):
            return list(results)
        return [float(x) if x.is_scalar() else x.full().ravel() for x in results]

    return call


def newton(function: Callable[[Expr], Expr], start: Expr, high: Expr, steps: int = 7) -> Expr:
    """The root of a rising, convex function of temperature, or ``high`` if that is lower."""
    for _ in range(steps):
        value = function(start)
        start = casadi.fmin(start - 1e-3 * value / (function(start + 1e-3) - value), high)
    return start


def bracketed_root(function: Callable[[Expr], Expr], low: float, high: float) -> Expr:
    """The root of a rising function, or the nearer limit if it has none between them."""
    at_low = function(low)
    if not is_symbolic(at_low):
        from scipy.optimize import brentq

        if at_low >= 0 or function(high) <= 0:
            return low if at_low >= 0 else high
        return brentq(function, low, high, xtol=1e-11)
    # Traced once and substituted, which is much quicker than calling the function each time.
    trial = type(at_low).sym("trial")
    function = partial(casadi.substitute, function(trial), trial)
    root: Expr = type(at_low)(low + high) / 2
    for halving in range(2, 13):
        root = root - casadi.sign(function(root)) * (high - low) / 2**halving
    # Bisection has no derivative; the Newton steps that finish the root supply it.
    step = 1e-7 * (high - low)
    for _ in range(3):
        value = function(root)
        root = root - step * value / casadi.fmax(function(root + step) - value, 1e-300)
        root = casadi.fmin(casadi.fmax(root, low), high)
    return root


def settle(
    update: Callable[..., Sequence[Expr]],
    start: Sequence[Expr],
    what: str,
    steps: int = 20,
    tolerance: float = 1e-9,
) -> Sequence[Expr]:
    """Repeat a substitution: on floats until it settles, and on symbols ``steps`` times."""
    for count in range(1, 300):
        previous, start = start, update(*start)
        if is_symbolic(*start):
            if count == steps:
                return start
        elif all(
            abs(a - b) <= tolerance * (1 + abs(a)) for a, b in zip(start, previous, strict=True)
        ):
            return start
    raise SolveError(f"{what} did not settle; use solve_counterflow for these conditions")


def log_mean(first: Expr, second: Expr) -> Expr:
    """The logarithmic mean of two differences of one sign, which may be equal."""
    half = smooth_abs(casadi.log(first / second) / 2, 1e-7)
    return first * casadi.sqrt(second / first) * casadi.sinh(half) / half


def mean_growth(exponent: Expr) -> Expr:
    """(exp(x) - 1) / x, for x of either sign."""
    half = smooth_abs(exponent / 2, 1e-6)
    return casadi.exp(exponent / 2 + half) * mean_decay(2 * half)


def gauss_mean(values: Sequence[Expr]) -> Expr:
    """The mean over an interval of a quantity that is known at its ``GAUSS_POINTS``."""
    return sum(weight * value for weight, value in zip(_GAUSS_WEIGHTS, values, strict=True))


def fit_line(
    function: Callable[[Expr], Expr], temperatures: Sequence[Expr]
) -> tuple[Expr, Expr, Expr]:
    """The mean temperature, mean value and slope of a curve, from temperatures at Gauss points."""
    centre = gauss_mean(temperatures)
    half = smooth_abs((temperatures[-1] - temperatures[0]) / 2, 0.5)
    slope = (function(centre + half) - function(centre - half)) / (2 * half)
    return centre, gauss_mean([function(temperature) for temperature in temperatures]), slope

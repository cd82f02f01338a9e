"""Smooth stand-ins for steps, kinks and roots. Each states its error.

They take floats or CasADi symbols, and the public ones a model's quantities too. All but the roots
are exact outside their width, so a blend never leaks into a regime where it does not belong.
"""

from typing import Any, TypeAlias

import casadi

from coilworks.framework.expressions import on_terms

Expr: TypeAlias = Any
"""A float or a CasADi expression."""


def clip(value: Expr, low: Expr, high: Expr) -> Expr:
    """Limit a value exactly. It has kinks, so use it where the limits are guards, not physics."""
    return casadi.fmin(casadi.fmax(value, low), high)


def smooth_step(value: Expr, start: Expr, end: Expr) -> Expr:
    """0 up to ``start``, 1 from ``end`` on, and a cubic with level ends in between."""
    position = clip((value - start) / (end - start), 0.0, 1.0)
    return position * position * (3 - 2 * position)


@on_terms
def blend(value: Expr, start: Expr, end: Expr, before: Expr, after: Expr) -> Expr:
    """``before`` up to ``start`` and ``after`` from ``end`` on. Both must be finite everywhere."""
    weight = smooth_step(value, start, end)
    return (1 - weight) * before + weight * after


def smooth_ramp(value: Expr, width: Expr) -> Expr:
    """max(value, 0), exact for |value| >= width and 3 width / 16 too high at 0.

    Its slope is ``smooth_step(value, -width, width)``.
    """
    position = clip((value + width) / (2 * width), 0.0, 1.0)
    return width * position * position * position * (2 - position) + casadi.fmax(value - width, 0.0)


@on_terms
def smooth_max(first: Expr, second: Expr, width: Expr) -> Expr:
    """The larger value: exact when they differ by ``width``, 3 width / 16 high when equal."""
    return second + smooth_ramp(first - second, width)


@on_terms
def smooth_min(first: Expr, second: Expr, width: Expr) -> Expr:
    """The smaller value: exact when they differ by ``width``, 3 width / 16 low when equal."""
    return second - smooth_ramp(second - first, width)


def smooth_clip(value: Expr, low: Expr, high: Expr, width: Expr) -> Expr:
    """Limit a value: exact at ``width`` or more from both limits, off by 3 width / 16 at them."""
    return smooth_min(smooth_max(value, low, width), high, width)


@on_terms
def smooth_abs(value: Expr, width: Expr) -> Expr:
    """|value|, never below ``width``. The relative error is under (width / value)² / 2."""
    return casadi.sqrt(value * value + width * width)


@on_terms
def smooth_sqrt(value: Expr, width: Expr = 1e-3) -> Expr:
    """The square root with the sign of ``value``, linear within ``width`` of 0.

    The relative error is under (width / value)² / 4.
    """
    return value / casadi.sqrt(smooth_abs(value, width))


def mean_decay(exponent: Expr) -> Expr:
    """(1 - exp(-x)) / x, the mean of an exponential decay. Within 1e-12 at x = 0, for x >= 0."""
    guarded = exponent + 1e-12
    return -casadi.expm1(-guarded) / guarded

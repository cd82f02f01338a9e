"""Smooth curves that several correlations share."""

from collections.abc import Sequence
from itertools import pairwise

import casadi

from coilworks.framework.smoothing import Expr, smooth_ramp


def polyline(
    position: Expr,
    knots: Sequence[float],
    values: Sequence[Expr],
    width: float,
    slope_before: Expr = 0.0,
    slope_after: Expr = 0.0,
) -> Expr:
    """Straight lines through points, with each corner rounded over ``width`` to either side.

    Its slope is always a weighted mean of the lines' slopes, so it is monotone if they are.
    """
    slopes = [
        (values[index + 1] - values[index]) / (end - start)
        for index, (start, end) in enumerate(pairwise(knots))
    ]
    total = values[0] + slope_before * (position - knots[0])
    turns = pairwise([slope_before, *slopes, slope_after])
    for knot, (before, after) in zip(knots, turns, strict=True):
        total = total + (after - before) * smooth_ramp(position - knot, width)
    return total


def share_power(share: Expr, exponent: float) -> Expr:
    """share ** exponent for a share of 0 to 1, exact at both ends and with a finite slope at 0.

    The relative error is under 0.001 |1 - exponent| / share.
    """
    return share * ((share + 1e-3) / 1.001) ** (exponent - 1)


def without_repeats(values: Sequence[Expr]) -> list[Expr]:
    """The same values, with each subexpression that they repeat computed once."""
    if any(isinstance(value, casadi.SX) for value in values):
        return list(casadi.cse([casadi.SX(value) for value in values]))
    return list(values)

"""Colburn j and Fanning f factors of banks of bare tubes, staggered or inline."""

import math

import casadi

from coilworks.correlations.curves import polyline
from coilworks.correlations.fin_fit import REYNOLDS
from coilworks.correlations.registry import Limit, register
from coilworks.correlations.states import AirFlow
from coilworks.framework.smoothing import Expr, clip, smooth_clip

_ROWS = (1, 2, 3, 4, 5, 7, 10, 13, 16, 20)
_ROW_FACTORS = {
    "staggered": (0.64, 0.76, 0.84, 0.89, 0.92, 0.95, 0.97, 0.98, 0.99, 1.0),
    "inline": (0.70, 0.80, 0.86, 0.90, 0.92, 0.95, 0.97, 0.98, 0.99, 1.0),
}
_SLOW_STAGGERED_ROW_FACTORS = (0.83, 0.88, 0.915, 0.94, 0.957, 0.975, 0.982, 0.987, 0.993, 1.0)

# TABLES


def _logs(values: tuple[float, ...]) -> list[float]:
    return [math.log(value) for value in values]


def _log_row_factor(rows: Expr, factors: tuple[float, ...]) -> Expr:
    return polyline(clip(rows, 1.0, 20.0), _ROWS, _logs(factors), 0.01)


def _pitch_ratio(flow: AirFlow) -> Expr:
    return flow.geometry.transverse_pitch / flow.geometry.longitudinal_pitch


def _chart_pitch(flow: AirFlow) -> Expr:
    """The pitch that the friction charts are drawn for, in diameters."""
    g = flow.geometry
    return (
        g.longitudinal_pitch if g.layout == "inline" else g.transverse_pitch
    ) / g.collar_diameter


@register("air_heat_transfer", "zukauskas", REYNOLDS(10, 2e5), surfaces=("none",))
def zukauskas_j(flow: AirFlow) -> Expr:
    """Zukauskas (1972), Adv. Heat Transfer 8, 93, with his row factor. Re 10 to 200,000.

    His power laws do not quite meet, so each is followed to near its end and joined to the next.

    >>> print(f"{zukauskas_j(air('none')):.4g}")
    0.01434
    """
    g = flow.geometry
    fast = slow = _log_row_factor(g.rows, _ROW_FACTORS[g.layout])
    if g.layout == "inline":
        laws = [(1, 0.9, 0.4, slow), (70, 0.9, 0.4, slow), (200, 0.52, 0.5, slow)]
        laws += [(700, 0.52, 0.5, slow), (1400, 0.27, 0.63, fast), (2e5, 0.27, 0.63, fast)]
    else:
        slow = _log_row_factor(g.rows, _SLOW_STAGGERED_ROW_FACTORS)
        fast = fast + 0.2 * casadi.log(smooth_clip(_pitch_ratio(flow), 0.4, 2.0, 0.05))
        laws = [(1, 1.04, 0.4, slow), (500, 1.04, 0.4, slow)]
        laws += [(1600, 0.35, 0.6, fast), (2e5, 0.35, 0.6, fast)]
    knots = [math.log(law[0]) for law in laws]
    values = [math.log(scale * at**power) + factor for at, scale, power, factor in laws]
    log_nusselt = polyline(flow.log_reynolds, knots, values, 0.25, 0.0, 0.8)
    return casadi.exp(log_nusselt - flow.log_reynolds + (0.36 - 1 / 3) * casadi.log(flow.prandtl))


@register(
    "air_friction",
    "zukauskas",
    REYNOLDS(10, 2e5),
    Limit("tube pitch over diameter", "", _chart_pitch, 1.25, 3.0),
    surfaces=("none",),
)
def zukauskas_f(flow: AirFlow) -> Expr:
    """The charts of Zukauskas (1972). Re 10 to 200,000; pitches of 1.25 to 2.5 diameters.

    >>> print(f"{zukauskas_f(air('none')):.4g}")
    0.1869
    """
    g = flow.geometry
    return (
        4
        * (0.25 + 0.118 / (_chart_pitch(flow) - 1) ** 1.08)
        * flow.reynolds**-0.16
        * g.min_flow_area
        / g.outside_area
    )

"""Colburn j and Fanning f factors of banks of bare tubes, staggered or inline."""

import math
from collections.abc import Iterable, Mapping

import casadi

from coilworks.correlations.air_side.fin_fit import REYNOLDS
from coilworks.correlations.curves import polyline
from coilworks.correlations.registry import Limit, register
from coilworks.correlations.states import AirFlow
from coilworks.framework.smoothing import Expr, clip, smooth_clip

_ROWS = (1, 2, 3, 4, 5, 7, 10, 13, 16, 20)
_ROW_FACTORS = {
    "staggered": (0.64, 0.76, 0.84, 0.89, 0.92, 0.95, 0.97, 0.98, 0.99, 1.0),
    "inline": (0.70, 0.80, 0.86, 0.90, 0.92, 0.95, 0.97, 0.98, 0.99, 1.0),
}
_SLOW_STAGGERED_ROW_FACTORS = (0.83, 0.88, 0.915, 0.94, 0.957, 0.975, 0.982, 0.987, 0.993, 1.0)

# Readings of Zukauskas' charts, as digitised by the ht library: velocity heads lost in a row, for
# each Reynolds number (down) and pitch (across), and the factor for unequal pitches.
_PITCHES = (1.25, 1.5, 2.0, 2.5)
_STAGGERED_LOSS = {
    10: (24.0, 9.34, 3.37, 1.80),
    100: (2.79, 1.49, 1.08, 0.843),
    300: (1.32, 0.879, 0.668, 0.568),
    1e3: (0.842, 0.614, 0.493, 0.430),
    1e4: (0.516, 0.404, 0.356, 0.322),
    1e5: (0.273, 0.212, 0.189, 0.172),
}
_PITCH_RATIOS = (0.45, 0.7, 1.0, 1.2, 2.0, 3.5)
_STAGGERED_FACTOR = {
    100: (1.0, 1.0, 1.0, 1.02, 1.32, 1.68),
    1e3: (1.03, 1.0, 1.0, 1.01, 1.16, 1.34),
    1e4: (1.19, 1.08, 1.02, 1.0, 1.04, 1.12),
    1e5: (1.44, 1.25, 1.08, 0.99, 0.94, 0.94),
}
_INLINE_LOSS = {
    1e3: (0.433, 0.255, 0.222, 0.174),
    3e3: (0.522, 0.343, 0.225, 0.177),
    1e4: (0.436, 0.323, 0.225, 0.178),
    1e5: (0.278, 0.239, 0.178, 0.159),
}
_GAP_RATIOS = (0.05, 0.2, 1.0, 5.5)
_INLINE_FACTOR = {
    1e3: (8.91, 3.41, 1.0, 0.279),
    1e4: (7.31, 3.02, 1.0, 0.321),
    1e5: (5.26, 2.52, 1.0, 0.408),
}


def _logs(values: Iterable[float]) -> list[float]:
    return [math.log(value) for value in values]


def _log_row_factor(rows: Expr, factors: tuple[float, ...]) -> Expr:
    return polyline(clip(rows, 1.0, 20.0), _ROWS, _logs(factors), 0.01)


def _pitch_ratio(flow: AirFlow) -> Expr:
    return flow.geometry.transverse_pitch / flow.geometry.longitudinal_pitch


def _chart_pitch(flow: AirFlow) -> Expr:
    """The pitch that the friction charts are drawn for, in diameters."""
    g = flow.geometry
    pitch = g.longitudinal_pitch if g.layout == "inline" else g.transverse_pitch
    return pitch / g.collar_diameter


def _read(
    chart: Mapping[float, tuple[float, ...]],
    columns: tuple[float, ...],
    column: Expr,
    flow: AirFlow,
    slopes: tuple[float, float] = (0.0, 0.0),
) -> Expr:
    """Read a chart on logarithmic scales. It is level beyond its columns."""
    position = casadi.log(casadi.fmax(column, 1e-3))
    values = [polyline(position, _logs(columns), _logs(line), 0.02) for line in chart.values()]
    return casadi.exp(polyline(flow.log_reynolds, _logs(chart), values, 0.3, *slopes))


@register("air_heat_transfer", "zukauskas", REYNOLDS(10, 2e5), surfaces=("none",))
def zukauskas_j(flow: AirFlow) -> Expr:
    """Zukauskas (1972), Adv. Heat Transfer 8, 93, with his row factor. Re 10 to 200,000.

    His power laws do not quite meet, so each is followed to near its end and joined to the next.

    >>> print(f"{zukauskas_j(air('none')):.4g}")
    0.01434
    """
    g = flow.geometry
    laws: list[tuple[float, float, float, Expr]]  # Re, and there: C, m and the log of a factor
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
    Limit("tube pitch over diameter", "", _chart_pitch, 1.2, 2.8),
    surfaces=("none",),
)
def zukauskas_f(flow: AirFlow) -> Expr:
    """The charts of Zukauskas (1972). Re 10 to 200,000; pitches of 1.25 to 2.5 diameters.

    Slow flow between inline tubes takes the laminar term of Gaddis and Gnielinski (1985).

    >>> print(f"{zukauskas_f(air('none')):.4g}")
    0.1927
    """
    g = flow.geometry
    pitch = _chart_pitch(flow)
    if g.layout == "staggered":
        heads = _read(_STAGGERED_LOSS, _PITCHES, pitch, flow, (-1.0, -0.2))
        heads = heads * _read(_STAGGERED_FACTOR, _PITCH_RATIOS, _pitch_ratio(flow), flow)
    else:
        across, along = g.transverse_pitch / g.collar_diameter, casadi.fmax(pitch, 1.01)
        turbulent = _read(_INLINE_LOSS, _PITCHES, pitch, flow, (0.0, -0.1))
        turbulent = turbulent * _read(_INLINE_FACTOR, _GAP_RATIOS, (across - 1) / (along - 1), flow)
        shape = ((casadi.sqrt(along) - 0.6) ** 2 + 0.75) / (4 * across * along - math.pi)
        laminar = 280 * math.pi * shape / across**1.6 / flow.reynolds
        heads = (laminar**3 + turbulent**3) ** (1 / 3)
    return heads * (g.min_flow_area / g.outside_area)

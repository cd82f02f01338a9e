"""Fin efficiency and the Lewis factor."""

import casadi

from coilworks.correlations.registry import limit, register
from coilworks.correlations.states import FIN_TYPES, FinLoad, WetSurface
from coilworks.framework.smoothing import Expr, blend, clip, smooth_abs, smooth_clip, smooth_min


def _fin_parameter(load: FinLoad) -> Expr:
    """m L of the straight fin that matches the plate around one tube. Frost adds no metal."""
    g = load.geometry
    radius, half = g.root_diameter / 2, g.transverse_pitch / 2
    rectangle = casadi.fmax(g.longitudinal_pitch / g.transverse_pitch - 0.2, 0.01)
    outer = 1.28 * half * casadi.sqrt(rectangle)
    if g.layout == "staggered":
        hexagon = casadi.hypot(half, g.longitudinal_pitch) / g.transverse_pitch - 0.3
        outer = blend(g.rows, 1.0, 2.0, outer, 1.27 * half * casadi.sqrt(hexagon))
    ratio = casadi.fmax(outer / radius, 1.01)
    length = radius * (ratio - 1) * (1 + 0.35 * casadi.log(ratio))
    of_geometry = length * casadi.sqrt(2 / (g.fin_conductivity * g.fin_thickness))
    return of_geometry * casadi.sqrt(smooth_abs(load.coefficient, 1e-6))


@register("fin_efficiency", "schmidt_1949", surfaces=FIN_TYPES)
def schmidt_1949(load: FinLoad) -> Expr:
    """Schmidt (1949), Refrig. Eng. 57, 351. Best for m L below 2.5.

    >>> print(f"{schmidt_1949(FinLoad(geometry=air('plain').geometry, coefficient=60)):.4f}")
    0.8461
    """
    parameter = _fin_parameter(load)
    return casadi.tanh(parameter) / parameter


@register("fin_efficiency", "hong_webb_1996", surfaces=FIN_TYPES)
def hong_webb_1996(load: FinLoad) -> Expr:
    """Hong and Webb (1996), HVAC&R Res. 2, 27. Their correction is held level from m L = 5.

    >>> print(f"{hong_webb_1996(FinLoad(geometry=air('plain').geometry, coefficient=60)):.4f}")
    0.8437
    """
    parameter = _fin_parameter(load)
    return casadi.cos(0.1 * smooth_min(parameter, 5.0, 1.0)) * casadi.tanh(parameter) / parameter


@register("lewis_factor", "unity")
def unity(surface: WetSurface) -> Expr:
    """Lewis (1922): heat and water vapour cross the boundary layer alike.

    >>> unity(wet_surface())
    1.0
    """
    return 1.0


@register(
    "lewis_factor",
    "xia_2010",
    limit("Reynolds number", "", "flow.reynolds")(300, 5500),
    limit("rows", "", "flow.geometry.rows")(1, 6),
    limit("gap between fins", "m", "flow.geometry.fin_gap")(1.0e-3, 3.2e-3),
    surfaces=("plain", "wavy", "louver", "slit"),
)
def xia_2010(surface: WetSurface) -> Expr:
    """Equation 7.32 of Xia (2010), after Pirompugd et al. (2007): h / (h_m cp) of a wet coil.

    Xia gives no range. It is evaluated within Re 300 to 5,500, 1 to 6 rows and fin gaps of 0.08 to
    0.45 diameters, and kept within the 0.6 to 1.4 that Xia studies. Humidity does not enter.

    >>> print(f"{xia_2010(wet_surface()):.3f}")
    0.853
    """
    g = surface.flow.geometry
    rows, diameter = clip(g.rows, 1.0, 6.0), g.outer_diameter
    gap = smooth_clip(g.fin_gap / diameter, 0.08, 0.45, 0.01)
    tube_pitches = (0.0026 * g.longitudinal_pitch + 0.03012 * g.transverse_pitch) / diameter
    of_geometry = (
        0.2393 * casadi.log(rows)
        + (0.0239 * rows + 0.4332) * casadi.log(gap)
        + (0.0321 * rows + 0.0747) * casadi.log(g.area_ratio)
    )
    log_reynolds = surface.flow.log_reynolds + casadi.log(diameter / g.collar_diameter)
    exponent = 0.0418 - 0.01833 * rows - 0.1094 * gap - tube_pitches
    factor = 2.282 * casadi.exp(of_geometry + exponent * smooth_clip(log_reynolds, 5.6, 8.7, 0.1))
    return smooth_clip(factor, 0.6, 1.4, 0.05)

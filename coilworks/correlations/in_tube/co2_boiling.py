"""Flow boiling of CO2 by flow pattern: Cheng, Ribatski and Thome (2008)."""

import math

import casadi
from casadi import exp, log

from coilworks.correlations.in_tube.boiling import density_difference, inner_quality
from coilworks.correlations.in_tube.single_phase import turbulent_nusselt
from coilworks.correlations.in_tube.void_fraction import steiner_at
from coilworks.correlations.registry import BORE, MASS_FLUX, REDUCED_PRESSURE, register
from coilworks.correlations.states import GRAVITY, TwoPhaseFlow
from coilworks.framework.smoothing import Expr, smooth_abs, smooth_clip, smooth_max, smooth_min

_WIDEST_BORE = 7.53e-3  # m; the suppression of nucleation grows no further


def _stratified_share(void: Expr) -> Expr:
    """The share of the perimeter above a level pool of liquid, by Biberg's explicit formula."""
    liquid = 1 - void
    shape = 1 - 2 * liquid + liquid ** (1 / 3) - void ** (1 / 3)
    correction = liquid * void * (1 - 2 * liquid) * (1 + 4 * (liquid**2 + void**2)) / 200
    return void - ((1.5 * math.pi) ** (1 / 3) * shape - correction) / math.pi


def _dry_share(flow: TwoPhaseFlow, quality: Expr, void: Expr, annular_from: Expr) -> Expr:
    """The dry share of the perimeter: a pool's in stratified flow, and none in annular flow."""
    liquid, vapour = flow.saturation.liquid, flow.saturation.vapour
    diameter, pool = flow.bore.diameter, _stratified_share(void)
    vapour_area, liquid_area = math.pi / 4 * void, math.pi / 4 * (1 - void)
    level = 0.5 * (1 + casadi.cos(math.pi * pool))
    tension = smooth_abs(flow.saturation.surface_tension, 1e-6)
    capillary = math.pi**2 / (25 * level**2) * tension / (GRAVITY * diameter**2 * liquid.density)
    weight = 16 * vapour_area**3 * GRAVITY * diameter * liquid.density * vapour.density
    lifting = weight * (1 + capillary) / (math.pi**2 * casadi.sin(math.pi * pool))
    wavy_until = 50 + casadi.sqrt(lifting) / quality
    buoyancy = vapour.density * density_difference(flow) * liquid.viscosity * GRAVITY
    rippling = 226.3**2 * liquid_area * vapour_area**2 * buoyancy / math.pi**3
    level_until = (rippling / (quality**2 * (1 - quality))) ** (1 / 3)
    calm = (wavy_until - flow.flux_magnitude) / smooth_max(wavy_until - level_until, 10.0, 5.0)
    calm = smooth_clip(calm, 0.0, 1.0, 0.05)
    between_slugs = smooth_min(quality / annular_from, 1.0, 0.1)
    # calm^0.61, with a finite slope at 0.
    return pool * between_slugs * calm * smooth_abs(calm, 0.02) ** -0.39


def _film(void: Expr, dry: Expr) -> Expr:
    """The liquid's thickness on the wetted wall, over the radius."""
    return 1 - casadi.sqrt(smooth_max(1 - (1 - void) / (1 - dry), 0.0, 0.01) + 1e-8)


@register(
    "boiling",
    "cheng_2008",
    MASS_FLUX(50, 1500),
    BORE(0.6e-3, 10e-3),
    REDUCED_PRESSURE(0.19, 0.87),
)
def cheng_2008(flow: TwoPhaseFlow) -> Expr:
    """CO2: Cheng, Ribatski and Thome (2008), Int. J. Heat Mass Transfer 51, 125, before dry-out.

    Its nucleate term and suppression are checked against two transcriptions, and the rest against
    one. 50 to 1,500 kg/m²s; bores 0.6 to 10 mm; -28 to 25 °C. Its dry-out and mist regimes
    are left out, and the boundary of stratified flow is taken at the local quality throughout.

    >>> print(f"{cheng_2008(two_phase()):.0f}")
    4709
    """
    saturation, diameter = flow.saturation, flow.bore.diameter
    liquid, quality = saturation.liquid, inner_quality(flow)
    ratios = flow.density_ratio ** (1 / 1.75) * flow.viscosity_ratio ** (-1 / 7)
    annular_from = 1 / (1 + 1.8 ** (1 / 0.875) * ratios)
    void = steiner_at(flow, quality)
    dry = _dry_share(flow, quality, void, annular_from)
    film = _film(void, dry)

    thinning = smooth_max(1 - film / _film(steiner_at(flow, annular_from), dry), 0.0, 0.01)
    size = smooth_min(diameter / _WIDEST_BORE, 1.0, 0.02)
    suppression = smooth_max(1 - 1.14 * size**2 * (thinning + 1e-9) ** 2.2, 0.0, 0.02)
    pressure = flow.log_reduced_pressure
    exponent = -0.0063 * pressure - 0.55 * log(-pressure / math.log(10)) + 0.58 * flow.log_heat_flux
    nucleate = 131 / casadi.sqrt(1000 * saturation.molar_mass) * exp(exponent)

    reynolds = 2 * flow.all_liquid.reynolds * (1 - quality) * film / (1 - void)
    nusselt = 0.0133 * reynolds**0.69 * liquid.prandtl**0.4
    convective = nusselt * liquid.conductivity / (0.5 * diameter * film)
    wetted = ((suppression * nucleate) ** 3 + convective**3) ** (1 / 3)
    vapour = turbulent_nusselt(flow.all_vapour, 0.8 * log(quality / void))
    return dry * flow.all_vapour.conduction * vapour + (1 - dry) * wetted

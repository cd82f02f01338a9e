"""Flow boiling coefficients of a pure fluid on the wetted wall of a horizontal tube.

Dry-out, glide and microfins are added by ``Correlations.boiling_coefficient``.
"""

import math

import casadi
from casadi import exp, log

from coilworks.correlations.in_tube.single_phase import turbulent_nusselt
from coilworks.correlations.registry import BORE, MASS_FLUX, REDUCED_PRESSURE, limit, register
from coilworks.correlations.states import GRAVITY, TwoPhaseFlow
from coilworks.errors import InputError
from coilworks.framework.smoothing import (
    Expr,
    blend,
    mean_decay,
    smooth_abs,
    smooth_clip,
    smooth_max,
    smooth_min,
)

_HEAT_FLUX = limit("heat flux", "W/m²", "heat_flux")
FLUX_EXPONENTS = {
    "ashrae": 0.5,
    "shah_1982": 0.5,
    "schlager_1990": 0.5,
    "hwang_1997": 0.53,
    "cheng_2008": 0.58,
    "cooper": 0.67,
    "liu_winterton": 0.67,
    "gungor_winterton_1986": 0.67,
    "kandlikar_1990": 0.7,
    "kim_mudawar": 0.7,
    "gungor_winterton_1987": 0.86,
}
"""The power of the heat flux in each correlation's nucleate term."""
_KANDLIKAR_FLUIDS = {
    "water": 1.0,
    "steam": 1.0,
    "r11": 1.3,
    "r12": 1.5,
    "r22": 2.2,
    "r113": 1.3,
    "r114": 1.24,
    "r152a": 1.1,
    "r134a": 1.63,
}


def inner_quality(flow: TwoPhaseFlow) -> Expr:
    """The quality kept off 0 and 1, where most fits are singular. Exact from 0.002 to 0.97."""
    return smooth_min(smooth_max(flow.quality, 1e-3, 1e-3), 0.985, 0.015)


def liquid_alone(flow: TwoPhaseFlow, quality: Expr) -> Expr:
    """The turbulent coefficient of the liquid share flowing alone."""
    return flow.all_liquid.conduction * turbulent_nusselt(flow.all_liquid, 0.8 * log(1 - quality))


def log_martinelli(flow: TwoPhaseFlow, quality: Expr) -> Expr:
    """ln Xtt."""
    properties = 0.1 * log(flow.viscosity_ratio) - 0.5 * log(flow.density_ratio)
    return 0.9 * log(1 / quality - 1) + properties


def _log_convection_number(flow: TwoPhaseFlow, quality: Expr) -> Expr:
    return 0.8 * log(1 / quality - 1) - 0.5 * log(flow.density_ratio)


def _log_boiling_number(flow: TwoPhaseFlow) -> Expr:
    """Held below 0.01, beyond any fit's data, so that a trickle has no huge coefficient."""
    number = flow.log_heat_flux - log(flow.flux_magnitude * flow.saturation.latent_heat)
    return smooth_min(number, math.log(0.01), 0.2)


def _stratification(flow: TwoPhaseFlow) -> tuple[Expr, Expr]:
    """Winterton's factors on convection (as a logarithm) and nucleation when the top is dry."""
    convection = (0.1 - 2 * smooth_min(flow.froude, 0.05, 0.01)) * log(flow.froude)
    return convection, 1 + flow.stratified_share * (casadi.sqrt(flow.froude) - 1)


@register("boiling", "cooper", REDUCED_PRESSURE(0.001, 0.9))
def cooper(flow: TwoPhaseFlow) -> Expr:
    """Nucleate boiling alone: Cooper (1984), Adv. Heat Transfer 16, 157. Reduced pressure 0.001
    to 0.9; roughness 1 µm.

    >>> print(f"{cooper(two_phase()):.0f}")
    1875
    """
    pressure = flow.log_reduced_pressure
    exponent = 0.12 * pressure - 0.55 * log(-pressure / math.log(10)) + 0.67 * flow.log_heat_flux
    return 55 / casadi.sqrt(1000 * flow.saturation.molar_mass) * exp(exponent)


@register(
    "boiling",
    "liu_winterton",
    MASS_FLUX(12, 8200),
    BORE(2.95e-3, 32e-3),
    REDUCED_PRESSURE(0.0023, 0.895),
)
def liu_winterton(flow: TwoPhaseFlow) -> Expr:
    """Liu and Winterton (1991), Int. J. Heat Mass Transfer 34, 2759, in terms of the heat flux.

    12 to 8,200 kg/m²s; bores 2.95 to 32 mm; reduced pressure 0.0023 to 0.895.

    >>> print(f"{liu_winterton(two_phase()):.0f}")
    4068
    """
    liquid = flow.all_liquid
    speeding = flow.vapour_share * liquid.phase.prandtl * (flow.density_ratio - 1)
    log_enhancement = 0.35 * log(casadi.fmax(1 + speeding, 0.5))
    suppression = 1 / (1 + 0.055 * exp(0.1 * log_enhancement + 0.16 * liquid.log_reynolds))
    log_wetted, nucleating = _stratification(flow)
    convective = liquid.conduction * turbulent_nusselt(liquid, log_enhancement + log_wetted)
    return smooth_abs(convective, suppression * nucleating * cooper(flow))


@register("boiling", "gungor_winterton_1986", MASS_FLUX(12, 8200), BORE(2.95e-3, 32e-3))
def gungor_winterton_1986(flow: TwoPhaseFlow) -> Expr:
    """Gungor and Winterton (1986), Int. J. Heat Mass Transfer 29, 351. Bores 3 to 32 mm.

    >>> print(f"{gungor_winterton_1986(two_phase()):.0f}")
    4047
    """
    quality = inner_quality(flow)
    enhancement = (
        1
        + 24000 * exp(1.16 * _log_boiling_number(flow))
        + 1.37 * exp(-0.86 * log_martinelli(flow, quality))
    )
    reynolds = flow.all_liquid.reynolds * (1 - quality)
    suppression = 1 / (1 + 1.15e-6 * enhancement**2 * reynolds**1.17)
    log_wetted, nucleating = _stratification(flow)
    convective = enhancement * exp(log_wetted) * liquid_alone(flow, quality)
    return convective + suppression * nucleating * cooper(flow)


@register("boiling", "gungor_winterton_1987", MASS_FLUX(12, 8200), BORE(2.95e-3, 32e-3))
def gungor_winterton_1987(flow: TwoPhaseFlow) -> Expr:
    """Gungor and Winterton (1987), Chem. Eng. Res. Des. 65, 148. Bores 3 to 32 mm.

    >>> print(f"{gungor_winterton_1987(two_phase()):.0f}")
    3596
    """
    quality = inner_quality(flow)
    convective = 1.12 * exp(0.41 * log(flow.density_ratio) - 0.75 * log(1 / quality - 1))
    enhancement = 1 + 3000 * exp(0.86 * _log_boiling_number(flow)) + convective
    return enhancement * exp(_stratification(flow)[0]) * liquid_alone(flow, quality)


@register(
    "boiling",
    "shah_1982",
    MASS_FLUX(10, 11000),
    BORE(1.1e-3, 27.1e-3),
    REDUCED_PRESSURE(0.005, 0.78),
)
def shah_1982(flow: TwoPhaseFlow) -> Expr:
    """Shah (1982), ASHRAE Trans. 88(1), 185. Bores 1.1 to 27.1 mm; reduced pressure 0.005 to 0.78.

    >>> print(f"{shah_1982(two_phase()):.0f}")
    3910
    """
    quality, log_boiling = inner_quality(flow), _log_boiling_number(flow)
    stratified = smooth_max(math.log(0.38) - 0.3 * log(flow.froude), 0.0, 0.05)
    log_number = _log_convection_number(flow, quality) + stratified
    root = exp(0.5 * log_boiling)
    scale = root * blend(log_boiling - math.log(0.0011), -0.2, 0.2, 15.43, 14.7)
    annular = 2.47 * exp(-0.15 * casadi.fmax(log_number, -8.0))
    growth = blend(log_number - math.log(0.1), -0.1, 0.1, annular, 2.74 * exp(-0.1 * log_number))
    bubbly = smooth_max(230 * root, 1 + 46 * root, 0.05)
    nucleate = blend(log_number, -0.2, 0.2, scale * exp(growth), bubbly)
    return liquid_alone(flow, quality) * smooth_max(1.8 * exp(-0.8 * log_number), nucleate, 0.2)


@register(
    "boiling", "ashrae", MASS_FLUX(10, 8200), BORE(1.1e-3, 27.1e-3), REDUCED_PRESSURE(0.005, 0.78)
)
def ashrae(flow: TwoPhaseFlow) -> Expr:
    """The best that the ASHRAE Handbook (Fundamentals, Two-Phase Flow) reports for the fluid:
    ``liu_winterton`` for CO2, and ``shah_1982`` for all others. Ranges as theirs.

    >>> print(f"{ashrae(two_phase()):.0f}")
    3910
    """
    is_carbon_dioxide = flow.fluid_key in ("r744", "co2", "carbondioxide")
    return liu_winterton(flow) if is_carbon_dioxide else shah_1982(flow)


@register("boiling", "kandlikar_1990", MASS_FLUX(13, 8200), BORE(4.6e-3, 32e-3))
def kandlikar_1990(flow: TwoPhaseFlow) -> Expr:
    """Kandlikar (1990), J. Heat Transfer 112, 219. Bores 4.6 to 32 mm; only the fluids that he
    gives a factor for.

    >>> print(f"{kandlikar_1990(two_phase()):.0f}")
    4033
    """
    fluid = _KANDLIKAR_FLUIDS.get(flow.fluid_key)
    if fluid is None:
        raise InputError(
            f"boiling = 'kandlikar_1990' has no factor for the fluid {flow.fluid_name!r}, only for "
            f"{', '.join(name.capitalize() for name in _KANDLIKAR_FLUIDS)}. "
            "Choose another, such as 'shah_1982'."
        )
    quality = inner_quality(flow)
    log_number = _log_convection_number(flow, quality)
    log_wetted = 0.3 * smooth_min(log(25 * flow.froude), 0.0, 0.2)
    bubbles = fluid * exp(0.7 * _log_boiling_number(flow))
    nucleate = 0.6683 * exp(log_wetted - 0.2 * log_number) + 1058 * bubbles
    convective = 1.136 * exp(log_wetted - 0.9 * log_number) + 667.2 * bubbles
    return liquid_alone(flow, quality) * smooth_max(nucleate, convective, 0.2)


@register("boiling", "hwang_1997", MASS_FLUX(200, 400), _HEAT_FLUX(0, 9e3))
def hwang_1997(flow: TwoPhaseFlow) -> Expr:
    """CO2: Hwang, Kim and Radermacher (1997), a modified Bennett-Chen model. Unverified.

    One 7 mm tube; 200 to 400 kg/m²s; 3 to 9 kW/m². The saturation curve is taken as straight over
    the wall superheat, with Clapeyron's slope.

    >>> print(f"{hwang_1997(two_phase()):.0f}")
    7632
    """
    saturation, quality = flow.saturation, inner_quality(flow)
    liquid, vapour, latent = saturation.liquid, saturation.vapour, saturation.latent_heat
    tension = smooth_abs(saturation.surface_tension, 1e-6)
    enhancement = 2 * (0.213 + exp(-log_martinelli(flow, quality))) ** 0.736
    film = smooth_max(enhancement, 1.0, 0.1) * liquid_alone(flow, quality)
    convective = film * liquid.prandtl**0.6
    capillary = casadi.sqrt(tension / (GRAVITY * density_difference(flow)))
    slope = latent * liquid.density * vapour.density / liquid.temperature / density_difference(flow)
    nucleate = (  # at a wall superheat of 1 K; it goes as the superheat to the power 1.15
        0.00122
        * mean_decay(0.05 * film * capillary / liquid.conductivity)
        * (liquid.conductivity**0.79 * liquid.specific_heat**0.5 * liquid.density**0.49)
        / (tension**0.6 * liquid.viscosity**0.29 * (latent * vapour.density) ** 0.24)
        * slope**0.75
    )
    heat_flux = exp(flow.log_heat_flux)
    superheat = 1 / (convective / heat_flux + (nucleate / heat_flux) ** (1 / 2.15))
    for _ in range(3):  # Newton's method on q = h dT
        bubbles = nucleate * superheat**1.15
        superheat = (heat_flux + 1.15 * bubbles * superheat) / (convective + 2.15 * bubbles)
    return heat_flux / superheat


def density_difference(flow: TwoPhaseFlow) -> Expr:
    """Liquid less vapour, kept positive at the critical point."""
    return casadi.fmax(flow.saturation.liquid.density - flow.saturation.vapour.density, 1.0)


@register("boiling", "schlager_1990", MASS_FLUX(125, 400), surfaces=("microfin",), complete=True)
def schlager_1990_boiling(flow: TwoPhaseFlow) -> Expr:
    """Microfin tubes: the factor of Schlager, Pate and Bergles (1990), ASHRAE Trans. 96(1), on
    ``ashrae``. Unverified. R22 in a 9.52 mm tube; 125 to 400 kg/m²s.

    >>> print(f"{schlager_1990_boiling(two_phase()) / ashrae(two_phase()):.2f}")
    2.05
    """
    mass_flux = smooth_clip(flow.flux_magnitude, 115.0, 410.0, 10.0)
    return 2.05 * (mass_flux / 300) ** -0.32 * ashrae(flow)


def microfin_boiling_gain(flow: TwoPhaseFlow) -> Expr:
    """The factor on a smooth tube's coefficient: the ORNL heat pump model's line through the data
    of Eckels et al. (1994, 1998), held level outside 100 to 450 kg/m²s.
    """
    return 2.0332 - 0.0018 * smooth_clip(flow.flux_magnitude, 100.0, 450.0, 30.0)

"""Condensation coefficients of a pure fluid in a horizontal tube.

Glide, and the passage to liquid flow, are added by ``Correlations.condensing_coefficient``.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import casadi
from casadi import exp, log

from coilworks.correlations.in_tube.boiling import (
    density_difference,
    inner_quality,
    liquid_alone,
    log_martinelli,
)
from coilworks.correlations.registry import (
    BORE,
    MASS_FLUX,
    REDUCED_PRESSURE,
    Limit,
    limit,
    register,
)
from coilworks.correlations.states import GRAVITY, TwoPhaseFlow
from coilworks.framework.smoothing import Expr, smooth_abs, smooth_clip, smooth_min, smooth_step

_SHAH_RANGE = MASS_FLUX(4, 820), BORE(2e-3, 49e-3), REDUCED_PRESSURE(0.0008, 0.9)
_VAPOUR_REYNOLDS = limit("Reynolds number of the whole flow as vapour", "", "all_vapour.reynolds")
_REGIME_WIDTH = 0.35  # in the logarithm of the vapour velocity


def _log_vapour_velocity(flow: TwoPhaseFlow, quality: Expr) -> Expr:
    """ln Jg, the vapour's velocity against that of a gravity wave."""
    weight = flow.saturation.vapour.density * density_difference(flow)
    wave = casadi.sqrt(GRAVITY * flow.bore.diameter * weight)
    return log(quality * flow.flux_magnitude / wave)


class _Shah:
    """The terms that Shah's correlations share."""

    def __init__(self, flow: TwoPhaseFlow) -> None:
        quality, liquid = inner_quality(flow), flow.saturation.liquid
        self.log_z = 0.8 * log(1 / quality - 1) + 0.4 * flow.log_reduced_pressure
        self.shear_1979 = liquid_alone(flow, quality) * (1 + 3.8 * exp(-0.95 * self.log_z))
        exponent = 0.0058 + 0.557 * flow.saturation.reduced_pressure
        self.shear = self.shear_1979 * exp(exponent * log(flow.viscosity_ratio / 14))
        # The film thins without end as the flow stops; the floor keeps the coefficient finite.
        reynolds = smooth_abs(flow.all_liquid.reynolds * (1 - quality), 10.0)
        drainage = GRAVITY * liquid.density * density_difference(flow) / liquid.viscosity**2
        self.film = 1.32 * liquid.conductivity * (drainage / reynolds) ** (1 / 3)
        self.log_velocity = _log_vapour_velocity(flow, quality)
        self.annular = self.beyond(math.log(0.98) - 0.62 * log(exp(self.log_z) + 0.263))

    def beyond(self, log_boundary: Expr) -> Expr:
        return smooth_step(self.log_velocity - log_boundary, -_REGIME_WIDTH, _REGIME_WIDTH)


@register("condensation", "shah_2009", *_SHAH_RANGE, _VAPOUR_REYNOLDS(35_000, math.inf))
def shah_2009(flow: TwoPhaseFlow) -> Expr:
    """Shah (2009), HVAC&R Res. 15, 889. 4 to 820 kg/m²s; bores 2 to 49 mm; reduced pressure up
    to 0.9. It has no regime for slow flow in a horizontal tube: ``shah_2013`` adds one.

    >>> print(f"{shah_2009(two_phase()):.0f}")
    4231
    """
    terms = _Shah(flow)
    return terms.shear + (1 - terms.annular) * terms.film


@register("condensation", "shah_2013", *_SHAH_RANGE)
def shah_2013(flow: TwoPhaseFlow) -> Expr:
    """Shah (2013), HVAC&R Res. 19, 626: ``shah_2009``, with the film term alone in slow flow.

    >>> print(f"{shah_2013(two_phase()):.0f}")
    4231
    """
    terms = _Shah(flow)
    sheared = terms.beyond(log(0.95 / (1.254 + 2.27 * exp(1.249 * terms.log_z))))
    return sheared * terms.shear + (1 - terms.annular * sheared) * terms.film


@register("condensation", "shah_1979", MASS_FLUX(11, 211), REDUCED_PRESSURE(0.002, 0.44))
def shah_1979(flow: TwoPhaseFlow) -> Expr:
    """Shah (1979), Int. J. Heat Mass Transfer 22, 547. 11 to 211 kg/m²s; reduced pressure 0.002
    to 0.44.

    >>> print(f"{shah_1979(two_phase()):.0f}")
    4120
    """
    return _Shah(flow).shear_1979


class _Cavallini:
    """The terms that Cavallini's correlations share."""

    def __init__(self, flow: TwoPhaseFlow, transition_limit: float) -> None:
        quality, liquid = inner_quality(flow), flow.saturation.liquid
        self.flow, self.quality = flow, quality
        self.all_liquid = liquid_alone(flow, 0.0)
        log_quality = log(quality)
        shear = exp(
            0.817 * log_quality
            + 0.3685 * log(flow.density_ratio)
            + 0.2363 * log(flow.viscosity_ratio)
            + 2.144 * log(casadi.fmax(1 - 1 / flow.viscosity_ratio, 1e-3))
            - 0.1 * flow.all_liquid.log_prandtl
        )
        self.annular = self.all_liquid * (1 + 1.128 * shear)
        self.pool = self.all_liquid * (1 - exp(0.087 * log_quality))
        drainage = GRAVITY * liquid.density * density_difference(flow) / liquid.viscosity
        group = drainage * liquid.conductivity**3 * flow.saturation.latent_heat / flow.bore.diameter
        # At a wall 1 K below saturation.
        self.film = 0.725 * group**0.25 / (1 + 0.741 * (1 / quality - 1) ** 0.3321)
        wavy = (4.3 * exp(1.111 * log_martinelli(flow, quality)) + 1) / 7.5
        log_transition = -log(wavy**3 + transition_limit**-3) / 3
        self.log_speed = _log_vapour_velocity(flow, quality) - log_transition

    def solve(self, coefficient: Callable[[Expr], Expr]) -> Expr:
        """Solve q = h dT for a coefficient given in terms of the film's.

        Each pass cuts the error at least fourfold, and the first is exact for the film alone.
        """
        log_flux = self.flow.log_heat_flux
        value = coefficient(self.film * exp((log(self.film) - log_flux) / 3))
        for _ in range(3):
            value = coefficient(self.film * exp((log(value) - log_flux) / 4))
        return value


@register("condensation", "cavallini_2006", MASS_FLUX(18, 2240), BORE(3e-3, 17e-3))
def cavallini_2006(flow: TwoPhaseFlow) -> Expr:
    """Cavallini et al. (2006), Heat Transfer Eng. 27(8), 31. Bores above 3 mm. Its annular and
    film terms are verified; the rule that joins them is not.

    >>> print(f"{cavallini_2006(two_phase()):.0f}")
    4200
    """
    hydrocarbons = ("r290", "r600", "r1270", "propane", "butane", "propylene")
    parts = flow.fluid_key.split("/")
    is_hydrocarbon = all(any(name in part for name in hydrocarbons) for part in parts)
    terms = _Cavallini(flow, 1.6 if is_hydrocarbon else 2.6)
    log_speed = smooth_min(terms.log_speed, 0.0, 0.1)
    sheared, stratified = terms.annular * exp(0.2 * log_speed), 1 - exp(log_speed)
    return terms.solve(lambda film: sheared + stratified * (film + terms.pool))


@register(
    "condensation",
    "cavallini_2009",
    MASS_FLUX(80, 900),
    REDUCED_PRESSURE(0.1, 0.67),
    Limit("microfin height over bore", "", lambda f: f.bore.fin_height / f.bore.diameter, 0, 0.04),
    surfaces=("microfin",),
    complete=True,
)
def cavallini_2009(flow: TwoPhaseFlow) -> Expr:
    """Microfin tubes: Cavallini, Del Col, Mancin and Rossetto (2009), Int. J. Refrig. 32, 162.

    About 90 to 900 kg/m²s; reduced pressure 0.1 to 0.67; fins under 0.04 diameters high.
    Its fluxes and its coefficient are those of a plain bore through the tips of the fins.

    >>> print(f"{cavallini_2009(two_phase('microfin', heat_flux=3e4)):.0f}")
    9365
    """
    bore = replace(flow.bore, diameter=flow.bore.diameter - 2 * flow.bore.fin_height)
    narrowing = bore.diameter / flow.bore.diameter
    mass_flux, heat_flux = flow.mass_flux / narrowing**2, flow.heat_flux / narrowing
    flow = replace(flow, bore=bore, mass_flux=mass_flux, heat_flux=heat_flux)
    terms = _Cavallini(flow, 2.5)
    log_gain = log(casadi.fmax(bore.area_enhancement - 1, 1e-6))
    spacing = (4064.4 * bore.diameter + 23.257) / casadi.fmax(bore.fin_count, 1.0)
    crowding = 1 + (1 - smooth_step(spacing, 0.75, 0.85)) * (spacing**1.904 - 1)
    # Below the tested flows the gain is held, or it would cancel the fall of the annular term.
    velocity = smooth_clip(flow.flux_magnitude, 50.0, 1e6, 20.0) / density_difference(flow)
    log_froude = log(velocity**2 / (GRAVITY * bore.diameter))
    annular = terms.annular * (1 + 1.119 * exp(0.3586 * log_gain - 0.3821 * log_froude))
    log_speed = smooth_min(terms.log_speed - math.log(0.6), 0.0, 0.1)
    drained = 1 + 2.4 * exp(0.1206 * log(terms.quality) + 1.466 * log_gain + 0.6875 * log_speed)
    pool = terms.pool * bore.area_enhancement
    return narrowing * terms.solve(
        lambda film: crowding * (annular**3 + (drained * film + pool) ** 3) ** (1 / 3)
    )


@register(
    "condensation", "schlager_1990", MASS_FLUX(125, 400), surfaces=("microfin",), complete=True
)
def schlager_1990_condensation(flow: TwoPhaseFlow) -> Expr:
    """Microfin tubes: the factor of Schlager, Pate and Bergles (1990), ASHRAE Trans. 96(1), on
    ``shah_2009``. Unverified. R22 in a 9.52 mm tube; 125 to 400 kg/m²s.

    >>> print(f"{schlager_1990_condensation(two_phase()) / shah_2009(two_phase()):.2f}")
    1.70
    """
    mass_flux = smooth_clip(flow.flux_magnitude, 115.0, 410.0, 10.0)
    return 1.70 * (mass_flux / 300) ** -0.21 * shah_2009(flow)

"""Frictional pressure gradients of two-phase flow in a tube, and the losses of return bends.

All build on Churchill's friction factor, so they are linear in a creeping flow.
"""

import math
from dataclasses import replace

import casadi
from casadi import exp, log

from coilworks.correlations.curves import share_power
from coilworks.correlations.in_tube.single_phase import blasius_factor, churchill, churchill_factor
from coilworks.correlations.registry import BORE, Limit, limit, register
from coilworks.correlations.states import DRY_OUT, GRAVITY, BendFlow, SinglePhaseFlow, TwoPhaseFlow
from coilworks.framework.smoothing import (
    Expr,
    blend,
    smooth_abs,
    smooth_max,
    smooth_min,
    smooth_ramp,
    smooth_step,
)

_SLOW = 5.0  # kg/m²s; a multiplier that depends on the flow is level below this
_VISCOSITY_RATIO = limit("liquid over vapour viscosity", "", "viscosity_ratio")(1, 1000)


def gradient(flow: SinglePhaseFlow, darcy_factor: Expr) -> Expr:
    """The Darcy-Weisbach equation, in Pa/m."""
    return darcy_factor * flow.velocity_head / flow.bore.diameter


class _Multipliers:
    """Gradients over that of the whole flow as liquid. They stay finite at rest."""

    def __init__(self, flow: TwoPhaseFlow) -> None:
        self.flow, self.factor = flow, churchill(flow.all_liquid)
        self.liquid_gradient = gradient(flow.all_liquid, self.factor)
        self.vapour = flow.density_ratio * churchill(flow.all_vapour) / self.factor

    def muller_steinhagen_heck(self) -> Expr:
        quality = self.flow.vapour_share
        rising = 1 + 2 * (self.vapour - 1) * quality
        return rising * share_power(1 - quality, 1 / 3) + self.vapour * quality**3

    def friedel(self, mixing_gain: Expr = 1.0) -> Expr:
        flow, quality = self.flow, self.flow.vapour_share
        density, diameter = flow.mixed_density, flow.bore.diameter
        squared_flux = flow.mass_flux**2 + _SLOW**2
        tension = smooth_abs(flow.saturation.surface_tension, 1e-6)
        interaction = 3.24 * exp(
            0.91 * log(flow.density_ratio)
            - 0.19 * log(flow.viscosity_ratio)
            + 0.7 * log(casadi.fmax(1 - 1 / flow.viscosity_ratio, 1e-3))
            - 0.0454 * log(squared_flux / (GRAVITY * diameter * density**2))
            - 0.035 * log(squared_flux * diameter / (tension * density))
        )
        mixing = mixing_gain * share_power(quality, 0.78) * share_power(1 - quality, 0.224)
        return (1 - quality) ** 2 + mixing * interaction + self.vapour * quality**2

    def gronnerud(self) -> Expr:
        flow, quality = self.flow, self.flow.vapour_share
        velocity = smooth_abs(flow.mass_flux, 4 * _SLOW) / flow.saturation.liquid.density
        log_froude = smooth_min(log(velocity**2 / (GRAVITY * flow.bore.diameter)), 0.0, 0.2)
        weight = exp(0.3 * log_froude) + 0.0055 * log_froude**2
        shape = quality + 4 * (share_power(quality, 1.8) - quality**10 * casadi.sqrt(weight))
        properties = flow.density_ratio * exp(-0.25 * log(flow.viscosity_ratio))
        return 1 + weight * shape * (properties - 1)


@register("two_phase_friction", "muller_steinhagen_heck", BORE(3e-3, 0.392))
def muller_steinhagen_heck(flow: TwoPhaseFlow) -> Expr:
    """Müller-Steinhagen and Heck (1986), Chem. Eng. Process. 20, 297. Bores from about 4 mm.

    >>> print(f"{muller_steinhagen_heck(two_phase()):.0f}")
    4607
    """
    fits = _Multipliers(flow)
    return fits.liquid_gradient * fits.muller_steinhagen_heck()


@register("two_phase_friction", "friedel", BORE(3e-3, 0.26), _VISCOSITY_RATIO)
def friedel(flow: TwoPhaseFlow) -> Expr:
    """Friedel (1979), European Two-Phase Flow Group Meeting, paper E2. Viscosity ratio below 1,000.

    >>> print(f"{friedel(two_phase()):.0f}")
    4668
    """
    fits = _Multipliers(flow)
    return fits.liquid_gradient * fits.friedel()


@register("two_phase_friction", "gronnerud")
def gronnerud(flow: TwoPhaseFlow) -> Expr:
    """Grönnerud (1972), Bull. Inst. Int. Froid, annexe 1972-1, for evaporating refrigerants.

    It is blended to the vapour's gradient above a quality of 0.95.

    >>> print(f"{gronnerud(two_phase()):.0f}")
    6925
    """
    fits = _Multipliers(flow)
    return fits.liquid_gradient * blend(flow.vapour_share, 0.95, 1.0, fits.gronnerud(), fits.vapour)


@register("two_phase_friction", "by_regime", BORE(1e-3, 0.26), _VISCOSITY_RATIO)
def by_regime(flow: TwoPhaseFlow) -> Expr:
    """``muller_steinhagen_heck`` while the liquid is laminar or lies stratified, else ``friedel``.

    That is raised to ``gronnerud`` on a wet wall in a wide tube at an evaporator's pressure.
    Bores from 1 mm. The evidence is in docs/correlations.md.

    >>> print(f"{by_regime(two_phase()):.0f}")
    6967
    """
    fits, quality, liquid = _Multipliers(flow), flow.vapour_share, flow.all_liquid
    # Both fits were made on a turbulent factor, which has no dip at the transition.
    turbulent = blasius_factor(liquid.log_reynolds) / fits.factor
    mixed = fits.friedel(smooth_max(turbulent, 1.0, 0.05))
    annular = (
        smooth_step(flow.bore.diameter, 3e-3, 6e-3)
        * (1 - smooth_step(flow.saturation.reduced_pressure, 0.25, 0.4))
        * (1 - smooth_step(quality, DRY_OUT, 1.0))
    )
    # The corner is rounded less towards quality 0, where both must meet the liquid's gradient.
    excess = smooth_ramp(fits.gronnerud() / mixed - 1, 0.3 * quality + 1e-6)
    fast = mixed * (1 + annular * turbulent * excess)
    stirred = smooth_step(liquid.reynolds, 1000.0, 2000.0) * (1 - flow.stratified_share)
    return fits.liquid_gradient * (stirred * fast + (1 - stirred) * fits.muller_steinhagen_heck())


@register("two_phase_friction", "homogeneous")
def homogeneous_friction(flow: TwoPhaseFlow) -> Expr:
    """Both phases as one fluid, with the viscosity of McAdams et al. (1942). Best in fast flow.

    >>> print(f"{homogeneous_friction(two_phase()):.0f}")
    2895
    """
    liquid = flow.saturation.liquid
    viscosity = liquid.viscosity / (1 + flow.vapour_share * (flow.viscosity_ratio - 1))
    phase = replace(liquid, density=flow.mixed_density, viscosity=viscosity)
    mixture = replace(flow.all_liquid, phase=phase)
    return gradient(mixture, churchill(mixture))


def _curvature(flow: SinglePhaseFlow | TwoPhaseFlow, radius: Expr) -> Expr:
    """Bend radius over bore. No real bend is tighter than the floor."""
    return smooth_max(radius / flow.bore.diameter, 0.7, 0.1)


def rennels_bend(flow: SinglePhaseFlow, radius: Expr) -> Expr:
    """The whole loss of a smooth 180° bend: Rennels and Hudson (2012), Pipe Flow, chapter 15."""
    curvature = _curvature(flow, radius)
    lengths = math.pi * curvature + 2.4 + 13.2 / curvature**4
    return (0.1 + lengths * churchill_factor(flow, 0.0)) * flow.velocity_head


def _bend_ends(bend: BendFlow) -> tuple[Expr, Expr]:
    flow = bend.flow
    return rennels_bend(flow.all_liquid, bend.radius), rennels_bend(flow.all_vapour, bend.radius)


def _meeting_ends(bend: BendFlow, drop: Expr, margin: float) -> Expr:
    """Blend a loss into the single-phase ones, within a margin of quality 0 and 1."""
    (liquid, vapour), quality = _bend_ends(bend), bend.flow.quality
    return blend(quality, 1 - margin, 1.0, blend(quality, 0.0, margin, liquid, drop), vapour)


def _paliwoda(quality: Expr, liquid: Expr, vapour: Expr) -> Expr:
    rising = liquid + 3 * (vapour - liquid) * quality
    return rising * share_power(1 - quality, 0.333) + vapour * share_power(quality, 2.276)


@register("bend_pressure_drop", "paliwoda_rennels")
def paliwoda_rennels(bend: BendFlow) -> Expr:
    """The two-phase multiplier of Paliwoda (1992), Int. J. Refrig. 15, 119, between the
    single-phase losses of Rennels and Hudson (2012). Any quality.

    >>> print(f"{paliwoda_rennels(BendFlow(flow=two_phase(), radius=0.0127)):.0f}")
    893
    """
    return _paliwoda(bend.flow.vapour_share, *_bend_ends(bend))


@register("bend_pressure_drop", "paliwoda_1992")
def paliwoda_1992(bend: BendFlow) -> Expr:
    """Paliwoda (1992), with the ORNL heat pump model's fit of his loss coefficient. Turbulent flow.

    >>> print(f"{paliwoda_1992(BendFlow(flow=two_phase(), radius=0.0127)):.0f}")
    673
    """
    flow = bend.flow
    vapour = flow.all_vapour.velocity_head / (3.426 * log(_curvature(flow, bend.radius)) + 3.8289)
    liquid = vapour * flow.viscosity_ratio**0.25 / flow.density_ratio
    return _meeting_ends(bend, _paliwoda(flow.vapour_share, liquid, vapour), 0.05)


@register(
    "bend_pressure_drop",
    "geary_1975",
    limit("mass flux", "kg/m²s", "flow.flux_magnitude")(100, 500),
    Limit("bend span over bore", "", lambda b: 2 * b.radius / b.flow.bore.diameter, 2.3, 6.6),
)
def geary_1975(bend: BendFlow) -> Expr:
    """Geary (1975), ASHRAE Trans. 81(1), 250, as printed by Aidoun et al. (2011).

    R22; 100 to 500 kg/m²s; quality 0.2 to 0.8, and blended to one phase outside it.

    >>> print(f"{geary_1975(BendFlow(flow=two_phase(), radius=0.0127)):.0f}")
    1052
    """
    vapour, curvature = bend.flow.all_vapour, _curvature(bend.flow, bend.radius)
    decay = exp(-0.43 * smooth_min(curvature, 3.5, 0.2))  # or a long bend would lose nothing
    factor = 8.0352e-4 * math.pi * curvature * decay * casadi.sqrt(vapour.reynolds)
    drop = factor * share_power(bend.flow.vapour_share, 1.25) * vapour.velocity_head
    return _meeting_ends(bend, drop, 0.2)

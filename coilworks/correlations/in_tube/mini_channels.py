"""Kim and Mudawar's friction, condensation and boiling in channels of up to 6 mm.

As printed they jump where either phase turns turbulent. Here each jump is spread over Reynolds
numbers of 1,500 to 2,667, or wider where more flow would otherwise lose less pressure.
"""

import math
from functools import cached_property

import casadi
from casadi import exp, log

from coilworks.correlations.in_tube.boiling import inner_quality, log_martinelli
from coilworks.correlations.in_tube.single_phase import churchill
from coilworks.correlations.in_tube.two_phase_friction import gradient
from coilworks.correlations.registry import MASS_FLUX, REDUCED_PRESSURE, limit, register
from coilworks.correlations.states import TwoPhaseFlow
from coilworks.framework.smoothing import (
    Expr,
    blend,
    smooth_abs,
    smooth_clip,
    smooth_max,
    smooth_min,
    smooth_step,
)

_SMOOTH = ("smooth",)
_DIAMETER = limit("hydraulic diameter", "m", "bore.diameter")
_SLOWEST = 8.0  # kg/m²s; below this the groups stay level, as several have no limit at rest
_TRANSITION = math.log(4 / 3)  # to either side, in the logarithm of the Reynolds number
_MOST_BOILING = 0.01  # a boiling number beyond any data
_NEARLY_ONE_PHASE = 0.02  # in quality


def _share_beyond(log_value: Expr, limit: float, width: Expr) -> Expr:
    return smooth_step(log_value - math.log(limit), -width, width)


class _Groups:
    """The dimensionless groups, as logarithms."""

    def __init__(self, flow: TwoPhaseFlow) -> None:
        self.flow, self.quality = flow, inner_quality(flow)
        liquid, vapour, diameter = (
            flow.saturation.liquid,
            flow.saturation.vapour,
            flow.bore.diameter,
        )
        self.flux = flux = smooth_max(flow.flux_magnitude, _SLOWEST, _SLOWEST / 2)
        self.tension = tension = smooth_abs(flow.saturation.surface_tension, 1e-7)
        self.all_liquid = log(flux * diameter / liquid.viscosity)
        self.liquid = self.all_liquid + log(1 - self.quality)
        self.vapour = self.all_liquid + log(self.quality * flow.viscosity_ratio)
        self.suratman = log(vapour.density * tension * diameter / vapour.viscosity**2)
        self.weber = log(flux * flux * diameter / (liquid.density * tension))
        self.densities = log(flow.density_ratio)
        self.martinelli = log_martinelli(flow, self.quality)
        self.liquid_turbulence = _share_beyond(self.liquid, 2000, _TRANSITION)
        self.vapour_turbulence = _share_beyond(self.vapour, 2000, _TRANSITION)

    @cached_property
    def boiling(self) -> Expr:
        number = self.flow.log_heat_flux - log(self.flux * self.flow.saturation.latent_heat)
        return smooth_min(number, math.log(_MOST_BOILING), 0.2)

    def _resistance(self, reynolds: Expr, turbulence: Expr) -> Expr:
        """The logarithm of Darcy's factor times the Reynolds number."""
        blasius, mcadams = math.log(0.316) + 0.75 * reynolds, math.log(0.184) + 0.8 * reynolds
        fast = blasius + _share_beyond(reynolds, 20_000, 0.1) * (mcadams - blasius)
        return turbulence * fast + (1 - turbulence) * log(self.flow.bore.laminar_friction)

    def gradients(self) -> tuple[Expr, Expr]:
        """Of the liquid alone and of the vapour alone, each over the mass flux."""
        saturation, scale = self.flow.saturation, 2 * self.flow.bore.diameter**2
        liquid, vapour = saturation.liquid, saturation.vapour
        wet = exp(self._resistance(self.liquid, self.liquid_turbulence)) * (1 - self.quality)
        dry = exp(self._resistance(self.vapour, self.vapour_turbulence)) * self.quality
        return (
            wet * liquid.viscosity / (liquid.density * scale),
            dry * vapour.viscosity / (vapour.density * scale),
        )

    def chisholm(self) -> Expr:
        """C, from the four regimes of the two phases."""

        def fit(scale: float, reynolds: float, suratman: float, densities: float) -> Expr:
            powers = reynolds * self.all_liquid + suratman * self.suratman
            return math.log(scale) + powers + densities * self.densities

        def by(reynolds: Expr, laminar: Expr, turbulent: Expr) -> Expr:
            width = smooth_max(0.6 * (laminar - turbulent), _TRANSITION, 0.1)
            return laminar + _share_beyond(reynolds, 2000, width) * (turbulent - laminar)

        slow = by(self.vapour, fit(3.5e-5, 0.44, 0.50, 0.48), fit(0.0015, 0.59, 0.19, 0.36))
        fast = by(self.vapour, fit(8.7e-4, 0.17, 0.50, 0.14), fit(0.39, 0.03, 0.10, 0.35))
        return exp(by(self.liquid, slow, fast))

    def bubbling_gain(self) -> Expr:
        """The factor on C for a heated wall. It leaves 1 smoothly as the heat flux leaves 0."""
        flow = self.flow
        number = flow.is_heated * flow.heat_flux / (self.flux * flow.saturation.latent_heat)
        number = smooth_min(number, _MOST_BOILING, _MOST_BOILING / 5)
        log_number = log(number + 1e-9)
        slow = 530 * exp(0.52 * self.weber + 0.09 * log_number)
        fast = 60 * exp(0.32 * self.weber - 0.22 * log_number)
        return 1 + number * (slow + self.liquid_turbulence * (fast - slow))


@register(
    "two_phase_friction",
    "kim_mudawar",
    _DIAMETER(0.0695e-3, 6.22e-3),
    MASS_FLUX(4, 8528),
    REDUCED_PRESSURE(0.0052, 0.91),
    surfaces=_SMOOTH,
)
def kim_mudawar_friction(flow: TwoPhaseFlow) -> Expr:
    """Kim and Mudawar (2012), Int. J. Heat Mass Transfer 55, 3246, and for a heated wall (2013),
    58, 718. Bores up to 6.22 mm; 4 to 8,528 kg/m²s; reduced pressure up to 0.91.

    >>> print(f"{kim_mudawar_friction(mini_channel()):.0f}")
    20689
    """
    groups = _Groups(flow)
    liquid, vapour = groups.gradients()
    mixing = groups.chisholm() * groups.bubbling_gain() * casadi.sqrt(liquid * vapour)
    wet, dry = (gradient(end, churchill(end)) for end in (flow.all_liquid, flow.all_vapour))
    mixed = blend(
        flow.quality, 0.0, _NEARLY_ONE_PHASE, wet, flow.mass_flux * (liquid + mixing + vapour)
    )
    return blend(flow.quality, 1 - _NEARLY_ONE_PHASE, 1.0, mixed, dry)


@register(
    "condensation",
    "kim_mudawar",
    _DIAMETER(0.424e-3, 6.22e-3),
    MASS_FLUX(53, 1403),
    REDUCED_PRESSURE(0.04, 0.91),
    surfaces=_SMOOTH,
)
def kim_mudawar_condensation(flow: TwoPhaseFlow) -> Expr:
    """Kim and Mudawar (2013), Int. J. Heat Mass Transfer 56, 238. Bores 0.424 to 6.22 mm; 53 to
    1,403 kg/m²s; reduced pressure 0.04 to 0.91.

    >>> print(f"{kim_mudawar_condensation(mini_channel()):.1f}")
    3869.4
    """
    of = _Groups(flow)
    liquid, vapour = of.gradients()
    multiplier = 1 + of.chisholm() * casadi.sqrt(liquid / vapour) + liquid / vapour
    exponent = 0.69 * of.liquid + 0.34 * flow.all_liquid.log_prandtl - of.martinelli
    annular = 0.048 * exp(exponent) * casadi.sqrt(multiplier)
    # The film thins without end as the last liquid goes; the floor keeps the coefficient finite.
    slugs = 3.2e-7 * exp(1.39 * of.suratman - 0.38 * smooth_max(of.liquid, math.log(20), 0.5))

    # Soliman's Weber number tells annular flow from slugs.
    thin = math.log(2.45) + 0.64 * of.vapour
    thick = math.log(0.85) + 0.79 * of.vapour + 0.157 * of.martinelli
    thick += 0.084 * (of.densities - 2 * log(flow.viscosity_ratio))
    weber = thin + _share_beyond(of.liquid, 1250, 0.2) * (thick - thin)
    weber -= 0.3 * of.suratman + 0.4 * log(1 + 1.09 * exp(0.039 * of.martinelli))
    is_annular = _share_beyond(weber - 0.2 * of.martinelli, 7, 0.25)
    return flow.all_liquid.conduction * casadi.sqrt(annular**2 + (1 - is_annular) * slugs**2)


def kim_mudawar_dry_out(flow: TwoPhaseFlow) -> Expr:
    """The quality where the wall starts to dry: Kim and Mudawar (2013), Int. J. Heat Mass
    Transfer 64, 1226. It is held within 0.1 to 0.95."""
    of, liquid = _Groups(flow), flow.saturation.liquid
    capillary = log(liquid.viscosity * of.flux / (liquid.density * of.tension))
    found = 1.4 * exp(0.03 * of.weber + 0.08 * flow.log_reduced_pressure)
    found -= 15 * exp(0.15 * of.boiling + 0.35 * capillary - 0.06 * of.densities)
    return smooth_clip(found, 0.1, 0.95, 0.03)


@register(
    "boiling",
    "kim_mudawar",
    _DIAMETER(0.19e-3, 6.5e-3),
    MASS_FLUX(19, 1608),
    REDUCED_PRESSURE(0.005, 0.69),
    surfaces=_SMOOTH,
    dry_out=kim_mudawar_dry_out,
)
def kim_mudawar_boiling(flow: TwoPhaseFlow) -> Expr:
    """Kim and Mudawar (2013), Int. J. Heat Mass Transfer 64, 1239, with their own dry-out.

    Bores 0.19 to 6.5 mm; 19 to 1,608 kg/m²s; reduced pressure 0.005 to 0.69.

    >>> print(f"{kim_mudawar_boiling(mini_channel()):.1f}")
    5227.1
    """
    of = _Groups(flow)
    bubbles = 0.7 * of.boiling + 0.38 * flow.log_reduced_pressure - 0.51 * log(1 - of.quality)
    film = 5.2 * exp(0.08 * of.boiling - 0.54 * of.weber)
    film += 3.5 * exp(-0.94 * of.martinelli - 0.25 * of.densities)
    liquid = 0.023 * exp(0.8 * of.liquid + 0.4 * flow.all_liquid.log_prandtl)
    return flow.all_liquid.conduction * liquid * casadi.hypot(2345 * exp(bubbles), film)

"""Heat transfer and friction between chevron plates.

A flow's bore is the channel's hydraulic diameter, which is twice the gap over the enlargement, and
its tube length is the plate's. Coefficients and heat fluxes are on the developed area.
"""

import math
from dataclasses import dataclass

import casadi

from coilworks.correlations.in_tube.boiling import density_difference
from coilworks.correlations.registry import MASS_FLUX, REDUCED_PRESSURE, Limit, limit
from coilworks.correlations.states import GRAVITY, SinglePhaseFlow, TwoPhaseFlow
from coilworks.framework.smoothing import Expr, blend, smooth_abs

MARTIN, AMALFI, LONGO = "martin_1996", "amalfi_2016", "longo_2015"
BY_ROLE = {
    "single_phase": MARTIN,
    "boiling": AMALFI,
    "condensation": LONGO,
    "two_phase_friction": AMALFI,
}
LIMITS: dict[str, tuple[Limit, ...]] = {
    MARTIN: (limit("Reynolds number", "", "reynolds")(200, 10_000),),
    AMALFI: (
        MASS_FLUX(5.5, 610),
        limit("hydraulic diameter", "m", "bore.diameter")(1.7e-3, 8e-3),
    ),
    LONGO: (MASS_FLUX(5, 150), REDUCED_PRESSURE(0.02, 0.8)),
}
BOILING_LIMITS = (limit("liquid over vapour density", "", "density_ratio")(19, 1350),)
"""Not for Amalfi's friction, which also serves condensers, at their higher pressures."""
ANGLES = {MARTIN: (10, 80), AMALFI: (27, 70), LONGO: (45, 70)}
"""The range of the chevron angle, in degrees."""

_STEEPEST = math.radians(70)


@dataclass(frozen=True)
class Chevrons:
    angle: Expr = math.pi / 3
    """From the direction of flow, in radians."""
    enlargement: Expr = 1.2
    """The developed area over the projected one."""


def martin_friction(flow: SinglePhaseFlow, plate: Chevrons) -> Expr:
    """Darcy's factor by Martin (1996), Chem. Eng. Process. 35, 301, in the form of the VDI Heat
    Atlas. Re 200 to 10,000; up to 80°. Its step at Re 2,000 is spread from 1,800 to 2,200.

    >>> print(f"{martin_friction(two_phase(mass_flux=31.25).all_liquid, Chevrons()):.5f}")
    2.05024
    """
    reynolds, log_turbulent = flow.reynolds, casadi.fmax(flow.log_reynolds, math.log(1000))
    turbulent = (1.8 * log_turbulent / math.log(10) - 1.5) ** -2
    straight = blend(reynolds, 1800, 2200, 64 / reynolds, turbulent)
    wavy = blend(reynolds, 1800, 2200, 597 / reynolds + 3.85, 39 * reynolds**-0.289)
    sine, cosine = casadi.sin(plate.angle), casadi.cos(plate.angle)
    along = cosine / casadi.sqrt(0.18 * sine / cosine + 0.36 * sine + straight / cosine)
    return (along + (1 - cosine) / casadi.sqrt(3.8 * wavy)) ** -2


def martin_coefficient(flow: SinglePhaseFlow, plate: Chevrons, viscosity_ratio: Expr = 1.0) -> Expr:
    """Martin (1996), over the same range. The ratio is the bulk's viscosity over the wall's.

    >>> print(f"{martin_coefficient(two_phase(mass_flux=31.25).all_liquid, Chevrons()):.0f}")
    463
    """
    shear = martin_friction(flow, plate) * flow.reynolds**2 * casadi.sin(2 * plate.angle)
    nusselt = 0.122 * flow.phase.prandtl ** (1 / 3) * viscosity_ratio ** (1 / 6) * shear**0.374
    return nusselt * flow.conduction


def _bond_and_weber(flow: TwoPhaseFlow) -> tuple[Expr, Expr]:
    diameter, tension = flow.bore.diameter, smooth_abs(flow.saturation.surface_tension, 1e-6)
    return (
        density_difference(flow) * GRAVITY * diameter**2 / tension,
        flow.flux_magnitude**2 * diameter / (flow.mixed_density * tension),
    )


def amalfi_boiling(flow: TwoPhaseFlow, plate: Chevrons) -> Expr:
    """Amalfi, Vakili-Farahani and Thome (2016), Int. J. Refrig. 61, 185. Its step at a Bond number
    of 4 is spread from 3.5 to 4.5.

    >>> print(f"{amalfi_boiling(two_phase(mass_flux=30.0), Chevrons()):.0f}")
    2327
    """
    (bond, weber), slant, ratio = _bond_and_weber(flow), plate.angle / _STEEPEST, flow.density_ratio
    boiling = casadi.exp(flow.log_heat_flux) / (flow.flux_magnitude * flow.saturation.latent_heat)
    narrow = 982 * slant**1.101 * weber**0.315 * boiling**0.320 * ratio**-0.224
    vapour, liquid = flow.all_vapour.reynolds * flow.vapour_share, flow.all_liquid.reynolds
    wide = 18.495 * slant**0.248 * vapour**0.135 * liquid**0.351
    wide *= bond**0.235 * boiling**0.198 * ratio**-0.223
    return blend(bond, 3.5, 4.5, narrow, wide) * flow.all_liquid.conduction


def amalfi_gradient(flow: TwoPhaseFlow, plate: Chevrons) -> Expr:
    """The friction of two phases, in Pa/m, by Amalfi, Vakili-Farahani and Thome (2016).

    >>> print(f"{amalfi_gradient(two_phase(mass_flux=30.0), Chevrons()):.0f}")
    9090
    """
    bond, weber = _bond_and_weber(flow)
    fanning = 15.698 * weber**-0.475 * bond**0.255 * flow.density_ratio**-0.571
    fanning *= 2.125 * (plate.angle / _STEEPEST) ** 9.993 + 0.955
    return 2 * fanning * flow.flux_magnitude**2 / (flow.mixed_density * flow.bore.diameter)


def longo_condensation(flow: TwoPhaseFlow, plate: Chevrons) -> Expr:
    """Longo, Righetti and Zilio (2015), Int. J. Heat Mass Transf. 82, 530: Nusselt's film below an
    equivalent Reynolds number of 1,600, and forced convection above, joined from 1,400 to 1,800.

    The source has the projected area and twice the gap. Its film is written here for a heat flux.

    >>> print(f"{longo_condensation(two_phase(mass_flux=30.0), Chevrons()):.0f}")
    1266
    """
    liquid, diameter = flow.saturation.liquid, flow.bore.diameter * plate.enlargement
    as_liquid = 1 + flow.vapour_share * (casadi.sqrt(flow.density_ratio) - 1)
    reynolds = flow.flux_magnitude * as_liquid * diameter / liquid.viscosity
    forced = 1.875 * liquid.conductivity / diameter * reynolds**0.445 * liquid.prandtl ** (1 / 3)
    drainage = liquid.density**2 * GRAVITY * flow.saturation.latent_heat / liquid.viscosity
    load = casadi.exp(flow.log_heat_flux) * flow.tube_length
    film = 0.943 ** (4 / 3) * liquid.conductivity * (drainage / load) ** (1 / 3)
    return blend(reynolds, 1400, 1800, film, forced)

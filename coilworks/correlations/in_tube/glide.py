"""The heat transfer that a zeotropic blend loses. Both effects vanish with its glide."""

from dataclasses import replace

import casadi

from coilworks.correlations.in_tube.boiling import cooper
from coilworks.correlations.in_tube.single_phase import turbulent_nusselt
from coilworks.correlations.states import TwoPhaseFlow
from coilworks.framework.smoothing import Expr, mean_decay, smooth_abs

_LIQUID_MASS_TRANSFER = 3e-4  # m/s


def _glide(flow: TwoPhaseFlow) -> Expr:
    return casadi.fmax(flow.saturation.glide, 0.0)


def silver_bell_ghaly(flow: TwoPhaseFlow, coefficient: Expr, core: Expr = None) -> Expr:
    """Add the resistance of the vapour, which must follow the gliding temperature.

    Silver (1947); Bell and Ghaly (1973), AIChE Symp. Ser. 69(131), 72. ``core`` is the
    coefficient of the vapour flowing alone, by default in a tube.
    """
    vapour, quality = flow.all_vapour, flow.vapour_share
    sensible = quality * vapour.phase.specific_heat * _glide(flow) / flow.saturation.latent_heat
    if core is None:
        nusselt = turbulent_nusselt(vapour, 0.8 * casadi.log(quality + 1e-6))
        core = vapour.conduction * smooth_abs(nusselt, flow.bore.laminar_nusselt)
    return coefficient / (1 + coefficient * sensible / core)


def thome_shakir(flow: TwoPhaseFlow, flux_exponent: float) -> TwoPhaseFlow:
    """The flow at the lower heat flux at which a pure fluid would nucleate as the blend does.

    Thome and Shakir (1987), AIChE Symp. Ser. 83(257), 46, give the factor on the nucleate
    coefficient, which goes as the heat flux to the power ``flux_exponent``.
    """
    saturation = flow.saturation
    diffusion = _LIQUID_MASS_TRANSFER * saturation.liquid.density * saturation.latent_heat
    depletion = mean_decay(casadi.exp(flow.log_heat_flux) / diffusion) / diffusion
    resistance = 1 + cooper(flow) * _glide(flow) * depletion
    return replace(flow, heat_flux=flow.heat_flux / resistance ** (1 / flux_exponent))

"""The share of a horizontal tube's cross-section that the vapour fills."""

import casadi

from coilworks.correlations.in_tube.boiling import density_difference
from coilworks.correlations.registry import register
from coilworks.correlations.states import GRAVITY, TwoPhaseFlow
from coilworks.framework.smoothing import Expr, smooth_abs, smooth_max


def _with_slip(flow: TwoPhaseFlow, slip: Expr) -> Expr:
    quality = flow.vapour_share
    return quality / (quality + (1 - quality) * slip / flow.density_ratio)


@register("void_fraction", "homogeneous")
def homogeneous_void(flow: TwoPhaseFlow) -> Expr:
    """Both phases at one velocity: the least charge that a tube can hold.

    >>> print(f"{homogeneous_void(two_phase()):.4f}")
    0.9868
    """
    return _with_slip(flow, 1.0)


@register("void_fraction", "zivi")
def zivi(flow: TwoPhaseFlow) -> Expr:
    """Zivi (1964), J. Heat Transfer 86, 247. Annular flow, with no effect of the mass flux.

    >>> print(f"{zivi(two_phase()):.4f}")
    0.9466
    """
    return _with_slip(flow, flow.density_ratio ** (1 / 3))


@register("void_fraction", "smith")
def smith(flow: TwoPhaseFlow) -> Expr:
    """Smith (1969), Proc. Inst. Mech. Eng. 184, 647, with 40 % of the liquid entrained. Any regime.

    >>> print(f"{smith(two_phase()):.4f}")
    0.9397
    """
    quality = flow.vapour_share
    entrained = 0.4 * (1 - quality)
    core = (flow.density_ratio * quality + entrained) / (quality + entrained)
    return _with_slip(flow, 0.4 + 0.6 * casadi.sqrt(core))


@register("void_fraction", "steiner")
def steiner(flow: TwoPhaseFlow) -> Expr:
    """The drift-flux model of Rouhani and Axelsson (1970), as Steiner (1993, VDI Heat Atlas) gives
    it for horizontal tubes. Any regime; held level below 10 kg/m²s.

    >>> print(f"{steiner(two_phase()):.4f}")
    0.9254
    """
    return steiner_at(flow, flow.vapour_share)


def steiner_at(flow: TwoPhaseFlow, quality: Expr) -> Expr:
    """``steiner`` at another quality than the flow's own."""
    saturation, liquid_share = flow.saturation, 1 - quality
    buoyancy = GRAVITY * smooth_abs(saturation.surface_tension, 1e-6) * density_difference(flow)
    drift = 1.18 * casadi.sqrt(casadi.sqrt(buoyancy) / saturation.liquid.density)
    lag = drift * saturation.vapour.density / smooth_max(flow.flux_magnitude, 10.0, 5.0)
    volume = (1 + 0.12 * liquid_share) * (quality + liquid_share / flow.density_ratio)
    return quality / (volume + liquid_share * lag)

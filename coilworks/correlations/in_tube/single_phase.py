"""Heat transfer coefficients and Darcy friction factors of one phase in a tube.

Each covers every flow: it is laminar up to Re 2,300 and its turbulent formula from 4,000.
"""

import math

import casadi

from coilworks.correlations.registry import limit, register
from coilworks.correlations.states import SinglePhaseFlow
from coilworks.framework.smoothing import Expr, blend, smooth_ramp, smooth_step

LAMINAR, TURBULENT = 2300.0, 4000.0
_REYNOLDS = limit("Reynolds number", "", "reynolds")
_PRANDTL = limit("Prandtl number", "", "phase.prandtl")


def _turbulent_log(flow: SinglePhaseFlow) -> Expr:
    """ln Re, held up where a turbulent formula has no weight and would be singular."""
    return casadi.fmax(flow.log_reynolds, math.log(2000))


def _from_laminar(flow: SinglePhaseFlow, turbulent_nusselt: Expr) -> Expr:
    """The coefficient, from Hausen's mean over a laminar entry length to a turbulent value."""
    graetz = flow.bore.diameter / flow.tube_length * flow.reynolds * flow.phase.prandtl
    laminar = flow.bore.laminar_nusselt + 0.0668 * graetz / (1 + 0.04 * graetz ** (2 / 3))
    gain = smooth_ramp(turbulent_nusselt - laminar, 1.0)
    return flow.conduction * (laminar + smooth_step(flow.reynolds, LAMINAR, TURBULENT) * gain)


def _petukhov_form(flow: SinglePhaseFlow, reynolds: Expr, constant: Expr) -> Expr:
    root = 1 / (math.sqrt(8) * (0.79 * _turbulent_log(flow) - 1.64))  # of Filonenko's f / 8
    sublayer = 12.7 * root * (casadi.exp(2 / 3 * flow.log_prandtl) - 1)
    return root * root * reynolds * flow.phase.prandtl / casadi.fmax(constant + sublayer, 0.05)


@register("single_phase_heat_transfer", "gnielinski", _REYNOLDS(0, 5e6), _PRANDTL(0.5, 2000))
def gnielinski(flow: SinglePhaseFlow) -> Expr:
    """Gnielinski (1976), Int. Chem. Eng. 16, 359. Re up to 5e6; Pr 0.5 to 2,000.

    >>> print(f"{gnielinski(two_phase().all_liquid):.0f}")
    677
    """
    return _from_laminar(flow, _petukhov_form(flow, flow.reynolds - 1000, 1.0))


@register("single_phase_heat_transfer", "petukhov_kirillov", _REYNOLDS(0, 5e6), _PRANDTL(0.5, 2000))
def petukhov_kirillov(flow: SinglePhaseFlow) -> Expr:
    """Petukhov and Kirillov (1958), with Popov's extension down to Re 4,000. Pr 0.5 to 2,000.

    >>> print(f"{petukhov_kirillov(two_phase().all_liquid):.0f}")
    707
    """
    reynolds = casadi.fmax(flow.reynolds, 2000.0)
    constant = 1.07 + 900 / reynolds - 0.63 / (1 + 10 * flow.phase.prandtl)
    return _from_laminar(flow, _petukhov_form(flow, reynolds, constant))


def turbulent_nusselt(flow: SinglePhaseFlow, log_factor: Expr = 0.0) -> Expr:
    """0.023 Re^0.8 Pr^0.4 at any flow, times a factor given by its logarithm."""
    return 0.023 * casadi.exp(0.8 * flow.log_reynolds + 0.4 * flow.log_prandtl + log_factor)


@register("single_phase_heat_transfer", "dittus_boelter", _PRANDTL(0.6, 160))
def dittus_boelter(flow: SinglePhaseFlow) -> Expr:
    """Dittus and Boelter (1930), in the form for heating. Pr 0.6 to 160; best above Re 10,000.

    >>> print(f"{dittus_boelter(two_phase().all_liquid):.0f}")
    673
    """
    return _from_laminar(flow, turbulent_nusselt(flow))


def microfin_gain(flow: SinglePhaseFlow) -> Expr:
    """The factor on a smooth tube's coefficient: the area gained, once turbulence reaches it."""
    return blend(flow.reynolds, LAMINAR, 10000.0, 1.0, flow.bore.area_enhancement)


def churchill_factor(flow: SinglePhaseFlow, relative_roughness: Expr) -> Expr:
    """Churchill's formula, arranged so that nothing overflows in creeping flow.

    A rectangle takes the Reynolds number of the round tube with the same laminar friction: Jones
    (1976), J. Fluids Eng. 98, 173.
    """
    roundness = 64 / flow.bore.laminar_friction
    # Below 100, the bracket is 1 to the last digit.
    reynolds = casadi.fmax(roundness * flow.reynolds, 100.0)
    log_scale = casadi.fmax(flow.log_reynolds + casadi.log(roundness), math.log(100)) - math.log(7)
    if isinstance(relative_roughness, float) and relative_roughness == 0:
        wall = 0.9 * log_scale
    else:
        wall = -casadi.log(casadi.exp(-0.9 * log_scale) + 0.27 * relative_roughness)
    mixing = (2.457 * wall) ** 16 + (37530 / reynolds) ** 16
    bracket = 1 + (reynolds / 8) ** 12 / (mixing * casadi.sqrt(mixing))
    return flow.bore.laminar_friction / flow.reynolds * bracket ** (1 / 12)


@register("single_phase_friction", "churchill", complete=True)
def churchill(flow: SinglePhaseFlow) -> Expr:
    """Churchill (1977), Chem. Eng. 84(24), 91. Any flow; microfins count as roughness.

    >>> print(f"{churchill(two_phase().all_liquid):.4f}")
    0.0314
    """
    return churchill_factor(flow, flow.bore.relative_roughness)


def _from_poiseuille(flow: SinglePhaseFlow, turbulent: Expr) -> Expr:
    laminar = flow.bore.laminar_friction / flow.reynolds
    return blend(flow.reynolds, LAMINAR, TURBULENT, laminar, turbulent)


@register("single_phase_friction", "drew", _REYNOLDS(0, 3e6))
def drew(flow: SinglePhaseFlow) -> Expr:
    """Drew, Koo and McAdams (1932), Trans. AIChE 28, 56. Smooth tubes; Re up to 3e6.

    >>> print(f"{drew(two_phase().all_liquid):.4f}")
    0.0322
    """
    return _from_poiseuille(flow, 0.0056 + 0.5 * casadi.exp(-0.32 * _turbulent_log(flow)))


def blasius_factor(log_reynolds: Expr) -> Expr:
    return 0.3164 * casadi.exp(-0.25 * log_reynolds)


@register("single_phase_friction", "blasius", _REYNOLDS(0, 2e5))
def blasius(flow: SinglePhaseFlow) -> Expr:
    """Blasius (1913). Smooth tubes; Re up to 2e5.

    >>> print(f"{blasius(two_phase().all_liquid):.4f}")
    0.0320
    """
    return _from_poiseuille(flow, blasius_factor(_turbulent_log(flow)))

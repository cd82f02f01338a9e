"""The conductivity and density of frost. Temperatures are in kelvin."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import casadi

from coilworks.framework.smoothing import Expr
from coilworks.properties import moist_air
from coilworks.properties.moist_air import FREEZING_POINT

ICE_DENSITY = 917.0
FIRST_DENSITY = 30.0
FIRST_THICKNESS = 2e-5
"""With FIRST_DENSITY, the starting layer of Jones and Parker, as Aidoun et al. (2011) use it."""
DENSEST_FITTED = 400.0
"""Where the range of the conductivity ends."""

_ICE_CONDUCTIVITY = 2.2
_VAPOUR_GAS_CONSTANT = 461.52


def conductivity(density: Expr) -> Expr:
    """Lee, Kim and Lee (1997), Int. J. Heat Mass Transfer 40, 4359, for 30 to 400 kg/m³.

    Above that range a parabola carries it on to the conductivity of ice.

    >>> print(f"{conductivity(200.0):.4f}")
    0.2010
    """

    def fitted(density: Expr) -> Expr:
        return 0.132 + 3.13e-4 * density + 1.6e-7 * density**2

    beyond = casadi.fmax(density - DENSEST_FITTED, 0.0) / (ICE_DENSITY - DENSEST_FITTED)
    return fitted(density) + (_ICE_CONDUCTIVITY - fitted(ICE_DENSITY)) * beyond**2


def lee_1997(surface: Expr, base: Expr, thickness: Expr, density: Expr, pressure: Expr) -> Expr:
    """The vapour that a layer absorbs, in kg/(m²·s), after Lee, Kim and Lee (1997).

    Vapour is absorbed in proportion to its local density, and is saturated at both faces of the
    layer. The diffusivity is scaled by the porosity here, so that solid ice absorbs none.

    >>> print(f"{lee_1997(261.15, 258.15, 1e-3, 150.0, 101325.0):.2e}")
    1.45e-05
    """
    at_surface, at_base = (
        moist_air.saturation_pressure(each) / (_VAPOUR_GAS_CONSTANT * each)
        for each in (surface, base)
    )
    ratio = casadi.fmax(at_surface / at_base, 1.0)
    porosity = casadi.fmax(1 - density / ICE_DENSITY, 0.0)
    diffusivity = porosity * moist_air.vapour_diffusivity((surface + base) / 2, pressure)
    return diffusivity * at_base * casadi.acosh(ratio) * casadi.sqrt(ratio**2 - 1) / thickness


def hayashi_1977(surface: Expr, base: Expr, dew_point: Expr) -> Expr:
    """Hayashi et al. (1977), Heat Transfer Jpn. Res. 6, 79, for surfaces at -18.6 to -5 °C.

    >>> print(f"{hayashi_1977(263.15, 260.0, 268.0):.1f}")
    40.7
    """
    return 650 * casadi.exp(0.277 * (surface - FREEZING_POINT))


def hermes_2009(surface: Expr, base: Expr, dew_point: Expr) -> Expr:
    """Hermes et al. (2009), Exp. Therm. Fluid Sci. 33, 371, for flat plates at -15 to -5 °C.

    >>> print(f"{hermes_2009(268.15, 263.15, 275.0):.1f}")
    101.3
    """
    return 207 * casadi.exp(0.266 * (surface - FREEZING_POINT) - 0.0615 * (base - FREEZING_POINT))


def da_silva_2011(surface: Expr, base: Expr, dew_point: Expr) -> Expr:
    """Da Silva, Hermes and Melo (2011), Appl. Therm. Eng. 31, 2616, for finned evaporators.

    >>> print(f"{da_silva_2011(263.15, 260.0, 273.15):.1f}")
    164.4
    """
    return 494 * casadi.exp(0.11 * (surface - FREEZING_POINT) - 0.06 * (dew_point - FREEZING_POINT))


@dataclass(frozen=True)
class EmpiricalDensity:
    """A density in kg/m³, with the range in °C of one of the layer's temperatures."""

    function: Callable[[Expr, Expr, Expr], Expr]
    limited: str = "surface"
    low: float = -math.inf
    high: float = math.inf


EMPIRICAL_DENSITIES = {
    "hayashi_1977": EmpiricalDensity(hayashi_1977, "surface", -18.6, -5.0),
    "hermes_2009": EmpiricalDensity(hermes_2009, "base", -15.0, -5.0),
    "da_silva_2011": EmpiricalDensity(da_silva_2011),
}
DENSITY_MODELS = ("lee_1997", *EMPIRICAL_DENSITIES)

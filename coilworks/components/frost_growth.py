"""How the frost on each segment grows over one step of time."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Self

import casadi
import numpy as np

from coilworks.components.frost_coil import thawed_share
from coilworks.correlations import frost
from coilworks.correlations.frost import FIRST_DENSITY, FIRST_THICKNESS, ICE_DENSITY
from coilworks.framework.quantity import Floats
from coilworks.framework.smoothing import Expr, clip
from coilworks.properties import moist_air
from coilworks.properties.moist_air import FREEZING_POINT

_FIRST_LOAD = FIRST_DENSITY * FIRST_THICKNESS  # kg/m²
_SUBSTEPS = 3
_TRACE = 1e-30


class Exposure(NamedTuple):
    """What a solved coil does to its frost, with one value for each segment."""

    frost_rate: Expr
    heat_rate: Expr
    outside_area: Expr
    surface_temperature: Expr
    base_temperature: Expr
    humidity_ratio: Expr
    pressure: Expr

    def towards(self, other: "Exposure", share: float) -> "Exposure":
        """Interpolate, or with a negative share extrapolate."""
        return Exposure(*(a + share * (b - a) for a, b in zip(self, other, strict=True)))


@dataclass(frozen=True)
class FrostLayers:
    """The frost on every segment."""

    mass: Floats
    density: Floats
    thickness: Floats
    conductivity: Floats
    clean_area: Floats

    @classmethod
    def clean(cls, area: Floats) -> Self:
        none, density = np.zeros_like(area), np.full_like(area, FIRST_DENSITY)
        return cls(none, density, none, none + frost.conductivity(FIRST_DENSITY), area)

    def grown(self, first: Exposure, last: Exposure, time: float, model: str) -> "FrostLayers":
        """The layers after a time in which the exposure changes linearly."""
        mass = self.mass + time * (first.frost_rate + np.maximum(last.frost_rate, 0.0)) / 2
        # The mean of the layer's two faces, which gives the exact volume on a bare tube.
        area = (self.clean_area + last.outside_area) / 2
        before = (self.clean_area + first.outside_area) / 2
        rows = [self.mass / before, mass / area, self.density, *first, *last]
        found = _densifier(model, len(mass))(np.array(rows)).full()
        density, conductivity = found
        return FrostLayers(mass, density, mass / (density * area), conductivity, self.clean_area)

    def heat_to_melt(self, exposure: Exposure) -> float:
        """To warm the frost from its mean temperature and melt it at 0 °C."""
        mean = (exposure.surface_temperature + exposure.base_temperature) / 2
        cold = FREEZING_POINT - 1.0
        ice = moist_air.condensate_enthalpy(cold)
        specific_heat = ice - moist_air.condensate_enthalpy(cold - 1.0)
        enthalpy = ice + specific_heat * (np.minimum(mean, FREEZING_POINT) - cold)
        return float(self.mass @ -enthalpy)


@cache
def _one_densifier(model: str) -> Any:
    """The density and conductivity of one layer after its load, in kg/m², has risen."""
    count = len(Exposure._fields)
    symbols = casadi.SX.sym("layer", 3 + 2 * count)
    before, after, density, *others = casadi.vertsplit(symbols)
    first, last = Exposure(*others[:count]), Exposure(*others[count:])
    after, mean = casadi.fmax(after, before), first.towards(last, 0.5)
    if model in frost.EMPIRICAL_DENSITIES:
        dew_point = moist_air.dew_point(casadi.fmax(last.humidity_ratio, 0.0), last.pressure)
        fitted = frost.EMPIRICAL_DENSITIES[model].function(
            last.surface_temperature, last.base_temperature, dew_point
        )
        # A layer neither swells nor shrinks of itself, and liquid only soaks in.
        soaked = ((after + _FIRST_LOAD) / (before + _FIRST_LOAD)) ** thawed_share(
            mean.surface_temperature
        )
        most = (after + _TRACE) / (before + _TRACE)
        density = clip(fitted, density * soaked, density * most)
    else:
        density = _absorb(before, after, density, mean)
    density = casadi.fmin(density, ICE_DENSITY)
    results = casadi.vertcat(density, frost.conductivity(density))
    return casadi.Function("densify", [symbols], [results], {"cse": True})


def _densifier(model: str, count: int) -> Any:
    return _one_densifier(model).map(count)


def _absorb(before: Expr, after: Expr, density: Expr, exposure: Exposure) -> Expr:
    """Integrate Lee's model over the logarithm of the load, in which even its start is smooth.

    If a share of the deposit densifies the layer, d ln(density) = share × d ln(load). The starting
    layer counts towards the load here, but not towards the mass or the thickness.
    """
    deposit = casadi.fmax(exposure.frost_rate / exposure.outside_area, _TRACE)
    heat_flux = casadi.fmax(exposure.heat_rate / exposure.outside_area, 0.0)
    surface, thawed = exposure.surface_temperature, thawed_share(exposure.surface_temperature)

    def share(load: Expr, density: Expr) -> Expr:
        thickness = load / density
        base = surface - heat_flux * thickness / frost.conductivity(density)
        absorbed = frost.lee_1997(surface, base, thickness, density, exposure.pressure)
        return thawed + (1 - thawed) * casadi.fmin(absorbed / deposit, 1.0)

    load = before + _FIRST_LOAD
    factor = ((after + _FIRST_LOAD) / load) ** (0.5 / _SUBSTEPS)
    for _ in range(_SUBSTEPS):
        halfway = casadi.fmin(density * factor ** share(load, density), ICE_DENSITY)
        density = casadi.fmin(density * factor ** (2 * share(load * factor, halfway)), ICE_DENSITY)
        load = load * factor**2
    return density

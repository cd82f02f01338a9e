"""How the frost on each segment grows over one step of time."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Self

import casadi
import numpy as np

from coilworks.components.coil.frost_coil import thawed_share
from coilworks.correlations import frost
from coilworks.correlations.frost import FIRST_DENSITY, FIRST_THICKNESS, ICE_DENSITY
from coilworks.framework.quantity import Floats
from coilworks.framework.smoothing import Expr, clip, mean_decay
from coilworks.properties import moist_air
from coilworks.properties.moist_air import FREEZING_POINT

_FIRST_LOAD = FIRST_DENSITY * FIRST_THICKNESS  # kg/m²
_LOAD_FACTOR = 2.0  # A layer whose load grows by more in one step takes substeps.
_SUBSTEPS = 4
_LAG = 0.05  # of the load, by which a layer trails an empirical density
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
        growth = np.max((rows[1] + _FIRST_LOAD) / (rows[0] + _FIRST_LOAD))
        densify = _densifier(model, 1 if growth < _LOAD_FACTOR else _SUBSTEPS)
        density, conductivity = densify.map(len(mass))(np.array(rows)).full()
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
def _densifier(model: str, substeps: int) -> Any:
    """The density and conductivity of one layer after its load, in kg/m², has risen."""
    count = len(Exposure._fields)
    symbols = casadi.SX.sym("layer", 3 + 2 * count)
    before, after, density, *others = casadi.vertsplit(symbols)
    first, last = Exposure(*others[:count]), Exposure(*others[count:])
    after = casadi.fmax(after, before)
    if model in frost.EMPIRICAL_DENSITIES:
        density = _follow(model, before, after, density, first, last)
    else:
        density = _absorb(before, after, density, first.towards(last, 0.5), substeps)
    density = casadi.fmin(density, ICE_DENSITY)
    results = casadi.vertcat(density, frost.conductivity(density))
    return casadi.Function("densify", [symbols], [results], {"cse": True})


def _follow(
    model: str, before: Expr, after: Expr, density: Expr, first: Exposure, last: Exposure
) -> Expr:
    """Follow an empirical density, a little behind it.

    With no lag, density and surface temperature would chase each other from step to step.
    """
    start, end = (
        casadi.log(
            frost.EMPIRICAL_DENSITIES[model].function(
                each.surface_temperature,
                each.base_temperature,
                moist_air.dew_point(casadi.fmax(each.humidity_ratio, 0.0), each.pressure),
            )
        )
        for each in (first, last)
    )
    growth = (after + _TRACE) / (before + _TRACE)
    lags = casadi.log(growth) / _LAG
    behind = (end - start) * mean_decay(lags) + (start - casadi.log(density)) * casadi.exp(-lags)
    # A layer neither swells nor shrinks of itself, and liquid only soaks in.
    thawed = thawed_share(first.towards(last, 0.5).surface_temperature)
    soaked = ((after + _FIRST_LOAD) / (before + _FIRST_LOAD)) ** thawed
    return clip(casadi.exp(end - behind), density * soaked, density * growth)


def _absorb(before: Expr, after: Expr, density: Expr, exposure: Exposure, substeps: int) -> Expr:
    """Integrate Lee's model over the logarithm of the load, in which even its start is smooth.

    If a share of the deposit densifies the layer, d ln(density) = share * d ln(load). The starting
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
    factor = ((after + _FIRST_LOAD) / load) ** (0.5 / substeps)
    for _ in range(substeps):
        halfway = casadi.fmin(density * factor ** share(load, density), ICE_DENSITY)
        density = casadi.fmin(density * factor ** (2 * share(load * factor, halfway)), ICE_DENSITY)
        load = load * factor**2
    return density

"""The log-mean enthalpy difference and its form for any Lewis factor: Xia (2010), chapter 7."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import casadi

from coilworks.errors import CoilworksWarning, InputError
from coilworks.framework.smoothing import Expr, mean_decay, smooth_abs, smooth_step
from coilworks.handbook import numerics
from coilworks.handbook.counterflow import (
    CounterflowCoil,
    Performance,
    Streams,
    bounded_share,
    outcome,
    sensible_share,
    warn_of_fog,
)
from coilworks.handbook.numerics import GAUSS_POINTS, fit_line, gauss_mean, log_mean, read
from coilworks.properties import moist_air

_PASSES = 7
_PINCH = 0.2  # of the inlet temperature difference
_WETTING_WIDTH = 0.04  # of the humidity ratio: about 0.6 K of dew point


class _Line(NamedTuple):
    """The enthalpy of the air at the surface, as a straight line in the surface temperature."""

    centre: Expr
    level: Expr
    slope: Expr

    def at(self, temperature: Expr) -> Expr:
        return self.level + self.slope * (temperature - self.centre)


def enthalpy_conductance(
    coil: CounterflowCoil, specific_heat: Expr, saturation_slope: Expr, sensible_heat_ratio: Expr
) -> Expr:
    """Heat rate over mean enthalpy difference, in kg/s: equation 7.17, or 7.18 if Le is 1."""
    lewis = sensible_heat_ratio + coil.lewis_factor * (1 - sensible_heat_ratio)
    air_side = lewis * specific_heat / coil.air_conductance(sensible_heat_ratio)
    return 1 / (saturation_slope / coil.fluid_conductance + air_side)


def _enthalpy(streams: Streams, dry_bulb: Expr, humidity_ratio: Expr) -> Expr:
    """Equation 7.4, counted from the entering air."""
    sensible = streams.specific_heat * (dry_bulb - streams.dry_bulb)
    return sensible + streams.heat_of_condensation * (humidity_ratio - streams.humidity_ratio)


def rate_lumped(coil: CounterflowCoil, streams: Streams) -> Performance:
    """Rate a coil from its inlets by m-LMED: dry, partly wet or wet, cooling or heating.

    The result is one explicit, smooth expression, so it can be a component's residual. It uses
    the effectiveness form of equation 7.16, which has no logarithm to go wrong. Over a dry surface
    the air keeps its humidity, and the method becomes the log-mean temperature difference.
    """
    result = Performance(**outcome(streams, *lumped_heat_rates(coil, streams)))
    warn_of_fog(result, streams)
    approach = streams.dry_bulb - result.fluid_outlet_temperature
    span, latent = streams.dry_bulb - streams.fluid_temperature, result.latent_heat_rate
    if not numerics.is_symbolic(approach, latent) and approach < _PINCH * span:
        dew_point = moist_air.dew_point(streams.humidity_ratio, streams.pressure)
        if streams.fluid_temperature < dew_point:
            warnings.warn(
                "the fluid leaves at nearly the air's temperature, where a lumped method divides "
                "the heat poorly into sensible and latent; use solve_counterflow",
                CoilworksWarning,
                stacklevel=2,
            )
    return result


def lumped_heat_rates(coil: CounterflowCoil, streams: Streams) -> tuple[Expr, Expr]:
    """The sensible and the latent heat rate of ``rate_lumped``, with no warnings."""
    width = _WETTING_WIDTH * streams.humidity_ratio + 1e-9

    def excess(surface: Expr) -> Expr:
        difference = streams.humidity_ratio - streams.saturated(surface)
        return difference * smooth_step(difference, 0.0, width)

    def surface_enthalpy(surface: Expr) -> Expr:
        return _enthalpy(streams, surface, streams.humidity_ratio - excess(surface))

    line, share = _Line(streams.dry_bulb, 0.0, streams.specific_heat), 1.0
    for count in range(_PASSES):
        heat_rate, decay, surfaces = _exchange(coil, streams, line, share)
        # An error in the line matters most where the streams pinch, so it is fitted best there.
        enthalpies = [surface_enthalpy(surface) for surface in surfaces]
        slope = fit_line(surface_enthalpy, surfaces)[2]
        if count > 1:  # damped, as the slope can swing between dry and wet at a trickle of fluid
            slope = casadi.sqrt(slope * line.slope)
        line = _Line(_weighted(surfaces, decay), _weighted(enthalpies, decay), slope)
        mass_units = coil.air_conductance(share) / (streams.air_capacity_rate * coil.lewis_factor)
        drying = _weighted([excess(surface) for surface in surfaces], mass_units)
        drying = -casadi.expm1(-mass_units) * drying
        latent = streams.dry_air_flow * streams.heat_of_condensation * drying
        if count:  # the first pass is dry, and its surface too cold to judge the share by
            share = bounded_share(sensible_share(heat_rate, latent))
    return heat_rate - latent, latent


def _exchange(
    coil: CounterflowCoil, streams: Streams, line: _Line, share: Expr
) -> tuple[Expr, Expr, list[Expr]]:
    """The linear problem's heat rate, decay, and surface temperatures at the Gauss points."""
    conductance = enthalpy_conductance(coil, streams.specific_heat, line.slope, share)
    air_units = conductance / streams.dry_air_flow
    fluid_units = conductance * line.slope * streams.fluid_warming
    # The enthalpy difference varies as exp(-decay x). Scaling by its larger end avoids overflow.
    decay = air_units - fluid_units
    size = smooth_abs(decay, 1e-6)
    mean, offset = mean_decay(size), (decay - size) / 2
    peak = -line.at(streams.fluid_temperature) / (casadi.exp(offset) + fluid_units * mean)
    surfaces = []
    for position in GAUSS_POINTS:
        local = peak * casadi.exp(offset - decay * position)
        ahead = peak * casadi.exp(offset - decay * (1 + position) / 2 + size * (1 - position) / 2)
        to_come = ahead * (1 - position) * mean_decay(size * (1 - position))
        rise = to_come * streams.fluid_warming + local / coil.fluid_conductance
        surfaces.append(streams.fluid_temperature + conductance * rise)
    return conductance * peak * mean, decay, surfaces


def _weighted(values: Sequence[Expr], growth: Expr) -> Expr:
    """The mean along the coil of values at the Gauss points, with the weight exp(growth x)."""
    limited = growth / casadi.sqrt(1 + (growth / 100) ** 2)
    weights = [casadi.exp(limited * (position - 0.5)) for position in GAUSS_POINTS]
    total = gauss_mean([weight * value for weight, value in zip(weights, values, strict=True)])
    return total / gauss_mean(weights)


def log_mean_heat_rates(
    coil: CounterflowCoil,
    streams: Streams,
    *,
    outlet_dry_bulb: Any,
    outlet_humidity_ratio: Any,
    fluid_outlet_temperature: Any = None,
    saturation_slope: Any = None,
) -> Performance:
    """The heat rates of a wet coil from all four end states, by the procedure of section 7.3.2.

    This is m-LMED; with the coil's Lewis factor at 1 it is plain LMED. Saturated enthalpy is a
    straight line fitted over the surface. With ``saturation_slope``, in J/(kg K), it is instead the
    true one at the fluid's two temperatures, and the slope enters the conductance alone.
    """
    dry_bulbs = streams.dry_bulb, read(outlet_dry_bulb, numerics.TEMPERATURE, "outlet_dry_bulb")
    humidity = read(outlet_humidity_ratio, numerics.HUMIDITY_RATIO, "outlet_humidity_ratio")
    leaving = 0.0, _enthalpy(streams, dry_bulbs[1], humidity)
    if fluid_outlet_temperature is None:
        warming = streams.fluid_warming * streams.dry_air_flow * leaving[1]
        fluid_outlet_temperature = streams.fluid_temperature - warming
    fluid_outlet = read(fluid_outlet_temperature, numerics.TEMPERATURE, "fluid_outlet_temperature")
    fluids = fluid_outlet, streams.fluid_temperature
    if saturation_slope is not None:
        saturation_slope = read(saturation_slope, numerics.SPECIFIC_HEAT, "saturation_slope")

    def saturated(temperature: Expr) -> Expr:
        return _enthalpy(streams, temperature, streams.saturated(temperature))

    def mean_difference(airs: Sequence[Expr], sinks: Sequence[Expr], what: str) -> Expr:
        ends = [air - sink for air, sink in zip(airs, sinks, strict=True)]
        if not numerics.is_symbolic(*ends) and min(ends) <= 0:
            raise InputError(
                f"the air's {what} is not above the fluid's at both ends, so these are not the end "
                "states of a wet counterflow coil; check them, or use rate_lumped"
            )
        return log_mean(*ends)

    temperature_difference = mean_difference(dry_bulbs, fluids, "temperature")
    mean_difference(leaving, [saturated(fluid) for fluid in fluids], "enthalpy")

    def heat_rates(share: Expr, *ends: Expr) -> tuple[Expr, Expr, list[Expr]]:
        line = _Line(
            *fit_line(saturated, [ends[0] + x * (ends[1] - ends[0]) for x in GAUSS_POINTS])
        )
        slope, sinks = line.slope, [line.at(fluid) for fluid in fluids]
        if saturation_slope is not None:
            slope, sinks = saturation_slope, [saturated(fluid) for fluid in fluids]
        conductance = enthalpy_conductance(coil, streams.specific_heat, slope, share)
        total = conductance * mean_difference(leaving, sinks, "enthalpy")
        resistance = 1 / coil.air_conductance(share) + 1 / (share * coil.fluid_conductance)
        surfaces = [
            fluid + conductance * (air - sink) / coil.fluid_conductance
            for fluid, air, sink in zip(fluids, leaving, sinks, strict=True)
        ]
        return total, temperature_difference / resistance, surfaces

    def update(*state: Expr) -> Sequence[Expr]:
        total, sensible, surfaces = heat_rates(*state)
        return bounded_share(sensible / total), *surfaces

    state = numerics.settle(update, (1.0, *fluids), "the sensible heat ratio", steps=30)
    total, sensible, _ = heat_rates(*state)
    if not numerics.is_symbolic(total, sensible) and sensible > total:
        raise InputError("these end states are those of a dry coil; use rate_lumped")
    return Performance(**outcome(streams, sensible, total - sensible))

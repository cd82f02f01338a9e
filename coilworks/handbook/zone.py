"""The coil as a single zone: Mansour and Hassab (2012), section 6."""

from dataclasses import dataclass
from typing import Any

import casadi

from coilworks.errors import SolveError
from coilworks.framework.smoothing import Expr, mean_decay
from coilworks.handbook.counterflow import CounterflowCoil, Streams
from coilworks.handbook.numerics import celsius, is_symbolic, log_mean, read
from coilworks.handbook.rows import Curve, balance_surface, leaving_state, saturation_curve
from coilworks.inputs.quantities import Quantity
from coilworks.properties import moist_air


@dataclass(frozen=True, kw_only=True, eq=False)
class Zone:
    """The areas that pass a heat rate. Inlet and outlet are the air's."""

    outside_area: Expr
    inside_area: Expr
    inlet_surface_temperature: Expr
    outlet_surface_temperature: Expr
    mean_temperature_difference: Expr
    """From the surface to the fluid."""
    outlet_dry_bulb: Expr
    outlet_humidity_ratio: Expr
    sensible_heat_ratio: Expr


def single_zone(
    coil: CounterflowCoil,
    streams: Streams,
    heat_rate: Any,
    *,
    saturated_enthalpy: Curve | None = None,
) -> Zone:
    """The area that a surface like ``coil`` needs for a heat rate, which is negative in heating."""
    heat_rate = read(heat_rate, Quantity("W"), "heat_rate")
    humidity = streams.humidity_ratio
    enthalpy = moist_air.enthalpy(streams.dry_bulb, humidity) - heat_rate / streams.dry_air_flow
    undried = moist_air.dry_bulb(enthalpy, humidity)
    fluid_outlet = streams.fluid_temperature + heat_rate * streams.fluid_warming
    saturated = saturated_enthalpy or saturation_curve(streams)
    first, last = (
        balance_surface(
            streams, (air, humidity), fluid, coil.air_conductance, coil.fluid_conductance, saturated
        )
        for air, fluid in ((streams.dry_bulb, fluid_outlet), (undried, streams.fluid_temperature))
    )
    margin = casadi.fmin(first.heat_rate * heat_rate, last.heat_rate * heat_rate)
    if not is_symbolic(margin) and margin <= 0:
        raise SolveError(
            f"no area passes {heat_rate:.5g} W from air at {celsius(streams.dry_bulb)} to fluid at "
            f"{celsius(streams.fluid_temperature)}; check its sign, lower it, or raise the flows"
        )
    size = heat_rate / log_mean(first.heat_rate, last.heat_rate)
    # Exact for a surface that cools linearly; the printed arithmetic mean overshoots past 2 units.
    units = size * (first.air_conductance + last.air_conductance) / (2 * streams.air_capacity_rate)
    cooled = (
        last.temperature
        + (streams.dry_bulb - first.temperature) * casadi.exp(-units)
        + (first.temperature - last.temperature) * mean_decay(units)
    )
    dry_bulb, leaving_humidity = leaving_state(
        streams, enthalpy, undried + last.is_wet * (cooled - undried), humidity
    )
    sensible = moist_air.enthalpy(streams.dry_bulb, humidity) - moist_air.enthalpy(
        dry_bulb, humidity
    )
    return Zone(
        outside_area=size * coil.outside_area,
        inside_area=size * coil.inside_area,
        inlet_surface_temperature=first.temperature,
        outlet_surface_temperature=last.temperature,
        mean_temperature_difference=heat_rate / (size * coil.fluid_conductance),
        outlet_dry_bulb=dry_bulb,
        outlet_humidity_ratio=leaving_humidity,
        sensible_heat_ratio=streams.dry_air_flow * sensible / heat_rate,
    )

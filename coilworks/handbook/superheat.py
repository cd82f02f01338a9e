"""The superheated region of a DX coil, dry, wet or partly wet: Xia (2010), chapter 6."""

from dataclasses import dataclass, replace
from typing import Any

import casadi

from coilworks.errors import InputError, SolveError
from coilworks.framework.smoothing import Expr, clip
from coilworks.handbook.counterflow import (
    CounterflowCoil,
    Performance,
    Streams,
    dry_surface_temperature,
    outcome,
)
from coilworks.handbook.numerics import (
    COEFFICIENT,
    bracketed_root,
    celsius,
    is_symbolic,
    log_mean,
    read,
)
from coilworks.inputs.quantities import Quantity
from coilworks.properties import moist_air


@dataclass(frozen=True, kw_only=True, eq=False)
class SuperheatedRegion(Performance):
    """The region's performance, its outside areas, and its surface where air enters and leaves."""

    dry_area: Expr
    wet_area: Expr
    inlet_surface_temperature: Expr
    outlet_surface_temperature: Expr

    @property
    def outside_area(self) -> Expr:
        return self.dry_area + self.wet_area

    @property
    def surface_condition(self) -> str:
        """'dry', 'wet' or 'partly wet'; for numbers only."""
        return "dry" if self.wet_area == 0 else "wet" if self.dry_area == 0 else "partly wet"


def superheated_region(
    coil: CounterflowCoil, streams: Streams, superheat: Any, *, wet_air_coefficient: Any = None
) -> SuperheatedRegion:
    """The area that superheats the vapour, and the water that condenses on it.

    The fluid of ``streams`` and the coil's fluid coefficient are those of the saturated vapour.
    All the air crosses this region first. ``wet_air_coefficient`` applies to the wet part.
    """
    superheat = read(superheat, Quantity("delta_K", 0, 200, positive=True), "superheat")
    if streams.fluid_capacity_rate is None:
        raise InputError("fluid_capacity_rate: give the vapour's mass flow times its specific heat")
    wet_coil = coil
    if wet_air_coefficient is not None:
        coefficient = read(wet_air_coefficient, COEFFICIENT, "wet_air_coefficient")
        wet_coil = replace(coil, air_heat_transfer_coefficient=coefficient)
    heat_rate, capacity = streams.fluid_capacity_rate * superheat, streams.air_capacity_rate
    saturation, suction = streams.fluid_temperature, streams.fluid_temperature + superheat
    coldest_air = streams.dry_bulb - heat_rate / capacity
    margin = casadi.fmin(streams.dry_bulb - suction, coldest_air - saturation)
    if not is_symbolic(margin) and margin <= 0:
        raise SolveError(
            f"this air, at {celsius(streams.dry_bulb)}, cannot superheat the vapour to "
            f"{celsius(suction)}; lower the superheat or the evaporating temperature"
        )

    # A dry surface cools in step with the heat passed, which places the turning point (6.23).
    dry_side, fluid_side = coil.air_conductance(), coil.fluid_conductance
    first = dry_surface_temperature(streams.dry_bulb, suction, dry_side, fluid_side)
    last = dry_surface_temperature(coldest_air, saturation, dry_side, fluid_side)
    dew_point = moist_air.dew_point(streams.humidity_ratio, streams.pressure)
    dry_share = clip((first - dew_point) / (first - last), 0.0, 1.0)
    air = streams.dry_bulb - dry_share * heat_rate / capacity
    vapour = suction - dry_share * superheat
    # Sizes are fractions of the coil.
    dry_size = dry_share * heat_rate * (1 / dry_side + 1 / fluid_side)
    dry_size /= log_mean(streams.dry_bulb - suction, air - vapour)
    wet_heat = (1 - dry_share) * heat_rate
    latent_capacity = streams.dry_air_flow * streams.heat_of_condensation

    def wet_part(share: Expr) -> tuple[Expr, Expr, list[Expr]]:
        """Size and latent heat for each watt, and the end temperatures: 6.8 to 6.15."""
        air_side, ends = wet_coil.air_conductance(share), (air, air - share * wet_heat / capacity)
        size = (share / air_side + 1 / fluid_side) / log_mean(air - vapour, ends[1] - saturation)
        surfaces = [
            dry_surface_temperature(end, fluid, air_side, share * fluid_side)
            for end, fluid in zip(ends, (vapour, saturation), strict=True)
        ]
        humidity = streams.humidity_ratio - (1 - share) * wet_heat / (2 * latent_capacity)
        excess = humidity - sum(map(streams.saturated, surfaces)) / 2
        mass_units = size * air_side / (capacity * coil.lewis_factor)
        return size, mass_units * latent_capacity * excess, surfaces

    def surplus(share: Expr) -> Expr:
        return share + wet_part(share)[1] - 1

    share = bracketed_root(surplus, 1e-3, 1.0)
    size, _, surfaces = wet_part(share)
    latent, needed = (1 - share) * wet_heat, dry_size + size * wet_heat
    if not is_symbolic(needed) and needed > 1:
        raise SolveError(
            f"a superheat of {superheat:g} K needs {needed * coil.outside_area:.3g} m², more than "
            f"the coil's {coil.outside_area:.3g} m²; lower the superheat or the vapour's flow"
        )
    starts_wet, ends_wet = dry_share <= 0, dry_share < 1
    return SuperheatedRegion(
        **outcome(streams, heat_rate - latent, latent),
        dry_area=dry_size * coil.outside_area,
        wet_area=size * wet_heat * coil.outside_area,
        inlet_surface_temperature=first + starts_wet * (surfaces[0] - first),
        outlet_surface_temperature=last + ends_wet * (surfaces[1] - last),
    )

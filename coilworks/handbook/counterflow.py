"""The counterflow coil of Xia (2010): what its methods take and what they return."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from coilworks.errors import CoilworksWarning, InputError
from coilworks.framework.smoothing import Expr, clip
from coilworks.handbook import numerics
from coilworks.handbook.numerics import celsius, is_symbolic, read_fields
from coilworks.inputs.quantities import Quantity
from coilworks.properties import moist_air

if TYPE_CHECKING:
    import pandas

_VISIBLE_FOG = 1.02  # relative humidity
_LEAST_SENSIBLE_SHARE = 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class CounterflowCoil:
    """Areas and coefficients. Each takes an SI number, a string with a unit or a CasADi symbol.

    ``surface_efficiency`` may be a function of the air-side coefficient. On a wet coil it is then
    called with that coefficient times total over sensible heat.
    """

    outside_area: Expr
    inside_area: Expr
    air_heat_transfer_coefficient: Expr
    fluid_heat_transfer_coefficient: Expr
    surface_efficiency: Expr | Callable[[Expr], Expr] = 1.0
    lewis_factor: Expr = 1.0

    def __post_init__(self) -> None:
        read_fields(
            self,
            outside_area=numerics.AREA,
            inside_area=numerics.AREA,
            air_heat_transfer_coefficient=numerics.COEFFICIENT,
            fluid_heat_transfer_coefficient=numerics.COEFFICIENT,
            lewis_factor=Quantity("1", 0.1, 10),
        )
        if not callable(self.surface_efficiency):
            read_fields(self, surface_efficiency=numerics.EFFICIENCY)

    @property
    def fluid_conductance(self) -> Expr:
        """From the surface to the fluid, in W/K."""
        return self.fluid_heat_transfer_coefficient * self.inside_area

    def air_conductance(self, sensible_heat_ratio: Expr = 1.0) -> Expr:
        """From the air to the surface, for sensible heat, in W/K."""
        coefficient, efficiency = self.air_heat_transfer_coefficient, self.surface_efficiency
        if callable(efficiency):
            efficiency = efficiency(coefficient / bounded_share(sensible_heat_ratio))
        return efficiency * coefficient * self.outside_area


@dataclass(frozen=True, kw_only=True, eq=False)
class Streams:
    """The entering air and fluid. Each takes an SI number, a string with a unit or a symbol.

    ``fluid_capacity_rate`` is mass flow times specific heat. Leave it out for a fluid that boils or
    condenses at ``fluid_temperature``. The last two fields replace the properties of moist air.
    """

    dry_air_flow: Expr
    dry_bulb: Expr
    humidity_ratio: Expr
    fluid_temperature: Expr
    fluid_capacity_rate: Expr = None
    pressure: Expr = moist_air.STANDARD_PRESSURE
    air_specific_heat: Expr = None
    latent_heat: Expr = None

    def __post_init__(self) -> None:
        read_fields(
            self,
            dry_air_flow=numerics.MASS_FLOW,
            dry_bulb=numerics.TEMPERATURE,
            humidity_ratio=numerics.HUMIDITY_RATIO,
            fluid_temperature=numerics.TEMPERATURE,
            fluid_capacity_rate=Quantity("W/K", positive=True),
            pressure=numerics.PRESSURE,
            air_specific_heat=numerics.SPECIFIC_HEAT,
            latent_heat=Quantity("J/kg", 2e6, 3e6),
        )
        if not is_symbolic(self.dry_bulb, self.humidity_ratio, self.pressure):
            most = self.saturated(self.dry_bulb)
            if self.humidity_ratio > 1.002 * most:
                raise InputError(
                    f"humidity_ratio = {self.humidity_ratio:g}: the air would be supersaturated; "
                    f"give at most {most:.4g} at {celsius(self.dry_bulb)}"
                )

    @property
    def specific_heat(self) -> Expr:
        """Of the air, per kilogram of dry air."""
        if self.air_specific_heat is not None:
            return self.air_specific_heat
        return moist_air.specific_heat(self.humidity_ratio)

    @property
    def heat_of_condensation(self) -> Expr:
        """Midway between the two inlet temperatures, unless ``latent_heat`` is given."""
        if self.latent_heat is not None:
            return self.latent_heat
        middle = (self.dry_bulb + self.fluid_temperature) / 2
        return moist_air.vapour_enthalpy(middle) - moist_air.condensate_enthalpy(middle)

    @property
    def air_capacity_rate(self) -> Expr:
        return self.dry_air_flow * self.specific_heat

    @property
    def fluid_warming(self) -> Expr:
        """The fluid's rise in temperature for each watt that it takes up."""
        return 0.0 if self.fluid_capacity_rate is None else 1 / self.fluid_capacity_rate

    def saturated(self, temperature: Expr) -> Expr:
        """The humidity ratio of saturated air."""
        return moist_air.saturation_humidity_ratio(temperature, self.pressure)


@dataclass(frozen=True, kw_only=True, eq=False)
class Performance:
    """Heat rates, positive when the air is cooled, and the leaving states. All are SI."""

    sensible_heat_rate: Expr
    latent_heat_rate: Expr
    condensate: Expr
    outlet_dry_bulb: Expr
    outlet_humidity_ratio: Expr
    fluid_outlet_temperature: Expr

    @property
    def heat_rate(self) -> Expr:
        return self.sensible_heat_rate + self.latent_heat_rate

    @property
    def sensible_heat_ratio(self) -> Expr:
        return sensible_share(self.heat_rate, self.latent_heat_rate)


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile(Performance):
    """The performance, and the states at each ``position``: the share of the area passed."""

    position: tuple[float, ...]
    dry_bulb: tuple[Expr, ...]
    humidity_ratio: tuple[Expr, ...]
    surface_temperature: tuple[Expr, ...]
    fluid_temperature: tuple[Expr, ...]

    def to_dataframe(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(
            {
                "position": self.position,
                "dry_bulb_K": self.dry_bulb,
                "humidity_ratio": self.humidity_ratio,
                "surface_temperature_K": self.surface_temperature,
                "fluid_temperature_K": self.fluid_temperature,
            }
        )


def sensible_share(heat_rate: Expr, latent_heat_rate: Expr) -> Expr:
    """Sensible over total heat; 1 when no heat passes."""
    return 1 - latent_heat_rate * heat_rate / (heat_rate * heat_rate + 1e-12)


def outcome(streams: Streams, sensible_heat_rate: Expr, latent_heat_rate: Expr) -> dict[str, Any]:
    """The fields of a ``Performance``, from the balances of heat and water."""
    condensate = latent_heat_rate / streams.heat_of_condensation
    warming = streams.fluid_warming * (sensible_heat_rate + latent_heat_rate)
    return {
        "sensible_heat_rate": sensible_heat_rate,
        "latent_heat_rate": latent_heat_rate,
        "condensate": condensate,
        "outlet_dry_bulb": streams.dry_bulb - sensible_heat_rate / streams.air_capacity_rate,
        "outlet_humidity_ratio": streams.humidity_ratio - condensate / streams.dry_air_flow,
        "fluid_outlet_temperature": streams.fluid_temperature + warming,
    }


def warn_of_fog(result: Performance, streams: Streams) -> None:
    state = result.outlet_dry_bulb, result.outlet_humidity_ratio, streams.pressure
    if not is_symbolic(*state) and moist_air.relative_humidity(*state) > _VISIBLE_FOG:
        warnings.warn(
            "the air leaves supersaturated, because these equations form no fog; the total heat "
            "stands, but the latent heat is too low",
            CoilworksWarning,
            stacklevel=3,
        )


def dry_surface_temperature(
    dry_bulb: Expr, fluid_temperature: Expr, air_conductance: Expr, fluid_conductance: Expr
) -> Expr:
    """Where the heat from the air equals the heat to the fluid (Xia's equation 6.7)."""
    share = air_conductance / (air_conductance + fluid_conductance)
    return fluid_temperature + share * (dry_bulb - fluid_temperature)


def positions(points: int) -> tuple[float, ...]:
    points = numerics.read_count(points, "points", low=2)
    return tuple(index / (points - 1) for index in range(points))


def bounded_share(share: Expr) -> Expr:
    """A sensible heat ratio, kept away from zero so that it can divide."""
    return clip(share, _LEAST_SENSIBLE_SHARE, 1.0)

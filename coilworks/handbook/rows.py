"""The row-by-row march of Mansour and Hassab (2012), section 5."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import casadi

from coilworks.errors import InputError, SolveError
from coilworks.framework.smoothing import Expr, clip
from coilworks.handbook.counterflow import CounterflowCoil, Streams, dry_surface_temperature
from coilworks.handbook.numerics import (
    TEMPERATURE,
    bracketed_root,
    is_symbolic,
    newton,
    read,
    read_count,
)
from coilworks.properties import moist_air

if TYPE_CHECKING:
    import pandas

Curve = Callable[[Expr], Expr]


@dataclass(frozen=True, kw_only=True, eq=False)
class Row:
    """One row's heat and mean surface, and the states of air and fluid behind it."""

    wet_fraction: Expr
    surface_temperature: Expr
    heat_rate: Expr
    fluid_temperature: Expr
    dry_bulb: Expr
    humidity_ratio: Expr

    @property
    def enthalpy(self) -> Expr:
        return moist_air.enthalpy(self.dry_bulb, self.humidity_ratio)


@dataclass(frozen=True, kw_only=True, eq=False)
class RowTable:
    """The rows from the air inlet. Heat rates are positive when the air is cooled."""

    rows: tuple[Row, ...]
    sensible_heat_rate: Expr
    fluid_outlet_temperature: Expr

    @property
    def heat_rate(self) -> Expr:
        return sum(row.heat_rate for row in self.rows)

    @property
    def sensible_heat_ratio(self) -> Expr:
        return self.sensible_heat_rate / (self.heat_rate + 1e-300)

    def to_dataframe(self) -> "pandas.DataFrame":
        import pandas

        columns = {
            "wet_fraction": "wet_fraction",
            "surface_temperature_K": "surface_temperature",
            "heat_rate_W": "heat_rate",
            "fluid_temperature_K": "fluid_temperature",
            "dry_bulb_K": "dry_bulb",
            "humidity_ratio": "humidity_ratio",
            "enthalpy_J_kg": "enthalpy",
        }
        data = {key: [getattr(row, name) for row in self.rows] for key, name in columns.items()}
        return pandas.DataFrame(data, index=pandas.RangeIndex(1, len(self.rows) + 1, name="row"))


class Surface(NamedTuple):
    """A point or a step of the surface. ``is_wet`` is 0 or 1."""

    is_wet: Expr
    temperature: Expr
    heat_rate: Expr
    air_conductance: Expr


def saturation_curve(streams: Streams) -> Curve:
    """The enthalpy of saturated air at a temperature."""
    return lambda temperature: moist_air.enthalpy(temperature, streams.saturated(temperature))


def balance_surface(
    streams: Streams,
    air: tuple[Expr, Expr],
    fluid_temperature: Expr,
    air_side: Curve,
    fluid_side: Expr,
    saturated: Curve,
) -> Surface:
    """Equation 11, dry and wet; the one that passes more heat holds.

    ``air`` is a dry bulb and a humidity ratio; ``air_side`` gives the conductance at a sensible
    share of the heat.
    """
    specific_heat, dry_side = _specific_heat(streams, air[1]), air_side(1.0)
    dry = dry_surface_temperature(air[0], fluid_temperature, dry_side, fluid_side)
    enthalpy, dew_point = moist_air.enthalpy(*air), moist_air.dew_point(air[1], streams.pressure)
    guess = casadi.fmin(dry, dew_point)
    # A wet fin's efficiency follows the slope of the saturation curve (Threlkeld).
    wet_side = air_side(specific_heat / (saturated(guess + 1) - saturated(guess)))

    def imbalance(surface: Expr) -> Expr:
        from_air = wet_side * (enthalpy - saturated(surface)) / specific_heat
        return fluid_side * (surface - fluid_temperature) - from_air

    wet = newton(imbalance, dew_point, dew_point)
    is_wet = wet > dry
    surface = dry + is_wet * (wet - dry)
    conductance = dry_side + is_wet * (wet_side - dry_side)
    return Surface(is_wet, surface, fluid_side * (surface - fluid_temperature), conductance)


def leaving_state(
    streams: Streams, enthalpy: Expr, dry_bulb: Expr, most_humidity: Expr
) -> tuple[Expr, Expr]:
    """Equation 25, with no water gained, and with any fog removed at constant enthalpy."""
    dew_point, curve = (
        moist_air.dew_point(most_humidity, streams.pressure),
        saturation_curve(streams),
    )
    saturated = newton(lambda at: curve(at) - enthalpy, dew_point, dew_point)
    undried = moist_air.dry_bulb(enthalpy, most_humidity)
    dry_bulb = casadi.fmax(casadi.fmax(dry_bulb, saturated), undried)
    latent = enthalpy - moist_air.enthalpy(dry_bulb, 0.0)
    return dry_bulb, latent / moist_air.vapour_enthalpy(dry_bulb)


def _specific_heat(streams: Streams, humidity_ratio: Expr) -> Expr:
    if streams.air_specific_heat is not None:
        return streams.air_specific_heat
    return moist_air.specific_heat(humidity_ratio)


def rate_rows(
    coil: CounterflowCoil,
    streams: Streams,
    rows: int,
    *,
    fluid_outlet_temperature: Any = None,
    saturated_enthalpy: Curve | None = None,
    steps_per_row: int | None = None,
) -> RowTable:
    """March through a counterflow coil of equal rows: dry or wet, cooling or heating.

    The march starts at the air inlet, where the fluid leaves. Its temperature there is found so
    that the march ends on the fluid's inlet temperature, unless it is given.

    The arithmetic means of the method fail beyond about one transfer unit, so on numbers such a
    row is taken in several steps. On symbols it takes ``steps_per_row``, or one.
    """
    rows = read_count(rows, "rows")
    if not is_symbolic(coil.lewis_factor) and coil.lewis_factor != 1:
        raise InputError(
            f"lewis_factor = {coil.lewis_factor:g}: the row march assumes 1; use rate_lumped"
        )
    if steps_per_row is None:
        air_units = coil.air_conductance() / streams.air_capacity_rate
        units = casadi.fmax(air_units, coil.fluid_conductance * streams.fluid_warming) / rows
        steps_per_row = 1 if is_symbolic(units) else min(math.ceil(units), 1000)
    steps = read_count(steps_per_row, "steps_per_row")
    saturated = saturated_enthalpy or saturation_curve(streams)

    def march(outlet: Expr) -> RowTable:
        return _march(coil, streams, rows, steps, outlet, saturated)

    if fluid_outlet_temperature is not None:
        return march(read(fluid_outlet_temperature, TEMPERATURE, "fluid_outlet_temperature"))
    inlet, span = streams.fluid_temperature, streams.dry_bulb - streams.fluid_temperature
    if streams.fluid_capacity_rate is None:
        return march(inlet)

    def miss(share: Expr) -> Expr:
        return (march(inlet + share * span).rows[-1].fluid_temperature - inlet) * span

    table = march(inlet + span * bracketed_root(miss, 0.0, 1.0))
    error = table.rows[-1].fluid_temperature - inlet
    if not is_symbolic(error) and not abs(error) <= 1e-3 * abs(span) + 1e-9:
        raise SolveError(
            "the fluid's flow is too small for a march from the air inlet, as the fluid leaves at "
            "the air's temperature; use solve_counterflow"
        )
    return table


def _march(
    coil: CounterflowCoil, streams: Streams, rows: int, steps: int, outlet: Expr, saturated: Curve
) -> RowTable:
    count, flow = rows * steps, streams.dry_air_flow
    # Marching against the fluid, its mean lies half a step ahead: 1 - NTU / 2 in equation 10.
    fluid_side = 1 / (count / coil.fluid_conductance - streams.fluid_warming / 2)
    dry_bulb, humidity, fluid = streams.dry_bulb, streams.humidity_ratio, outlet
    table = []
    for _ in range(rows):
        surfaces = []
        for _ in range(steps):
            capacity = flow * _specific_heat(streams, humidity)

            def air_side(share: Expr, capacity: Expr = capacity) -> Expr:
                return 1 / (count / coil.air_conductance(share) + 0.5 / capacity)  # equation 9

            air = dry_bulb, humidity
            surface = balance_surface(streams, air, fluid, air_side, fluid_side, saturated)
            enthalpy = moist_air.enthalpy(*air) - surface.heat_rate / flow
            cooled = (
                dry_bulb - surface.air_conductance * (dry_bulb - surface.temperature) / capacity
            )
            dried = leaving_state(streams, enthalpy, cooled, humidity)
            dry_bulb = cooled + surface.is_wet * (dried[0] - cooled)
            humidity = humidity + surface.is_wet * (dried[1] - humidity)
            # The limits only keep a wild trial of the outlet temperature finite.
            fluid = clip(fluid - surface.heat_rate * streams.fluid_warming, 150.0, 700.0)
            surfaces.append(surface)
        table.append(
            Row(
                wet_fraction=sum(surface.is_wet for surface in surfaces) / steps,
                surface_temperature=sum(surface.temperature for surface in surfaces) / steps,
                heat_rate=sum(surface.heat_rate for surface in surfaces),
                fluid_temperature=fluid,
                dry_bulb=dry_bulb,
                humidity_ratio=humidity,
            )
        )
    sensible = streams.air_capacity_rate * (streams.dry_bulb - dry_bulb)
    return RowTable(rows=tuple(table), sensible_heat_rate=sensible, fluid_outlet_temperature=outlet)

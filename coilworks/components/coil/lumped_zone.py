"""One zone of a lumped coil: the share of its surface over which the fluid is in one phase."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import casadi

from coilworks.components.fluid_checks import state_checks
from coilworks.components.ports import (
    AirPort,
    FluidPort,
    enthalpy_variable,
    pressure_variable,
    temperature_variable,
)
from coilworks.framework.component import Component
from coilworks.framework.declarations import Check, Parameter, Variable, output
from coilworks.framework.quantity import Inlet, Outlet
from coilworks.framework.smoothing import Expr, clip, smooth_abs, smooth_ramp
from coilworks.handbook.counterflow import (
    CounterflowCoil,
    Streams,
    dry_surface_temperature,
    sensible_share,
)
from coilworks.handbook.lmed import lumped_heat_rates
from coilworks.handbook.numerics import GAUSS_POINTS, gauss_mean
from coilworks.properties import moist_air

# Where each zone of a heated fluid ends: a quality, plus an enthalpy. The outer two edges follow
# the specific heat of a gas cooler. The last zone has no edge.
_EDGES = ((0.0, -5e4), (0.0, 0.0), (0.5, 0.0), (1.0, 0.0), (1.0, 5e4))
ZONE_COUNT = len(_EDGES) + 1
IN_USE = 1e-3
"""A zone with less of the surface than this gives no warnings."""

_ENTHALPY_SCALE = 1e5  # J/kg, to weigh an enthalpy against a share
_ENDLESS = 1e8  # J/kg
_STRAY = 1e4  # J/kg outside a zone's own phase


def edge_enthalpies(fluid: Any, pressure: Expr, sign: Expr) -> list[Expr]:
    """The edges in the order of flow. ``sign`` is 1 for a heated fluid and -1 for a cooled one."""
    dome = fluid.saturation(pressure)
    middle = dome.liquid.enthalpy + dome.latent_heat / 2
    return [middle + sign * ((x - 0.5) * dome.latent_heat + beyond) for x, beyond in _EDGES]


class _Exchange(NamedTuple):
    heat_rate: Expr
    dried: Expr
    """The fall in the humidity ratio, before any fog."""
    sensible_heat_ratio: Expr
    intensity: Expr
    """The heat rate over the zone's share of the surface."""


class LumpedZone(Component):
    """Counterflow by m-LMED. A subclass gives the conductances, pressure drop and charge.

    A zone takes surface until the fluid reaches its edge or none is left, so it may be empty.
    """

    air_in = Inlet(AirPort)
    air_out = Outlet(AirPort)
    fluid_in = Inlet(FluidPort)
    fluid_out = Outlet(FluidPort)
    place = Parameter("1")
    """In the order of the fluid's flow, from 0."""
    air_conductance = Parameter("W/K", default=1.0, lower=0.0, proportional=True)
    fluid_conductance = Parameter("W/K", default=1.0, lower=0.0, proportional=True)
    share = Variable("1", default=0.0, nominal=0.1, lower=-0.5, upper=1.5, max_step=0.3)
    available = Variable("1", default=0.0, nominal=0.1)
    left_over = Variable("1", default=0.0, nominal=0.1)
    intensity = Variable("W", default=1e3, nominal=1e3)
    surface_temperature = temperature_variable()
    coil_dry_bulb = temperature_variable()
    coil_pressure = pressure_variable()
    coil_enthalpy = enthalpy_variable()
    """These three are the coil's inlets, which decide the order of the phases."""

    @property
    def whole_coil(self) -> CounterflowCoil:
        """The coil, if all of it were like this zone."""
        raise NotImplementedError

    @property
    def fluid_pressure_drop(self) -> Expr:
        raise NotImplementedError

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        fluid, air, exchange = self.fluid_in, self.air_in, self.exchange
        yield self.fluid_out.enthalpy, fluid.enthalpy + self.heat_rate / fluid.mass_flow
        yield self.fluid_out.pressure, fluid.pressure - self.fluid_pressure_drop
        humidity = air.humidity_ratio - self.condensate / air.dry_air_flow
        lost = (self.heat_rate + self.condensate_enthalpy_flow) / air.dry_air_flow
        yield self.air_out.humidity_ratio, humidity
        yield self.air_out.dry_bulb, moist_air.dry_bulb(air.enthalpy - lost, humidity)
        yield self.intensity, exchange.intensity
        rise = exchange.intensity / self.whole_coil.fluid_conductance
        warmest = casadi.fmax(self.temperatures[0], air.dry_bulb)
        yield self.surface_temperature, casadi.fmin(sum(self.temperatures) / 2 + rise, warmest)
        yield self.share, self._share_wanted()
        yield self.left_over, self.available - self.share

    def _share_wanted(self) -> Expr:
        fluid = self.fluid_in
        if fluid.fluid.is_liquid:
            return self.available / (ZONE_COUNT - self.place)
        edges = edge_enthalpies(fluid.fluid, self.fluid_out.pressure, self.sign)
        edge = sum((self.place == place) * each for place, each in enumerate(edges))
        room = casadi.fmax(self.sign * (edge - fluid.enthalpy), 0.0)
        room = casadi.if_else(self.place < len(edges), room, _ENDLESS)
        short = (room - self.sign * self.heat_rate / fluid.mass_flow) / _ENTHALPY_SCALE
        # The slight pull towards zero settles the share of an empty zone when no heat flows.
        return casadi.fmin(self.available, (1 - 1e-7) * self.share + short)

    @cached_property
    def sign(self) -> Expr:
        entering = self.fluid_in.fluid.temperature(self.coil_pressure, self.coil_enthalpy)
        return 2 * (self.coil_dry_bulb >= entering) - 1

    @cached_property
    def size(self) -> Expr:
        """The share, kept above zero so that it can divide."""
        return smooth_abs(self.share, 1e-7)

    @cached_property
    def mean_pressure(self) -> Expr:
        return (self.fluid_in.pressure + self.fluid_out.pressure) / 2

    @cached_property
    def phases(self) -> list[Expr]:
        """1 for the zone's own phase and 0 for the others, of liquid, two-phase and vapour."""
        if self.fluid_in.fluid.is_liquid:
            return [1.0]
        level = self.sign * (self.place - (ZONE_COUNT - 1) / 2)
        return [level < -1, casadi.fabs(level) < 1, level > 1]

    def within_phase(self, enthalpy: Expr) -> Expr:
        if self.fluid_in.fluid.is_liquid:
            return enthalpy
        dome = self.fluid_in.fluid.saturation(self.mean_pressure)
        limits = -_ENDLESS, dome.liquid.enthalpy, dome.vapour.enthalpy, _ENDLESS
        low, high = (
            sum(own * limit for own, limit in zip(self.phases, ends, strict=True))
            for ends in (limits[:-1], limits[1:])
        )
        return clip(enthalpy, low, high)

    @cached_property
    def span(self) -> Expr:
        """The change of enthalpy, kept from zero so that the specific heat stays defined."""
        return self.sign * smooth_abs(self.fluid_out.enthalpy - self.fluid_in.enthalpy, 10.0)

    @cached_property
    def temperatures(self) -> list[Expr]:
        """The fluid's, at its two ends."""
        fluid, entering = self.fluid_in.fluid, self.fluid_in.enthalpy
        ends = entering, entering + self.span
        return [fluid.temperature(self.mean_pressure, self.within_phase(each)) for each in ends]

    @cached_property
    def exchange(self) -> _Exchange:
        air, whole, (first, last) = self.air_in, self.whole_coil, self.temperatures
        slope = casadi.fmax((last - first) / self.span, 1e-13)
        streams = Streams(
            dry_air_flow=air.dry_air_flow,
            dry_bulb=air.dry_bulb,
            humidity_ratio=air.humidity_ratio,
            pressure=air.pressure,
            fluid_temperature=first,
            fluid_capacity_rate=self.fluid_in.mass_flow / slope,
        )
        areas = {name: self.size * getattr(whole, name) for name in ("outside_area", "inside_area")}
        sensible, latent = lumped_heat_rates(replace(whole, **areas), streams)
        total, scale = sensible + latent, self.share / self.size
        return _Exchange(
            heat_rate=scale * total,
            dried=scale * latent / (air.dry_air_flow * streams.heat_of_condensation),
            sensible_heat_ratio=sensible_share(total / self.size, latent / self.size),
            intensity=total / self.size,
        )

    @output("W", nominal=100.0)
    def heat_rate(self) -> Expr:
        return self.exchange.heat_rate

    @output("kg/s", nominal=1e-5)
    def condensate(self) -> Expr:
        """With the fog, so that the air never leaves supersaturated."""
        air, dried = self.air_in, self.exchange.dried
        most = moist_air.saturation_humidity_ratio(self.air_out.dry_bulb, air.pressure)
        fog = smooth_ramp(air.humidity_ratio - dried - most - 2e-9, 1e-9)
        return air.dry_air_flow * (dried + fog)

    @output("W", nominal=10.0)
    def condensate_enthalpy_flow(self) -> Expr:
        return self.condensate * moist_air.condensate_enthalpy(self.surface_temperature)

    @output("1", nominal=0.1)
    def sensible_heat_ratio(self) -> Expr:
        return self.exchange.sensible_heat_ratio

    @output("W/K")
    def air_side(self) -> Expr:
        """The conductance of ``whole_coil`` from the air to the surface."""
        return self.whole_coil.air_conductance()

    @output("W/K")
    def fluid_side(self) -> Expr:
        return self.whole_coil.fluid_conductance

    @output("1", nominal=1.0)
    def wet_fraction(self) -> Expr:
        """Where a dry surface would be below the dew point, linear between the zone's ends."""
        air, sides = self.air_in, (self.air_side, self.fluid_side)
        ends = zip((self.air_out.dry_bulb, air.dry_bulb), self.temperatures, strict=True)
        excesses = [
            air.humidity_ratio
            - moist_air.saturation_humidity_ratio(dry_surface_temperature(*e, *sides), air.pressure)
            for e in ends
        ]
        wet = sum(smooth_ramp(each - 1e-7, 1e-7) for each in excesses)
        return wet / sum(smooth_abs(each, 1e-7) for each in excesses)

    @output("1", nominal=0.1)
    def wet_share(self) -> Expr:
        return self.share * self.wet_fraction

    def order_check(self) -> Check:
        leaving = self.fluid_out.enthalpy
        return Check(
            (self.share > IN_USE) * (casadi.fabs(leaving - self.within_phase(leaving)) - _STRAY),
            "The fluid is both heated and cooled in {where}, which a lumped coil cannot follow. "
            "Use the tube-by-tube model.",
            fatal=True,
        )


class ConductanceZone(LumpedZone):
    """A zone with given conductances, and a pressure drop that goes with the flow squared."""

    lewis_factor = Parameter("1", lower=0.0, proportional=True)
    internal_volume = Parameter("m**3", lower=0.0, nominal=1e-3)
    rated_fluid_pressure_drop = Parameter("delta_Pa", lower=0.0, nominal=1e4)
    rated_mass_flow = Parameter("kg/s", lower=0.0, proportional=True)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        for name in ("dry_air_flow", "pressure"):
            self.equate(getattr(self.air_in, name), getattr(self.air_out, name))
        for name in ("mass_flow", "fluid"):
            self.equate(getattr(self.fluid_in, name), getattr(self.fluid_out, name))

    @cached_property
    def whole_coil(self) -> CounterflowCoil:
        return CounterflowCoil(
            outside_area=1.0,
            inside_area=1.0,
            air_heat_transfer_coefficient=self.air_conductance,
            fluid_heat_transfer_coefficient=self.fluid_conductance,
            lewis_factor=self.lewis_factor,
        )

    @property
    def fluid_pressure_drop(self) -> Expr:
        ratio = self.fluid_in.mass_flow / self.rated_mass_flow
        return self.share * self.rated_fluid_pressure_drop * ratio**2

    @output("kg", nominal=0.01)
    def charge(self) -> Expr:
        """With no bore there is no mass flux, so the slip is Zivi's, which needs none."""
        fluid, pressure = self.fluid_in.fluid, self.mean_pressure
        states = [self.within_phase(self.fluid_in.enthalpy + x * self.span) for x in GAUSS_POINTS]
        density = gauss_mean([fluid.density(pressure, each) for each in states])
        if not fluid.is_liquid:
            dome = fluid.saturation(pressure)
            liquid, vapour = dome.liquid.density, dome.vapour.density
            qualities = [clip(fluid.quality(pressure, each), 0.0, 1.0) for each in states]
            voids = [x / (x + (1 - x) * (vapour / liquid) ** (2 / 3)) for x in qualities]
            held = liquid + gauss_mean(voids) * (vapour - liquid)
            density = casadi.if_else(self.phases[1], held, density)
        return self.share * self.internal_volume * density

    def checks(self) -> Iterable[Check]:
        leaving = self.fluid_out
        yield from state_checks(leaving.fluid, leaving.pressure, leaving.temperature)
        yield self.order_check()
        yield Check(
            (self.wet_share > IN_USE) * (moist_air.FREEZING_POINT - self.surface_temperature),
            "Frost forms in {where}. This rating holds for the clean coil.",
        )

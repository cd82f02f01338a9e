"""Gauges on a stream, and the sources that start one."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, Self

import casadi

from coilworks.components.fluid_checks import state_checks, supercritical
from coilworks.components.ports import (
    AirPort,
    FluidPort,
    enthalpy_variable,
    humidity_variable,
    mass_flow_variable,
    pressure_variable,
    temperature_variable,
)
from coilworks.errors import InputError
from coilworks.framework.component import Component
from coilworks.framework.declarations import (
    Ambient,
    Check,
    Declaration,
    Medium,
    Parameter,
    output,
)
from coilworks.framework.layout import si_values
from coilworks.framework.quantity import Outlet, Port, members_of
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start, Values
from coilworks.properties import moist_air
from coilworks.properties.boiling_water import (
    HOW_TO_WRITE_STEAM,
    is_from_a_steam_table,
    mistaken_phase,
)
from coilworks.properties.fluid import Fluid, get_fluid

_ON_THE_DOME = 1e-9
_ON_A_DOME = ("quality", "superheat", "subcooling", "dew_temperature", "bubble_temperature")
_STATES = ("temperature", "enthalpy", "quality", "superheat", "subcooling", "liquid_temperature")


class Gauge(Component):
    """Gives the state of a stream at one place."""

    @classmethod
    def at(cls, port: Port, **values: Any) -> Self:
        """A gauge on a port, or on an array of ports. It does not disturb the stream."""
        given = {name: value for name, value in values.items() if value is not None}
        shared = {name: getattr(port, name) for name in port.columns if name not in given}
        gauge = cls(shape=port.shape, **shared, **given)
        for name in given.keys() & port.columns.keys():
            gauge.equate(getattr(gauge, name), getattr(port, name))
        return gauge

    def _feed(self, port: Port) -> None:
        for name in port.columns:
            self.equate(getattr(self, name), getattr(port, name))


class FluidState(Gauge):
    """The state of a fluid in engineers' terms, each of which can be read or fixed.

    Quality, superheat and subcooling carry on smoothly past their usual ends, so that the solver
    can find them from either side: a wet vapour has a negative superheat. For a liquid
    coolant they are NaN.
    """

    mass_flow = mass_flow_variable()
    pressure = pressure_variable()
    enthalpy = enthalpy_variable()
    fluid = Medium()

    @output("K", nominal=1.0)
    def temperature(self) -> Expr:
        return self.fluid.temperature(self.pressure, self.enthalpy)

    @output("m**3/s", lower=0.0, proportional=True, shown="liquid_flow")
    def volume_flow(self) -> Expr:
        return self.mass_flow / self.fluid.density(self.pressure, self.enthalpy)

    @output("1", nominal=0.05)
    def quality(self) -> Expr:
        return (
            math.nan if self.fluid.is_liquid else self.fluid.quality(self.pressure, self.enthalpy)
        )

    @output("K", nominal=1.0)
    def dew_temperature(self) -> Expr:
        return math.nan if self.fluid.is_liquid else self.fluid.dew_temperature(self.pressure)

    @output("K", nominal=1.0)
    def bubble_temperature(self) -> Expr:
        return math.nan if self.fluid.is_liquid else self.fluid.bubble_temperature(self.pressure)

    @output("delta_K", nominal=1.0)
    def superheat(self) -> Expr:
        if self.fluid.is_liquid:
            return math.nan
        dew = self.fluid.saturation(self.pressure).vapour
        return casadi.if_else(
            self.enthalpy > dew.enthalpy,
            self.temperature - dew.temperature,
            (self.enthalpy - dew.enthalpy) / dew.specific_heat,
        )

    @output("delta_K", nominal=1.0)
    def subcooling(self) -> Expr:
        return subcooling_at(self)

    def checks(self) -> Iterable[Check]:
        return state_checks(self.fluid, self.pressure, self.temperature)

    def objections(self, values: Values) -> Iterable[str]:
        if not self.shape and values.is_fixed(self.subcooling):
            yield from supercritical(values, self, self)

    def reported(self, values: Values) -> Mapping[str, float | None]:
        """Quality applies inside the dome, superheat above it and subcooling below it."""
        (found,) = dome_figures(values, self)
        if values[self.pressure] >= values.medium(self.fluid).critical_pressure:
            found |= dict.fromkeys(("dew_temperature", "bubble_temperature"))
        return found

    def guess(self, start: Start) -> None:
        fluid = start.medium(self.fluid)
        if self.shape or fluid.is_liquid:
            return
        if start.knows(self.dew_temperature):
            start[self.pressure] = fluid.dew_pressure(start[self.dew_temperature])
        elif start.knows(self.bubble_temperature):
            start[self.pressure] = fluid.bubble_pressure(start[self.bubble_temperature])


def subcooling_at(place: Any) -> Expr:
    """At a gauge or a port, inside equations."""
    if place.fluid.is_liquid:
        return math.nan
    bubble = place.fluid.saturation(place.pressure).liquid
    return casadi.if_else(
        place.enthalpy < bubble.enthalpy,
        bubble.temperature - place.temperature,
        (bubble.enthalpy - place.enthalpy) / bubble.specific_heat,
    )


def dome_figures(values: Values, state: FluidState) -> list[dict[str, float | None]]:
    """The quality, the superheat and the subcooling at each of some gauges, where they apply."""
    critical = values.medium(state.fluid).critical_pressure
    columns = state.pressure, state.quality, state.superheat, state.subcooling
    return [
        _where_they_apply(quality if pressure < critical else math.nan, *margins)
        for pressure, quality, *margins in zip(*map(values.listed, columns), strict=True)
    ]


def _where_they_apply(
    quality: float, superheat: float, subcooling: float
) -> dict[str, float | None]:
    is_mixed = -_ON_THE_DOME <= quality <= 1 + _ON_THE_DOME
    return {
        "quality": min(max(quality, 0.0), 1.0) if is_mixed else None,
        "superheat": max(superheat, 0.0) if quality >= 1 - _ON_THE_DOME else None,
        "subcooling": max(subcooling, 0.0) if quality <= _ON_THE_DOME else None,
    }


class FluidSource(FluidState):
    """Starts a fluid stream. Give any three of its quantities that fix flow, pressure and state.

    Steam is dry saturated unless another state is given, and a SteamTrap can set its flow.
    """

    examined = ("pressure", "temperature")
    outlet = Outlet(FluidPort)

    def __init__(self, fluid: str | Fluid, **values: Any) -> None:
        medium = get_fluid(fluid) if isinstance(fluid, str) else fluid
        given = {key: each for key, each in values.items() if each is not None}
        for key in (each for each in _ON_A_DOME if each in given and medium.name == "water"):
            raise InputError(f"{key} = {given[key]}: water is a liquid only. {HOW_TO_WRITE_STEAM}.")
        state = [_plain_number(self, given, key) for key in ("pressure", "temperature")]
        if all(state) and (mistake := mistaken_phase(medium, *state)):
            raise InputError(f"temperature = {state[1] - 273.15:.4g} °C: {mistake}.")
        self.is_rounded = all(state) and is_from_a_steam_table(medium, *state)
        """Whether the temperature given was taken to mean dry saturated steam."""
        if self.is_rounded:
            del given["temperature"]
        if medium.is_steam and given.keys().isdisjoint(_STATES):
            given["quality"] = 1.0
        super().__init__(**given)
        self._feed(self.outlet)
        self.set_medium(self.fluid, medium)

    def review(self, values: Values) -> Iterable[str]:
        """For a state that was fixed, or changed, after the source was made."""
        if not self.shape and values.is_fixed(self.temperature):
            state = values[self.pressure], values[self.temperature]
            fluid = values.medium(self.fluid)
            mistake = mistaken_phase(fluid, *state)
            if is_from_a_steam_table(fluid, *state):
                mistake = "steam just below saturation is a liquid. Give its quality instead"
            if mistake:
                yield f"{values.name_of(self)} is at {state[1] - 273.15:.4g} °C: {mistake}."

    def guess(self, start: Start) -> None:
        fluid = start.medium(self.fluid)
        super().guess(start)
        start[self.pressure] = start.get(self.pressure, 3e5 if fluid.is_liquid else 1e6)
        start[self.enthalpy] = self.guess_enthalpy(start, fluid, start[self.pressure])
        if start.knows(self.volume_flow):
            density = fluid.density(start[self.pressure], start[self.enthalpy])
            start[self.mass_flow] = start[self.volume_flow] * density
        start[self.mass_flow] = start.get(self.mass_flow, 0.02)

    def guess_enthalpy(self, start: Start, fluid: Fluid, pressure: float) -> Expr:
        if start.knows(self.temperature) or fluid.is_liquid:
            return fluid.enthalpy(pressure, start.get(self.temperature, 290.0))
        if start.knows(self.superheat):
            return fluid.enthalpy(pressure, fluid.dew_temperature(pressure) + start[self.superheat])
        if start.knows(self.subcooling):
            temperature = fluid.bubble_temperature(pressure) - start[self.subcooling]
            return fluid.liquid_enthalpy(pressure, temperature)
        saturation = fluid.saturation(pressure)
        return saturation.liquid.enthalpy + start.get(self.quality, 0.2) * saturation.latent_heat


def _plain_number(source: Component, given: Mapping[str, Any], key: str) -> float:
    """A keyword of a component in SI, or 0 unless it is a single value."""
    if not isinstance(given.get(key), str | Real):
        return 0.0
    return float(si_values(given[key], members_of(type(source), Declaration)[key], key))


class ThrottledSource(FluidSource):
    """A source whose enthalpy is that of the liquid ahead of an expansion valve.

    Without a ``liquid_pressure`` that liquid is saturated.
    """

    liquid_temperature = Parameter("K", nominal=1.0)
    liquid_pressure = Parameter("Pa", default=0.0, nominal=1e4)

    def __init__(self, fluid: str | Fluid, **values: Any) -> None:
        super().__init__(fluid, **values)
        self.is_saturated = values.get("liquid_pressure") is None
        # The high side may be supercritical even when the stream itself never is.
        whole = get_fluid(fluid if isinstance(fluid, str) else fluid.name)
        self.high_side = whole.covering(_plain_number(self, values, "liquid_pressure"))

    def checks(self) -> Iterable[Check]:
        yield from super().checks()
        yield Check(
            self.liquid_pressure / self.high_side.max_pressure - 1 - _ON_THE_DOME,
            f"The liquid_pressure of {{where}} is above the {self.high_side.max_pressure / 1e3:.5g}"
            " kPa that its properties cover. Make the source anew with that pressure.",
            fatal=True,
        )

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.enthalpy, self._liquid_enthalpy(self.liquid_temperature, self.liquid_pressure)

    def _liquid_enthalpy(self, temperature: Expr, pressure: Expr) -> Expr:
        if self.is_saturated:
            pressure = self.high_side.bubble_pressure(temperature)
            return self.high_side.saturation(pressure).liquid.enthalpy
        return self.high_side.enthalpy(pressure, temperature)

    def guess_enthalpy(self, start: Start, fluid: Fluid, pressure: float) -> Expr:
        return self._liquid_enthalpy(start[self.liquid_temperature], start[self.liquid_pressure])


class AirState(Gauge):
    """The state of moist air in engineers' terms, each of which can be read or fixed."""

    dry_air_flow = mass_flow_variable()
    dry_bulb = temperature_variable()
    humidity_ratio = humidity_variable()
    pressure = Ambient("Pa", nominal=1e4, lower=1e3)

    @output("1", nominal=0.05, lower=0.0, upper=1.0, shown="percent")
    def relative_humidity(self) -> Expr:
        return moist_air.relative_humidity(self.dry_bulb, self.humidity_ratio, self.pressure)

    @output("K", nominal=1.0)
    def wet_bulb(self) -> Expr:
        return moist_air.wet_bulb(self.dry_bulb, self.humidity_ratio, self.pressure)

    @output("K", nominal=1.0)
    def dew_point(self) -> Expr:
        return moist_air.dew_point(self.humidity_ratio, self.pressure)

    @output("J/kg", nominal=1e3)
    def enthalpy(self) -> Expr:
        """Per kilogram of dry air."""
        return moist_air.enthalpy(self.dry_bulb, self.humidity_ratio)

    @output("m**3/s", lower=0.0, proportional=True)
    def volume_flow(self) -> Expr:
        volume = moist_air.specific_volume(self.dry_bulb, self.humidity_ratio, self.pressure)
        return self.dry_air_flow * volume


class AirSource(AirState):
    """Starts an air stream. Give a flow, the dry bulb and one measure of humidity."""

    outlet = Outlet(AirPort)

    def __init__(self, *, pressure: Any = moist_air.STANDARD_PRESSURE, **values: Any) -> None:
        super().__init__(pressure=pressure, **values)
        self._feed(self.outlet)

    def guess(self, start: Start) -> None:
        start[self.dry_bulb] = start.get(self.dry_bulb, 293.15)
        dry_bulb, pressure = start[self.dry_bulb], start[self.pressure]
        if start.knows(self.wet_bulb):
            ratio = moist_air.humidity_ratio_from_wet_bulb(dry_bulb, start[self.wet_bulb], pressure)
        elif start.knows(self.dew_point):
            ratio = moist_air.saturation_humidity_ratio(start[self.dew_point], pressure)
        else:
            relative = start.get(self.relative_humidity, 0.5)
            ratio = moist_air.humidity_ratio_from_relative_humidity(dry_bulb, relative, pressure)
        start[self.humidity_ratio] = ratio
        if start.knows(self.volume_flow):
            volume = moist_air.specific_volume(dry_bulb, start[self.humidity_ratio], pressure)
            start[self.dry_air_flow] = start[self.volume_flow] / volume
        start[self.dry_air_flow] = start.get(self.dry_air_flow, 0.5)

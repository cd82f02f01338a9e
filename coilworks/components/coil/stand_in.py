"""A coil as one lump, for the start of a network."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import casadi

from coilworks.components.coil.rough_coil import RoughCoil
from coilworks.components.piping.tube_flow import TubeFlow, smooth_tube_flow
from coilworks.components.ports import AirPort, FluidPort
from coilworks.components.stand_in import (
    StandIn,
    correction,
    mean_difference,
    middle_temperature,
    shared,
)
from coilworks.framework.declarations import Parameter, output
from coilworks.framework.quantity import Inlet, Outlet, Quantity
from coilworks.framework.smoothing import Expr, clip, smooth_min, smooth_ramp
from coilworks.framework.values import Start, Values
from coilworks.properties import moist_air

_LATENT_HEAT = 2.47e6  # J/kg
_BEND_DIAMETERS = 25.0  # The straight length that loses as much as a return bend.
_MOUTH_DIAMETERS = 60.0  # And as much as an entry and an exit.
_TOTALS = ("heat_rate", "condensate", "condensate_enthalpy_flow", "charge", "air_friction")


class CoilStandIn(StandIn):
    """Effectiveness against one fluid temperature, wet or dry, and the friction of one tube."""

    air_in = Inlet(AirPort)
    air_out = Outlet(AirPort)
    inlet = Inlet(FluidPort)
    outlet = Outlet(FluidPort)

    # These hold at the two typical flows.
    typical_air_flow = Parameter("kg/s", default=1.0)
    typical_flow = Parameter("kg/s", default=1.0)
    film_conductance = Parameter("W/K", default=1.0)
    inner_resistance = Parameter("K/W", default=0.0)
    air_drop = Parameter("delta_Pa", default=0.0)
    flow_exponent = Parameter("1", default=0.5)
    """How the two conductances go with their flows."""

    diameter = Parameter("m", default=0.01)
    circuit_count = Parameter("1", default=1.0)
    friction_length = Parameter("m", default=0.0)
    quadratic_drop = Parameter("1", default=0.0)
    volume = Parameter("m**3", default=0.0)
    drying_factor = Parameter("1", default=1.0)
    friction_factor = Parameter("1", default=1.0)
    air_friction_factor = Parameter("1", default=1.0)
    charge_factor = Parameter("1", default=1.0)

    def __init__(self, coil: Any) -> None:
        fluid = coil.fluid
        super().__init__(
            [coil, coil.air_in, coil.air_out, fluid, fluid.entering, fluid.leaving],
            **shared("air_in", coil.air_inlet) | shared("air_out", coil.air_outlet),
            **shared("inlet", fluid.inlet) | shared("outlet", fluid.outlet),
            **{name: getattr(coil, name) for name in _TOTALS if hasattr(coil, name)},
        )
        self._coil = coil
        self.add_sum(self.outlet.mass_flow, self.inlet.mass_flow, balance=True)

    @cached_property
    def differences(self) -> tuple[Expr, Expr]:
        """The air's temperature less the fluid's: halfway, and on average."""
        middle = self.air_in.dry_bulb - middle_temperature(self.inlet, self.outlet)
        return middle, mean_difference(middle, self.air_in.dry_bulb - self.outlet.temperature)

    @cached_property
    def exchange(self) -> tuple[Expr, Expr]:
        """The heat rate and its latent part, as in Braun, Klein and Mitchell (1989)."""
        air, exponent = self.air_in, self.flow_exponent
        flow, specific_heat = air.dry_air_flow, moist_air.specific_heat(air.humidity_ratio)
        film = self.strength * self.film_conductance * (flow / self.typical_air_flow) ** exponent
        slowness = (0.05 + 0.95 * self.inlet.mass_flow / self.typical_flow) ** -exponent
        inner = self.inner_resistance * slowness / self.strength

        def passed(resistance: Expr) -> Expr:
            return -flow * casadi.expm1(-1 / (flow * resistance))

        def saturated(temperature: Expr) -> Expr:
            humidity = moist_air.saturation_humidity_ratio(temperature, air.pressure)
            return moist_air.enthalpy(temperature, humidity)

        difference = self.differences[1]
        cooling = smooth_ramp(difference, 0.1)
        cold = air.dry_bulb - cooling
        slope = (saturated(cold + 5.0) - saturated(cold)) / 5.0
        dry = passed(specific_heat * (1 / film + inner)) * specific_heat
        wet = passed(specific_heat / film + slope * inner) * (air.enthalpy - saturated(cold))
        width = 0.2 * dry
        gain = smooth_ramp(wet - dry * cooling - width, width)
        contact = passed(specific_heat / film)
        surface = cold + (air.enthalpy - wet / contact - saturated(cold)) / slope
        sensible = contact * specific_heat * (air.dry_bulb - surface)
        latent = casadi.fmin(casadi.fmax(dry * cooling + gain - sensible, gain), 3 * gain)
        return dry * difference + gain, self.drying_factor * latent

    @cached_property
    def flow(self) -> TubeFlow:
        inlet = self.inlet
        each = inlet.mass_flow / self.circuit_count
        return smooth_tube_flow(inlet.fluid, self.diameter, 1.0, each, inlet.pressure)

    @output("W", nominal=100.0)
    def heat_rate(self) -> Expr:
        return self.inlet.mass_flow * (self.outlet.enthalpy - self.inlet.enthalpy)

    @output("W", nominal=100.0)
    def transfer(self) -> Expr:
        return self.exchange[0]

    @output("kg/s", nominal=1e-4)
    def condensate(self) -> Expr:
        return self.exchange[1] / _LATENT_HEAT

    @output("W", nominal=100.0)
    def condensate_enthalpy_flow(self) -> Expr:
        return self.condensate * (moist_air.vapour_enthalpy(self.air_in.dry_bulb) - _LATENT_HEAT)

    @output("delta_Pa", nominal=1e4)
    def friction(self) -> Expr:
        gradient = self.flow.gradient((self.inlet.enthalpy + self.outlet.enthalpy) / 2)
        drop = gradient * self.friction_length + self.quadratic_drop * self.inlet.mass_flow**2
        # However much flows, some pressure is left.
        return (
            smooth_min(self.friction_factor * drop / self.inlet.pressure, 0.7, 0.5)
            * self.inlet.pressure
        )

    @output("Pa*kg/s")
    def air_friction(self) -> Expr:
        flow = self.air_in.dry_air_flow
        return (
            self.air_friction_factor * self.air_drop * (flow / self.typical_air_flow) ** 1.7 * flow
        )

    @output("kg", nominal=0.1)
    def charge(self) -> Expr:
        """The surface that the heat rate does not need is filled with what leaves."""
        entering, leaving = self.inlet.enthalpy, self.outlet.enthalpy
        *along, last = (
            self.flow.density_held(entering + share * (leaving - entering))
            for share in (1 / 6, 1 / 2, 5 / 6, 1.0)
        )
        middle, mean = self.differences
        used = clip(mean * middle / (middle**2 + 0.01), 0.0, 1.0)
        return self.charge_factor * self.volume * (used * sum(along) / 3 + (1 - used) * last)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        air, (heat, latent) = self.air_in, self.exchange
        capacity = air.dry_air_flow * moist_air.specific_heat(air.humidity_ratio)
        yield self.heat_rate, heat
        yield self.outlet.pressure, self.inlet.pressure - self.friction
        yield self.air_out.dry_bulb, air.dry_bulb - (heat - latent) / capacity
        yield self.air_out.humidity_ratio, air.humidity_ratio - self.condensate / air.dry_air_flow

    def tuned(self, start: Start) -> Iterable[tuple[Quantity, float]]:
        coil = self._coil
        yield self.typical_air_flow, (air_flow := start[coil.air_inlet.dry_air_flow])
        if not hasattr(coil, "design"):
            yield self.flow_exponent, 0.0
            yield self.film_conductance, start[coil.air_conductance]
            yield self.inner_resistance, 1 / start[coil.fluid_conductance]
            yield self.volume, start[coil.internal_volume]
            rated = start[coil.rated_fluid_pressure_drop], start[coil.rated_mass_flow]
            yield self.quadratic_drop, rated[0] / rated[1] ** 2
            return
        design, inlet, outlet = coil.design, coil.fluid.inlet, coil.fluid.outlet
        diameter, length = start[coil.bore.diameter], start[coil.tube_length]
        tubes, bore = len(coil.tube_numbers), start[coil.bore.plain_area]
        circuits = (len(coil.fluid.entries) + len(coil.fluid.exits)) / 2
        flow = max(start[inlet.mass_flow], 10.0 * bore * circuits)
        pressure = start[inlet.pressure]
        middle = (start[inlet.enthalpy] + start[outlet.enthalpy]) / 2
        rough = RoughCoil(coil, start, start.medium(inlet.fluid).temperature(pressure, middle))
        found = rough.probe(flow / circuits, pressure, middle)
        inner = found["inner_resistance"] / design.segments + rough.fin_resistance
        yield self.typical_flow, flow
        yield self.film_conductance, rough.film * tubes
        yield self.inner_resistance, inner / tubes
        yield self.air_drop, found["air_pressure_drop"] * design.rows * (air_flow > 0)
        yield self.diameter, diameter
        yield self.circuit_count, circuits * bore / (math.pi / 4 * diameter**2)
        pitch = start[coil.tube_pitch]
        bend = 0.0 if coil.physics.is_flat else math.pi / 2 * pitch
        sizes = [start[each] for each in self._header_diameters()]
        held = sum(math.pi / 4 * each**2 * pitch * design.tubes_per_row for each in sizes)
        yield self.volume, held + bore * tubes * (length + bend)
        mouth = _MOUTH_DIAMETERS * diameter
        path = mouth + tubes / circuits * (length + _BEND_DIAMETERS * diameter)
        if feeders := design.feeders:
            mean = sum(lengths := feeders.lengths(round(circuits))) / len(lengths)
            narrowing = diameter / start[coil.feeder_diameter]
            path += 0.4 * (mean * narrowing**4.75 + mouth * narrowing**4)
            if feeders.nozzle_diameter:
                path += 0.4 * mouth * circuits**2 * (diameter / start[coil.nozzle_diameter]) ** 4
        yield self.friction_length, path * start[coil.fluid_pressure_drop_factor]

    def _header_diameters(self) -> list[Quantity]:
        """The design tells only which there are: their values may have been changed since."""
        coil = self._coil
        headers = coil.design.headers
        if coil.physics.is_flat:
            usual = coil.header_diameter if headers.diameter else coil.tube_depth
            return [usual] * 2 * int(coil.design.rows)
        sides = [side for side in ("inlet", "outlet") if getattr(headers, f"{side}_diameter", None)]
        return [getattr(coil, f"{side}_header_diameter") for side in sides]

    def corrected(self, rough: Values, real: Values) -> Iterable[tuple[Quantity, float]]:
        drop = real[self.inlet.pressure] - real[self.outlet.pressure]
        factors = [
            (self.strength, correction(real[self.heat_rate], rough[self.transfer])),
            (self.friction_factor, correction(drop, rough[self.friction], 4.0)),
            (self.charge_factor, correction(real[self.charge], rough[self.charge])),
        ]
        if rough[self.condensate] > 1e-9 < real[self.condensate]:
            drying = correction(real[self.condensate], rough[self.condensate], 1.2)
            factors.append((self.drying_factor, drying))
        if hasattr(self._coil, "air_friction"):
            friction = correction(real[self.air_friction], rough[self.air_friction])
            factors.append((self.air_friction_factor, friction))
        return [(quantity, rough[quantity] * factor) for quantity, factor in factors]

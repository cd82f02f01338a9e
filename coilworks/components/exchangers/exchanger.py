"""What all exchangers between two fluids share: passages, gauges, balances and a start."""

import math
from collections.abc import Iterable
from typing import Any

import casadi
import numpy as np

from coilworks.components.exchangers.zones import SIDES, TwoStreams, Zones, other_side
from coilworks.components.ports import NO_FLOW
from coilworks.components.stand_in import (
    StandIn,
    correction,
    mean_difference,
    middle_temperature,
)
from coilworks.components.states import FluidState
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, Total, Variable, output
from coilworks.framework.quantity import Passage, Quantity
from coilworks.framework.smoothing import Expr, clip, smooth_min
from coilworks.framework.values import Start, Values

_FROM_ZONES = ("pinch", "hot_density", "cold_density")
_DOME_WIDTH, _AT_REST = 30.0, 10.0  # K and W/K


class Exchanger(TwoStreams):
    """A subclass gives it ``zones`` with ``divide``, and says what each stream loses."""

    heat_rate = Variable("W", default=1e3, nominal=100.0)
    pinch = Total("delta_K", nominal=1.0)
    """The smallest temperature difference."""
    hot_density = Total("kg/m**3", nominal=10.0, shown=False)
    cold_density = Total("kg/m**3", nominal=10.0, shown=False)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.hot = Passage(self.hot_inlet, self.hot_outlet)
        self.cold = Passage(self.cold_inlet, self.cold_outlet)
        for passage in (self.hot, self.cold):
            self.equate(passage.inlet.mass_flow, passage.outlet.mass_flow)
            self.equate(passage.inlet.fluid, passage.outlet.fluid)
        self.hot_in, self.hot_out = FluidState.at(self.hot_inlet), FluidState.at(self.hot_outlet)
        self.cold_in = FluidState.at(self.cold_inlet)
        self.cold_out = FluidState.at(self.cold_outlet)
        self.superheat: Quantity = self.cold_out.superheat
        self.subcooling: Quantity = self.hot_out.subcooling

    def divide(self, zones: Zones) -> None:
        self.zones = zones
        for name in _FROM_ZONES:
            self.add_sum(getattr(self, name), getattr(zones, name))

    def lost_pressure(self, side: str) -> Expr:
        """From a stream's inlet to its outlet."""
        raise NotImplementedError

    def rough_conductance(self, start: Start) -> float:
        raise NotImplementedError

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        for side, sign in zip(SIDES, (-1, 1), strict=True):
            inlet, outlet = self.ports_of(side)
            yield inlet.mass_flow * (outlet.enthalpy - inlet.enthalpy), sign * self.heat_rate
            yield outlet.pressure, inlet.pressure - self.lost_pressure(side)

    def guess(self, start: Start) -> None:
        """A heat rate short of the pinch, unless the leaving states are known."""
        ends = [(start.medium(each.fluid), each) for each in (self.hot_inlet, self.cold_inlet)]
        for passage in (self.hot, self.cold):
            start[passage.outlet.pressure] = start.get(
                passage.outlet.pressure, start[passage.inlet.pressure]
            )
        states = [(start[port.pressure], start[port.enthalpy]) for _, port in ends]
        flows = [start[port.mass_flow] for _, port in ends]
        if not np.isfinite([*flows, *states[0], *states[1]]).all():
            for passage in (self.hot, self.cold):
                start[passage.outlet.enthalpy] = start[passage.inlet.enthalpy]
            return
        warmth = [fluid.temperature(*state) for (fluid, _), state in zip(ends, states, strict=True)]
        limits = []
        for (fluid, _), state, flow, other in zip(ends, states, flows, warmth[::-1], strict=True):
            limits.append(flow * abs(fluid.enthalpy(state[0], other) - state[1]))
        most = 1 / sum(1 / (each + 1e-30) for each in limits) if self.is_parallel else min(limits)
        by_surface = self.rough_conductance(start) * abs(warmth[0] - warmth[1])
        # A trickle goes all the way: short of that it may lie in the dome, which has no slope.
        share = max(0.6, -math.expm1(-0.1 * by_surface / (most + 1e-30)))
        start[self.heat_rate] = math.copysign(share * min(most, by_surface), warmth[0] - warmth[1])
        heat = start[self.heat_rate]
        start[self.hot_outlet.enthalpy] = states[0][1] - heat / flows[0]
        start[self.cold_outlet.enthalpy] = states[1][1] + heat / flows[1]
        self.guess_inside(start)

    def guess_inside(self, start: Start) -> None:
        self.zones.guess_between(start, self.rough_conductance(start))


class ExchangerStandIn(TwoStreams, StandIn):
    """One mean temperature difference. A subclass gives the ``conductance``."""

    conductance: Any
    heat_rate = Variable("W")
    hot_density_factor = Parameter("1", default=1.0)
    cold_density_factor = Parameter("1", default=1.0)

    def __init__(self, real: Exchanger, *also_shared: str) -> None:
        kept: list[Component] = [real, real.hot_in, real.hot_out, real.cold_in, real.cold_out]
        shares = {name: getattr(real, name) for name in ("heat_rate", *_FROM_ZONES, *also_shared)}
        super().__init__(kept, **real.shared_ports(), **shares)
        self.is_parallel = real.is_parallel

    @property
    def tightest(self) -> Expr:
        ends = self.end_differences()
        return self.direction * smooth_min(self.direction * ends[0], self.direction * ends[1], 0.3)

    @output("delta_K", nominal=1.0)
    def pinch(self) -> Expr:
        return self.direction * self.tightest

    @output("W", nominal=100.0)
    def transfer(self) -> Expr:
        hot = middle_temperature(self.hot_inlet, self.hot_outlet)
        cold = middle_temperature(self.cold_inlet, self.cold_outlet)
        return self.strength * self.conductance * mean_difference(hot - cold, self.tightest)

    @output("kg/m**3", nominal=10.0)
    def hot_density(self) -> Expr:
        densities = (self.density_at("hot", share) for share in (0.2, 0.6, 0.85, 1.0))
        return self.hot_density_factor * sum(densities) / 4

    @output("kg/m**3", nominal=10.0)
    def cold_density(self) -> Expr:
        densities = (self.density_at("cold", share) for share in (0.0, 0.3, 0.6, 0.9))
        return self.cold_density_factor * sum(densities) / 4

    def lag(self, side: str) -> Expr:
        """How far a stream leaves below the other's inlet temperature, with a slope in the dome."""
        outlet, aim = self.ports_of(side)[1], self.ports_of(other_side(side))[0].temperature
        if outlet.fluid.is_liquid:
            return aim - outlet.temperature
        boils = aim > outlet.fluid.dew_temperature(outlet.pressure)
        return aim - outlet.temperature + _DOME_WIDTH * (boils - clip(outlet.quality, 0.0, 1.0))

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        # A stream that is switched off passes no heat, so this gives it the other's temperature.
        lag = casadi.if_else(
            self.cold_inlet.mass_flow > NO_FLOW, -self.lag("hot"), self.lag("cold")
        )
        yield self.heat_rate, casadi.if_else(self.both_flow, self.transfer, _AT_REST * lag)

    def corrected(self, rough: Values, real: Values) -> Iterable[tuple[Quantity, float]]:
        factor = correction(real[self.heat_rate], rough[self.transfer])
        yield self.strength, rough[self.strength] * factor
        for side in SIDES:
            density, scale = (
                getattr(self, f"{side}_density"),
                getattr(self, f"{side}_density_factor"),
            )
            yield scale, rough[scale] * correction(real[density], rough[density])

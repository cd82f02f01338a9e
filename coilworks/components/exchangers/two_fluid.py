"""A counterflow exchanger between any two fluids, given by its UA."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from coilworks.components.exchangers.counterflow import Counterflow, TwoStreams
from coilworks.components.stand_in import (
    StandIn,
    correction,
    mean_difference,
    middle_temperature,
    shared,
)
from coilworks.components.states import FluidState
from coilworks.errors import InputError
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, Total, Variable, output
from coilworks.framework.quantity import Passage, Quantity
from coilworks.framework.smoothing import Expr, smooth_min
from coilworks.framework.values import Start, Values

_SIDES = ("hot", "cold")


class HeatExchanger(TwoStreams):
    """Passes heat from its ``hot`` passage to its ``cold`` one, in counterflow.

    ``conductance`` is the UA, and the same for every part of the surface. The exchanger is cut
    into zones wherever either fluid changes phase, and no pinch is crossed however large the UA.
    If the hot stream is in fact the colder, ``heat_rate`` is negative. ``hot_in``, ``hot_out``,
    ``cold_in`` and ``cold_out`` give the states at its ends.

    A side loses ``hot_rated_pressure_drop`` at ``hot_rated_mass_flow``, and with the square of the
    flow elsewhere. Its ``hot_volume`` counts for the charge. The same holds for ``cold``.
    """

    conductance = Parameter("W/K", lower=0.0, proportional=True)
    heat_rate = Variable("W", default=1e3, nominal=100.0)
    pinch = Total("delta_K", nominal=1.0)
    """The smallest temperature difference."""
    hot_rated_pressure_drop = Parameter("delta_Pa", default=0.0, lower=0.0, nominal=1e4)
    hot_rated_mass_flow = Parameter("kg/s", default=1.0, lower=0.0, proportional=True)
    hot_volume = Parameter("m**3", default=0.0, lower=0.0, nominal=1e-3)
    hot_density = Total("kg/m**3", nominal=10.0, shown=False)
    cold_rated_pressure_drop = Parameter("delta_Pa", default=0.0, lower=0.0, nominal=1e4)
    cold_rated_mass_flow = Parameter("kg/s", default=1.0, lower=0.0, proportional=True)
    cold_volume = Parameter("m**3", default=0.0, lower=0.0, nominal=1e-3)
    cold_density = Total("kg/m**3", nominal=10.0, shown=False)

    def __init__(self, **values: Any) -> None:
        for side in _SIDES:
            drop, flow = f"{side}_rated_pressure_drop", f"{side}_rated_mass_flow"
            if values.get(drop) and values.get(flow) is None:
                raise InputError(f"{drop} holds at one flow; give {flow} too")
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
        self.zones = Counterflow(**self.shared_with_core())
        for name in ("pinch", "hot_density", "cold_density"):
            self.add_sum(getattr(self, name), getattr(self.zones, name))

    def shared_with_core(self) -> dict[str, Any]:
        found = {"conductance": self.conductance, "heat_rate": self.heat_rate}
        for name in ("hot_inlet", "hot_outlet", "cold_inlet", "cold_outlet"):
            found |= shared(name, getattr(self, name))
        return found

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        for side, sign in zip(_SIDES, (-1, 1), strict=True):
            inlet, outlet = getattr(self, f"{side}_inlet"), getattr(self, f"{side}_outlet")
            yield inlet.mass_flow * (outlet.enthalpy - inlet.enthalpy), sign * self.heat_rate
            flow_ratio = inlet.mass_flow / getattr(self, f"{side}_rated_mass_flow")
            drop = getattr(self, f"{side}_rated_pressure_drop") * flow_ratio**2
            yield outlet.pressure, inlet.pressure - drop

    @output("kg", nominal=0.05)
    def hot_charge(self) -> Expr:
        return self.hot_volume * self.hot_density

    @output("kg", nominal=0.05)
    def cold_charge(self) -> Expr:
        return self.cold_volume * self.cold_density

    def guess(self, start: Start) -> None:
        """A heat rate well short of the pinch, unless the leaving states are known."""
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
        limits = [start[self.conductance] * abs(warmth[0] - warmth[1])]
        for (fluid, _), state, flow, other in zip(ends, states, flows, warmth[::-1], strict=True):
            limits.append(flow * abs(fluid.enthalpy(state[0], other) - state[1]))
        start[self.heat_rate] = math.copysign(0.6 * min(limits), warmth[0] - warmth[1])
        heat = start[self.heat_rate]
        start[self.hot_outlet.enthalpy] = states[0][1] - heat / flows[0]
        start[self.cold_outlet.enthalpy] = states[1][1] + heat / flows[1]
        self.zones.guess(start)

    def stand_in(self) -> StandIn:
        return _ExchangerStandIn(self)


class _ExchangerStandIn(TwoStreams, StandIn):
    conductance = Parameter("W/K")
    heat_rate = Variable("W")
    hot_density_factor = Parameter("1", default=1.0)
    cold_density_factor = Parameter("1", default=1.0)

    def __init__(self, real: HeatExchanger) -> None:
        kept: list[Component] = [real, real.hot_in, real.hot_out, real.cold_in, real.cold_out]
        shares = {name: getattr(real, name) for name in ("pinch", "hot_density", "cold_density")}
        super().__init__(kept, **real.shared_with_core(), **shares)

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

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.heat_rate, self.transfer

    def corrected(self, rough: Values, real: Values) -> Iterable[tuple[Quantity, float]]:
        factor = correction(real[self.heat_rate], rough[self.transfer])
        yield self.strength, rough[self.strength] * factor
        for side in _SIDES:
            density, scale = (
                getattr(self, f"{side}_density"),
                getattr(self, f"{side}_density_factor"),
            )
            yield scale, rough[scale] * correction(real[density], rough[density])

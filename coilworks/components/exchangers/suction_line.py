"""A suction-line (internal) heat exchanger."""

from collections.abc import Iterable
from typing import Any

from coilworks.components.ports import FluidPort, enthalpy_variable, guess_unchanged
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, output
from coilworks.framework.quantity import Inlet, Outlet, Passage
from coilworks.framework.smoothing import Expr, smooth_min
from coilworks.framework.values import Start

_WIDTH = 100.0  # J/kg


class SuctionLineExchanger(Component):
    """Cools the ``liquid`` passage against the ``vapour`` passage, with no pressure drop.

    It moves ``effectiveness`` times the most heat that either stream could exchange if it left at
    the other's inlet temperature.
    """

    liquid_inlet = Inlet(FluidPort)
    liquid_outlet = Outlet(FluidPort)
    vapour_inlet = Inlet(FluidPort)
    vapour_outlet = Outlet(FluidPort)
    effectiveness = Parameter("1", default=0.6, lower=0.0, upper=1.0, nominal=0.1)
    warmest_vapour = enthalpy_variable(shown=False)
    coldest_liquid = enthalpy_variable(shown=False)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.liquid = Passage(self.liquid_inlet, self.liquid_outlet)
        self.vapour = Passage(self.vapour_inlet, self.vapour_outlet)
        for passage in (self.liquid, self.vapour):
            for name in ("mass_flow", "pressure", "fluid"):
                self.equate(getattr(passage.inlet, name), getattr(passage.outlet, name))

    @output("W", nominal=100.0)
    def heat_rate(self) -> Expr:
        """From the liquid to the vapour."""
        liquid, vapour = self.liquid_inlet, self.vapour_inlet
        gain = self.warmest_vapour - vapour.enthalpy
        fall = (liquid.enthalpy - self.coldest_liquid) * liquid.mass_flow / vapour.mass_flow
        # Of the two limits the one nearer zero holds, whichever way the heat flows.
        most = smooth_min(gain, fall, _WIDTH) * (gain + fall >= 0)
        most -= smooth_min(-gain, -fall, _WIDTH) * (gain + fall < 0)
        return self.effectiveness * vapour.mass_flow * most

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        liquid, vapour = self.liquid_inlet, self.vapour_inlet
        warmest, coldest = self.warmest_vapour, self.coldest_liquid
        shortfall = liquid.temperature - vapour.fluid.vapour(vapour.pressure, warmest).temperature
        excess = liquid.fluid.liquid(liquid.pressure, coldest).temperature - vapour.temperature
        yield warmest, warmest + 1e3 * shortfall
        yield coldest, coldest - 1e3 * excess
        yield self.liquid_outlet.enthalpy, liquid.enthalpy - self.heat_rate / liquid.mass_flow
        yield self.vapour_outlet.enthalpy, vapour.enthalpy + self.heat_rate / vapour.mass_flow

    def guess(self, start: Start) -> None:
        liquid, vapour = self.liquid_inlet, self.vapour_inlet
        for passage in (self.liquid, self.vapour):
            guess_unchanged(start, passage.inlet, passage.outlet)
        if not (start.knows(liquid.enthalpy) and start.knows(vapour.enthalpy)):
            return
        fluid, high, low = (
            start.medium(liquid.fluid),
            start[liquid.pressure],
            start[vapour.pressure],
        )
        hot = fluid.temperature(high, start[liquid.enthalpy])
        start[self.warmest_vapour] = fluid.vapour_enthalpy(low, hot)
        cold = fluid.temperature(low, start[vapour.enthalpy])
        start[self.coldest_liquid] = fluid.liquid_enthalpy(high, cold)
        heat = start.probe(self, {})["heat_rate"]
        start[self.liquid_outlet.enthalpy] = start[liquid.enthalpy] - heat / start[liquid.mass_flow]
        start[self.vapour_outlet.enthalpy] = start[vapour.enthalpy] + heat / start[vapour.mass_flow]

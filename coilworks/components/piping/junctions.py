"""Blocks that divide and join fluid streams."""

from typing import Any

import numpy as np

from coilworks.components.ports import FluidPort, enthalpy_variable, mass_flow_variable
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, output
from coilworks.framework.quantity import Inlet, Outlet
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start


class _Branch(Component):
    outlet = Outlet(FluidPort)


class Split(Component):
    """Divides a stream among ``outlets[0]``, ``outlets[1]``, ...

    The branches share one pressure, so the flow divides by their pressure drops. With ``equal``
    it is an ideal distributor: the flows are equal, and the inlet has the mean branch pressure.
    """

    inlet = Inlet(FluidPort)

    def __init__(self, branches: int, *, equal: bool = False, **values: Any) -> None:
        super().__init__(**values)
        self.branches = _Branch(shape=branches)
        self.outlets = outlets = self.branches.outlet
        self.equate(outlets.fluid, self.inlet.fluid)
        self.equate(outlets.enthalpy, self.inlet.enthalpy)
        self.add_sum(self.inlet.mass_flow, outlets.mass_flow, balance=True)
        if equal:
            self.add_sum(self.inlet.pressure, outlets.pressure, 1 / branches)
            if branches > 1:
                self.add_sum(
                    outlets.mass_flow[1:], outlets.mass_flow[np.zeros((branches - 1, 1), int)]
                )
        else:
            self.equate(outlets.pressure, self.inlet.pressure)

    def guess(self, start: Start) -> None:
        start[self.outlets.mass_flow] = start[self.inlet.mass_flow] / self.outlets.shape[0]
        start[self.outlets.pressure] = start[self.inlet.pressure]


class _Tributary(Component):
    inlet = Inlet(FluidPort)
    total_flow = mass_flow_variable()
    mixed_enthalpy = enthalpy_variable()

    @output("J/kg", nominal=1e4)
    def enthalpy_surplus(self) -> Expr:
        """Counted from the mixture, so that the enthalpy's reference state cannot upset a step."""
        return self.inlet.mass_flow / self.total_flow * (self.inlet.enthalpy - self.mixed_enthalpy)


class Merge(Component):
    """Mixes ``inlets[0]``, ``inlets[1]``, ... adiabatically, at one pressure."""

    outlet = Outlet(FluidPort)
    enthalpy_surplus = Parameter("J/kg", default=0.0, nominal=1e4, shown=False)
    """What the inlets bring beyond what the outlet takes: none, as the mixing is adiabatic."""

    def __init__(self, branches: int, **values: Any) -> None:
        super().__init__(**values)
        self.branches = _Tributary(
            shape=branches, total_flow=self.outlet.mass_flow, mixed_enthalpy=self.outlet.enthalpy
        )
        self.inlets = inlets = self.branches.inlet
        self.equate(inlets.fluid, self.outlet.fluid)
        self.equate(inlets.pressure, self.outlet.pressure)
        self.add_sum(self.outlet.mass_flow, inlets.mass_flow, balance=True)
        self.add_sum(self.enthalpy_surplus, self.branches.enthalpy_surplus)

    def guess(self, start: Start) -> None:
        flows, enthalpies = start[self.inlets.mass_flow], start[self.inlets.enthalpy]
        is_known = np.isfinite(flows * enthalpies)  # In a loop, some come only on the next round.
        if is_known.any():
            start[self.outlet.mass_flow] = flows[is_known].sum()
            start[self.outlet.enthalpy] = np.average(enthalpies[is_known], weights=flows[is_known])

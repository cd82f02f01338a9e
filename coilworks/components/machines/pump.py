"""A liquid pump."""

from collections.abc import Iterable
from typing import Any

from coilworks.components.ports import NO_FLOW, FluidTwoPort
from coilworks.framework.declarations import Check, Parameter, output
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start
from coilworks.properties.fluid import Fluid, get_fluid


class Pump(FluidTwoPort):
    """Raises the pressure by as much as its loop loses. All of its power goes into the liquid.

    Fix one of ``mass_flow``, ``volume_flow`` and ``pressure_rise``, or a separator's
    ``circulation_ratio``. In a closed loop of water or glycol the pump names the ``fluid``, and
    its inlet is at 3 bar unless a pressure is fixed somewhere in the loop.
    """

    role = "pump"
    efficiency = Parameter("1", default=0.5, lower=0.0, upper=1.0, proportional=True)

    def __init__(self, fluid: str | Fluid | None = None, **values: Any) -> None:
        super().__init__(**values)
        if fluid is not None:
            self.set_medium(self.inlet.fluid, get_fluid(fluid) if isinstance(fluid, str) else fluid)

    @output("kg/s", lower=0.0, proportional=True)
    def mass_flow(self) -> Expr:
        return self.inlet.mass_flow

    @output("m**3/s", lower=0.0, proportional=True, shown="liquid_flow")
    def volume_flow(self) -> Expr:
        return self.inlet.mass_flow / self._density

    @output("delta_Pa", nominal=1e4)
    def pressure_rise(self) -> Expr:
        return -self.pressure_drop

    @output("W", nominal=10.0, shown="small_power")
    def power(self) -> Expr:
        return self.volume_flow * self.pressure_rise / self.efficiency

    @property
    def _density(self) -> Expr:
        return self.inlet.fluid.liquid(self.inlet.pressure, self.inlet.enthalpy).density

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        work = self.pressure_rise / (self._density * self.efficiency)
        yield self.outlet.enthalpy, self.inlet.enthalpy + work

    def checks(self) -> Iterable[Check]:
        yield Check(
            (self.inlet.mass_flow > NO_FLOW) * (-self.pressure_rise - 1e-3),
            "{where} would hold the flow back, because gravity alone drives more. Raise the flow.",
        )
        if not self.inlet.fluid.is_liquid:
            yield Check(
                self.inlet.quality - 1e-6,
                "Vapour enters {where} (quality {quality:.3f}), so it would cavitate. Feed it "
                "from a separator, or cool the liquid.",
                {"quality": self.inlet.quality},
            )

    def guess(self, start: Start) -> None:
        super().guess(start)
        inlet = self.inlet
        if start.knows(self.mass_flow):
            start[inlet.mass_flow] = start[self.mass_flow]
        elif start.knows(self.volume_flow) and start.knows(inlet.enthalpy):
            unit_flow = start.probe(self, {"inlet.mass_flow": 1.0})["volume_flow"]
            start[inlet.mass_flow] = start[self.volume_flow] / unit_flow

"""Vessels that hold liquid, and the total charge of a loop."""

from collections.abc import Iterable
from typing import Any

import casadi

from coilworks.components.ports import FluidTwoPort, enthalpy_variable
from coilworks.components.states import FluidState
from coilworks.errors import StructureError
from coilworks.framework.component import Component
from coilworks.framework.declarations import Check, Parameter, Total, Variable, output
from coilworks.framework.quantity import Quantity
from coilworks.framework.smoothing import Expr, smooth_ramp
from coilworks.framework.values import Start
from coilworks.properties.fluid import Fluid, get_fluid

_LEVEL_WIDTH = 0.01
ENTHALPY_PER_LEVEL = 2e4  # J/kg; only sets how far the level runs past its ends.


class Charge(Component):
    """The ``total`` refrigerant in some coils, lines and vessels. Fix it to close a cycle."""

    total = Total("kg", nominal=0.05, lower=0.0)

    def __init__(self, *holders: Any, **values: Any) -> None:
        super().__init__(**values)
        charges: list[Any] = [getattr(each, "charge", None) for each in holders]
        if not charges or not all(isinstance(each, Quantity) for each in charges):
            raise StructureError(
                "Charge takes the coils, lines and vessels of a loop, each of which has a charge, "
                "as in Charge(condenser, liquid_line, evaporator)."
            )
        self.add_sum(self.total, Quantity.join(charges))


class Receiver(FluidTwoPort):
    """A liquid receiver. While it is partly full, the liquid leaves it saturated.

    Fix its ``level``, or the charge or the subcooling and the level is found. The level runs on
    past 1 when the vessel is flooded with subcooled liquid, and below 0 when vapour blows through.
    """

    volume = Parameter("m**3", lower=0.0, proportional=True)
    level = Variable("1", default=0.5, nominal=0.2)

    def __init__(self, **values: Any) -> None:
        super().__init__(imbalance=0.0, **values)
        self.equate(self.inlet.pressure, self.outlet.pressure)
        self.equate(self.inlet.enthalpy, self.outlet.enthalpy)

    @property
    def _overrun(self) -> Expr:
        return smooth_ramp(self.level - 1, _LEVEL_WIDTH) - smooth_ramp(-self.level, _LEVEL_WIDTH)

    @output("J/kg", nominal=2e3)
    def imbalance(self) -> Expr:
        """The subcooling that the level does not account for, which is zero in any solution."""
        bubble = self.inlet.fluid.saturation(self.inlet.pressure).liquid.enthalpy
        return bubble - self.inlet.enthalpy - ENTHALPY_PER_LEVEL * self._overrun

    @output("kg", nominal=0.05)
    def charge(self) -> Expr:
        fluid, pressure, enthalpy = self.inlet.fluid, self.inlet.pressure, self.inlet.enthalpy
        dome = fluid.saturation(pressure)
        liquid = fluid.liquid(pressure, casadi.fmin(enthalpy, dome.liquid.enthalpy)).density
        vapour = fluid.vapour(pressure, casadi.fmax(enthalpy, dome.vapour.enthalpy)).density
        return self.volume * (vapour + (self.level - self._overrun) * (liquid - vapour))


class _Vent(FluidTwoPort):
    """Takes the vapour off a separator, and brings in as much from the valve."""

    heat_rate = Variable("W", default=1e3, nominal=100.0)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.equate(self.inlet.pressure, self.outlet.pressure)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        inlet, outlet = self.inlet, self.outlet
        yield outlet.enthalpy, inlet.fluid.saturation(inlet.pressure).vapour.enthalpy
        yield self.heat_rate, inlet.mass_flow * (outlet.enthalpy - inlet.enthalpy)


class Separator(FluidTwoPort):
    """The vessel of a pumped loop. It takes the wet return, and gives saturated liquid.

    Fix its ``temperature`` or ``pressure``; ``heat_rate`` is then the duty of whatever condenses
    its vapour. With ``vented=True`` a compressor does that instead: connect
    ``valve, separator.vent, compressor``, and the pressure is found.
    """

    volume = Parameter("m**3", default=0.0, lower=0.0, nominal=0.01)
    level = Parameter("1", default=0.5, lower=0.0, upper=1.0, nominal=0.2)
    liquid_enthalpy = enthalpy_variable()

    def __init__(
        self,
        fluid: str | Fluid | None = None,
        *,
        temperature: Any = None,
        pressure: Any = None,
        vented: bool = False,
        **values: Any,
    ) -> None:
        super().__init__(**values)
        self.equate(self.inlet.pressure, self.outlet.pressure)
        self.equate(self.liquid_enthalpy, self.outlet.enthalpy)
        self.liquid = FluidState.at(self.outlet, pressure=pressure, bubble_temperature=temperature)
        self.pressure, self.temperature = self.liquid.pressure, self.liquid.bubble_temperature
        if fluid is not None:
            self.set_medium(self.inlet.fluid, get_fluid(fluid) if isinstance(fluid, str) else fluid)
        if vented:
            self.vent = _Vent(heat_rate=self.heat_rate)
            self.equate(self.vent.inlet.pressure, self.pressure)
            self.equate(self.vent.inlet.fluid, self.inlet.fluid)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.liquid_enthalpy, self.inlet.fluid.saturation(self.inlet.pressure).liquid.enthalpy

    @output("W", nominal=100.0)
    def heat_rate(self) -> Expr:
        return self.inlet.mass_flow * (self.inlet.enthalpy - self.outlet.enthalpy)

    @output("1", nominal=0.02)
    def return_quality(self) -> Expr:
        return self.inlet.quality

    @output("1", nominal=0.1, lower=0.0)
    def circulation_ratio(self) -> Expr:
        """The flow that is pumped over the flow that evaporates."""
        return 1 / casadi.fmax(self.inlet.quality, 1e-6)

    @output("kg", nominal=0.05)
    def charge(self) -> Expr:
        dome = self.inlet.fluid.saturation(self.inlet.pressure)
        liquid, vapour = dome.liquid.density, dome.vapour.density
        return self.volume * (vapour + self.level * (liquid - vapour))

    def checks(self) -> Iterable[Check]:
        fluid = self.inlet.fluid
        yield Check(
            self.inlet.pressure / fluid.critical_pressure - 0.97,
            "{where} is too near or above the critical pressure to part liquid from vapour. "
            "Lower its temperature.",
            fatal=True,
        )
        yield Check(
            -self.inlet.quality,
            "Nothing evaporates in the loop of {where}: it is warmer than the air. Lower its "
            "temperature.",
            fatal=True,
        )

    def guess(self, start: Start) -> None:
        fluid = start.medium(self.inlet.fluid)
        if start.is_fixed(self.temperature):
            start[self.pressure] = fluid.bubble_pressure(start[self.temperature])
        if start.knows(self.pressure):
            dome = fluid.saturation(start[self.pressure])
            start[self.liquid_enthalpy] = dome.liquid.enthalpy
            if hasattr(self, "vent"):
                start[self.vent.outlet.enthalpy] = dome.vapour.enthalpy

"""The ports that fluid and moist air pass through, and the simplest components that have them."""

from typing import Any

from coilworks.errors import StructureError
from coilworks.framework.component import Component
from coilworks.framework.declarations import Ambient, Medium, Variable, output
from coilworks.framework.quantity import Inlet, Outlet, Port, Quantity
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start
from coilworks.properties import moist_air

LOWEST_PRESSURE = 100.0
NO_FLOW = 1e-14
"""In kg/s. A stream that is switched off keeps a trace below this, so that it has a state."""


def mass_flow_variable() -> Variable:
    return Variable(
        "kg/s", default=0.01, lower=0.0, proportional=True, inertia=True, conserved=True
    )


def pressure_variable() -> Variable:
    return Variable(
        "Pa", default=1e6, nominal=1e4, lower=LOWEST_PRESSURE, proportional=True, drives=True
    )


def enthalpy_variable(shown: bool = True) -> Variable:
    return Variable("J/kg", default=3e5, nominal=1e4, inertia=True, shown=shown)


def temperature_variable(inertia: bool = False) -> Variable:
    return Variable("K", default=293.15, nominal=1.0, lower=150.0, upper=600.0, inertia=inertia)


def humidity_variable() -> Variable:
    return Variable("1", default=0.005, nominal=1e-3, lower=0.0, upper=10.0, shown="humidity_ratio")


class FluidPort(Port):
    """A refrigerant, water or glycol. The properties below are for use inside equations."""

    mass_flow = mass_flow_variable()
    pressure = pressure_variable()
    enthalpy = enthalpy_variable()
    fluid = Medium()

    @property
    def temperature(self) -> Expr:
        return self._property("temperature")

    @property
    def density(self) -> Expr:
        return self._property("density")

    @property
    def entropy(self) -> Expr:
        return self._property("entropy")

    @property
    def quality(self) -> Expr:
        """Below 0 when subcooled and above 1 when superheated."""
        return self._property("quality")

    def _property(self, name: str) -> Expr:
        if isinstance(self.fluid, Quantity):
            raise StructureError(
                f"A port has a {name} only inside equations. To fix or read it, add "
                "FluidState.at(port) to the model."
            )
        return getattr(self.fluid, name)(self.pressure, self.enthalpy)


class AirPort(Port):
    """Moist air. The pressure is barometric: pressure drops are outputs of the components."""

    dry_air_flow = mass_flow_variable()
    dry_bulb = temperature_variable()
    humidity_ratio = humidity_variable()
    pressure = Ambient("Pa", nominal=1e4, lower=LOWEST_PRESSURE)

    @property
    def enthalpy(self) -> Expr:
        """Per kilogram of dry air."""
        return moist_air.enthalpy(self.dry_bulb, self.humidity_ratio)

    @property
    def specific_volume(self) -> Expr:
        """Per kilogram of dry air."""
        return moist_air.specific_volume(self.dry_bulb, self.humidity_ratio, self.pressure)


def guess_unchanged(start: Start, inlet: Port, outlet: Port) -> None:
    """Guess that a stream leaves as it came."""
    for name in inlet.columns:
        start[getattr(outlet, name)] = start[getattr(inlet, name)]


class FluidTwoPort(Component):
    """One fluid stream. The mass balance is included; write two equations more."""

    inlet = Inlet(FluidPort)
    outlet = Outlet(FluidPort)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.equate(self.inlet.mass_flow, self.outlet.mass_flow)
        self.equate(self.inlet.fluid, self.outlet.fluid)

    @output("delta_Pa", nominal=1e4)
    def pressure_drop(self) -> Expr:
        return self.inlet.pressure - self.outlet.pressure

    def guess(self, start: Start) -> None:
        guess_unchanged(start, self.inlet, self.outlet)


class AirTwoPort(Component):
    """One air stream. The dry-air balance is included; write two equations more."""

    inlet = Inlet(AirPort)
    outlet = Outlet(AirPort)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.equate(self.inlet.dry_air_flow, self.outlet.dry_air_flow)
        self.equate(self.inlet.pressure, self.outlet.pressure)

    def guess(self, start: Start) -> None:
        guess_unchanged(start, self.inlet, self.outlet)

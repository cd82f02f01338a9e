"""A conditioned space."""

from collections.abc import Iterable
from typing import Any

from coilworks.components.ports import AirPort
from coilworks.components.states import AirSource
from coilworks.framework.declarations import Check, Parameter, output
from coilworks.framework.quantity import Inlet
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start
from coilworks.properties import moist_air


class Room(AirSource):
    """A well-mixed zone in a steady state: supply air enters, and air leaves at the room's state.

    Give the loads and the solver finds ``dry_bulb`` and ``relative_humidity``. Give either of
    those as well, and free as many other quantities. The room sets the barometric ``pressure`` of
    its air loop; pass ``pressure=None`` if an AirSource already does.
    """

    inlet = Inlet(AirPort)
    sensible_load = Parameter("W", default=0.0, nominal=100.0)
    """Heat gained by the room, so negative in the heating season."""
    latent_load = Parameter("W", default=0.0, nominal=100.0)
    """The enthalpy of the vapour that the room gains, at the room's temperature."""

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.equate(self.inlet.dry_air_flow, self.dry_air_flow)
        self.equate(self.inlet.pressure, self.pressure)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        supply = self.inlet
        capacity = self.dry_air_flow * moist_air.specific_heat(supply.humidity_ratio)
        yield self.dry_bulb, supply.dry_bulb + self.sensible_load / capacity
        yield self.humidity_ratio, supply.humidity_ratio + self.moisture_gain / self.dry_air_flow

    @output("kg/s", nominal=1e-4, shown="condensate")
    def moisture_gain(self) -> Expr:
        return self.latent_load / moist_air.vapour_enthalpy(self.dry_bulb)

    def checks(self) -> Iterable[Check]:
        yield Check(
            self.relative_humidity - 1.001,
            "The air in {where} would be supersaturated. Lower its latent load, or dry the supply "
            "air more.",
            fatal=True,
        )

    def guess(self, start: Start) -> None:
        if not start.knows(self.dry_bulb):
            start[self.dry_bulb] = 297.15 if start[self.sensible_load] >= 0 else 293.15
        super().guess(start)

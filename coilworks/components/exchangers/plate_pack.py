"""The dimensions of a pack of plates, and the areas that follow from them."""

import math
from typing import Any

import casadi

from coilworks.components.exchangers.zones import TwoStreams
from coilworks.components.piping.tube_flow import TubeFlow, smooth_tube_flow
from coilworks.framework.declarations import Parameter
from coilworks.framework.quantity import members_of
from coilworks.framework.smoothing import Expr


def _positive(unit: str, default: float | None = None) -> Parameter:
    return Parameter(unit, default=default, lower=0.0, proportional=True)


def _fixed_coefficient() -> Parameter:
    """0 stands for the correlations."""
    return Parameter("W/(m**2*K)", default=0.0, lower=0.0, nominal=100.0)


class PlatePack(TwoStreams):
    """The keys that an exchanger shares with its cells."""

    plates = Parameter("1", lower=3.0, proportional=True)
    length = _positive("m")
    width = _positive("m")
    gap = _positive("m", 2e-3)
    chevron_angle = Parameter(
        "rad", default=math.radians(60), lower=math.radians(5), upper=math.radians(85), nominal=0.1
    )
    enlargement = Parameter("1", default=1.2, lower=1.0, nominal=0.1)
    thickness = _positive("m", 0.3e-3)
    conductivity = _positive("W/(m*K)", 15.0)
    fouling_resistance = Parameter("m**2*K/W", default=0.0, lower=0.0, nominal=1e-4)
    hot_heat_transfer_coefficient = _fixed_coefficient()
    cold_heat_transfer_coefficient = _fixed_coefficient()
    hot_heat_transfer_factor = _positive("1", 1.0)
    cold_heat_transfer_factor = _positive("1", 1.0)
    hot_pressure_drop_factor = Parameter("1", default=1.0, lower=0.0, nominal=0.1)
    cold_pressure_drop_factor = Parameter("1", default=1.0, lower=0.0, nominal=0.1)
    favoured_side = Parameter("1", default=0.0, shown=False)
    """Which has the extra channel: 1 for the hot, -1 for the cold, and 0 to go by the fluids."""

    def shared_pack(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in members_of(PlatePack, Parameter)}

    @property
    def developed_area(self) -> Expr:
        """The two plates at the ends have a stream on one face only, and pass no heat."""
        return (self.plates - 2) * self.length * self.width * self.enlargement

    def channels(self, side: str) -> Expr:
        """Between whole numbers of plates, as when the solver seeks one, the sides are alike."""
        only_hot_is_liquid = self.hot_inlet.fluid.is_liquid and not self.cold_inlet.fluid.is_liquid
        usual = 1.0 if only_hot_is_liquid else -1.0
        favoured = casadi.if_else(self.favoured_side == 0, usual, self.favoured_side)
        is_even = casadi.cos(math.pi * self.plates) > 1 - 1e-14
        return (self.plates - 1 + is_even * favoured * (1 if side == "hot" else -1)) / 2

    def mass_flux(self, side: str) -> Expr:
        return self.ports_of(side)[0].mass_flow / (self.channels(side) * self.gap * self.width)

    def flow_at(self, side: str, pressure: Expr) -> TubeFlow:
        """As in a tube of the same hydraulic diameter, at the same mass flux."""
        diameter = 2 * self.gap / self.enlargement
        mass_flow = self.mass_flux(side) * math.pi / 4 * diameter**2
        fluid = self.ports_of(side)[0].fluid
        return smooth_tube_flow(fluid, diameter, self.length, mass_flow, pressure)

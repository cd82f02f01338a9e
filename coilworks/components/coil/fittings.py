"""The short pipes of a coil besides its bends: the mouths of tubes, and feeders."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import casadi

from coilworks.components.coil.either_way import direction, share_variable, upstream
from coilworks.components.coil.parameters import PipeworkParameters
from coilworks.components.piping.pipe import Duct, choking
from coilworks.components.piping.tube_flow import (
    TubeFlow,
    scaled_pressure_drop,
    smooth_tube_flow,
    with_expansion,
)
from coilworks.components.ports import enthalpy_variable
from coilworks.correlations.states import GRAVITY
from coilworks.framework.declarations import Check, Parameter
from coilworks.framework.quantity import Floats
from coilworks.framework.smoothing import Expr
from coilworks.inputs.coil import Design

_ENTRY = 0.5  # velocity heads lost at a sharp edge
_PRESSURE_SPAN = 0.02  # to either side, for the slope of the volume


class Placed(PipeworkParameters):
    """Ends ``rows_apart`` further along the air flow than it starts, and ``places_apart`` lower."""

    rows_apart = Parameter("1", default=0.0)
    places_apart = Parameter("1", default=0.0)

    @property
    def rise(self) -> Expr:
        along = self.rows_apart * self.row_pitch * casadi.sin(self.tilt)
        if self.physics.is_upright:  # Its places lie side by side.
            return along
        return along - self.places_apart * self.tube_pitch * casadi.cos(self.tilt)


def apart(spans: Floats) -> dict[str, Any]:
    """The arguments that place an array of those, from where each starts and ends."""
    rows, places = (spans[:, 1] - spans[:, 0]).T
    return {"shape": len(spans), "rows_apart": rows, "places_apart": places}


class CoilDuct(Placed, Duct):
    """An adiabatic pipe of a coil. A subclass gives its ``loss``."""

    share = share_variable()
    """Of the coil's flow. This and the next count only where the flow may turn round."""
    returning_enthalpy = enthalpy_variable(shown=False)

    def __init__(self, design: Design, **values: Any) -> None:
        super().__init__(design, **{"share": 1.0, "returning_enthalpy": 0.0} | values)
        self.equate(self.inlet.enthalpy, self.outlet.enthalpy)

    @cached_property
    def mean_enthalpy(self) -> Expr:
        if not self.has_static_head:
            return self.inlet.enthalpy
        return upstream(self.share, self.inlet.enthalpy, self.returning_enthalpy)

    @cached_property
    def flow(self) -> TubeFlow:
        inlet, chosen = self.inlet, self.physics.correlations()
        return TubeFlow(
            inlet.fluid, chosen, self.bore, self.path_length, inlet.mass_flow, self.mean_pressure
        )

    @property
    def loss(self) -> Expr:
        raise NotImplementedError

    @property
    def fall_in_pressure(self) -> Expr:
        drop = scaled_pressure_drop(self.loss, self.fluid_pressure_drop_factor)
        if not self.has_static_head:
            return drop
        weight = GRAVITY * self.flow.column_density(self.mean_enthalpy) * self.rise
        return direction(self.share) * drop + weight

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.outlet.pressure, self.inlet.pressure - self.fall_in_pressure


class Mouth(CoilDuct):
    """Where a stream enters a tube, or leaves it for a connection. It holds no fluid.

    It costs ``heads`` velocity heads, and ``entries`` times the coil's ``entry_exit_loss``.
    """

    heads = Parameter("1", default=0.0)
    entries = Parameter("1", default=0.0)

    @property
    def path_length(self) -> Expr:
        return 0.0

    @property
    def loss(self) -> Expr:
        density = self.inlet.fluid.density(self.inlet.pressure, self.mean_enthalpy)
        heads = self.heads + self.entries * self.entry_exit_loss
        return heads * self.flow.mass_flux**2 / (2 * density)


class Feeder(CoilDuct):
    """A narrow, smooth tube; with no length, a nozzle.

    Each end opens into the body of a distributor, or into a pipe of the coil's own bore. The
    phases speed up together, as they do at such a mass flux.
    """

    diameter = Parameter("m", lower=0.0, proportional=True)
    length = Parameter("m", default=0.0, lower=0.0, shown="long_length")
    starts_at_tube = Parameter("1", default=0.0)
    ends_at_tube = Parameter("1", default=0.0)

    @property
    def path_length(self) -> Expr:
        return self.length

    @cached_property
    def flow(self) -> TubeFlow:
        inlet = self.inlet
        entry = scaled_pressure_drop(self.entry_loss, self.fluid_pressure_drop_factor)
        pressure = casadi.fmax(self.mean_pressure - entry / 2, self.outlet.pressure / 2)
        return smooth_tube_flow(inlet.fluid, self.diameter, 1.0, inlet.mass_flow, pressure)

    @property
    def narrowing(self) -> Expr:
        return casadi.fmin((self.diameter / self.inner_diameter) ** 2, 1.0)

    def head(self, pressure: Expr) -> Expr:
        mass_flux = self.inlet.mass_flow / (math.pi / 4 * self.diameter**2)
        return mass_flux**2 / (2 * self.inlet.fluid.density(pressure, self.mean_enthalpy))

    def mach_squared(self, pressure: Expr) -> Expr:
        """The share of a fall in pressure that goes into speeding up the expanding fluid."""
        low, high = (self.head(pressure * (1 + side * _PRESSURE_SPAN)) for side in (-1, 1))
        unscaled = (low - high) / (_PRESSURE_SPAN * pressure)
        return unscaled * casadi.fmin(self.fluid_pressure_drop_factor, 1.0)

    @cached_property
    def entry_loss(self) -> Expr:
        """In heads of the fluid as it is behind the entry."""
        ahead, pressure = self.narrowing * self.starts_at_tube, self.inlet.pressure
        heads = 1 - ahead**2 + _ENTRY * (1 - ahead)
        return with_expansion(heads * self.head(pressure), heads / 2 * self.mach_squared(pressure))

    @property
    def loss(self) -> Expr:
        friction = self.flow.gradient(self.mean_enthalpy) * self.length
        along = with_expansion(friction, self.mach_squared(self.flow.pressure))
        behind = self.narrowing * self.ends_at_tube
        return self.entry_loss + along - 2 * behind * (1 - behind) * self.head(self.outlet.pressure)

    def checks(self) -> Iterable[Check]:
        wanting = self.fall_in_pressure / self.inlet.pressure - 1
        yield choking(self.mach_squared(self.outlet.pressure), wanting)

"""A return bend between two tubes of a coil."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import casadi

from coilworks.components.coil.parameters import TubeParameters
from coilworks.components.fluid_checks import range_checks
from coilworks.components.piping.pipe import Duct
from coilworks.components.piping.tube_flow import TubeFlow, scaled_pressure_drop
from coilworks.correlations.states import BendFlow
from coilworks.framework.declarations import Check, Parameter, output
from coilworks.framework.smoothing import Expr
from coilworks.inputs.coil import CoilDesign


class Bend(TubeParameters, Duct):
    """A return bend between two tubes that lie ``rows_apart`` and ``places_apart``."""

    rows_apart = Parameter("1", default=0.0)
    places_apart = Parameter("1", default=1.0)

    def __init__(self, design: CoilDesign, **values: Any) -> None:
        super().__init__(design, **values)
        self.equate(self.inlet.enthalpy, self.outlet.enthalpy)

    @property
    def radius(self) -> Expr:
        along, across = self.longitudinal_pitch, self.transverse_pitch
        return casadi.hypot(self.rows_apart * along, self.places_apart * across) / 2

    @property
    def path_length(self) -> Expr:
        return math.pi * self.radius

    @cached_property
    def flow(self) -> TubeFlow:
        inlet, pressure = self.inlet, (self.inlet.pressure + self.outlet.pressure) / 2
        chosen = self.physics.correlations()
        return TubeFlow(inlet.fluid, chosen, self.bore, self.path_length, inlet.mass_flow, pressure)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        chosen = self.flow.correlations
        drop = self.at_mean_state(
            lambda flow: chosen.single_phase_bend_drop(flow, self.radius),
            lambda flow: chosen.bend_drop(flow, self.radius),
        )
        factor = self.fluid_pressure_drop_factor
        yield self.outlet.pressure, self.inlet.pressure - scaled_pressure_drop(drop, factor)

    def checks(self) -> Iterable[Check]:
        if not self.inlet.fluid.is_liquid:
            quality = self.flow.quality(self.inlet.enthalpy)
            state = BendFlow(flow=self.flow.two_phase(self.inlet.enthalpy), radius=self.radius)
            ranges = self.flow.correlations.ranges("bend_pressure_drop", state)
            yield from range_checks(ranges, (quality > 0) * (quality < 1))

    @output("kg", nominal=0.01)
    def tube_mass(self) -> Expr:
        return self.tube_mass_per_length * self.path_length

"""Unfinned, adiabatic tubing: straight pipes and return bends."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import casadi

from coilworks.components.coil.parameters import TubeParameters
from coilworks.components.fluid_checks import range_checks
from coilworks.components.piping.tube_flow import CHOKED, TubeFlow, scaled_pressure_drop
from coilworks.components.ports import FluidTwoPort
from coilworks.correlations.selection import Correlations
from coilworks.correlations.states import BendFlow, SinglePhaseFlow, TubeBore, TwoPhaseFlow
from coilworks.framework.declarations import Check, Parameter, output
from coilworks.framework.smoothing import Expr
from coilworks.inputs.coil import CoilDesign


class Duct(FluidTwoPort):
    """A length of tubing short enough for one mean state. Subclasses give its flow and length."""

    @property
    def flow(self) -> TubeFlow:
        raise NotImplementedError

    @property
    def path_length(self) -> Expr:
        raise NotImplementedError

    def flow_through(self, bore: TubeBore, correlations: Correlations) -> TubeFlow:
        pressure = (self.inlet.pressure + self.outlet.pressure) / 2
        return TubeFlow(
            self.inlet.fluid, correlations, bore, self.path_length, self.inlet.mass_flow, pressure
        )

    def at_mean_state(
        self,
        single_phase: Callable[[SinglePhaseFlow], Expr],
        two_phase: Callable[[TwoPhaseFlow], Expr],
    ) -> Expr:
        enthalpy = (self.inlet.enthalpy + self.outlet.enthalpy) / 2
        return self.flow.by_phase(enthalpy, single_phase, two_phase)

    @output("kg", nominal=0.01)
    def charge(self) -> Expr:
        density = self.at_mean_state(lambda flow: flow.phase.density, self.flow.held_density)
        return density * self.flow.area * self.path_length


class Pipe(Duct):
    """A straight, smooth tube with friction, such as a distributor's feeder."""

    diameter = Parameter("m", lower=0.0, proportional=True)
    length = Parameter("m", lower=0.0)
    pressure_drop_factor = Parameter("1", default=1.0, lower=0.0)

    @cached_property
    def flow(self) -> TubeFlow:
        smooth = Correlations.choose(fin_type="none", layout="inline", tube_surface="smooth")
        return self.flow_through(TubeBore(diameter=self.diameter, surface="smooth"), smooth)

    @property
    def path_length(self) -> Expr:
        return self.length

    @property
    def heat_gain(self) -> Expr:
        """The heat that the stream takes up. A subclass that is not adiabatic overrides it."""
        return 0.0

    @cached_property
    def friction(self) -> Expr:
        chosen = self.flow.correlations
        gradient = self.at_mean_state(chosen.single_phase_gradient, chosen.two_phase_gradient)
        return scaled_pressure_drop(gradient * self.length, self.pressure_drop_factor)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.outlet.pressure, self.inlet.pressure - self.friction
        yield self.outlet.enthalpy, self.inlet.enthalpy + self.heat_gain / self.inlet.mass_flow

    def checks(self) -> Iterable[Check]:
        mach_squared = self.flow.mach_squared(self.outlet.enthalpy, self.pressure_drop_factor)
        yield Check(
            casadi.fmax(mach_squared - CHOKED, self.friction / self.inlet.pressure - 1),
            "The pressure cannot drive this flow through {where}. Widen or shorten it, lower the "
            "flow or raise the pressure.",
            fatal=True,
        )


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
        return self.flow_through(self.bore, self.physics.correlations())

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

"""Rows of tees: an ideal junction, and a header along the face with its losses and its weight."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from coilworks.components.coil import either_way
from coilworks.components.coil.either_way import forward_flow, share_variable, upstream
from coilworks.components.coil.fittings import Placed
from coilworks.components.piping.pipe import choking
from coilworks.components.piping.tube_flow import TubeFlow, scaled_pressure_drop, smooth_tube_flow
from coilworks.components.ports import (
    enthalpy_variable,
    mass_flow_variable,
    pressure_variable,
)
from coilworks.correlations.in_tube.tees import dividing_tee, joining_tee
from coilworks.framework.component import Component
from coilworks.framework.declarations import Check, Medium, Parameter, output
from coilworks.framework.smoothing import Expr, smooth_abs
from coilworks.framework.values import Start


class Tees(Component):
    """An array of tees, in order from the trunk that they divide or join.

    Each has three legs: the near one towards the trunk, the further one, and its branch. A leg's
    enthalpy is that of whatever comes in by it.
    """

    sense = Parameter("1")
    """1 if the circuiting divides here, and -1 if it joins."""
    is_fed = Parameter("1", default=0.0)
    """1 for the tee at the coil's inlet, by which nothing returns."""
    near_share, further_share, branch_share = (share_variable() for _ in range(3))
    near_pressure, further_pressure, branch_pressure = (pressure_variable() for _ in range(3))
    near_enthalpy, further_enthalpy, branch_enthalpy = (enthalpy_variable() for _ in range(3))
    enthalpy = enthalpy_variable()
    """Of the mixture, and so of whatever leaves."""
    is_ideal = True

    def __init__(self, *arguments: Any, **values: Any) -> None:
        super().__init__(*arguments, **values)
        for name in ("share", "pressure"):
            near, further = getattr(self, f"near_{name}"), getattr(self, f"further_{name}")
            self.equate(further[:-1], near[1:])
        self.equate(self.near_enthalpy[1:], self.enthalpy[:-1])
        self.equate(self.further_enthalpy, self.enthalpy[[*range(1, self.shape[0]), -1]])
        if self.is_ideal:
            self.equate(self.further_pressure, self.near_pressure)
            self.equate(self.branch_pressure, self.near_pressure)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.near_share, self.branch_share + self.further_share
        near, further, branch = (
            forward_flow(self.sense * share)
            for share in (self.near_share, -self.further_share, -self.branch_share)
        )
        near += self.is_fed * (self.near_share - near)
        surplus = further * (self.further_enthalpy - self.near_enthalpy)
        surplus += branch * (self.branch_enthalpy - self.near_enthalpy)
        yield self.enthalpy, self.near_enthalpy + surplus / (near + further + branch)

    def guess(self, start: Start) -> None:
        shares = start[self.branch_share]
        start[self.near_share] = run = np.cumsum(shares[::-1])[::-1]
        start[self.near_pressure] = start[self.further_pressure] = start[self.near_pressure[0]]
        start[self.branch_pressure] = start[self.near_pressure[0]]
        if start[self.sense[0]] < 0:
            carried = shares * start[self.branch_enthalpy]
            start[self.enthalpy] = np.cumsum(carried[::-1])[::-1] / run


class Header(Tees, Placed):
    """Each tee has the length of pipe that leads to it, away from the connection.

    The pressures along it are total ones, and those of the branches are static as a tube's are.
    """

    diameter = Parameter("m", lower=0.0, proportional=True)
    stub = Parameter("1", default=0.0)
    """How far it goes on past its last branch, in tube pitches."""
    even_flow = mass_flow_variable()
    fluid = Medium()
    is_ideal = False

    @cached_property
    def run_enthalpy(self) -> Expr:
        return upstream(self.sense * self.near_share, self.near_enthalpy, self.enthalpy)

    @cached_property
    def flow(self) -> TubeFlow:
        mass_flow = self.even_flow * either_way.magnitude(self.near_share)
        return smooth_tube_flow(self.fluid, self.diameter, 1.0, mass_flow, self.near_pressure)

    @property
    def length(self) -> Expr:
        return casadi.fabs(self.places_apart) * self.tube_pitch

    @property
    def whole_length(self) -> Expr:
        return self.length + self.stub * self.tube_pitch

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield from super().equations()
        flow, factor = self.flow, self.fluid_pressure_drop_factor
        friction = self.length * flow.gradient(self.run_enthalpy)
        friction *= either_way.direction(self.sense * self.near_share)
        weight = self.gravity(self.even_flow) * flow.column_density(self.run_enthalpy) * self.rise
        at_tee = self.near_pressure - weight - scaled_pressure_drop(friction, factor)
        along, into_branch = self.tee_drops
        yield self.further_pressure, at_tee - scaled_pressure_drop(along, factor)
        yield self.branch_pressure, at_tee - scaled_pressure_drop(into_branch, factor)

    @property
    def tee_drops(self) -> tuple[Expr, Expr]:
        """From the near leg to the further one and to the branch, whichever way each flows."""
        shares = self.near_share, self.further_share, self.branch_share
        near, further, branch = (smooth_abs(each, 1e-6) for each in shares)
        combined = (near + further + branch) / 2
        density = self.fluid.density(self.near_pressure, self.enthalpy)
        head = (self.even_flow * combined / self.flow.area) ** 2 / (2 * density)
        share, area = branch / combined, self.bore.plain_area / self.flow.area
        dividing, joining = dividing_tee(share, area), joining_tee(share, area)
        outwards = self.sense * self.branch_share
        away = self.sense * (self.near_share + self.further_share) / (near + further)
        along = away * upstream(outwards, dividing[0], joining[0])
        # Crane counts from the combined leg, which is the further one in a run that has turned.
        to_combined = (1 - away * either_way.direction(outwards)) / 2 * along
        into_branch = to_combined + upstream(outwards, dividing[1], -joining[1])
        return along * head, (into_branch + (share / area) ** 2) * head

    @output("kg", nominal=0.01)
    def charge(self) -> Expr:
        return self.flow.density_held(self.run_enthalpy) * self.flow.area * self.whole_length

    @output("kg", nominal=0.01)
    def tube_mass(self) -> Expr:
        metal = math.pi * (self.diameter + self.header_wall) * self.header_wall
        return self.wall_density * metal * self.whole_length

    def checks(self) -> Iterable[Check]:
        yield choking(self.flow.mach_squared(self.run_enthalpy, self.fluid_pressure_drop_factor))

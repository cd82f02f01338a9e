"""The temperatures along two fluids in counterflow, and the surface that their heat rate takes.

A place is the share of the heat that has passed, counted from the hot inlet. The four places where
a fluid may change phase make five zones, and each zone is cut into cells with a log-mean
temperature difference of their own.

The smallest difference is the exponential of an unknown, and every other is counted up from it. So
no iterate has a crossed pinch, and the surface needed is about linear in that unknown.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from coilworks.components.piping.tube_flow import smooth_tube_flow
from coilworks.components.ports import FluidPort
from coilworks.components.stand_in import shared
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, Total, Variable, output
from coilworks.framework.quantity import Inlet, Outlet, Quantity
from coilworks.framework.smoothing import Expr, clip
from coilworks.framework.values import Start
from coilworks.handbook.numerics import log_mean

_ZONES, _CELLS = 5, 10
_CLOSEST = 1e-6  # K; once the streams are this near, further surface is idle.
_PORTS = ("hot_inlet", "hot_outlet", "cold_inlet", "cold_outlet")
# The void fraction is that of a typical channel, since a UA says nothing of the real one.
_DIAMETER, _MASS_FLOW = 0.005, 0.002


class TwoStreams(Component):
    """The ports of a hot and a cold stream, and the states between them."""

    hot_inlet = Inlet(FluidPort)
    hot_outlet = Outlet(FluidPort)
    cold_inlet = Inlet(FluidPort)
    cold_outlet = Outlet(FluidPort)

    def ends(self, side: str) -> tuple[FluidPort, FluidPort]:
        """A stream's ports at the first place and at the last."""
        if side == "hot":
            return self.hot_inlet, self.hot_outlet
        return self.cold_outlet, self.cold_inlet

    def state_at(self, side: str, place: Expr) -> tuple[Any, Expr, Expr]:
        """The fluid, the pressure and the enthalpy."""
        first, last = self.ends(side)
        pressure = first.pressure + place * (last.pressure - first.pressure)
        return first.fluid, pressure, first.enthalpy + place * (last.enthalpy - first.enthalpy)

    def difference_at(self, place: Expr) -> Expr:
        (hot, *hot_state), (cold, *cold_state) = (self.state_at(s, place) for s in ("hot", "cold"))
        return hot.temperature(*hot_state) - cold.temperature(*cold_state)

    def end_differences(self) -> tuple[Expr, Expr]:
        return (
            self.hot_inlet.temperature - self.cold_outlet.temperature,
            self.hot_outlet.temperature - self.cold_inlet.temperature,
        )

    def density_at(self, side: str, place: Expr) -> Expr:
        fluid, pressure, enthalpy = self.state_at(side, place)
        return smooth_tube_flow(fluid, _DIAMETER, 1.0, _MASS_FLOW, pressure).density_held(enthalpy)

    @cached_property
    def direction(self) -> Expr:
        """1 if the hot stream enters the warmer, and -1 if not."""
        return 2 * (self.hot_inlet.temperature >= self.cold_inlet.temperature) - 1


class _Cell(TwoStreams):
    zone_start = Variable("1", nominal=0.1)
    zone_end = Variable("1", nominal=0.1)
    number = Parameter("1")
    sign = Variable("1", nominal=1.0)
    log_pinch = Variable("1", nominal=1.0)
    first_difference = Variable("delta_K", nominal=1.0)
    least_before = Variable("delta_K", nominal=1.0)
    least_of_all = Variable("delta_K", nominal=1.0)

    def place(self, share: float) -> Expr:
        return self.zone_start + (self.number + share) / _CELLS * (self.zone_end - self.zone_start)

    @output("delta_K", nominal=1.0)
    def last_difference(self) -> Expr:
        return self.sign * self.difference_at(self.place(1.0))

    @output("delta_K", nominal=1.0)
    def least_so_far(self) -> Expr:
        return casadi.fmin(self.least_before, self.last_difference)

    @output("1/K")
    def surface(self) -> Expr:
        """The cell's share of the heat over its log-mean difference."""
        first, last = (
            casadi.fmax(each - self.least_of_all, 0.0) + casadi.exp(self.log_pinch) + _CLOSEST
            for each in (self.first_difference, self.last_difference)
        )
        return (self.zone_end - self.zone_start) / _CELLS / log_mean(first, last)

    @output("kg/(m**3*K)")
    def hot_holdup(self) -> Expr:
        return self.surface * self.density_at("hot", self.place(0.5))

    @output("kg/(m**3*K)")
    def cold_holdup(self) -> Expr:
        return self.surface * self.density_at("cold", self.place(0.5))


class Counterflow(TwoStreams):
    """Ties a ``heat_rate`` to a ``conductance``. Its owner has the balances of the two streams."""

    conductance = Parameter("W/K")
    heat_rate = Variable("W", nominal=100.0)
    log_pinch = Variable("1", default=1.0, nominal=1.0, lower=-60.0, upper=7.0, max_step=3.0)
    least_difference = Variable("delta_K", nominal=1.0)
    surface = Total("1/K", lower=0.0, proportional=True)
    hot_holdup = Total("kg/(m**3*K)")
    cold_holdup = Total("kg/(m**3*K)")
    first_place = Parameter("1", default=0.0)
    last_place = Parameter("1", default=1.0)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        inner = [self.first_edge, self.second_edge, self.third_edge, self.fourth_edge]
        edges = Quantity.join([self.first_place, *inner, self.last_place])
        zones = np.repeat(np.arange(_ZONES), _CELLS)
        self.cells = cells = _Cell(
            shape=len(zones),
            zone_start=edges[zones],
            zone_end=edges[zones + 1],
            number=np.tile(np.arange(_CELLS), _ZONES),
            sign=self.sign,
            log_pinch=self.log_pinch,
            least_of_all=self.least_difference,
            **{
                key: each
                for name in _PORTS
                for key, each in shared(name, getattr(self, name)).items()
            },
        )
        self.equate(
            cells.first_difference, Quantity.join([self.entering, cells.last_difference[:-1]])
        )
        self.equate(cells.least_before, Quantity.join([self.entering, cells.least_so_far[:-1]]))
        self.equate(self.least_difference, cells.least_so_far[-1])
        for name in ("surface", "hot_holdup", "cold_holdup"):
            self.add_sum(getattr(self, name), getattr(cells, name))

    @cached_property
    def edges(self) -> list[Expr]:
        """Where the phases change, in order. One that is not reached lies at an end."""
        places = [*self._phase_changes("hot"), *self._phase_changes("cold")]
        for one, other in (0, 1), (2, 3), (0, 2), (1, 3), (1, 2):
            pair = places[one], places[other]
            places[one], places[other] = casadi.fmin(*pair), casadi.fmax(*pair)
        return places

    def _phase_changes(self, side: str) -> list[Expr]:
        first, last = self.ends(side)
        if first.fluid.is_liquid:
            return [0.0, 1.0]
        change, found = last.enthalpy - first.enthalpy, []
        for phase in ("liquid", "vapour"):
            place = 0.5
            for _ in range(3):  # The pressure, and so the saturated state, depends on the place.
                saturated = getattr(first.fluid.saturation(self.state_at(side, place)[1]), phase)
                place = clip(
                    (saturated.enthalpy - first.enthalpy) * change / (change**2 + 1e-6), 0, 1
                )
            found.append(place)
        return found

    first_edge = output("1", nominal=0.1)(lambda self: self.edges[0])
    second_edge = output("1", nominal=0.1)(lambda self: self.edges[1])
    third_edge = output("1", nominal=0.1)(lambda self: self.edges[2])
    fourth_edge = output("1", nominal=0.1)(lambda self: self.edges[3])

    @output("1", nominal=1.0)
    def sign(self) -> Expr:
        return self.direction

    @output("delta_K", nominal=1.0)
    def entering(self) -> Expr:
        """The difference at the first place."""
        return self.direction * self.end_differences()[0]

    @output("delta_K", nominal=1.0)
    def pinch(self) -> Expr:
        return casadi.exp(self.log_pinch)

    @output("kg/m**3", nominal=10.0)
    def hot_density(self) -> Expr:
        return self.hot_holdup / self.surface

    @output("kg/m**3", nominal=10.0)
    def cold_density(self) -> Expr:
        return self.cold_holdup / self.surface

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        hot, cold = self.hot_inlet, self.cold_inlet
        # A pressure drop alone may cross the temperatures of two streams that enter nearly alike.
        idle = casadi.fmin(
            self.direction
            * (hot.temperature - cold.fluid.temperature(self.cold_outlet.pressure, cold.enthalpy)),
            self.direction
            * (hot.fluid.temperature(self.hot_outlet.pressure, hot.enthalpy) - cold.temperature),
        )
        yield self.least_difference, self.pinch + casadi.fmin(idle - _CLOSEST, 0.0)
        in_use = self.pinch / (self.pinch + _CLOSEST)
        yield self.direction * self.heat_rate / self.conductance, in_use / self.surface

    def guess(self, start: Start) -> None:
        """Take the leaving states as they are guessed, and find the pinch that suits them."""
        if not all(start.knows(getattr(self, port).enthalpy) for port in _PORTS):
            return
        found = start.probe(self, {})
        for name in ("sign", "entering", "first_edge", "second_edge", "third_edge", "fourth_edge"):
            start[getattr(self, name)] = found[name]
        cells = self.cells
        ends = start[cells.zone_start], start[cells.zone_end], start[cells.number]
        differences = [
            start.probe(cells, {"zone_start": first, "zone_end": last, "number": number})[
                "last_difference"
            ]
            for first, last, number in zip(*ends, strict=True)
        ]
        start[cells.last_difference] = differences
        least = np.minimum.accumulate([found["entering"], *differences])
        start[cells.least_so_far] = least[1:]
        mean = abs(start[self.heat_rate]) / start[self.conductance]
        start[self.log_pinch] = math.log(max(least[-1], 0.1 * mean, _CLOSEST))

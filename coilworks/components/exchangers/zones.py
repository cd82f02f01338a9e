"""The temperatures along two fluids, and the surface that their heat rate takes.

A place is the share of the heat that has passed, counted from the hot inlet. The four places where
a fluid may change phase make five zones, and each zone is cut into cells with a log-mean
temperature difference and a resistance of their own.

The smallest difference is the exponential of an unknown, and every other is counted up from it. So
no iterate has a crossed pinch, and the surface needed is about linear in that unknown.
"""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property, reduce
from typing import Any

import casadi
import numpy as np

from coilworks.components.piping.tube_flow import smooth_tube_flow
from coilworks.components.ports import NO_FLOW, FluidPort
from coilworks.components.stand_in import shared
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, Total, Variable, output
from coilworks.framework.quantity import Floats, Inlet, Outlet, Quantity, members_of
from coilworks.framework.smoothing import Expr, clip
from coilworks.framework.values import Start, Values
from coilworks.handbook.numerics import log_mean

SIDES = ("hot", "cold")
PORTS = ("hot_inlet", "hot_outlet", "cold_inlet", "cold_outlet")
CELLS = 10  # in each zone
CLOSEST = 1e-6  # K; once the streams are this near, further surface is idle.
_ZONES = 5
_TRICKLE = 1e-3  # of the widest difference: a mean one that low leaves the pinch closed
_EDGES = ("first_edge", "second_edge", "third_edge", "fourth_edge")
_JOINTS = [f"difference_{number}" for number in range(_ZONES * CELLS + 1)]
# The void fraction is that of a typical channel, since a UA says nothing of the real one.
_DIAMETER, _MASS_FLOW = 0.005, 0.002


def other_side(side: str) -> str:
    return "cold" if side == "hot" else "hot"


class TwoStreams(Component):
    """The ports of a hot and a cold stream, and the states between them."""

    hot_inlet = Inlet(FluidPort)
    hot_outlet = Outlet(FluidPort)
    cold_inlet = Inlet(FluidPort)
    cold_outlet = Outlet(FluidPort)

    is_parallel = False

    def runs_forward(self, side: str) -> bool:
        """Whether a stream enters at the first place."""
        return side == "hot" or self.is_parallel

    def ports_of(self, side: str) -> tuple[FluidPort, FluidPort]:
        """A stream's inlet and outlet."""
        return getattr(self, f"{side}_inlet"), getattr(self, f"{side}_outlet")

    def ends(self, side: str) -> tuple[FluidPort, FluidPort]:
        """A stream's ports at the first place and at the last."""
        inlet, outlet = self.ports_of(side)
        return (inlet, outlet) if self.runs_forward(side) else (outlet, inlet)

    def shared_ports(self) -> dict[str, Any]:
        """The keywords that give another component the same four ports."""
        return {k: each for name in PORTS for k, each in shared(name, getattr(self, name)).items()}

    def state_at(self, side: str, place: Expr) -> tuple[Any, Expr, Expr]:
        """The fluid, the pressure and the enthalpy."""
        first, last = self.ends(side)
        pressure = first.pressure + place * (last.pressure - first.pressure)
        return first.fluid, pressure, first.enthalpy + place * (last.enthalpy - first.enthalpy)

    def end_differences(self) -> list[Expr]:
        pairs = zip(self.ends("hot"), self.ends("cold"), strict=True)
        return [hot.temperature - cold.temperature for hot, cold in pairs]

    def density_at(self, side: str, place: Expr) -> Expr:
        fluid, pressure, enthalpy = self.state_at(side, place)
        return smooth_tube_flow(fluid, _DIAMETER, 1.0, _MASS_FLOW, pressure).density_held(enthalpy)

    @property
    def both_flow(self) -> Expr:
        """1 unless a stream is switched off, and then 0."""
        return (self.hot_inlet.mass_flow > NO_FLOW) * (self.cold_inlet.mass_flow > NO_FLOW)

    @cached_property
    def direction(self) -> Expr:
        """1 if the hot stream enters the warmer, and -1 if not."""
        return 2 * (self.hot_inlet.temperature >= self.cold_inlet.temperature) - 1


def in_use(log_pinch: Expr) -> Expr:
    """The share of the surface that passes heat. The rest lies idle at the pinch."""
    return 1 / (1 + CLOSEST * casadi.exp(-log_pinch))


class Cell(TwoStreams):
    """A stretch of a zone. A subclass says what its ``resistance`` is."""

    zone_start = Variable("1", nominal=0.1)
    zone_end = Variable("1", nominal=0.1)
    number = Parameter("1")
    sign = Variable("1", nominal=1.0)
    log_pinch = Variable("1", nominal=1.0)
    first_difference = Variable("delta_K", nominal=1.0)
    last_difference = Variable("delta_K", nominal=1.0)
    least_of_all = Variable("delta_K", nominal=1.0)

    @property
    def resistance(self) -> Expr:
        """In K/W, that the whole exchanger would have if all of it were as this cell."""
        raise NotImplementedError

    @property
    def weight(self) -> Expr:
        """How much the cell counts once surface lies idle. By default that is spread over all."""
        return 1.0

    def spaced(self, share: Expr) -> Expr:
        """The share of a zone's heat that lies in a share of its cells."""
        return share

    def place(self, share: float) -> Expr:
        within = self.spaced((self.number + share) / CELLS)
        return self.zone_start + within * (self.zone_end - self.zone_start)

    def state(self, side: str, share: float) -> tuple[Any, Expr, Expr]:
        """The fluid, the pressure and the enthalpy, at a share of the way through the cell."""
        return self.state_at(side, self.place(share))

    def temperature(self, side: str, share: float) -> Expr:
        fluid, *state = self.state(side, share)
        return fluid.temperature(*state)

    def holdup(self, side: str) -> Expr:
        return self.surface * self.density_at(side, self.place(0.5))

    @cached_property
    def differences(self) -> list[Expr]:
        """At its two ends, counted up from the pinch."""
        return [
            casadi.fmax(each - self.least_of_all, 0.0) + casadi.exp(self.log_pinch) + CLOSEST
            for each in (self.first_difference, self.last_difference)
        ]

    last_place = output("1")(lambda self: self.place(1.0))
    hot_temperature = output("K")(lambda self: self.temperature("hot", 1.0))
    cold_temperature = output("K")(lambda self: self.temperature("cold", 1.0))
    hot_holdup = output("kg/(m**3*W)")(lambda self: self.holdup("hot"))
    cold_holdup = output("kg/(m**3*W)")(lambda self: self.holdup("cold"))

    @output("delta_K", nominal=1.0)
    def difference(self) -> Expr:
        return self.sign * (self.hot_temperature - self.cold_temperature)

    @output("1/W")
    def surface(self) -> Expr:
        """The share of the exchanger that the cell takes, for each watt of the whole heat rate."""
        heat_share = (self.place(1.0) - self.place(0.0)) * self.weight
        return heat_share * self.resistance / log_mean(*self.differences)


# In one equation: along a running minimum, Newton's method would move the pinch a cell at a time.
_Least: Any = type(
    "_Least",
    (Component,),
    {
        "__module__": __name__,
        **{name: Variable("delta_K", nominal=1.0) for name in _JOINTS},
        "least": output("delta_K", nominal=1.0)(
            lambda self: reduce(casadi.fmin, (getattr(self, name) for name in _JOINTS))
        ),
    },
)


def _edge(number: int) -> Any:
    return output("1", nominal=0.1, lower=0.0, upper=1.0)(lambda self: self.edges[number])


class Zones(TwoStreams):
    """Finds the ``heat_rate`` at which its cells fill the exchanger.

    Its owner has the balances of the two streams.
    """

    heat_rate = Variable("W", nominal=100.0)
    log_pinch = Variable("1", default=1.0, nominal=1.0, lower=-60.0, upper=7.0, max_step=3.0)
    least_difference = Variable("delta_K", nominal=1.0)
    surface = Total("1/W", lower=0.0, proportional=True)
    hot_holdup = Total("kg/(m**3*W)")
    cold_holdup = Total("kg/(m**3*W)")
    first_place = Parameter("1", default=0.0)
    last_place = Parameter("1", default=1.0)

    def __init__(
        self, cell: type[Cell], of_cells: Mapping[str, Any], is_parallel: bool, **values: Any
    ) -> None:
        super().__init__(**values)
        inner = [getattr(self, name) for name in _EDGES]
        edges = Quantity.join([self.first_place, *inner, self.last_place])
        zones = np.repeat(np.arange(_ZONES), CELLS)
        self.cells: Any = cell(
            shape=len(zones),
            zone_start=edges[zones],
            zone_end=edges[zones + 1],
            number=np.tile(np.arange(CELLS), _ZONES),
            sign=self.sign,
            log_pinch=self.log_pinch,
            least_of_all=self.least_difference,
            **self.shared_ports() | dict(of_cells),
        )
        cells = self.cells
        self.is_parallel = cells.is_parallel = is_parallel
        self.equate(cells.last_difference, cells.difference)
        self.chain(cells.first_difference, self.entering, cells.last_difference)
        differences = [self.entering, *cells.last_difference.elements()]
        self.narrowest = _Least(**dict(zip(_JOINTS, differences, strict=True)))
        self.equate(self.least_difference, self.narrowest.least)
        for name in ("surface", "hot_holdup", "cold_holdup"):
            self.add_sum(getattr(self, name), getattr(cells, name))

    def chain(self, firsts: Quantity, origin: Quantity, lasts: Quantity) -> None:
        """Each cell begins where the one before it ends."""
        self.equate(firsts, Quantity.join([origin, lasts[:-1]]))

    @cached_property
    def edges(self) -> list[Expr]:
        """Where the phases change, in order. One that is not reached lies at an end."""
        places = [*self._phase_changes("hot"), *self._phase_changes("cold")]
        for one, other in (0, 1), (2, 3), (0, 2), (1, 3), (1, 2):
            pair = places[one], places[other]
            places[one], places[other] = casadi.fmin(*pair), casadi.fmax(*pair)
        return places

    def _phase_changes(self, side: str) -> list[Expr]:
        if self.ends(side)[0].fluid.is_liquid:
            return [0.0, 1.0]
        return [self.saturation_place(side, phase) for phase in ("liquid", "vapour")]

    def saturation_place(self, side: str, phase: str) -> Expr:
        """Where a stream is saturated liquid or vapour, as its pressure falls with the heat."""
        place = 0.5
        for _ in range(3):  # The pressure, and so the saturated state, depends on the place.
            place = self.place_of(side, phase, self.state_at(side, place)[1])
        return place

    def place_of(self, side: str, phase: str, pressure: Expr) -> Expr:
        """Where a stream has the enthalpy of a phase that is saturated at this pressure."""
        first, last = self.ends(side)
        change = last.enthalpy - first.enthalpy
        saturated = getattr(first.fluid.saturation(pressure), phase)
        return clip((saturated.enthalpy - first.enthalpy) * change / (change**2 + 1e-6), 0, 1)

    first_edge, second_edge, third_edge, fourth_edge = map(_edge, range(4))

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

    @cached_property
    def idle_difference(self) -> Expr:
        """The least with no heat. A pressure drop alone may cross streams that enter alike."""
        hot, cold = (
            [inlet.fluid.temperature(end.pressure, inlet.enthalpy) for end in self.ends(side)]
            for side, inlet in (("hot", self.hot_inlet), ("cold", self.cold_inlet))
        )
        return casadi.fmin(*(self.direction * (hot[end] - cold[end]) for end in (0, 1)))

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.least_difference, self.pinch + casadi.fmin(self.idle_difference - CLOSEST, 0.0)
        yield self.direction * self.heat_rate, in_use(self.log_pinch) / self.surface

    def guess_edges(self, start: Start) -> None:
        found = start.probe(self, {})
        for name in ("sign", "entering", *_EDGES):
            start[getattr(self, name)] = found[name]

    def guess_between(self, start: Start, conductance: float) -> None:
        """Take the leaving states as they are guessed, and find the pinch that suits them."""
        self.guess_edges(start)
        differences = self.probed(start)["difference"]
        start[self.cells.last_difference] = differences
        start[self.least_difference] = least = min(start[self.entering], *differences)
        mean = abs(start[self.heat_rate]) / conductance
        pinch = max(least, 0.1 * mean, CLOSEST)
        if mean < _TRICKLE * max(start[self.entering], *differences):
            pinch = CLOSEST * max(mean, 1e-18)  # Nearly all of the surface is idle.
        start[self.log_pinch] = math.log(pinch)

    def probed(self, start: Start) -> dict[str, Floats]:
        """The outputs of each cell at its present values."""
        cells = self.cells
        own = {name: getattr(cells, name) for name in members_of(type(cells), Variable)}
        inputs = {n: start[each] for n, each in own.items() if each.slots[0] != each.slots[-1]}
        inputs["number"] = start[cells.number]
        rows = [
            start.probe(cells, dict(zip(inputs, row, strict=True)))
            for row in zip(*inputs.values(), strict=True)
        ]
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def profile(self, values: Values) -> tuple[Floats, Floats, Floats]:
        """The heat passed, and the hot and the cold temperature, at each place that cells meet."""
        places = np.append(0.0, values[self.cells.last_place])
        is_new = np.append(True, np.diff(places) > 1e-9)
        found = [abs(values[self.heat_rate]) * places]
        for side in SIDES:
            end = self.ends(side)[0]
            first = values.medium(end.fluid).temperature(values[end.pressure], values[end.enthalpy])
            found.append(np.append(first, values[getattr(self.cells, f"{side}_temperature")]))
        return found[0][is_new], found[1][is_new], found[2][is_new]

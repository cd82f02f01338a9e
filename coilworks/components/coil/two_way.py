"""The junctions of a coil in which a branch may stall or run backwards."""

from typing import Any, NamedTuple

import numpy as np

from coilworks.components.coil.either_way import AT_REST, Branch, Turn, share_variable
from coilworks.components.coil.fittings import apart
from coilworks.components.coil.header import Header, Tees
from coilworks.components.coil.parameters import PipeworkParameters
from coilworks.components.coil.routing import END, START, Routing
from coilworks.components.ports import (
    FluidPort,
    enthalpy_variable,
    mass_flow_variable,
    pressure_variable,
)
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, Total
from coilworks.framework.quantity import Floats, Indices, Inlet, Outlet, Passage, Quantity
from coilworks.framework.values import Start, Values
from coilworks.inputs.circuit_graph import OUTSIDE


class _Pipes(Component):
    """The ports carry the size of the flow, and the enthalpy of what runs forwards."""

    start = Outlet(FluidPort)
    end = Inlet(FluidPort)
    feeding_pressure = pressure_variable()
    share = share_variable()
    returning_enthalpy = enthalpy_variable()


class _Columns(Component):
    weight = Total("delta_Pa", nominal=1e4)


class _Leg(NamedTuple):
    """One end of some pipes or tubes."""

    share: Quantity
    pressure: Quantity
    given: Quantity
    """The enthalpy of what comes out by this end."""
    taken: Quantity

    def at(self, index: Any) -> "_Leg":
        return _Leg(*(each[index] for each in self))

    def turned(self) -> "_Leg":
        """As the end that meets it sees it."""
        return self._replace(given=self.taken, taken=self.given)


class TwoWayJunctions(Component):
    """Tees and headers. ``pipe_ends`` are the ports where each pipe starts and ends."""

    inlet = Inlet(FluidPort)
    outlet = Outlet(FluidPort)
    no_share = Parameter("1", default=0.0)
    whole_share = Parameter("1")
    even_flow = mass_flow_variable()
    no_throttling = Parameter("delta_Pa", default=0.0)

    def __init__(
        self, coil: PipeworkParameters, routing: Routing, tubes: Passage, weights: Quantity | None
    ) -> None:
        super().__init__(whole_share=len(routing.entries))
        self.add_sum(self.even_flow, self.inlet.mass_flow, 1 / len(routing.entries))
        self._coil, self._routing = coil, routing
        self.pipes = pipes = _Pipes(shape=len(routing.pipes))
        self.pipe_ends = [pipes.start, pipes.end]
        column: dict[str, Any] = {}
        if weights is not None:
            self.columns = _Columns(shape=len(routing.order))
            self.add_sum(column.setdefault("weight", self.columns.weight), weights)
        self.turns = turns = Turn(shape=len(routing.order), **column)
        self.connect(turns.to_tube, tubes.inlet)
        self.connect(tubes.outlet, turns.from_tube)
        self.tees: list[Tees] = []
        self.equate(self.outlet.mass_flow, self.inlet.mass_flow)
        for port in (self.outlet, pipes.start):
            self.equate(port.fluid, self.inlet.fluid)

        returning, leaving = pipes.returning_enthalpy, tubes.outlet.enthalpy
        pipe_legs = (
            _Leg(pipes.share, pipes.feeding_pressure, returning, pipes.start.enthalpy),
            _Leg(pipes.share, pipes.end.pressure, pipes.end.enthalpy, returning),
        )
        tube_legs = (
            _Leg(turns.share, turns.end_pressure, leaving, turns.returning_enthalpy),
            _Leg(turns.share, tubes.inlet.pressure, leaving, turns.forward_enthalpy),
        )
        places = {tube: place for place, tube in enumerate(routing.order)}
        for end in (START, END):
            plain = routing.plain(end)
            met = [places[tube] for tube in routing.pipes[plain, end].tolist()]
            facing = tube_legs[end].at(met).turned()
            for pair in zip(pipe_legs[end].at(plain), facing, strict=True):
                self.equate(*pair)
            self.equate(self.pipe_ends[end].mass_flow[plain], tubes.inlet.mass_flow[met])
            self.equate(self.pipe_ends[end].fluid[plain], tubes.inlet.fluid[met])
            for tube, links in routing.junctions[end].items():
                tees, links = self._tees(end, tube, links)
                self._attach(tees, "branch", pipe_legs[end].at(links), slice(None))
                if tube == OUTSIDE:
                    self._lead_outside(end, tees)
                else:
                    stub = routing.stubs.get(tube)
                    trunk = pipe_legs[START].at(stub) if end else tube_legs[START].at(places[tube])
                    self._attach(tees, "near", trunk, 0)
        self.headers = [each for each in self.tees if isinstance(each, Header)]
        self._start_branches()

    def _tees(self, end: int, tube: int, links: Indices) -> tuple[Tees, Indices]:
        """A junction, and its links in the order of its tees."""
        routing, is_fed = self._routing, np.zeros(len(links))
        is_fed[0] = tube == OUTSIDE and end == START
        given: dict[str, Any] = {"sense": -1.0 if end else 1.0, "is_fed": is_fed}
        if tube == OUTSIDE and routing.has_header(end):
            spans, header = routing.spans(links), routing.ends[end]
            connection, taps = spans[0, end], spans[:, 1 - end]
            order = np.argsort(abs(taps[:, 1] - connection[1]), kind="stable")
            links, stops = links[order], np.vstack([connection, taps[order]])
            tees: Tees = Header(
                routing.design,
                diameter=getattr(self._coil, str(header.diameter)),
                stub=header.stub * (np.arange(len(links)) == len(links) - 1),
                even_flow=self.even_flow,
                fluid=self.inlet.fluid,
                **apart(np.stack([stops[:-1], stops[1:]], axis=1)),
                **self._coil.shared_with(Header) | given,
            )
            tapped = routing.pipes[links, 1 - end]
            tees.locate = lambda at: f"{header.label}, at tube {tapped[at[0]]}"
        else:
            tees = Tees(shape=len(links), **given)
        self.tees.append(self.add(tees, "merge" if end else "split"))
        self.equate(tees.further_share[-1], self.no_share)
        return tees, links

    def _attach(self, tees: Tees, name: str, leg: _Leg, index: Any) -> None:
        own = [getattr(tees, f"{name}_{each}") for each in ("share", "pressure", "enthalpy")]
        for mine, other in zip([*own, tees.enthalpy], leg, strict=True):
            self.equate(mine[index], other)

    def _lead_outside(self, end: int, tees: Tees) -> None:
        port = self.outlet if end else self.inlet
        self.equate(tees.near_pressure[0], port.pressure)
        self.equate(tees.near_enthalpy[0], port.enthalpy)
        if end == START:
            self.equate(tees.near_share[0], self.whole_share)
        else:  # That all the flow leaves follows from the balances before.
            self.equate(tees.enthalpy[0], port.enthalpy)

    def _start_branches(self) -> None:
        routing, pipes = self._routing, self.pipes
        plain, entries = routing.plain(START), len(routing.entries)
        self.equate(pipes.feeding_pressure[plain], pipes.start.pressure[plain])
        first = np.setdiff1d(np.arange(len(routing.pipes)), plain)
        self.branches = branches = Branch(
            shape=len(first),
            share=pipes.share[first],
            mass_flow=pipes.start.mass_flow[first],
            even_flow=self.even_flow,
            junction_pressure=pipes.feeding_pressure[first],
            pressure=pipes.start.pressure[first],
        )
        throttled = entries if routing.is_distributed else 0
        self.equate(branches.throttling[throttled:], self.no_throttling)
        if throttled:
            self.equate(branches.share[:throttled], branches.share[0])
            self.add_sum(self.no_throttling, branches.throttling[:throttled])

    def flows_in(self, pipes: Indices) -> dict[str, Quantity]:
        """What the ducts in some pipes need to know of their flow, beyond their ports."""
        return {name: getattr(self.pipes, name)[pipes] for name in ("share", "returning_enthalpy")}

    @property
    def enthalpies(self) -> list[Quantity]:
        return [self.turns.to_tube.enthalpy, *(each.enthalpy for each in self.tees)]

    def shares(self, values: Values) -> tuple[Floats, Floats]:
        """Those of the tubes, and those of the pipes."""
        return values[self.turns.share], values[self.pipes.share]

    def guess(self, start: Start) -> None:
        """Once the pipes' ends and the tubes have their guesses."""
        turns, branches = self.turns, self.branches
        start[self.even_flow] = even = start[self.inlet.mass_flow] / start[self.whole_share]
        start[branches.share] = shares = start[branches.mass_flow] / even
        start[branches.log_share] = np.arcsinh(shares / AT_REST)
        start[turns.end_pressure] = start[turns.from_tube.pressure]
        start[self.pipes.feeding_pressure] = start[self.pipes.start.pressure]
        for tees in self.tees:
            tees.guess(start)

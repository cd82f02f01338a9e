"""The junctions and the ducts between an inlet, some tubes and an outlet."""

from typing import Any, TypeVar

import numpy as np

from coilworks.components.coil.bend import Bend
from coilworks.components.coil.fittings import CoilDuct, Feeder, Mouth, apart
from coilworks.components.coil.one_way import OneWayJunctions
from coilworks.components.coil.parameters import PipeworkParameters
from coilworks.components.coil.parting import Parting
from coilworks.components.coil.routing import END, START, Routing
from coilworks.components.coil.two_way import TwoWayJunctions
from coilworks.components.ports import FluidPort, FluidTwoPort
from coilworks.framework.component import Component
from coilworks.framework.quantity import Floats, Indices, Passage, Quantity
from coilworks.framework.values import Start
from coilworks.inputs.circuit_graph import OUTSIDE
from coilworks.inputs.profile import resample_profile

_Kind = TypeVar("_Kind", bound=CoilDuct)


class Stage:
    """All of one fluid's circuits, or one pass between headers. Its parts belong to ``owner``.

    Junctions divide and join the flow. Ducts are laid in the pipes between those and the tubes,
    each kind as one array.

    Args:
        tubes: The fluid ports of its tubes, in the routing's order.
        weights: For upright tubes, the static head of each of their segments.
    """

    def __init__(
        self,
        owner: Component,
        coil: PipeworkParameters,
        routing: Routing,
        tubes: Passage,
        weights: Quantity | None,
    ) -> None:
        self._owner, self._coil, self.routing = owner, coil, routing
        self.ducts: list[CoilDuct] = []
        # Only a header or a column of liquid turns a flow round, and allowing for that costs time.
        self.junctions: TwoWayJunctions | OneWayJunctions = (
            TwoWayJunctions(coil, routing, tubes, weights)
            if routing.design.has_static_head
            else OneWayJunctions(routing, tubes)
        )
        junctions = owner.add(self.junctions, "junctions")
        self.inlet = self._lead_outside(START, junctions.inlet)
        self.outlet = self._lead_outside(END, junctions.outlet)

        # The open ends of each pipe close in on each other as it is laid.
        self._tips = [port.with_slots(port.slots.copy()) for port in junctions.pipe_ends]
        fed = END if routing.is_reversed else START
        if routing.design.feeders:
            self._lay_feeders(fed)
        if routing.distribution:
            self._part_phases()
        bare = [end for end in (START, END) if not routing.has_header(end)]
        self._lay_mouths([end for end in bare if end != fed or not routing.design.feeders])
        if len(joints := routing.joints):
            bends = self._lay(joints, Bend, routing.spans(joints))
            bends.locate = lambda at: "the bend from tube {} to tube {}".format(
                *routing.links[joints[at[0]]]
            )
        owner.connect(*self._tips)
        self._link_ends = [port[: len(routing.links)] for port in junctions.pipe_ends]

    def _duct(self, kind: type[_Kind], **values: Any) -> _Kind:
        duct = kind(self.routing.design, **self._coil.shared_with(kind), **values)
        self.ducts.append(self._owner.add(duct, kind.__name__.lower() + "s"))
        return duct

    def _lay(
        self, pipes: Indices, kind: type[_Kind], spans: Floats, end: int = START, **values: Any
    ) -> _Kind:
        """Put a duct in each of these pipes, next to what already lies at one of their ends."""
        duct = self._duct(kind, **apart(spans), **self.junctions.flows_in(pipes), **values)
        self._insert(pipes, duct, end)
        return duct

    def _insert(self, pipes: Indices, duct: FluidTwoPort, end: int) -> None:
        tips, ports = self._tips[end], (duct.inlet, duct.outlet)
        self._owner.connect(*((ports[END], tips[pipes]) if end else (tips[pipes], ports[START])))
        tips.slots[pipes] = ports[1 - end].slots

    def _lead_outside(self, end: int, port: FluidPort) -> FluidPort:
        feeders = self.routing.design.feeders
        if feeders and feeders.nozzle_diameter and self.routing.side(end) == "inlet":
            nozzle = self._duct(Feeder, diameter=self._coil.nozzle_diameter)
            nozzle.locate = lambda at: "the distributor's nozzle"
            self._owner.connect(*((port, nozzle) if end else (nozzle, port)))
            port = nozzle.outlet if end else nozzle.inlet
        return port

    def _part_phases(self) -> None:
        pipes = self.routing.junctions[START][OUTSIDE]
        wetness = resample_profile(self.routing.distribution, len(pipes), 1).ravel()
        parting = Parting(self.inlet, wetness, self.junctions.flows_in(pipes)["share"])
        self._insert(pipes, self._owner.add(parting, "parting").taps, START)

    def _lay_feeders(self, end: int) -> None:
        routing, feeders = self.routing, self.routing.design.feeders
        assert feeders is not None
        pipes, has_header = routing.junctions[end][OUTSIDE], routing.has_header(end)
        tubes = (routing.entries, routing.exits)[end]
        everyone = (routing.circuits.entries, routing.circuits.exits)[end]
        laid = self._lay(
            pipes,
            Feeder,
            routing.spans(pipes) * (not has_header),
            end,
            diameter=self._coil.feeder_diameter,
            length=np.array(feeders.lengths(len(everyone)))[np.isin(everyone, tubes)],
            starts_at_tube=float(has_header or end == END),
            ends_at_tube=float(has_header or end == START),
        )
        laid.locate = lambda at: f"the feeder of tube {tubes[at[0]]}"

    def _lay_mouths(self, bare_ends: list[int]) -> None:
        """Where tubes meet a connection with no header or feeder, and where streams join."""
        routing = self.routing
        ends = [end for end in bare_ends if end == START or routing.design.has_static_head]
        # Streams that join spend pressure on speeding up.
        heads = {n: 1 - len(routing.upstream[tube]) ** -2 for tube, n in routing.stubs.items()}
        heads |= {n: 0.0 for end in ends for n in routing.junctions[end][OUTSIDE]}
        if heads:
            pipes = np.array(list(heads))
            self._lay(
                pipes,
                Mouth,
                routing.spans(pipes),
                heads=np.array(list(heads.values())),
                entries=1.0 * (pipes < len(routing.entries)),
            )

    def guess_pipes(self, start: Start, flows: Floats, enthalpies: Floats, pressure: float) -> None:
        """From the flow and the enthalpy in each link."""
        for port, links in zip(self.junctions.pipe_ends, self._link_ends, strict=True):
            start[links.mass_flow], start[links.enthalpy] = flows, enthalpies
            start[port.pressure] = pressure
        for duct in self.ducts:
            start[duct.inlet.pressure] = start[duct.outlet.pressure] = pressure
        exits = self.routing.junctions[END][OUTSIDE]
        start[self.outlet.pressure] = pressure
        start[self.outlet.mass_flow] = flows[exits].sum()
        start[self.outlet.enthalpy] = (enthalpies * flows)[exits].sum() / flows[exits].sum()

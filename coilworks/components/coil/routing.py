"""The pipes that one fluid needs between the tubes of a coil, and where they lie."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from coilworks.errors import InputError
from coilworks.framework.quantity import Floats, Indices
from coilworks.inputs.circuit_graph import OUTSIDE, CircuitGraph
from coilworks.inputs.coil import CoilDesign, Design
from coilworks.inputs.microchannel import MicrochannelDesign

START, END = 0, 1


class Connection(NamedTuple):
    """Where the flow enters or leaves a routing."""

    place: tuple[float, float]
    """In rows from the air inlet and places from the top."""
    diameter: str | None
    """The name of the coil's parameter for the bore of its header, if it has one."""
    label: str
    stub: float = 0.0


class Routing:
    """The pipes are the links, and then a stub into each tube that several links feed.

    A link runs from a tube or the outside to another: the entries, the joints, then the exits.

    Args:
        tubes: The numbers of the tubes that this fluid passes.
        connections: Its inlet and its outlet, as the design has them.
        is_reversed: Whether the flow runs backwards, so that feeders are at the outlets.
        is_distributed: Whether the entries take equal flows.
        distribution: How the liquid is spread over the entries, if the user says.
    """

    def __init__(
        self,
        design: Design,
        circuits: CircuitGraph,
        tubes: set[int],
        connections: Sequence[Connection],
        is_reversed: bool,
        is_distributed: bool = False,
        distribution: Sequence[float] = (),
    ) -> None:
        self.design, self.circuits, self.is_reversed = design, circuits, is_reversed
        self.ends = connections[:: -1 if is_reversed else 1]
        self.is_distributed, self.distribution = is_distributed, distribution
        self.order = [tube for tube in circuits.order if tube in tubes]
        self.entries = [tube for tube in circuits.entries if tube in tubes]
        self.exits = [tube for tube in circuits.exits if tube in tubes]
        self.links = [(OUTSIDE, tube) for tube in self.entries]
        self.links += [joint for joint in circuits.bends if joint[START] in tubes]
        self.links += [(tube, OUTSIDE) for tube in self.exits]
        sharing: tuple[dict[int, list[int]], ...] = {}, {}
        for number, link in enumerate(self.links):
            for end in (START, END):
                sharing[end].setdefault(link[end], []).append(number)
        self.junctions = [
            {tube: np.array(e) for tube, e in at.items() if tube == OUTSIDE or e[1:]}
            for at in sharing
        ]
        """For each end of a pipe: the tubes where links divide or join, with those links."""
        self.upstream = {t: [self.links[n][START] for n in e] for t, e in sharing[END].items()}
        merged = [tube for tube in self.junctions[END] if tube != OUTSIDE]
        self.stubs = {tube: len(self.links) + number for number, tube in enumerate(merged)}
        self.pipes = np.array(self.links + [(tube, tube) for tube in merged])
        self.joints: Indices = np.arange(len(self.entries), len(self.links) - len(self.exits))

    def plain(self, end: int) -> Indices:
        """The pipes that meet a tube at this end with no junction between."""
        is_plain = np.ones(len(self.pipes), bool)
        is_plain[np.concatenate(list(self.junctions[end].values()))] = False
        is_plain[len(self.links) :] = end == END
        return np.flatnonzero(is_plain)

    def side(self, end: int) -> str:
        """What the design calls the connection at the start or the end of the flow."""
        return ("inlet", "outlet")[end != self.is_reversed]

    def has_header(self, end: int) -> bool:
        return self.ends[end].diameter is not None

    def spans(self, pipes: Indices) -> Floats:
        """Where each begins and ends, in rows from the air inlet and places from the top."""
        pairs = self.pipes[pipes].tolist()
        return np.array([[self._centre(pair[end], end) for end in (START, END)] for pair in pairs])

    def _centre(self, tube: int, end: int) -> tuple[float, float]:
        if tube == OUTSIDE:
            return self.ends[end].place
        return self.circuits.centre(tube, 1.0, 1.0, self.design.layout)


def routings_by_fluid(
    design: Design, circuits: CircuitGraph, inlet_tubes: Sequence[Sequence[int]], reverse: bool
) -> list[list[Routing]]:
    """For each fluid, the routings that it passes in turn."""
    if isinstance(design, MicrochannelDesign):
        if inlet_tubes:
            raise InputError(
                f"inlet_tubes = {list(inlet_tubes)}: a microchannel coil carries one fluid; give "
                "the second a coil of its own"
            )
        return [_passes(design, circuits, reverse)]
    connections = [_connection(design, side) for side in ("inlet", "outlet")]
    is_distributed = design.circuiting.split == "equal" and not reverse
    return [
        [Routing(design, circuits, tubes, connections, reverse, is_distributed)]
        for tubes in _tubes_by_fluid(circuits, inlet_tubes)
    ]


def _connection(design: CoilDesign, side: str) -> Connection:
    is_on_top = getattr(design.headers, f"{side}_connection", None) == "top"
    has_header = getattr(design.headers, f"{side}_diameter", None)
    return Connection(
        (design.rows / 2, 0.0 if is_on_top else design.tubes_per_row),
        f"{side}_header_diameter" if has_header else None,
        f"the {side} header",
    )


def _passes(design: MicrochannelDesign, circuits: CircuitGraph, reverse: bool) -> list[Routing]:
    passes, headers = design.circuits.passes, design.headers
    spreads = [*headers.distributions, *[()] * (len(passes) - len(headers.distributions))]
    if reverse and len(headers.distributions) == 1:  # It is for the pass that the fluid enters.
        spreads.reverse()
    usual = "header_diameter" if headers.diameter else "tube_depth"
    places, found = list(_pass_connections(design)), []
    for number, tubes in enumerate(passes):
        connections = []
        for end, side in enumerate(("inlet", "outlet")):
            is_own = number == end * (len(passes) - 1) and getattr(headers, f"{side}_diameter")
            label = f"the {('inlet', 'outlet')[end != reverse]} header of pass {number + 1}"
            diameter = f"{side}_header_diameter" if is_own else usual
            connections.append(Connection(places[number + end], diameter, label, stub=0.5))
        found.append(
            Routing(design, circuits, set(tubes), connections, reverse, False, spreads[number])
        )
    return found[:: -1 if reverse else 1]


def _pass_connections(design: MicrochannelDesign) -> Iterator[tuple[float, float]]:
    """The inlet, then where each pass ends: beside the next in its slab, or across from its start.

    A pipe of the header's bore leads from there to the next slab's first pass.
    """
    graph, headers = design.circuits, design.headers
    spans = [(*graph.position(tubes[0]), len(tubes)) for tubes in graph.passes]
    sides = {"top": 0, "left": 0, "bottom": 1, "right": 1}
    onward = int(not graph.last_place_first)
    row, first, count = spans[0]
    place = first + count * sides.get(str(headers.inlet_connection), 1 - onward)
    yield row + 0.5, place
    for number, (row, first, count) in enumerate(spans, 1):
        side = int(place <= first)
        if number == len(spans):
            side = sides.get(str(headers.outlet_connection), side)
        elif spans[number][0] == row:
            side = onward
        yield row + 0.5, (place := first + count * side)


def _tubes_by_fluid(circuits: CircuitGraph, inlet_tubes: Sequence[Sequence[int]]) -> list[set[int]]:
    """The tubes that each fluid reaches. The first has every entry that no other fluid claims."""
    claimed = [tube for group in inlet_tubes for tube in group]
    if strays := sorted(set(claimed) - set(circuits.entries)):
        raise InputError(
            f"inlet_tubes names tube {', '.join(map(str, strays))}, where no circuit starts. "
            f"Choose among the entries: {circuits.entries}."
        )
    groups = [[tube for tube in circuits.entries if tube not in claimed], *inlet_tubes]
    if not all(groups):
        raise InputError(
            f"inlet_tubes = {list(inlet_tubes)} leaves a fluid with no circuit. Give each fluid at "
            f"least one of the entries: {circuits.entries}."
        )
    if len(groups) == 1:
        return [set(circuits.order)]
    import networkx as nx

    reached = [set(g).union(*(nx.descendants(circuits.graph, tube) for tube in g)) for g in groups]
    for number, tubes in enumerate(reached):
        if shared := sorted(tubes & set().union(*reached[:number])):
            raise InputError(
                f"Two fluids would mix in tube {shared[0]}. Keep their circuits apart."
            )
    return reached

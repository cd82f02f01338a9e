"""Values and starts over the nodes of a flattened model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from coilworks.framework.component import Component
from coilworks.framework.expressions import Term
from coilworks.framework.quantity import Flags, Floats, Quantity
from coilworks.framework.topology import Topology
from coilworks.framework.values import Start, Values

if TYPE_CHECKING:
    import networkx as nx


class NodeValues(Values):
    def __init__(self, topology: Topology, values: Floats, fixed: Flags) -> None:
        self._fixed = fixed
        self._topology = topology
        self._values = values

    def __getitem__(self, quantity: Term | str) -> Any:
        if type(term := self._term(quantity)) is Quantity:
            nodes = self._topology.nodes(term)
            return self._values.take(nodes) if nodes.ndim else self._values.item(int(nodes))
        with np.errstate(all="ignore"):
            found = np.reshape([e.evaluate(self._slot_value) for e in term.elements()], term.shape)
        return found if term.shape else float(found)

    def _term(self, item: Any) -> Term:
        return item if type(item) is Quantity else self._topology.root.term(item)

    def _slot_value(self, slot: int) -> Any:
        return self._values[self._topology.node_at(slot)]

    def medium(self, quantity: Quantity) -> Any:
        return self._topology.media[self._topology.nodes(quantity).item(0)]

    def name_of(self, component: Component) -> str:
        return self._topology.path(component)

    def is_fixed(self, quantity: Term) -> bool:
        topology = self._topology
        return topology.holds(quantity) and bool(self._fixed[topology.nodes(quantity)].all())


class NodeStart(NodeValues, Start):
    def __init__(self, topology: Topology, values: Floats, fixed: Flags) -> None:
        super().__init__(topology, values, fixed)
        self._suggested = ~np.isnan(values)
        self.lower = np.full(topology.node_count, -np.inf)
        self.upper = np.full(topology.node_count, np.inf)

    def __setitem__(self, quantity: Quantity, value: ArrayLike) -> None:
        nodes = self._topology.nodes(quantity)
        if not nodes.ndim and isinstance(value, float):
            if not self._suggested[node := int(nodes)]:
                self._values[node] = value
        else:
            self._values[nodes] = np.where(self._suggested[nodes], self._values[nodes], value)

    def probe(self, component: Component, changes: Mapping[str, float]) -> dict[str, float]:
        batch = self._topology.batch_of[component]
        names = batch.layout.names
        slots = self._values[self._topology.instances(component, batch.trace)[0]]
        slots[[batch.layout.columns[name] for name in changes]] = list(changes.values())
        outputs = batch.trace.outputs(slots)
        return {
            names[c]: value for c, value in zip(batch.trace.output_columns, outputs, strict=True)
        }

    def confine(self, quantity: Quantity, lower: ArrayLike, upper: ArrayLike) -> None:
        nodes = self._topology.nodes(quantity)
        self.lower[nodes], self.upper[nodes] = lower, upper

    def guess_parts(self, composite: Component) -> None:
        if not composite._connections:  # Importing networkx takes longer than a coil's solve.
            for part in composite._parts:
                part.guess(self)
            return
        import networkx as nx

        graph = part_graph(composite)
        position = {part: index for index, part in enumerate(composite._parts)}
        # A closed loop is entered at the part that was added first.
        loops = nx.condensation(nx.DiGraph(graph))
        for loop in nx.topological_sort(loops):
            members = loops.nodes[loop]["members"]
            first = min(members, key=position.__getitem__)
            order = list(nx.dfs_postorder_nodes(graph.subgraph(members), first))[::-1]
            for part in order * min(len(order), 2):  # Twice round, so that every inlet is known.
                part.guess(self)


def part_graph(composite: Component) -> "nx.MultiDiGraph[Component]":
    """The parts of a composite, with an edge for each connection in the direction of flow."""
    import networkx as nx

    graph: nx.MultiDiGraph[Component] = nx.MultiDiGraph()
    graph.add_nodes_from(composite._parts)
    part_of = {inner: part for part in composite._parts for inner in part._walk()}
    for outlet, inlet in composite._connections:
        if outlet.owner in part_of and inlet.owner in part_of:
            graph.add_edge(part_of[outlet.owner], part_of[inlet.owner], outlet=outlet, inlet=inlet)
    return graph

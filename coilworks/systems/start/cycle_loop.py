"""Finds the closed refrigerant loops of a model, and the side that each component is on."""

from dataclasses import dataclass
from typing import Any

import networkx as nx

from coilworks.components.machines.compressor_base import CompressorBase
from coilworks.components.machines.pump import Pump
from coilworks.components.piping.valves import Valve
from coilworks.components.ports import AirPort, FluidPort, FluidTwoPort
from coilworks.framework.component import Component
from coilworks.framework.topology import Topology


@dataclass
class Loop:
    """A compressor's loop. Its sides are sets of pressure nodes."""

    compressors: list[CompressorBase]
    """In parallel, if there are several."""
    valves: list[Valve]
    """Those between the high side and the rest."""
    regulators: list[Valve]
    """Those further on, such as one that holds up an evaporator's pressure."""
    high: set[int]
    low: set[int]
    condensers: list[Any]
    evaporators: list[Any]


@dataclass
class PumpedLoop:
    pump: Pump
    pressures: set[int]
    coils: list[Any]


def find_loops(topology: Topology) -> tuple[list[Loop], list[PumpedLoop]]:
    """The loops that compressors drive, and those that pumps drive."""
    single = [each for each in topology.components if each.shape == ()]
    coils: list[Any] = [each for each in single if _is_coil(each)]

    def ends(passage: Any) -> tuple[int, int]:
        inlet, outlet = (int(topology.nodes(p.pressure)) for p in (passage.inlet, passage.outlet))
        return inlet, outlet

    def graph(passages: list[Any]) -> "nx.DiGraph[int]":
        found: nx.DiGraph[int] = nx.DiGraph(map(ends, passages))
        found.add_nodes_from(node for each in everything for node in ends(each))
        return found

    def joined(passages: list[Any], node: int) -> set[int]:
        return set(nx.node_connected_component(graph(passages).to_undirected(), node))

    def within(nodes: set[int]) -> list[Any]:
        return [coil for coil in coils if ends(coil.fluid)[0] in nodes]

    everything = [each for each in single if _is_passage(each)] + [coil.fluid for coil in coils]
    whole = graph(everything)
    drivers = [
        each
        for each in single
        if isinstance(each, CompressorBase | Pump) and nx.has_path(whole, *ends(each)[::-1])
    ]
    loops: list[Loop] = []
    for compressor in drivers:
        suction, discharge = ends(compressor)
        if isinstance(compressor, Pump) or any(suction in e.low | e.high for e in loops):
            continue
        nodes = joined(everything, suction)
        members = [each for each in everything if ends(each)[0] in nodes]
        valves = [each for each in members if isinstance(each, Valve)]
        throttles: list[Any] = valves or [each for each in members if _is_users(each)]
        ducts = [e for e in members if e not in throttles and not isinstance(e, CompressorBase)]
        high = joined(ducts, discharge)
        if suction in high:
            continue
        loops.append(
            Loop(
                compressors=[
                    each
                    for each in members
                    if isinstance(each, CompressorBase)
                    and (
                        each is compressor or (ends(each)[1] in high and ends(each)[0] not in high)
                    )
                ],
                valves=[each for each in valves if ends(each)[0] in high],
                regulators=[each for each in valves if ends(each)[0] not in high],
                high=high,
                low=nodes - high,
                condensers=within(high),
                evaporators=within(nodes - high),
            )
        )
    pumped = []
    for pump in drivers:
        if isinstance(pump, Pump):
            suction, discharge = ends(pump)
            beyond = nx.restricted_view(whole, [suction], [])
            nodes = {discharge} | set(nx.descendants(beyond, discharge))
            pumped.append(PumpedLoop(pump, nodes, within(nodes)))
    return loops, pumped


def _is_passage(item: Any) -> bool:
    ports = [getattr(item, end, None) for end in ("inlet", "outlet")]
    return all(isinstance(port, FluidPort) and port.shape == () for port in ports)


def _is_coil(component: Component) -> bool:
    """Anything with an ``air`` and a ``fluid`` passage."""
    air = getattr(getattr(component, "air", None), "inlet", None)
    is_single = isinstance(air, AirPort) and air.shape == ()
    return is_single and _is_passage(getattr(component, "fluid", None))


def _is_users(passage: Any) -> bool:
    """In a loop with no Valve, a two-port of the user's own is taken to be the throttle."""
    return isinstance(passage, FluidTwoPort) and not passage.is_repeatable()

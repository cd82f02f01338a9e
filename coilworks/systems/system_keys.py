"""The totals of a system, and the quantity behind each key of its result."""

from itertools import product
from typing import TYPE_CHECKING, Any

import networkx as nx

from coilworks.components.exchangers.suction_line import SuctionLineExchanger
from coilworks.components.machines.compressor_base import CompressorBase
from coilworks.components.piping.junctions import Split
from coilworks.components.ports import FluidPort
from coilworks.framework.quantity import Quantity
from coilworks.systems.keys import prefixed, results_of
from coilworks.systems.system_totals import SystemTotals

if TYPE_CHECKING:
    from coilworks.systems.ready.system import System

_OF_COMPRESSION = ("cop", "compressor_power", "heating_capacity")
_SOLVERS_OWN = ("imbalance", "swallowed_flow")


def totals_of(system: "System") -> SystemTotals:
    parts, is_heating = system.parts, system.case.mode == "heating"
    evaporators = [name for name in system.air_paths if name != "condenser"]
    fans = {name: path.fan for name, path in system.air_paths.items() if path.fan}
    cooling = [(1.0, parts[name].heat_rate) for name in evaporators]
    heating = [(-1.0, parts["condenser"].heat_rate)] if "condenser" in parts else []
    indoor, sign = (["condenser"], 1.0) if is_heating else (evaporators, -1.0)
    everything = system._parts
    compressors = [(1.0, each.power) for each in everything if isinstance(each, CompressorBase)]
    pump = [(1.0, parts["pump"].power)] if "pump" in parts else []
    fan_power = [(1.0, fan.power) for fan in fans.values()]
    fan_heat = [(sign, fans[name].heat) for name in indoor if name in fans]
    charges = [getattr(each, "charge", None) for each in everything]
    return SystemTotals(
        is_heating,
        cooling_capacity=cooling,
        heating_capacity=heating,
        latent_capacity=[(1.0, parts[name].latent_heat_rate) for name in evaporators],
        net_capacity=(heating if is_heating else cooling) + fan_heat,
        compressor_power=compressors,
        fan_power=fan_power,
        total_power=compressors + pump + fan_power,
        charge=[(1.0, each) for each in charges if isinstance(each, Quantity)],
    )


def system_outputs(system: "System") -> dict[str, Quantity]:
    parts = system.parts
    found = results_of(system.totals) | {"refrigerant.charge": system.totals.charge}
    for name, part in parts.items():
        if path := system.air_paths.get(name):
            own = system.coil_outputs(part) | path.outputs()
            own |= {"superheat": part.fluid_out.superheat, "subcooling": part.fluid_out.subcooling}
        else:
            own = {key: each for key, each in results_of(part).items() if key not in _SOLVERS_OWN}
        found |= prefixed(name, own)
    for valve, coil in (("valve", "evaporator"), ("second_valve", "second_evaporator")):
        if valve in parts:
            found[f"{valve}.superheat"] = parts[coil].fluid_out.superheat
            found[f"{valve}.mass_flow"] = parts[valve].inlet.mass_flow
    leaving = parts["evaporator"].fluid_out
    found |= {"evaporating_temperature": leaving.dew_temperature, "superheat": leaving.superheat}
    if "receiver" in parts:
        found["receiver.level"] = parts["receiver"].level
    if "room" in parts:
        found |= {
            f"room.{key}": getattr(parts["room"], key) for key in ("sensible_load", "latent_load")
        }
    if "pump" in parts:
        separator = parts["separator"]
        found |= {"separator.pressure": separator.pressure, "pump_power": parts["pump"].power}
        found |= {"separator.temperature": separator.temperature}
        found["circulation_ratio"] = found["pump.circulation_ratio"] = separator.circulation_ratio
        found["mass_flow"] = parts["pump"].inlet.mass_flow
    if "compressor" not in parts:
        return {key: each for key, each in found.items() if key not in _OF_COMPRESSION}
    compressor, condenser = parts["compressor"], parts["condenser"]
    for end in ("suction", "discharge"):
        gauge = getattr(compressor, end)
        found |= prefixed(f"compressor.{end}", results_of(gauge))
        found |= {f"{end}_pressure": gauge.pressure, f"{end}_temperature": gauge.temperature}
    return found | {
        "mass_flow": compressor.mass_flow,
        "compressor.mass_flow": compressor.mass_flow,
        "compressor_speed": compressor.speed,
        "pressure_ratio": compressor.pressure_ratio,
        "valve_opening": parts["valve"].opening,
        "subcooling": condenser.fluid_out.subcooling,
        "condensing_temperature": condenser.fluid_in.dew_temperature,
        "condenser.pressure": condenser.fluid_in.pressure,
    }


def loop_outlets(system: "System") -> list[tuple[str, FluidPort, list[str]]]:
    """Each outlet round the loop, in the order of flow: its name, its port and those upstream."""
    topology = system.flattened().topology
    passage_of = {}
    for part in system._parts:
        if isinstance(part, SuctionLineExchanger):
            for side in ("liquid", "vapour"):
                for port in vars(getattr(part, side)).values():
                    passage_of[port.slots.tobytes()] = f"{topology.path(part)} {side}"

    def label(port: Any) -> str:
        name = passage_of.get(port.slots.tobytes()) or topology.path(topology.outermost(port.owner))
        return f"{name.replace('_', ' ').lower()} outlet"

    graph: nx.DiGraph[str] = nx.DiGraph()
    ports = {}
    for outlet, inlet in system._connections:
        if isinstance(outlet, FluidPort):
            graph.add_edge(label(outlet), label(inlet))
            ports[label(outlet)] = outlet
    first = label((system.parts.get("compressor") or system.parts["pump"]).outlet)
    for name in [name for name in graph if isinstance(ports[name].owner._parent, Split)]:
        # A split changes no state, so its branches start from the point ahead of it.
        graph.add_edges_from(product(graph.pred[name], graph.succ[name]))
        graph.remove_node(name)
    opened = graph.copy()
    opened.remove_edges_from(graph.in_edges(first))
    return [(name, ports[name], list(graph.pred[name])) for name in nx.topological_sort(opened)]

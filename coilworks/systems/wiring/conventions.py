"""The conditions that go without saying in a network, and those that lapse in a shut branch."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from coilworks.components.air.junctions import ParallelAir
from coilworks.components.machines.compressor_base import AT_REST
from coilworks.components.ports import NO_FLOW
from coilworks.errors import StructureError
from coilworks.framework.component import Component
from coilworks.framework.graph import Flattened, Specification
from coilworks.framework.layout import layout_of
from coilworks.framework.quantity import Quantity
from coilworks.inputs.air import AT_THE_FACE
from coilworks.systems.wiring.ways import End, Way, Wiring

LOOP_PRESSURE = 3e5  # Pa, at the pump of a closed liquid loop
_TRACE = NO_FLOW / 10


def needs_conventions(components: list[Component]) -> bool:
    """A quick look that spares a lone coil the study of its wiring."""
    return any(
        each.role or isinstance(each, ParallelAir) or not each.is_repeatable()
        for each in components
    )


def resist_parallel_air(wiring: Wiring) -> bool:
    """Tell each split that ``connect`` made of an air outlet what its branches lose."""
    splits = list(_air_splits(wiring))
    for split, branches in splits:
        split.resist([air_drops(branch) for branch in branches])
    return bool(splits)


def air_drops(ways: list[Way]) -> list[Quantity]:
    drops = (getattr(way.element, "air_pressure_drop", None) for way in ways)
    return [each for each in drops if isinstance(each, Quantity)]


def air_path(end: End, upstream: bool = False) -> list[Way]:
    """The way on from an end to the open air or a room, by the branches that resist the most."""

    def onward(end: End, seen: list[Way]) -> list[Way]:
        way = end.other.way if end.other else None
        if way is None or way in seen or way.is_space:
            return []
        paths = [onward(each, [*seen, way]) for each in (way.inlets if upstream else way.outlets)]
        return [way, *max(paths, key=lambda path: len(air_drops(path)), default=[])]

    return onward(end, [end.way])


def _air_splits(wiring: Wiring) -> Iterator[tuple[ParallelAir, list[list[Way]]]]:
    """Each branch, as far as it is not shared by all."""
    for way in wiring.ways:
        if isinstance(way.element, ParallelAir):
            paths = [air_path(end) for end in way.outlets]
            common = set.intersection(*map(set, paths))
            yield way.element, [[each for each in path if each not in common] for path in paths]


class Conventions:
    """Completes what a user has fixed. It is made once for a flattened model."""

    def __init__(self, wiring: Wiring, model: Flattened) -> None:
        self._wiring, self._model = wiring, model
        self._valves = [
            (way, self._node(way.element.opening))  # type: ignore[attr-defined]
            for way in wiring.ways
            if wiring.role(way) == "valve" and self._has(way.element, "opening")
        ]
        self._speeds = [
            (way, self._node(getattr(way.element, name)), least)
            for way in wiring.ways
            for name, least in (
                ("speed", AT_REST),
                ("mass_flow", NO_FLOW),
                ("volume_flow", NO_FLOW),
            )
            if wiring.role(way) and self._has(way.element, name)
        ]
        self._liquid_loops = [
            (
                pumps[0].inlets[0].nodes["pressure"],
                [e.nodes["pressure"] for w in circuit for e in w.ends],
            )
            for circuit in wiring.circuits
            if circuit[0].fluid and circuit[0].fluid.is_liquid and all(w.inlets for w in circuit)
            if (pumps := sorted((w for w in circuit if wiring.role(w) == "pump"), key=self._name))
        ]
        self._air_splits = list(_air_splits(wiring))

    def completed(self, given: Specification) -> Specification:
        fixed, values = given.fixed, given.values
        for pump, pressures in self._liquid_loops:
            if not fixed[pressures].any():
                fixed[pump], values[pump] = True, LOOP_PRESSURE
        for split, branches in self._air_splits:
            self._close_dampers(split, branches, given)
        shut = [(way, node) for way, node in self._valves if fixed[node] and values[node] == 0]
        for way, opening in shut:
            is_stopped = way in self.stopped(given)
            fixed[opening], values[opening] = False, np.nan
            if not is_stopped:
                fixed[way.inlets[0].flow], values[way.inlets[0].flow] = True, _TRACE
        for way, _ in shut:
            rows, unknowns = self._model.equations(fixed.copy()).shape
            if rows > unknowns and (node := self._lapsing(way, given)) is not None:
                fixed[node], values[node] = False, np.nan
        if not shut:
            return given
        order = tuple(node for node in given.imposed_order if fixed[node])
        return replace(given, imposed=given.imposed & fixed, imposed_order=order)

    def stopped(self, given: Specification) -> set[Way]:
        """The ways that no fluid passes, since a machine is at rest or a valve is shut."""
        fixed, values = given.fixed, given.values
        still = [way for way, node, least in self._speeds if fixed[node] and values[node] <= least]
        still += [
            way
            for way in self._wiring.ways
            if way.fluid and all(fixed[e.flow] and values[e.flow] <= NO_FLOW for e in way.ends[:1])
            if len(way.inlets) < 2 > len(way.outlets)
        ]
        return _branch(still)

    def _lapsing(self, valve: Way, given: Specification) -> int | None:
        """The condition that a shut valve was there to meet: its own, or one on its branch."""
        topology, branch = self._model.topology, _branch([valve])
        sources = [way for way in self._wiring.ways if not way.inlets]
        supplied = {node for way in sources for node in way.ends[0].nodes.values()}
        supplied.add(valve.inlets[0].flow)
        found: list[tuple[bool, bool, bool, int]] = []
        for way in branch:
            for part in way.element._walk():
                if part.shape == () and part in topology.nodes_of:
                    declared = layout_of(type(part)).declarations.values()
                    for each, node in zip(declared, topology.nodes_of[part].tolist(), strict=True):
                        is_condition = given.fixed[node] and not topology.is_parameter[node]
                        is_stated = given.imposed[node] or way is valve
                        if (
                            is_condition
                            and is_stated
                            and not topology.is_medium[node]
                            and node not in supplied
                        ):
                            found.append(
                                (each.proportional, way is not valve, each.unit != "delta_K", node)
                            )
        return min(found)[-1] if found else None

    def _close_dampers(
        self, split: ParallelAir, branches: list[list[Way]], given: Specification
    ) -> None:
        """A branch takes its share by its resistance, unless it has none or its flow is set."""
        way = self._wiring.ways_of[split][0]
        is_bare = [not air_drops(branch) for branch in branches]
        is_set = [
            given.fixed[end.flow] or any(self._sets_flow(each.element, given) for each in branch)
            for end, branch in zip(way.outlets, branches, strict=True)
        ]
        passive = [n for n, each in enumerate(is_set) if not each and not is_bare[n]]
        if any(bare and not each for bare, each in zip(is_bare, is_set, strict=True)):
            rows, unknowns = self._count(given, split, passive or [0])
            if rows < unknowns:
                feed = way.inlets[0].other
                name = self._name(feed.way) if feed else "a split"
                raise StructureError(
                    f"Nothing says how the air from {name} divides: a branch has no resistance. "
                    "Fix the flow or a temperature of a branch, put a duct in the open one, or "
                    "divide it with an air bypass, which takes a fraction."
                )
        dampers = self._model.topology.nodes(split.branches.damper)[passive or [0]]
        given.fixed[dampers], given.values[dampers] = True, 0.0

    def _count(
        self, given: Specification, split: ParallelAir, closed: list[int]
    ) -> tuple[int, int]:
        fixed = given.fixed.copy()
        fixed[self._model.topology.nodes(split.branches.damper)[closed]] = True
        return self._model.equations(fixed).shape

    def _sets_flow(self, element: Any, given: Specification) -> bool:
        flows = [n for n in (*AT_THE_FACE, "volume_flow") if self._has(element, n)]
        has_curve = getattr(element, "curve", None) is not None and not element.finds_speed
        return has_curve or any(given.fixed[self._node(getattr(element, n))] for n in flows)

    def _name(self, way: Way) -> str:
        return self._wiring.names[way.element]

    def _node(self, quantity: Quantity) -> int:
        return int(self._model.topology.nodes(quantity))

    @staticmethod
    def _has(element: Component, name: str) -> bool:
        found = getattr(element, name, None)
        return isinstance(found, Quantity) and not found.shape


def _branch(still: list[Way]) -> set[Way]:
    """These ways, and all that get their whole flow from them or give it to them."""
    found, queue = set(still), list(still)
    for way in queue:
        for other in way.next() + way.next(upstream=True):
            sides = (ends for ends in (other.inlets, other.outlets) if ends)
            if other not in found and any(
                all(end.other and end.other.way in found for end in ends) for ends in sides
            ):
                found.add(other)
                queue.append(other)
    return found

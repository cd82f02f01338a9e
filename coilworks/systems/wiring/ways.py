"""The elements of a flattened model, and the ways that its streams take through them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np

from coilworks.components.ports import AirPort, AirTwoPort, FluidPort, FluidTwoPort
from coilworks.framework.component import Component, Formula
from coilworks.framework.layout import layout_of
from coilworks.framework.passages import named_ports
from coilworks.framework.quantity import Port, Quantity
from coilworks.framework.topology import Topology
from coilworks.properties.fluid import Fluid

_BARE = (*Component.__mro__, FluidTwoPort, AirTwoPort)


@dataclass(eq=False, repr=False)
class End:
    """One port of an element, with its nodes by the names of its quantities."""

    name: str
    port: Any
    nodes: dict[str, int]
    way: "Way"
    other: "End | None" = None

    @property
    def flow(self) -> int:
        return self.nodes["mass_flow" if self.way.fluid else "dry_air_flow"]


@dataclass(eq=False, repr=False)
class Way:
    """The ports of an element that one stream joins. ``fluid`` is None for air."""

    element: Component
    fluid: Fluid | None
    inlets: list[End] = field(default_factory=list)
    outlets: list[End] = field(default_factory=list)

    @property
    def ends(self) -> list[End]:
        return self.inlets + self.outlets

    @property
    def name(self) -> str:
        """That of the passage, such as "hot", or nothing."""
        return self.ends[0].name.rpartition(".")[0]

    @property
    def is_refrigerant(self) -> bool:
        return self.fluid is not None and not self.fluid.is_liquid

    @property
    def is_space(self) -> bool:
        """A source or a room, where the air is at rest."""
        return hasattr(self.element, "relative_humidity")

    def next(self, upstream: bool = False) -> list["Way"]:
        return [end.other.way for end in (self.inlets if upstream else self.outlets) if end.other]

    def reach(
        self, stop: Callable[["Way"], bool] = lambda way: False, upstream: bool = False
    ) -> list["Way"]:
        """The ways that the stream goes on to, or comes from, up to and with any that ``stop``."""
        found = dict.fromkeys(self.next(upstream))
        queue = list(found)
        for way in queue:
            for each in () if stop(way) else way.next(upstream):
                if each not in found:
                    found[each] = None
                    queue.append(each)
        return queue


class Wiring:
    """An element is a part of the model, or of a composite that a user has made of such parts."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.names = component_names(topology.root)
        """Of the elements and of the composites that hold some."""
        self.composites = [topology.root, *filter(is_composite, self.names)]
        self.elements = [each for each in self.names if not is_composite(each)]
        self.implied = {each for composite in self.composites for each in composite._junctions}
        """The splits and merges that ``connect`` has placed."""
        self._element_of = {inner: each for each in self.elements for inner in each._walk()}
        self._group_of = topology.flow_groups(self._element_of)
        self._ways: dict[tuple[Component, int], Way] = {}
        self._ends: dict[Any, End] = {}
        self._counts = Counter[tuple[Component, str]]()
        for element in self.elements:
            for name, port in named_ports(element).items():
                if isinstance(port, AirPort | FluidPort):
                    self._end(port, name)
        for outlet, inlet in self._links():
            one, other = self._end(outlet), self._end(inlet)
            one.other, other.other = other, one
        self.ways = list(self._ways.values())
        self.ways_of: dict[Component, list[Way]] = {each: [] for each in self.elements}
        for way in self.ways:
            self.ways_of[way.element].append(way)

    @cached_property
    def circuits(self) -> list[list[Way]]:
        """The ways that one fluid or one body of air passes, each set apart from the others."""
        found: list[list[Way]] = []
        placed: set[Way] = set()
        for way in self.ways:
            if way not in placed:
                found.append(circuit := [way])
                placed.add(way)
                for member in circuit:
                    beside = member.next() + member.next(upstream=True)
                    # The two sides of a vessel share their fluid and their pressure.
                    beside += [
                        e for e in self.ways_of[member.element] if _share_pressure(e, member)
                    ]
                    circuit += (
                        new := [each for each in dict.fromkeys(beside) if each not in placed]
                    )
                    placed.update(new)
        return found

    @cached_property
    def circuit_of(self) -> dict[Way, list[Way]]:
        return {way: circuit for circuit in self.circuits for way in circuit}

    @cached_property
    def has_loop(self) -> bool:
        """Whether some fluid comes round again."""
        return any(way in way.reach() for way in self.ways if way.fluid and self.role(way))

    def in_flow_order(self, ways: list[Way], height: Callable[[Way], float]) -> list[Way]:
        """Each after those that feed it. A loop is entered at the machine that is the highest."""

        def rank(way: Way) -> tuple[bool, bool, bool, float]:
            role, top = self.role(way), height(way)
            depth = 0.0 if math.isnan(top) else -top
            return role != "compressor", role != "pump", not way.is_space, depth

        position = {way: number for number, way in enumerate(ways)}
        waits_for = {way: len(way.next(upstream=True)) for way in ways}
        queue = [way for way in ways if not waits_for[way]]
        queued, entered = set(queue), set[Way]()
        for done in range(len(ways)):
            if done == len(queue):  # All that is left waits on a loop.
                left = [way for way in ways if way not in queued]
                ranks = {way: rank(way) for way in [w for w in left if w in entered] or left}
                best = min(ranks.values())
                firsts = [way for way, each in ranks.items() if each == best]
                queue += firsts if not best[0] else firsts[:1]
                queued.update(queue[done:])
            for way in sorted(queue[done].next(), key=position.__getitem__):
                entered.add(way)
                waits_for[way] -= 1
                if not waits_for[way] and way not in queued:
                    queued.add(way)
                    queue.append(way)
        return queue

    def role(self, way: Way) -> str | None:
        return self._roles.get(way)

    @cached_property
    def _roles(self) -> dict[Way, str]:
        """What each element says of itself. A user's may be silent, and its place then tells."""
        roles = {way: way.element.role for way in self.ways if way.fluid and way.element.role}
        for circuit in self.circuits:
            silent = [
                way
                for way in circuit
                if way.fluid and way not in roles and not way.element.is_repeatable()
                if len(self.ways_of[way.element]) == len(way.inlets) == len(way.outlets) == 1
                if not _share_pressure(way.inlets[0], way.outlets[0])
            ]
            driver = "compressor" if circuit[0].is_refrigerant else "pump"
            roles |= {
                w: driver for w in silent if isinstance(getattr(w.element, "power", 0), Quantity)
            }
            unset = [way for way in silent if way not in roles and not self._sets_pressure(way)]
            is_closed = all(way.inlets for way in circuit)
            if is_closed and not {"compressor", "pump"} & {roles.get(way) for way in circuit}:
                roles |= dict.fromkeys((unset or silent)[:1], driver)
            present = {roles.get(way) for way in circuit}
            if "compressor" in present and "valve" not in present:
                unset = unset or silent
            roles |= {way: "valve" for way in unset if way not in roles}
        return roles

    def _sets_pressure(self, way: Way) -> bool:
        """Whether an equation gives the outlet's pressure, as that of a mere loss does."""
        batch = self.topology.batch_of.get(way.element)
        if batch is None:
            return True
        leading = batch.nodes[:, [each for each in batch.trace.leading_columns if each >= 0]]
        return any(end.nodes["pressure"] in leading for end in way.ends)

    def _links(self) -> Iterator[tuple[Port, Port]]:
        inner = {
            own.identity: port
            for each in self.composites
            for pair in each._forwarded
            for own, port in zip(*map(_singles, pair), strict=True)
        }

        def innermost(port: Port) -> Port:
            return innermost(inner[port.identity]) if port.identity in inner else port

        for composite in self.composites:
            for outlet, inlet in composite._connections:
                if isinstance(outlet, AirPort | FluidPort):
                    pairs = zip(_singles(outlet), _singles(inlet), strict=True)
                    yield from ((innermost(one), innermost(other)) for one, other in pairs)

    def _end(self, port: Port, name: str | None = None) -> End:
        topology = self.topology
        place = topology.places.of(port.slots).tobytes(), port.is_inlet
        if place not in self._ends:
            element = self._element_of[topology.owner_of(port)]
            nodes = dict(zip(port.columns, topology.nodes(port.slots).tolist(), strict=True))
            fluid = topology.media[nodes["fluid"]] if "fluid" in nodes else None
            way = self._ways.setdefault((element, self._group_of(port)), Way(element, fluid))
            side = way.inlets if port.is_inlet else way.outlets
            word = "inlet" if port.is_inlet else "outlet"
            self._counts[element, word] += 1
            name = name or f"{word} {self._counts[element, word]}"
            side.append(End(name, port, nodes, way))
            self._ends[place] = side[-1]
        return self._ends[place]


def _singles(port: Port) -> Iterable[Port]:
    return [port[index] for index in np.ndindex(port.shape)] if port.shape else [port]


def _share_pressure(one: Way | End, other: Way | End) -> bool:
    first, second = (each.ends[0] if isinstance(each, Way) else each for each in (one, other))
    return bool(first.way.fluid) and first.nodes["pressure"] == second.nodes["pressure"]


def is_composite(component: Component) -> bool:
    """Whether a user's component is nothing but its parts and what it says about them."""
    kind: Any = type(component)
    if _is_bundled(kind):
        return False
    forwarded = {own.identity for own, _ in component._forwarded}
    return any(
        layout_of(type(inner)).ports for part in component._parts for inner in part._walk()
    ) and all(getattr(component, n).identity in forwarded for n in layout_of(type(component)).ports)


@cache
def _is_bundled(kind: Any) -> bool:
    """Whether a class is one of the package's own components, or extends one."""
    return any(e.__module__.startswith("coilworks.") for e in kind.__mro__ if e not in _BARE)


def ports_of(component: Component) -> dict[str, Port]:
    """Its own by name, and then those of the parts of a user's composite."""
    found = named_ports(component)
    for part, name in component_names(component).items() if is_composite(component) else ():
        for key, port in named_ports(part).items():
            found.setdefault(f"{name}.{key}", port)
    return found


def kind_of(kind: type) -> str:
    """The name of a class in snake case."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", kind.__name__.lstrip("_")).lower()


def component_names(composite: Component, prefix: str = "") -> dict[Component, str]:
    """Of each part, and of those in a user's composites. A nameless one is named for its kind."""
    parts = [each for each in composite._parts if not isinstance(each, Formula)]
    names = [each.name or kind_of(type(each)) for each in parts]
    found: dict[Component, str] = {}
    counts, seen = Counter(names), Counter[str]()
    for part, name in zip(parts, names, strict=True):
        seen[name] += 1
        suffix = f"_{seen[name]}" if counts[name] > 1 else ""
        found[part] = prefix + name + suffix
        if is_composite(part):
            found |= component_names(part, f"{found[part]}.")
    return found

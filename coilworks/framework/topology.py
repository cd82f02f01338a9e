"""Flattening: from a tree of components to numbered nodes, batches and sums.

Slots that connections make equal collapse into one *node*, so those equalities never reach the
solver. Nothing here depends on what is fixed or free.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from coilworks.errors import InputError, StructureError
from coilworks.framework.balances import redundant_balances
from coilworks.framework.batch import Batch
from coilworks.framework.component import Component
from coilworks.framework.declarations import Ambient, Medium
from coilworks.framework.expressions import Term
from coilworks.framework.kernels.tracing import SHARED_TRACES, Trace, TraceLibrary, medium_columns
from coilworks.framework.layout import layout_of
from coilworks.framework.names import Names, Root
from coilworks.framework.quantity import Flags, Floats, Indices, Port, Quantity, as_term
from coilworks.framework.slot_places import SlotPlaces, joined
from coilworks.framework.streams import is_flow, loose_ports, paired, streams_of
from coilworks.framework.sums import Sums
from coilworks.framework.traits import merged_traits


class Topology(Names):
    """A flattened model."""

    def __init__(self, root: Root) -> None:
        self.root = root
        self.components = list(dict.fromkeys(root._walk()))
        self._everything = self.components
        self._formulas, self._own_traces = dict(root._formulas), TraceLibrary()
        self.places = SlotPlaces(self.components, root._moved_slots)
        holders = self.places.holders
        held = [self.places.of(each._slots) for each in holders]
        self.streams: list[list[Port]] = []
        """The ports that each stream joins in a user's components, as their equations tell."""
        self._merge_aliases(held, [])
        if carried := self._carried_through():
            self._merge_aliases(held, carried)
        self.nodes_of = {e: self._node_of[places] for e, places in zip(holders, held, strict=True)}
        self.in_use: Flags = np.ones(self.node_count, bool)
        self._take_traits(self._merged_traits(holders))
        self._read_given_values()
        self._read_media()
        self._all_batches = self._batch(holders)
        self._gather(self._all_batches, self.components)

    def nodes(self, handle: Term | Indices) -> Indices:
        """The nodes behind a quantity, or behind an expression that was fixed."""
        if type(handle) is Quantity:
            mark, nodes = handle.found_in[0]
            if mark is not self._mark:
                nodes = self.nodes(handle.slots)
                nodes.flags.writeable = False
                handle.found_in[0] = self._mark, nodes
            return nodes
        if not isinstance(handle, np.ndarray):
            if not self.holds(term := as_term(handle)):
                raise StructureError(f"{term!r} is an expression that the model does not fix.")
            return self.nodes(self._formulas[term.identity])
        if not handle.ndim:
            return np.asarray(self.node_at(int(handle)))
        return self._node_of.take(self.places.of(handle))

    def node_at(self, slot: int) -> int:
        return int(self._node_of[self.places.of_one(slot)])

    def holds(self, term: Term) -> bool:
        """Whether a term has nodes of its own."""
        return isinstance(term, Quantity) or term.identity in self._formulas

    def owner_of(self, port: Port) -> Component:
        """The component that declares a port."""
        return self.places.holder_of(int(port.slots.ravel()[-1]))

    def flow_groups(self, within: Iterable[Component]) -> Callable[[Port], int]:
        """Numbers the ports, alike where one stream joins them ``within`` some components."""
        pairs = []
        for component in within:
            joints = component._connections + component._forwarded
            pairs += [(one.slots.ravel(), other.slots.ravel()) for one, other in joints]
            pairs += component._equalities
            pairs += [
                (np.repeat(each.totals, each.terms.shape[1]), each.terms.ravel())
                for each in component._sums
                if each.is_balance
            ]
        pairs += [pair for ports in self.streams for pair in paired(ports, is_flow)]
        labels = self.places.leaders(pairs)
        return lambda port: int(labels[self.places.of(port.slots_of(is_flow).ravel()[0])])

    def _merge_aliases(self, held: list[Indices], further: list[tuple[Indices, Indices]]) -> None:
        joints = [pair for each in self.components for pair in each._connections]
        forwarded = [pair for each in self.components for pair in each._forwarded]
        pairs = [(one.slots.ravel(), other.slots.ravel()) for one, other in joints + forwarded]
        pairs += [pair for each in self.components for pair in each._equalities]
        leaders = self.places.leaders(pairs + further)
        # A component that was handed another's quantity leaves a slot of its own unused.
        is_node = np.zeros(len(leaders), bool)
        for places in held:
            is_node[leaders[places]] = True
        self.node_count = int(np.count_nonzero(is_node))
        self._node_of: Indices = (np.cumsum(is_node) - 1)[leaders]
        self._mark = object()

        ports = [port for pair in joints for port in pair] + [inner for _, inner in forwarded]
        ends = joined([port.slots[..., 0].ravel() for port in ports])
        self._connections_at = np.bincount(self.places.of(ends), minlength=self.places.count)
        if doubled := self.ports(connections=2):
            raise StructureError(
                f"{', '.join(doubled)}: connected more than once. Divide a stream with a split "
                "block, and join streams with a merge block."
            )

    def _carried_through(self) -> list[tuple[Indices, Indices]]:
        """What a stream carries through a user's component: its fluid, or its air's pressure."""
        pairs = []
        for component in self.places.holders:
            if not component.is_repeatable() and (ports := loose_ports(component)):
                named = self._named_media()
                media = {
                    name: named.get(int(self.nodes(component._slots[..., column]).flat[0]))
                    for name, column in medium_columns(component).items()
                }
                trace = self._tentative_trace(component, media, list(named.values()))
                slots: Any = component._slots
                uses: Any = (
                    np.any(trace.equation_uses[:, : slots.shape[-1]], axis=0) if trace else []
                )
                used = slots[..., uses]
                for names in streams_of(component, ports, trace.balances if trace else [], media):
                    stream = [ports[name] for name in names]
                    self.streams.append(stream)
                    pairs += paired(stream, lambda each: isinstance(each, Medium))
                    ambient = paired(stream, lambda each: isinstance(each, Ambient))
                    # Unless the equations pass it on themselves.
                    pairs += [pair for pair in ambient if not np.isin(pair, used).all()]
        return pairs

    def _tentative_trace(
        self, component: Component, media: dict[str, Any], known: list[Any]
    ) -> Trace | None:
        """With any fluid that will do in the ports whose own is not known yet."""
        for filler in dict.fromkeys([*filter(None, media.values()), *known]) if media else [None]:
            with suppress(InputError):
                filled = {name: each or filler for name, each in media.items()}
                return self._own_traces.trace(component, filled)
        return None

    def ports(self, connections: int, inlets_only: bool = False) -> list[str]:
        """The names of the ports with no connection (0), or with more than one (2)."""
        found: list[str] = []
        if connections and not (self._connections_at > 1).any():
            return found
        for component in self.places.holders:
            layout = layout_of(type(component))
            for name, columns in layout.port_columns.items():
                if inlets_only and not layout.ports[name].is_inlet:
                    continue
                counts = self._connections_at[self.places.of(component._slots[..., columns.start])]
                for index in np.flatnonzero(np.minimum(counts, 2) == connections)[:4]:
                    found.append(self.label(component, int(index), name))
        return found

    def _merged_traits(self, components: list[Component]) -> dict[str, Any]:
        """For each node, the tightest bounds and scales of the slots that it stands for."""
        return merged_traits([(type(e), self.nodes_of[e]) for e in components], self.node_count)

    def _take_traits(self, trait: dict[str, Any]) -> None:
        self._traits = trait
        self.lower: Floats = -trait["minus_lower"]
        self.upper: Floats = trait["upper"]
        self.nominal: Floats = trait["nominal"]
        self.max_step: Floats = trait["max_step"]
        self.default: Floats = trait["default"]
        self.proportional: Flags = trait["proportional"]
        self.inertia: Flags = trait["inertia"]
        self.drives: Flags = trait["drives"]
        self.steers: Flags = trait["steers"]
        self.is_parameter: Flags = trait["parameter"]
        self.is_medium: Flags = trait["medium"]
        self.is_result: Flags = trait["result"]
        self.is_sought: Flags = trait["sought"]
        self.is_amount: Flags = trait["amount"]

    def _read_given_values(self) -> None:
        slotted = joined([self.nodes_of[each].ravel() for each in self.places.holders])
        values = np.concatenate(
            [np.empty(0), *(each._given.ravel() for each in self.places.holders)]
        )
        is_given = np.flatnonzero(~np.isnan(values))
        nodes, values = slotted[is_given], values[is_given]
        self.given: Floats = np.full(self.node_count, np.nan)
        self.given[nodes] = values
        for clash in np.flatnonzero(self.given[nodes] != values)[:1]:
            raise self.conflict(nodes[clash], values[clash], self.given[nodes[clash]])

    def conflict(self, node: int, first: float, second: float) -> StructureError:
        names = " and ".join(self.names(node)[:3])
        return StructureError(
            f"Over-determined: {names} are one quantity, but it is given as both {first:g} and "
            f"{second:g}. Give it once."
        )

    def _named_media(self) -> dict[int, Any]:
        media: dict[int, Any] = {}
        namers: dict[int, Component] = {}
        for component in self.components:
            for slots, medium in component._media:
                for node in self.nodes(slots).tolist():
                    first = namers.setdefault(node, component)
                    if (other := media.setdefault(node, medium)) != medium:
                        raise StructureError(
                            f"{self.path(first)} carries {getattr(other, 'name', other)} and "
                            f"{self.path(component)} carries {getattr(medium, 'name', medium)}, "
                            "but they are connected. Give them one fluid, or keep the two apart "
                            "with a heat exchanger."
                        )
        return media

    def _read_media(self) -> None:
        self.media = self._named_media()
        self.given[self.is_medium] = 0.0
        for node in set(np.flatnonzero(self.is_medium).tolist()) - set(self.media):
            raise StructureError(
                f"Nothing says what flows in {self.name(node)}. Connect it to a source, or give "
                "its compressor or pump a fluid. "
                f"Unconnected ports: {', '.join(self.ports(connections=0)) or 'none'}."
            )

    def _batch(self, components: list[Component]) -> list[Batch]:
        found: dict[Trace, list[tuple[Component, Indices]]] = {}
        for component in components:
            library = SHARED_TRACES if component.is_repeatable() else self._own_traces
            columns = medium_columns(component)
            for first, rows in _alike_rows(self.instances(component)[:, list(columns.values())]):
                media = dict(zip(columns, (self.media[node] for node in first), strict=True))
                found.setdefault(library.trace(component, media), []).append((component, rows))
        return [
            Batch(
                trace,
                layout_of(type(members[0][0])),
                np.concatenate(
                    [self.instances(each, trace).take(rows, 0) for each, rows in members]
                ),
                members,
            )
            for trace, members in found.items()
            if trace.leading_columns or trace.output_columns or trace.checks
        ]

    def instances(self, component: Component, trace: Trace | None = None) -> Indices:
        """The nodes of each instance: its own, and any others that its trace uses."""
        own = self.nodes_of[component].reshape(-1, component._slots.shape[-1])
        if trace is None or not len(trace.foreign_slots):
            return own
        return np.hstack([own, np.tile(self.nodes(trace.foreign_slots), (len(own), 1))])

    def _gather(self, batches: list[Batch], summing: list[Component]) -> None:
        """Take these equations and sums, less one mass balance of each closed loop."""
        sums = [each for component in summing for each in component._sums]
        widths = joined([np.full(len(each.totals), each.terms.shape[1]) for each in sums])
        totals = self.nodes(joined([each.totals for each in sums]))
        columns = self.nodes(joined([each.terms.ravel() for each in sums]))
        starts = np.concatenate([[0], np.cumsum(widths)])
        weak = joined([np.full(len(each.totals), each.is_weak) for each in sums]) > 0

        # A sum is the easier to leave out, so the sums come last.
        written = [
            (batch, row, equation, ports)
            for batch in batches
            for equation, ports in batch.trace.balances
            for row in range(len(batch.nodes))
        ]
        summed = np.flatnonzero(joined([np.full(len(e.totals), e.is_balance) for e in sums]))
        flows = [batch.flows(row, ports) for batch, row, _, ports in written]
        flows += [[int(totals[r]), *columns[starts[r] : starts[r + 1]].tolist()] for r in summed]
        redundant = np.array(redundant_balances(flows), np.intp)

        weights = np.concatenate([np.empty(0), *(each.weights.ravel() for each in sums)])
        rows, counts = np.repeat(np.arange(len(totals)), widths), weights != 0
        self.sums = Sums(totals, weak, rows[counts], columns[counts], weights[counts])
        if len(dropped := summed[redundant[redundant >= len(written)] - len(written)]):
            self.sums = self.sums.only(~np.isin(np.arange(len(totals)), dropped))

        left_out = [written[number][:3] for number in redundant[redundant < len(written)]]
        self.batches = [
            part
            for batch in batches
            for part in batch.without([(row, n) for owner, row, n in left_out if owner is batch])
        ]
        # The batch of each component's first instance.
        self.batch_of = {
            each: batch for batch in self.batches for each, rows in batch.members if rows[0] == 0
        }


def _alike_rows(table: Indices) -> Iterator[tuple[list[int], Indices]]:
    """Each distinct row, with the places where it stands."""
    left = np.arange(len(table))
    while len(left):
        if len(left) == 1 or (same := (table == table[0]).all(axis=1)).all():
            yield table[0].tolist(), left
            return
        yield table[0].tolist(), left[same]
        table, left = table[~same], left[~same]

"""Flattening: from a tree of components to numbered nodes, batches and sums.

Slots that connections make equal collapse into one *node*, so those equalities never reach the
solver. Nothing here depends on what is fixed or free.
"""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from coilworks.errors import StructureError
from coilworks.framework.balances import redundant_balances
from coilworks.framework.component import Component, Layout, layout_of
from coilworks.framework.kernels.tracing import SHARED_TRACES, Trace, TraceLibrary, medium_columns
from coilworks.framework.quantity import Flags, Floats, Indices, Quantity
from coilworks.framework.traits import merged_traits


@dataclass
class Batch:
    """All the instances that share a trace. One call evaluates them all."""

    trace: Trace
    layout: Layout
    nodes: Indices
    """The node in each slot of each instance."""
    members: list[tuple[Component, Indices]]
    """The components, each with the flat indices of its instances in this batch."""

    def instance(self, row: int) -> tuple[Component, int]:
        for component, indices in self.members:
            if row < len(indices):
                return component, int(indices[row])
            row -= len(indices)
        raise IndexError(row)


class Topology:
    """A flattened model."""

    def __init__(self, root: Component) -> None:
        self.root = root
        self.components = list(dict.fromkeys(root._walk()))
        self._by_slot = sorted(
            (each for each in self.components if each._slots.size), key=lambda c: c._first_slot
        )
        self._firsts = np.array([each._first_slot for each in self._by_slot], np.intp)
        self._sizes = np.array([each._slots.size for each in self._by_slot], np.intp)
        self._offsets = np.cumsum(self._sizes) - self._sizes
        self._merge_aliases()
        self.nodes_of = {each: self.nodes(each._slots) for each in self._by_slot}
        self._read_declarations()
        self._read_given_values()
        self._read_media()
        self.batches = self._batch()
        # The batch of each component's first instance.
        self.batch_of = {
            each: batch for batch in self.batches for each, rows in batch.members if rows[0] == 0
        }
        self._read_sums()

    def nodes(self, handle: Quantity | Indices) -> Indices:
        """The nodes behind a quantity."""
        if not isinstance(handle, Quantity | np.ndarray):
            raise StructureError(
                f"{handle!r} is not a quantity. Give one of a component, such as coil.heat_rate."
            )
        slots = handle.slots if isinstance(handle, Quantity) else handle
        return np.asarray(self._node_of[self._positions(slots)])

    def _positions(self, slots: Indices) -> Indices:
        block = np.searchsorted(self._firsts, slots, side="right") - 1
        if (
            not self._by_slot
            or ((block < 0) | (slots >= (self._firsts + self._sizes)[block])).any()
        ):
            raise StructureError(
                "A quantity belongs to a component that is not in this model. Connect that "
                "component, or add it with model.add(component)."
            )
        return np.asarray(slots - (self._firsts - self._offsets)[block])

    def _merge_aliases(self) -> None:
        joints = [pair for each in self.components for pair in each._connections]
        forwarded = [pair for each in self.components for pair in each._forwarded]
        pairs = [(one.slots.ravel(), other.slots.ravel()) for one, other in joints + forwarded]
        pairs += [pair for each in self.components for pair in each._equalities]
        left, right = (self._positions(_joined([pair[end] for pair in pairs])) for end in (0, 1))
        size = int(self._sizes.sum())
        links = sparse.csr_array((np.ones(len(left), bool), (left, right)), shape=(size, size))
        self.node_count, labels = connected_components(links, directed=False)
        self._node_of = labels.astype(np.intp)

        ports = [port for pair in joints for port in pair] + [inner for _, inner in forwarded]
        ends = _joined([port.slots[..., 0].ravel() for port in ports])
        self._connections_at = np.bincount(self._positions(ends), minlength=size)
        if doubled := self.ports(connections=2):
            raise StructureError(
                f"{', '.join(doubled)}: connected more than once. Divide a stream with a split "
                "block, and join streams with a merge block."
            )

    def ports(self, connections: int, inlets_only: bool = False) -> list[str]:
        """The names of the ports with no connection (0), or with more than one (2)."""
        found: list[str] = []
        if connections and not (self._connections_at > 1).any():
            return found
        for component in self._by_slot:
            layout = layout_of(type(component))
            for name, columns in layout.port_columns.items():
                if inlets_only and not layout.ports[name].is_inlet:
                    continue
                counts = self._connections_at[self._positions(component._slots[..., columns.start])]
                for index in np.flatnonzero(np.minimum(counts, 2) == connections)[:4]:
                    found.append(self.label(component, int(index), name))
        return found

    def _read_declarations(self) -> None:
        """Give each node the tightest bounds and scales of the slots that it stands for."""
        counted = [(type(each), math.prod(each.shape)) for each in self._by_slot]
        nodes = _joined([self.nodes_of[each].ravel() for each in self._by_slot])
        trait = merged_traits(counted, nodes, self.node_count)
        self.lower: Floats = -trait["minus_lower"]
        self.upper: Floats = trait["upper"]
        self.nominal: Floats = trait["nominal"]
        self.max_step: Floats = trait["max_step"]
        self.default: Floats = trait["default"]
        self.proportional: Flags = trait["proportional"] == 0
        self.inertia: Flags = trait["inertia"] == 0
        self.drives: Flags = trait["drives"] == 0
        self.is_parameter: Flags = trait["parameter"] == 0
        self.is_medium: Flags = trait["medium"] == 0
        self.is_result: Flags = trait["result"] == 0
        self.is_sought: Flags = trait["sought"] == 0
        self.in_use: Flags = np.bincount(nodes, minlength=self.node_count) > 0

    def _read_given_values(self) -> None:
        nodes = _joined([self.nodes_of[each].ravel() for each in self._by_slot])
        values = np.concatenate([np.empty(0), *(each._given.ravel() for each in self._by_slot)])
        nodes, values = nodes[~np.isnan(values)], values[~np.isnan(values)]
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

    def _read_media(self) -> None:
        self.media: dict[int, Any] = {}
        for component in self.components:
            for slots, medium in component._media:
                for node in self.nodes(slots).tolist():
                    if self.media.setdefault(node, medium) != medium:
                        raise StructureError(
                            f"{self.name(node)} carries both {self.media[node]} and {medium}. "
                            "Connected components must carry one medium."
                        )
        self.given[self.is_medium] = 0.0
        for node in set(np.flatnonzero(self.is_medium).tolist()) - set(self.media):
            raise StructureError(
                f"Nothing says what flows in {self.name(node)}. Connect it to a source. "
                f"Unconnected ports: {', '.join(self.ports(connections=0)) or 'none'}."
            )

    def _batch(self) -> list[Batch]:
        own_traces = TraceLibrary()
        found: dict[Trace, list[tuple[Component, Indices]]] = {}
        for component in self._by_slot:
            library = SHARED_TRACES if component.is_repeatable() else own_traces
            columns = medium_columns(component)
            nodes = self._instances(component)[:, list(columns.values())]
            left = np.arange(len(nodes))
            while len(left):  # One pass for each combination of media in the array.
                first = nodes[left[0]]
                same = (nodes[left] == first).all(axis=1)
                media = dict(zip(columns, (self.media[n] for n in first.tolist()), strict=True))
                found.setdefault(library.trace(component, media), []).append(
                    (component, left[same])
                )
                left = left[~same]
        return [
            Batch(
                trace,
                layout_of(type(members[0][0])),
                np.vstack([self._instances(each)[indices] for each, indices in members]),
                members,
            )
            for trace, members in found.items()
            if trace.leading_columns or trace.output_columns or trace.checks
        ]

    def _instances(self, component: Component) -> Indices:
        return self.nodes_of[component].reshape(-1, component._slots.shape[-1])

    def _read_sums(self) -> None:
        """Gather all sums as ``values[sum_totals] = sum_terms @ values``."""
        sums = [each for component in self.components for each in component._sums]
        widths = _joined([np.full(len(each.totals), each.terms.shape[1]) for each in sums])
        totals = self.nodes(_joined([each.totals for each in sums]))
        terms = sparse.csr_array(
            (
                np.concatenate([np.empty(0), *(each.weights.ravel() for each in sums)]),
                self.nodes(_joined([each.terms.ravel() for each in sums])),
                np.concatenate([[0], np.cumsum(widths)]),
            ),
            shape=(len(totals), self.node_count),
        )
        terms.sum_duplicates()
        terms.eliminate_zeros()
        balances = _joined([np.full(len(each.totals), each.is_balance) for each in sums]) > 0
        weak = _joined([np.full(len(each.totals), each.is_weak) for each in sums]) > 0
        redundant = redundant_balances(totals, terms, np.flatnonzero(balances))
        if redundant:
            kept = np.delete(np.arange(len(totals)), redundant)
            totals, terms, weak = totals[kept], terms[kept], weak[kept]
        self.sum_totals: Indices = totals
        self.sum_terms = terms
        self.sum_is_weak: Flags = weak

    # Names, which are only worked out for messages.

    def path(self, component: Component) -> str:
        """The dotted name of a component within the model."""
        if component is self.root:
            return ""
        parent = next(each for each in self.components if component in each._parts)
        names = [part.name or type(part).__name__ for part in parent._parts]
        position = parent._parts.index(component)
        name = names[position]
        if Counter(names)[name] > 1:
            name += f"_{names[: position + 1].count(name)}"
        return f"{self.path(parent)}.{name}".lstrip(".")

    def outermost(self, component: Component) -> Component:
        """The part of the model itself that holds a component."""
        return next((part for part in self.root._parts if component in part._walk()), self.root)

    def label(self, component: Component, index: int, member: str = "") -> str:
        """An instance in words, such as "evaporator (tube 4, segment 2)", or a member of it."""
        place = tuple(int(each) for each in np.unravel_index(index, component.shape))
        if component.locate:
            where = f"{self.path(self.outermost(component))} ({component.locate(place)})"
            return f"{member} of {where}" if member else where
        where = self.path(component) + (str(list(place)) if place else "")
        return f"{where}.{member}".strip(".")

    def names(self, node: int) -> list[str]:
        """The names that a node goes by, the plainest first."""
        found = []
        for component, nodes in self.nodes_of.items():
            for position in np.flatnonzero(nodes == node)[:2].tolist():
                index, column = divmod(position, nodes.shape[-1])
                member = layout_of(type(component)).names[column]
                name = self.label(component, index, member)
                found.append((bool(component.locate), name.count("."), name))
        return [name for *_, name in sorted(found, key=lambda each: each[:2])]

    def name(self, node: int) -> str:
        return self.names(node)[0]


def _joined(arrays: list[Any]) -> Indices:
    return np.concatenate([np.empty(0, np.intp), *arrays])

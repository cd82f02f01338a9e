"""The instances of a model that share their equations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from coilworks.framework.component import Component
from coilworks.framework.kernels.tracing import Trace
from coilworks.framework.layout import Layout
from coilworks.framework.quantity import Flags, Indices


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

    def flows(self, row: int, ports: Sequence[str]) -> list[int]:
        """The nodes of the flows through some ports of one instance."""
        return [
            int(self.nodes[row, column])
            for column, (name, declaration) in enumerate(self.layout.declarations.items())
            if declaration.conserved and name.rpartition(".")[0] in ports
        ]

    def only(self, is_kept: Flags) -> "Batch":
        """Some of the instances."""
        ends = np.cumsum([len(indices) for _, indices in self.members])
        chosen = zip(self.members, np.split(is_kept, ends[:-1]), strict=True)
        members = [(each, indices[kept]) for (each, indices), kept in chosen if kept.any()]
        return replace(self, nodes=self.nodes[is_kept], members=members)

    def without(self, equations: Sequence[tuple[int, int]]) -> Iterator["Batch"]:
        """The batches that remain if some instances, by row, each lose an equation."""
        rows, changed = np.arange(len(self.nodes)), {row for row, _ in equations}
        for row in sorted(changed):
            trace = self.trace
            for number in sorted((n for each, n in equations if each == row), reverse=True):
                trace = trace.without(number)
            yield replace(self.only(rows == row), trace=trace)
        if len(changed) < len(rows):
            yield self.only(~np.isin(rows, list(changed))) if changed else self

"""The square system of equations for one choice of what is fixed, with its sparse Jacobian."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from coilworks.framework.batch import Batch
from coilworks.framework.declarations import Variable
from coilworks.framework.kernels.batch_call import BatchCall
from coilworks.framework.kernels.kernel import kernel_of
from coilworks.framework.quantity import Flags, Floats, Indices
from coilworks.framework.sparse_lu import Pattern, pattern_of
from coilworks.framework.topology import Topology

_Kept = TypeVar("_Kept")


class Block:
    """The rows of one batch."""

    def __init__(self, batch: Batch, outputs: Flags, varies: Flags, first_row: int) -> None:
        trace = batch.trace
        self.batch = batch
        self.outputs = tuple(np.flatnonzero(outputs).tolist())
        output_columns = [trace.output_columns[index] for index in self.outputs]
        used: Any = trace.equation_uses.any(axis=0) | trace.output_uses[outputs].any(axis=0)
        used[output_columns] = True
        # Variables always count as varying, so that fixing one needs no new kernel.
        is_variable = [isinstance(each, Variable) for each in batch.layout.declarations.values()]
        is_variable += [False] * len(trace.foreign_slots)
        is_varying = used & np.array(is_variable)
        others = np.flatnonzero(used & ~is_varying)
        is_varying[others] = varies[batch.nodes[:, others]].any(axis=0)
        self.varying = np.flatnonzero(is_varying)
        self._constant = np.flatnonzero(used & ~is_varying)
        self.kernel = kernel_of(trace, tuple(self.varying.tolist()), self.outputs)
        self.leading_columns = np.array([*trace.leading_columns, *output_columns], np.intp)
        self.count, self.width = len(batch.nodes), len(self.leading_columns)
        self.rows = slice(first_row, first_row + self.count * self.width)
        self.entry_count = self.count * len(self.kernel.entry_rows)

    def bind(self, residuals: Floats, entries: Floats) -> None:
        library = self.kernel.library
        self._varying_nodes = np.ascontiguousarray(self.batch.nodes[:, self.varying])
        self._constant_nodes = self.batch.nodes[:, self._constant]
        self._prepared_for = b"none"
        self._slots = np.zeros(self.batch.nodes.shape)
        self._varying = np.empty(self._varying_nodes.shape)
        constants = np.empty((self.count, self.kernel.constant_count))
        arguments = [self._varying, constants]
        self._prepare = BatchCall(library, "prepare", [self._slots], [constants])
        self._residual = BatchCall(library, "residual", arguments, [residuals])
        self._jacobian = BatchCall(library, "jacobian", arguments, [residuals, entries])

    def prepare(self, values: Floats) -> None:
        self.kernel.library.refresh()
        given = values.take(self._constant_nodes)
        if (key := given.tobytes()) != self._prepared_for:
            self._prepared_for = b"none"  # Ctrl-C must not leave stale constants that look current.
            self._slots[:, self._constant] = given
            self._prepare()
            self._prepared_for = key

    def evaluate(self, values: Floats, with_jacobian: bool) -> None:
        values.take(self._varying_nodes, out=self._varying, mode="clip")  # Unbuffered.
        (self._jacobian if with_jacobian else self._residual)()


class Equations:
    """Residuals over the vector of all nodes, and their Jacobian by the unknown ones.

    Args:
        fixed: The nodes whose values are given.
        wanted: Results to treat as unknowns even if no equation needs them.
        inputs: Fixed nodes that get Jacobian columns too, after those of the unknowns.
    """

    def __init__(
        self,
        topology: Topology,
        fixed: Flags,
        wanted: Indices | None = None,
        inputs: Indices | None = None,
    ) -> None:
        self.topology = topology
        self.fixed = fixed
        self._made: dict[Any, Any] = {}
        needed = fixed.copy()
        if wanted is not None:
            needed[wanted] = True
        outputs, sums, self.deferred = _choose_active(topology, needed)
        self.unknowns: Indices = np.flatnonzero(topology.in_use & ~fixed & ~self.deferred)
        columns = self.unknowns if inputs is None else np.concatenate([self.unknowns, inputs])
        self.column_of = np.full(topology.node_count, -1)
        self.column_of[columns] = np.arange(len(columns))

        self.blocks: list[Block] = []
        rows = 0
        for batch, active in zip(topology.batches, outputs, strict=True):
            if batch.trace.leading_columns or active.any():
                self.blocks.append(Block(batch, active, self.column_of >= 0, rows))
                rows = self.blocks[-1].rows.stop
        self.sums = topology.sums.only(sums)
        self._sum_rows = slice(rows, rows + len(self.sums.totals))
        self.shape = (self._sum_rows.stop, len(columns))
        self._lay_out_jacobian()

    def _lay_out_jacobian(self) -> None:
        """Precompute where each kernel non-zero lands, so that an evaluation only copies."""
        nodes: list[Any] = []
        rows, leading = [], []
        for block in self.blocks:
            firsts = np.arange(block.rows.start, block.rows.stop, block.width)
            rows.append((firsts[:, None] + block.kernel.entry_rows).ravel())
            nodes.append(block.batch.nodes[:, block.kernel.entry_columns].ravel())
            columns = block.leading_columns
            leading.append(np.where(columns >= 0, block.batch.nodes[:, columns], -1).ravel())
        sums = self.sums
        rows += [np.arange(self._sum_rows.start, self._sum_rows.stop)]
        rows += [sums.rows + self._sum_rows.start]
        nodes += [sums.totals, sums.terms]
        # For each row, the node that it mainly sets, or -1.
        self.leading: Indices = np.concatenate([*leading, sums.totals])
        self.entry_rows: Indices = np.concatenate(rows)
        self.entry_nodes: Indices = np.concatenate(nodes)

        self._residuals = np.empty(self.shape[0])
        self._entries = np.ones(len(self.entry_rows))
        self._entries[len(self._entries) - len(sums.terms) :] = -sums.weights
        first = 0
        for block in self.blocks:
            block.bind(
                self._residuals[block.rows], self._entries[first : first + block.entry_count]
            )
            first += block.entry_count

        columns = self.column_of[self.entry_nodes]
        kept = np.flatnonzero(columns >= 0)
        places = columns[kept] * self.shape[0] + self.entry_rows[kept]
        order = np.argsort(places)
        kept, is_first = kept[order], np.diff(places[order], prepend=-1) > 0
        # Two slots of an instance may be one node, and their entries then add up.
        self._first_at_place, self._sharers = kept[is_first], kept[~is_first]
        self._shared_places = np.cumsum(is_first)[~is_first] - 1
        # The row and column of each non-zero of the Jacobian, in compressed-column order.
        self.rows: Indices = self.entry_rows[self._first_at_place]
        self.columns: Indices = columns[self._first_at_place]
        self.square = slice(int(np.searchsorted(self.columns, len(self.unknowns))))
        """Those of the non-zeros that belong to unknowns."""

    @cached_property
    def leading_columns(self) -> Indices:
        return np.where(self.leading < 0, -1, self.column_of[self.leading])

    @cached_property
    def weak_entries(self) -> Indices:
        """The non-zeros of the square Jacobian that are the terms of weak sums."""
        rows, columns = self.rows[self.square], self.columns[self.square]
        is_weak = np.concatenate([np.zeros(self._sum_rows.start, bool), self.sums.is_weak])
        return np.flatnonzero(is_weak[rows] & (columns != self.leading_columns[rows]))

    @cached_property
    def pattern(self) -> Pattern:
        """Of the square Jacobian, ready to be factorised."""
        every = np.arange(self.square.stop)
        return pattern_of(self.rows, self.columns, every, self.leading_columns, is_directed=False)

    @cached_property
    def strong_pattern(self) -> Pattern:
        """The same without the weak entries. What is left follows the streams."""
        if not len(self.weak_entries):
            return self.pattern
        kept = np.delete(np.arange(self.square.stop), self.weak_entries)
        return pattern_of(self.rows, self.columns, kept, self.leading_columns, is_directed=True)

    def kept(self, make: Callable[["Equations"], _Kept]) -> _Kept:
        """``make(self)``, worked out once."""
        if make not in self._made:
            self._made[make] = make(self)
        return cast(_Kept, self._made[make])

    def prepare(self, values: Floats) -> None:
        """Take in the fixed values. Call it again whenever they change."""
        for block in self.blocks:
            block.prepare(values)

    def residuals(self, values: Floats) -> Floats:
        return self._evaluate(values, with_jacobian=False)

    def linearise(self, values: Floats) -> tuple[Floats, Floats]:
        """The residuals, and the non-zeros of the Jacobian at ``rows`` and ``columns``."""
        residuals = self._evaluate(values, with_jacobian=True)
        entries = self._entries.take(self._first_at_place)
        np.add.at(entries, self._shared_places, self._entries.take(self._sharers))
        return residuals, entries

    def matrix(self, entries: Floats) -> Any:
        from scipy.sparse import csc_array  # Importing it takes longer than a coil's solve.

        return csc_array((entries, (self.rows, self.columns)), shape=self.shape)

    def _evaluate(self, values: Floats, with_jacobian: bool) -> Floats:
        for block in self.blocks:
            block.evaluate(values, with_jacobian)
        self._residuals[self._sum_rows] = values[self.sums.totals] - self.sums.add_up(values)
        return self._residuals.copy()

    @property
    def is_compiled(self) -> bool:
        """Whether the costliest kernel runs as compiled code."""
        libraries = [(block.entry_count, block.kernel.library) for block in self.blocks]
        return bool(libraries) and max(libraries, key=lambda each: each[0])[1].is_compiled

    def describe_row(self, row: int) -> str:
        """An equation in words."""
        for block in self.blocks:
            if row < block.rows.stop:
                instance, number = divmod(row - block.rows.start, block.width)
                component, index = block.batch.instance(instance)
                if (column := block.leading_columns[number]) < 0:
                    return f"equation {number + 1} of {self.topology.label(component, index)}"
                member = block.batch.layout.names[column]
                return f"the equation for {self.topology.label(component, index, member)}"
        return f"the sum for {self.topology.name(self.leading[row])}"


def _choose_active(topology: Topology, needed: Flags) -> tuple[list[Flags], Flags, Flags]:
    """Which outputs and sums the solver must see, and which results can wait until it is done."""
    batches = topology.batches
    output_nodes = [batch.nodes[:, batch.trace.output_columns] for batch in batches]
    defined = np.concatenate([topology.sums.totals, *(nodes.ravel() for nodes in output_nodes)])
    deferred = topology.is_result & (np.bincount(defined, minlength=len(needed)) == 1) & ~needed
    for batch in batches:
        deferred[batch.nodes[:, batch.trace.equation_uses.any(axis=0)]] = False
    while True:
        count = np.count_nonzero(deferred)
        sums = ~deferred[topology.sums.totals]
        deferred[topology.sums.terms[sums[topology.sums.rows]]] = False
        outputs = [~deferred[nodes].all(axis=0) for nodes in output_nodes]
        for batch, nodes, active in zip(batches, output_nodes, outputs, strict=True):
            if active.any():
                deferred[nodes[:, active]] = False
                deferred[batch.nodes[:, batch.trace.output_uses[active].any(axis=0)]] = False
        if np.count_nonzero(deferred) == count:
            return outputs, sums, deferred

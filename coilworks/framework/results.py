"""Evaluates the explicit results of a model (outputs and totals) and its checks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coilworks.framework.batch import Batch
from coilworks.framework.kernels.batch_call import BatchCall
from coilworks.framework.quantity import Flags, Floats, Indices
from coilworks.framework.sums import Sums
from coilworks.framework.topology import Topology

_MOST_PLANS = 12


@dataclass(frozen=True)
class Breach:
    """A check that does not hold, in words."""

    message: str
    fatal: bool


class _BatchReport:
    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.library = batch.trace.library
        count = len(batch.nodes)
        self.slots = np.empty(batch.nodes.shape)
        self.outputs = np.empty((count, len(batch.trace.output_columns)))
        self.excesses = np.empty((count, len(batch.trace.checks)))
        self.output_nodes = batch.nodes[:, batch.trace.output_columns]
        self._call = BatchCall(self.library, "report", [self.slots], [self.outputs, self.excesses])

    def evaluate(self, values: Floats) -> None:
        self.library.refresh()
        values.take(self.batch.nodes, out=self.slots, mode="clip")  # Unbuffered.
        self._call()


_Step = Sums | tuple[_BatchReport, Indices, Indices]
"""Some sums; or a batch, the nodes that it sets, and their places among its outputs."""


class Results:
    """Fills in the results that the solver did not need, in the order that they depend."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self._reports = [
            _BatchReport(batch)
            for batch in topology.batches
            if batch.trace.output_columns or batch.trace.checks
        ]
        self._plans: dict[bytes, tuple[list[_Step], list[_BatchReport]]] = {}

    def refresh_kernels(self) -> None:
        for report in self._reports:
            report.library.refresh()

    def complete(self, values: Floats, wanted: Flags) -> list[_BatchReport]:
        """Work out the wanted nodes in place. Returns the batches whose checks are up to date."""
        if (key := wanted.tobytes()) not in self._plans:
            if len(self._plans) >= _MOST_PLANS:
                self._plans.clear()
            self._plans[key] = self._plan(wanted)
        steps, current = self._plans[key]
        for step in steps:
            if isinstance(step, Sums):
                values[step.totals] = step.add_up(values)
            else:
                report, nodes, places = step
                report.evaluate(values)
                values[nodes] = report.outputs.take(places)
        return current

    def _plan(self, wanted: Flags) -> tuple[list[_Step], list[_BatchReport]]:
        sums, pending = self._topology.sums, wanted.copy()
        steps: list[_Step] = []
        current: list[_BatchReport] = []
        while (count := np.count_nonzero(pending)) > 0:
            if (ready := pending[sums.totals] & ~sums.uses(pending)).any():
                steps.append(sums.only(ready))
                pending[sums.totals[ready]] = False
            for report in self._reports:
                open_outputs = pending[report.output_nodes]
                if not open_outputs.any():
                    continue
                waiting, uses = pending[report.batch.nodes], report.batch.trace.output_uses
                late = np.flatnonzero(waiting.any(axis=0) & uses.any(axis=0))
                if (ready := open_outputs & ~(waiting[:, late] @ uses[:, late].T)).any():
                    steps.append((report, report.output_nodes[ready], np.flatnonzero(ready)))
                    pending[report.output_nodes[ready]] = False
                if np.count_nonzero(waiting) == np.count_nonzero(ready):
                    current.append(report)
            if np.count_nonzero(pending) == count:
                break  # What is left depends on itself, or has no definition.
        return steps, current

    def finish(self, values: Floats, wanted: Flags) -> list[Breach]:
        """Work out the wanted nodes in place, then look at every check."""
        current = self.complete(values, wanted)
        worst: dict[tuple[int, str], Breach] = {}
        for report in self._reports:
            if report.batch.trace.checks:
                if report not in current:
                    report.evaluate(values)
                for key, breach in self._breaches(report):
                    worst.setdefault(key, breach)
        return list(worst.values())

    def _breaches(self, report: _BatchReport) -> Iterator[tuple[tuple[int, str], Breach]]:
        """The worst instance of each broken check, once in each part of the model."""
        topology, batch = self._topology, report.batch
        for index in np.flatnonzero((report.excesses > 0).any(axis=0)).tolist():
            check, excess = batch.trace.checks[index], np.nan_to_num(report.excesses[:, index])
            worst: dict[int, int] = {}
            first = 0
            for component, instances in batch.members:
                row = first + int(np.argmax(excess[first : first + len(instances)]))
                first += len(instances)
                if excess[row] > 0:
                    part = id(topology.outermost(component))
                    worst[part] = max(worst.get(part, row), row, key=lambda each: excess[each])
            for part, row in worst.items():
                shown = batch.trace.shown(index, report.slots[row])
                message = check.message.format(where=topology.label(*batch.instance(row)), **shown)
                # A warning is for each part, but one place is enough to explain a failure.
                key = 0 if check.fatal else part, check.topic or check.message
                yield key, Breach(message, check.fatal)

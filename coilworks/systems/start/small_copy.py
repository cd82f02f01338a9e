"""A network with a stand-in for each coil and exchanger. It solves in milliseconds."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from coilworks.components.ports import NO_FLOW
from coilworks.components.stand_in import StandIn
from coilworks.components.states import Gauge
from coilworks.errors import SolveError
from coilworks.framework.component import Component
from coilworks.framework.excerpt import Excerpt
from coilworks.framework.graph import Flattened, Specification
from coilworks.framework.node_values import NodeStart, NodeValues
from coilworks.framework.quantity import Flags, Floats, Quantity
from coilworks.solvers.least_squares import Fit, least_squares
from coilworks.solvers.search import Search, completed_start, faults_of
from coilworks.systems.wiring.ways import Wiring


class SmallCopy:
    """Its arrays of values are the whole model's, with the stand-ins' own nodes at the end."""

    def __init__(self, wiring: Wiring) -> None:
        self.wiring, self.whole = wiring, wiring.topology
        self.stand_ins: dict[Component, StandIn] = {
            each: stand_in for each in wiring.elements if (stand_in := each.stand_in()) is not None
        }
        replaced = {inner for each in self.stand_ins for inner in each._walk()}
        others = [each for each in self.whole.components if each not in replaced]
        kept = [part for each in self.stand_ins.values() for part in each._kept]
        self.topology = Excerpt(self.whole, others + kept, others, list(self.stand_ins.values()))
        self.model = Flattened(self.topology)
        self.bounds = self._bounds()
        self.gauges = [e for e in others + kept if isinstance(e, Gauge) and not e.shape]

    def padded(self, given: Specification) -> tuple[Flags, Floats]:
        """What is fixed, and the given values."""
        count = self.whole.node_count
        own = self.topology.given[count:]
        return np.append(given.fixed, ~np.isnan(own)), np.append(given.values, own)

    def start_from(self, values: Floats, fixed: Flags) -> Floats:
        """Fill in all that is still open, with each stand-in tuned to the states so far."""
        self.tune(values, fixed)
        return completed_start(self.model, self.model.equations(fixed), values)

    def tune(self, values: Floats, fixed: Flags) -> None:
        start = NodeStart(self.whole, values[: self.whole.node_count], fixed)
        for each in self.stand_ins.values():
            self._write(values, each.tuned(start))

    def solve(self, values: Floats, fixed: Flags, most_steps: int = 60) -> Fit:
        equations = self.model.equations(fixed)
        fit = least_squares(equations, values, self.bounds, most_steps)
        self.model.refresh_kernels(equations)
        return fit

    def unstuck(self, fit: Fit, fixed: Flags) -> Fit:
        """Try again with each component's own unknowns guessed afresh from the states reached.

        One may lie where it has no effect, as the level of a partly full vessel does.
        """
        if fit.is_root:
            return fit
        is_kept = fixed.copy()
        is_kept[[n for way in self.wiring.ways for e in way.ends for n in e.nodes.values()]] = True
        values = np.where(is_kept, fit.values, np.nan)
        start = NodeStart(self.topology, values, fixed)
        for element, ways in self.wiring.ways_of.items():
            if ways and ways[0].fluid and element not in self.stand_ins:
                element.guess(start)
        again = self.solve(np.where(np.isnan(values), fit.values, values), fixed)
        return again if again.misfit < fit.misfit else fit

    def faults(self, values: Floats, fixed: Flags) -> list[str]:
        """What would make this root no solution, if it were the real network's."""
        values = values.copy()
        breaches = faults_of(self.model, values, self.model.equations(fixed))
        return [each.message for each in breaches if each.fatal]

    def correct(self, values: Floats, fixed: Flags, rated: dict[Component, Floats]) -> None:
        """Bring each stand-in nearer to what its real component did at the same inlets."""
        count = self.whole.node_count
        for element, real in rated.items():
            stand_in, rough = self.stand_ins[element], values.copy()
            for way in self.wiring.ways_of[element]:
                nodes = [node for end in way.outlets for node in end.nodes.values()]
                rough[nodes] = real[nodes]
            batch = self.topology.batch_of[stand_in]
            outputs = self.topology.nodes_of[stand_in][batch.trace.output_columns]
            rough[outputs] = batch.trace.outputs(rough[self.topology.nodes_of[stand_in]])
            views = (
                NodeValues(self.topology, each, fixed)
                for each in (rough, np.append(real, values[count:]))
            )
            self._write(values, stand_in.corrected(*views))

    def _write(self, values: Floats, changes: Iterable[tuple[Quantity, float]]) -> None:
        for quantity, value in list(changes):
            if math.isfinite(value):
                values[self.topology.nodes(quantity)] = value

    def _bounds(self) -> tuple[Floats, Floats]:
        lower, upper = self.topology.lower.copy(), self.topology.upper.copy()
        for way in self.wiring.ways:
            for end in way.ends:
                lower[end.flow] = NO_FLOW * 1e-6
                if way.fluid and way.is_refrigerant:
                    node = end.nodes["pressure"]
                    lower[node], upper[node] = way.fluid.min_pressure, way.fluid.max_pressure
        return lower, upper


class CoilAlone:
    """One real coil or exchanger of a network, rated at given inlets."""

    def __init__(self, wiring: Wiring, element: Component) -> None:
        self.element, parts = element, list(element._walk())
        self.model = Flattened(Excerpt(wiring.topology, parts, parts))
        self.inlets: list[int] = []
        self._found: list[int] = []
        """What it changes. In an economiser, one passage's outlet may be the other's inlet."""
        for way in wiring.ways_of[element]:
            entering = [node for end in way.inlets for node in end.nodes.values()]
            self.inlets += entering
            self._found += [
                n for end in way.outlets for n in end.nodes.values() if n not in entering
            ]
        self.iterations = 0

    @cached_property
    def _defined(self) -> Flags:
        topology = self.model.topology
        found = np.zeros(topology.node_count, bool)
        found[topology.sums.totals] = True
        for batch in topology.batches:
            found[batch.nodes[:, batch.trace.output_columns]] = True
        return found

    @cached_property
    def _settled(self) -> Flags:
        """The parameters, and the variables that the component itself gives its parts."""
        topology = self.model.topology
        found: Flags = topology.is_parameter.copy()
        for part, nodes in topology.nodes_of.items():
            if part is not self.element:
                found[nodes[~np.isnan(part._given)]] = True
        return found

    def rate(self, values: Floats, given: Specification, nearby: Floats | None) -> Floats | None:
        """The values of its nodes, or None if it has no solution there."""
        topology = self.model.topology
        fixed = self._settled & (given.fixed | ~self._defined) & topology.in_use
        fixed[self.inlets] = True
        nothing: Any = np.zeros_like(fixed)
        held = np.where(fixed, values[: len(fixed)], np.nan)
        fixed[np.intersect1d(self.inlets, self._found).astype(int)] = False
        search = Search(self.model, Specification(fixed, held, nothing, nothing), lenient=True)
        search.guesser = self.element.guess
        try:
            attempt = (nearby is not None and search.warm(nearby)) or search.cold(thorough=False)
        except SolveError:
            return None
        finally:
            self.iterations = search.iterations
        return np.where(topology.in_use, attempt.values, np.nan)

"""One fluid's way through a coil, and what may be amiss with how it divides."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from coilworks.components.coil.course import Course
from coilworks.components.coil.either_way import direction
from coilworks.components.coil.parameters import PipeworkParameters
from coilworks.components.coil.routing import END, START, Routing
from coilworks.components.coil.stage import Stage
from coilworks.components.coil.two_way import TwoWayJunctions
from coilworks.components.ports import NO_FLOW, FluidPort
from coilworks.components.states import FluidState
from coilworks.framework.component import Component
from coilworks.framework.declarations import output
from coilworks.framework.quantity import Floats, Indices, Inlet, Outlet, Passage, Quantity
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Values
from coilworks.inputs.circuit_graph import OUTSIDE
from coilworks.inputs.problems import listed

_STALLED = 0.03  # of an even share of the flow
_NEARLY_ONE_PHASE = 0.02  # in quality


class Pipework(Component):
    """One fluid's way through a coil, from its inlet to its outlet, by a stage for each routing.

    Args:
        numbers: Those of the coil's tubes, in the order of ``tubes`` and ``weights``.
    """

    inlet = Inlet(FluidPort)
    outlet = Outlet(FluidPort)

    def __init__(
        self,
        coil: PipeworkParameters,
        routings: Sequence[Routing],
        numbers: Indices,
        tubes: Passage,
        weights: Quantity | None,
    ) -> None:
        super().__init__()
        self._is_flat = coil.physics.is_flat
        self.order = [tube for each in routings for tube in each.order]
        self.entries, self.exits = routings[0].entries, routings[-1].exits
        self.entering, self.leaving = FluidState.at(self.inlet), FluidState.at(self.outlet)
        self.stages: list[Stage] = []
        for routing in routings:
            own = np.searchsorted(numbers, routing.order)
            ends = Passage(tubes.inlet[own], tubes.outlet[own])
            column = None if weights is None else weights[own]
            self.stages.append(Stage(self, coil, routing, ends, column))
        self.forward(self.inlet, self.stages[0].inlet)
        for stage, following in pairwise(self.stages):
            self.connect(stage.outlet, following.inlet)
        last = self.stages[-1]
        self.forward(self.outlet, last.outlet)
        self.outlets = FluidState.at(last.junctions.pipe_ends[START][self._exit_pipes])

    @cached_property
    def course(self) -> Course:
        return Course([each.routing for each in self.stages])

    @property
    def _two_way(self) -> list[TwoWayJunctions]:
        """The junctions of every stage, or none if the flow cannot turn round."""
        return [e.junctions for e in self.stages if isinstance(e.junctions, TwoWayJunctions)]

    @property
    def _exit_pipes(self) -> Indices:
        return self.stages[-1].routing.junctions[END][OUTSIDE]

    @output("W", nominal=100.0)
    def heat_rate(self) -> Expr:
        return self.inlet.mass_flow * (self.outlet.enthalpy - self.inlet.enthalpy)

    @output("delta_Pa", nominal=1e4)
    def pressure_drop(self) -> Expr:
        return self.inlet.pressure - self.outlet.pressure

    def directions(self, values: Values) -> tuple[Floats, Floats]:
        """What turns the size of a flow into the net flow: in the tubes in order, and the exits."""
        if not self._two_way:
            return np.ones(len(self.order)), np.ones(len(self.exits))
        pipes = self._two_way[-1].shares(values)[1][self._exit_pipes]
        return direction(self._tube_shares(values)), direction(pipes)

    def _tube_shares(self, values: Values) -> Floats:
        return np.concatenate([each.shares(values)[0] for each in self._two_way])

    def astray(self, values: Values) -> tuple[list[int], list[int]]:
        """The tubes in which the fluid all but stands still, and those where it runs backwards."""
        if not self._two_way or values[self.inlet.mass_flow] <= NO_FLOW:
            return [], []
        shares, tubes = self._tube_shares(values), np.array(self.order)
        stalled, backward = tubes[abs(shares) < _STALLED], tubes[shares <= -_STALLED]
        return sorted(stalled.tolist()), sorted(backward.tolist())

    def review(self, values: Values) -> Iterable[str]:
        name = values.name_of(self._parent or self)
        pairs = zip(("stalls", "runs backwards"), self.astray(values), strict=True)
        if faults := [f"{what} in tube {listed(tubes)}" for what, tubes in pairs if tubes]:
            yield (
                f"In {name} the flow {', and '.join(faults)}: the fluid's weight or the headers "
                "outweigh the circuits' friction. Other steady states may exist. Fewer circuits, "
                "wider headers or more flow would help."
            )
        yield from self._mixed_headers(values, name)
        has_dome = values[self.leaving.pressure] < values.medium(self.inlet.fluid).critical_pressure
        if not (has_dome and values[self.leaving.superheat] > 0 and values[self.heat_rate] > 0):
            return
        qualities = values[self.outlets.quality]
        if wet := [str(tube) for tube, each in zip(self.exits, qualities, strict=True) if each < 1]:
            yield (
                f"The mixed outlet of {name} is superheated, but the circuit that ends at tube "
                f"{', '.join(wet[:8])} leaves wet (quality down to {qualities.min():.3f}). Balance "
                "the circuits or raise the superheat."
            )

    def _mixed_headers(self, values: Values, name: str) -> Iterable[str]:
        """A condenser's passes are spared, since a tube that takes more liquid still works."""
        fluid = values.medium(self.inlet.fluid)
        is_spared = self._is_flat and values[self.heat_rate] <= 0
        if fluid.is_liquid or is_spared or values[self.inlet.mass_flow] <= NO_FLOW:
            return
        remedy = "For a distributor, give feeders and no inlet_diameter."
        if self._is_flat:
            remedy = "Give headers.distribution, or [1] for a header that is made to mix them."
        if any(each.routing.distribution for each in self.stages):
            return
        for stage in self.stages:
            routing, pressure = stage.routing, values[stage.inlet.pressure]
            if routing.has_header(START) and routing.entries[1:]:
                quality = fluid.quality(pressure, values[stage.inlet.enthalpy])
                is_mixed = _NEARLY_ONE_PHASE < quality < 1 - _NEARLY_ONE_PHASE
                if is_mixed and pressure < fluid.critical_pressure:
                    yield (
                        f"Two phases (quality {quality:.2f}) divide in {routing.ends[START].label} "
                        f"of {name}. Every branch is given the same quality, but a real header "
                        f"parts the vapour from the liquid and starves some tubes. {remedy}"
                    )
                    return

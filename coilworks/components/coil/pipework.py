"""The bends, junctions, headers and feeders that join a coil's tubes into circuits."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from coilworks.components.coil.bend import Bend
from coilworks.components.coil.parameters import TubeParameters
from coilworks.components.piping.junctions import Merge, Split
from coilworks.components.piping.pipe import Pipe
from coilworks.components.ports import FluidPort
from coilworks.components.states import FluidState
from coilworks.errors import InputError
from coilworks.framework.component import Component
from coilworks.framework.declarations import output
from coilworks.framework.quantity import Inlet, Outlet, Passage
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Values
from coilworks.inputs.circuit_graph import CircuitGraph
from coilworks.inputs.coil import CoilDesign

OUTSIDE = 0
"""Stands for the headers among the tube numbers."""


class Pipework(Component):
    """One fluid's way through a coil, from its inlet header to its outlet header.

    Args:
        tubes: The numbers of the tubes that this fluid passes.
        ends: The fluid ports of all the coil's tubes in use.
        index: Where each tube stands in ``ends``.
        is_reversed: Whether the flow runs backwards, so that feeders are at the outlets.
    """

    inlet = Inlet(FluidPort)
    outlet = Outlet(FluidPort)

    def __init__(
        self,
        coil: TubeParameters,
        design: CoilDesign,
        circuits: CircuitGraph,
        tubes: set[int],
        ends: Passage,
        index: dict[int, int],
        is_reversed: bool,
    ) -> None:
        super().__init__()
        self.order = [tube for tube in circuits.order if tube in tubes]
        self.entries = [tube for tube in circuits.entries if tube in tubes]
        self.exits = [tube for tube in circuits.exits if tube in tubes]
        self.joints = [joint for joint in circuits.bends if joint[0] in tubes]
        self.is_distributed = design.circuiting.split == "equal" and not is_reversed
        self.entering, self.leaving = FluidState.at(self.inlet), FluidState.at(self.outlet)
        self.ducts: list[Bend | Pipe] = []
        self.splits: list[Split] = []
        self.merges: list[Merge] = []

        # Each link runs from a tube or header to another. First find the ports at its two ends.
        self.links = [(OUTSIDE, tube) for tube in self.entries] + self.joints
        self.links += [(tube, OUTSIDE) for tube in self.exits]
        self.upstream: dict[int, list[int]] = {}
        for source, target in self.links:
            self.upstream.setdefault(target, []).append(source)
        self.sources = self._link_ends(0, ends.outlet, index, self._divide)
        self.targets = self._link_ends(1, ends.inlet, index, self._join)

        entries = np.arange(len(self.entries))
        joints = np.arange(len(self.joints)) + len(entries)
        exits = np.arange(len(self.exits)) + len(entries) + len(joints)
        if self.joints:
            self.bends = self._bends(coil, design, circuits)
            self._lay(joints, self.bends)
        fed, plain = (exits, entries) if is_reversed else (entries, exits)
        self._lay(plain, None)
        self._lay(fed, self._feeders(coil, design, circuits, is_reversed))
        self.outlets = FluidState.at(self.sources[exits])

    def _link_ends(self, end: int, ports: FluidPort, index: dict[int, int], fan_out: Any) -> Any:
        """The port at one end of each link, with a junction wherever links share a tube."""
        sharing: dict[int, list[int]] = {}
        for number, link in enumerate(self.links):
            sharing.setdefault(link[end], []).append(number)
        slots = ports.slots[[index.get(link[end], 0) for link in self.links]]
        for tube, numbers in sharing.items():
            if tube == OUTSIDE or len(numbers) > 1:
                port = None if tube == OUTSIDE else ports[index[tube]]
                slots[numbers] = fan_out(port, len(numbers)).slots
        return ports.with_slots(slots)

    def _divide(self, port: FluidPort | None, count: int) -> Any:
        split = self.add(Split(count, equal=port is None and self.is_distributed), "split")
        self.splits.append(split)
        if port is None:
            self.forward(self.inlet, split.inlet)
        else:
            self.connect(port, split.inlet)
        return split.outlets

    def _join(self, port: FluidPort | None, count: int) -> Any:
        merge = self.add(Merge(count), "merge")
        self.merges.append(merge)
        if port is None:
            self.forward(self.outlet, merge.outlet)
        else:
            self.connect(merge.outlet, port)
        return merge.inlets

    def _lay(self, links: Any, duct: Bend | Pipe | None) -> None:
        through = [] if duct is None else [duct]
        self.ducts += through
        self.connect(self.sources[links], *through, self.targets[links])

    def _bends(self, coil: TubeParameters, design: CoilDesign, circuits: CircuitGraph) -> Bend:
        centres = {tube: circuits.centre(tube, 1.0, 1.0, design.layout) for tube in self.order}
        spans = abs(
            np.array([np.subtract(centres[one], centres[other]) for one, other in self.joints])
        )
        bends = Bend(
            design,
            shape=len(self.joints),
            rows_apart=spans[:, 0],
            places_apart=spans[:, 1],
            **coil.shared_with(Bend),
        )
        bends.locate = lambda at: "the bend from tube {} to tube {}".format(*self.joints[at[0]])
        return bends

    def _feeders(
        self, coil: TubeParameters, design: CoilDesign, circuits: CircuitGraph, is_reversed: bool
    ) -> Pipe | None:
        if design.feeders is None:
            return None
        everyone, mine = (
            (circuits.exits, self.exits) if is_reversed else (circuits.entries, self.entries)
        )
        self.feeders = Pipe(
            shape=len(mine),
            diameter=design.feeders.diameter,
            length=np.array(design.feeders.lengths(len(everyone)))[np.isin(everyone, mine)],
            pressure_drop_factor=coil.fluid_pressure_drop_factor,
        )
        self.feeders.locate = lambda at: f"the feeder of tube {mine[at[0]]}"
        return self.feeders

    @output("W", nominal=100.0)
    def heat_rate(self) -> Expr:
        return self.inlet.mass_flow * (self.outlet.enthalpy - self.inlet.enthalpy)

    @output("delta_Pa", nominal=1e4)
    def pressure_drop(self) -> Expr:
        return self.inlet.pressure - self.outlet.pressure

    def review(self, values: Values) -> Iterable[str]:
        has_dome = values[self.leaving.pressure] < values.medium(self.inlet.fluid).critical_pressure
        if not (has_dome and values[self.leaving.superheat] > 0 and values[self.heat_rate] > 0):
            return
        qualities = values[self.outlets.quality]
        if wet := [str(tube) for tube, each in zip(self.exits, qualities, strict=True) if each < 1]:
            yield (
                f"The mixed outlet of {values.name_of(self._parent or self)} is superheated, but "
                f"the circuit that ends at tube {', '.join(wet[:8])} leaves wet (quality down to "
                f"{qualities.min():.3f}). Balance the circuits or raise the superheat."
            )


def tubes_by_fluid(circuits: CircuitGraph, inlet_tubes: Sequence[Sequence[int]]) -> list[set[int]]:
    """The tubes that each fluid reaches. The first has every entry that no other fluid claims."""
    claimed = [tube for group in inlet_tubes for tube in group]
    if strays := sorted(set(claimed) - set(circuits.entries)):
        raise InputError(
            f"inlet_tubes names tube {', '.join(map(str, strays))}, where no circuit starts. "
            f"Choose among the entries: {circuits.entries}."
        )
    groups = [[tube for tube in circuits.entries if tube not in claimed], *inlet_tubes]
    if not all(groups):
        raise InputError(
            f"inlet_tubes = {list(inlet_tubes)} leaves a fluid with no circuit. Give each fluid at "
            f"least one of the entries: {circuits.entries}."
        )
    if len(groups) == 1:
        return [set(circuits.order)]
    import networkx as nx

    reached = [set(g).union(*(nx.descendants(circuits.graph, tube) for tube in g)) for g in groups]
    for number, tubes in enumerate(reached):
        if shared := sorted(tubes & set().union(*reached[:number])):
            raise InputError(
                f"Two fluids would mix in tube {shared[0]}. Keep their circuits apart."
            )
    return reached

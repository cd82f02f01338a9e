"""The junctions of a coil whose fluid keeps to the direction of its circuiting."""

import numpy as np

from coilworks.components.coil.routing import END, START, Routing
from coilworks.components.piping.junctions import Merge, Split
from coilworks.components.ports import FluidPort
from coilworks.framework.component import Component
from coilworks.framework.quantity import Indices, Passage, Quantity
from coilworks.framework.values import Start
from coilworks.inputs.circuit_graph import OUTSIDE


class OneWayJunctions(Component):
    """Splits and merges. ``pipe_ends`` are the ports where each pipe starts and ends."""

    inlet: FluidPort
    outlet: FluidPort
    headers = enthalpies = ()

    def __init__(self, routing: Routing, tubes: Passage) -> None:
        super().__init__()
        places = np.zeros(max(routing.order) + 1, int)
        places[routing.order] = np.arange(len(routing.order))
        self.pipe_ends = starts, ends = [
            port[places[routing.pipes[:, end]]]
            for end, port in ((START, tubes.outlet), (END, tubes.inlet))
        ]
        for tube, links in routing.junctions[START].items():
            is_equal = tube == OUTSIDE and routing.is_distributed
            split = self.add(Split(len(links), equal=is_equal), "split")
            starts.slots[links] = split.outlets.slots
            if tube == OUTSIDE:
                self.inlet = split.inlet
            else:
                self.connect(tubes.outlet[places[tube]], split.inlet)
        for tube, links in routing.junctions[END].items():
            merge = self.add(Merge(len(links)), "merge")
            ends.slots[links] = merge.inlets.slots
            if tube == OUTSIDE:
                self.outlet = merge.outlet
            else:
                starts.slots[routing.stubs[tube]] = merge.outlet.slots

    def flows_in(self, pipes: Indices) -> dict[str, Quantity]:
        return {}

    def guess(self, start: Start) -> None:
        """The pipes' ends and the tubes hold all the variables."""

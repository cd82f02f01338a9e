"""A finned-tube coil."""

from coilworks.components.coil.body import CoilBody
from coilworks.components.coil.guess import guess_coil
from coilworks.components.coil.stand_in import CoilStandIn
from coilworks.framework.values import Start


class Coil(CoilBody):
    """A coil with an ``air`` and a ``fluid`` passage. Its dimensions can be fixed or freed.

    ``air_in``, ``air_out``, ``fluid_in`` and ``fluid_out`` give the states at its ends, such as
    ``coil.fluid_out.superheat``. Heat rates are positive when the air is cooled.

    Args:
        profile: Relative air velocities, top to bottom, and optionally along the tubes.
        reverse: Run the fluid backwards through the circuits, as a heat pump does.
        inlet_tubes: For each further fluid in the slab, the tubes that it enters. They are then
            ``fluids[1]``, ``fluids[2]``, ...
        segment: The class of the segments, for one with physics of your own.
    """

    def stand_in(self) -> CoilStandIn | None:
        return CoilStandIn(self) if len(self.fluids) == 1 else None

    def guess(self, start: Start) -> None:
        self.guess_air_flow(start)
        guess_coil(self, start)

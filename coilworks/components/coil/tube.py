"""Tubes made of segments, and rows made of tubes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coilworks.components.coil.air_passage import AirPassage, IdleSegment
from coilworks.components.coil.segment import Segment
from coilworks.components.ports import AirPort
from coilworks.errors import InputError
from coilworks.framework.component import Component
from coilworks.framework.declarations import Total
from coilworks.framework.quantity import Passage, Quantity
from coilworks.framework.values import Start
from coilworks.inputs.coil import Design


class Tube(Component):
    """One finned tube of a design, or with ``shape`` an array of them.

    ``fluid`` passes its segments in series. ``air`` has a port for each segment, from the near
    end of the coil to the far end, whichever way the fluid runs.

    Args:
        direction: +1 if the fluid enters at the near end, -1 if at the far end.
        segment: The class of the segments, for one with physics of your own.
        parameters: Any parameter of Segment that should differ from the design.
    """

    heat_rate = Total("W", nominal=100.0)

    def __init__(
        self,
        design: Design,
        *,
        direction: ArrayLike = 1,
        segment: type[Segment] = Segment,
        name: str | None = None,
        shape: int | tuple[int, ...] = (),
        **parameters: Any,
    ) -> None:
        super().__init__(name=name, shape=shape)
        if not np.isin(direction, (1, -1)).all():
            raise InputError(f"direction = {direction!r} is not valid. Give +1 or -1.")
        count = design.segments
        self.segments = cells = segment(
            design,
            shape=(*self.shape, count),
            length_share=1 / count,
            heading=np.asarray(direction, float)[..., None],
            **parameters,
        )
        self.connect(cells.fluid_out[..., :-1], cells.fluid_in[..., 1:])
        self.fluid = Passage(cells.fluid_in[..., 0], cells.fluid_out[..., -1])
        self._is_reversed = np.broadcast_to(direction, self.shape) < 0
        self.air = Passage(
            *(
                port.with_slots(self.along_face(port.slots))
                for port in (cells.air_in, cells.air_out)
            )
        )
        self.add_sum(self.heat_rate, cells.heat_rate)

    def along_face(self, by_segment: Any) -> Any:
        """Reorder an array over the segments from the order of flow to near end first, or back."""
        spare_axes = (1,) * (by_segment.ndim - len(self.shape))
        is_reversed = self._is_reversed.reshape(self.shape + spare_axes)
        return np.where(is_reversed, np.flip(by_segment, len(self.shape)), by_segment)

    def guess(self, start: Start) -> None:
        for name in ("pressure", "enthalpy"):
            entering = start[getattr(self.fluid.inlet, name)]
            start[getattr(self.segments.fluid_out, name)] = np.expand_dims(entering, -1)
        self.segments.guess(start)


class Row(Component):
    """Tubes side by side across the air stream, from top to bottom.

    ``air`` has a port for each tube and segment, and ``fluid`` one for each tube in use.

    Args:
        directions: For each tube +1, -1, or 0 if it is unused.
        pitch_shares: The height of fin around each tube, in tube pitches.
        first_number: The number of the top tube, for messages.
        shape_factors: For each tube, the sum over its links through the fins. Whoever passes them
            also gives the segments their ``neighbour_temperature``.
    """

    heat_rate = Total("W", nominal=100.0)

    def __init__(
        self,
        design: Design,
        directions: Sequence[int],
        *,
        pitch_shares: ArrayLike = 1.0,
        first_number: int = 1,
        shape_factors: ArrayLike | None = None,
        segment: type[Segment] = Segment,
        name: str | None = None,
        **parameters: Any,
    ) -> None:
        super().__init__(name=name)
        signs = np.asarray(directions)
        heights = np.broadcast_to(pitch_shares, signs.shape)[:, None]
        self.used, self.unused = np.flatnonzero(signs), np.flatnonzero(signs == 0)
        self.numbers = self.used + first_number
        linked: dict[str, Any] = {}
        if shape_factors is not None:
            linked["neighbour_shape_factor"] = np.asarray(shape_factors)[self.used, None]
        self.tubes = Tube(
            design,
            direction=signs[self.used],
            segment=segment,
            shape=len(self.used),
            pitch_share=heights[self.used],
            **parameters | linked,
        )
        self.segments = self.tubes.segments
        self.segments.locate = lambda at: f"tube {self.numbers[at[0]]}, segment {at[1] + 1}"
        self.passages: list[AirPassage] = [self.segments]
        self.fluid, self.air = self.tubes.fluid, self.tubes.air
        if len(self.unused):
            self.idle = IdleSegment(
                design,
                shape=(len(self.unused), design.segments),
                length_share=1 / design.segments,
                pitch_share=heights[self.unused],
                **parameters,
            )
            self.idle.locate = lambda at: f"unused tube {self.unused[at[0]] + first_number}"
            self.passages.append(self.idle)
            self.air = Passage(
                self._interleaved(self.air.inlet, self.idle.air_in),
                self._interleaved(self.air.outlet, self.idle.air_out),
            )
        self.add_sum(self.heat_rate, self.tubes.heat_rate)

    def over_face(self, name: str) -> Quantity:
        """A quantity of every air passage, used or not, by tube and from the near end."""
        quantity = getattr(self.segments, name)
        slots = self.tubes.along_face(quantity.slots)
        if len(self.unused):
            slots = self._in_place_order(slots, getattr(self.idle, name).slots)
        return Quantity(slots, quantity.declaration)

    def _interleaved(self, used: AirPort, unused: AirPort) -> AirPort:
        return used.with_slots(self._in_place_order(used.slots, unused.slots))

    def _in_place_order(self, used: Any, unused: Any) -> Any:
        return np.concatenate([used, unused])[np.argsort(np.concatenate([self.used, self.unused]))]

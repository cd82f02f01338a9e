"""How the air divides over a coil's face, and among the segments of each row."""

from typing import Any

import numpy as np

from coilworks.components.ports import AirPort
from coilworks.framework.component import Component
from coilworks.framework.quantity import Floats, Indices, Inlet, Outlet, Quantity
from coilworks.framework.values import Start

# A blocked lane keeps a trace of air, so that its temperature stays defined.
_SMALLEST_SHARE = 1e-9


class _Feed(Component):
    outlet = Outlet(AirPort)


class AirFace(Component):
    """Divides the face into lanes, one tube pitch high and one segment wide.

    A lane keeps its flow through the depth of the coil. Inline, each segment spans one lane. In a
    staggered coil the rows sit alternately a quarter pitch above and below the lanes, so a segment
    spans three quarters of its own lane and a quarter of the next. That leaves the tube at one
    edge with three quarters of a pitch of fin and air, and the one at the other with five.

    Args:
        shares: The part of the flow in each lane, top to bottom and near end to far end.
    """

    inlet = Inlet(AirPort)

    def __init__(self, shares: Floats, *, is_staggered: bool, **values: Any) -> None:
        super().__init__(**values)
        floored = np.maximum(shares, _SMALLEST_SHARE / shares.size)
        self.shares = floored / floored.sum()
        self.is_staggered = is_staggered
        self._row_shares = [self.spans(row, self.shares) for row in (0, 1)]
        self.feed = _Feed(shape=shares.shape)
        self.outlet = self.feed.outlet
        for name in ("dry_bulb", "humidity_ratio", "pressure"):
            self.equate(getattr(self.outlet, name), getattr(self.inlet, name))

    def neighbours(self, row: int) -> Indices:
        """For each place in a row, the other lane that it overlaps; at one edge, there is none."""
        places = np.arange(len(self.shares))
        shift = (1 if row % 2 else -1) if self.is_staggered else 0
        return np.clip(places + shift, 0, len(places) - 1)

    def overlaps(self, row: int) -> tuple[Floats, Floats]:
        """How much of its own lane and of its neighbour's each place in a row spans."""
        neighbours = self.neighbours(row)
        borrowed = 0.25 * (neighbours != np.arange(len(neighbours)))
        lent = np.bincount(neighbours, borrowed, len(neighbours)).astype(float)
        return 1 - lent, borrowed

    def spans(self, row: int, lanes: Floats) -> Floats:
        """What each segment of a row takes of a quantity that is given for each lane."""
        own, borrowed = self.overlaps(row)
        return own[:, None] * lanes + borrowed[:, None] * lanes[self.neighbours(row)]

    def supply(self, row: int, flows: Quantity) -> None:
        """Give the segments of a row, and so of every second row after it, their air flows."""
        total = self.inlet.dry_air_flow.spread(flows.shape)
        self.add_sum(flows, total, self._row_shares[row % 2])

    def crossing_share(self, row: int) -> Any:
        """The part of each segment's air that comes from the neighbour of the segment ahead."""
        crossing = self.overlaps(row)[1][:, None] * (
            self.shares + self.shares[self.neighbours(row)]
        )
        return crossing / self._row_shares[row % 2]

    def guess_flows(self, start: Start, row: int) -> Floats:
        return np.asarray(self._row_shares[row % 2] * start[self.inlet.dry_air_flow])

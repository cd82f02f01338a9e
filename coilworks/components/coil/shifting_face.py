"""A coil face whose air shifts towards the lanes that resist it least."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from coilworks.components.coil.air_face import AirFace
from coilworks.components.coil.tube import Row
from coilworks.components.ports import mass_flow_variable
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, Total, Variable, output
from coilworks.framework.quantity import Floats, Quantity
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start

# A resistance is a pressure drop over this power of the flow. The power only matters where one
# staggered segment spans two lanes of unlike flow; elsewhere it cancels.
_EXPONENT = 1.5
_LEAST_RESISTANCE = 1e-6


class _Lane(Component):
    flow = mass_flow_variable()
    drive = mass_flow_variable()
    """The flow that the whole face would pass at its present pressure drop if it were clean."""
    share = Parameter("1")
    clean_resistance = Parameter("1", default=1.0, proportional=True)
    mobility = Parameter("1", nominal=1.0)
    resistance = Total("1", lower=0.0, proportional=True)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        ease = (self.clean_resistance / self.resistance) ** (self.mobility / _EXPONENT)
        yield self.flow, self.drive * self.share * ease


class _Obstacle(Component):
    pressure_drop = Variable("delta_Pa", nominal=10.0)
    flow = mass_flow_variable()
    pitch_share = Parameter("1")

    @output("1", lower=0.0, proportional=True)
    def resistance(self) -> Expr:
        return self.pressure_drop * (self.pitch_share / self.flow) ** _EXPONENT + _LEAST_RESISTANCE


class _Crossing(Component):
    own_lane = mass_flow_variable()
    other_lane = mass_flow_variable()
    own = Parameter("1")
    borrowed = Parameter("1")

    @output("1", nominal=1.0)
    def share(self) -> Expr:
        spanned = self.own * self.own_lane + self.borrowed * self.other_lane
        return self.borrowed * (self.own_lane + self.other_lane) / spanned


class ShiftingFace(AirFace):
    """The lanes' flows are unknowns, and all their pressure drops grow by one factor.

    With ``mobility`` at 0 the lanes take their given shares. Fix ``lanes.clean_resistance`` at the
    ``lanes.resistance`` of that solution and ``mobility`` at 1, and the same shares come back until
    something narrows a lane. So an uneven profile stands for an uneven resistance.
    """

    drive = mass_flow_variable()
    mobility = Parameter("1", default=0.0, nominal=1.0)

    def __init__(self, shares: Floats, *, is_staggered: bool, **values: Any) -> None:
        super().__init__(shares, is_staggered=is_staggered, **values)
        self.lanes = _Lane(
            shape=shares.shape, share=self.shares, drive=self.drive, mobility=self.mobility
        )
        self.add_sum(self.inlet.dry_air_flow, self.lanes.flow)
        self._crossings: dict[int, _Crossing] = {}

    def supply(self, row: int, flows: Quantity) -> None:
        lanes = self.lanes.flow
        self.add_sum(
            flows,
            Quantity.stack([lanes, lanes[self.neighbours(row)]]),
            np.stack(self.overlaps(row), axis=-1)[:, None],
        )

    def crossing_share(self, row: int) -> Quantity:
        if row % 2 not in self._crossings:
            lanes, (own, borrowed) = self.lanes.flow, self.overlaps(row)
            crossing = _Crossing(
                shape=lanes.shape,
                own_lane=lanes,
                other_lane=lanes[self.neighbours(row)],
                own=own[:, None],
                borrowed=borrowed[:, None],
            )
            self._crossings[row % 2] = self.add(crossing, "crossing")
        share: Quantity = self._crossings[row % 2].share
        return share

    def pass_through(self, rows: Sequence[Row]) -> None:
        """Add up each lane's resistance over the segments that it passes."""
        terms, weights = [], []
        places = np.arange(len(self.shares))
        for number, row in enumerate(rows):
            obstacles = _Obstacle(
                shape=self.shares.shape,
                pressure_drop=row.over_face("air_pressure_drop"),
                flow=row.air.inlet.dry_air_flow,
                pitch_share=row.over_face("pitch_share"),
            )
            self.add(obstacles, "obstacle")
            own = self.overlaps(number)[0]
            # What a lane does not pass to its own segment goes to the one on its other side.
            borrowers = np.clip(places + (-1 if number % 2 else 1), 0, places[-1])
            terms += [obstacles.resistance, obstacles.resistance[borrowers]]
            weights += [own, 1 - own]
        self.add_sum(
            self.lanes.resistance, Quantity.stack(terms), np.stack(weights, axis=-1)[:, None]
        )

    def guess(self, start: Start) -> None:
        start[self.drive] = start[self.inlet.dry_air_flow]
        start[self.lanes.flow] = start[self.drive] * self.shares

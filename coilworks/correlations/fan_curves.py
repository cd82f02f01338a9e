"""What a fan's points of volume flow and static pressure say about the flows between them."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import casadi

from coilworks.correlations.curves import polyline
from coilworks.framework.smoothing import Expr, clip

Point = tuple[float, float]

_HELD_ABOVE = 0.85  # of the highest flow. A blower wobbles above this, and a fan stalls below it.


class FanCurve:
    """A monotone cubic through a fan's points, carried on by straight lines at both ends.

    A point with less pressure than one at a higher flow lies in the stall region. Such points are
    left out, so that the fan meets any resistance at one flow only.
    """

    def __init__(self, points: Sequence[Point]) -> None:
        from scipy.interpolate import PchipInterpolator

        kept = [
            (flow, pressure)
            for index, (flow, pressure) in enumerate(points)
            if all(pressure >= later for _, later in points[index:])
        ]
        self.flows, self.pressures = zip(*kept, strict=True)
        self.slopes = PchipInterpolator(self.flows, self.pressures)(self.flows, 1).tolist()
        last_chord = (self.pressures[-1] - self.pressures[-2]) / (self.flows[-1] - self.flows[-2])
        self.slopes[-1] = min(self.slopes[-1], last_chord / 2)
        rises = [after[0] for before, after in pairwise(points) if after[1] > before[1]]
        self.least_flow = max(rises, default=points[0][0])
        """Below this flow the fan stalls, or its points end."""

    def pressure(self, flow: Expr) -> Expr:
        flows, pressures, slopes = self.flows, self.pressures, self.slopes
        total = pressures[0] + slopes[0] * casadi.fmin(flow - flows[0], 0.0)
        for index, (first, last) in enumerate(pairwise(flows)):
            width, change = last - first, pressures[index + 1] - pressures[index]
            along = clip((flow - first) / width, 0.0, 1.0)
            bow = (1 - along) * slopes[index] - along * slopes[index + 1]
            total += change * along**2 * (3 - 2 * along) + width * along * (1 - along) * bow
        return total + slopes[-1] * casadi.fmax(flow - flows[-1], 0.0)


class BlowerTable:
    """Straight lines through the points of a blower that holds its flow as the pressure rises.

    Such a table may stand upright in one part and lie level in another, so neither the flow nor
    the pressure gives the other. Their scaled difference, the position, grows all along it.
    """

    def __init__(self, points: Sequence[Point]) -> None:
        self._scales = _scales(points)
        self.least_flow = _stall_flow(points)
        """Below this flow the fan stalls; 0 if its points show no stall."""
        kept = sorted(_unstalled(points), key=lambda each: self._position(*each))
        self._knots = [self._position(*each) for each in kept]
        self._flows = [flow for flow, _ in kept]
        self.pressures = [pressure for _, pressure in kept]
        self.flows = [max(self._flows[: index + 1]) for index in range(len(kept))]
        """Without their wobbles, for a first guess."""

    def flow(self, flow: Expr, pressure: Expr) -> Expr:
        """The table's flow at the position of this point. On the table, it is the point's own."""
        knots, flows = self._knots, self._flows
        # Beyond its ends, a wobble is not carried on: more pressure never gives more flow.
        before = max((flows[1] - flows[0]) / (knots[1] - knots[0]), 0.0)
        after = max((flows[-1] - flows[-2]) / (knots[-1] - knots[-2]), 0.0)
        width = min(0.002, *((last - first) / 2 for first, last in pairwise(knots)))
        return polyline(self._position(flow, pressure), knots, flows, width, before, after)

    def _position(self, flow: Expr, pressure: Expr) -> Expr:
        return flow / self._scales[0] - pressure / self._scales[1]


def fan_curve(points: Sequence[Point]) -> FanCurve | BlowerTable:
    """The curve through distinct points, in rising order of flow."""
    return BlowerTable(points) if holds_its_flow(points) else FanCurve(points)


def holds_its_flow(points: Sequence[Point]) -> bool:
    """Whether the points stand upright anywhere, or nearly so over much of their pressure."""
    if not all(scales := _scales(points)) or len(kept := _unstalled(points)) < 2:
        return False
    for first, last in combinations(kept, 2):
        gain, fall = (last[0] - first[0]) / scales[0], (first[1] - last[1]) / scales[1]
        is_whole = (first, last) == (kept[0], kept[-1])
        if fall < 0 or (fall > 1 / 3 and gain < 0.05 * fall) or (is_whole and gain < 0.1 * fall):
            return True
    return False


def _scales(points: Sequence[Point]) -> Point:
    return max(flow for flow, _ in points), max(pressure for _, pressure in points)


def _stall_flow(points: Sequence[Point]) -> float:
    """The flow at the peak behind the last dip. A steep rise in a held flow is no dip."""
    most_flow, most_pressure = _scales(points)
    peaks = [0.0]
    for flow, pressure in points:
        higher = [(more, other) for other, more in points if other > flow and more > pressure]
        is_wobble = flow >= _HELD_ABOVE * most_flow and all(
            (other - flow) / most_flow < 0.9 * (more - pressure) / most_pressure
            for more, other in higher
        )
        if higher and not is_wobble:
            peaks.append(max(higher)[1])
    return max(peaks)


def _unstalled(points: Sequence[Point]) -> list[Point]:
    stall = _stall_flow(points)
    return [
        (flow, pressure)
        for flow, pressure in points
        if not any(flow < other <= stall and pressure < more for other, more in points)
    ]

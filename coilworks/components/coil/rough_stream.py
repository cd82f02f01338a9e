"""The fluid side of a rough coil: a march with one lump for each tube."""

import math
from bisect import bisect_right
from itertools import pairwise

import numpy as np

from coilworks.components.coil.pipework import Pipework
from coilworks.components.coil.rough_coil import RoughCoil
from coilworks.components.coil.routing import Routing
from coilworks.inputs.circuit_graph import OUTSIDE


class RoughStream:
    """One fluid, with its temperature piecewise linear in enthalpy from the inlet to the air."""

    def __init__(self, pipework: Pipework, rough: RoughCoil) -> None:
        start = rough.start
        self.pipework = pipework
        fluid = start.medium(pipework.inlet.fluid)
        self.pressure = pressure = start[pipework.inlet.pressure]
        self.entering = start[pipework.inlet.enthalpy]
        self.flows: dict[tuple[int, int], float] = {}
        for stage in pipework.stages:
            self.flows |= _divide_flow(stage.routing, start[pipework.inlet.mass_flow])

        self.limit = fluid.enthalpy(pressure, rough.dry_bulb)
        self.sign = 1.0 if self.limit >= self.entering else -1.0
        low, high = sorted((self.entering, self.limit + self.sign))
        edges = []
        if not fluid.is_liquid:
            dome = fluid.saturation(pressure)
            edges = [dome.liquid.enthalpy, dome.vapour.enthalpy]
        if fluid.is_transcritical and pressure > fluid.critical_pressure:
            edges = np.linspace(low, high, 7).tolist()
        points = sorted({low, high, *(edge for edge in edges if low < edge < high)})
        points = points[:: int(self.sign)]
        # Progress is the change of enthalpy since the inlet, so it rises whichever way heat flows.
        self.progress = [abs(point - self.entering) for point in points]
        self.temperatures = [fluid.temperature(pressure, point) for point in points]
        flow = start[pipework.inlet.mass_flow] / len(pipework.entries)
        self.resistances = [
            rough.probe(flow, pressure, (one + other) / 2)["inner_resistance"]
            / rough.coil.design.segments
            for one, other in pairwise(points)
        ]

    def march(
        self, air: list[float], conductances: list[list[float]]
    ) -> dict[int, tuple[float, float]]:
        """The progress at the inlet and outlet of each tube, against air temperatures by tube.

        That at the inlet of each stage stands under 0, -1, -2 and so on.
        """
        points = self.progress
        slopes = (self.sign * np.diff(self.temperatures) / np.diff(points)).clip(1e-9).tolist()
        ends: dict[int, tuple[float, float]] = {}
        mixed = 0.0
        for number, stage in enumerate(self.pipework.stages):
            ends[-number] = mixed, mixed
            for tube in stage.routing.order:
                feeds = [
                    (self.flows[source, tube], ends[source or -number][1])
                    for source in stage.routing.upstream[tube]
                ]
                flow = sum(each for each, _ in feeds)
                first = sum(each * value for each, value in feeds) / flow
                by_piece = [each[tube - 1] / flow for each in conductances]
                ends[tube] = first, self._leaving(first, air[tube - 1], by_piece, slopes)
            exits = [(self.flows[tube, OUTSIDE], ends[tube][1]) for tube in stage.routing.exits]
            mixed = sum(each * value for each, value in exits) / sum(each for each, _ in exits)
        return ends

    def _leaving(
        self, progress: float, air: float, reaches: list[float], slopes: list[float]
    ) -> float:
        """The progress after one tube. A reach is its conductance over its flow, in one piece."""
        points, temperatures = self.progress, self.temperatures
        length, piece = 1.0, min(bisect_right(points, progress), len(slopes)) - 1
        while True:
            slope, room = slopes[piece], points[piece + 1] - progress
            drive = self.sign * (air - temperatures[piece])
            drive = max(drive - slope * (progress - points[piece]), 0.0)
            rate = reaches[piece] * slope
            gain = -drive / slope * math.expm1(-rate * length)
            if gain <= room or piece + 1 == len(slopes):
                return float(progress + min(gain, room))
            length += math.log1p(-min(room * slope / drive, 1 - 1e-12)) / rate
            progress, piece = points[piece + 1], piece + 1


def _divide_flow(routing: Routing, total: float) -> dict[tuple[int, int], float]:
    """The flow in each link, as if each tube's pressure drop went with its flow squared."""
    downstream: dict[int, list[int]] = {}
    for source, target in routing.links:
        downstream.setdefault(source, []).append(target)
    ease = {OUTSIDE: 1e3}
    for tube in reversed(routing.order):
        sharing = len(routing.upstream[tube])
        ease[tube] = (1 + sum(ease[each] for each in downstream[tube]) ** -2) ** -0.5 / sharing
    flows: dict[tuple[int, int], float] = {}
    for tube in (OUTSIDE, *routing.order):
        targets = downstream[tube]
        is_equal = tube == OUTSIDE and routing.is_distributed
        weights = [1.0 if is_equal else min(ease[each], 2.0) for each in targets]
        flow = (
            total if tube == OUTSIDE else sum(flows[each, tube] for each in routing.upstream[tube])
        )
        flows.update(
            {
                (tube, each): flow * w / sum(weights)
                for each, w in zip(targets, weights, strict=True)
            }
        )
    return flows

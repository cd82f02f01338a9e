"""The fluid side of a rough coil: a march with one lump for each tube."""

import math
from bisect import bisect_right
from itertools import pairwise

import numpy as np

from coilworks.components.coil.pipework import Pipework
from coilworks.components.coil.rough_coil import RoughCoil


class RoughStream:
    """One fluid, with its temperature piecewise linear in enthalpy from the inlet to the air."""

    def __init__(self, pipework: Pipework, rough: RoughCoil) -> None:
        start = rough.start
        self.pipework = pipework
        fluid = start.medium(pipework.inlet.fluid)
        self.pressure = pressure = start[pipework.inlet.pressure]
        self.entering = start[pipework.inlet.enthalpy]
        self.flow: float = start[pipework.inlet.mass_flow]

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
        self.progress: list[float] = [abs(point - self.entering) for point in points]
        self.temperatures: list[float] = [fluid.temperature(pressure, point) for point in points]
        flow = self.flow / len(pipework.entries)
        self.resistances = [
            rough.probe(flow, pressure, (one + other) / 2)["inner_resistance"]
            / rough.coil.design.segments
            for one, other in pairwise(points)
        ]
        self._slopes: list[float] = [
            max(self.sign * (warm - cool) / (last - first), 1e-9)
            for (first, cool), (last, warm) in pairwise(
                zip(self.progress, self.temperatures, strict=True)
            )
        ]
        count = rough.coil.design.tube_count
        self.inlets, self.outlets = np.zeros(count), np.zeros(count + len(pipework.stages) + 1)
        """The progress where each tube begins, and at each place of the course."""

    def march(self, air: list[float], conductances: list[list[float]]) -> None:
        """Find the progress, from the air by tube and the conductances by tube and piece."""
        inlets, outlets = self.inlets.tolist(), self.outlets.tolist()
        for number, (tubes, exits) in enumerate(self.pipework.course.stages, 1):
            for tube, feeds, share in tubes:
                first = 0.0
                for place, part in feeds:
                    first += part * outlets[place]
                inlets[tube] = first
                outlets[tube] = self._leaving(first, air[tube], conductances[tube], share)
            outlets[-number - 1] = sum(part * outlets[place] for place, part in exits)
        self.inlets, self.outlets = np.array(inlets), np.array(outlets)

    def _leaving(
        self, progress: float, air: float, conductances: list[float], share: float
    ) -> float:
        """The progress after one tube, which takes a share of the flow."""
        points, slopes, length = self.progress, self._slopes, 1.0
        piece = bisect_right(points, progress, 1, len(slopes)) - 1
        while True:
            slope, room = slopes[piece], points[piece + 1] - progress
            drive = self.sign * (air - self.temperatures[piece])
            drive -= slope * (progress - points[piece])
            rate = conductances[piece] / (share * self.flow) * slope
            gain = -drive / slope * math.expm1(-rate * length) if drive > 0 else 0.0
            if gain <= room:
                return progress + gain
            if piece + 1 == len(slopes):
                return progress + room
            length += math.log1p(-min(room * slope / drive, 1 - 1e-12)) / rate
            progress, piece = points[piece + 1], piece + 1

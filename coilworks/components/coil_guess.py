"""Starting values for a coil, from a few rough sweeps with one lump for each tube.

The coefficients are read off the segment's own equations at a typical state and then frozen, so
the guess follows whatever correlations are in use. Nothing here reaches the result.
"""

import math
from bisect import bisect_right
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from coilworks.components.pipework import OUTSIDE, Pipework
from coilworks.components.ports import guess_unchanged
from coilworks.framework.quantity import Floats
from coilworks.framework.values import Start
from coilworks.properties import moist_air

if TYPE_CHECKING:
    from coilworks.components.coil import Coil

_SWEEPS = 3
_LATENT_OVER_SPECIFIC_HEAT = 2450.0  # K for each kg/kg of water
_TEMPERATURE_MARGIN = 2.0


class RoughCoil:
    """A coil with frozen coefficients, for a given inlet air and a typical fluid temperature."""

    def __init__(self, coil: "Coil", start: Start, fluid_temperature: float) -> None:
        self.coil, self.start = coil, start
        inlet = coil.air_inlet
        self.dry_bulb, self.humidity_ratio = start[inlet.dry_bulb], start[inlet.humidity_ratio]
        self.dry_air_flow = start[inlet.dry_air_flow]
        self.fluid_temperature = fluid_temperature
        self.tube_count = len(coil.tube_numbers)

        coldest = min(self.dry_bulb, fluid_temperature) - 1
        self._temperatures = np.linspace(coldest, self.dry_bulb + 1, 5)
        pressure = start[inlet.pressure]
        saturated = [moist_air.saturation_humidity_ratio(t, pressure) for t in self._temperatures]
        self._log_saturated = np.log(saturated)

        found = self.probe(0.01, start.get(coil.fluid.inlet.pressure, 1e6), 3e5)
        self._film = found["air_coefficient"] * found["outside_area"] * coil.design.segments
        self._fin_resistance = (1 / found["effective_efficiency"] - 1) / self._film

    def probe(self, mass_flow: float, pressure: float, enthalpy: float) -> Any:
        """The outputs of a typical segment. A coil that has none answers for itself."""
        if probe_segment := getattr(self.coil, "probe_segment", None):
            return probe_segment(self.start, mass_flow, pressure, enthalpy)
        state: dict[str, float] = {
            "pitch_share": 1.0,
            "neighbour_shape_factor": 0.0,
            "neighbour_temperature": self.dry_bulb,
            "air_in.dry_air_flow": self.dry_air_flow / self.coil.face.shares.size,
            "surface_temperature": self.dry_bulb + 0.6 * (self.fluid_temperature - self.dry_bulb),
            "fluid_in.mass_flow": mass_flow,
        }
        for end in ("in", "out"):
            state[f"air_{end}.dry_bulb"] = self.dry_bulb
            state[f"air_{end}.humidity_ratio"] = self.humidity_ratio
            state[f"fluid_{end}.pressure"], state[f"fluid_{end}.enthalpy"] = pressure, enthalpy
        segments = next(row.segments for row in self.coil.rows if len(row.used))
        return self.start.probe(segments, state)

    def saturated(self, temperature: Any) -> Any:
        return np.exp(np.interp(temperature, self._temperatures, self._log_saturated))

    def conductance(self, capacity: Any, wetness: Any, inner: Any, flow_share: Any = 1.0) -> Any:
        """From the air ahead of a tube to its fluid. ``wetness`` is total over sensible heat."""
        outer = 1 / (wetness * self._film * flow_share**0.5) + self._fin_resistance
        return -wetness * capacity * np.expm1(-1 / (wetness * capacity * (outer + inner)))

    def cross_row(self, air: Any, capacity: Any, fluid: Any, inner: Any, flow_share: Any) -> Any:
        """The leaving air, the surface temperature and the wetness of the tubes of one row."""
        dry_bulb, humidity = air
        effectiveness = -np.expm1(-self._film * flow_share**0.5 / capacity)
        wetness = 1.0
        for _ in range(3):
            heat = self.conductance(capacity, wetness, inner, flow_share) * (dry_bulb - fluid)
            difference = heat / (wetness * capacity * effectiveness)
            excess = np.maximum(humidity - self.saturated(dry_bulb - difference), 0.0)
            wetness = 1 + _LATENT_OVER_SPECIFIC_HEAT * excess / np.maximum(difference, 0.3)
        leaving = dry_bulb - effectiveness * difference, humidity - effectiveness * excess
        return leaving, dry_bulb - difference, wetness

    def heat_rate(self, fluid_temperature: float, inner: float) -> float:
        """The whole coil's heat rate if the fluid had one temperature throughout."""
        coil = self.coil
        capacity = self.dry_air_flow * moist_air.specific_heat(self.humidity_ratio)
        air = self.dry_bulb, self.humidity_ratio
        for _ in coil.rows:
            air, *_ = self.cross_row(
                air, capacity / coil.tubes_per_row, fluid_temperature, inner, 1.0
            )
        fall = self.dry_bulb - air[0] + _LATENT_OVER_SPECIFIC_HEAT * (self.humidity_ratio - air[1])
        return float(capacity * fall * self.tube_count / coil.design.tube_count)


class _RoughStream:
    """One fluid, with its temperature piecewise linear in enthalpy from the inlet to the air."""

    def __init__(self, pipework: Pipework, rough: RoughCoil) -> None:
        start = rough.start
        self.pipework = pipework
        fluid = start.medium(pipework.inlet.fluid)
        self.pressure = pressure = start[pipework.inlet.pressure]
        self.entering = start[pipework.inlet.enthalpy]
        self.flows = _divide_flow(pipework, start[pipework.inlet.mass_flow])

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
        """The progress at the inlet and outlet of each tube, against air temperatures by tube."""
        pipework, points, temperatures = self.pipework, self.progress, self.temperatures
        slopes = (self.sign * np.diff(temperatures) / np.diff(points)).clip(1e-9).tolist()
        ends: dict[int, tuple[float, float]] = {OUTSIDE: (0.0, 0.0)}
        for tube in pipework.order:
            feeds = [
                (self.flows[source, tube], ends[source][1]) for source in pipework.upstream[tube]
            ]
            flow = sum(each for each, _ in feeds)
            progress = first = sum(each * value for each, value in feeds) / flow
            length, piece = 1.0, min(bisect_right(points, progress), len(slopes)) - 1
            while True:
                slope, room = slopes[piece], points[piece + 1] - progress
                drive = self.sign * (air[tube - 1] - temperatures[piece])
                drive = max(drive - slope * (progress - points[piece]), 0.0)
                rate = conductances[piece][tube - 1] * slope / flow
                gain = -drive / slope * math.expm1(-rate * length)
                if gain <= room or piece + 1 == len(slopes):
                    break
                length += math.log1p(-min(room * slope / drive, 1 - 1e-12)) / rate
                progress, piece = points[piece + 1], piece + 1
            ends[tube] = first, progress + min(gain, room)
        return ends


def _divide_flow(pipework: Pipework, total: float) -> dict[tuple[int, int], float]:
    """The flow in each link, as if each tube's pressure drop went with its flow squared."""
    downstream: dict[int, list[int]] = {}
    for source, target in pipework.links:
        downstream.setdefault(source, []).append(target)
    ease = {OUTSIDE: 1e3}
    for tube in reversed(pipework.order):
        sharing = len(pipework.upstream[tube])
        ease[tube] = (1 + sum(ease[each] for each in downstream[tube]) ** -2) ** -0.5 / sharing
    flows: dict[tuple[int, int], float] = {}
    for tube in (OUTSIDE, *pipework.order):
        targets = downstream[tube]
        is_equal = tube == OUTSIDE and pipework.is_distributed
        weights = [1.0 if is_equal else min(ease[each], 2.0) for each in targets]
        flow = (
            total if tube == OUTSIDE else sum(flows[each, tube] for each in pipework.upstream[tube])
        )
        flows.update(
            {
                (tube, each): flow * w / sum(weights)
                for each, w in zip(targets, weights, strict=True)
            }
        )
    return flows


def guess_coil(coil: "Coil", start: Start) -> None:
    inlets = [each.inlet for each in coil.fluids]
    needed = [coil.air_inlet.dry_air_flow, coil.air_inlet.dry_bulb]
    needed += [
        getattr(port, name) for port in inlets for name in ("mass_flow", "pressure", "enthalpy")
    ]
    if not all(map(start.knows, needed)):
        for passage in (coil.air, *coil.fluids):
            guess_unchanged(start, passage.inlet, passage.outlet)
        return
    for stream in coil.fluids:
        _take_outlet_pressure(stream, start)
    entering = [
        start.medium(port.fluid).temperature(start[port.pressure], start[port.enthalpy])
        for port in inlets
    ]
    rough = RoughCoil(coil, start, min(entering))
    streams = [_RoughStream(pipework, rough) for pipework in coil.fluids]
    shape = len(coil.rows), coil.tubes_per_row
    flows = np.array([coil.face.guess_flows(start, row) for row in range(shape[0])])
    capacities = flows.sum(axis=2) * moist_air.specific_heat(rough.humidity_ratio)
    flow_shares = capacities / capacities.mean()

    # An unused tube is one with no conductance to speak of.
    fluid, inner = np.full(shape, rough.dry_bulb), np.full(shape, 1e12)
    for stream in streams:
        tubes = np.array(stream.pipework.order) - 1
        fluid.flat[tubes], inner.flat[tubes] = stream.temperatures[0], stream.resistances[0]
    air = np.empty((shape[0] + 1, 2, shape[1]))
    air[0] = [[rough.dry_bulb], [rough.humidity_ratio]]
    surface, wetness = np.empty(shape), np.ones(shape)
    ends: list[dict[int, tuple[float, float]]] = []
    air[1:] = air[0]
    for _ in range(_SWEEPS):
        ends = []
        for stream in streams:
            conductances = [
                rough.conductance(capacities, wetness, each, flow_shares).ravel().tolist()
                for each in stream.resistances
            ]
            ends.append(stream.march(air[:-1, 0].ravel().tolist(), conductances))
            tubes = np.array(stream.pipework.order) - 1
            middle = np.array([sum(ends[-1][tube]) / 2 for tube in stream.pipework.order])
            pieces = np.searchsorted(stream.progress[1:-1], middle)
            fluid.flat[tubes] = np.interp(middle, stream.progress, stream.temperatures)
            inner.flat[tubes] = np.array(stream.resistances)[pieces]
        for row in range(shape[0]):
            air[row + 1], surface[row], wetness[row] = rough.cross_row(
                air[row], capacities[row], fluid[row], inner[row], flow_shares[row]
            )

    _write_air(coil, start, flows, air, surface)
    _write_fluids(coil, start, streams, ends)
    _confine(coil, start, streams, [rough.dry_bulb, *entering])


def _take_outlet_pressure(stream: Pipework, start: Start) -> None:
    """A pressure given at the outlet says more than one guessed upstream of a valve."""
    leaving = stream.leaving
    if start.is_fixed(leaving.pressure):
        start[stream.inlet.pressure] = start[leaving.pressure]
    elif start.is_fixed(leaving.dew_temperature):
        fluid = start.medium(leaving.fluid)
        start[stream.inlet.pressure] = fluid.dew_pressure(start[leaving.dew_temperature])


def _write_air(coil: "Coil", start: Start, flows: Floats, air: Floats, surface: Floats) -> None:
    for number, row in enumerate(coil.rows):
        start[row.air.inlet.dry_air_flow] = flows[number]
        for port, state in ((row.air.inlet, air[number]), (row.air.outlet, air[number + 1])):
            if number or port is row.air.outlet:
                start[port.dry_bulb], start[port.humidity_ratio] = state[:, :, None]
        start[row.segments.surface_temperature] = surface[number, row.used, None]
    coil.face.guess(start)
    start[coil.air_outlet.dry_bulb], start[coil.air_outlet.humidity_ratio] = (
        np.average(each, weights=flows[-1].sum(axis=1)) for each in air[-1]
    )


def _write_fluids(
    coil: "Coil", start: Start, streams: list[_RoughStream], ends: list[dict[int, Any]]
) -> None:
    by_tube = np.zeros((coil.design.tube_count + 1, 4))
    for stream, progress in zip(streams, ends, strict=True):
        pipework = stream.pipework
        flows = np.array([stream.flows[link] for link in pipework.links])
        sources, targets = np.array(pipework.links).T
        carried = np.array([progress[source][1] for source in sources.tolist()])
        enthalpies = stream.entering + stream.sign * carried
        for port in (pipework.sources, pipework.targets):
            start[port.mass_flow], start[port.enthalpy] = flows, enthalpies
            start[port.pressure] = stream.pressure
        leaving = targets == OUTSIDE
        start[pipework.outlet.mass_flow] = flows[leaving].sum()
        start[pipework.outlet.enthalpy] = np.average(enthalpies[leaving], weights=flows[leaving])
        tubes = pipework.order
        by_tube[tubes, :2] = stream.entering + stream.sign * np.array([progress[t] for t in tubes])
        by_tube[tubes, 2] = np.bincount(targets, flows, len(by_tube))[tubes]
        by_tube[tubes, 3] = stream.pressure
    first, last, flow, pressure = by_tube[coil.tube_numbers].T[:, :, None]
    along = np.linspace(0, 1, coil.design.segments + 1)
    for port, places in (("fluid_in", along[:-1]), ("fluid_out", along[1:])):
        start[coil.of_segments(f"{port}.enthalpy")] = first + (last - first) * places
        start[coil.of_segments(f"{port}.pressure")] = pressure
    start[coil.of_segments("fluid_in.mass_flow")] = flow


def _confine(coil: "Coil", start: Start, streams: list[_RoughStream], inlets: list[float]) -> None:
    """No temperature lies much outside those at the inlets, though pressure drop cools a little."""
    coldest, warmest = min(inlets) - 10 * _TEMPERATURE_MARGIN, max(inlets) + _TEMPERATURE_MARGIN
    for name in ("surface_temperature", "air_out.dry_bulb"):
        start.confine(coil.of_segments(name), coldest, warmest)
    if len(streams) == 1:
        low, high = sorted((streams[0].entering, streams[0].limit))
        margin = 5e3 + 0.03 * (high - low)
        start.confine(coil.of_segments("fluid_out.enthalpy"), low - margin, high + margin)

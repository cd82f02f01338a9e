"""Starting values for a coil, from a few rough sweeps of its air and its fluids."""

import numpy as np

from coilworks.components.coil.body import CoilBody
from coilworks.components.coil.pipework import Pipework
from coilworks.components.coil.rough_coil import RoughCoil
from coilworks.components.coil.rough_stream import RoughStream
from coilworks.components.ports import guess_unchanged
from coilworks.framework.quantity import Floats
from coilworks.framework.values import Start
from coilworks.properties import moist_air

_SWEEPS = 3
_TEMPERATURE_MARGIN = 2.0


def guess_coil(coil: CoilBody, start: Start) -> None:
    inlets = [each.inlet for each in coil.fluids]
    needed = [coil.air_inlet.dry_air_flow, coil.air_inlet.dry_bulb]
    needed += [
        getattr(port, name) for port in inlets for name in ("mass_flow", "pressure", "enthalpy")
    ]
    if not all(map(start.knows, needed)):
        guess_unchanged(start, coil.air_inlet, coil.air_outlet)
        for pipework in coil.fluids:
            guess_unchanged(start, pipework.inlet, pipework.outlet)
        return
    for pipework in coil.fluids:
        _take_outlet_pressure(pipework, start)
    entering = [
        start.medium(port.fluid).temperature(start[port.pressure], start[port.enthalpy])
        for port in inlets
    ]
    rough = RoughCoil(coil, start, min(entering))
    streams = [RoughStream(pipework, rough) for pipework in coil.fluids]
    shape = len(coil.rows), coil.tubes_per_row
    flows = np.array([coil.face.guess_flows(start, row) for row in range(shape[0])])
    capacities = flows.sum(axis=2) * moist_air.specific_heat(rough.humidity_ratio)
    flow_shares = capacities / capacities.mean()

    # An unused tube is one with no conductance to speak of.
    fluid, inner = np.full(shape, rough.dry_bulb), np.full(shape, 1e12)
    for stream in streams:
        tubes = stream.pipework.course.tubes
        fluid.flat[tubes], inner.flat[tubes] = stream.temperatures[0], stream.resistances[0]
    air = np.empty((shape[0] + 1, 2, shape[1]))
    air[0] = [[rough.dry_bulb], [rough.humidity_ratio]]
    surface, wetness = np.empty(shape), np.ones(shape)
    air[1:] = air[0]
    for _ in range(_SWEEPS):
        for stream in streams:
            tubes, resistances = stream.pipework.course.tubes, np.array(stream.resistances)
            conductances = rough.conductance(
                capacities, wetness, resistances[:, None, None], flow_shares
            )
            by_tube = conductances.reshape(len(resistances), -1).T.tolist()
            stream.march(air[:-1, 0].ravel().tolist(), by_tube)
            middle = (stream.inlets[tubes] + stream.outlets[tubes]) / 2
            fluid.flat[tubes] = np.interp(middle, stream.progress, stream.temperatures)
            inner.flat[tubes] = resistances[np.searchsorted(stream.progress[1:-1], middle)]
        for row in range(shape[0]):
            air[row + 1], surface[row], wetness[row] = rough.cross_row(
                air[row], capacities[row], fluid[row], inner[row], flow_shares[row]
            )

    _write_air(coil, start, flows, air, surface)
    _write_fluids(coil, start, streams)
    _confine(coil, start, streams, [rough.dry_bulb, *entering])


def _take_outlet_pressure(stream: Pipework, start: Start) -> None:
    """A pressure given at the outlet says more than one guessed upstream of a valve."""
    leaving = stream.leaving
    if start.is_fixed(leaving.pressure):
        start[stream.inlet.pressure] = start[leaving.pressure]
    elif start.is_fixed(leaving.dew_temperature):
        fluid = start.medium(leaving.fluid)
        start[stream.inlet.pressure] = fluid.dew_pressure(start[leaving.dew_temperature])


def _write_air(coil: CoilBody, start: Start, flows: Floats, air: Floats, surface: Floats) -> None:
    for number, row in enumerate(coil.rows):
        start[row.air.inlet.dry_air_flow] = flows[number]
        for port, state in ((row.air.inlet, air[number]), (row.air.outlet, air[number + 1])):
            if number or port is row.air.outlet:
                start[port.dry_bulb], start[port.humidity_ratio] = state[:, :, None]
        start[row.segments.surface_temperature] = surface[number, row.used, None]
    coil.face.guess(start)
    mixed = (air[-1] * flows[-1].sum(axis=1)).sum(axis=1) / flows[-1].sum()
    start[coil.air_outlet.dry_bulb], start[coil.air_outlet.humidity_ratio] = mixed


def _write_fluids(coil: CoilBody, start: Start, streams: list[RoughStream]) -> None:
    by_tube = np.zeros((4, coil.design.tube_count))
    for stream in streams:
        course = stream.pipework.course
        leaving, tubes = stream.entering + stream.sign * stream.outlets, course.tubes
        for stage, (places, shares) in zip(stream.pipework.stages, course.links, strict=True):
            stage.guess_pipes(start, stream.flow * shares, leaving[places], stream.pressure)
        by_tube[:2, tubes] = stream.entering + stream.sign * stream.inlets[tubes], leaving[tubes]
        by_tube[2, tubes], by_tube[3, tubes] = stream.flow * course.flows, stream.pressure
    first, last, flow, pressure = by_tube[:, coil.tube_numbers - 1, None]
    along = np.arange(coil.design.segments + 1) / coil.design.segments
    for end, lengths in (("fluid_in", along[:-1]), ("fluid_out", along[1:])):
        start[coil.of_segments(f"{end}.enthalpy")] = first + (last - first) * lengths
        start[coil.of_segments(f"{end}.pressure")] = pressure
    start[coil.of_segments("fluid_in.mass_flow")] = flow
    for stage in (each for stream in streams for each in stream.pipework.stages):
        stage.junctions.guess(start)


def _confine(coil: CoilBody, start: Start, streams: list[RoughStream], inlets: list[float]) -> None:
    """No temperature lies much outside those at the inlets, though pressure drop cools a little."""
    coldest, warmest = min(inlets) - 10 * _TEMPERATURE_MARGIN, max(inlets) + _TEMPERATURE_MARGIN
    for name in ("surface_temperature", "air_out.dry_bulb"):
        start.confine(coil.of_segments(name), coldest, warmest)
    if len(streams) == 1:
        low, high = sorted((streams[0].entering, streams[0].limit))
        margin = 5e3 + 0.03 * (high - low)
        mixed = [each for stage in coil.fluid.stages for each in stage.junctions.enthalpies]
        if any(stage.routing.distribution for stage in coil.fluid.stages):
            low = -np.inf  # A tube may take in more liquid than the coil does.
        for each in (coil.of_segments("fluid_out.enthalpy"), *mixed):
            start.confine(each, low - margin, high + margin)

"""Starting values for a lumped coil, by log-mean temperature differences."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from coilworks.components.coil.lumped_zone import ZONE_COUNT, edge_enthalpies
from coilworks.components.ports import guess_unchanged
from coilworks.framework.values import Start
from coilworks.properties import moist_air

_LATENT_HEAT = 2.46e6  # J/kg


def probe_zone(
    coil: Any, start: Start, place: int, flow: float, pressure: float, ends: tuple[float, float]
) -> dict[str, float]:
    """The outputs of a zone that has the whole surface and the coil's entering air."""
    air, state = coil.air_inlet, {"place": place, "share": 1.0, "fluid_in.mass_flow": flow}
    dry_bulb = start[air.dry_bulb]
    state |= {"surface_temperature": dry_bulb, "intensity": 1e4 * start[air.dry_air_flow]}
    state |= {"coil_pressure": pressure, "coil_enthalpy": ends[0]}
    for end, enthalpy in zip(("in", "out"), ends, strict=True):
        state |= {f"fluid_{end}.pressure": pressure, f"fluid_{end}.enthalpy": enthalpy}
        state[f"air_{end}.dry_bulb"] = dry_bulb
        state[f"air_{end}.humidity_ratio"] = start[air.humidity_ratio]
    return start.probe(coil.zones, state)


def guess_lumped(coil: Any, start: Start) -> None:
    air, inlet, zones = coil.air_inlet, coil.fluid.inlet, coil.zones
    needed = air.dry_air_flow, air.dry_bulb, inlet.mass_flow, inlet.pressure, inlet.enthalpy
    if not all(map(start.knows, needed)):
        for passage in (coil.air, coil.fluid):
            guess_unchanged(start, passage.inlet, passage.outlet)
        return
    air_flow, dry_bulb, flow, pressure, entering = (start[each] for each in needed)
    fluid, humidity = start.medium(inlet.fluid), start[air.humidity_ratio]
    sign = 1.0 if dry_bulb >= fluid.temperature(pressure, entering) else -1.0
    # Progress is the change of enthalpy since the inlet, so it rises whichever way heat flows.
    most = max(sign * (fluid.enthalpy(pressure, dry_bulb) - entering), 1e-3)
    edges = np.linspace(0, most, ZONE_COUNT + 1)
    if not fluid.is_liquid:
        edges[1:-1] = sign * (np.array(edge_enthalpies(fluid, pressure, sign)) - entering)
    edges = edges.clip(0, most)
    states = entering + sign * edges
    temperatures = [fluid.temperature(pressure, each) for each in states.tolist()]
    conductances, ratios = np.full(ZONE_COUNT, 500 * air_flow), np.ones(ZONE_COUNT)
    for place in np.flatnonzero(np.diff(edges)).tolist():
        found = probe_zone(coil, start, place, flow, pressure, (states[place], states[place + 1]))
        ratios[place] = ratio = min(max(found["sensible_heat_ratio"], 0.2), 1.0)
        conductances[place] = 1 / (ratio / found["air_side"] + 1 / found["fluid_side"])
    capacity = air_flow * moist_air.specific_heat(humidity)

    def march(total: float) -> tuple[Any, ...]:
        """Progress and air temperature at the edges; each zone's share and heat flux."""
        progress = np.minimum(edges, total)
        heats = flow * np.diff(progress)
        airs = dry_bulb - sign * _to_come(heats * ratios) / capacity
        drives = np.maximum(sign * (airs - np.interp(progress, edges, temperatures)), 1e-200)
        means = [
            b if abs(a - b) <= 1e-9 * b else (a - b) / math.log(a / b) for a, b in pairwise(drives)
        ]
        return progress, airs, heats / (conductances * means), conductances * means

    low, high = 0.0, most
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (middle, high) if march(middle)[2].sum() < 1 else (low, middle)
    progress, airs, shares, intensities = march(low)
    # Surface to spare lies where the streams pinch.
    used = np.flatnonzero(np.diff(edges))
    pinch = used[-1] if low > (1 - 1e-5) * most else np.argmax(shares)
    shares[pinch] += 1 - shares.sum()
    intensities[pinch] = flow * np.diff(progress)[pinch] / shares[pinch]
    latent = _to_come(sign * flow * np.diff(progress) * (1 - ratios))
    humidities = np.maximum(humidity - latent / (_LATENT_HEAT * air_flow), 0.1 * humidity)
    if fluid.is_liquid:  # Its zones are equal.
        places, passed = np.linspace(0, 1, ZONE_COUNT + 1), 1 - _to_come(shares)
        progress, airs, humidities = (
            np.interp(places, passed, each) for each in (progress, airs, humidities)
        )
        shares = np.diff(places)
        intensities = flow * np.diff(progress) / shares

    start[zones.share], start[zones.left_over] = shares, _to_come(shares)[1:]
    start[zones.fluid_out.enthalpy] = entering + sign * progress[1:]
    start[zones.fluid_out.pressure] = pressure
    start[zones.air_out.dry_bulb] = airs[:-1]
    start[zones.air_out.humidity_ratio] = humidities[:-1]
    fluids = np.interp(progress[1:], edges, temperatures)
    start[zones.surface_temperature] = 0.8 * fluids + 0.2 * airs[1:]
    start[zones.intensity] = sign * intensities


def _to_come(values: Any) -> Any:
    """At each edge, the sum over the zones beyond it."""
    return np.append(np.cumsum(values[::-1])[::-1], 0.0)

"""Seeded brazed plate exchangers in every duty, each between two sources.

A draw is dropped, without a solve, if friction might take over a quarter of a stream's pressure or
cool the other stream to its freezing point. Every fourth case is then turned round: the state in
which one stream leaves is given, in place of its flow.
"""

import math
import random
from typing import NamedTuple

import coilworks as cw
from benchmarks.random_coils import Draw
from coilworks.components.exchangers.plate_channel import PlateChannel
from coilworks.components.piping.tube_flow import smooth_tube_flow
from coilworks.correlations.plates import Chevrons

REFRIGERANTS = ("R410A", "R32", "R290", "R134a", "R407C", "R1234yf", "R717", "R744")
LIQUIDS = ("water", "water", "MEG-30%", "MPG-40%")
DUTIES = ("evaporator", "condenser") * 2 + ("gas cooler", "economiser", "cascade", "liquids")
ZERO = 273.15


class Stream(NamedTuple):
    fluid: str
    pressure: float
    enthalpy: float
    mass_flux: float


def _spread(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _liquid(rng, name, temperature):
    pressure = rng.uniform(3e5, 8e5)
    enthalpy = cw.get_fluid(name).enthalpy(pressure, temperature)
    return Stream(name, pressure, enthalpy, _spread(rng, 20, 600))


def _mass_flux(rng, name):
    return _spread(rng, 4, 90) * (0.25 if name == "R717" else 1.0)


def _boiling(rng, name, dew):
    """Mostly from a valve; sometimes liquid, as from a pump."""
    fluid = cw.get_fluid(name)
    dome = fluid.saturation(fluid.dew_pressure(dew))
    quality = rng.uniform(0.05, 0.45) if rng.random() < 0.85 else rng.uniform(-0.04, 0.0)
    enthalpy = dome.liquid.enthalpy + quality * dome.latent_heat
    return Stream(name, dome.pressure, enthalpy, _mass_flux(rng, name))


def _condensing(rng, name, dew):
    fluid = cw.get_fluid(name)
    pressure = fluid.dew_pressure(dew)
    enthalpy = fluid.vapour_enthalpy(pressure, dew + rng.uniform(0, 55))
    return Stream(name, pressure, enthalpy, _mass_flux(rng, name))


def _streams(rng, duty):
    """The warmer and the colder."""
    liquid, name = rng.choice(LIQUIDS), rng.choice(REFRIGERANTS)
    coldest = cw.get_fluid(liquid).freezing_temperature + 2
    others = [each for each in REFRIGERANTS if each != "R744"]
    if duty == "evaporator":
        dew = rng.uniform(coldest + 6 * (name == "R407C"), ZERO + 18)
        return _liquid(rng, liquid, dew + _spread(rng, 2, 25)), _boiling(rng, name, dew)
    if duty == "condenser":
        dew = ZERO + (rng.uniform(20, 27) if name == "R744" else rng.uniform(25, 62))
        entering = max(dew - _spread(rng, 2, 35), coldest)
        return _condensing(rng, name, dew), _liquid(rng, liquid, entering)
    if duty == "gas cooler":
        pressure = rng.uniform(75e5, 125e5)
        enthalpy = cw.get_fluid("R744").enthalpy(pressure, ZERO + rng.uniform(60, 98))
        gas = Stream("R744", pressure, enthalpy, _spread(rng, 10, 200))
        water = _liquid(rng, liquid, ZERO + rng.uniform(5, 45))
        return gas, water._replace(mass_flux=gas.mass_flux * _spread(rng, 0.4, 5))
    if duty == "economiser":
        name, bubble = rng.choice(others), ZERO + rng.uniform(30, 60)
        fluid = cw.get_fluid(name)
        pressure = fluid.bubble_pressure(bubble)
        enthalpy = fluid.liquid_enthalpy(pressure, bubble - rng.uniform(0, 8))
        injected = _boiling(rng, name, bubble - rng.uniform(15, 40))._replace(enthalpy=enthalpy)
        return Stream(name, pressure, enthalpy, injected.mass_flux * rng.uniform(3, 10)), injected
    if duty == "cascade":
        dew = ZERO + rng.uniform(-18, 5)
        colder = _boiling(rng, rng.choice(others), dew - _spread(rng, 2, 12))
        return _condensing(rng, "R744", dew), colder
    entering = ZERO + rng.uniform(3, 40)
    warmer = _liquid(rng, rng.choice(LIQUIDS), entering + _spread(rng, 1, 50))
    return warmer, _liquid(rng, liquid, entering)


def _pack(rng):
    width = _spread(rng, 0.06, 0.35)
    pack = {
        "kind": "plate_exchanger",
        "plates": round(_spread(rng, 4, 200)),
        "width": width,
        "length": min(width * rng.uniform(2, 5), 1.1),
        "gap": rng.uniform(1e-3, 3e-3),
        "chevron_angle": math.radians(rng.uniform(27, 68)),
        "enlargement": rng.uniform(1.1, 1.3),
        "thickness": rng.uniform(0.25e-3, 0.5e-3),
        "port_diameter": width * rng.uniform(0.2, 0.35),
        "flow": rng.choice(("counterflow", "counterflow", "parallel")),
    }
    return pack | ({"fouling_resistance": rng.uniform(0, 2e-4)} if rng.random() < 0.3 else {})


def _mass_flow(pack, stream):
    return stream.mass_flux * (pack["plates"] - 1) / 2 * pack["gap"] * pack["width"]


def _most_lost(pack, stream):
    """With the whole plate at the worse of the entering state and a nearly dry one."""
    fluid, diameter = cw.get_fluid(stream.fluid), 2 * pack["gap"] / pack["enlargement"]
    flux = stream.mass_flux * (pack["plates"] - 1) / (pack["plates"] - 2)  # one channel short
    flow = smooth_tube_flow(fluid, diameter, 1.0, flux * math.pi / 4 * diameter**2, stream.pressure)
    states = [stream.enthalpy]
    if not fluid.is_liquid and fluid.quality(stream.pressure, stream.enthalpy) > 0:
        states.append(flow.saturation.vapour.enthalpy - 0.04 * flow.saturation.latent_heat)
    elif not fluid.is_liquid and stream.mass_flux < 90:
        states.append(flow.saturation.vapour.enthalpy)
    plate = Chevrons(pack["chevron_angle"], pack["enlargement"])
    gradient = max(float(PlateChannel(flow, plate, h, 0.0, False).gradient) for h in states)
    in_ports = _mass_flow(pack, stream) / (math.pi / 4 * pack["port_diameter"] ** 2)
    thinnest = min(fluid.density(stream.pressure, each) for each in states)
    return gradient * pack["length"] + 0.75 * in_ports**2 / thinnest


def _is_solvable(pack, warmer, colder):
    losses = [_most_lost(pack, each) for each in (warmer, colder)]
    if losses[0] > warmer.pressure / 4 or losses[1] > colder.pressure / 4:
        return False
    coldest = cw.get_fluid(colder.fluid).temperature(colder.pressure - losses[1], colder.enthalpy)
    return coldest > cw.get_fluid(warmer.fluid).freezing_temperature


def draw_case(seed):
    rng, duty, dropped = random.Random(f"plates {seed}"), DUTIES[seed // 4 % len(DUTIES)], []
    while True:
        pack, streams = _pack(rng), _streams(rng, duty)
        sides = ("hot", "cold") if rng.random() < 0.9 else ("cold", "hot")  # as when reversed
        components = {"plates": pack}
        for name, stream in zip(("warmer", "colder"), streams, strict=True):
            state = {key: getattr(stream, key) for key in ("fluid", "pressure", "enthalpy")}
            components[name] = {"kind": "fluid_source", "mass_flow": _mass_flow(pack, stream)}
            components[name] |= state
        chains = [f"warmer -> plates.{sides[0]}", f"colder -> plates.{sides[1]}"]
        table = {"components": components, "network": {"connect": chains}}
        if _is_solvable(pack, *streams):
            return Draw(table, f"plate {duty}", dropped, False)
        dropped.append(table)


def kernel_order(draw):
    """Cases that share their kernels run next to each other."""
    components = draw.table["components"]
    fluids = [components[name]["fluid"] for name in ("warmer", "colder")]
    return *fluids, draw.table["network"]["connect"][0], components["plates"]["flow"]


def imbalance(result):
    """The worst relative error in the balances of energy and mass."""
    plates = result["plates"]
    ends = (plates.hot_in, plates.hot_out), (plates.cold_in, plates.cold_out)
    lost, gained = (one.mass_flow * (other.enthalpy - one.enthalpy) for one, other in ends)
    return max(
        *(
            abs(each - plates.heat_rate) / max(abs(plates.heat_rate), 1e-3)
            for each in (-lost, gained)
        ),
        *(abs(other.mass_flow / one.mass_flow - 1) for one, other in ends),
    )


def turned_round(case, result, seed):
    """The same operating point with a leaving state given, or else why it is not turned round."""
    plates, sides = result["plates"], dict(e.split(" -> plates.") for e in case.network.connect)
    for source in ("warmer", "colder")[:: 1 if seed % 8 else -1]:
        side = sides[source]
        leaving = getattr(plates, f"{side}_out")
        other = plates.cold_in if side == "hot" else plates.hot_in
        change = leaving.enthalpy - getattr(plates, f"{side}_in").enthalpy
        if abs(leaving.temperature - other.temperature) > 1.0 and abs(change) > 2e3:
            known = [n for n in ("superheat", "subcooling", "quality") if getattr(leaving, n)]
            name = [*known, "temperature"][0]
            target = {f"network.fix.plates.{side}_out.{name}": getattr(leaving, name)}
            return case.with_values(target | {f"{source}.mass_flow": None})
    return "neither stream's leaving state says much of its flow"

"""A seeded generator of microchannel coils, at the conditions that round tubes are drawn with."""

import math
import random

import coilworks as cw
from benchmarks.random_coils import LIQUIDS, REFRIGERANTS, Draw, draw_conditions


def draw_case(seed, refrigerants=REFRIGERANTS, liquids=LIQUIDS):
    rng = random.Random(f"microchannel {seed}")
    duties = ["condenser"] * 7 + ["evaporator"] * 5 + ["flooded", "cooling", "heating"]
    duty = rng.choice(duties + ["gas cooler"] * 2 * ("R744" in refrigerants))
    name = rng.choice(liquids if duty in ("cooling", "heating") else refrigerants)
    fluid = cw.get_fluid("R744" if duty == "gas cooler" else name)
    dropped = []
    while True:
        coil = draw_coil(rng, duty)
        air, state = draw_conditions(rng, duty, fluid)
        flux = math.exp(rng.uniform(math.log(30), math.log(600)))  # in the first pass
        flow = flux * port_area(coil["tube"]) * coil["passes"][0][0]
        table = {"coil": coil, "air": air, "fluid": state | {"mass_flow": flow}}
        if can_be_driven(fluid, table):
            return Draw(table, f"microchannel {duty}", dropped, False)
        dropped.append(table)


def draw_coil(rng, duty):
    depth, height = rng.uniform(12e-3, 32e-3), rng.uniform(1.3e-3, 2.2e-3)
    inside = height * rng.uniform(0.45, 0.7)
    tube = {"depth": depth, "height": height}
    if rng.random() < 0.2:
        tube |= {"ports": int(0.65 * depth / inside), "port_diameter": inside}
    else:
        width = inside * rng.uniform(0.6, 2.0)
        tube |= {"ports": int(0.75 * depth / width), "port_width": width, "port_height": inside}
    count, slabs = rng.randint(8, 60), rng.choice((1, 1, 1, 2, 2, 3))
    is_condenser = duty in ("condenser", "gas cooler")
    coil = {
        "type": "microchannel",
        "tube_length": rng.uniform(0.25, 2.0),
        "passes": [draw_passes(rng, count, 4 // slabs + 1, is_condenser) for _ in range(slabs)],
        "slab_order": rng.choice(("counterflow", "counterflow", "parallel")),
        "orientation": "upright" if rng.random() < (0.15 if is_condenser else 0.5) else "level",
        "segments": rng.choice((1, 2, 3, 5, 5)),
        "tube": tube,
        "fins": {
            "height": rng.uniform(5e-3, 12e-3),
            "pitch": rng.uniform(1e-3, 2.2e-3),
            "thickness": rng.uniform(0.06e-3, 0.12e-3),
            "louver_pitch": rng.uniform(0.9e-3, 1.7e-3),
            "louver_angle": math.radians(rng.uniform(15, 33)),
        },
        "headers": {"diameter": depth * rng.uniform(1.0, 1.4)},
    }
    if rng.random() < 0.2:
        coil["inlet_at"] = rng.choice(("top", "bottom"))
    if rng.random() < 0.25:
        coil["tilt"] = math.radians(rng.choice((90, -90, rng.uniform(-60, 60))))
    if duty == "evaporator" and rng.random() < 0.4:
        coil["headers"]["distribution"] = [rng.uniform(0.3, 3) for _ in range(rng.randint(2, 5))]
    return coil


def draw_passes(rng, count, most, narrows):
    """Most narrow as the fluid condenses, or widen as it boils."""
    weights = [rng.uniform(1, 3) for _ in range(rng.randint(1, min(most, count // 4)))]
    if rng.random() < 0.8:
        weights.sort(reverse=narrows)
    passes = [max(int(count * each / sum(weights)), 1) for each in weights]
    passes[passes.index(max(passes))] += count - sum(passes)
    return passes


def port_area(tube):
    if "port_diameter" in tube:
        return tube["ports"] * math.pi / 4 * tube["port_diameter"] ** 2
    return tube["ports"] * tube["port_width"] * tube["port_height"]


def can_be_driven(fluid, table):
    """As for round tubes: all the flow as vapour must lose under a quarter of the pressure."""
    coil, state = table["coil"], table["fluid"]
    if fluid.is_liquid:
        phase, allowed = fluid.liquid(3e5, fluid.enthalpy(3e5, state["temperature"])), 1e6
    else:
        pressure = state.get("pressure") or fluid.dew_pressure(state["dew_temperature"])
        hottest = max(table["air"]["dry_bulb"], state.get("temperature") or 0.0)
        dew = fluid.saturation(pressure).vapour.enthalpy
        phase = fluid.vapour(pressure, max(fluid.enthalpy(pressure, hottest), dew))
        allowed = 0.25 * min(pressure, 2 * (pressure - fluid.min_pressure))
    tube, drop = coil["tube"], 0.0
    bore = tube.get("port_diameter") or 2 / (1 / tube["port_width"] + 1 / tube["port_height"])
    in_header = state["mass_flow"] / (math.pi / 4 * coil["headers"]["diameter"] ** 2)
    for count in (each for slab in coil["passes"] for each in slab):
        flux = state["mass_flow"] / (count * port_area(tube))
        reynolds = flux * bore / phase.viscosity
        heads = max(0.316 * reynolds**-0.25, 64 / reynolds) * coil["tube_length"] / bore + 2
        drop += (heads * flux**2 + 2 * in_header**2) / (2 * phase.density)
    return drop < allowed

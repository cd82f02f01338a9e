"""A seeded generator of round-tube coils on steam, brines, blends and supercritical fluids.

As in ``random_coils``, a draw is kept if it is surely solvable, judged without the solver: the
pressure must be able to drive the flow, and no condensate may be able to freeze.
"""

import math
import random

import coilworks as cw
from benchmarks.random_coils import (
    FINS,
    ZERO,
    Draw,
    add_piping,
    can_be_driven,
    draw_air,
    draw_coil,
    draw_conditions,
)

BRINES = (
    *("CaCl2-25%", "NaCl-20%", "30% potassium formate", "MKA-35%", "ethanol 30%", "AKF-60%"),
    *("HY40", "DowQ", "T66", "S800"),
)
BLENDS = (
    *("R515B", "R516A", "R32/R1234ze(E) (40/60)", "R290/R600a (50/50)"),
    "R744/R32/R1234yf (6/34/60)",
)
SUPERCRITICAL = ("R32", "R134a", "R290", "R1234yf", "R170", "R23")
DUTIES = ("trapped steam",) * 4 + ("metered steam", "brine", "blend", "supercritical") * 2


def draw_case(seed, duties=DUTIES, fins=FINS, piped=0.3):
    """One solvable case. The share ``piped`` of them has headers or a tilt, or both."""
    rng = random.Random(f"fluids {seed}")
    duty = rng.choice(duties)
    names = {"brine": BRINES, "blend": BLENDS, "supercritical": SUPERCRITICAL}
    name = rng.choice(names.get(duty, ["steam"]))
    fluid = cw.get_fluid(name)
    steam_pressure = math.exp(rng.uniform(math.log(1e4), math.log(2e6)))
    dropped = []
    while True:
        coil, circuits = draw_coil(rng, fins)
        if fluid.is_steam:
            circuits = between_headers(rng, coil) if rng.random() < 0.6 else circuits
            air, state, flow = draw_steam(rng, fluid, steam_pressure, coil, circuits, duty)
        else:
            air, state = draw_others(rng, fluid, duty)
            flux = math.exp(rng.uniform(math.log(15), math.log(600 + 1400 * fluid.is_liquid)))
            state["mass_flow"] = flow = flux * bore(coil) * len(circuits)
        table = {"coil": coil, "air": air, "fluid": state | {"name": name}}
        flux = flow / (bore(coil) * len(circuits))
        passes = max(len(path) for paths in circuits for path in paths)
        if can_be_driven(fluid, table, flux, passes) and can_be_pumped(fluid, table, flux, passes):
            if rng.random() < piped:
                add_piping(rng, coil, len(circuits))
            return Draw(table, duty, dropped, False)
        dropped.append(table)


def bore(coil):
    return math.pi / 4 * coil["tube"]["inner_diameter"] ** 2


def between_headers(rng, coil):
    """As steam coils are built: one to three rows, with a circuit for each tube or each column."""
    coil["rows"] = rows = rng.choice((1, 1, 2, 2, 3))
    count = coil["tubes_per_row"] * rng.choice((1, rows))
    paths = cw.Circuiting(circuits=count).build(rows, coil["tubes_per_row"]).to_paths()
    coil["circuiting"]["paths"] = paths
    return [[path] for path in paths]


def draw_steam(rng, steam, pressure, coil, circuits, duty):
    """The air, the steam, and its flow: as given, or the most that a trap could pass."""
    saturation = steam.dew_temperature(pressure)
    air = draw_air(rng, rng.uniform(ZERO + 1, min(saturation - 10, ZERO + 70)))
    is_even = coil["rows"] == 1 and len(circuits) == coil["tubes_per_row"] and "profile" not in air
    if duty == "trapped steam" and is_even:  # No tube floods.
        air["dry_bulb"] = rng.uniform(ZERO - 30, air["dry_bulb"])
    state, kind = {"pressure": pressure}, rng.random()
    if kind < 0.25:
        state["quality"] = rng.uniform(0.6, 1.0)
    elif kind < 0.5:
        state["temperature"] = saturation + rng.uniform(0.1, 100)
    latent_heat = state.get("quality", 1.0) * steam.saturation(pressure).latent_heat
    flow = most_heat(coil, air, saturation) / latent_heat
    if duty == "metered steam":
        state["mass_flow"] = flow = flow * math.exp(rng.uniform(math.log(0.1), math.log(2)))
    return air, state, flow


def most_heat(coil, air, saturation):
    """With a generous coefficient on the air's side, and no other resistance."""
    pitch, outer = coil["transverse_pitch"], coil["tube"]["outer_diameter"]
    area = math.pi * outer + 2 * pitch * coil["longitudinal_pitch"] / coil["fins"].get("pitch", 1e9)
    capacity = 1300 * air["face_velocity"] * pitch  # Both are for a metre of one tube.
    units = coil["rows"] * 90 * air["face_velocity"] ** 0.5 * area / capacity
    length = coil["tubes_per_row"] * coil["tube_length"]
    return -math.expm1(-units) * capacity * length * (saturation - air["dry_bulb"])


def draw_others(rng, fluid, duty):
    if duty == "blend":
        return draw_conditions(rng, rng.choice(("evaporator", "flooded", "condenser")), fluid)
    if duty == "supercritical":
        critical = fluid.critical_temperature
        state = {"pressure": fluid.critical_pressure * rng.uniform(0.98, 1.8)}
        cold, hot = critical - rng.uniform(5, 70), critical + rng.uniform(5, 90)
        hot = min(hot, fluid.transcritical.max_temperature - 1)
        state["temperature"], air = (hot, cold) if rng.random() < 0.75 else (cold, hot)
    else:
        span = max(fluid.min_temperature, ZERO - 45) + 1, min(fluid.max_temperature, ZERO + 250) - 1
        first, second = sorted(rng.uniform(*span) for _ in range(2))
        state = {"temperature": rng.choice((first, second))}
        air = first + second - state["temperature"]
    found = draw_air(rng, min(air, ZERO + 99))
    if air > ZERO + 60:  # Such air is seldom near saturation.
        found["humidity_ratio"] = 0.1 * found.pop("relative_humidity")
    return found, state


def can_be_pumped(fluid, table, flux, passes):
    """Whether a liquid, at its thickest, loses under a fifth of its highest pressure."""
    if not fluid.is_liquid:
        return True
    coldest = min(table["fluid"]["temperature"], table["air"]["dry_bulb"])
    liquid, coil = fluid.liquid(1e6, fluid.enthalpy(1e6, coldest)), table["coil"]
    diameter = coil["tube"]["inner_diameter"]
    factor = max(64 * liquid.viscosity / (flux * diameter), 0.05)
    heads = passes * (factor * coil["tube_length"] / diameter + 1.0)
    return heads * flux**2 / (2 * liquid.density) < 0.2 * fluid.max_pressure

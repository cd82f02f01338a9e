"""Seeded networks that are known to have a solution: the bundled layouts, and others.

Each is drawn with its suction temperatures given and its compressors left to be sized, which is the
easier problem. The real one has the sizes found in their place.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

import coilworks as cw
from benchmarks.random_parts import TUBES, pipework, tubes_for

REFRIGERANTS = ("R410A", "R32", "R290", "R134a", "R407C")


@dataclass(frozen=True)
class Layout:
    """A bundled case with some changes.

    ``levels`` has, for each compressor to size, what its suction is colder than, and by how much.
    ``follows`` sets a key at some kelvin above the dew temperature that a compressor is sized for.
    """

    case: str
    levels: dict[str, tuple[str, float, float]]
    changes: dict[str, Any] = field(default_factory=dict)
    chains: tuple[str, ...] = ()
    """In place of those of the case that hold its first compressor."""
    follows: dict[str, tuple[str, float, float]] = field(default_factory=dict)


def _one(air: str = "indoors.dry_bulb", low: float = 14, high: float = 22) -> dict[str, Any]:
    return {"compressor": (air, low, high)}


_TWO_STAGES = {"low_stage": ("outdoors.dry_bulb", 7, 12), "high_stage": ("indoors.dry_bulb", 5, 20)}
_BOOSTER = {
    "low_stage": ("freezer_room.dry_bulb", 7, 12),
    "high_stage": ("chill_room.dry_bulb", 8, 13),
}
_CHILLER = _one("water.temperature", 6, 9)
BUNDLED = {
    "dehumidifier": Layout("dehumidifier", _one("room.dry_bulb")),
    "hot_gas_reheat": Layout(
        "hot_gas_reheat", _one(), follows={"reheat.air_out.dry_bulb": ("compressor", 10, 14)}
    ),
    "hot_gas_bypass": Layout("hot_gas_bypass", _one(low=12, high=18)),
    "two_stage": Layout("two_stage", _TWO_STAGES),
    "co2_booster": Layout("co2_booster", _BOOSTER),
    "cascade": Layout(
        "cascade",
        {"low_stage": ("freezer.dry_bulb", 7, 12), "high_stage": ("outdoors.dry_bulb", 40, 48)},
    ),
    "tandem": Layout("tandem", {"large": ("indoors.dry_bulb", 16, 22)}),
    "three_evaporators": Layout(
        "three_evaporators",
        _one("dairy_room.dry_bulb", 10, 14),
        follows={"regulator.inlet_dew_temperature": ("compressor", 3, 9)},
    ),
    "chiller": Layout("chiller", _CHILLER),
    "air_to_water": Layout("air_to_water", _one("outdoors.dry_bulb", 7, 12)),
    "run_around": Layout("run_around", {}),
    "a_coil": Layout("a_coil", _one()),
}


def _part(kind: str, **keys: Any) -> dict[str, Any]:
    return {"kind": kind, **keys}


def _coil(rows: int, tubes: int, length: float, circuits: int) -> dict[str, Any]:
    like = cw.example_case("dehumidifier").components["evaporator"].to_table()
    sizes = {"rows": rows, "tubes_per_row": tubes, "tube_length": length}
    return like | sizes | {"circuiting": {"pattern": "counterflow", "circuits": circuits}}


def _air(celsius: float, flow: float) -> dict[str, Any]:
    return _part("air_source", dry_bulb=273.15 + celsius, relative_humidity=0.4, volume_flow=flow)


_VALVE = _part("electronic_valve")
OTHERS = {
    "economiser": Layout(
        "two_stage",
        _TWO_STAGES,
        {
            "components.tank": _part("heat_exchanger", conductance=150.0),
            "tank.superheat": 5.0,
        },
        (
            "high_stage -> condenser.fluid -> tank.hot -> low_valve -> evaporator.fluid",
            "condenser.fluid -> high_valve -> tank.cold -> high_stage",
            "evaporator.fluid -> low_stage -> high_stage",
        ),
    ),
    "intercooler": Layout(
        "two_stage",
        _TWO_STAGES,
        {
            "components.tank": _coil(1, 8, 0.4, 2),
            "components.high_valve": _air(25, 0.1),
        },
        (
            "high_stage -> condenser.fluid -> low_valve -> evaporator.fluid -> low_stage",
            "low_stage -> tank.fluid -> high_stage",
            "high_valve -> tank.air",
        ),
    ),
    "open_intercooler": Layout(
        "two_stage",
        _TWO_STAGES,
        {},
        (
            "high_stage -> condenser.fluid -> high_valve -> tank",
            "tank.liquid -> low_valve -> evaporator.fluid -> low_stage -> tank",
            "tank.vapour -> high_stage",
        ),
    ),
    "parallel_compression": Layout(
        "co2_booster",
        _BOOSTER | {"flash_gas_valve": ("chill_room.dry_bulb", -2, 2)},
        {
            "components.flash_gas_valve": _part("compressor", displacement=8e-6, speed=24.0),
            "tank.pressure": None,
        },
        (
            "high_stage -> gas_cooler.fluid -> high_pressure_valve -> tank",
            "tank.liquid -> chill_valve -> chiller.fluid -> high_stage",
            "tank.liquid -> freezer_valve -> freezer.fluid -> low_stage -> high_stage",
            "tank.vapour -> flash_gas_valve -> gas_cooler.fluid",
        ),
    ),
    "glycol_loop": Layout(
        "chiller",
        _one(low=20, high=26),
        {
            "components.water": _part("pump", fluid="MEG-30%", mass_flow=0.9),
            "components.cooler": _coil(4, 32, 1.0, 16),
            "components.indoors": _air(26, 1.3),
        },
        (
            "compressor -> condenser.fluid -> valve -> evaporator.cold -> compressor",
            "water -> evaporator.hot -> cooler.fluid -> water",
            "indoors -> cooler.air",
        ),
    ),
    "desuperheater": Layout(
        "chiller",
        _CHILLER,
        {
            "components.recovery": _part("heat_exchanger", conductance=80.0),
            "components.tap": _part("fluid_source", fluid="water", temperature=290, mass_flow=0.03),
            "components.receiver": _part("receiver", volume=0.01, level=0.4),
            "components.subcooler": _part("suction_line_exchanger", effectiveness=0.3),
            "components.line": _part("line", diameter=0.035, length=10.0, rise=3.0),
            "condenser.subcooling": None,
        },
        (
            "compressor -> recovery.hot -> condenser.fluid -> receiver -> subcooler.liquid",
            "subcooler.liquid -> valve -> evaporator.cold -> subcooler.vapour -> line",
            "line -> compressor",
            "tap -> recovery.cold",
        ),
    ),
    "overfeed": Layout(
        "dehumidifier",
        _one("room.dry_bulb", 10, 18),
        {
            "components.drum": _part("separator", vented=True, volume=0.01),
            "components.pump": _part("pump"),
            "evaporator.superheat": None,
            "network.fix.drum.circulation_ratio": 2.0,
        },
        (
            "compressor -> condenser.fluid -> valve -> drum.vent -> compressor",
            "drum -> pump -> evaporator.fluid -> drum",
        ),
    ),
    "two_condensers": Layout(
        "hot_gas_reheat",
        _one(),
        {
            "components.main_valve": _VALVE,
            "components.reheat_valve": None,
            "reheat.air_out.dry_bulb": None,
            "reheat.subcooling": 4.0,
        },
        (
            "compressor -> condenser.fluid -> valve -> evaporator.fluid -> compressor",
            "compressor -> reheat.fluid -> main_valve -> evaporator.fluid",
        ),
    ),
    "outdoor_air": Layout(
        "hot_gas_reheat",
        _one(),
        {
            "components.fresh": _air(32, 0.08),
            "components.box": _part("mixing_box"),
            "components.damper": _part("air_bypass", fraction=0.2),
            "components.main_valve": None,
            "components.reheat_valve": None,
            "reheat.air_out.dry_bulb": None,
            "network.connect": ["outdoors -> condenser.air"],
        },
        (
            "compressor -> condenser.fluid -> reheat.fluid -> valve -> evaporator.fluid",
            "evaporator.fluid -> compressor",
            "indoors -> box.recirculated",
            "fresh -> box.outdoor -> damper.main -> evaporator.air -> reheat.air",
            "damper.bypass -> reheat.air",
        ),
    ),
}
LAYOUTS = BUNDLED | OTHERS


def base_case(name: str) -> Any:
    layout = LAYOUTS[name]
    case = cw.example_case(layout.case)
    if not layout.chains:
        return case
    machines = [n for n, each in case.components.items() if each.kind == "compressor"]
    named = " ".join(layout.chains).replace(".", " ").split()
    sources = [n for n, each in case.components.items() if each.kind.endswith("source")]
    kept = [
        chain
        for chain in layout.changes.get("network.connect", case.network.connect)
        if not any(each in chain for each in machines)
        and (first := chain.partition(" ")[0]) in sources
        and first not in named
    ]
    return case.with_values(layout.changes | {"network.connect": [*layout.chains, *kept]})


def easier_case(name: str, random: np.random.Generator, refrigerant: str, piped: bool) -> Any:
    """Other sizes and conditions, with the suction temperatures given; if ``piped``, headers."""
    layout, case = LAYOUTS[name], base_case(name)
    changes: dict[str, Any] = {}
    size, warmer = random.uniform(0.6, 1.6), random.uniform(-4, 4)
    for key, table in case.components.items():
        if table.kind == "compressor" and table.fluid not in (None, "R744"):
            changes[f"{key}.fluid"] = refrigerant
        if table.kind == "coil":
            circuits = max(round(table.circuiting.circuits * size * random.uniform(1, 1.5)), 1)
            tubes = table.tubes_per_row * size * random.uniform(0.85, 1.2)
            changes[f"{key}.circuiting.circuits"] = circuits
            changes[f"{key}.tubes_per_row"] = circuits * max(round(tubes / circuits), 1)
            changes[f"{key}.tube_length"] = table.tube_length * random.uniform(0.8, 1.25)
            changes[f"{key}.rows"] = max(table.rows + int(random.integers(-1, 2)), 1)
        if table.kind == "plate_exchanger":
            changes[f"{key}.plates"] = round(table.plates * size * random.uniform(0.75, 1.3))
        if table.kind == "air_source":
            spread = 7.0 if key == "outdoors" else 2.0
            changes[f"{key}.dry_bulb"] = table.dry_bulb + warmer + random.uniform(-spread, spread)
            changes[f"{key}.relative_humidity"] = random.uniform(0.25, 0.85)
        for amount in ("volume_flow", "mass_flow", "conductance", "displacement"):
            if table.kind != "line" and (value := getattr(table, amount, None)):
                changes[f"{key}.{amount}"] = value * size * random.uniform(0.75, 1.3)
    for key, value in case.network.fix.items():
        if key.endswith(("superheat", "subcooling")):
            changes[key] = value * random.uniform(0.3, 1.1)
    if name == "tandem":
        changes["small.displacement"] *= 0.5
        changes["small.speed"] = random.choice([0.0, 25.0, 50.0])
    if "gas_cooler" in case.components:
        celsius = changes["outdoors.dry_bulb"] - 273.15
        changes["gas_cooler.fluid_out.pressure"] = 1e5 * max(2.7 * celsius + 7, 76)
        changes["tank.pressure"] = case.components["tank"].pressure and random.uniform(39e5, 48e5)
    case = case.with_values({key: value for key, value in changes.items() if value is not None})

    for key, table in case.components.items():
        if piped and table.kind == "coil" and not table.feeders:
            case = case.with_values({f"{key}.{k}": e for k, e in pipework(table, random).items()})

    stated = dict(case.entries())
    levels = {
        key: stated[above] - random.uniform(*by) for key, (above, *by) in layout.levels.items()
    }
    changes = {f"{key}.suction.dew_temperature": value for key, value in levels.items()}
    changes |= {k: levels[of] + random.uniform(*by) for k, (of, *by) in layout.follows.items()}
    if name == "hot_gas_bypass":  # Its regulator sets the suction, so a share of the flow is given.
        changes = {"bypass.outlet_dew_temperature": levels["compressor"], "bypass.diameter": 0.01}
        changes["bypass.mass_flow / compressor.mass_flow"] = random.uniform(0.05, 0.6)
    return case.with_values(changes | {"network.free": [f"{key}.displacement" for key in levels]})


def real_case(easier: Any, random: np.random.Generator) -> tuple[Any, str]:
    """The case of an easier one's result, with its sizes given and wired in another order.

    Some are closed by their charge, some by the openings of their valves, and some by short tubes
    or capillaries in place of those, with the charge too where the layout allows.
    """
    case = easier.case
    closure = str(random.choice(["superheat", "superheat", "charge", "opening", *TUBES]))
    given = [key for key in case.network.fix if "suction.dew" in key or "/" in key]
    changes: dict[str, Any] = dict.fromkeys(given) | {"network.free": []}
    subcoolings = [key for key in case.network.fix if key.endswith("subcooling")]
    kinds = [each.kind for each in case.components.values()]
    valves = [n for n, each in case.components.items() if each.kind == "electronic_valve"]
    superheats = [key for key in case.network.fix if key.endswith("superheat")]
    weighed = len(subcoolings) == 1 and "flash_tank" not in kinds
    by_charge = {subcoolings[0]: None, "charge": easier.charge} if weighed else {}
    is_fed_by_valves = len(valves) == len(superheats) > 0
    if closure == "charge" and weighed:
        changes |= by_charge
    elif closure in TUBES and is_fed_by_valves:
        changes |= dict.fromkeys(superheats) | by_charge
        for name in valves:
            sizes = tubes_for(closure, easier, name, random)
            changes[f"components.{name}"] = {"kind": closure} | sizes
    elif closure == "opening" and is_fed_by_valves:
        changes |= dict.fromkeys(superheats)
        for name in valves:
            area = easier.solution[f"{name}.open_area"]
            changes |= {f"{name}.opening": 0.5, f"{name}.diameter": (8 * area / np.pi) ** 0.5}
    else:
        closure = "superheat"
    return shuffled(case.with_values(changes), random), closure


def shuffled(case: Any, random: np.random.Generator) -> Any:
    def mixed(items: Any) -> list[Any]:
        listed = list(items)
        return [listed[number] for number in random.permutation(len(listed))]

    table = case.to_table()
    network = table["network"]
    links = [pair for chain in network["connect"] for pair in pairwise(chain.split(" -> "))]
    network["connect"] = [" -> ".join(each) for each in mixed(links)]
    network["fix"] = dict(mixed(network.get("fix", {}).items()))
    return cw.NetworkCase.from_table(
        table | {"components": dict(mixed(table["components"].items()))}
    )

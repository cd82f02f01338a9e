"""What whole systems cost: refusing a point, a long sweep, and a network with more coils.

    python -m benchmarks.system_speed

The functions return figures, which ``benchmarks.performance`` sets beside its yardstick.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import coilworks as cw

# A bundled case and its changes; and perhaps a result, its target and the input that is freed.
IMPOSSIBLE: dict[str, tuple[Any, ...]] = {
    "air too hot": ("air_conditioner", {"condenser.air.dry_bulb": "70 degC"}),
    "too little air": ("air_conditioner", {"condenser.air.volume_flow": "100 cfm"}),
    "too much charge": ("heat_pump", {"refrigerant.charge": "9 kg"}),
    "too little charge": ("air_conditioner", {"refrigerant.charge": "0.15 kg"}),
    "a starved valve": ("air_conditioner", {"valve.opening": 0.002, "valve.diameter": "1.5 mm"}),
    "too much superheat": ("air_conditioner", {"valve.superheat": "110 K"}),
    "too much subcooling": ("heat_pump", {"condenser.subcooling": "55 K"}),
    "too low a pressure": ("air_conditioner", {"condenser.pressure": "15 bar"}),
    "a capacity beyond any speed": ("heat_pump", {}, "capacity", 40e3, "compressor.speed"),
    "a capacity beyond any air flow": (
        *("air_conditioner", {}),
        *("capacity", 16e3, "evaporator.air.volume_flow"),
    ),
    "reheat that cools": ("hot_gas_reheat", {"reheat.air_out.dry_bulb": "10 degC"}),
    "a regulator set too warm": ("three_evaporators", {"regulator.inlet_dew_temperature": 288}),
}


def least_seconds(job: Callable[[], Any], rounds: int) -> float:
    """Processor time, after one run that fills the caches."""
    found = []
    for _ in range(rounds + 1):
        began = time.process_time()
        job()
        found.append(time.process_time() - began)
    return min(found[1:])


def refuse(name: str, changes: dict[str, Any], *trade: Any) -> None:
    unit = cw.example_case(name, changes).assemble()
    if trade:
        unit.fix(*trade[:2])
        unit.free(trade[2])
    try:
        unit.rate(warn=False)
    except cw.SolveError:
        return
    raise AssertionError(f"{name} solves with {changes or trade}")


def refusal_seconds(rounds: int = 1) -> dict[str, float]:
    """For each impossible point, from its case to the error."""
    return {
        label: least_seconds(partial(refuse, *point), rounds) for label, point in IMPOSSIBLE.items()
    }


def sweep_cost(points: int = 1000) -> tuple[float, int]:
    """The seconds of the whole command on two cores, and the bytes of its largest process.

    The outdoor air goes from 25 to 44 °C in 20 steps, and the indoor air from 22 to 30 °C.
    """
    indoors = ",".join(f"{22 + 8 * step / (points // 20):.4f}" for step in range(points // 20))
    launcher = (
        "import json, os, resource, subprocess, sys, time;"
        "hasattr(os, 'sched_setaffinity')"
        " and os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2]);"
        "began = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(json.dumps([time.perf_counter() - began,"
        "resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss]))"
    )
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-c", launcher, sys.executable, "-m", "coilworks", "sweep"]
        line += ["air_conditioner", "--grid", f"evaporator.air.dry_bulb [degC]={indoors}"]
        line += ["--grid", "condenser.air.dry_bulb [degC]=25:44:1"]
        line += ["--output", str(Path(folder, "sweep.csv"))]
        seconds, memory = json.loads(subprocess.check_output(line))
    return seconds, memory * (1 if sys.platform == "darwin" else 1024)


def cold_rooms(count: int) -> Any:
    """So many rooms like the dairy of three_evaporators, on one compressor. It has a coil more."""
    table = cw.example_case("three_evaporators").to_table()
    parts, rooms = table["components"], [f"room_{number}" for number in range(count)]
    share = count / 3
    components = {
        "compressor": parts["compressor"] | {"displacement": 260e-6 * share},
        "outdoors": parts["outdoors"] | {"volume_flow": 1.4 * share},
        "condenser": parts["condenser"]
        | {
            "tubes_per_row": 8 * count,
            "circuiting": parts["condenser"]["circuiting"] | {"circuits": count},
        },
    }
    connect = ["compressor -> condenser.fluid", "outdoors -> condenser.air"]
    for number, room in enumerate(rooms):
        air = parts["dairy_room"] | {"dry_bulb": 277.0 + 4 * number / count}
        components |= {room: parts["dairy"], f"{room}_valve": parts["dairy_valve"]}
        components |= {f"{room}_air": air}
        connect += [f"condenser.fluid -> {room}_valve -> {room}.fluid -> compressor"]
        connect += [f"{room}_air -> {room}.air"]
    fix = {"condenser.subcooling": 4.0} | {f"{room}.superheat": 5.0 for room in rooms}
    network = {"connect": connect, "fix": fix}
    return cw.NetworkCase.from_table({"components": components, "network": network})


def network_growth(few: int = 3, many: int = 30) -> tuple[float, float]:
    """How many times the time and the memory more rooms take, from case to result."""

    def rate(case: Any) -> Any:
        return case.assemble().rate(warn=False)  # A model of its own, so that building counts.

    def memory(case: Any) -> int:
        tracemalloc.start()
        result = rate(case)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return int(peak + 12 * result.solution._factors.lu.nonzeros)  # The factors are untraced.

    cases = cold_rooms(few), cold_rooms(many)
    short, long = (least_seconds(partial(rate, case), rounds=3) for case in cases)
    return long / short, memory(cases[1]) / memory(cases[0])


def main() -> None:
    os.environ["COILWORKS_COMPILE"] = "wait"
    for label, seconds in refusal_seconds().items():
        print(f"Refusing {label}: {seconds:.2f} s")
    print(
        "Ten times the coils: {:.1f} times the time, {:.1f} times the memory".format(
            *network_growth()
        )
    )
    for points in (200, 1000, 3000):
        seconds, memory = sweep_cost(points)
        print(f"A sweep of {points:,} points: {seconds:.1f} s, {memory / 1e6:.0f} MB")


if __name__ == "__main__":
    main()

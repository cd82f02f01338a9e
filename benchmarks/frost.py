"""The time that a five-hour frost run of 400 segments takes, and how well it holds together.

    python benchmarks/frost.py

The exit code is 1 if a limit is missed.
"""

import sys
import time

import numpy as np

import coilworks as cw

LIMITS = {"seconds": 10.0, "water_balance": 1e-3, "change_at_half_step": 1e-2}


def five_hour_case() -> cw.CoilCase:
    case: cw.CoilCase = cw.example_case("frosting_freezer")
    return case.with_values({"frost": {"duration": "5 h"}})


def time_frost_run() -> tuple[float, cw.FrostResult]:
    """The seconds from case to result, and the result."""
    case = five_hour_case()
    began = time.perf_counter()
    result = case.rate(warn=False)
    return time.perf_counter() - began, result


def main() -> int:
    first, _ = time_frost_run()
    began = time.process_time()
    seconds, result = time_frost_run()
    processor = time.process_time() - began
    history, steady = result.history, five_hour_case().with_values({"frost": None})
    steady.rate(warn=False)
    began = time.perf_counter()
    steady.rate(warn=False)
    rating = time.perf_counter() - began

    times = [point.time for point in history]
    water = [
        each.air_in.dry_air_flow * (each.air_in.humidity_ratio - each.air_out.humidity_ratio)
        for each in history
    ]
    finer = five_hour_case().with_values({"frost.step": np.diff(times).max() / 2}).rate(warn=False)
    names = "heat_rate", "air_pressure_drop", "frost_mass", "max_frost_thickness"
    found = {
        "seconds": seconds,
        "water_balance": abs(result.frost_mass / np.trapezoid(water, times) - 1),
        "change_at_half_step": max(abs(getattr(finer, n) / getattr(result, n) - 1) for n in names),
    }
    print(f"{len(result.segments['tube'])} segments, {len(history) - 1} steps, {result.ending}")
    print(f"first run in this process {first:.2f} s; a run costs {seconds / rating:.0f} ratings")
    print(f"processor time of a run {processor:.2f} s")
    for name, value in found.items():
        print(f"{name:20} {value:9.3g}   limit {LIMITS[name]:g}")
    return int(any(value > LIMITS[name] for name, value in found.items()))


if __name__ == "__main__":
    sys.exit(main())

"""Every speed figure of docs/performance.md, from one run.

    pip install -e ".[benchmarks]"
    python -m benchmarks.performance

A yardstick is 480 CoolProp HEOS (p, h) updates of superheated R410A, one for each segment of the
reference evaporator. It is timed in turns with each job, so that other load falls on both alike.
"""

import json
import os
import statistics
import subprocess
import sys
import time
import tracemalloc
from functools import partial
from unittest import mock

import coilworks as cw

ROUNDS = 15
LONGER = {"coil.segments": 50}
WIDER = {
    "coil.tubes_per_row": 320,
    "coil.circuiting.circuits": 40,
    "air.volume_flow": "12000 cfm",
    "fluid.mass_flow": 0.6,
}
LARGE = {
    "3 rows of 32 tubes, 105 segments each": {"coil.segments": 105},
    "8 rows of 125 tubes, 10 segments each": {
        "coil.rows": 8,
        "coil.tubes_per_row": 125,
        "coil.segments": 10,
        "coil.circuiting.circuits": 25,
        "air.face_velocity": 2.0,
        "fluid.mass_flow": 0.4,
    },
}
_LARGER = {"coil.passes": [[50], [50]], "coil.segments": 5}
MICROCHANNELS = {
    "condenser of 50 tubes, 10 segments each": ("microchannel_condenser", {"coil.segments": 10}),
    "condenser of 100 tubes, 5 segments each": (
        "microchannel_condenser",
        {"coil.passes": [60, 28, 12], "coil.headers.diameter": 0.022, "fluid.mass_flow": 0.1},
    ),
    "evaporator of 2 slabs of 50 upright tubes, 5 segments each": (
        "microchannel_evaporator",
        _LARGER | {"fluid.mass_flow": 0.043},
    ),
    "evaporator, the same, whose flow is found for its superheat": (
        "microchannel_evaporator",
        _LARGER,
    ),
}


def seconds(job):
    began = time.perf_counter()
    job()
    return time.perf_counter() - began


def yardstick():
    import CoolProp

    state = CoolProp.AbstractState("HEOS", "R410A")
    points = [(435e3 + 40 * step, 1.05e6 - 50 * step) for step in range(480)]
    return seconds(lambda: [state.update(CoolProp.HmassP_INPUTS, *each) for each in points])


def built(case):
    rig = case.assemble()
    rig.check()
    return rig


def cold(case, **options):
    """The seconds for the first solve of a model that was just built."""
    return seconds(partial(built(case).solve, warn=False, **options))


def warm(case):
    rig = built(case)
    start = rig.solve()
    rig.fix(rig.air.dry_bulb, case.air.dry_bulb + 1)
    return seconds(partial(rig.solve, start))


def new_circuiting(case):
    changes = {"coil.circuiting.pattern": "parallel", "coil.circuiting.circuits": 6}
    return seconds(lambda: built(case.with_values(changes)))


def beside_yardstick(job, rounds=ROUNDS):
    """The median seconds of a job, and the median of its ratios to the yardstick."""
    job()
    pairs = [(job(), yardstick()) for _ in range(rounds)]
    return statistics.median(one for one, _ in pairs), statistics.median(a / b for a, b in pairs)


def growth(small, large):
    """How many times the time and the memory a larger coil takes, from case to solution."""

    def whole(case):
        return seconds(lambda: built(case).solve(warn=False))

    def memory(case):
        tracemalloc.start()
        factors = built(case).solve(warn=False)._factors
        peak = tracemalloc.get_traced_memory()[1] + 12 * factors.lu.nnz  # SuperLU's is untraced.
        tracemalloc.stop()
        return peak

    times = statistics.median(whole(large) / whole(small) for _ in range(5))
    return times, memory(large) / memory(small)


def command(*arguments, rounds=7):
    """The median seconds of the whole command, and its largest resident memory in bytes."""
    launcher = (
        "import json, resource, subprocess, sys, time; began = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(json.dumps([time.perf_counter() - began,"
        "resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss]))"
    )
    line = [sys.executable, "-c", launcher, sys.executable, "-m", "coilworks", *arguments]
    runs = [json.loads(subprocess.check_output(line)) for _ in range(rounds + 1)][1:]
    unit = 1 if sys.platform == "darwin" else 1024
    return statistics.median(each[0] for each in runs), unit * max(each[1] for each in runs)


def show(label, figure, target=""):
    print(f"| {label} | {figure} | {target} |", flush=True)


def coil_figures(case):
    def ratio(label, job, target="", **options):
        taken, yardsticks = beside_yardstick(job, **options)
        show(label, f"{yardsticks:.2f} yardsticks ({taken * 1e3:.0f} ms)", target)

    show("One yardstick", f"{statistics.median(yardstick() for _ in range(ROUNDS)) * 1e3:.0f} ms")
    ratio("Cold solve", partial(cold, case), "1.5")
    ratio("Warm solve, air 1 K warmer", partial(warm, case), "0.5")
    with mock.patch.dict(os.environ, COILWORKS_COMPILE="off"):
        ratio("Cold solve with no compiler", partial(cold, case), "5")
    ratio("Building the model for a new circuiting", partial(new_circuiting, case), "A cold solve")
    ratio("Cold solve by FMT", partial(cold, case, method="fmt"), rounds=3)
    for label, changes in (("along each tube", LONGER), ("in more tubes", WIDER)):
        figure = "{:.1f} times the time, {:.1f} times the memory"
        larger = case.with_values(changes)
        show(f"Ten times the segments, {label}", figure.format(*growth(case, larger)), "15 and 10")


def microchannel_figures(reference):
    """From case to result, in turns with the reference evaporator."""
    for label, (name, changes) in MICROCHANNELS.items():
        jobs = [
            partial(each.rate, warn=False) for each in (cw.example_case(name, changes), reference)
        ]
        ratios = [seconds(jobs[0]) / seconds(jobs[1]) for _ in range(ROUNDS + 1)][1:]
        figure = f"{statistics.median(ratios):.2f} times the reference evaporator's time"
        show(f"A microchannel {label}, from case to result", figure, "1.5")


def command_figures():
    show("`coilworks --help`", f"{command('--help')[0]:.2f} s", "0.4 s")
    rate = ("rate", "reference_evaporator")
    show("`coilworks rate reference_evaporator`", f"{command(*rate)[0]:.2f} s", "1.5 s")
    for label, changes in LARGE.items():
        settings = [f"--set={key}={value}" for key, value in changes.items()]
        taken, memory = command(*rate, *settings, rounds=1)
        show(f"The command for {label}", f"{taken:.1f} s, {memory / 1e6:.0f} MB", "10 s, 1 GB")
    taken, _ = command("optimize", "least_metal", rounds=1)
    show("`coilworks optimize least_metal`", f"{taken:.1f} s", "30 s")
    taken, _ = command("rate", "frosting_freezer", "--set=frost.duration=5 h", rounds=1)
    show("The command for five hours of frost on 400 segments", f"{taken:.1f} s", "10 s")


def system_figures():
    from benchmarks.tespy_cycle import compare_speed

    found = compare_speed()
    label = f"Air conditioner of {found['segments']} segments"
    show(f"{label}, cold, from case to result", f"{found['cold_s']:.2f} s", "1 s")
    figure = f"{found['warm_over_tespy']:.2f} of TESPy's time"
    times = f"{found['warm_s'] * 1e3:.0f} ms against {found['tespy_s'] * 1e3:.0f} ms"
    show("The same, warm, outdoor air 1 K warmer", f"{figure} ({times})", "1")


def main():
    os.environ["COILWORKS_COMPILE"] = "wait"
    print("| Job | Measured | Target, at most |\n| --- | --- | --- |")
    coil_figures(cw.example_case("reference_evaporator"))
    microchannel_figures(cw.example_case("reference_evaporator"))
    command_figures()
    system_figures()


if __name__ == "__main__":
    main()

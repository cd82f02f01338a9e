"""How many random coils and plate exchangers solve from cold, with their balances closed.

    python -m benchmarks.convergence [--kinds KIND ...] [--cases 1000] [--workers 2] [--dropped]

That many cases are drawn of each kind: round_tubes, microchannels, plates and fluids.
Every fourth case is then turned round: a result of its rating becomes a target, in place of the
flow or the pressure, and that must solve from cold too. Whatever is dropped or skipped is counted.
With --dropped, the draws that the generator drops are rated in place of those that it keeps.
"""

import argparse
import statistics
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import coilworks as cw
from benchmarks import random_coils, random_fluids, random_microchannels, random_plates

BALANCE = 1e-6


class Outcome(NamedTuple):
    seed: int
    duty: str
    iterations: int | None
    fault: str | None
    inverse: str | None
    """What became of the case turned round, if it is one of those."""


def imbalance(result):
    """The worst relative error in the balances of energy, fluid mass and water."""
    air_in, air_out = result.air_in, result.air_out
    flow = air_in.dry_air_flow
    from_air = flow * (air_in.enthalpy - air_out.enthalpy) - result.condensate_enthalpy_flow
    ends = [(result.fluid_in, result.fluid_out), (result.second_fluid_in, result.second_fluid_out)]
    ends = [(one, other) for one, other in ends if one is not None]
    gains = [one.mass_flow * (other.enthalpy - one.enthalpy) for one, other in ends]
    dried = flow * (air_in.humidity_ratio - air_out.humidity_ratio)
    return max(
        abs(from_air - sum(gains)) / max(*map(abs, gains), 1e-3),
        abs(dried - result.condensate) / max(flow * air_in.humidity_ratio, 1e-9),
        *(abs(other.mass_flow / one.mass_flow - 1) for one, other in ends),
    )


def turned_round(case, result, seed):
    """The same operating point with an outlet condition given, or else why it is not."""
    leaving = result.fluid_out
    if case.second_fluid:
        return "it has a second fluid"
    if case.fluid.mass_flow is None:
        return "a trap sets its flow already"
    if abs(leaving.temperature - result.air_in.dry_bulb) < 1.0:
        return "the fluid leaves within 1 K of the air, which says little of its flow"
    fluid = cw.get_fluid(case.fluid.name)
    changes = {"fluid.outlet_temperature": leaving.temperature}
    for name in ("superheat", "subcooling", "quality"):
        if getattr(leaving, name) is not None:
            changes = {f"fluid.outlet_{name}": getattr(leaving, name)}
    if fluid.is_liquid or case.fluid.pressure or seed % 3 == 0:
        return case.with_values(changes | {"fluid.mass_flow": None})
    if seed % 3 == 1 and case.fluid.quality is not None:
        return case.with_values(changes | {"fluid.dew_temperature": None})
    changes |= {"fluid.mass_flow": None, "fluid.outlet_pressure": leaving.pressure}
    return case.with_values(changes)


def kernel_order(draw):
    """Cases that share their kernels run next to each other."""
    table, duty = draw.table, draw.duty
    coil = table["coil"]
    shape = [coil.get(key) for key in ("layout", "orientation")]
    shape += [coil["fins"].get("type"), coil["tube"].get("surface"), "port_width" in coil["tube"]]
    return table["fluid"]["name"], duty.endswith("gas cooler"), str(shape)


class Kind(NamedTuple):
    draw_case: Callable
    case_type: type = cw.CoilCase
    imbalance: Callable = imbalance
    turned_round: Callable = turned_round
    kernel_order: Callable = kernel_order


KINDS = {
    "round_tubes": Kind(random_coils.draw_case),
    "microchannels": Kind(random_microchannels.draw_case),
    "plates": Kind(
        random_plates.draw_case,
        cw.NetworkCase,
        random_plates.imbalance,
        random_plates.turned_round,
        random_plates.kernel_order,
    ),
    "fluids": Kind(random_fluids.draw_case),
}


def run_case(seed, name="round_tubes", **choices):
    kind = KINDS[name]
    draw = kind.draw_case(seed, **choices)
    case, stage = kind.case_type.from_table(draw.table), "rating"
    inverse = "skipped, as the rating failed" if seed % 4 == 0 else None
    try:
        results = [case.rate(warn=False)]
        if inverse and isinstance(turned := kind.turned_round(case, results[0], seed), str):
            inverse = f"skipped, as {turned}"
        elif inverse:
            stage, inverse = "target", "failed"
            results.append(turned.rate(warn=False))
            inverse = "solved"
    except cw.CoilworksError as error:
        return Outcome(seed, draw.duty, None, f"{stage}: {error}", inverse)
    worst = max(map(kind.imbalance, results))
    fault = None if worst < BALANCE else f"balances closed to {worst:.1e} only"
    return Outcome(seed, draw.duty, results[0].solver.iterations, fault, inverse)


def rate_dropped(seed, name):
    """How each of a seed's dropped draws ends."""
    kind, ends = KINDS[name], []
    for table in kind.draw_case(seed).dropped:
        try:
            result = kind.case_type.from_table(table).rate(warn=False)
            ends.append("solved" if kind.imbalance(result) < BALANCE else "out of balance")
        except cw.CoilworksError as error:
            ends.append(type(error).__name__)
    return ends


def print_counts(title, names):
    counts = Counter(names)
    print(f"{title}: {counts.total()}")
    for name, count in counts.most_common():
        print(f"  {count:5} {name}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=None)
    parser.add_argument("--dropped", action="store_true")
    options = parser.parse_args()
    for name in options.kinds:
        print(f"## {name}")
        run_kind(name, options)


def run_kind(name, options):
    kind = KINDS[name]
    draws = {
        s: kind.draw_case(s) for s in range(options.first_seed, options.first_seed + options.cases)
    }
    dropped = [draw.duty for draw in draws.values() for _ in draw.dropped]
    total = len(draws) + len(dropped)
    print(f"kept {len(draws)} of {total} draws ({len(draws) / total:.1%})")
    print_counts("dropped, as friction might take over a quarter of the pressure", dropped)
    frozen = sum(draw.lost_second_fluid for draw in draws.values())
    if frozen:
        print(f"kept without their second fluid, as a liquid could freeze: {frozen}", flush=True)
    seeds = sorted(draws, key=lambda seed: kind.kernel_order(draws[seed]))
    outcomes = []
    with ProcessPoolExecutor(options.workers) as pool:
        if options.dropped:
            ends = pool.map(partial(rate_dropped, name=name), seeds, chunksize=25)
            print_counts("dropped draws, rated all the same", (x for each in ends for x in each))
            return
        for outcome in pool.map(partial(run_case, name=name), seeds, chunksize=25):
            outcomes.append(outcome)
            if outcome.fault:
                print(f"seed {outcome.seed} ({outcome.duty}): {outcome.fault}", flush=True)
    drawn = Counter(each.duty for each in outcomes)
    failed = Counter(each.duty for each in outcomes if each.fault)
    for duty, count in drawn.most_common():
        print(f"{duty:24} {count - failed[duty]} of {count}")
    print_counts("to be turned round", (each.inverse for each in outcomes if each.inverse))
    iterations = sorted(each.iterations for each in outcomes if each.iterations is not None)
    nearly_most = iterations[len(iterations) * 99 // 100]
    solved = len(outcomes) - failed.total()
    print(
        f"solved {solved} of {len(outcomes)} ({solved / len(outcomes):.2%}); iterations: median "
        f"{statistics.median(iterations):g}, 99th percentile {nearly_most}"
    )


if __name__ == "__main__":
    main()

"""How many random coils solve from cold, with their balances closed.

    python -m benchmarks.convergence [--cases 2000] [--workers 2]

Every fourth case is then turned round: a result of its rating becomes a target, in place of the
flow or the pressure, and that must solve from cold too.
"""

import argparse
import statistics
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import coilworks as cw
from benchmarks.random_coils import draw_case

BALANCE = 1e-6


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
    """The same operating point with an outlet condition given, or None if none would decide it."""
    leaving, air = result.fluid_out, result.air_in.dry_bulb
    if case.second_fluid or abs(leaving.temperature - air) < 1.0:
        return None  # Pinched at the air's temperature, the outlet says nothing of the flow.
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


def run_case(seed, **choices):
    """The duty, the iterations, and what went wrong, if anything."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cw.CoilworksWarning)
        table, duty = draw_case(seed, **choices)
        case, stage = cw.CoilCase.from_table(table), "rating"
        try:
            results = [case.rate()]
            if seed % 4 == 0 and (inverse := turned_round(case, results[0], seed)):
                stage = "target"
                results.append(inverse.rate())
        except cw.CoilworksError as error:
            return seed, duty, None, f"{stage}: {error}"
    worst = max(map(imbalance, results))
    fault = None if worst < BALANCE else f"balances closed to {worst:.1e} only"
    return seed, duty, results[0].solver.iterations, fault


def kernel_order(seed):
    """Cases that share their kernels run next to each other."""
    table, duty = draw_case(seed)
    coil = table["coil"]
    kind = coil["fins"]["type"], coil["layout"], coil["tube"]["surface"]
    return table["fluid"]["name"], duty == "gas cooler", *kind


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=None)
    options = parser.parse_args()
    seeds = sorted(range(options.first_seed, options.first_seed + options.cases), key=kernel_order)
    outcomes = []
    with ProcessPoolExecutor(options.workers) as pool:
        for outcome in pool.map(run_case, seeds, chunksize=25):
            outcomes.append(outcome)
            if outcome[3]:
                print(f"seed {outcome[0]} ({outcome[1]}): {outcome[3]}", flush=True)
    drawn = Counter(duty for _, duty, _, _ in outcomes)
    failed = Counter(duty for _, duty, _, fault in outcomes if fault)
    for duty, count in drawn.most_common():
        print(f"{duty:12} {count - failed[duty]} of {count}")
    iterations = sorted(each for _, _, each, _ in outcomes if each is not None)
    nearly_most = iterations[len(iterations) * 99 // 100]
    solved = len(outcomes) - failed.total()
    print(
        f"solved {solved} of {len(outcomes)} ({solved / len(outcomes):.2%}); iterations: median "
        f"{statistics.median(iterations):g}, 99th percentile {nearly_most}"
    )


if __name__ == "__main__":
    main()

"""IPOPT against SciPy's differential evolution, on least metal for the reference evaporator.

    python -m benchmarks.optimization [--skip-evolution]

Both get the same model, bounds and constraints, and warm starts. A design is solved once, however
many functions ask for it. The evolution takes a few minutes.
"""

import argparse
import sys
import time
from functools import cache

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution

import coilworks as cw
from coilworks.solvers.pyomo.ipopt import chosen_route
from coilworks.studies.optimization.result import OptimizationResult

LEAST_RATIO = 20


def evolve(problem: OptimizationResult) -> tuple[float, int]:
    """The least mass that the evolution finds with SciPy's defaults, and its model solves."""
    rig = cw.example_case("least_metal").assemble()
    keys = [each.key for each in problem.variables]
    walls = 2 * rig.solve()[rig.quantity("wall_thickness")]
    heat, drop = (each.limit for each in problem.constraints)
    last = None

    @cache
    def rate(values: tuple[float, ...]) -> tuple[float, ...]:
        nonlocal last
        design = dict(zip(keys, values, strict=True))
        design["coil.tube.inner_diameter"] = design["coil.tube.outer_diameter"] - walls
        for key, value in design.items():
            rig.fix(rig.quantity(key), value)
        try:
            last = rig.solve(last, warn=False)
        except cw.SolveError:
            return np.inf, 0.0, np.inf
        return tuple(
            last[rig.quantity(k)] for k in ("metal_mass", "heat_rate", "air_pressure_drop")
        )

    limits = NonlinearConstraint(
        lambda x: np.divide(rate(tuple(x))[1:], (heat, drop)), (1, -np.inf), (np.inf, 1)
    )
    found = differential_evolution(
        lambda x: rate(tuple(x))[0],
        [(each.min, each.max) for each in problem.variables],
        constraints=limits,
        polish=False,  # Polishing is a gradient method.
        seed=0,
    )
    return float(found.fun), rate.cache_info().misses


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--skip-evolution", action="store_true")
    arguments = parser.parse_args()

    def show(label: str, mass: float, solves: int, began: float) -> None:
        print(
            f"{label:<24} {mass:10.6f} {solves:13} {time.process_time() - began:8.1f}", flush=True
        )

    print(f"{'':<24} {'metal, kg':>10} {'model solves':>13} {'CPU, s':>8}")
    for route in dict.fromkeys([chosen_route(), "casadi"]):
        began = time.process_time()
        best = cw.optimize("least_metal", route=route)
        show(f"IPOPT through {route}", best.rating.metal_mass, best.model_solves, began)
    if arguments.skip_evolution:
        return 0
    began = time.process_time()
    mass, solves = evolve(best)
    show("Differential evolution", mass, solves, began)
    ratio = solves / best.model_solves
    print(f"IPOPT needs {ratio:.0f} times fewer solves.")
    return 0 if best.rating.metal_mass <= mass * (1 + 1e-6) and ratio >= LEAST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())

"""Says why a solve failed, from where its attempts ended."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from coilworks.errors import SolveError
from coilworks.framework.equations import Equations
from coilworks.framework.graph import Flattened
from coilworks.framework.quantity import Floats
from coilworks.solvers.isws import Attempt

_COLLAPSED = 1e-4
_FLOWN_OFF = 1e6


def diagnose(
    model: Flattened, equations: Equations, start: Floats, attempts: list[Attempt]
) -> SolveError:
    best = min(attempts, key=lambda attempt: attempt.residual)
    residuals = abs(best.scaled_residuals)
    if not np.isfinite(residuals).all():
        equation = equations.describe_row(int(np.argmin(np.isfinite(residuals))))
        return SolveError(
            f"No solution: {equation} is not a number at the starting values. Use casadi "
            "functions in equations (math.exp gives NaN on a symbol), keep roots and logarithms "
            "defined, or give a guess with model.free(quantity, guess)."
        )
    values = best.values.copy()
    breaches = model.results.finish(values, equations.deferred)
    causes = [breach.message for breach in breaches if breach.fatal][:2]
    # An attempt that flew off says little, so its symptoms come last.
    near = [each for each in attempts if each.residual <= _FLOWN_OFF * best.residual]
    symptoms = chain(*(_symptoms(equations, start, best, group) for group in (near, attempts)))
    advice = "Check that the given conditions can be met together, or start from a nearby solution."
    causes = causes or [next(symptoms, advice)]
    return SolveError(
        f"No solution. {' '.join(causes)} The largest scaled residual, {best.residual:.1e}, is "
        f"in {equations.describe_row(int(np.argmax(residuals)))}."
    )


def _symptoms(
    equations: Equations, start: Floats, best: Attempt, attempts: list[Attempt]
) -> Iterator[str]:
    topology, unknowns = equations.topology, equations.unknowns
    for node in (each.exhausted for each in attempts if each.exhausted is not None):
        yield (
            f"{topology.name(node)} would fall below zero: the pressure cannot drive this flow. "
            "Raise the pressure, or lower the flow or its resistance."
        )
    ended, began = best.values[unknowns], start[unknowns]
    at_a_bound = (ended <= topology.lower[unknowns]) | (ended >= topology.upper[unknowns])
    for node in unknowns[at_a_bound & (ended != began)]:
        yield f"{topology.name(node)} ran into its bound of {best.values[node]:.6g}."
    for attempt in (best, *attempts):
        has_collapsed = attempt.values[unknowns] < _COLLAPSED * began
        for node in unknowns[topology.proportional[unknowns] & has_collapsed]:
            yield (
                f"{topology.name(node)} fell to zero: it would have to be negative. If it is one "
                "of several parallel flows, raise their sum or give the branches more resistance."
            )

"""Says why a solve failed, from where its attempts ended."""

import numpy as np

from coilworks.errors import SolveError
from coilworks.framework.equations import Equations
from coilworks.framework.graph import Flattened
from coilworks.framework.quantity import Floats
from coilworks.solvers.isws import Attempt

_COLLAPSED = 1e-4


def diagnose(
    model: Flattened, equations: Equations, start: Floats, attempts: list[Attempt]
) -> SolveError:
    topology, unknowns = model.topology, equations.unknowns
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
    for node in [each.exhausted for each in attempts if each.exhausted is not None][:1]:
        causes = causes or [
            f"{topology.name(node)} would fall below zero: the pressure cannot drive this flow. "
            "Raise the pressure, or lower the flow or its resistance."
        ]
    ended, began = values[unknowns], start[unknowns]
    at_a_bound = (ended <= topology.lower[unknowns]) | (ended >= topology.upper[unknowns])
    for node in unknowns[at_a_bound & (ended != began)][:1]:
        causes = causes or [f"{topology.name(node)} ran into its bound of {values[node]:.6g}."]
    for node in unknowns[topology.proportional[unknowns] & (ended < _COLLAPSED * began)][:1]:
        causes = causes or [f"{topology.name(node)} fell to zero: it would have to be negative."]
    causes = causes or [
        "Check that the given conditions can be met together, or start from a nearby solution."
    ]
    return SolveError(
        f"No solution. {' '.join(causes)} The largest scaled residual, {best.residual:.1e}, is "
        f"in {equations.describe_row(int(np.argmax(residuals)))}."
    )

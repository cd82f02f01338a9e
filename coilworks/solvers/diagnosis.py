"""Says why a solve failed, from where its best attempt ended."""

import numpy as np

from coilworks.errors import SolveError
from coilworks.framework.equations import Equations
from coilworks.framework.graph import Flattened
from coilworks.framework.quantity import Floats
from coilworks.solvers.isws import Attempt

_COLLAPSED = 1e-4


def diagnose(model: Flattened, equations: Equations, start: Floats, best: Attempt) -> SolveError:
    topology, unknowns = model.topology, equations.unknowns
    residuals = abs(best.scaled_residuals)
    if not np.isfinite(residuals).all():
        equation = equations.describe_row(int(np.argmin(np.isfinite(residuals))))
        return SolveError(
            f"No solution: {equation} is not a number at the starting values. Use casadi "
            "functions in equations (math.exp gives NaN on a symbol), keep roots and logarithms "
            "defined, or give a guess with model.free(quantity, guess)."
        )
    values = best.values.copy()
    causes = [
        each.message for each in model.results.finish(values, equations.deferred) if each.fatal
    ]
    ended = values[unknowns]
    for node in unknowns[(ended <= topology.lower[unknowns]) | (ended >= topology.upper[unknowns])][
        :1
    ]:
        causes.append(f"{topology.name(node)} ran into its bound of {values[node]:.6g}.")
    for node in unknowns[topology.proportional[unknowns] & (ended < _COLLAPSED * start[unknowns])][
        :1
    ]:
        causes.append(f"{topology.name(node)} fell to zero: it would have to be negative.")
    equation = equations.describe_row(int(np.argmax(residuals)))
    causes = causes[:3] or [
        "Check that the given conditions can be met together, or start from a nearby solution."
    ]
    return SolveError(
        f"No solution. {' '.join(causes)} The largest scaled residual, {best.residual:.1e}, is "
        f"in {equation}."
    )

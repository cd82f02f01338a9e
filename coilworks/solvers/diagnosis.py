"""Says why a solve failed, from where its attempts ended."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from coilworks.errors import NotConvergedError, SolveError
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
        return NotConvergedError(not_a_number(equations, residuals))
    values = best.values.copy()
    breaches = model.results.finish(values, equations.deferred)
    causes = [_without_advice(breach.message) for breach in breaches if breach.fatal][:2]
    # An attempt that flew off says little, so its symptoms come last.
    near = [each for each in attempts if each.residual <= _FLOWN_OFF * best.residual]
    symptoms = chain(*(_symptoms(equations, start, best, group) for group in (near, attempts)))
    signs = " ".join(causes or islice(symptoms, 1))
    return NotConvergedError(
        f"{'Where it stopped: ' * bool(signs)}{signs} The largest scaled residual, "
        f"{best.residual:.1e}, is in {equations.describe_row(int(np.argmax(residuals)))}. Check "
        "that the conditions can be met together, or start from a nearby solution.".lstrip()
    )


def _without_advice(message: str) -> str:
    """A check's last sentence says what to change, which an iterate is no ground for."""
    finding, _, last = message.rpartition(". ")
    reason = last.partition(": ")[0] if ": " in last else ""
    return ". ".join(filter(None, [finding, reason])) + "." if finding else message


def _symptoms(
    equations: Equations, start: Floats, best: Attempt, attempts: list[Attempt]
) -> Iterator[str]:
    topology, unknowns = equations.topology, equations.unknowns
    for node in (each.exhausted for each in attempts if each.exhausted is not None):
        name = topology.name(node)
        yield f"{name} would fall below zero, as if the pressure cannot drive this flow."
    ended, began = best.values[unknowns], start[unknowns]
    at_a_bound = (ended <= topology.lower[unknowns]) | (ended >= topology.upper[unknowns])
    for node in unknowns[at_a_bound & (ended != began)]:
        yield f"{topology.name(node)} ran into its bound of {best.values[node]:.6g}."
    for attempt in (best, *attempts):
        has_collapsed = attempt.values[unknowns] < _COLLAPSED * began
        for node in unknowns[topology.proportional[unknowns] & has_collapsed]:
            yield (f"{topology.name(node)} fell to zero, as if it would have to be negative.")


def not_a_number(equations: Equations, residuals: Floats) -> str:
    """Names the first equation whose residual is not finite."""
    equation = equations.describe_row(int(np.argmin(np.isfinite(residuals))))
    return (
        f"At the starting values {equation} is not a number. Use casadi functions in equations "
        "(math.exp gives NaN on a symbol), keep roots and logarithms defined, or give a guess "
        "with model.free(quantity, guess)."
    )

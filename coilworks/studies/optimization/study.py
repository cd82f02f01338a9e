"""Design by optimisation: continuous variables by IPOPT, whole numbers by enumeration."""

from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Any

from coilworks.cases.loading import case_from_table
from coilworks.errors import InputError
from coilworks.framework.expressions import Term
from coilworks.solvers.model import issue_warnings
from coilworks.solvers.pyomo.ipopt import Route
from coilworks.studies.case_source import in_keys, table_of
from coilworks.studies.optimization.plan import Plan
from coilworks.studies.optimization.result import OptimizationResult
from coilworks.studies.optimization.search import Search
from coilworks.studies.optimization.settings import OptimizeSettings, optimize_table
from coilworks.systems.assembly import Case
from coilworks.systems.model import Model, as_case
from coilworks.systems.progress import progress_bar
from coilworks.units import quoted


def optimize(
    case: Case | Model | str | PathLike[str],
    *,
    minimize: str | Term | None = None,
    maximize: str | Term | None = None,
    variables: Mapping[Any, Any] | None = None,
    choices: Mapping[str, Sequence[Any]] | None = None,
    constraints: Mapping[Any, Mapping[str, Any]] | None = None,
    prices: Mapping[str, Any] | None = None,
    points: Mapping[str, Mapping[str, Any]] | None = None,
    starts: int | None = None,
    route: Route | None = None,
    max_iterations: int | None = None,
    progress: bool = False,
    warn: bool = True,
) -> OptimizationResult:
    """The best design within some bounds, confirmed by a fresh cold rating.

    Raises a SolveError that names the constraints in conflict if no design meets them all.

    Args:
        case: A case or a model; or a case file or a bundled case's name, whose ``[optimize]``
            table then gives the arguments that are left out.
        minimize, maximize: A result such as "metal_mass" or "cop", an expression, or "cost".
        variables: Bounds by dotted key, as in ``{"coil.tube_length": ("0.3 m", "0.8 m")}``.
        choices: Values to enumerate, by dotted key; or dicts of keys that go together.
        constraints: By result, ``{"at_least": ..., "at_most": ...}`` or ``{"equal": ...}``. A limit
            may be "start" or "90 % of start", for the starting design's value.
        prices: What a unit of each result adds to "cost", as in ``{"tube_mass": "9 / kg"}``.
        points: Operating points by name, each with the keys it has ``set``, a ``weight`` and its
            own ``variables`` and ``constraints``.
        starts: Starting points to try, against a poor local optimum.
        route: "cyipopt", "casadi", or "auto" for cyipopt if it is installed.
        progress: Whether to show a bar on standard error.
        warn: Whether to issue the result's warnings as Python warnings too.
    """
    given: dict[str, Any] = {"minimize": minimize, "maximize": maximize, "variables": variables}
    given |= {"choices": choices, "constraints": constraints, "prices": prices, "points": points}
    given |= {"starts": starts, "route": route, "max_iterations": max_iterations}
    plan = plan_for(case, given)
    with progress_bar("Optimisation", progress) as show:
        result = Search(plan, partial(show, None)).optimum(plan.limits)
    if warn:
        issue_warnings(result.warnings)
    return result


def plan_for(case: Case | Model | str | PathLike[str], arguments: Mapping[str, Any]) -> Plan:
    """Check the arguments, over those of a case file, and rate the starting design."""
    table: Mapping[str, Any] = {}
    arguments, case = in_keys(case, dict(arguments)), as_case(case)
    if isinstance(case, str | PathLike):
        whole = table_of(case)
        case, table = case_from_table(whole), optimize_table(whole) or {}
    if not isinstance(case, Case):
        raise InputError(
            f"case = {quoted(case)}: give a CoilCase, a SystemCase, a network or a case file"
        )
    if "circuiting" in table:
        raise InputError("optimize.circuiting: this is a circuit search; call search_circuits")
    changes = {key: value for key, value in arguments.items() if value is not None}
    merged = OptimizeSettings.merge(table, changes) if changes else table
    return Plan(case, OptimizeSettings.from_table(merged, "optimize"))

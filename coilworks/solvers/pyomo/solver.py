"""The solver behind ``SolverFactory("coilworks")``."""

import math
import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyomo.core as pyo
from pyomo.common.collections import Bunch, ComponentMap
from pyomo.opt import (
    SolutionStatus,
    SolverFactory,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from coilworks.errors import InputError, SolveError
from coilworks.framework.quantity import Floats
from coilworks.solvers.model import issue_warnings
from coilworks.solvers.pyomo.ipopt import Run, Status, chosen_route, run_ipopt
from coilworks.solvers.pyomo.keywords import ipopt_options, refuse_unknown, seconds
from coilworks.solvers.pyomo.program import PyomoProgram

_TOUCHING = 1e-3  # A limit further off than this, scaled, is not active.
_ENDINGS = {
    "optimal": (TerminationCondition.optimal, "IPOPT found a local optimum."),
    "acceptable": (TerminationCondition.optimal, "IPOPT met its acceptable tolerance."),
    "infeasible": (TerminationCondition.infeasible, "IPOPT found no feasible point."),
    "unbounded": (TerminationCondition.unbounded, "The variables grow for ever; bound them."),
    "out of iterations": (TerminationCondition.maxIterations, "IPOPT ran out of iterations."),
    "out of time": (TerminationCondition.maxTimeLimit, "IPOPT ran out of time."),
    "blocked": (
        TerminationCondition.error,
        "IPOPT keeps reaching designs that have no solution. Exclude them with a bound or a "
        "constraint.",
    ),
    "stalled": (TerminationCondition.error, "IPOPT could make no more progress."),
}


@dataclass(frozen=True)
class Iterate:
    """A point that IPOPT accepted. ``violation`` is that of the worst scaled constraint."""

    objective: float
    violation: float
    values: Any


class Outcome:
    """One run of IPOPT on a Pyomo model, which stays as it was until ``load``.

    ``prices`` maps each constraint or variable that is at a limit to the side, "lower" or "upper",
    and to the derivative of the optimum by that limit.
    """

    def __init__(
        self, model: Any, route: str, options: Mapping[str, Any], deadline: float = math.inf
    ) -> None:
        self._model = model
        # component_data_objects would find none of them, and the physics would be left out.
        blocks = [b for b in model.block_data_objects(active=True) if hasattr(b, "simulate")]
        self.program = program = PyomoProgram(model, blocks)
        scaled = program.scaled()
        if program.variables:
            run = run_ipopt(scaled, route, options, deadline)
        else:
            iterates = [(scaled.start, scaled.linearise(scaled.start)[0])]
            is_met = _violation(iterates[0][1][1:], scaled.limits) < 1e-6
            status: Status = "optimal" if is_met else "infeasible"
            none, zeros = scaled.start, np.zeros(len(program.rows))
            run = Run(chosen_route(route), status, none, zeros, none, iterates, "")
        self.route, self.status = run.route, run.status
        self.is_optimal = run.status in ("optimal", "acceptable")
        self.history = [
            Iterate(
                float(functions[0] * program.function_scales[0]),
                _violation(functions[1:], scaled.limits),
                ComponentMap(zip(program.variables, program.unscaled(x).tolist(), strict=True)),
            )
            for x, functions in run.iterates
        ]
        self.message = _ENDINGS[run.status][1]
        self.prices: Any = ComponentMap()
        self.warnings: list[str] = []
        """Those of the blocks at the optimum, once it is loaded or recorded."""
        self._point = program.unscaled(run.point)
        if self.is_optimal:
            (functions, slopes), scales = scaled.linearise(run.point), program.function_scales
            used = {c for c, slope in zip(scaled.sparsity.get_col(), slopes, strict=True) if slope}
            self.idle = [each for c, each in enumerate(program.variables) if c not in used]
            """The variables that nothing depends on."""
            self.objective = float(functions[0] * scales[0])
            multipliers = run.constraint_multipliers
            self._price(program.rows, functions[1:], scaled.limits, multipliers, scales[1:])
            multipliers, sizes = run.bound_multipliers, program.variable_scales
            self._price(program.variables, run.point, scaled.bounds, multipliers, sizes)
        elif run.iterates:
            self.message += self._unmet(run.iterates[-1][1][1:], scaled.limits)
            self.message += f" Its last failed trial: {run.obstacle}" if run.obstacle else ""

    def _price(
        self,
        items: list[Any],
        values: Floats,
        limits: tuple[Floats, Floats],
        multipliers: Floats,
        scales: Floats,
    ) -> None:
        for item, value, lower, upper, multiplier, scale in zip(
            items, values, *limits, multipliers, scales, strict=True
        ):
            slack = upper - value if multiplier > 0 else value - lower
            # An interior point leaves both a little above zero: the larger tells which is not.
            if lower == upper or slack < min(abs(multiplier), _TOUCHING):
                price = -multiplier * self.program.function_scales[0] / scale
                self.prices[item] = ("upper" if multiplier > 0 else "lower", float(price))

    def _unmet(self, values: Floats, limits: tuple[Floats, Floats]) -> str:
        is_unmet = np.maximum(limits[0] - values, values - limits[1]) > 1e-6
        names = [self.program.rows[row].name for row in np.flatnonzero(is_unmet)[:10]]
        return f" Not met at its last point: {', '.join(names)}." if names else ""

    def load(self) -> None:
        """Put the optimum into the variables, the blocks and the suffixes that import."""
        self._set_variables()
        suffixes = dict(pyo.base.suffix.active_import_suffix_generator(self._model))
        for item, found in self._multipliers():
            for name in found.keys() & suffixes.keys():
                suffixes[name][item] = found[name]

    def record(self, solution: Any) -> None:
        """Put the optimum into a solution of Pyomo's results, and leave the model as it was."""
        before = [(each, each.value) for each in self._variables]
        try:
            self._set_variables()
            for item, found in self._multipliers():
                if item.is_variable_type():
                    solution.variable[item.name] = {"Value": item.value, **found}
                else:
                    solution.constraint[item.name] = {"Dual": found["dual"]}
            for aim in self._model.component_data_objects(pyo.Objective, active=True):
                solution.objective[aim.name] = {"Value": pyo.value(aim)}
        finally:
            for variable, value in before:
                variable.set_value(value, skip_validation=True)
        solution.status, solution._cuid = SolutionStatus.optimal, False  # Its keys are names.

    @property
    def _variables(self) -> list[Any]:
        outputs = [each for block in self.program.blocks for each in block.outputs.values()]
        return [*self.program.variables, *outputs]

    def _set_variables(self) -> None:
        for variable, value in zip(self.program.variables, self._point.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        found = [each for b in self.program.blocks for each in b.simulate(warn=False).warnings]
        self.warnings = list(dict.fromkeys(found))

    def _multipliers(self) -> Iterator[tuple[Any, dict[str, float]]]:
        """Each constraint and variable, with its values by the name of their suffix."""
        for item in (*self.program.rows, *self._variables):
            side, price = self.prices.get(item, (None, 0.0))
            if item.is_variable_type():
                yield item, {f"ipopt_z{s[0].upper()}_out": price * (side == s) for s in _SIDES}
            else:
                yield item, {"dual": price}


_SIDES = ("lower", "upper")


def _violation(values: Floats, limits: tuple[Floats, Floats]) -> float:
    return float(np.maximum(limits[0] - values, values - limits[1]).max(initial=0.0))


class CoilworksSolver:
    """IPOPT for Pyomo models that hold simulation blocks. ``options`` are IPOPT's own."""

    name = "coilworks"

    def __init__(self, route: str = "auto", options: Mapping[str, Any] | None = None) -> None:
        self.route = route
        self.options = Bunch(**(options or {}))

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def solve(
        self,
        model: Any,
        *,
        route: str | None = None,
        options: Mapping[str, Any] | None = None,
        tee: bool = False,
        raise_exception_on_nonoptimal_result: bool | None = None,
        load_solutions: bool = True,
        timelimit: float | str | None = None,
        logfile: str | os.PathLike[str] | None = None,
        options_string: str = "",
        report_timing: bool = False,
        **others: Any,
    ) -> Any:
        """Load the optimum into the model and return Pyomo's results, or raise a SolveError.

        Args:
            route: "cyipopt", "casadi", or "auto" for cyipopt if it is installed.
            tee: Print IPOPT's log, which is in scaled quantities. ``logfile`` keeps it.
            raise_exception_on_nonoptimal_result: If False, a failure shows only in the results.
                The variables keep their values either way. By default it is ``load_solutions``.
            load_solutions: If False, the optimum waits for ``model.solutions.load_from(results)``.
            timelimit: The seconds after which no further point is tried.
            others: Pyomo's keywords about a solver's files and process, which have no effect.
        """
        if not hasattr(model, "block_data_objects") or not model.is_constructed():
            raise InputError("Give a ConcreteModel, or an instance of an AbstractModel.")
        # Pyomo's newer interface has other names for these two.
        timelimit = others.pop("time_limit", timelimit)
        given = {**self.options, **(options or {}), **(others.pop("solver_options", None) or {})}
        refuse_unknown(others)
        began = time.monotonic()
        chosen = ipopt_options(given, options_string, tee, logfile)
        limit = min(seconds(timelimit), seconds(chosen.pop("max_wall_time", None)))
        outcome = Outcome(model, route or self.route, chosen, began + limit)
        results, must_solve = SolverResults(), raise_exception_on_nonoptimal_result
        if not outcome.is_optimal:
            if load_solutions if must_solve is None else must_solve:
                raise SolveError(f"No optimum. {outcome.message}")
        elif load_solutions:
            outcome.load()
        else:
            outcome.record(results.solution.add())
        issue_warnings(outcome.warnings)
        results.problem.number_of_variables = len(outcome.program.variables)
        results.problem.number_of_constraints = len(outcome.program.rows)
        solver = results.solver
        solver.name, solver.route, solver.message = self.name, outcome.route, outcome.message
        solver.status = SolverStatus.ok if outcome.is_optimal else SolverStatus.warning
        solver.termination_condition = _ENDINGS[outcome.status][0]
        solver.iterations = max(len(outcome.history) - 1, 0)
        solver.time = solver.wallclock_time = time.monotonic() - began
        if report_timing:
            print(f"{solver.time:12.2f} seconds required for solver")
        return results


def register() -> None:
    SolverFactory.register(CoilworksSolver.name, doc="IPOPT with simulation blocks")(
        CoilworksSolver
    )

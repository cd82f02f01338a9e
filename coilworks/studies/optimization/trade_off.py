"""Trade-off fronts, by the epsilon-constraint method."""

from collections.abc import Callable, Sequence
from functools import partial
from os import PathLike
from typing import Any, Literal

import numpy as np

from coilworks.errors import InputError, SolveError
from coilworks.solvers.model import issue_warnings
from coilworks.studies.optimization.confirmation import described
from coilworks.studies.optimization.plan import Limit, Plan
from coilworks.studies.optimization.result import FrontPoint, Measure, TradeOffResult
from coilworks.studies.optimization.search import Search
from coilworks.studies.optimization.study import plan_for
from coilworks.systems.assembly import Case
from coilworks.systems.model import Model
from coilworks.systems.progress import progress_bar

# The second aim's own optimum leaves one feasible design, where the slope has no bound.
_MARGIN = 0.01


def trade_off(
    case: Case | Model | str | PathLike[str],
    *,
    against: str | None = None,
    prefer: Literal["low", "high"] | None = None,
    steps: int | None = None,
    limits: Sequence[Any] | None = None,
    progress: bool = False,
    warn: bool = True,
    **problem: Any,
) -> TradeOffResult:
    """The optimum at each of several limits on a second aim. Other arguments are ``optimize``'s.

    Args:
        against: The second aim: a result such as "air_power", or "cost".
        prefer: Whether it is better "low", which is the default, or "high".
        steps: The number of limits, spread between the best of each aim; 7 by default.
        limits: The limits themselves, in place of ``steps``.
    """
    given = {"against": against, "prefer": prefer, "steps": steps, "limits": limits}
    changes = {f"trade_off.{key}": value for key, value in given.items()}
    plan = plan_for(case, problem | changes)
    with progress_bar("Trade-off", progress) as show:
        result = front_of(plan, partial(show, None))
    if warn:
        issue_warnings(result.warnings)
    return result


def front_of(plan: Plan, progress: Callable[[str], None] | None = None) -> TradeOffResult:
    if (settings := plan.settings.trade_off) is None:
        raise InputError('optimize.trade_off: name the second aim, as in against = "air_power"')
    key = plan.result_key(settings.against, field := "optimize.trade_off.against")
    if key == plan.objective:
        raise InputError(f"{field} = {key!r}: this is the objective; name another result")
    is_high, search = settings.prefer == "high", Search(plan, progress)
    if settings.limits is None:
        values = _spread(search, key, is_high, settings.steps)
    else:
        field = "optimize.trade_off.limits"
        values = [plan.limit_value(key, None, each, field) for each in settings.limits]

    against, warnings = Measure(**described(plan, key, None)), []
    points: list[FrontPoint] = []
    # From tight to loose, so that each optimum is a feasible start for the next.
    for value in sorted(set(values), reverse=is_high):
        limit = Limit(key, None, "at_least" if is_high else "at_most", value)
        place = f"At {key} = {against.text(value)}: "
        try:
            best = search.optimum([limit, *plan.limits])
        except KeyboardInterrupt:
            if not any(each.optimum for each in points):
                raise
            warnings.append(f"{place}The trade-off was interrupted; these are its points so far.")
            break
        except SolveError as error:
            points.append(FrontPoint(limit=value, error=str(error)))
            warnings.append(place + str(error))
            continue
        own = best.constraints[0]
        points.append(
            FrontPoint(
                limit=value,
                objective=best.objective.value,
                against=own.value,
                slope=own.shadow_price,
                optimum=best,
            )
        )
        warnings += [place + each for each in best.warnings]
        if search.interrupted:
            break
    optima = [each.optimum for each in points if each.optimum]
    if not optima:
        raise SolveError(str(points[-1].error))
    return TradeOffResult(
        sense=optima[0].sense,
        objective=Measure(**described(plan, plan.objective, None)),
        against=against,
        prefer=settings.prefer,
        points=points,
        route=optima[0].route,
        model_solves=search.solves,
        warnings=warnings,
        case=plan.case,
    )


def _spread(search: Search, key: str, is_high: bool, steps: int) -> list[float]:
    """Limits from the best of the second aim to its value at the best of the objective."""
    plan, ends = search.plan, []
    for aim, is_maximised in (plan.objective, plan.is_maximised), (key, is_high):
        designs, records = search.rank(aim, is_maximised, plan.limits)
        if search.interrupted:
            raise KeyboardInterrupt
        if not designs:
            raise search.no_optimum(records, plan.limits)
        ends.append(float(plan.measure(key, None, designs[0][1].results)))
    loose, tight = ends
    if abs(loose - tight) <= 1e-5 * abs(loose):
        raise SolveError(
            f"There is no trade-off: the design with the best {plan.objective} has the best {key} "
            "too. Check which way each is better, or optimise one alone."
        )
    return [float(each) for each in np.linspace(tight + _MARGIN * (loose - tight), loose, steps)]

"""The search for a coil's best circuiting."""

from contextlib import closing
from typing import Any

from coilworks.errors import InputError, SolveError
from coilworks.inputs.coil import CoilDesign
from coilworks.solvers.model import issue_warnings
from coilworks.studies import interrupts
from coilworks.studies.circuits.evolution import Evolution
from coilworks.studies.circuits.passes import PassSearch
from coilworks.studies.circuits.result import CircuitSearch
from coilworks.studies.circuits.settings import CircuitSettings
from coilworks.studies.circuits.trials import Trial, Trials, read_objective, with_paths
from coilworks.studies.executors import Dispatcher, open_executor
from coilworks.studies.rater import holds_functions
from coilworks.systems.progress import progress_bar
from coilworks.systems.results.result import format_number
from coilworks.systems.rig.rig import CoilCase


def search_circuits(
    case: CoilCase,
    *,
    executor: Any = None,
    workers: int | None = None,
    progress: bool = False,
    warn: bool = True,
    **settings: Any,
) -> CircuitSearch:
    """Find the circuiting with the largest heat rate, or the best of another output.

    For a microchannel coil that is the split of its tubes into passes. Ctrl-C ends the search
    early, with the best so far.

    Args:
        maximize, minimize: An output, such as "heat_rate" (the default) or "fluid_pressure_drop".
        circuits: A number, or (fewest, most). By default the case's own.
        passes: The same for the passes in each slab of a microchannel coil.
        same_end: Whether all connections are at one end. True by default.
        longest_bend: Between tube centres. By default twice the larger pitch.
        max_fluid_pressure_drop: A limit, such as "30 kPa".
        evaluations, seconds: The budget. By default 1000 solves.
        seed, batch: With the same evaluations, they give the same result on any executor.
        executor: Any ``concurrent.futures`` executor, a Dask client or a scheduler's address.
        workers: Without one, the number of processes. By default a long search uses all cores.
    """
    found = _run(case, CircuitSettings.from_table(settings), executor, workers, progress)
    if warn:
        issue_warnings(found.warnings)
    return found


def search_from_table(
    case: CoilCase, table: Any, executor: Any = None, progress: bool = False
) -> CircuitSearch:
    """The search that a raw [optimize.circuiting] table describes. It issues no warnings."""
    settings = CircuitSettings.from_table(table, "optimize.circuiting")
    return _run(case, settings, executor, None, progress)


def _run(
    case: CoilCase, settings: CircuitSettings, executor: Any, workers: int | None, progress: bool
) -> CircuitSearch:
    if not isinstance(case, CoilCase):
        raise InputError("a circuit search takes the case of one coil, with its air and its fluid")
    is_short = (settings.evaluations or 1000) <= 200 or (settings.seconds or 60) <= 10
    if executor is None and (holds_functions(case) or (workers is None and is_short)):
        workers = 1
    with (
        open_executor(executor, workers) as chosen,
        closing(Dispatcher(chosen)) as dispatcher,
        progress_bar("Circuit search", progress) as show,
    ):

        def report(trials: Trials) -> None:
            interrupts.check()
            best = [f", best {format_number(each['value'])}" for each in trials.history[-1:]]
            show(trials.spent, f"{trials.count} solves{''.join(best)}")

        trials = Trials(case, settings, dispatcher, report)
        search = (
            Evolution(case, case.coil, settings, trials)
            if isinstance(case.coil, CoilDesign)
            else PassSearch(case.coil, settings, trials)
        )
        interrupted = False
        try:
            with interrupts.watched():
                search.run()
        except KeyboardInterrupt:
            if not search.trials.history:
                raise
            interrupted = True
    return _result(case, settings, search, interrupted)


def _result(
    case: CoilCase, settings: CircuitSettings, search: Evolution | PassSearch, interrupted: bool
) -> CircuitSearch:
    """The best, which a fresh rating on the case's own grid confirms."""
    best, trials = search.best(interrupted), search.trials
    known = trials.on_grid(case.coil.segments)
    if best is None or known[best].excess:
        raise _failure(known[best or next(iter(known))], settings)
    case = with_paths(case, best)
    rating = case.rate(warn=False)
    name, value, unit, kind = read_objective(rating, settings)
    notes = ["The search was interrupted; this is the best so far."] * interrupted
    if unused := case.coil.circuits.unused:
        notes.append(
            f"Tube {unused[0]} is left out, since connections at one end need an even count of "
            "tubes. To use it, set same_end = false."
        )
    return CircuitSearch(
        case=case,
        rating=rating,
        objective=name,
        unit=unit,
        kind=kind,
        value=value,
        best_pattern=search.best_pattern(),
        longest_bend=search.longest_bend(best),
        history=trials.history,
        evaluations=trials.count,
        seconds=trials.seconds,
        interrupted=interrupted,
        warnings=rating.warnings + notes,
    )


def _failure(trial: Trial, settings: CircuitSettings) -> SolveError:
    if trial.error:
        return SolveError(f"No circuiting could be rated. The first: {trial.error}")
    limit = settings.max_fluid_pressure_drop or 0.0
    return SolveError(
        f"No circuiting found meets max_fluid_pressure_drop = {limit / 1e3:.4g} kPa; the lowest "
        f"is {limit * (1 + trial.excess) / 1e3:.4g} kPa. Allow more circuits, fewer passes or a "
        "higher limit."
    )

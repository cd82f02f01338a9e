"""Solving circuitings for a search: once each, within a budget, on any executor."""

import math
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from coilworks.errors import CoilworksError, InputError
from coilworks.inputs.problems import suggestion
from coilworks.studies.circuits.moves import Paths
from coilworks.studies.circuits.settings import CircuitSettings
from coilworks.studies.executors import Dispatcher
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.records import json_key
from coilworks.systems.rig.rig import CoilCase
from coilworks.units import quoted

_USUAL_EVALUATIONS = 1000


class Trial(NamedTuple):
    """A solved circuiting. A larger ``rank`` is better."""

    value: float = math.nan
    score: float = -math.inf
    excess: float = math.inf
    """The pressure drop over its limit, as a share of it; infinite where the solve failed."""
    error: str = ""

    @property
    def rank(self) -> tuple[float, float]:
        return -self.excess, self.score


def with_paths(case: CoilCase, paths: Paths) -> CoilCase:
    """A microchannel coil takes them as the passes of its slabs."""
    key = "coil.passes" if case.coil.type == "microchannel" else "coil.circuiting.paths"
    return case.with_values({key: paths})


def read_objective(result: CoilResult, settings: CircuitSettings) -> tuple[str, Any, str, Any]:
    """The objective's name, value, unit and display kind."""
    asked = settings.minimize or settings.maximize or "heat_rate"
    measures = {each[0]: each for each in result.measures()}
    for name, measure in measures.items():
        if asked.strip().lower() in (name, json_key(name, measure[2]).lower()):
            return measure
    raise InputError(f"{quoted(asked)} is not an output of a coil; {suggestion(asked, measures)}")


def try_paths(case: CoilCase, paths: Paths, settings: CircuitSettings) -> Trial:
    """The task of one circuiting. It starts cold, so its figures are the same on any worker."""
    try:
        result = with_paths(case, paths).rate(warn=False)
    except CoilworksError as error:
        return Trial(error=str(error))
    name, value, _, _ = read_objective(result, settings)
    if value is None:
        return Trial(error=f"{name} does not apply to it.")
    size = abs(value) if name.endswith("heat_rate") else value
    excess = result.fluid_pressure_drop / (settings.max_fluid_pressure_drop or math.inf) - 1
    # Rounding hides the last digits, in which compiled and interpreted kernels differ.
    score = float(f"{-size if settings.minimize else size:.7g}")
    return Trial(value, score, float(f"{max(excess, 0.0):.5g}"))


class Trials:
    """Every solve of a search, by segments per tube and by circuiting."""

    def __init__(
        self,
        case: CoilCase,
        settings: CircuitSettings,
        dispatcher: Dispatcher,
        report: Callable[["Trials"], None],
    ) -> None:
        self._case, self._settings = case, settings
        self._dispatcher, self._report = dispatcher, report
        self.most = settings.evaluations or (math.inf if settings.seconds else _USUAL_EVALUATIONS)
        self.count = 0
        self.history: list[dict[str, Any]] = []
        self._began = time.monotonic()
        self._grids: dict[int, dict[Paths, Trial]] = {}
        self._best: dict[int, float] = {}

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        return max(self.count / self.most, self.seconds / (self._settings.seconds or math.inf))

    def on_grid(self, segments: int) -> dict[Paths, Trial]:
        return self._grids.setdefault(segments, {})

    def ranked(self, candidates: Iterable[Paths], segments: int) -> list[Paths]:
        """Those that were solved, the best first."""
        known = self.on_grid(segments)
        solved = [paths for paths in dict.fromkeys(candidates) if paths in known]
        return sorted(solved, key=lambda paths: known[paths].rank, reverse=True)

    def solve(self, candidates: Iterable[Paths], segments: int) -> None:
        """Solve those that are new, as far as the evaluations last."""
        known = self.on_grid(segments)
        new = [paths for paths in dict.fromkeys(candidates) if paths not in known]
        new = new[: int(min(len(new), self.most - self.count))]
        case = self._case.with_values({"coil.segments": segments})
        found: dict[int, Trial] = {}
        try:
            tasks = [(case, paths, self._settings) for paths in new]
            for index, trial in self._dispatcher.run(try_paths, tasks):
                self._report(self)
                found[index] = trial if isinstance(trial, Trial) else Trial(error=str(trial))
        finally:
            for index, trial in sorted(found.items()):  # Not in the order that they finished.
                known[new[index]] = trial
                self.count += 1

    def note(self, trial: Trial, segments: int) -> None:
        """Enter a buildable circuiting in the history, if it is the best so far on its grid."""
        if not trial.excess and trial.score > self._best.get(segments, -math.inf):
            self._best[segments] = trial.score
            self.history.append(
                {"evaluation": self.count, "value": trial.value, "segments": segments}
            )

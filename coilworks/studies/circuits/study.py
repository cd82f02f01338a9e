"""The search for a coil's best circuiting."""

import random
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import pairwise
from typing import Any

from coilworks.errors import InputError, SolveError
from coilworks.inputs.circuit_graph import MAX_MATRIX_TUBES
from coilworks.inputs.circuit_patterns import pattern_paths
from coilworks.solvers.model import issue_warnings
from coilworks.studies import interrupts
from coilworks.studies.circuits.moves import CircuitSpace, Paths, as_paths
from coilworks.studies.circuits.result import CircuitSearch, PatternRating
from coilworks.studies.circuits.screen import Screen
from coilworks.studies.circuits.settings import CircuitSettings
from coilworks.studies.circuits.trials import Trials, read_objective, try_paths, with_paths
from coilworks.studies.executors import SOLVER_LOCK, Dispatcher, open_executor
from coilworks.studies.rater import holds_functions
from coilworks.systems.progress import progress_bar
from coilworks.systems.results.result import format_number
from coilworks.systems.rig.rig import CoilCase
from coilworks.units import display

_PATTERNS = ("counterflow", "parallel", "crossflow")
_MOST_COUNTS = 8  # numbers of circuits at which the patterns are tried
_COARSE_SEGMENTS = 2
_WORTH_COARSENING = 150  # segments in the coil
_COARSE_SHARE = 0.75  # of the budget
_PROPOSALS = 12  # for each candidate that is solved
_PARENTS = 16
_PATIENCE = 2  # solves for each tube with no gain, before the search moves elsewhere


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

    Ctrl-C ends the search early, with the best so far.

    Args:
        maximize, minimize: An output, such as "heat_rate" (the default) or "fluid_pressure_drop".
        circuits: A number, or (fewest, most). By default the case's own.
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
    space = _space(case, settings)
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

        search = _Search(case, settings, space, Trials(case, settings, dispatcher, report))
        interrupted = False
        try:
            with interrupts.watched():
                search.run()
        except KeyboardInterrupt:
            if not search.trials.history:
                raise
            interrupted = True
    return search.result(interrupted)


def _space(case: CoilCase, settings: CircuitSettings) -> CircuitSpace:
    if not isinstance(case, CoilCase):
        raise InputError("a circuit search takes the case of one coil, with its air and its fluid")
    coil = case.coil
    if case.second_fluid and case.second_fluid.inlet_tubes:
        raise InputError("second_fluid.inlet_tubes: a circuit search takes a coil with one fluid")
    if coil.tube_count > MAX_MATRIX_TUBES:
        raise InputError(
            f"a circuit search takes at most {MAX_MATRIX_TUBES:,} tubes, not {coil.tube_count:,}; "
            "search one repeating section of the coil"
        )
    own = len(coil.circuits.entries)
    fewest, most = settings.circuits or (own, own)
    if fewest > (room := coil.tube_count // (2 if settings.same_end else 1)):
        remedy = ", or set same_end = false" if settings.same_end else ""
        raise InputError(
            f"circuits = {fewest} does not fit {coil.tube_count} tubes; give at most {room}{remedy}"
        )
    if coil.feeders and isinstance(coil.feeders.length, tuple) and (fewest, most) != (own, own):
        raise InputError(f"coil.feeders.length is a list for {own} circuits; give one length")
    longest = settings.longest_bend or 2 * max(coil.transverse_pitch, coil.longitudinal_pitch)
    return CircuitSpace(coil, range(fewest, min(most, room) + 1), longest, settings.same_end)


class _Search:
    """Evolution from the built-in patterns: first on a coarse grid, then on the case's own."""

    def __init__(
        self, case: CoilCase, settings: CircuitSettings, space: CircuitSpace, trials: Trials
    ) -> None:
        self.case, self.settings, self.space, self.trials = case, settings, space, trials
        self.draw = random.Random(settings.seed)
        self.screen = Screen(case, space)
        coil, counts = case.coil, space.circuits
        self.full = self.coarse = coil.segments
        if coil.tube_count * coil.segments > _WORTH_COARSENING:
            self.coarse = min(self.full, _COARSE_SEGMENTS)
        spread = {counts[n * (len(counts) - 1) // (_MOST_COUNTS - 1)] for n in range(_MOST_COUNTS)}
        self.patterns = {
            (name, count): as_paths(pattern_paths(name, coil.rows, coil.tubes_per_row, count))
            for name in _PATTERNS
            for count in sorted(spread)
        }
        if trials.most < (least := 2 * len(self.patterns) + 2):
            raise InputError(
                f"evaluations = {trials.most} leaves none after the built-in patterns; give at "
                f"least {least}"
            )

    def run(self) -> None:
        starts = list(self._starts())
        self.trials.solve(self.patterns.values(), self.full)
        self._solve(starts, self.full)
        if all(each.error for each in self.trials.on_grid(self.full).values()):
            raise self._failure()
        if self.coarse < self.full and self.trials.spent < _COARSE_SHARE / 2:
            self._evolve(starts, self.coarse, _COARSE_SHARE)
            starts += self._ranked(self.trials.on_grid(self.coarse), self.coarse)[:_PARENTS]
            starts = starts[-_PARENTS:] + starts[:-_PARENTS]
            self.screen = Screen(self.case, self.space)
        self._evolve(starts, self.full, 1.0)

    def result(self, interrupted: bool) -> CircuitSearch:
        """The best that a fresh rating on the case's own grid confirms."""
        known = self.trials.on_grid(self.full)
        if interrupted and self.coarse < self.full:
            for paths in self._ranked(self.trials.on_grid(self.coarse), self.coarse)[:1]:
                known[paths] = try_paths(self.case, paths, self.settings)
        best = self._ranked(filter(self._is_buildable, known), self.full)[:1]
        if not best or known[best[0]].excess:
            raise self._failure()
        case = with_paths(self.case, best[0])
        with SOLVER_LOCK:
            rating = case.rate(warn=False)
        name, value, unit, kind = read_objective(rating, self.settings)
        notes = ["The search was interrupted; this is the best so far."] * interrupted
        if unused := case.coil.circuits.unused:
            notes.append(
                f"Tube {unused[0]} is left out, since connections at one end need an even count "
                "of tubes. To use it, set same_end = false."
            )
        return CircuitSearch(
            case=case,
            rating=rating,
            objective=name,
            unit=unit,
            kind=kind,
            value=value,
            best_pattern=self._best_pattern(),
            longest_bend=max(
                (self.space.bend(*bend) for path in best[0] for bend in pairwise(path)), default=0.0
            ),
            history=self.trials.history,
            evaluations=self.trials.count,
            seconds=self.trials.seconds,
            interrupted=interrupted,
            warnings=rating.warnings + notes,
        )

    def _starts(self) -> Iterator[Paths]:
        """The case's own circuiting and the patterns, each changed until it can be built."""
        own = as_paths(self.case.coil.circuits.to_paths())
        tubes = [tube for path in own for tube in path]
        is_plain = len(set(tubes)) == len(tubes) >= self.space.used_count
        found = failures = 0
        for paths in dict.fromkeys([*([own] if is_plain else []), *self.patterns.values()]):
            if self.space.faults(paths) and found and (failures > 1 or self.trials.spent > 0.2):
                continue
            if repaired := self.space.repaired(paths, self.draw):
                found += 1
                yield repaired
            else:
                failures += 1
        if not found:
            bend, unit = display(self.space.longest_bend, "m")
            raise SolveError(
                f"No circuiting was found with bends of at most {format_number(bend)} {unit}. "
                "Allow a longer longest_bend or other circuits, or set same_end = false."
            )

    def _evolve(self, starts: list[Paths], segments: int, until: float) -> None:
        """Breed from the best; when that stalls, begin again some way off."""
        parents = self._solve(starts, segments)
        stalled = barren = 0
        while self.trials.spent < until and barren < 10:
            children = self._solve(self._children(parents, segments), segments)
            barren = 0 if children else barren + 1
            before, parents = parents[:1], self._ranked(parents + children, segments)[:_PARENTS]
            stalled = stalled + 1 if parents[:1] == before else 0
            if stalled * self.settings.batch >= _PATIENCE * len(self.space.tubes) or not children:
                parents = self._solve(self._elsewhere(starts, segments), segments) or parents
                stalled = 0

    def _children(self, parents: list[Paths], segments: int) -> list[Paths]:
        known, batch = self.trials.on_grid(segments), self.settings.batch
        proposals: dict[Paths, None] = {}
        for _ in range(batch * _PROPOSALS if parents else 0):
            child = parents[int(len(parents) * self.draw.random() ** 3)]
            child = self.space.neighbour(child, self.draw)
            while self.draw.random() < 0.3:
                child = self.space.neighbour(child, self.draw)
            if child not in known:
                proposals[child] = None
        # A quarter are taken blind, in case the screen is wrong.
        blind = list(proposals)[: batch // 4]
        return blind + self.screen.ranked(list(proposals)[len(blind) :])[: batch - len(blind)]

    def _elsewhere(self, starts: list[Paths], segments: int) -> list[Paths]:
        known, found = self.trials.on_grid(segments), []
        best = self._ranked(filter(self._is_buildable, known), segments)[:1]
        for _ in range(4 * self.settings.batch):
            paths = self.draw.choice(best if self.draw.random() < 0.5 else starts)
            for _ in range(self.draw.randint(4, 16)):
                paths = self.space.neighbour(paths, self.draw)
            found += [paths] * (paths not in known)
        return self.screen.ranked(found)[: self.settings.batch]

    def _solve(self, candidates: list[Paths], segments: int) -> list[Paths]:
        """Solve buildable circuitings and learn from them. Returns them, the best first."""
        self.trials.solve(candidates, segments)
        ranked = self._ranked(candidates, segments)
        for paths in ranked:
            trial = self.trials.on_grid(segments)[paths]
            self.trials.note(trial, segments)
            if not trial.error:
                self.screen.learn(paths, trial.score - abs(trial.score) * min(trial.excess, 1) / 5)
        return ranked

    def _ranked(self, candidates: Iterable[Paths], segments: int) -> list[Paths]:
        known = self.trials.on_grid(segments)
        solved = [paths for paths in dict.fromkeys(candidates) if paths in known]
        return sorted(solved, key=lambda paths: known[paths].rank, reverse=True)

    def _is_buildable(self, paths: Paths) -> bool:
        return not self.space.faults(paths)

    def _best_pattern(self) -> PatternRating | None:
        known = self.trials.on_grid(self.full)
        rated = [
            (self._is_buildable(paths) and not trial.excess, trial.score, trial.value, *key)
            for key, paths in self.patterns.items()
            if not (trial := known[paths]).error
        ]
        if not rated:
            return None
        meets_limits, _, value, name, count = max(rated, key=lambda each: each[:2])
        return PatternRating(name, count, value, meets_limits)

    def _failure(self) -> SolveError:
        known = self.trials.on_grid(self.full)
        trial = known[(self._ranked(filter(self._is_buildable, known), self.full) or [*known])[0]]
        if trial.error:
            return SolveError(f"No circuiting could be rated. The first: {trial.error}")
        limit = self.settings.max_fluid_pressure_drop or 0.0
        return SolveError(
            f"No circuiting found meets max_fluid_pressure_drop = {limit / 1e3:.4g} kPa; the "
            f"lowest is {limit * (1 + trial.excess) / 1e3:.4g} kPa. Allow more circuits or a "
            "higher limit."
        )

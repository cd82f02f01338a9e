"""The search for the best circuiting of round tubes."""

import random
from collections.abc import Iterator
from itertools import pairwise

from coilworks.errors import InputError, SolveError
from coilworks.inputs.circuit_graph import MAX_MATRIX_TUBES
from coilworks.inputs.circuit_patterns import pattern_paths
from coilworks.inputs.coil import CoilDesign
from coilworks.studies.circuits.moves import CircuitSpace, Paths, as_paths
from coilworks.studies.circuits.result import PatternRating
from coilworks.studies.circuits.screen import Screen
from coilworks.studies.circuits.settings import CircuitSettings
from coilworks.studies.circuits.trials import Trials, try_paths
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


def _space(case: CoilCase, coil: CoilDesign, settings: CircuitSettings) -> CircuitSpace:
    if settings.passes:
        raise InputError("passes: these are of a microchannel coil; give circuits")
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


class Evolution:
    """Evolution from the built-in patterns: first on a coarse grid, then on the case's own."""

    def __init__(
        self, case: CoilCase, coil: CoilDesign, settings: CircuitSettings, trials: Trials
    ) -> None:
        self.case, self.settings, self.trials = case, settings, trials
        self.space = space = _space(case, coil, settings)
        self.draw = random.Random(settings.seed)
        self.screen = Screen(case, space)
        counts = space.circuits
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
            return
        if self.coarse < self.full and self.trials.spent < _COARSE_SHARE / 2:
            self._evolve(starts, self.coarse, _COARSE_SHARE)
            starts += self.trials.ranked(self.trials.on_grid(self.coarse), self.coarse)[:_PARENTS]
            starts = starts[-_PARENTS:] + starts[:-_PARENTS]
            self.screen = Screen(self.case, self.space)
        self._evolve(starts, self.full, 1.0)

    def best(self, interrupted: bool) -> Paths | None:
        """The best that can be built, on the case's own grid."""
        known = self.trials.on_grid(self.full)
        if interrupted and self.coarse < self.full:
            for paths in self.trials.ranked(self.trials.on_grid(self.coarse), self.coarse)[:1]:
                known[paths] = try_paths(self.case, paths, self.settings)
        return next(iter(self.trials.ranked(filter(self._is_buildable, known), self.full)), None)

    def longest_bend(self, paths: Paths) -> float:
        return max(
            (self.space.bend(*bend) for path in paths for bend in pairwise(path)), default=0.0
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
            before, parents = (
                parents[:1],
                self.trials.ranked(parents + children, segments)[:_PARENTS],
            )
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
        best = self.trials.ranked(filter(self._is_buildable, known), segments)[:1]
        for _ in range(4 * self.settings.batch):
            paths = self.draw.choice(best if self.draw.random() < 0.5 else starts)
            for _ in range(self.draw.randint(4, 16)):
                paths = self.space.neighbour(paths, self.draw)
            found += [paths] * (paths not in known)
        return self.screen.ranked(found)[: self.settings.batch]

    def _solve(self, candidates: list[Paths], segments: int) -> list[Paths]:
        """Solve buildable circuitings and learn from them. Returns them, the best first."""
        self.trials.solve(candidates, segments)
        ranked = self.trials.ranked(candidates, segments)
        for paths in ranked:
            trial = self.trials.on_grid(segments)[paths]
            self.trials.note(trial, segments)
            if not trial.error:
                self.screen.learn(paths, trial.score - abs(trial.score) * min(trial.excess, 1) / 5)
        return ranked

    def _is_buildable(self, paths: Paths) -> bool:
        return not self.space.faults(paths)

    def best_pattern(self) -> PatternRating | None:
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

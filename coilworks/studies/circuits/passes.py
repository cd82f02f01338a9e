"""The search for the best split of a microchannel coil's tubes into passes."""

from collections.abc import Iterator
from itertools import accumulate, pairwise, permutations

from coilworks.errors import InputError
from coilworks.inputs.microchannel import MicrochannelDesign
from coilworks.inputs.problems import listed
from coilworks.studies.circuits.moves import Paths
from coilworks.studies.circuits.result import EVEN_PASSES, PatternRating
from coilworks.studies.circuits.settings import CircuitSettings
from coilworks.studies.circuits.trials import Trials

_TAPERS = (1.0, 0.5, 2.0)  # the size of a pass over that of the one before


class PassSearch:
    """From the best of some regular splits with each number of passes, tubes are moved while that
    helps: first many at a time, and last singly. A candidate holds the passes of each slab."""

    def __init__(self, coil: MicrochannelDesign, settings: CircuitSettings, trials: Trials) -> None:
        self.coil, self.trials = coil, trials
        if idle := sorted(settings.model_fields_set & {"circuits", "same_end", "longest_bend"}):
            raise InputError(
                f"{listed(idle)}: a microchannel coil has no bends; give passes = [fewest, most]"
            )
        own = [len(each) for each in coil.slabs]
        fewest, most = settings.passes or (min(own), max(own))
        if fewest > coil.tubes_per_row:
            raise InputError(f"passes = {fewest} does not fit {coil.tubes_per_row} tubes in a slab")
        self.counts = range(fewest, min(most, coil.tubes_per_row) + 1)

    def run(self) -> None:
        starts = {count: [self._tapered(count, each) for each in _TAPERS] for count in self.counts}
        if all(len(each) in self.counts for each in self.coil.slabs):
            starts[len(self.coil.slabs[0])].append(self.coil.slabs)
        self._best([each for some in starts.values() for each in some])
        leaders = [best for some in starts.values() if (best := self._best(some))]
        for best in self.trials.ranked(leaders, self.coil.segments):
            step = max(self.coil.tubes_per_row // 8, 1)
            while step and self.trials.spent < 1:
                better = self._best([best, *self._neighbours(best, step)]) or best
                best, step = better, step // 2 if better == best else step

    def best(self, interrupted: bool) -> Paths | None:
        segments = self.coil.segments
        return next(iter(self.trials.ranked(self.trials.on_grid(segments), segments)), None)

    def best_pattern(self) -> PatternRating | None:
        """The best with passes of one size."""
        known = self.trials.on_grid(self.coil.segments)
        even = (self._tapered(count, 1.0) for count in self.counts)
        for each in self.trials.ranked(even, self.coil.segments):
            if not (trial := known[each]).error:
                return PatternRating(EVEN_PASSES, len(each[0]), trial.value, not trial.excess)
        return None

    def longest_bend(self, candidate: Paths) -> float:
        return 0.0

    def _best(self, candidates: list[Paths]) -> Paths | None:
        trials, segments = self.trials, self.coil.segments
        trials.solve(candidates, segments)
        for best in trials.ranked(candidates, segments):
            trials.note(trials.on_grid(segments)[best], segments)
            return best
        return None

    def _tapered(self, count: int, taper: float) -> Paths:
        """Each pass has one tube, and its share of the rest."""
        reached = list(accumulate((taper**n for n in range(count)), initial=0.0))
        spare = self.coil.tubes_per_row - count
        ends = [round(spare * each / reached[-1]) for each in reached]
        return (tuple(1 + end - start for start, end in pairwise(ends)),) * self.coil.rows

    def _neighbours(self, slabs: Paths, step: int) -> Iterator[Paths]:
        for number, passes in enumerate(slabs):
            for changed in self._changes(list(passes), step):
                if min(changed) > 0 and len(changed) in self.counts:
                    yield (*slabs[:number], tuple(changed), *slabs[number + 1 :])

    def _changes(self, passes: list[int], step: int) -> Iterator[list[int]]:
        for giver, taker in permutations(range(len(passes)), 2):
            yield [each + step * ((n == taker) - (n == giver)) for n, each in enumerate(passes)]
        if self.coil.rows > 1:  # Slabs may do best with unlike numbers of passes.
            for n, each in enumerate(passes):
                yield [*passes[:n], each - each // 2, each // 2, *passes[n + 1 :]]
                yield [*passes[:n], sum(passes[n : n + 2]), *passes[n + 2 :]]

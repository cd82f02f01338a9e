"""The first solution of any network.

The small copy is solved from a guess of its pressure levels, and from other guesses if need be.
Each real coil takes its starting values from the states found, and the whole is released to
Newton's method. If that fails, each coil is rated alone at those states, its stand-in is corrected
to match, and the small copy is solved again, until the two agree well enough for a release.

Where the small copy has no root and a correction brings it no nearer to one, there is seldom a
solution, and each release is costly. That work is put off, so that evidence can be sought first.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice

import numpy as np

from coilworks.framework.component import Component
from coilworks.framework.graph import Flattened, Specification
from coilworks.framework.node_values import NodeStart
from coilworks.framework.quantity import Flags, Floats
from coilworks.solvers.isws import PSEUDO_TRANSIENT, Attempt, Strategy
from coilworks.solvers.least_squares import Fit
from coilworks.solvers.search import Search, completed_start
from coilworks.systems.start.first_guess import FirstGuess
from coilworks.systems.start.levels import LevelMap
from coilworks.systems.start.small_copy import CoilAlone, SmallCopy
from coilworks.systems.wiring.conventions import Conventions
from coilworks.systems.wiring.ways import Wiring

_RELEASE = Strategy(time_step=math.inf, growth=4.0, iterations=10, confined=False)
_LAST_RESORT = replace(PSEUDO_TRANSIENT, confined=False, iterations=50)
_LONG_RELEASE = replace(_LAST_RESORT, iterations=120)
GUESSES = 12
FIRST_GUESSES = 3  # After so many with no sound root, the best of them is tried for real.
_MOST_RELEASED = 3
_CORRECTIONS = 12
_SETTLING_STEPS = 6
_RELEASED_AFTER = (0, 1, 3, 6, 11)  # corrections
_LONG_RELEASED_AFTER = (1, 6)  # of those
_PROGRESS = 0.8  # A correction that helps leaves at most this much of the misfit.

_Rated = dict[Component, Floats]
_Course = Iterator[Attempt | None]
"""The releases from one fit. It yields a sound root, or None where it may be put off."""


class NetworkStart:
    """What the cold solves of one flattened model share."""

    def __init__(self, model: Flattened, wiring: Wiring, conventions: Conventions) -> None:
        self.model, self.wiring, self.conventions = model, wiring, conventions
        self.copy = SmallCopy(wiring)
        self.levels = LevelMap(wiring)
        self.iterations = 0
        """Those on real coils, in all its trials."""

    @cached_property
    def coils(self) -> list[CoilAlone]:
        return [CoilAlone(self.wiring, each) for each in self.copy.stand_ins]


class Trial:
    """The search for a root of one specification."""

    def __init__(self, start: NetworkStart, given: Specification) -> None:
        self.start, self.copy, self.given = start, start.copy, given
        self.search = Search(start.model, given)
        self.fixed, values = self.copy.padded(given)
        stopped = start.conventions.stopped(given)
        self.guess = FirstGuess(self.copy, start.levels, self.fixed, values, stopped)
        self.fits: list[Fit] = []
        """Where the small copy has ended, from each guess and after corrections."""
        self.refused: Attempt | None = None
        """A root of the real network that breaks a fatal check."""
        self._small_roots: dict[int, Fit] = {}
        self._tried: list[Fit] = []
        self._spare: list[Fit] = []
        self._guesses_made = 0
        self._put_off: list[_Course] = []

    @property
    def sees_what_is_freed(self) -> bool:
        """A coil's dimensions, for one, have no effect on its stand-in."""
        return bool(self._is_in_copy[: len(self.given.freed)][self.given.freed].all())

    @cached_property
    def _is_in_copy(self) -> Flags:
        """The nodes that the small copy's equations vary with."""
        found = np.zeros_like(self.fixed)
        found[self.copy.model.equations(self.fixed).entry_nodes] = True
        return found

    @property
    def fault(self) -> str | None:
        return self.refused.faults[0] if self.refused else None

    def root(self, guesses: int = GUESSES) -> Attempt | None:
        """A sound root of the real network, by all means short of the last resort."""
        return self.likely_root(guesses) or self.unlikely_root()

    def likely_root(self, guesses: int = GUESSES) -> Attempt | None:
        """One from the guesses not yet made, leaving out the work that holds little hope."""
        for fit in self._promising(guesses):
            course = self._course(fit)
            if not fit.is_root and self._put_off:  # It is no more likely than the one before.
                self._put_off.append(course)
                continue
            for attempt in islice(course, 1):
                if attempt:
                    return attempt
                self._put_off.append(course)
        return None

    def unlikely_root(self) -> Attempt | None:
        """One from the work that was put off."""
        return next(filter(None, chain.from_iterable(self._put_off)), None)

    def last_resort(self) -> Attempt | None:
        return self._release(min(self.fits, key=lambda fit: fit.misfit).values, {}, _LAST_RESORT)

    def small_root(self, variant: int = 0) -> Fit:
        if variant not in self._small_roots:
            self._small_roots[variant] = self._from_guess(variant)
        return self._small_roots[variant]

    def _from_guess(self, variant: int) -> Fit:
        values = self.guess.values(variant)
        held = self.fixed.copy()
        held[: len(self.given.freed)] |= self.given.freed & ~np.isnan(self.given.values)
        if variant % 2 == 0 and (held != self.fixed).any():
            # The states settle first, or a freed input may run off to make up for their guesses.
            values = self.copy.solve(values, held, _SETTLING_STEPS).values
        fit = self.copy.solve(values, self.fixed)
        self.copy.tune(fit.values, self.fixed)  # The flows are now better known.
        return self._fit(fit.values)

    def _fit(self, values: Floats) -> Fit:
        self.fits.append(self.copy.unstuck(self.copy.solve(values, self.fixed), self.fixed))
        return self.fits[-1]

    def _promising(self, guesses: int) -> Iterator[Fit]:
        """Each distinct sound root of the small copy; failing that, the nearest to a root."""
        tried, spare = self._tried, self._spare
        for variant in range(self._guesses_made, guesses):
            fit, self._guesses_made = self.small_root(variant), variant + 1
            if not any(self._are_alike(fit, each) for each in tried):
                is_sound = fit.is_root and not self.copy.faults(fit.values, self.fixed)
                if is_sound and len(tried) < _MOST_RELEASED:
                    tried.append(fit)
                    yield fit
                else:
                    spare.append(fit)
            if spare and variant + 1 in (FIRST_GUESSES, guesses) and len(tried) < _MOST_RELEASED:
                best = min(spare, key=lambda each: max(each.misfit, 1e-3))
                spare[:] = [each for each in spare if not self._are_alike(each, best)]
                tried.append(best)
                yield best

    def _are_alike(self, one: Fit, other: Fit) -> bool:
        topology = self.copy.topology
        nodes = self.copy.model.equations(self.fixed).unknowns
        nodes = nodes[topology.proportional[nodes]]
        first, second = one.values[nodes], other.values[nodes]
        return one.is_root == other.is_root and bool(np.allclose(first, second, 0.03, 1e-6))

    def _course(self, fit: Fit) -> _Course:
        refused = self.refused
        if attempt := self._release(fit.values, {}, _RELEASE):
            yield attempt
        is_refused = self.refused is not refused
        rated: _Rated = {}
        released: dict[Strategy, Fit] = {}
        for count in range(_CORRECTIONS):
            if is_refused or not (rated := self._rate_coils(fit.values, rated)):
                return
            refused = self.refused
            if count in _RELEASED_AFTER and (fit.misfit < 1.0 or count == _RELEASED_AFTER[-1]):
                for strategy in self._releases(count):
                    # Corrections bring a root nearer, but a copy that is stuck only fails again.
                    last = released.get(strategy)
                    if fit.is_root or not (last and self._are_alike(fit, last)):
                        released[strategy] = fit
                        if attempt := self._release(fit.values, rated, strategy):
                            yield attempt
            is_refused = self.refused is not refused
            values, before = fit.values.copy(), fit
            self.copy.correct(values, self.fixed, rated)
            fit = self._fit(values)
            if not (before.is_root or fit.misfit < _PROGRESS * before.misfit):
                yield None

    def _releases(self, corrections: int) -> list[Strategy]:
        """A coil whose flows turn round can jump between states, which no stand-in follows."""
        may_jump = corrections in _LONG_RELEASED_AFTER and self.start.model.topology.steers.any()
        return [_RELEASE, _LONG_RELEASE] if may_jump else [_RELEASE]

    def _release(self, small: Floats, rated: _Rated, strategy: Strategy) -> Attempt | None:
        attempt = self.search.attempt(self._expanded(small, rated), strategy)
        self.start.iterations += attempt.iterations
        if attempt.converged and attempt.faults:
            self.refused = attempt
        return attempt if attempt.converged and not attempt.faults else None

    def _rate_coils(self, values: Floats, earlier: _Rated) -> _Rated:
        found = {}
        for coil in self.start.coils:
            rated = coil.rate(values, self.given, earlier.get(coil.element))
            self.start.iterations += coil.iterations
            if rated is not None:
                found[coil.element] = rated
        return found

    def _expanded(self, small: Floats, rated: _Rated) -> Floats:
        """Values for the whole: the small copy's, and inside each coil its rating or its guess."""
        model = self.start.model
        count = model.topology.node_count
        is_known = self.fixed | self._is_in_copy
        values = np.where(is_known[:count], small[:count], self.given.values)
        start = NodeStart(model.topology, values, self.given.fixed)
        for element in self.copy.stand_ins:
            if element in rated:
                np.copyto(values, rated[element], where=np.isnan(values))
            else:
                element.guess(start)
        return completed_start(model, self.search.equations, values)

"""Circuitings that can be built, and small changes that lead from one to another."""

import math
import random
from collections.abc import Sequence
from itertools import pairwise

from coilworks.inputs.coil import CoilDesign

Paths = tuple[tuple[int, ...], ...]
"""Unbranched circuits, in sorted order so that equal circuitings compare equal."""

_Path = tuple[int, ...]
_MOST_NEIGHBOURS = 18
_REPAIR_STEPS_PER_TUBE = 600


def as_paths(paths: Sequence[Sequence[int]]) -> Paths:
    return tuple(sorted(tuple(path) for path in paths if path))


class CircuitSpace:
    """The unbranched circuitings of a coil that use every tube and keep to the limits.

    With connections at one end every circuit has an even length, so an odd count of tubes
    leaves one out.
    """

    def __init__(
        self, design: CoilDesign, circuits: range, longest_bend: float, same_end: bool
    ) -> None:
        self.circuits, self.same_end = circuits, same_end
        self.longest_bend = longest_bend * (1 + 1e-9)
        self.tubes = range(1, design.tube_count + 1)
        self.used_count = len(self.tubes) - (len(self.tubes) % 2 if same_end else 0)
        pitches = design.transverse_pitch, design.longitudinal_pitch
        self.centres = {t: design.circuits.centre(t, *pitches, design.layout) for t in self.tubes}
        self._reach = {
            a: {b for b in self.tubes if a != b and self.bend(a, b) <= self.longest_bend}
            for a in self.tubes
        }
        self._near = {
            a: [b for _, b in sorted((self.bend(a, b), b) for b in reach)[:_MOST_NEIGHBOURS]]
            for a, reach in self._reach.items()
        }

    def bend(self, first: int, second: int) -> float:
        return math.dist(self.centres[first], self.centres[second])

    def faults(self, paths: Paths) -> int:
        """How many bends and circuits break the limits; 0 for a circuiting that can be built."""
        reach = self._reach
        count = sum(b not in reach[a] for path in paths for a, b in pairwise(path))
        count += sum(len(path) % 2 for path in paths) if self.same_end else 0
        return count + max(self.circuits[0] - len(paths), len(paths) - self.circuits[-1], 0)

    def neighbour(self, paths: Paths, draw: random.Random) -> Paths:
        """A buildable circuiting a move or a few away; the same one if the draws find none."""
        for _ in range(200):
            moved = self._moved(paths, draw)
            # Under tight limits, two buildable circuitings may only be joined through others.
            while draw.random() < 0.3:
                moved = self._moved(moved, draw)
            if moved != paths and not self.faults(moved):
                return moved
        return paths

    def repaired(self, paths: Paths, draw: random.Random) -> Paths | None:
        """A buildable circuiting like the given one, by annealing on its faults."""
        if sum(map(len, paths)) > self.used_count:
            longest = max(paths, key=lambda path: (len(path) % 2, len(path)))
            paths = as_paths([path[:-1] if path is longest else path for path in paths])
        faults = self.faults(paths)
        for _ in range(min(_REPAIR_STEPS_PER_TUBE * len(self.tubes), 30_000)):
            if not faults:
                break
            moved = self._moved(paths, draw)
            change = self.faults(moved) - faults
            if change < 0 or draw.random() < 0.1 * math.exp(-4 * change):
                paths, faults = moved, faults + change
        return None if faults else paths

    def _moved(self, paths: Paths, draw: random.Random) -> Paths:
        """One move, which need not keep to the limits. Most lay a bend between two neighbours."""
        others = list(paths)
        tube = draw.choice(draw.choices(paths, [len(path) for path in paths])[0])
        path = others.pop(next(i for i, path in enumerate(paths) if tube in path))
        kind = draw.random()
        if kind < 0.05 or not self._near[tube]:
            return as_paths([*others, path[::-1]])
        if kind < 0.1 and len(paths) < self.circuits[-1] + (kind < 0.06):
            cut = path.index(tube)
            return as_paths([*others, path[:cut], path[cut:]])
        partner = draw.choice(self._near[tube])
        second = next((each for each in paths if partner in each), None)
        if second is None or kind < 0.2:
            swap = {tube: partner, partner: tube}
            return as_paths([[swap.get(each, each) for each in old] for old in paths])
        # Each move is written once; turning the circuits round first gives its mirror images.
        way, second_way = draw.choice((1, -1)), draw.choice((1, -1))
        path = path[::way]
        if partner in path:
            return as_paths([*others, _within(path, tube, partner, draw)[::way]])
        others.remove(second)
        ours, theirs = _between(path, second[::second_way], tube, partner, draw)
        return as_paths([*others, ours[::way], theirs[::second_way]])


def _within(path: _Path, tube: int, partner: int, draw: random.Random) -> _Path:
    """Put the partner next to the tube, by reversing the stretch between or by moving a piece."""
    i, j = path.index(tube), path.index(partner)
    if j < i:
        return _within(path[::-1], tube, partner, draw)[::-1]
    head, kind = path[: i + 1], draw.random()
    if kind < 0.4:
        return head + path[i + 1 : j + 1][::-1] + path[j + 1 :]
    if kind < 0.8:
        end = j + draw.choice((1, 1, 2, 2, 3, 4, len(path)))
        return head + path[j:end] + path[i + 1 : j] + path[end:]
    start = max(j - draw.choice((1, 2, 3)), i + 1)
    return head + path[start : j + 1][::-1] + path[i + 1 : start] + path[j + 1 :]


def _between(
    ours: _Path, theirs: _Path, tube: int, partner: int, draw: random.Random
) -> tuple[_Path, _Path]:
    """Lead the tube on into the partner's circuit: swap tails, take a piece, or exchange pieces.

    Exchanged pieces interleave the two circuits, and a swap with an empty tail joins them.
    """
    i, j, kind = ours.index(tube) + 1, theirs.index(partner), draw.random()
    if kind < 0.3:
        return ours[:i] + theirs[j:], theirs[:j] + ours[i:]
    taken = draw.randint(1, 4 if kind < 0.8 else len(theirs))
    given = 0 if kind < 0.55 else draw.choice((taken, taken, abs(taken - 2), taken + 2))
    piece = ours[i : i + given][:: draw.choice((1, 1, -1))]
    return (
        ours[:i] + theirs[j : j + taken] + ours[i + given :],
        theirs[:j] + piece + theirs[j + taken :],
    )

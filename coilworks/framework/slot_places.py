"""The slots of some components, numbered without gaps, and the groups that pairs make of them."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from coilworks.errors import StructureError
from coilworks.framework.component import Component
from coilworks.framework.quantity import Indices

_FOREIGN = (
    "A quantity belongs to a component that is not in this model. Connect that component, or add "
    "it with model.add(component)."
)


class SlotPlaces:
    """``moved`` gives the new slot for each of a component that was built again."""

    def __init__(self, components: Iterable[Component], moved: Mapping[int, int]) -> None:
        self.moved = dict(moved)
        self._moves = np.array(sorted(moved.items()), np.intp).reshape(-1, 2).T
        self.holders = sorted((e for e in components if e._slots.size), key=lambda e: e._first_slot)
        # Components that were made one after another form one run of slots.
        self._firsts: list[int] = []
        self._ends: list[int] = []
        self._shifts: list[int] = []
        self.count = 0
        for each in self.holders:
            if not self._ends or self._ends[-1] != each._first_slot:
                self._firsts.append(each._first_slot)
                self._ends.append(each._first_slot)
                self._shifts.append(each._first_slot - self.count)
            self._ends[-1] += each._slots.size
            self.count += each._slots.size
        self._runs = np.array([self._firsts, self._ends, self._shifts], np.intp)

    def of_one(self, slot: int) -> int:
        """Results read hundreds of single quantities, for which arrays are slow."""
        slot = self.moved.get(slot, slot)
        return slot - self._shifts[self._run_of(slot)]

    def of(self, slots: Indices) -> Indices:
        if not slots.size:
            return slots
        if self.moved:
            old, new = self._moves
            nearest = np.searchsorted(old, slots).clip(max=len(old) - 1)
            slots = np.where(old[nearest] == slots, new[nearest], slots)
        if (run := self._run_of(int(slots.min()))) == self._run_of(int(slots.max())):
            return np.asarray(slots - self._shifts[run])
        firsts, ends, shifts = self._runs
        runs = firsts.searchsorted(slots, side="right") - 1
        if (slots >= ends[runs]).any():
            raise StructureError(_FOREIGN)
        return np.asarray(slots - shifts[runs])

    def holder_of(self, slot: int) -> Component:
        slot = self.moved.get(slot, slot)
        self._run_of(slot)
        return self.holders[bisect_right(self.holders, slot, key=lambda e: e._first_slot) - 1]

    def leaders(self, pairs: list[tuple[Indices, Indices]]) -> Indices:
        """For each place, the first of those that the pairs of slots join it to."""
        left, right = (self.of(joined([pair[end] for pair in pairs])) for end in (0, 1))
        leaders, paired = np.arange(self.count), np.concatenate([left, right])
        while len(apart := np.flatnonzero(left != right)):
            left, right = left[apart], right[apart]
            np.minimum.at(leaders, led := np.maximum(left, right), np.minimum(left, right))
            _follow(leaders, led)
            left, right = leaders[left], leaders[right]
        _follow(leaders, paired)
        return leaders

    def _run_of(self, slot: int) -> int:
        run = bisect_right(self._firsts, slot) - 1
        if run < 0 or slot >= self._ends[run]:
            raise StructureError(_FOREIGN)
        return run


def _follow(leaders: Indices, places: Indices) -> None:
    """Give each of these places the leader at the end of its chain, halving the way each time."""
    while len(places):
        near = leaders[places]
        leaders[places] = far = leaders[near]
        places = places[far != near]


def joined(arrays: list[Any]) -> Indices:
    return np.concatenate([np.empty(0, np.intp), *arrays])

"""The models of the latest ratings. Building one takes longer than solving it."""

import os
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

_Model = TypeVar("_Model")

_MOST_MODELS = 8
_MOST_NODES = 250_000  # in all: some 5,000 segments, or 120 MB


class Shelf(Generic[_Model]):
    """Whoever takes a model has it alone, until it is put back."""

    def __init__(self) -> None:
        self.clear()
        if hasattr(os, "register_at_fork"):  # Another thread may hold a lock at that moment.
            os.register_at_fork(after_in_child=self.clear)

    def clear(self) -> None:
        self._lock = threading.Lock()
        self._kept: list[tuple[_Model, int]] = []

    def take(self, suits: Callable[[_Model], bool]) -> _Model | None:
        """A model for which ``suits`` raises is dropped, since it may be half changed."""
        with self._lock:
            for place in range(len(self._kept)):
                entry = self._kept.pop(place)
                if suits(entry[0]):
                    return entry[0]
                self._kept.insert(place, entry)
        return None

    def put(self, model: _Model, nodes: int) -> list[_Model]:
        """Returns those that are pushed off."""
        dropped = []
        with self._lock:
            kept = self._kept
            kept[:0] = [(model, nodes)] * (nodes <= _MOST_NODES)
            while len(kept) > _MOST_MODELS or sum(each for _, each in kept) > _MOST_NODES:
                dropped.append(kept.pop()[0])
        return dropped

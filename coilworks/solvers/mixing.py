"""Acceleration of a fixed-point iteration (Anderson, J. ACM 12, 1965)."""

from typing import Any

import numpy as np

from coilworks.framework.quantity import Floats

_THREADED = 10_000
_RIDGE = 1e-12  # Keeps the weights bounded when steps repeat each other.


def squared_length(vector: Floats) -> float:
    return float(_times(vector, vector))


def _times(rows: Floats, vector: Floats) -> Any:
    """By BLAS only below the size at which it starts threads, which cost more than they save."""
    return rows @ vector if max(rows.shape) < _THREADED else np.einsum("...j,j", rows, vector)


class Mixer:
    """Given each step as it comes, finds the mixture of the last few that would change least."""

    def __init__(self, size: int, depth: int) -> None:
        self._ends, self._changes = np.empty((2, depth, size))
        self._products = np.empty((depth, depth))
        self._last: tuple[Floats, Floats, float] | None = None
        self._count = 0

    def __call__(self, after: Floats, change: Floats) -> Floats:
        """Where to go instead of ``after``. The change that led there is scaled."""
        length = squared_length(change)
        last, self._last = self._last, (after, change, length)
        if last is None or not length < 4 * last[2]:
            self._count = 0
            return after
        place = self._count % len(self._changes)
        self._count += 1
        changes = self._changes[: self._count]
        np.subtract(after, last[0], out=self._ends[place])
        newest = np.subtract(change, last[1], out=changes[place])
        products = self._products[: self._count, : self._count]
        products[place] = products[:, place] = _times(changes, newest)
        products[place, place] *= 1 + _RIDGE
        try:
            weights = np.linalg.solve(products, _times(changes, change))
        except np.linalg.LinAlgError:
            self._count = 0
            return after
        return np.asarray(after - _times(self._ends[: self._count].T, weights))

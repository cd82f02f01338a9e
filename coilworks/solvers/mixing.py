"""Acceleration of a fixed-point iteration (Anderson, J. ACM 12, 1965)."""

import numpy as np

from coilworks.framework.quantity import Floats

_RIDGE = 1e-12  # Keeps the weights bounded when steps repeat each other.


def squared_length(vector: Floats) -> float:
    """Not by BLAS, whose threads cost far more than they save on vectors of this size."""
    return float(np.einsum("i,i", vector, vector))


class Mixer:
    """Given each step as it comes, returns the mixture of the last few that would change least."""

    def __init__(self, size: int, depth: int) -> None:
        self._ends, self._changes = np.empty((2, depth, size))
        self._products = np.empty((depth, depth))
        self._last: tuple[Floats, Floats, float] | None = None
        self._count = 0

    def __call__(self, before: Floats, change: Floats) -> Floats:
        """The change to make instead. Both are scaled, so that their elements compare."""
        after, length = before + change, squared_length(change)
        last, self._last = self._last, (after, change, length)
        if last is None or not length < 4 * last[2]:
            self._count = 0
            return change
        place = self._count % len(self._changes)
        self._count += 1
        changes = self._changes[: self._count]
        np.subtract(after, last[0], out=self._ends[place])
        newest = np.subtract(change, last[1], out=changes[place])
        products = self._products[: self._count, : self._count]
        products[place] = products[:, place] = np.einsum("ij,j", changes, newest)
        products[place, place] *= 1 + _RIDGE
        try:
            weights = np.linalg.solve(products, np.einsum("ij,j", changes, change))
        except np.linalg.LinAlgError:
            self._count = 0
            return change
        return np.asarray(change - np.einsum("i,ij", weights, self._ends[: self._count]))

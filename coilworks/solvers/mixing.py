"""Acceleration of a fixed-point iteration (Anderson, J. ACM 12, 1965)."""

import numpy as np

from coilworks.framework.quantity import Floats

_DEPTH = 12


class Mixer:
    """Given each step as it comes, returns the mixture of the last few that would change least."""

    def __init__(self, size: int) -> None:
        self._ends, self._changes = np.empty((2, _DEPTH, size))
        self._last: tuple[Floats, Floats, float] | None = None
        self._count = 0

    def __call__(self, before: Floats, after: Floats) -> Floats:
        """Both are scaled, so that their elements compare."""
        change = after - before
        length = float(np.square(change).sum())
        last, self._last = self._last, (after, change, length)
        if last is None or not length < 4 * last[2]:
            self._count = 0
            return after
        difference = change - last[1]
        size = float(np.square(difference).sum()) ** 0.5 or 1.0
        self._ends[self._count % _DEPTH] = (after - last[0]) / size
        self._changes[self._count % _DEPTH] = difference / size
        self._count += 1
        changes = self._changes[: self._count]
        weights = np.linalg.lstsq(changes @ changes.T, changes @ change, rcond=1e-12)[0]
        return np.asarray(after - weights @ self._ends[: self._count])

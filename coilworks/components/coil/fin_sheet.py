"""Which tubes conduct heat to each other through the fins that they share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from coilworks.framework.quantity import Flags, Floats, Indices

# The width of fin between two neighbours over their distance, in a regular lattice.
_HEXAGONAL, _SQUARE = 1 / math.sqrt(3), 1.0


def neighbouring_tubes(
    used: Flags, is_staggered: bool, fin_pitches: Sequence[float], joins_rows: bool = True
) -> tuple[Indices, Floats]:
    """For each tube, by row and place: the index of each neighbour, and that link's shape factor.

    A factor is 0 where the neighbour is missing or unused. Times a tube's own fin conductance, it
    is the same from both ends of a link, so what one tube loses the other gains.
    """
    row, place = np.indices(used.shape)
    steps: list[tuple[int, Any]] = [(0, -1), (0, 1)]
    steps += [(-1, 0), (1, 0)] * joins_rows
    if is_staggered:
        diagonal = np.where(row % 2, 1, -1)
        steps += [(-1, diagonal), (1, diagonal)]
    rows = np.stack([row + along for along, _ in steps], axis=-1)
    places = np.stack([place + across for _, across in steps], axis=-1)
    exists = (rows >= 0) & (rows < used.shape[0]) & (places >= 0) & (places < used.shape[1])
    rows, places = rows * exists, places * exists
    # Only the fins that two rows have in common join them.
    pitches = np.asarray(fin_pitches)
    common = np.minimum(pitches[row][..., None] / pitches[rows], 1.0)
    factors = exists * used[rows, places] * common * (_HEXAGONAL if is_staggered else _SQUARE)
    return rows * used.shape[1] + places, factors

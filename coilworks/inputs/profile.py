"""The spread of the air flow over the coil's face."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from coilworks.errors import InputError
from coilworks.files.documents import MAX_VALUES
from coilworks.inputs.quantities import as_list
from coilworks.units import quoted, to_si

Profile = tuple[float, ...] | tuple[tuple[float, ...], ...]


def read_profile(value: Any) -> Profile:
    items = as_list(value) or []
    if len(items) * len((items and as_list(items[0])) or [0]) > MAX_VALUES:
        raise InputError(f"give at most {MAX_VALUES:,} velocities")
    nested = [as_list(item) for item in items]
    is_flat = all(row is None for row in nested)
    rows = [[item] for item in items] if is_flat else [row or [] for row in nested]
    if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
        raise InputError(
            "give a list of relative velocities from top to bottom, or a list of equally long "
            "rows of them along the tubes"
        )
    grid = tuple(tuple(to_si(cell, "1", field="velocity") for cell in row) for row in rows)
    if (lowest := min(map(min, grid))) < 0:
        raise InputError(f"the velocity {lowest:g} is negative; air cannot flow backwards")
    if max(map(max, grid)) == 0:
        raise InputError("every velocity is zero; for still air, set the flow to zero")
    return tuple(row[0] for row in grid) if is_flat else grid


def resample_profile(profile: Any, lanes: int, slices: int) -> NDArray[np.float64]:
    """The share of the air in each cell: lanes from the top, slices from the near end.

    Each cell gets the flow that the profile puts through its area. None is a uniform profile.
    """
    try:
        velocities = np.array(read_profile([1] if profile is None else profile))
    except InputError as error:
        raise InputError(f"profile = {quoted(profile)}: {error}") from None
    flows = velocities.reshape(len(velocities), -1) / velocities.max()
    # Shrinking first keeps the array in between no larger than the profile or the result.
    if lanes <= len(flows):
        flows = _rebinned(_rebinned(flows, lanes).T, slices).T
    else:
        flows = _rebinned(_rebinned(flows.T, slices).T, lanes)
    shares: NDArray[np.float64] = flows / flows.sum()
    return shares


def _rebinned(flows: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    # Edges are whole numbers on a common scale, so a blocked cell gets exactly no air.
    old = len(flows)
    edges = np.union1d(np.arange(old + 1) * count, np.arange(count + 1) * old)
    pieces = flows[edges[:-1] // count] * np.diff(edges)[:, None]
    return np.add.reduceat(pieces, np.searchsorted(edges, np.arange(count) * old), axis=0)

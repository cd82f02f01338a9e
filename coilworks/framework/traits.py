"""The bounds, scales and kinds of nodes, merged from the declarations of their slots."""

from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from coilworks.framework.declarations import Medium, Output, Parameter, Total, Variable
from coilworks.framework.layout import layout_of
from coilworks.framework.quantity import Floats, Indices

_TRAITS = (
    *("minus_lower", "upper", "nominal", "max_step", "default"),
    *("proportional", "inertia", "drives", "steers"),
    *("parameter", "medium", "result", "sought", "amount"),
)
_AMOUNTS = ("W", "kg", "kg/s")  # These grow with the size of the equipment.


@cache
def _traits(kind: Any) -> Floats:
    """Each trait of each slot, coded so that the smallest value wins. A flag that is set is 0."""
    rows = [
        (
            -each.lower,
            each.upper,
            np.inf if each.nominal is None else each.nominal,
            each.max_step,
            np.inf if each.default is None else each.default,
            not each.proportional,
            not each.inertia,
            not each.drives,
            not each.steers,
            not isinstance(each, Parameter),
            not isinstance(each, Medium),
            not isinstance(each, Output | Total),
            not isinstance(each, Variable | Output | Total),
            each.unit not in _AMOUNTS,
        )
        for each in layout_of(kind).declarations.values()
    ]
    return np.array(rows, float).T


def merged_traits(kinds: list[tuple[Any, int]], nodes: Indices, size: int) -> dict[str, Floats]:
    """Each trait by node. ``nodes`` has the slots of so many instances of each kind, in order."""
    tables = [_traits(kind) for kind, _ in kinds]
    firsts = np.cumsum([0, *(each.shape[1] for each in tables)])
    columns = [
        np.tile(np.arange(first, last), count)
        for (first, last), (_, count) in zip(pairwise(firsts), kinds, strict=True)
    ]
    column_of_slot = np.concatenate([np.empty(0, np.intp), *columns])
    table = np.hstack([*tables, np.full((len(_TRAITS), 1), np.inf)])
    # Most nodes stand for slots that are declared alike, so any one of those speaks for all.
    alike: dict[bytes, int] = {}
    first_alike = np.array([alike.setdefault(e.tobytes(), n) for n, e in enumerate(table.T)])
    column_of_slot, column_of_node = first_alike[column_of_slot], np.full(size, -1)
    column_of_node[nodes] = column_of_slot
    others = np.flatnonzero(column_of_node[nodes] != column_of_slot)
    nodes, column_of_slot = nodes[others], column_of_slot[others]
    merged = {}
    for name, row in zip(_TRAITS, table, strict=True):
        merged[name] = row.take(column_of_node)
        np.minimum.at(merged[name], nodes, row[column_of_slot])
    return merged

"""The bounds, scales and kinds of nodes, merged from the declarations of their slots."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from coilworks.framework.declarations import Declaration, Medium, Output, Parameter, Total, Variable
from coilworks.framework.layout import layout_of
from coilworks.framework.quantity import Indices

_AMOUNTS = ("W", "kg", "kg/s")  # These grow with the size of the equipment.
# Of the slots of one node, the smallest number counts, and any flag that is set.
_NUMBERS: dict[str, Callable[[Declaration], float | None]] = {
    "minus_lower": lambda each: -each.lower,
    "upper": lambda each: each.upper,
    "nominal": lambda each: each.nominal,
    "max_step": lambda each: each.max_step,
    "default": lambda each: each.default,
}
_FLAGS: dict[str, Callable[[Declaration], bool]] = {
    "proportional": lambda each: each.proportional,
    "inertia": lambda each: each.inertia,
    "drives": lambda each: each.drives,
    "steers": lambda each: each.steers,
    "parameter": lambda each: isinstance(each, Parameter),
    "medium": lambda each: isinstance(each, Medium),
    "result": lambda each: isinstance(each, Output | Total),
    "sought": lambda each: isinstance(each, Variable | Output | Total),
    "amount": lambda each: each.unit in _AMOUNTS,
}


@cache
def _traits(kind: Any) -> list[tuple[float, ...]]:
    """For each slot its numbers, and then its flags as the bits of one more."""
    return [
        (
            *(np.inf if (found := read(each)) is None else found for read in _NUMBERS.values()),
            sum(bool(read(each)) << bit for bit, read in enumerate(_FLAGS.values())),
        )
        for each in layout_of(kind).declarations.values()
    ]


def merged_traits(holders: list[tuple[Any, Indices]], size: int) -> dict[str, Any]:
    """Each trait by node, from the class and the nodes of each component."""
    # Most nodes stand for slots that are declared alike, so any one of those speaks for all.
    sorts = {(*[np.inf] * len(_NUMBERS), 0.0): 0}
    sorts_in = {
        kind: np.array([sorts.setdefault(each, len(sorts)) for each in _traits(kind)])
        for kind in {kind for kind, _ in holders}
    }
    sort_of = np.zeros(size, np.intp)
    for kind, nodes in holders:
        sort_of[nodes] = sorts_in[kind]
    others = [np.empty((2, 0), np.intp)]
    for kind, nodes in holders:
        if len(places := np.flatnonzero(sort_of.take(nodes) != sorts_in[kind])):
            others.append(np.array([nodes.take(places), sorts_in[kind][places % nodes.shape[-1]]]))
    nodes, other_sorts = np.hstack(others)

    *numbers, flags = np.array(list(sorts)).T
    merged = {}
    for name, row in zip(_NUMBERS, numbers, strict=True):
        merged[name] = row.take(sort_of)
        np.minimum.at(merged[name], nodes, row[other_sorts])
    bits = flags.astype(np.uint16).take(sort_of)
    np.bitwise_or.at(bits, nodes, flags.astype(np.uint16)[other_sorts])
    return merged | {name: (bits & 1 << bit) > 0 for bit, name in enumerate(_FLAGS)}

"""Finds the mass balance that a closed loop makes redundant."""

from collections import Counter
from typing import Any

from coilworks.framework.quantity import Indices


def redundant_balances(totals: Indices, terms: Any, balances: Indices) -> list[int]:
    """One balance of each closed loop, where the balances add up to 0 = 0."""
    group_of: dict[int, tuple[set[int], Counter[int]]] = {}
    for row in balances.tolist():
        span = slice(terms.indptr[row], terms.indptr[row + 1])
        flows = terms.indices[span].tolist()
        # A balance may be written either way round, so only the count of each flow matters.
        rows, counts = {row}, Counter([int(totals[row]), *flows])
        for other_rows, other_counts in {
            id(group_of[flow]): group_of[flow] for flow in counts if flow in group_of
        }.values():
            rows |= other_rows
            counts.update(other_counts)
        group_of.update(dict.fromkeys(counts, (rows, counts)))
    groups = {id(group): group for group in group_of.values()}.values()
    return [max(rows) for rows, counts in groups if set(counts.values()) == {2}]

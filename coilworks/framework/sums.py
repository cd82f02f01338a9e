"""The linear equations of a flattened model."""

from dataclasses import dataclass

import numpy as np

from coilworks.framework.quantity import Flags, Floats, Indices


@dataclass(frozen=True)
class Sums:
    """Each of ``totals`` is the weighted sum of the ``terms`` in its row. Both are nodes."""

    totals: Indices
    is_weak: Flags
    rows: Indices
    terms: Indices
    weights: Floats

    def add_up(self, values: Floats) -> Floats:
        products = self.weights * values.take(self.terms)
        return np.bincount(self.rows, products, len(self.totals)).astype(float, copy=False)

    def uses(self, nodes: Flags) -> Flags:
        """Which sums have one of these among their terms."""
        found = np.zeros(len(self.totals), bool)
        found[self.rows[nodes[self.terms]]] = True
        return found

    def only(self, is_kept: Flags) -> "Sums":
        kept, rows = np.flatnonzero(is_kept[self.rows]), np.cumsum(is_kept) - 1
        return Sums(
            self.totals[is_kept],
            self.is_weak[is_kept],
            rows[self.rows[kept]],
            self.terms[kept],
            self.weights[kept],
        )

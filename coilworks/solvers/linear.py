"""Sparse LU factorisation that keeps its ordering from one Jacobian to the next."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from coilworks.framework.equations import Equations
from coilworks.framework.quantity import Floats, Indices


class SingularError(ArithmeticError):
    """The Jacobian cannot be factorised."""


@dataclass(frozen=True)
class Factors:
    """A factorised Jacobian."""

    lu: Any
    row_scale: Floats
    row_order: Indices
    column_order: Indices

    def solve(self, right_side: Floats) -> Floats:
        """Solve for a vector, or for each column of a matrix."""
        solution = np.empty_like(right_side)
        scaled = (right_side.T / self.row_scale).T
        solution[self.column_order] = self.lu.solve(scaled[self.row_order])
        return solution


class LinearSolver:
    """Factorises matrices that have the pattern of a system's square Jacobian.

    Finding a fill-reducing order costs as much as a factorisation, so it is done once, and
    later matrices are handed over already permuted.
    """

    def __init__(self, equations: Equations) -> None:
        self._size = equations.shape[0]
        count = np.searchsorted(equations.columns, self._size)
        self._rows, self._columns = equations.rows[:count], equations.columns[:count]
        self._row_order = self._column_order = np.arange(self._size)
        self._is_ordered = False
        self._arrange(np.arange(count), self._rows, self._columns)

    def factorise(self, entries: Floats, column_scale: Floats) -> Factors:
        entries = entries[: len(self._rows)]
        # Dividing by the sum keeps the long rows of totals from being chosen as pivots.
        row_scale = np.bincount(self._rows, abs(entries) * column_scale[self._columns], self._size)
        if not (np.isfinite(row_scale).all() and row_scale.all()):
            raise SingularError
        self._matrix.data = (entries / row_scale[self._rows])[self._entry_order]
        try:
            # A coil's matrix has no dense blocks, so SuperLU's supernodes only cost time.
            lu = splu(
                self._matrix,
                permc_spec="NATURAL" if self._is_ordered else "COLAMD",
                diag_pivot_thresh=0.01 if self._is_ordered else 1.0,
                relax=1,
                panel_size=1,
            )
        except RuntimeError as error:
            raise SingularError from error
        factors = Factors(lu, row_scale.astype(float), self._row_order, self._column_order)
        if not self._is_ordered:
            self._is_ordered = True
            self._row_order, self._column_order = np.argsort(lu.perm_r), np.argsort(lu.perm_c)
            rows, columns = lu.perm_r[self._rows], lu.perm_c[self._columns]
            self._arrange(np.argsort(columns.astype(np.int64) * self._size + rows), rows, columns)
        return factors

    def _arrange(self, order: Indices, rows: Any, columns: Any) -> None:
        self._entry_order = order
        starts = np.concatenate([[0], np.cumsum(np.bincount(columns, minlength=self._size))])
        self._matrix = sparse.csc_array(
            (np.ones(len(order)), rows[order].astype(np.intc), starts.astype(np.intc)),
            shape=(self._size, self._size),
        )


_SOLVERS: WeakKeyDictionary[Equations, LinearSolver] = WeakKeyDictionary()


def linear_solver(equations: Equations) -> LinearSolver:
    if equations not in _SOLVERS:
        _SOLVERS[equations] = LinearSolver(equations)
    return _SOLVERS[equations]

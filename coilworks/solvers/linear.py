"""Sparse LU factorisation that keeps its ordering from one Jacobian to the next."""

from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from coilworks.framework.equations import Equations
from coilworks.framework.quantity import Floats, Indices

# Past this many unknowns, the fill that weak sums cause costs more than iterating on them.
_LARGEST_EXACT = 6000
_KRYLOV_STEPS = 20


class SingularError(ArithmeticError):
    """The Jacobian cannot be factorised."""


@dataclass(frozen=True)
class Factors:
    """A factorised Jacobian, less the entries in ``remainder`` if there are any."""

    lu: Any
    row_scale: Floats
    column_scale: Floats
    row_order: Indices
    column_order: Indices
    remainder: Any = None

    def solve(self, right_side: Floats, tolerance: float = 1e-10) -> Floats:
        """Solve for a vector, or for each column of a matrix.

        With a remainder, GMRES makes up for it, to a relative ``tolerance``. If it cannot, the
        answer is NaN.
        """
        if self.remainder is None:
            solution = np.empty_like(right_side)
            scaled = (right_side.T / self.row_scale).T
            solution[self.column_order] = self.lu.solve(scaled[self.row_order])
            return solution
        if right_side.ndim > 1:
            return np.column_stack([self.solve(each, tolerance) for each in right_side.T])
        plain, scale = replace(self, remainder=None), self.column_scale
        first = plain.solve(right_side) / scale
        if not np.isfinite(first).all():
            return first

        def apply(step: Any) -> Any:
            return step + plain.solve(self.remainder @ (step * scale)) / scale

        operator: Any = LinearOperator((len(scale),) * 2, matvec=apply, dtype=float)
        step, failed = gmres(operator, first, rtol=tolerance, restart=_KRYLOV_STEPS, maxiter=40)
        return np.asarray(step * (np.nan if failed else scale))


class LinearSolver:
    """Factorises matrices that have the pattern of a system's square Jacobian.

    Finding a fill-reducing order costs as much as a factorisation, so it is done once, and
    later matrices are handed over already permuted.
    """

    def __init__(self, equations: Equations) -> None:
        self._size = size = equations.shape[0]
        count = np.searchsorted(equations.columns, size)
        self._rows, self._columns = rows, columns = (
            equations.rows[:count],
            equations.columns[:count],
        )
        leading = np.where(equations.leading < 0, -1, equations.column_of[equations.leading])
        is_weak = np.zeros(count, bool)
        if size > _LARGEST_EXACT:
            is_weak = np.isin(rows, equations.weak_rows) & (columns != leading[rows])
        self._kept, self._weak = np.flatnonzero(~is_weak), np.flatnonzero(is_weak)
        self._is_ordered = False
        self._found_places: tuple[Any, Any] | None = None
        self._arrange(_diagonal_places(leading), np.arange(size))

    def factorise(self, entries: Floats, column_scale: Floats) -> Factors:
        if self._found_places and not self._is_ordered:
            self._arrange(*self._found_places)
            self._is_ordered = True
        entries = entries[: len(self._rows)]
        # Dividing by the sum keeps the long rows of totals from being chosen as pivots.
        scaled = entries * column_scale[self._columns]
        row_scale = np.bincount(self._rows, abs(scaled), self._size).astype(float)
        if not (np.isfinite(row_scale).all() and row_scale.all()):
            raise SingularError
        self._matrix.data = (entries / row_scale[self._rows])[self._entry_order]
        try:
            # A coil's matrix has no dense blocks, so SuperLU's supernodes only cost time.
            lu = splu(
                self._matrix,
                permc_spec="NATURAL" if self._is_ordered else "COLAMD",
                diag_pivot_thresh=0.01,
                relax=1,
                panel_size=1,
            )
        except RuntimeError as error:
            raise SingularError from error
        remainder = None
        if len(weak := self._weak):
            places = self._rows[weak], self._columns[weak]
            remainder = sparse.csr_array((entries[weak], places), shape=self._matrix.shape)
        if not self._is_ordered:
            self._found_places = lu.perm_r[np.argsort(self._row_order)], lu.perm_c.copy()
        return Factors(lu, row_scale, column_scale, self._row_order, self._column_order, remainder)

    def _arrange(self, row_places: Any, column_places: Any) -> None:
        """Lay the matrix out with each row and column at its place."""
        self._row_order, self._column_order = np.argsort(row_places), np.argsort(column_places)
        places = row_places[self._rows[self._kept]], column_places[self._columns[self._kept]]
        numbered: Any = sparse.csc_array((self._kept + 1.0, places), shape=(self._size,) * 2)
        self._entry_order = numbered.data.astype(np.intp) - 1
        self._matrix = numbered


def _diagonal_places(leading: Indices) -> Indices:
    """Put each row at the column that it mainly sets. Pivots found there make the least fill."""
    columns, rows = np.unique(leading, return_index=True)
    is_claimed = (columns >= 0) & (columns < len(leading))
    places = np.full(len(leading), -1)
    places[rows[is_claimed]] = columns[is_claimed]
    places[places < 0] = np.setdiff1d(np.arange(len(leading)), columns, assume_unique=True)
    return places


_SOLVERS: WeakKeyDictionary[Equations, LinearSolver] = WeakKeyDictionary()


def linear_solver(equations: Equations) -> LinearSolver:
    if equations not in _SOLVERS:
        _SOLVERS[equations] = LinearSolver(equations)
    return _SOLVERS[equations]

"""LU factors of sparse matrices that share a pattern: by KLU, or by SuperLU where that is missing.

KLU (Davis and Palamadai Natarajan, ACM TOMS 37, 2010) is made for circuits. Like a coil, they fall
into chains with no dense blocks, on which it is two to three times as fast.
"""

import weakref
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal, Protocol

import numpy as np

from coilworks.framework.quantity import Floats, Indices

try:
    _klu: Any = import_module("nbklu._ext")
except ImportError:  # It has wheels for Linux and Windows on x86-64.
    _klu = None


class SingularError(ArithmeticError):
    """The matrix cannot be factorised."""


class LU(Protocol):
    @property
    def nonzeros(self) -> int: ...

    def solve(self, right_side: Floats) -> Floats:
        """For a vector, or for each column of a matrix."""


class Pattern(Protocol):
    is_regular: bool
    """Whether it is known that each row can be matched to a column of its own."""

    def factorise(self, entries: Floats) -> LU: ...


def pattern_of(
    rows: Indices, columns: Indices, kept: Indices, leading: Indices, is_directed: bool
) -> Pattern:
    """The square pattern of those entries that are ``kept``.

    Args:
        leading: For each row, the column that it mainly sets, or -1.
        is_directed: Whether few entries have a partner across the diagonal.
    """
    # Pivots found where each row is at the column that it mainly sets make the least fill.
    size = len(leading)
    row_of = np.full(size + 1, -1)
    row_of[np.minimum(leading, size)[::-1]] = np.arange(size)[::-1]
    row_of = row_of[:size]
    if _klu is None or not size:
        return _SuperLUPattern(rows[kept], columns[kept], kept, row_of)
    return _KluPattern(rows[kept], columns[kept], kept, row_of, is_directed)


class _KluPattern:
    def __init__(
        self, rows: Indices, columns: Indices, kept: Indices, row_of: Indices, is_directed: bool
    ) -> None:
        # KLU matches each column in turn to its first free row, so those with no row go last.
        self._size = len(row_of)
        self.column_places: Indices = np.argsort(np.argsort(row_of < 0, kind="stable"))
        places = self.column_places[columns]
        order = np.argsort(2 * places + (rows != row_of[columns]), kind="stable")
        self._order = kept[order]
        starts = np.concatenate([[0], np.bincount(places, minlength=self._size).cumsum()])
        self._arrays = starts.astype(np.int32), rows[order].astype(np.int32)
        common = _klu_settings()
        common.ordering = int(is_directed)  # COLAMD, or else AMD
        self.symbolic = _klu.analyze(self._size, *self._arrays, common)
        weakref.finalize(self, self.symbolic.free, common)  # nbklu frees nothing by itself.
        self.is_regular = bool(self.symbolic.structural_rank == self._size)

    def factorise(self, entries: Floats) -> LU:
        common = _klu_settings()
        numeric = _klu.factor(*self._arrays, entries.take(self._order), self.symbolic, common)
        if common.status == _klu.KLU_SINGULAR:
            raise SingularError
        if common.status != _klu.KLU_OK:
            raise MemoryError(f"KLU could not factorise {self._size} equations")
        found = _Klu(self, numeric, common)
        weakref.finalize(found, numeric.free, common)
        return found


def _klu_settings() -> Any:
    common = _klu.Common()
    common.defaults()
    common.scale = 1  # Dividing by the sum keeps the long rows of totals from being pivots.
    return common


@dataclass(frozen=True)
class _Klu:
    pattern: _KluPattern
    numeric: Any
    common: Any

    @property
    def nonzeros(self) -> int:
        return int(self.numeric.lnz + self.numeric.unz + self.numeric.nzoff)

    def solve(self, right_side: Floats) -> Floats:
        size, found = len(right_side), np.array(right_side.T, float, order="C")
        if found.size:
            count = found.size // size
            _klu.solve(self.pattern.symbolic, self.numeric, size, count, found.ravel(), self.common)
        return found.T.take(self.pattern.column_places, axis=0)


class _SuperLUPattern:
    """Finding an order costs as much as a factorisation, so later matrices come in the first's."""

    is_regular = False

    def __init__(self, rows: Indices, columns: Indices, kept: Indices, row_of: Indices) -> None:
        self._rows, self._columns, self._kept, self._size = rows, columns, kept, len(row_of)
        row_of = row_of.copy()
        row_of[row_of < 0] = np.setdiff1d(np.arange(self._size), row_of)
        self._row_places = np.argsort(row_of)
        self._ordering: Literal["COLAMD", "NATURAL"] = "COLAMD"
        self._arrange(np.arange(self._size))

    def factorise(self, entries: Floats) -> LU:
        from scipy.sparse.linalg import splu

        entries = entries[self._kept]
        row_scale = np.bincount(self._rows, abs(entries), self._size).astype(float)
        if not row_scale.all():
            raise SingularError
        self._matrix.data = (entries / row_scale[self._rows])[self._order]
        try:
            # A coil's matrix has no dense blocks, so SuperLU's supernodes only cost time.
            lu = splu(self._matrix, self._ordering, diag_pivot_thresh=0.01, relax=1, panel_size=1)
        except RuntimeError as error:
            raise SingularError from error
        found = _SuperLU(lu, row_scale, self._row_order, self._places)
        if self._ordering != "NATURAL":
            self._ordering = "NATURAL"
            self._arrange(lu.perm_c.copy())
        return found

    def _arrange(self, places: Any) -> None:
        """Lay the matrix out with each column, and the row that sets it, at its place."""
        from scipy.sparse import csc_array

        row_places = places[self._row_places]
        self._row_order, self._places = np.argsort(row_places), places
        numbers = np.arange(len(self._rows)) + 1.0
        at = row_places[self._rows], places[self._columns]
        self._matrix: Any = csc_array((numbers, at), shape=(self._size,) * 2)
        self._order = self._matrix.data.astype(np.intp) - 1


@dataclass(frozen=True)
class _SuperLU:
    lu: Any
    row_scale: Floats
    row_order: Indices
    column_places: Indices

    @property
    def nonzeros(self) -> int:
        return int(self.lu.nnz)

    def solve(self, right_side: Floats) -> Floats:
        scaled = (right_side.T / self.row_scale).T
        return np.asarray(self.lu.solve(scaled[self.row_order])[self.column_places])

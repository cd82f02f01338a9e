"""LU factors of sparse matrices that share a pattern: by KLU, or by SuperLU where that is missing.

KLU (Davis and Palamadai Natarajan, ACM TOMS 37, 2010) is made for circuits. Like a coil, they fall
into chains with no dense blocks, on which it is two to three times as fast.
"""

import weakref
from importlib import import_module
from typing import Any, Protocol

import numpy as np

from coilworks.framework.quantity import Floats, Indices

try:
    _klu: Any = import_module("nbklu._ext")
except ImportError:  # It has wheels for Linux and Windows on x86-64.
    _klu = None


class SingularError(ArithmeticError):
    """The matrix cannot be factorised."""


class LU(Protocol):
    nonzeros: int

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
        symbolic = _klu.analyze(self._size, *self._arrays, common)
        self.is_regular = bool(symbolic.structural_rank == self._size)
        self.native = _owned(self, symbolic, common)

    def factorise(self, entries: Floats) -> LU:
        common = _klu_settings()
        numeric = _klu.factor(*self._arrays, entries.take(self._order), self.native[0], common)
        if common.status == _klu.KLU_SINGULAR:
            raise SingularError
        if common.status != _klu.KLU_OK:
            raise MemoryError(f"KLU could not factorise {self._size} equations")
        return _Klu(self, numeric, common)


class _Klu:
    def __init__(self, pattern: _KluPattern, numeric: Any, common: Any) -> None:
        self._pattern, self.native = pattern, _owned(self, numeric, common)
        self.nonzeros = int(numeric.lnz + numeric.unz + numeric.nzoff)

    def solve(self, right_side: Floats) -> Floats:
        size, found = len(right_side), np.array(right_side.T, float, order="C")
        if found.size:
            (symbolic, _), (numeric, common) = self._pattern.native, self.native
            _klu.solve(symbolic, numeric, size, found.size // size, found.ravel(), common)
        return found.T.take(self._pattern.column_places, axis=0)


def _klu_settings() -> Any:
    common = _klu.Common()
    common.defaults()
    common.scale = 1  # Dividing by the sum keeps the long rows of totals from being pivots.
    return common


def _owned(owner: object, made: Any, common: Any) -> list[Any]:
    """nbklu frees nothing by itself, and complains of each object that is left when Python ends."""

    def free(native: list[Any]) -> None:
        native[0].free(native[1])
        native.clear()

    weakref.finalize(owner, free, native := [made, common])
    return native


class _SuperLUPattern:
    """Finding an order costs as much as a factorisation, so it is done once."""

    is_regular = False

    def __init__(self, rows: Indices, columns: Indices, kept: Indices, row_of: Indices) -> None:
        from scipy.sparse import csc_array, eye_array
        from scipy.sparse.linalg import spilu

        self._rows, self._kept, size = rows, kept, len(row_of)
        self._shape, row_of = (size, size), row_of.copy()
        row_of[row_of < 0] = np.setdiff1d(np.arange(size), row_of)
        diagonal_places = np.argsort(row_of)
        self.column_places: Indices = np.arange(size)
        if size:  # SciPy gives an order only with factors, and these are the cheapest.
            faint = np.full(len(rows), 1e-9), (diagonal_places[rows], columns)
            nearly_unit: Any = csc_array(faint, self._shape) + eye_array(size, format="csc")
            self.column_places = spilu(nearly_unit, relax=1, panel_size=1).perm_c.astype(np.intp)
        row_places = self.column_places[diagonal_places]
        self.row_order: Indices = np.argsort(row_places)
        at = row_places[rows], self.column_places[columns]
        numbered = csc_array((np.arange(len(rows)) + 1.0, at), self._shape)
        self._order = numbered.data.astype(np.intp) - 1
        self._arrays: Any = numbered.indices, numbered.indptr

    def factorise(self, entries: Floats) -> LU:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        entries = entries[self._kept]
        row_scale = np.bincount(self._rows, abs(entries), self._shape[0]).astype(float)
        if not row_scale.all():
            raise SingularError
        data = (entries / row_scale[self._rows])[self._order]
        try:
            # A coil's matrix has no dense blocks, so SuperLU's supernodes only cost time.
            matrix = csc_array((data, *self._arrays), self._shape)
            lu = splu(matrix, "NATURAL", diag_pivot_thresh=0.01, relax=1, panel_size=1)
        except RuntimeError as error:
            raise SingularError from error
        return _SuperLU(self, lu, row_scale)


class _SuperLU:
    def __init__(self, pattern: _SuperLUPattern, lu: Any, row_scale: Floats) -> None:
        self._pattern, self._lu, self._row_scale = pattern, lu, row_scale
        self.nonzeros = int(lu.nnz)

    def solve(self, right_side: Floats) -> Floats:
        scaled, pattern = (right_side.T / self._row_scale).T, self._pattern
        return np.asarray(self._lu.solve(scaled[pattern.row_order])[pattern.column_places])

"""Find the polynomial with the fewest terms that meets a tolerance at every sample."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev
from numpy.typing import NDArray

Array = NDArray[np.float64]
_Terms = NDArray[np.intp]


@dataclass
class Regression:
    """Rows of coefficients for ``numerics.surface``, and the worst error in tolerances."""

    rows: list[list[float]]
    error: float

    @property
    def terms(self) -> int:
        """The number of coefficients."""
        return sum(len(row) for row in self.rows)


def fit_curve(x: Array, values: Array, tolerance: Array | float) -> Regression:
    """A polynomial in x, which runs from -1 to 1."""
    return fit_surface(x, np.zeros_like(x), values, tolerance, shape=(1, 22))


def fit_surface(
    x: Array,
    y: Array,
    values: Array,
    tolerance: Array | float,
    *,
    factor: Array | float = 1.0,
    y_range: tuple[float, float] = (-1.0, 1.0),
    shape: tuple[int, int] = (12, 16),
    min_slope: float | None = None,
) -> Regression:
    """A polynomial in x and y that, times ``factor``, follows the values.

    ``shape`` limits the numbers of powers of y and of x. ``min_slope`` bounds the slope in y.
    """
    if not np.isfinite(values).all():
        raise ValueError("some samples are not numbers")
    scaled_y = (2 * y - sum(y_range)) / (y_range[1] - y_range[0])
    basis = chebyshev.chebvander2d(scaled_y, x, [shape[0] - 1, shape[1] - 1])
    matrix, target = basis * np.reshape(factor / tolerance, (-1, 1)), values / tolerance

    candidates = []
    sets = _eliminate(matrix, target, shape)
    for terms in sets:
        coefficients, error = _minimax(matrix[:, terms], target)
        if min_slope is not None and (error <= 1 or terms is sets[-1]):
            slopes = _slope_basis(shape)[:, terms] / min_slope
            coefficients, error = _keep_rising(matrix[:, terms], target, slopes)
        elif min_slope is not None:
            continue
        candidates.append((terms, coefficients, error))
        if error <= 1:
            break
    else:
        # The samples are not smooth enough. More terms would only chase their noise.
        reachable = 1.15 * min(error for _, _, error in candidates)
        terms, coefficients, error = next(each for each in candidates if each[2] <= reachable)

    table = np.zeros(shape)
    table.flat[terms] = coefficients
    table = _to_powers(shape[0], y_range) @ table @ _to_powers(shape[1], (-1.0, 1.0)).T
    lengths = np.bincount(terms // shape[1])
    return Regression([table[row, :length].tolist() for row, length in enumerate(lengths)], error)


def _eliminate(matrix: Array, target: Array, shape: tuple[int, int]) -> list[_Terms]:
    """Sets of terms worth a try, smallest first, found by dropping the least useful in turn.

    No row is ever longer than the one before it, so a set keeps its size in plain powers.
    """
    normal = matrix.T @ matrix
    covariance = np.linalg.inv(normal + 1e-13 * np.diag(np.diag(normal)))
    coefficients = covariance @ (matrix.T @ target)
    coefficients += covariance @ (matrix.T @ (target - matrix @ coefficients))
    lengths = [shape[1]] * shape[0] + [0]
    kept = np.ones(len(coefficients), dtype=bool)
    squares = float(np.sum((matrix @ coefficients - target) ** 2))
    limit = max(0.45 * len(target), 4 * squares)
    sets: list[_Terms] = []
    while squares <= limit and kept.any():
        sets.append(np.flatnonzero(kept))
        corners = [
            row * shape[1] + lengths[row] - 1
            for row in range(shape[0])
            if lengths[row] > lengths[row + 1]
        ]
        costs = coefficients[corners] ** 2 / covariance[corners, corners]
        term = corners[int(np.argmin(costs))]
        column = covariance[:, term].copy()
        coefficients -= column * (coefficients[term] / column[term])
        covariance -= np.outer(column, column / column[term])
        squares += float(costs.min())
        kept[term] = False
        lengths[term // shape[1]] -= 1
    sets.reverse()
    # Large sets differ little from their neighbours, so the steps between tries grow.
    picks = {min(round(1.3**step) - 1, len(sets) - 1) for step in range(24)}
    return [sets[pick] for pick in sorted(picks)]


def _minimax(matrix: Array, target: Array) -> tuple[Array, float]:
    """Lawson's reweighting, which moves least squares towards the least worst error."""
    weights = np.ones(len(target))
    coefficients = np.zeros(matrix.shape[1])
    best, least = coefficients, np.inf
    for step in range(10):
        weighted = matrix.T * weights
        residual = target - matrix @ coefficients
        coefficients = coefficients + np.linalg.solve(weighted @ matrix, weighted @ residual)
        errors = np.abs(matrix @ coefficients - target)
        if errors.max() < least:
            best, least = coefficients, float(errors.max())
        if least <= 1 or (step >= 2 and least > 1.6):
            break
        weights *= errors
        weights = weights / weights.mean() + 0.02
    return best, least


def _slope_basis(shape: tuple[int, int]) -> Array:
    """The slope in y of every term, on a fine grid."""
    along_y = chebyshev.chebval(np.linspace(-1, 1, 121), chebyshev.chebder(np.eye(shape[0]))).T
    along_x = chebyshev.chebvander(chebyshev.chebpts2(30), shape[1] - 1)
    return np.asarray(np.kron(along_y, along_x), dtype=float)


def _keep_rising(matrix: Array, target: Array, slopes: Array) -> tuple[Array, float]:
    """As ``_minimax``, with every slope held at 1 or more.

    Each step is a least-distance problem (Lawson and Hanson, 1974, chapter 23).
    """
    from scipy.optimize import nnls

    weights = np.ones(len(target))
    fits = []
    for _ in range(8):
        orthogonal, triangular = np.linalg.qr(matrix * np.sqrt(weights)[:, None])
        inverse = np.linalg.inv(triangular)
        free = inverse @ (orthogonal.T @ (target * np.sqrt(weights)))
        dual = np.vstack([(slopes @ inverse).T, 1 - slopes @ free])
        goal = np.eye(len(dual))[-1]
        residual = dual @ nnls(dual, goal)[0] - goal
        coefficients = free - inverse @ residual[:-1] / residual[-1]
        errors = np.abs(matrix @ coefficients - target)
        fits.append((coefficients, float(errors.max())))
        if errors.max() <= 1 or errors.max() > 1 + 3 / len(fits):
            break
        weights *= errors
        weights = weights / weights.mean() + 0.02
    return min(fits, key=lambda fit: fit[1])


@cache
def _to_powers(size: int, domain: tuple[float, float]) -> Array:
    """The matrix that turns Chebyshev coefficients on a domain into plain powers."""
    matrix = np.zeros((size, size))
    for degree in range(size):
        powers = Chebyshev.basis(degree, domain=domain).convert(kind=Polynomial).coef
        matrix[: degree + 1, degree] = powers
    return matrix

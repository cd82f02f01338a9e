"""Which readings the others contradict, in a fit that is linearised about some parameters."""

import numpy as np

from coilworks.framework.quantity import Flags, Floats, Indices

_FALSE_ALARMS = 0.02  # the chance that sound readings lose one to Student's test


def judge(
    errors: Floats, slopes: Floats, groups: Indices, absurd: Flags, repeated: Flags
) -> tuple[Flags, Flags]:
    """The readings to set aside, and those to keep but to name.

    Errors and slopes are in units of a reading's usual error. A reading is judged by what the
    others predict for it, and by how well those of its own output agree among themselves.
    """
    aside = absurd & (np.bincount(groups, ~absurd)[groups] > 0)
    doubtful = np.zeros_like(aside)
    errors = np.clip(errors, -1e6, 1e6)
    sizes = abs(_robust_errors(errors, slopes, np.where(aside, 0.0, np.where(repeated, 0.3, 1.0))))
    typical = np.ones(len(errors))
    for group in np.unique(groups):
        own = sizes[(groups == group) & ~aside & ~repeated]
        typical[groups == group] = max(np.quantile(own, 0.5, method="lower"), 1) if own.size else 1
    errors, slopes = errors / typical, slopes / typical[:, None]
    suspects = np.flatnonzero((sizes > 2 * typical) & ~aside)
    aside[suspects] = True
    # The mildest come back first, so that the worst are judged by all that is sound.
    for index in suspects[np.argsort(sizes[suspects])]:
        kept = ~aside
        peers = groups[kept] == groups[index]
        if not peers.any() or np.linalg.matrix_rank(slopes[kept]) < slopes.shape[1]:
            aside[index] = False
            continue
        response = np.linalg.pinv(slopes[kept])
        left = errors - slopes @ (response @ errors[kept])
        freedom = np.sum(1 - np.einsum("ij,ji->i", slopes[kept], response)[peers])
        gap = abs(left[index]) / np.sqrt(1 + np.sum((slopes[index] @ response) ** 2))
        size = gap * typical[index]
        if freedom < 0.5:  # With no reading to spare, there is no telling which one is wrong.
            aside[index] = False
            doubtful[~aside & (groups == groups[index])] |= size > 8
            continue
        ratio = gap / max(np.sqrt(np.sum(left[kept][peers] ** 2) / freedom), 1e-12)
        tests = [(25, 3), (10, 6), (3.5, _student(freedom, len(errors)))]
        tests += [(2, 3)] if repeated[index] else []
        aside[index] = any(size > least and ratio > times for least, times in tests)
        doubtful[index] = size > 4 and ratio > 4
    return aside, doubtful & ~aside


def _student(freedom: float, count: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 1 - _FALSE_ALARMS / (2 * count)))


def _robust_errors(errors: Floats, slopes: Floats, weights: Floats) -> Floats:
    """What a fit of least absolute errors leaves. A few wild readings do not move it."""
    # Where the readings are evenly split, a light pull to the present parameters decides.
    matrix = np.vstack([slopes * weights[:, None], np.diag(0.3 * np.median(abs(slopes), axis=0))])
    target = np.concatenate([errors * weights, np.zeros(slopes.shape[1])])
    step = np.zeros(slopes.shape[1])
    for _ in range(60):
        roots = np.maximum(abs(target - matrix @ step), 0.3) ** -0.5
        step = np.linalg.lstsq(matrix * roots[:, None], target * roots, rcond=None)[0]
    return np.asarray(errors - slopes @ step)

"""Conformal p-values from float scores. A larger score is more novel."""

import numpy as np

from minstorey.fast._kernels.compile import Floats, Ints, kernel, twin_of
from minstorey.fast.family import read_only
from minstorey.fast.tuning import DEFAULT, Tuning

__all__ = ["conformal_pvalues", "p_tilde", "pvalues_and_ties", "snap"]

_LANES = 32


def conformal_pvalues(calibration: Floats, test: Floats) -> Floats:
    """The floats nearest to (1 + #{calibration ≥ score}) / (n + 1)."""
    return pvalues_and_ties(calibration, test)[0]


def pvalues_and_ties(
    calibration: Floats, test: Floats, tuning: Tuning = DEFAULT
) -> tuple[Floats, int]:
    """The p-values, and the number of test scores that equal a calibration score."""
    in_order = bool(np.all(calibration[:-1] <= calibration[1:]))
    ordered, scores = read_only(calibration if in_order else np.sort(calibration)), read_only(test)
    p = np.empty(scores.size)
    ties = tuning.spread(lambda _, i, j: _search(ordered, scores[i:j], p[i:j]), scores.size, 4)
    return p, sum(ties)


def p_tilde(calibration: Floats, test: Floats, i: int) -> Floats:
    """The family p̃ of Theorem 3.1: test point `i` joins the calibration set and has p-value 0."""
    pool = np.sort(np.append(calibration, test[i]))
    p: Floats = (pool.size - pool.searchsorted(test)) / pool.size
    p[i] = 0.0
    return p


@kernel
def _search(ordered: Floats, scores: Floats, p: Floats) -> int:
    """Binary searches, run side by side so that their cache misses overlap."""
    n, ties = ordered.size, 0
    base: Ints = np.empty(_LANES, np.int64)
    for start in range(0, scores.size, _LANES):
        block = scores[start : start + _LANES]
        base[:] = 0
        width = n + 1  # Each count of smaller scores lies in [base, base + width).
        while width > 1:
            half = width // 2
            for lane in range(block.size):
                base[lane] += half * (ordered[np.uint64(base[lane] + half - 1)] < block[lane])
            width -= half
        for lane in range(block.size):
            p[start + lane] = (1 + n - base[lane]) / (n + 1)
            if base[lane] < n and ordered[base[lane]] == block[lane]:
                ties += 1
    return int(ties)


@twin_of(_search)
def _search_in_numpy(ordered: Floats, scores: Floats, p: Floats) -> int:
    order = np.argsort(scores)  # Searches in order miss the cache far less often.
    rising = scores[order]
    smaller = ordered.searchsorted(rising)
    p[order] = (1 + ordered.size - smaller) / (ordered.size + 1)
    return int(np.count_nonzero(np.append(ordered, np.nan)[smaller] == rising))


def snap(values: Floats, n: int, tuning: Tuning = DEFAULT) -> tuple[Floats, int | None]:
    """Each value as the nearest r/(n + 1), and the index of the first that is not one, if any.

    A value may be off by a millionth of itself, and by at most a hundredth of a step: enough for
    float32, or for text with seven digits. The array is copied only if a value moves.
    """
    values = read_only(values)
    parts = tuning.spread(lambda _, i, j: (i, *_check_grid(values[i:j], n + 1)), values.size)
    for start, bad, _ in parts:
        if bad >= 0:
            return values, start + bad
    if any(moved for _, _, moved in parts):
        return np.rint(values * (n + 1)) / (n + 1), None
    return values, None


@kernel
def _check_grid(values: Floats, grid: int) -> tuple[int, bool]:
    moved = 0
    for i in range(values.size):
        rank = min(max(np.rint(values[i] * grid), 1.0), float(grid))
        moved += rank / grid != values[i]
    if moved > 0:
        for i in range(values.size):
            rank = min(max(np.rint(values[i] * grid), 1.0), float(grid))
            if not (abs(values[i] * grid - rank) <= min(1e-6 * rank, 0.01) and values[i] <= 1):
                return i, True
    return -1, moved > 0


@twin_of(_check_grid)
def _check_grid_in_numpy(values: Floats, grid: int) -> tuple[int, bool]:
    ranks = np.rint(values * grid).clip(1.0, grid)
    if np.array_equal(ranks / grid, values):
        return -1, False
    near = (np.abs(values * grid - ranks) <= np.minimum(1e-6 * ranks, 0.01)) & (values <= 1)
    return -1 if near.all() else int(near.argmin()), True

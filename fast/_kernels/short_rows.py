"""Many families of a few p-values each, where setting up buckets would cost more than the work.

Rows are taken `_BLOCK` at a time and transposed, so that the processor's vector instructions treat
several at once. `x[i, r]` is value i of row r, and `upto[i, r]` is how many values of that row are
at most it. As in `screens`, a count is `UNSURE` where two bounds disagree.
"""

import numpy as np

from minstorey.fast._kernels.compare import FIRST_MARGIN
from minstorey.fast._kernels.compile import Bools, Floats, kernel, leaf
from minstorey.fast._kernels.levels import LEAST_NORMAL
from minstorey.fast._kernels.screens import UNSURE, slopes
from minstorey.fast._kernels.settings import Counted, Ims, Ms

_BLOCK = 128


@leaf
def _load(rows: Floats, x: Floats, upto: Floats) -> None:
    for i in range(len(upto)):
        for r in range(len(rows)):
            x[i, r] = abs(rows[r, i])
    for i in range(len(upto)):
        odd = float(len(upto) % 2)  # Taking two values at a time is faster.
        for r in range(_BLOCK):
            upto[i, r] = odd if x[0, r] <= x[i, r] else 0.0
        for j in range(len(upto) % 2, len(upto), 2):
            for r in range(_BLOCK):
                upto[i, r] += (1.0 if x[j, r] <= x[i, r] else 0.0) + (
                    1.0 if x[j + 1, r] <= x[i, r] else 0.0
                )


@leaf
def _step_up(
    x: Floats, upto: Floats, least: Floats, most: Floats, alpha: float, cap: float, counts: Floats
) -> None:
    """Write the fewest rejections of each row to `counts[0]`, and the most to `counts[1]`.

    `least` and `most` bound mπ̂0, for each value or for the whole row. They are overwritten.
    """
    for i in range(len(least)):
        for r in range(_BLOCK):
            least[i, r], most[i, r] = slopes(alpha, least[i, r], most[i, r])
    for r in range(_BLOCK):
        counts[0, r] = counts[1, r] = 0.0
    for i in range(len(upto)):
        own = min(i, len(least) - 1)
        for side, slope in enumerate((least, most)):
            for r in range(_BLOCK):
                passes = (x[i, r] <= cap) & (x[i, r] <= slope[own, r] * upto[i, r])
                counts[side, r] = max(counts[side, r], upto[i, r] if passes else 0.0)


@leaf
def _store(upto: Floats, counts: Floats, rejected: Bools, n_rejected: Floats) -> None:
    for r in range(len(rejected)):
        n_rejected[r] = counts[0, r] if counts[0, r] == counts[1, r] else UNSURE
        for i in range(len(upto)):
            rejected[r, i] = upto[i, r] <= counts[0, r]


@kernel
def counted_short(rows: Floats, rejected: Bools, n_rejected: Floats, given: Counted) -> None:
    """Decide each row by a method whose estimate is a count."""
    m = rows.shape[1]
    x, upto, counts = np.zeros((m, _BLOCK)), np.empty((m, _BLOCK)), np.empty((2, _BLOCK))
    least, most = np.empty((1, _BLOCK)), np.empty((1, _BLOCK))
    for start in range(0, len(rows), _BLOCK):
        _load(rows[start : start + _BLOCK], x, upto)
        counts[:] = 0.0 if given.two_stages else m  # Those not counted in N.
        for i in range(m if given.low < given.high else 0):
            for r in range(_BLOCK):
                counts[0, r] -= 1.0 if (x[i, r] > given.low) & (x[i, r] <= given.high) else 0.0
                counts[1, r] = counts[0, r]
        for _ in range(2 if given.two_stages else 1):
            for r in range(_BLOCK):
                least[0, r] = given.base + given.weight * (m - counts[1, r])
                most[0, r] = given.base + given.weight * (m - counts[0, r])
            _step_up(x, upto, least, most, given.alpha, given.cap, counts)
        _store(upto, counts, rejected[start : start + _BLOCK], n_rejected[start:])


@kernel
def ms_short(rows: Floats, rejected: Bools, n_rejected: Floats, given: Ms) -> None:
    """Decide each row by MS."""
    m = rows.shape[1]
    x, upto, counts = np.zeros((m, _BLOCK)), np.empty((m, _BLOCK)), np.empty((2, _BLOCK))
    least, most = np.empty((1, _BLOCK)), np.empty((1, _BLOCK))
    for start in range(0, len(rows), _BLOCK):
        _load(rows[start : start + _BLOCK], x, upto)
        least[:] = most[:] = 1 / m  # Until the end, these hold the most length per point.
        for i in range(m):
            for r in range(_BLOCK):
                share = 1 / max(1.0, m - upto[i, r]) if x[i, r] <= given.last_lambda else 0.0
                least[0, r] = max(least[0, r], (1 - x[i, r] + FIRST_MARGIN) * share)
                most[0, r] = max(most[0, r], (1 - x[i, r] - FIRST_MARGIN) * share)
        _as_nulls(least, most, m * given.floor, given.constant)
        _step_up(x, upto, least, most, given.alpha, 1.0, counts)
        _store(upto, counts, rejected[start : start + _BLOCK], n_rejected[start:])


@leaf
def _as_nulls(least: Floats, most: Floats, floor: float, constant: float) -> None:
    """Turn bounds on the most length per point into bounds on mπ̂0."""
    for i in range(len(least)):
        for r in range(_BLOCK):
            least[i, r] = max(floor, constant / least[i, r])
            most[i, r] = max(floor, constant / most[i, r])


@kernel
def ims_short(rows: Floats, rejected: Bools, n_rejected: Floats, given: Ims) -> None:
    """Decide each row by IMS with κ̂."""
    m = rows.shape[1]
    x, upto, counts = np.zeros((m, _BLOCK)), np.empty((m, _BLOCK)), np.empty((2, _BLOCK))
    ordered, ranks = np.ones((m + 1, _BLOCK)), np.empty((m, _BLOCK))
    least, most = np.empty((m, _BLOCK)), np.empty((m, _BLOCK))
    for i in range(m):
        ranks[i] = i + 1
    for start in range(0, len(rows), _BLOCK):
        _load(rows[start : start + _BLOCK], x, upto)
        _least_from_rank(x, upto, ordered)  # This sorts them.
        _length_per_point(ordered, given.epsilon, least, most)
        _as_nulls(least, most, m * given.floor, given.constant)
        _step_up(ordered, ranks, least, most, given.alpha, given.cap, counts)
        _store(upto, counts, rejected[start : start + _BLOCK], n_rejected[start:])


@leaf
def _least_from_rank(values: Floats, upto: Floats, out: Floats) -> None:
    """Write to `out[k]` the least of 1 and the `values` at rank k + 1 or above."""
    for k in range(len(upto)):
        for r in range(_BLOCK):
            out[k, r] = 1.0
    for i in range(len(upto)):
        for r in range(_BLOCK):
            out[np.uint32(upto[i, r] - 1), r] = min(1.0, values[i, r])
    for k in range(len(upto) - 1, 0, -1):
        for r in range(_BLOCK):
            out[k - 1, r] = min(out[k - 1, r], out[k, r])


@leaf
def _length_per_point(ordered: Floats, epsilon: float, high: Floats, low: Floats) -> None:
    """Bound the most length per point of a long enough interval, from each sorted value on.

    Tied ends are counted as inside, but the last left end and the first right end of a tie are not.
    """
    m = len(high)
    for i in range(m - 1, -1, -1):
        for r in range(_BLOCK):
            high[i, r] = low[i, r] = 0.0
        for j in range(i + 1, m + 1):
            share = 1 / max(1, j - i - 1)
            for r in range(_BLOCK):
                length = ordered[j, r] - ordered[i, r]
                longer, shorter = length + FIRST_MARGIN, length - FIRST_MARGIN
                high[i, r] = max(high[i, r], longer * share if longer >= epsilon else 0.0)
                low[i, r] = max(low[i, r], shorter * share if shorter >= epsilon else 0.0)
        for r in range(_BLOCK if i + 1 < m else 0):
            high[i, r], low[i, r] = max(high[i, r], high[i + 1, r]), max(low[i, r], low[i + 1, r])


@kernel
def scaled_short(
    rows: Floats, out: Floats, n_rejected: Floats, scales: Floats, alpha: float, cap: float
) -> int:
    """As `levels.scaled_levels`."""
    m, above, undone = rows.shape[1], np.nextafter(alpha, 1.0), 0
    x, upto, factors = np.zeros((m, _BLOCK)), np.empty((m, _BLOCK)), np.ones(_BLOCK)
    own, level, subnormal = np.empty((m, _BLOCK)), np.empty((m, _BLOCK)), np.empty(_BLOCK)
    counts = np.zeros(_BLOCK)
    for start in range(0, len(rows), _BLOCK):
        block = out[start : start + _BLOCK]
        _load(rows[start : start + _BLOCK], x, upto)
        for r in range(len(block)):
            factors[r], counts[r], subnormal[r] = m * scales[start + r], n_rejected[start + r], 0.0
        for i in range(m):
            for r in range(_BLOCK):
                value = x[i, r]
                alone = value * factors[r] / upto[i, r]
                own[i, r] = alone if value <= cap else 1.0
                subnormal[r] += value if value < LEAST_NORMAL else 0.0
        _least_from_rank(own, upto, level)
        for k in range(m):
            for r in range(_BLOCK):  # Rounding can leave a level on the wrong side of α.
                low, high = min(level[k, r], alpha), max(level[k, r], above)
                level[k, r] = low if k < counts[r] else high
        for r in range(len(block)):
            for i in range(m):
                block[r, i] = level[np.uint32(upto[i, r] - 1), r]
            if subnormal[r] > 0:
                block[r, 0], undone = np.nan, undone + 1
    return undone

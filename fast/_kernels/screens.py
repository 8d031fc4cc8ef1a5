"""Bounds, in floats, on the rejections of many sorted families at once."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from minstorey.fast._kernels.compare import FIRST_MARGIN, UNDERFLOW
from minstorey.fast._kernels.compile import Floats, Ints, kernel
from minstorey.fast.harmonic import enclosure
from minstorey.fast.meaning import last_at_most, last_below
from minstorey.reference.types import ONE

_Arguments = Mapping[str, Any]
_Counts = tuple[Ints, Ints]
"""The fewest and the most rejections that each row can have."""


def _oracle(rows: Floats, alpha: float, given: _Arguments, grid: int) -> _Counts:
    pi0 = float(given.get("pi0", ONE))
    return _step_up(rows, alpha, pi0, pi0, last_at_most(given.get("kappa", ONE), grid))


def _by(rows: Floats, alpha: float, given: _Arguments, grid: int) -> _Counts:
    low, high = enclosure(rows.shape[1])
    return _step_up(rows, alpha, float(low), float(high))


def _bky(rows: Floats, alpha: float, given: _Arguments, grid: int) -> _Counts:
    m = rows.shape[1]
    fewest, most = _step_up(rows, alpha, 1 + alpha, 1 + alpha)
    return _step_up(rows, alpha, (1 + alpha) * (m - most) / m, (1 + alpha) * (m - fewest) / m)


def _storey(rows: Floats, alpha: float, given: _Arguments, grid: int) -> _Counts:
    cut = (last_below if given["conformal"] else last_at_most)(given["lam"], grid)
    pi0 = (1 + (rows > cut).sum(axis=1)) / float(rows.shape[1] * (1 - given["lam"]))
    return _step_up(rows, alpha, pi0, pi0)


def _ms(rows: Floats, alpha: float, given: _Arguments, grid: int) -> _Counts:
    cut = last_below(1 - given["epsilon"], grid)
    error = min(1.0, FIRST_MARGIN / float(given["epsilon"]))  # 1 − λ > ε is off by at most 2u.
    return _with_floor(rows, alpha, given, _ms_infima(rows, cut), error)


def _ims(rows: Floats, alpha: float, given: _Arguments, grid: int) -> _Counts:
    m, epsilon, fixed = rows.shape[1], float(given["epsilon"]), "kappa" in given
    cap = last_at_most(given["kappa"] if fixed else 1 - given["epsilon"], grid)
    kappas = np.full(len(rows), float(given["kappa"]) if fixed else 0.0)
    cuts = np.full(len(rows), cap if fixed else 0.0)
    error = min(1.0, 4 * FIRST_MARGIN * (m + 2) / epsilon)

    def counts(ratios: Floats) -> _Counts:
        return _with_floor(rows, alpha, given, 1 / np.maximum(1e-100, m * ratios), error, cap)

    # Intervals a little too short, from the lowest κ, put the estimate no higher than it is.
    ratios, starts, stops = _sparsest(rows, kappas, cuts, epsilon - FIRST_MARGIN)
    _, most = counts(ratios)
    if not fixed:
        kappas = cuts = last_rejected(rows, most).clip(0)
    # The same interval bounds it from above, if it is surely long enough and past every rejection.
    again = (stops - starts < epsilon + FIRST_MARGIN) | (starts < kappas)
    ratios[again] = _sparsest(rows[again], kappas[again], cuts[again], epsilon + FIRST_MARGIN)[0]
    return counts(ratios)[0], most


def _with_floor(
    rows: Floats, alpha: float, given: _Arguments, infima: Floats, error: float, cap: float = 1.0
) -> _Counts:
    """For infima with this relative error."""
    pi0, floor = float(given["constant"]) * infima, float(given["floor"])
    low, high = pi0 * (1 - error), pi0 / max(1e-100, 1 - error)
    return _step_up(rows, alpha, np.maximum(floor, low), np.maximum(floor, high), cap)


def last_rejected(rows: Floats, counts: Ints) -> Floats:
    """−1 where there is none."""
    return np.where(counts > 0, rows[np.arange(counts.size), counts - 1], -1.0)


SCREENS: dict[str, Callable[[Floats, float, _Arguments, int], _Counts]] = {
    "bh": _oracle,
    "oracle": _oracle,
    "by": _by,
    "bky": _bky,
    "storey": _storey,
    "ms": _ms,
    "ims": _ims,
}


def _step_up(
    rows: Floats, alpha: float, low: Floats | float, high: Floats | float, cap: float = 1.0
) -> _Counts:
    """For bounds, up to a few roundings, on what the step-up divides α by."""
    per_rank = np.full(len(rows), alpha / rows.shape[1])
    gentle = per_rank / np.maximum(high, UNDERFLOW) * (1 - 4 * FIRST_MARGIN)
    steep = per_rank / np.maximum(low, UNDERFLOW) * (1 + 4 * FIRST_MARGIN)
    return _last_under(rows, gentle, -UNDERFLOW, cap), _last_under(rows, steep, UNDERFLOW, cap)


@kernel
def _last_under(rows: Floats, slopes: Floats, offset: float, cap: float) -> Ints:
    counts = np.zeros(slopes.size, np.int64)
    for row in range(slopes.size):
        last = 0
        for i in range(rows.shape[1]):
            if rows[row, i] <= min(cap, slopes[row] * (i + 1) + offset):
                last = i + 1
        counts[row] = last
    return counts


@kernel
def _ms_infima(rows: Floats, cut: float) -> Floats:
    m = rows.shape[1]
    infima = np.empty(rows.shape[0])
    for row in range(infima.size):
        least = 1.0
        for i in range(m):  # Within ties the last has the true count, and the least ratio.
            if rows[row, i] > cut:
                break
            least = min(least, max(1, m - i - 1) / (m * (1 - rows[row, i])))
        infima[row] = least
    return infima


@kernel
def _sparsest(
    rows: Floats, kappas: Floats, cuts: Floats, span: float
) -> tuple[Floats, Floats, Floats]:
    """For each row, the most length per point of an interval in [κ, 1] at least `span` long, and
    its ends. Values up to the cut count as being at most κ. (κ, 1) is always allowed."""
    ratios, starts, stops = np.zeros(kappas.size), np.zeros(kappas.size), np.zeros(kappas.size)
    ends = np.empty(rows.shape[1] + 2)
    for row in range(kappas.size):
        first = np.searchsorted(rows[row], cuts[row], side="right")
        later = rows[row, first:]
        y = ends[: later.size + 2]
        y[0], y[-1] = kappas[row], 1.0
        for i in range(later.size):
            y[i + 1] = later[i]
        i, j = _sparsest_among(y, _fewest_inside(y, span)) if later.size else (0, 1)
        ratios[row], starts[row], stops[row] = (y[j] - y[i]) / max(1, j - i - 1), y[i], y[j]
    return ratios, starts, stops


@kernel
def _fewest_inside(y: Floats, span: float) -> int:
    """The fewest points, from 1 up, between two that are at least `span` apart; or else all."""
    fewest, enough = 1, y.size - 2
    while fewest < enough:
        middle = (fewest + enough) // 2
        right, reaching = y[middle + 1 :], 0
        for i in range(right.size):
            reaching += right[i] - y[i] >= span
        fewest, enough = (fewest, middle) if reaching else (middle + 1, enough)
    return int(fewest)


@kernel
def _sparsest_among(y: Floats, inside: int) -> tuple[int, int]:
    """The ends of the most length per point, with at least `inside` points between them.

    The search starts from the longest interval with exactly that many. Any that beats it is longer
    still, so lengths need no further check. Each round takes the one that most exceeds the ratio.
    """
    right = y[inside + 1 :]
    start, longest = 0, 0.0
    for i in range(right.size):
        if right[i] - y[i] > longest:
            start, longest = i, right[i] - y[i]
    stop, ratio = start + inside + 1, longest / inside
    while True:
        low, gain = np.inf, -np.inf
        low_at = i = j = 0
        for k in range(right.size):
            drift = ratio * k
            if y[k] - drift < low:
                low, low_at = y[k] - drift, k
            if right[k] - drift - low > gain:
                gain, i, j = right[k] - drift - low, low_at, k + inside + 1
        if (y[j] - y[i]) / (j - i - 1) <= ratio:
            return start, stop
        start, stop, ratio = i, j, (y[j] - y[i]) / (j - i - 1)

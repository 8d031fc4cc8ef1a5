"""Find the certificate that `reference._certificate` checks.

Nothing here has to be trusted: a fault can make the check refuse a right answer, and never accept
a wrong one.
"""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

Progress = Callable[[float], None]
"""It is told the share of the work that is done."""


class Rows(NamedTuple):
    """The rows of a certificate, and for each the ends of an interval that is just that sparse."""

    counts: list[int]
    lengths: list[int]
    pivots: list[int]
    intervals: list[tuple[int, int]]


def find_rows(
    ordered: Sequence[int], unit: int, epsilon: int, kappa: int, progress: Progress
) -> Rows:
    """Each row claims all that is true: the least density of the intervals that it speaks of.

    Going leftwards, the right ends (ends[j], j) that are far enough join a lower convex hull. The
    least density only falls, so a vertex that stops being the tightest on the right never is again.
    """
    ends, last = [*ordered, unit, unit], bisect_right(ordered, unit - epsilon)
    beyond = bisect_right(ordered, kappa + epsilon)
    counts, lengths, pivots, intervals = [], [], [len(ends) - 1], []
    hull: deque[int] = deque()
    count, length, joined = 1, 0, len(ends)
    best = (kappa, unit)
    for k in range(last, -1, -1):
        if k % 16384 == 0:
            progress(1 - k / (last + 1))
        start = max(kappa, ordered[k - 1] if k else 0)
        first = max(k + 1, beyond, bisect_left(ordered, start + epsilon))
        for j in range(joined - 1, first - 1, -1):
            while len(hull) > 1 and not _turns_up(ends, j, hull[0], hull[1]):
                hull.popleft()
            hull.appendleft(j)
        joined = first
        while True:
            j = hull[-1]
            if len(hull) > 1 and count * (ends[j] - ends[hull[-2]]) <= length * (j - hull[-2]):
                hull.pop()
            elif (j - k) * length < count * (ends[j] - start):
                count, length, best = j - k, ends[j] - start, (start, ends[j])
            else:
                break
        counts.append(count)
        lengths.append(length)
        pivots.append(j)
        intervals.append(best)
    return Rows(counts[::-1], lengths[::-1], [0, *pivots[::-1]], intervals[::-1])


def _turns_up(ends: Sequence[int], i: int, j: int, k: int) -> bool:
    """Whether the end j lies below the chord from the end i to the end k."""
    return (j - i) * (ends[k] - ends[i]) < (k - i) * (ends[j] - ends[i])

"""Which buckets of the histogram can hold κ̂, or an end of the sparsest interval.

Every bound here errs towards keeping a bucket. Densities are counts per unit length.
"""

from fractions import Fraction

import numpy as np

from minstorey.fast._compare import SLACK, UNDERFLOW
from minstorey.fast._compile import Bools, Floats
from minstorey.fast._histogram import Histogram, Points
from minstorey.fast._hull import infima, sweep

_EDGE_ERROR = Fraction(1, 2**40)  # An edge separates what values mean only to within an ulp.


class Bracket:
    """Bounds on the least density to the right of any κ in each bucket."""

    def __init__(self, histogram: Histogram, epsilon: Fraction) -> None:
        self.histogram, self.epsilon = histogram, float(epsilon)
        m = histogram.cum[-1]
        # (1 − ε, 1) is always allowed, even when no interval between edges is.
        last = max(1, m - histogram.cum[histogram.bucket(1 - self.epsilon - SLACK)]) / self.epsilon
        self.most = np.minimum(last, self._between_edges(epsilon + _EDGE_ERROR))
        # Shrinking an interval to the edges inside it loses at most two buckets of length.
        shrunk = epsilon - Fraction(2, histogram.equal) - _EDGE_ERROR
        self.least = np.zeros_like(self.most)
        if shrunk > 0:
            self.least = self._between_edges(shrunk) * float(shrunk / epsilon)

    def _between_edges(self, epsilon: Fraction) -> Floats:
        """For each bucket, the least density of the intervals between equal edges after it."""
        equal, logarithmic = self.histogram.equal, self.histogram.logarithmic
        cum = self.histogram.cum[logarithmic:-1]
        edges = Points(np.arange(1, equal + 1) / equal, cum, cum)
        least = infima(edges, sweep(edges, epsilon, equal), equal)
        return np.concatenate((np.full(logarithmic, least[0]), least[1:], [np.inf]))

    def crossing(self, alpha: float, floor: float, constant: float) -> tuple[int, int]:
        """The first and last bucket in which κ̂ can lie."""
        edges, cum = self.histogram.edges, self.histogram.cum
        m, top = cum[-1], 1 - self.epsilon
        budget = alpha * cum[1:]
        most = np.maximum(m * floor, constant * self.most) * (1 + SLACK)
        least = np.maximum(m * floor, constant * self.least) * (1 - SLACK)
        sure = np.flatnonzero((edges[1:] <= top - SLACK) & (edges[1:] + UNDERFLOW <= budget / most))
        possible = (edges[:-1] <= top + SLACK) & (edges[:-1] <= budget / least + UNDERFLOW)
        first = int(sure[-1]) + 1 if sure.size else 0
        return first, max(first, int(np.flatnonzero(possible)[-1]))

    def wanted(self, first: int, last: int) -> Bools:
        """Buckets `first` to `last`, and the ends of the sparsest interval for any κ in them."""
        edges, cum = self.histogram.edges[first:], self.histogram.cum[first:]
        density = self.most[last] * (1 + SLACK)
        # From bucket i to bucket j, an interval holds at least cum[j] − cum[i+1] points in a length
        # of at most edges[j+1] − edges[i]. It can win only if right[j] ≤ left[i].
        left = cum[1:] - density * edges[:-1] + SLACK * (density + cum[-1])
        right = cum[:-1] - density * edges[1:]
        span = self.epsilon - SLACK
        best_right = np.append(np.minimum.accumulate(right[::-1])[::-1], np.inf)
        best_left = np.append(-np.inf, np.maximum.accumulate(left))
        starts = best_right[edges[1:].searchsorted(edges[:-1] + span)] <= left
        ends = right <= best_left[edges[:-1].searchsorted(edges[1:] - span, side="right")]
        wanted = np.concatenate((np.zeros(first, np.bool_), starts | ends))
        wanted[first : last + 1] = True
        return wanted

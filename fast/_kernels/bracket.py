"""Which buckets of the histogram can hold κ̂, or an end of the sparsest interval.

Every bound here errs towards keeping a bucket. Densities are counts per unit length.
"""

from fractions import Fraction

import numpy as np

from minstorey.fast._kernels.compare import SLACK, around
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel
from minstorey.fast._kernels.histogram import Histogram, Points
from minstorey.fast._kernels.hull import infima, sweep

_EDGE_ERROR = Fraction(1, 2**40)  # An edge separates what values mean only to within an ulp.
_BANDS = 64
_EDGE_WORK = 8  # An edge in a sweep takes as long as this many values in a plain pass, at least.


class Bracket:
    """Bounds on the least density to the right of any κ in each bucket."""

    def __init__(self, histogram: Histogram, epsilon: Fraction) -> None:
        self.edges, self.cum, self.epsilon = histogram.edges, histogram.cum, float(epsilon)
        self.equal, self.logarithmic = histogram.equal, histogram.logarithmic
        self.tuning, self.top, m = histogram.tuning, float(1 - epsilon), histogram.cum[-1]
        # (1 − ε, 1) is always allowed, even when no interval between edges is.
        last = max(1, m - histogram.cum[histogram.bucket(around(self.top)[0])]) / self.epsilon
        # Shrinking an interval to the edges inside it loses at most two buckets of length.
        shrunk = epsilon - Fraction(2, histogram.equal) - _EDGE_ERROR
        lengths = [epsilon + _EDGE_ERROR, shrunk] if shrunk > 0 else [epsilon + _EDGE_ERROR]
        parts = self.tuning.spread(
            lambda _, i, j: [self._between_edges(each) for each in lengths[i:j]],
            len(lengths),
            _EDGE_WORK * self.equal,
        )
        longer, *shorter = (bound for part in parts for bound in part)
        self.most = np.minimum(last, longer)
        self.least = shorter[0] * float(shrunk / epsilon) if shorter else np.zeros_like(longer)

    def _between_edges(self, epsilon: Fraction) -> Floats:
        """For each bucket, the least density of the intervals between equal edges after it."""
        equal, logarithmic = self.equal, self.logarithmic
        cum = self.cum[logarithmic:-1]
        edges = Points(np.arange(1, equal + 1) / equal, cum, cum)
        least = infima(edges, sweep(edges, epsilon, equal), equal)
        return np.concatenate((np.full(logarithmic, least[0]), least[1:], [np.inf]))

    def crossing(self, alpha: float, floor: float, constant: float) -> tuple[int, int]:
        """The first and last bucket in which κ̂ can lie."""
        edges, cum, (low, high) = self.edges, self.cum, around(self.top)
        least_slope = around(alpha / np.maximum(cum[-1] * floor, constant * self.most))[0]
        greatest_slope = around(alpha / np.maximum(cum[-1] * floor, constant * self.least))[1]
        sure = np.flatnonzero(edges[1:] <= np.minimum(low, least_slope * cum[1:]))
        possible = edges[:-1] <= np.minimum(high, greatest_slope * cum[1:])
        first = int(sure[-1]) + 1 if sure.size else 0
        return first, max(first, int(np.flatnonzero(possible)[-1]))

    def wanted(self, first: int, last: int) -> Bools:
        """Buckets `first` to `last`, and the ends of the sparsest interval for any κ in them."""
        wanted = self._ends(np.array([first]), np.array([self.most.size]), self.most[[last]])
        wanted[first : last + 1] = True
        return wanted

    def wanted_for_any_kappa(self) -> Bools:
        """The ends of every interval that is sparser than all those to its right."""
        stops = np.unique(self.logarithmic + np.arange(1, _BANDS + 1) * self.equal // _BANDS)
        return self._ends(np.append(0, stops[:-1]), stops, self.most[stops - 1])

    def _ends(self, starts: Ints, stops: Ints, densities: Floats) -> Bools:
        """The ends of intervals that start in a band of buckets, and can match its density."""
        bands = list(zip(starts, stops, densities, strict=True))
        parts = self.tuning.parts(len(bands), self.equal)

        def mark(part: int, _start: int, _stop: int) -> Bools:
            wanted = np.zeros(self.most.size, np.bool_)
            for start, stop, density in bands[part::parts]:  # Early bands have the most ends.
                mark_ends(self.edges, self.cum, start, stop, density, self.epsilon, wanted)
            return wanted

        marked: Bools = np.logical_or.reduce(self.tuning.spread(mark, len(bands), self.equal))
        return marked


def bracket_of(histogram: Histogram, epsilon: Fraction) -> Bracket:
    """The bracket for this ε, made once, since a decision and its adjusted p-values share it."""
    if epsilon not in histogram.derived:
        histogram.derived[epsilon] = Bracket(histogram, epsilon)
    bracket: Bracket = histogram.derived[epsilon]
    return bracket


@kernel
def mark_ends(
    edges: Floats, cum: Ints, start: int, stop: int, density: float, epsilon: float, wanted: Bools
) -> None:
    """Mark the buckets that can hold an end of an interval of at most this density.

    From bucket i to bucket j, an interval holds at least cum[j] − cum[i+1] points in a length of
    at most edges[j+1] − edges[i]. It can win only if j's score is at most i's.
    """
    slack, span = SLACK * (density + cum[-1]), epsilon - SLACK
    i, best = start, -np.inf
    for j in range(start, wanted.size):
        while i < stop and edges[j + 1] - edges[i] >= span:
            best = max(best, cum[i + 1] - density * edges[i] + slack)
            i += 1
        wanted[j] |= cum[j] - density * edges[j + 1] <= best
    j, best = wanted.size - 1, np.inf
    for i in range(stop - 1, start - 1, -1):
        while j >= start and edges[j + 1] - edges[i] >= span:
            best = min(best, cum[j] - density * edges[j + 1])
            j -= 1
        wanted[i] |= best <= cum[i + 1] - density * edges[i] + slack

"""The few points of a sorted family that can decide IMS, found in numpy.

Without machine code the exact sweep can afford only a few points. Every bound here errs towards
keeping one. Densities are counts per unit length.
"""

from fractions import Fraction

import numpy as np

from minstorey.fast._kernels.compare import FIRST_MARGIN, around
from minstorey.fast._kernels.compile import Bools, Floats, Ints
from minstorey.fast._kernels.histogram import Points

_ROUNDING = 2.0**-44  # Relative to density + m, far above the error of a score.
_ROUNDS = 12  # Every round gives valid bounds, and later ones only tighten them.
_FEW = 12  # A band with no more left ends is not worth halving.


class Narrowing:
    """The intervals between the points of a family, and those from 0."""

    def __init__(self, points: Points, epsilon: Fraction) -> None:
        self.points, self.m = points, int(points.upto[-1])
        self.epsilon, self.top = float(epsilon), float(1 - epsilon)
        # Place 0 is a left end at 0 with no value behind it, and place i + 1 is point i.
        self.x = np.concatenate(([0.0], points.x))
        self.below = np.concatenate(([0], points.below), dtype=float)
        self.upto = np.concatenate(([0], points.upto), dtype=float)
        self.reach = self.x.searchsorted(self.x + (self.epsilon - FIRST_MARGIN))
        """For each left end, the first right end that may be far enough."""
        self.lefts = int(self.reach.searchsorted(self.x.size))
        """How many places can be left ends."""
        outside = self.upto[self.x[1:].searchsorted(around(self.top)[0])]
        self.at_the_end = max(1.0, self.m - outside) / self.epsilon
        """(1 − ε, 1) is allowed for every κ, and is no denser than this."""
        self._known = range(0), (0.0, 0.0)  # The last `_bounds`, and the places that share them.

    def for_kappa(self, kappa: float) -> Points:
        """The ends of the sparsest interval from `kappa` on."""
        first, last = self.x[1:].searchsorted(around(kappa), side="right")
        return self._for_places(int(first), int(last))

    def for_kappa_hat(self, alpha: float, floor: float, constant: float) -> Points:
        """The points at which IMS can stop, and the ends of the sparsest interval from each."""

        def last_under(density: float, side: int, start: int, stop: int) -> int:
            slope = around(alpha / max(self.m * floor, constant * density))[side]
            line = np.minimum(around(self.top)[side], slope * self.upto[start:stop])
            return start + int(np.flatnonzero(self.x[start:stop] <= line).max(initial=0))

        first, last = 0, self.lefts  # The place `first` passes, and none after `last` does.
        for _ in range(_ROUNDS):
            before = first, last
            last = last_under(self._bounds(first)[0], 1, first, last + 1)
            if last - first > _FEW:
                first = last_under(self._bounds(last)[1], 0, first, last + 1)
            if last - first <= _FEW or (first, last) == before:
                break
        return self._for_places(first, last)

    def for_any_kappa(self) -> Points:
        """The ends of every interval that is sparser than all those to its right."""
        kept = np.zeros(self.x.size, np.bool_)

        def band(lefts: Ints, rights: Ints, density: float) -> float:
            """Keep the band's ends, given a density to its right. Returns one from it on."""
            lefts, rights = self._ends(lefts, rights, density)
            if lefts.size > _FEW:
                density = band(lefts[lefts.size // 2 :], rights, density)
                return band(lefts[: lefts.size // 2], rights, density)
            kept[lefts] = kept[rights] = True
            return self._some_density(lefts, rights, density)

        # A right end that a later one beats at the least density of all is beaten at any.
        least, rights = self._bounds(0)[0], np.arange(self.x.size)
        scores = self.below - least * self.x
        rights = rights[scores <= _least_from(scores) + self._slack(least)]
        band(np.arange(self.lefts), rights, self.at_the_end)
        return self._only(kept)

    def _for_places(self, first: int, last: int) -> Points:
        """Those places, and the ends of the sparsest interval for any κ before the next place."""
        kept = np.zeros(self.x.size, np.bool_)
        every = np.arange(first, self.x.size)
        for ends in self._ends(every[: self.lefts - first], every, self._bounds(last + 1)[1]):
            kept[ends] = True
        kept[first : last + 1] = True
        return self._only(kept)

    def _only(self, kept: Bools) -> Points:
        kept[-1] = True
        chosen = np.flatnonzero(kept[1:])
        x, below, upto = self.points
        return Points(x[chosen], below[chosen], upto[chosen])

    def _slack(self, density: float) -> float:
        return _ROUNDING * (density + self.m)

    def _bounds(self, start: int) -> tuple[float, float]:
        """Bounds on the least density from a place on, by Dinkelbach's method."""
        if start in self._known[0]:
            return self._known[1]
        x, below, upto, lefts = self.x, self.below, self.upto, slice(start, self.lefts)
        least, most, best, density = 0.0, self.at_the_end, start, self.at_the_end
        for _ in range(_ROUNDS if start < self.lefts else 0):
            scores = below - density * x
            excess = _least_from(scores)[self.reach[lefts]] - (upto[lefts] - density * x[lefts])
            a = start + int(excess.argmin())
            b = self.reach[a] + int(scores[self.reach[a] :].argmin())
            shortfall = min(0.0, excess[a - start]) - self._slack(density)
            least = max(least, density + shortfall / self.epsilon)
            if (allowed := self._allowed(a, b)) < most:
                most, best = allowed, a
            if x[b] <= x[a] or (found := (below[b] - upto[a]) / (x[b] - x[a])) >= density:
                break
            density = found
        self._known = range(start, best + 1), (least, most)
        return least, most

    def _allowed(self, a: int, b: int) -> float:
        """A bound on the density from place `a` to `b`, or to the first surely far enough."""
        x = self.x
        b = max(b, int(x.searchsorted(x[a] + (self.epsilon + 2 * FIRST_MARGIN))))
        if b == x.size:
            return np.inf
        return float(max(1.0, self.below[b] - self.upto[a]) / (x[b] - x[a] - FIRST_MARGIN))

    def _some_density(self, lefts: Ints, rights: Ints, density: float) -> float:
        """The lesser of `density` and a low one between these ends."""
        if not lefts.size:
            return density
        lengths = self.x[rights] - self.x[lefts, None]
        counts = np.maximum(1.0, self.below[rights] - self.upto[lefts, None])
        room = np.where(lengths >= self.epsilon, lengths, 0.0) / counts
        i, j = divmod(int(room.argmax()), rights.size)
        return min(density, self._allowed(lefts[i], rights[j]))

    def _ends(self, lefts: Ints, rights: Ints, density: float) -> tuple[Ints, Ints]:
        """Those of these places that can be the ends of an interval of at most this density."""
        reach = self.reach[lefts]
        from_left = self.upto[lefts] - density * self.x[lefts] + self._slack(density)
        from_right = self.below[rights] - density * self.x[rights]
        best_right = np.append(_least_from(from_right), np.inf)
        near = best_right[rights.searchsorted(reach)] <= from_left
        best_left = np.append(-np.inf, np.maximum.accumulate(from_left[near]))
        return lefts[near], rights[
            from_right <= best_left[reach[near].searchsorted(rights, "right")]
        ]


def _least_from(scores: Floats) -> Floats:
    """For each place, the least score from there on."""
    least: Floats = np.minimum.accumulate(scores[::-1])[::-1]
    return least

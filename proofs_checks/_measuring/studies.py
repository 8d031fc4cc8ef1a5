"""A study: normal tests, or normal scores with a calibration set."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

_Floats = NDArray[np.float64]


def calibration_counts(rng: np.random.Generator, ordered: _Floats, n: int) -> NDArray[np.int64]:
    """For rows of rising numbers: how many of n fresh uniform ones lie below each.

    Only the number between two neighbours is drawn, so the work does not grow with n.
    """
    between = rng.multinomial(n, np.diff(ordered, prepend=0.0, append=1.0))
    return np.cumsum(between[..., :-1], axis=-1)


@dataclass(frozen=True)
class Study:
    """m standard normal scores, of which all but the first m0 are shifted up by `effect`.

    Any two of them have the same `correlation`. Calibration scores are standard normal too, and
    independent of everything else.

    Attributes:
        conservative: How far the null scores are shifted down.
        opposite: The share of the signals, the last ones, that are shifted down and not up.
        two_sided: Whether a score counts by its size alone.
    """

    m: int
    m0: int
    effect: float
    correlation: float = 0
    n: int | None = None
    conservative: float = 0
    opposite: float = 0
    two_sided: bool = False

    def scores(self, rng: np.random.Generator, count: int) -> _Floats:
        """The test scores of some families, as rows."""
        shared, own = rng.standard_normal((count, 1)), rng.standard_normal((count, self.m))
        scores: _Floats = self.correlation**0.5 * shared + (1 - self.correlation) ** 0.5 * own
        last = self.m - round(self.opposite * (self.m - self.m0))
        scores[:, : self.m0] -= self.conservative
        scores[:, self.m0 : last] += self.effect
        scores[:, last:] -= self.effect
        return np.abs(scores) if self.two_sided else scores

    def pvalues(self, rng: np.random.Generator, count: int) -> _Floats:
        """Some families, each with a fresh calibration set if there is one."""
        p: _Floats = special.ndtr(-self.scores(rng, count)) * (2 if self.two_sided else 1)
        if self.n is not None:
            order = np.argsort(p)
            below = calibration_counts(rng, np.take_along_axis(p, order, 1), self.n)
            np.put_along_axis(p, order, (1 + below) / (self.n + 1), 1)
        return p

    def sample(self, rng: np.random.Generator) -> _Floats:
        """One family of p-values, for the experiments' runner."""
        first: _Floats = self.pvalues(rng, 1)[0]
        return first

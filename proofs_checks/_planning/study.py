"""A planned study: one-sided normal tests, or normal scores with a calibration set."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special


@dataclass(frozen=True)
class Study:
    """m standard normal scores, of which all but the first m0 are shifted up by `effect`.

    Any two of them have the same `correlation`. Calibration scores are standard normal too, and
    independent of everything else.
    """

    m: int
    m0: int
    effect: float
    correlation: float = 0
    n: int | None = None

    def sample(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """One family of p-values, with a fresh calibration set if there is one."""
        shared, own = rng.standard_normal(), rng.standard_normal(self.m)
        scores = self.correlation**0.5 * shared + (1 - self.correlation) ** 0.5 * own
        scores[self.m0 :] += self.effect
        p: NDArray[np.float64] = special.ndtr(-scores)
        if self.n is None:
            return p
        # Only the number of calibration scores between two test scores matters, whatever n is.
        order = np.argsort(p)
        between = rng.multinomial(self.n, np.diff(p[order], prepend=0, append=1))
        p[order] = (1 + np.cumsum(between[:-1])) / (self.n + 1)
        return p

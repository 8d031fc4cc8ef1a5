"""The two-group model of Gao and Roquain, Section 5.1: laws of p-values, and their targets."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import special

from minstorey.fast.conformal import conformal_pvalues
from minstorey.reference.errors import InputError

__all__ = ["UNIFORM", "Beta", "Blend", "Law", "Mixture", "Probit"]

_Floats = NDArray[np.float64]
_GRID = np.linspace(0, 1, 20_001)


class Law(Protocol):
    """A continuous law on [0, 1]."""

    def sample(self, rng: np.random.Generator, size: int) -> _Floats:
        """Independent draws."""

    def cdf(self, x: _Floats) -> _Floats:
        """P(p ≤ x)."""


@dataclass(frozen=True)
class Probit:
    """Φ(X) with X normal: the paper's Φ(N(mean, variance))."""

    mean: float
    variance: float = 1.0

    def __post_init__(self) -> None:
        if not (self.variance > 0 and np.isfinite(self.mean + self.variance)):
            raise InputError(f"{self} needs a finite mean and a positive variance")

    def sample(self, rng: np.random.Generator, size: int) -> _Floats:
        return np.asarray(special.ndtr(rng.normal(self.mean, self.variance**0.5, size)))

    def cdf(self, x: _Floats) -> _Floats:
        return np.asarray(special.ndtr((special.ndtri(x) - self.mean) / self.variance**0.5))


@dataclass(frozen=True)
class Beta:
    """Beta(a, b). With whole parameters its density is a polynomial."""

    a: float
    b: float

    def __post_init__(self) -> None:
        if not (self.a > 0 and self.b > 0):
            raise InputError(f"{self} needs positive parameters")

    def sample(self, rng: np.random.Generator, size: int) -> _Floats:
        return rng.random(size) if self == UNIFORM else rng.beta(self.a, self.b, size)

    def cdf(self, x: _Floats) -> _Floats:
        return np.asarray(special.betainc(self.a, self.b, x))


UNIFORM = Beta(1, 1)


class Blend:
    """A mixture of laws, from pairs of a weight and a law."""

    def __init__(self, *parts: tuple[float, Law]) -> None:
        self.parts = parts
        weights = [weight for weight, _ in parts]
        if not (all(weight >= 0 for weight in weights) and abs(sum(weights) - 1) < 1e-9):
            raise InputError(f"the weights {weights} must not be negative, and must add up to 1")

    def sample(self, rng: np.random.Generator, size: int) -> _Floats:
        counts = rng.multinomial(size, [weight for weight, _ in self.parts])
        return np.concatenate(
            [law.sample(rng, k) for (_, law), k in zip(self.parts, counts, strict=True)]
        )

    def cdf(self, x: _Floats) -> _Floats:
        return np.asarray(sum(weight * law.cdf(x) for weight, law in self.parts))

    def __repr__(self) -> str:
        return f"Blend{self.parts}"


@dataclass(frozen=True)
class Mixture:
    """m p-values, of which the share `pi0` (rounded to a whole number) is null.

    With `n`, the draws are one minus the scores, and the p-values are conformal.
    """

    pi0: float
    alternative: Law
    null: Law = UNIFORM
    m: int = 1000
    n: int | None = None

    def __post_init__(self) -> None:
        if not (0 <= self.pi0 <= 1 and self.m >= 1 and (self.n is None or self.n >= 1)):
            raise InputError(
                f"pi0 = {self.pi0} must be from 0 to 1, and m = {self.m} and n = {self.n} from 1 up"
            )

    @property
    def m0(self) -> int:
        """The number of nulls. They come first in a sample."""
        return round(self.pi0 * self.m)

    def sample(self, rng: np.random.Generator) -> _Floats:
        """One family of p-values."""
        q = np.concatenate(
            (self.null.sample(rng, self.m0), self.alternative.sample(rng, self.m - self.m0))
        )
        return q if self.n is None else conformal_pvalues(-self.null.sample(rng, self.n), -q)

    def cdf(self, x: _Floats) -> _Floats:
        """F = π0·F0 + π1·F1."""
        return self.pi0 * self.null.cdf(x) + (1 - self.pi0) * self.alternative.cdf(x)

    def storey_curve(self) -> tuple[_Floats, _Floats]:
        """Values of λ, 1/20,000 apart, with (1 − F(λ))/(1 − λ)."""
        return _GRID[:-1], (1 - self.cdf(_GRID[:-1])) / (1 - _GRID[:-1])

    def density(self) -> tuple[_Floats, _Floats]:
        """The centres of 20,000 equal cells, with the mean of f on each."""
        return (_GRID[1:] + _GRID[:-1]) / 2, np.diff(self.cdf(_GRID)) / np.diff(_GRID)

    def target(self, uniform_nulls: bool, kappa: float = 0.0) -> tuple[float, float]:
        """π0* and λ*, on a grid from `kappa` up: of Lemma 5.5 if `uniform_nulls`, else Lemma
        5.2.
        """
        x, y = self.density() if uniform_nulls else self.storey_curve()
        best = int(np.argmin(np.where(x >= kappa, y, np.inf)))
        return float(y[best]), float(x[best])

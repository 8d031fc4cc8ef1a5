"""The statistic T whose mean is c(s, ε) or d(s, ε). It lies between 1 and s."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor

__all__ = ["Law"]


@dataclass(frozen=True)
class Statistic:
    """T for d if `two_sided`, and otherwise for c; conformal if `n` is given."""

    two_sided: bool
    s: int
    epsilon: Fraction
    n: int | None

    @property
    def shortest(self) -> int:
        """The least length of a conformal interval, in steps of 1/(n + 1)."""
        assert self.n is not None
        steps = self.epsilon * (self.n + 1)
        return ceil(steps) if self.two_sided else floor(steps) + 1


Law = Statistic
"""Its earlier name, kept only for compatibility."""

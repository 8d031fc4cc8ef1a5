"""What both engines take and return."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

__all__ = ["ONE", "ZERO", "Constant", "Decision", "Grid", "Kind", "PValues"]

PValues: TypeAlias = Sequence[Fraction]
Kind: TypeAlias = Literal["exact", "bound", "confidence", "given"]

ZERO = Fraction(0)
ONE = Fraction(1)


@dataclass(frozen=True)
class Decision:
    """The outcome of a procedure: it rejects the p-values that are at most `threshold`.

    Attributes:
        alpha: The level.
        m: The number of p-values.
        n_rejected: The number of rejections, k̂.
        pi0: The estimate of the null proportion, π̂0.
        kappa: The cap on the threshold; 1 where the method has none.
        scale: What the step-up divides α by. It is π̂0, except in `by` and `bky`.
    """

    alpha: Fraction
    m: int
    n_rejected: int
    pi0: Fraction
    kappa: Fraction
    scale: Fraction

    @property
    def threshold(self) -> Fraction:
        """κ ∧ αk̂/(mπ̂0), with 1/0 = ∞; it is 0 when nothing is rejected."""
        return self.separator

    @property
    def separator(self) -> Fraction:
        """The threshold, or a cheaper number with the same rejections and the same rounding."""
        if self.n_rejected == 0:
            return ZERO
        if self.pi0 == 0:
            return self.kappa
        return min(self.kappa, self.alpha * Fraction(self.n_rejected, self.m) / self.scale)


@dataclass(frozen=True)
class Grid:
    """Increasing values of λ over one denominator, so that a long grid costs nothing to hold."""

    numerators: Sequence[int]
    denominator: int

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, j: int) -> Fraction:
        return Fraction(self.numerators[j], self.denominator)

    def __iter__(self) -> Iterator[Fraction]:
        return (self[j] for j in range(len(self)))

    def __str__(self) -> str:
        if len(self) <= 4:
            return ", ".join(str(self[j]) for j in range(len(self)))
        return f"{len(self)} points from {self[0]} to {self[-1]}"


@dataclass(frozen=True)
class Constant:
    """A normalising constant, and how far it can be trusted.

    Attributes:
        name: "c", "d" or "c-printed", which carries no FDR guarantee; or "k", from `certify`.
        value: Never below the true value, in the sense of `kind`.
        kind: "exact"; "bound", a proven upper bound; "confidence", an upper bound that fails
            with probability at most 1e-9; or "given", the caller's own number.
        how: How the value was obtained.
        sharp: Whether it counts on the floor, and so holds only with the one it was computed for.
    """

    name: str
    value: Fraction
    kind: Kind
    how: str
    sharp: bool = False

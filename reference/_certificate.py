"""Check an answer of IMS in O(m log m) steps, given a certificate from any source.

Coq proves that `ims_fault` finds no fault only in the answer of `procedures.ims`, whatever the
certificate. The p-values, ε, κ and the ends of intervals are whole numbers of steps of 1/`unit`.

The certificate has a row for each k up to #{p ≤ 1 − ε}. Row k says that an interval in [κ, 1], of
length ε or more and with k p-values at or before its left end, holds at least counts[k] p-values
for every lengths[k] steps. An empty interval counts as holding one. The rows leave out one
interval, (κ, κ + ε), which is the only one that no cap above κ can come near.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction

Index = int
"""A place in a list, which is never negative."""

NO_FAULT = 0
WRONG_CAP = 1
WRONG_ESTIMATE = 2
WRONG_COUNT = 3
WRONG_CERTIFICATE = 4


def _rows_hold(
    ordered: Sequence[int],
    unit: int,
    epsilon: int,
    kappa: int,
    counts: Sequence[int],
    lengths: Sequence[int],
    pivots: Sequence[Index],
) -> bool:
    """Whether each row is true, and no row claims less than the one before it.

    The tightest right end for row k is pivots[k + 1]. The rows grow steeper, so an end outside the
    pivots of its two neighbours cannot be tighter, and only those between them are tried.
    """
    starts = [max(kappa, a) for a in [0, *ordered]]
    ends = [*ordered, unit, unit]
    places, beyond = range(len(ends)), bisect_right(ordered, kappa + epsilon)

    def surplus(k: Index, j: Index) -> int:
        return lengths[k] * (j - k) - counts[k] * (ends[j] - starts[k])

    def holds(k: Index) -> bool:
        first = max(max(k + 1, beyond), bisect_left(ordered, starts[k] + epsilon))
        least = surplus(k, pivots[k + 1])
        near = places[max(first, pivots[k]) : pivots[k + 2] + 1]
        return (
            max(first, pivots[k]) <= pivots[k + 1] <= pivots[k + 2] < len(ends)
            and lengths[k] > 0
            and counts[k] >= 0
            and least >= 0
            and all(surplus(k, j) >= least for j in near)
        )

    last = bisect_right(ordered, unit - epsilon)
    return (
        pivots[0] == 0
        and pivots[last + 2] == len(ordered) + 1
        and all(holds(k) for k in places[0 : last + 1])
        and all(counts[k] * lengths[k + 1] <= counts[k + 1] * lengths[k] for k in places[0:last])
    )


def _density(ordered: Sequence[int], unit: int, a: int, b: int) -> Fraction:
    """(1 ∨ #{p in I}) / (m|I|) for I = (a, b)."""
    inside = bisect_left(ordered, b) - bisect_right(ordered, a)
    return Fraction(max(1, inside) * unit, len(ordered) * (b - a))


def ims_fault(
    ordered: Sequence[int],
    unit: int,
    alpha: Fraction,
    epsilon: int,
    floor: Fraction,
    constant: Fraction,
    chooses_kappa: bool,
    kappa: int,
    pi0: Fraction,
    n_rejected: int,
    a: int,
    b: int,
    counts: Sequence[int],
    lengths: Sequence[int],
    pivots: Sequence[Index],
) -> int:
    """What is wrong with the answer (`kappa`, `pi0`, `n_rejected`), or `NO_FAULT`.

    The certificate is the sparsest interval (`a`, `b`), and the rows.
    """
    if not 0 <= kappa <= unit - epsilon:
        return WRONG_CAP
    m, passed = len(ordered), bisect_right(ordered, kappa)
    budget, sparsest = alpha * unit / m, _density(ordered, unit, a, b)

    def least_density(k: Index) -> Fraction:
        return Fraction(counts[k] * unit, m * lengths[k])

    def cost(cap: int, k: Index) -> Fraction:
        """At most κ·π̂0(κ), for each κ beyond ours, from `cap` on, with k p-values up to it."""
        return cap * max(floor, constant * least_density(k))

    if not (
        kappa <= a
        and a + epsilon <= b <= unit
        and _rows_hold(ordered, unit, epsilon, kappa, counts, lengths, pivots)
        and sparsest <= least_density(passed)
        and sparsest <= _density(ordered, unit, kappa, kappa + epsilon)
    ):
        return WRONG_CERTIFICATE
    if pi0 != max(floor, constant * sparsest):
        return WRONG_ESTIMATE
    # The floor alone puts a p(k) above reach·k over its budget, and that is quick to see.
    reach = budget / floor
    # Definition 3: κ is within its budget, and neither a cap just above it nor a later p-value is.
    if chooses_kappa and not (
        kappa * pi0 <= budget * passed
        and (kappa == unit - epsilon or cost(kappa, passed) >= budget * passed)
        and all(
            reach * k < p_k or cost(p_k, k) > budget * k
            for k, p_k in enumerate(ordered, 1)
            if kappa < p_k <= unit - epsilon
        )
    ):
        return WRONG_CAP
    slope = budget / pi0
    passing = (k for k, p_k in enumerate(ordered, 1) if p_k <= kappa and p_k <= slope * k)
    return NO_FAULT if n_rejected == max(passing, default=0) else WRONG_COUNT

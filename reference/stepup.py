"""The adaptive Benjamini-Hochberg step-up with capping (Gao and Roquain, Section 2.2)."""

from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate

from minstorey.reference.types import ONE, PValues

__all__ = ["adjust", "count_passing", "step_up"]


def count_passing(p: PValues, tau: Callable[[int], Fraction]) -> int:
    """The largest k with p(k) ≤ τ(k), or 0: the step-up count of Lemma C.1."""
    return max((k for k, p_k in enumerate(sorted(p), 1) if p_k <= tau(k)), default=0)


def step_up(p: PValues, alpha: Fraction, pi0: Fraction, kappa: Fraction = ONE) -> int:
    """k̂, the largest k with p(k) ≤ κ ∧ αk/(mπ̂0), where 1/0 = ∞."""
    m = len(p)
    return count_passing(p, lambda k: kappa if pi0 == 0 else min(kappa, alpha * k / (m * pi0)))


def adjust(p: PValues, pi0_at: Callable[[Fraction], Fraction], kappa: Fraction) -> list[Fraction]:
    """The smallest level that rejects each hypothesis, capped at 1, in the order of `p`.

    p(k) passes from the level m·p(k)·π̂0/k on, and takes every smaller p-value with it.
    `pi0_at` gives the estimate that p(k) is judged with; only IMS-κ̂ makes it vary.
    """
    m, ordered = len(p), sorted(p)
    passes_from = [
        min(ONE, m * p_k * pi0_at(p_k) / k) if p_k <= kappa else ONE
        for k, p_k in enumerate(ordered, 1)
    ]
    from_the_right = accumulate(reversed(passes_from), min)
    levels = list(reversed(list(from_the_right)))
    return [levels[bisect_left(ordered, p_i)] for p_i in p]

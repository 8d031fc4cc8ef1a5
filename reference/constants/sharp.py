"""The least constants that keep the floor-aware bound at 1. They go beyond the paper.

With s nulls, the FDR is at most α · E min(T / C, s / (floor · m)), where c or d is the mean of T.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate

from minstorey.reference.constants.conformal import law_of_c, law_of_d
from minstorey.reference.constants.exact import sizes
from minstorey.reference.types import ZERO, Constant


def least_factor(law: Mapping[Fraction, Fraction], most: Fraction) -> Fraction:
    """The least K ≥ 0 with E min(T / K, most) ≤ 1, where `law` has the chance of each value of T.

    The mean is the least, over every j, of what it would be if just the j largest values were
    replaced by `most`.
    """
    if most <= 1:
        return ZERO
    mean = sum((value * chance for value, chance in law.items()), ZERO)
    largest = sorted(law, reverse=True)
    chances = accumulate((law[value] for value in largest), initial=ZERO)
    parts = accumulate((value * law[value] for value in largest), initial=ZERO)
    return min(
        (mean - part) / (1 - most * chance)
        for chance, part in zip(chances, parts, strict=True)
        if most * chance < 1
    )


def exact_sharp_factor(name: str, m: int, epsilon: Fraction, floor: Fraction, n: int) -> Constant:
    """The sharp C or D for conformal p-values. It takes the work of `exact_factor`."""
    roots = []
    for s in sizes(m, floor):
        law = law_of_d(s, epsilon, n) if name == "d" else law_of_c(s, epsilon, n, False)
        roots.append((least_factor(law, s / (floor * m)), s))
    value, s = max(roots)
    how = f"the exact law of the statistic for each s, with the floor; largest at s = {s}"
    return Constant(name, value, "exact", how, sharp=True)

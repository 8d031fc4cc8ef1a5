"""Exact constants for independent p-values, as integrals and as volumes.

Both use E V = 1 − ∫ P(V ≤ v) dv over [0, 1], where V is the statistic divided by s.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise
from math import comb, factorial, lcm

from minstorey.reference.polytope import Polytope

__all__ = ["by_volume", "independent_c"]


def independent_c(s: int, epsilon: Fraction, printed: bool = False) -> Fraction:
    """c(s, ε). V ≤ v says that the order statistics of 1 − q stay under a broken line."""
    weights = [max(1, j - 1) for j in range(1, s)]
    # The value fixed at 0 puts V at 1/(s − 1) or more. The printed constant starts from 1/s.
    least = Fraction(1, s if printed else max(1, s - 1))
    corners = {end / weight for weight in weights for end in (epsilon, Fraction(1))}
    integral = Fraction(0)
    # Between corners, P(V ≤ v) is a polynomial of degree below s, so the rule is exact.
    for low, high in pairwise(sorted({least, *(v for v in corners if v > least)})):
        for node, weight in _newton_cotes(s):
            v = low + (high - low) * node
            bounds = [min(Fraction(1), max(epsilon, v * w)) for w in weights]
            integral += (high - low) * weight * _stay_below(bounds)
    return s * (1 - integral)


def _stay_below(bounds: Sequence[Fraction]) -> Fraction:
    """P(U(j) ≤ bounds[j] for every j), for uniform order statistics and increasing bounds.

    If the first to fail is U(i+1), then i points keep their bounds and the rest exceed the next.
    """
    unit = lcm(*(bound.denominator for bound in bounds))
    gaps = [int((1 - bound) * unit) for bound in bounds]
    terms = [1]  # The chance for i points, times gaps[i] to the power k − i, all times unit^k.
    for k in range(1, len(bounds) + 1):
        terms = [term * gap for term, gap in zip(terms, gaps, strict=False)]
        terms.append(unit**k - sum(comb(k, i) * term for i, term in enumerate(terms)))
    return Fraction(terms[-1], unit ** len(bounds))


@cache
def _newton_cotes(degree: int) -> list[tuple[Fraction, Fraction]]:
    """Nodes and weights that integrate every polynomial of this degree over [0, 1] exactly."""
    rule = []
    for i in range(degree + 1):
        basis, at_node = [1], 1  # The product of (t − j) over j ≠ i, and its value at t = i.
        for j in set(range(degree + 1)) - {i}:
            basis = [low - j * same for low, same in zip([0, *basis], [*basis, 0], strict=True)]
            at_node *= i - j
        area = sum((Fraction(a * degree**k, k + 1) for k, a in enumerate(basis)), Fraction(0))
        rule.append((Fraction(i, degree), area / at_node))
    return rule


def by_volume(name: str, s: int, epsilon: Fraction) -> Fraction:
    """c, c-printed or d, from the volume of the set of (y, v) with V(y) ≤ v."""
    volume = sum((piece.volume() for piece in _pieces(name, s, epsilon)), Fraction(0))
    return s * (1 - factorial(s - 1) * volume)


def _pieces(name: str, s: int, epsilon: Fraction | None) -> Iterator[Polytope]:
    """The set where yj − yi ≤ ε ∨ v(1 ∨ (j − i − 1)) for each pair, as polytopes.

    The coordinates are y1, …, y(s−1), v and, when `epsilon` is None, ε.
    """
    pairs = [(i, j) for i, j in combinations(range(s + 1), 2) if name == "d" or j == s]
    if name == "c-printed":
        pairs.remove((0, s))

    def form(v: int, e: int, i: int = 0, j: int = 0, one: int = 0) -> list[Fraction | int]:
        """The coefficients of one + v·V + e·ε − (yj − yi)."""
        y = [(index == i) - (index == j) for index in range(s + 1)]
        if epsilon is None:
            return [one + y[s], *y[1:s], v, e]
        return [one + y[s] + e * epsilon, *y[1:s], v]

    for t in range(s):  # ε is the larger bound for the weights up to t; and V is at least 1/s.
        forms = [form(-t, 1), form(t + 1, -1), form(s, 0, one=-1)]
        for i, j in pairs:
            weight = max(1, j - i - 1)
            forms.append(form(0, 1, i, j) if weight <= t else form(weight, 0, i, j))
        piece: Polytope | None = Polytope.chains(s - 1, *[1] * (2 if epsilon is None else 1))
        for each in forms:
            piece = piece and piece.cut(each)
        if piece:
            yield piece

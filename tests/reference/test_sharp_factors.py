"""The exact sharp factors, against their definition."""

from collections import Counter
from fractions import Fraction as F
from itertools import combinations_with_replacement

import pytest

from minstorey.reference import _conformal_constants as proved
from minstorey.reference.constants.conformal import law_of_c, law_of_d
from minstorey.reference.constants.exact import exact_constant
from minstorey.reference.constants.sharp import exact_sharp_factor, least_factor
from minstorey.reference.interval_min_storey import ims_infimum
from minstorey.reference.min_storey import ms_infimum


def literal_means(name, m, epsilon, floor, n, constant):
    """The mean of the floor-aware bound for each s, from the reference's estimates."""
    means = {}
    for s in range(int(floor * m) + 1, m + 1):
        terms = []
        for ranks in combinations_with_replacement(range(n + 2), s - 1):
            q = [F(rank, n + 1) for rank in (0, *ranks)]
            infimum = ms_infimum(q, epsilon) if name == "c" else ims_infimum(q, epsilon, F(0))
            terms.append(1 / max(floor * m / s, constant * infimum))
        means[s] = sum(terms) / len(terms)
    return means


@pytest.mark.parametrize("name", "cd")
@pytest.mark.parametrize(
    ("m", "n", "floor"), [(1, 2, F(1, 2)), (3, 4, F(1, 4)), (5, 4, F(2, 3)), (6, 3, F(1, 2))]
)
def test_an_exact_value_brings_the_mean_to_one(name, m, n, floor):
    sharp = exact_sharp_factor(name, m, F(1, 3), floor, n)
    means = literal_means(name, m, F(1, 3), floor, n, sharp.value)
    assert (sharp.name, sharp.kind, sharp.sharp) == (name, "exact", True)
    assert max(means.values()) == 1 == means[int(sharp.how.rpartition("s = ")[2])]


def test_the_least_factor_of_a_law():
    law = {F(1): F(1, 2), F(9): F(1, 2)}
    assert [least_factor(law, most) for most in (F(9), F(3, 2), F(1))] == [5, 2, 0]
    assert least_factor({F(1, 2): F(1)}, F(1)) == 0 < least_factor({F(1, 2): F(1)}, F(3, 2))


@pytest.mark.parametrize("name", "cd")
@pytest.mark.parametrize("total", range(2, 11))
@pytest.mark.long(but=["2-c", "6-c", "6-d"])
def test_the_quick_laws_are_the_proved_definitions(name, total):
    """For n + s = total, with ε on each multiple of 1/(n + 1) and between each two."""
    for n in range(1, total):
        for epsilon in (F(k, 2 * n + 2) for k in range(1, 2 * n + 2)):
            s = total - n
            values = getattr(proved, f"values_of_{name}")(s - 1, n, epsilon)
            law = law_of_c(s, epsilon, n, False) if name == "c" else law_of_d(s, epsilon, n)
            counted = {x: F(times, len(values)) for x, times in Counter(values).items()}
            assert {x: chance for x, chance in law.items() if chance} == counted
            assert exact_constant(name, s, epsilon, n).value == proved.mean(values)
            for most in (F(1), F(21, 20), F(2)):
                assert least_factor(law, most) == proved.least_factor(values, most)

"""The exact sharp factors, against their definition."""

from fractions import Fraction as F
from itertools import combinations_with_replacement

import pytest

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
    assert [least_factor(law, most) for most in (None, F(9), F(3, 2), F(1))] == [5, 5, 2, 0]
    assert least_factor({F(1): F(1, 2)}, F(3, 2), F(1, 2)) == 2
    assert least_factor({F(1): F(1, 2)}, F(2), F(1, 2)) is None
    assert least_factor({F(1): F(1, 2)}, None, F(1, 2)) is None
    assert least_factor({F(1, 2): F(1)}, F(1)) == 0 < least_factor({F(1, 2): F(1)}, F(3, 2))

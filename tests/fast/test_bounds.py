"""Each bound on the constants, against the exact values wherever those exist."""

from dataclasses import replace
from fractions import Fraction as F
from itertools import pairwise

import literal
import numpy as np
import pytest

from minstorey.fast.constants import simulate
from minstorey.fast.constants.bounds import bound_over
from minstorey.fast.constants.confidence import upper_confidence
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.lookup import constant, factor
from minstorey.fast.constants.tails import carry_forward, excess_bounds, step_bound, tail_bound
from minstorey.fast.workers import Workers
from minstorey.reference.constants.exact import exact_constant, exact_factor

EPSILONS = [F(1, 5), F(1, 2), F(3, 4)]
# The largest s to try for each constant and n. They reach past the peak in s.
RANGES = [
    ("c", None, 24),
    ("d", None, 7),
    ("c", 1, 60),
    ("c", 4, 60),
    ("c", 19, 40),
    ("d", 1, 40),
    ("d", 3, 24),
    ("d", 8, 10),
]


def mean(law):
    return exact_constant("d" if law.two_sided else "c", law.s, law.epsilon, law.n).value


@pytest.mark.parametrize("epsilon", EPSILONS)
@pytest.mark.parametrize(("name", "n", "last"), RANGES)
@pytest.mark.long
def test_the_growth_bound(name, n, last, epsilon):
    laws = [Statistic(name == "d", s, epsilon, n) for s in range(1, last + 1)]
    for law, following in pairwise(laws):
        assert mean(following) - mean(law) <= min(step_bound(law), mean(law) / law.s)
        assert step_bound(following) <= step_bound(law) * (1 + F(1, 10**12))
    for law in laws[::5]:
        reached, value = carry_forward(law, mean(law), last, mean(law) * F(11, 10), law.s)
        assert value <= mean(law) * F(1101, 1000)
        assert all(mean(each) <= value for each in laws[law.s - 1 : reached])


@pytest.mark.parametrize("epsilon", EPSILONS)
@pytest.mark.parametrize(("name", "n", "last"), RANGES)
def test_the_proven_bound(name, n, last, epsilon):
    for s in (1, 2, last // 2, last):
        law = Statistic(name == "d", s, epsilon, n)
        assert mean(law) <= 1 + excess_bounds(law)[0][1] <= s


@pytest.mark.parametrize("epsilon", EPSILONS)
@pytest.mark.parametrize(("s", "n"), [(22, 2), (10, 4), (6, 9)])
def test_the_tail_bound_against_enumeration(s, n, epsilon):
    draws = list(literal.null_families(s, n))
    for two_sided, statistic in enumerate([literal.c_statistic, literal.d_statistic]):
        values = [statistic(q, epsilon) for q in draws]
        law = Statistic(bool(two_sided), s, epsilon, n)
        for x in sorted(set(values))[::2]:
            assert F(sum(t >= x for t in values), len(values)) <= tail_bound(law, x - F(1, 10**9))


@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize(("s", "n"), [(300, None), (300, 500), (500, 100), (10**6, 20)])
@pytest.mark.slow
def test_the_tail_bound_against_sampling(two_sided, s, n):
    law = Statistic(two_sided, s, F(1, 3), n)
    draws = simulate.draw(law, 1, 5000, (s,))
    for level in (0.5, 0.1, 0.01):
        assert level * 0.7 <= tail_bound(law, F(np.quantile(draws, 1 - level)))
    assert tail_bound(law, F(1.5 * draws.max())) < 0.01  # It says something.


@pytest.mark.parametrize(("name", "n", "s"), RANGES)
@pytest.mark.slow
def test_the_simulation_has_the_exact_mean(name, n, s):
    law = Statistic(name == "d", s, F(1, 5), n)
    draws = simulate.draw(law, 1, 100_000, (1,))
    assert abs(draws.mean() - mean(law)) < 4.5 * draws.std() / draws.size**0.5 + 1e-6


@pytest.mark.parametrize("by_rank", [False, True])
@pytest.mark.parametrize("two_sided", [False, True])
def test_a_stride_never_lowers_a_draw(by_rank, two_sided):
    size = 61
    steps = np.random.default_rng(2).integers(0, 5, (400, size)).astype(float)
    fine = simulate._largest_ratios(steps, np.arange(size + 1.0), by_rank, two_sided, 15.0)
    for stride in (2, 3, 7, 30):
        marks = np.append(np.arange(0.0, size, stride), size)
        merged = np.add.reduceat(steps, marks[:-1].astype(int), axis=1)
        assert np.all(simulate._largest_ratios(merged, marks, by_rank, two_sided, 15.0) >= fine)


def test_a_constant_is_bounded_at_its_own_s():
    assert constant("c", 2, F(1, 2), exact=False).value == 2


def test_the_confidence_bound_keeps_its_level():
    rng = np.random.default_rng(3)
    samples = 1 + 9.0 * (rng.random((2000, 60)) < 0.05)  # The mean is 1.45.
    bounds = np.array([upper_confidence(x, 0.1, 0.2) for x in samples])
    assert 0 < np.mean(bounds < 1.45) <= 0.2
    assert np.mean(samples.mean(axis=1) < 1.45) > 0.4  # A plain mean would not do.


@pytest.mark.parametrize(
    ("name", "m", "epsilon", "n"),
    [
        ("d", 8, F(1, 2), None),  # The peak, at s = 6, is inside the range.
        ("d", 2, F(1, 2), None),
        ("d", 10, F(1, 2), 10),
        ("d", 30, F(1, 2), 3),
        ("c", 14, F(1, 5), None),
        ("c", 30, F(1, 5), 10),
    ],
)
@pytest.mark.slow
@pytest.mark.long(
    but=["d-8-epsilon0-None", "d-2-epsilon1-None", "c-14-epsilon4-None", "c-30-epsilon5-10"]
)
def test_a_factor_is_just_above_the_exact_one(name, m, epsilon, n):
    truth = exact_factor(name, m, epsilon, F(1, 2), n).value
    found = factor(name, m, epsilon, F(1, 2), n, exact=False)
    assert found.kind in ("bound", "confidence")
    assert truth <= found.value <= truth * F(103, 100)


@pytest.mark.parametrize(
    ("m", "epsilon", "floor", "n"),
    [
        (1500, F(1, 10), F(2, 3), None),
        (400, F(1, 2), F(1, 2), 200),
        (6000, F(1, 40), F(2, 3), None),
        (20_000, F(1, 100), F(1, 2), None),
        (2000, F(1, 10), F(1, 2), 1000),
    ],
)
@pytest.mark.slow
@pytest.mark.long
def test_d_is_tight_once_the_shortest_interval_holds_a_hundred_points(m, epsilon, floor, n):
    """Plain means at the least s, where d is largest, with other seeds than the bound's."""
    law = Statistic(True, int(floor * m), epsilon, n)
    draws = np.concatenate([simulate.draw(law, 1, 500, (7, chunk)) for chunk in range(12)])
    error = 3 * draws.std() / draws.size**0.5
    found = float(factor("d", m, epsilon, floor, n).value)
    assert draws.mean() - error < found < 1.01 * (draws.mean() + error)


@pytest.mark.slow
@pytest.mark.deep
def test_d_is_valid_but_loose_when_it_holds_five():
    truth = simulate.draw(Statistic(True, 200, F(1, 40), None), 1, 40_000, (7,)).mean()
    assert 1.12 < factor("d", 300, F(1, 40), F(2, 3)).value / truth < 1.18


@pytest.mark.slow
def test_a_constant_that_grows_without_end():
    # With n = 2 an interval can hold a single rank. The targets of tightness start at n = 10.
    truth = exact_factor("c", 120, F(1, 5), F(1, 2), 2)
    assert truth.how.endswith("s = 120")
    assert (
        truth.value <= factor("c", 120, F(1, 5), F(1, 2), 2, exact=False).value < 1.1 * truth.value
    )


@pytest.mark.slow
@pytest.mark.long
def test_small_n_with_large_s():
    truth = exact_constant("c", 600, F(1, 5), 10).value
    assert truth <= constant("c", 600, F(1, 5), 10, exact=False).value <= truth * F(102, 100)


@pytest.mark.parametrize(
    ("name", "n", "simulated"),
    [("c", None, 1.081), ("d", None, 1.246), ("c", 1000, 1.099), ("d", 1000, 1.312)],
)
@pytest.mark.slow
def test_values_simulated_elsewhere(name, n, simulated):
    found = constant(name, 500, F(1, 5), n)
    assert found.kind == ("confidence" if name == "d" else "bound")
    assert simulated - 0.001 < found.value < simulated * 1.01


@pytest.mark.slow
def test_kinds_tell_the_truth():
    assert factor("c", 10, F(1, 5), F(1, 2), 9).kind == "exact"
    assert factor("c", 10**7, F(1, 5), F(1, 2)).kind == "bound"
    assert factor("c", 5, F(1, 5), F(1, 2), 10**6).kind == "confidence"
    assert constant("d", 10**6, F(1, 1000), 3).value <= 10**6
    printed = constant("c-printed", 500, F(1, 5))
    assert printed == replace(constant("c", 500, F(1, 5)), name="c-printed")


@pytest.mark.slow
@pytest.mark.deep
def test_the_value_does_not_depend_on_the_threads():
    found = {
        bound_over("d", range(200, 401), F(1, 4), 300, Workers(jobs), True) for jobs in (1, 2, 5)
    }
    assert len(found) == 1

"""The bounds on c that need no simulation, the ladder of requests, and the shipped table."""

import math
from fractions import Fraction as F
from itertools import accumulate
from random import Random

import mpmath
import numpy as np
import pytest
import table

import minstorey
from minstorey.fast.constants import _independent, _paths, _table, cache, lookup
from minstorey.fast.constants._direct import direct_bound
from minstorey.fast.constants._ladder import rung
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.simulate import draw
from minstorey.reference.constants.exact import exact_constant
from minstorey.reference.constants.independent import _stay_below
from minstorey.reference.types import Constant


def path_chance(law, x, *band):
    return _paths.path_chances(law, np.array([x]), *band).item()


def independent_tail(law, x):
    bounds = [min(1, max(law.epsilon, F(x) / law.s * max(1, j))) for j in range(law.s - 1)]
    return F(1) if x * (law.s - 1) < law.s else 1 - _stay_below([F(each) for each in bounds])


def conformal_tail(law, x):
    top, slope = law.n + 1, F(x) * (law.n + 1) / law.s
    ways = [1] + [0] * top
    for j in range(law.s):
        allowed = max(law.shortest - 1, math.floor(slope * max(1, j)))
        ways = [w * (y <= allowed) for y, w in enumerate(accumulate(ways))]
    return 1 - F(ways[top], math.comb(law.n + law.s, law.s - 1))


@pytest.mark.parametrize("epsilon", [F(1, 100), F(1, 5), F(1, 4), F(2, 3)])
@pytest.mark.parametrize("s", [2, 3, 8, 32, 45])
def test_the_chance_of_a_passage(s, epsilon):
    law, rng = Statistic(False, s, epsilon, None), Random(s)
    on_the_grid = [s * rng.randint(64 // s + 1, 63) / 64 for _ in range(6)]
    for x in [1.0, *on_the_grid, *(1 + (s - 1) * rng.random() ** 3 for _ in range(4))]:
        truth = independent_tail(law, x)
        assert truth <= _independent.passage_chance(law, x) <= min(1, truth * 1.02 + 1e-100)


def test_a_chance_below_the_floats_is_not_0():
    assert _independent.passage_chance(Statistic(False, 2000, F(1, 2), None), 1500.0) > 0


@pytest.mark.parametrize("s", [2**20, 2**33])
def test_the_rounding_margin_at_large_sizes(s):
    """With a slope of at least ε, the sum has a short form that mpmath can follow."""
    for x in (4.0, 6.0, 9.0):
        with mpmath.workdps(60):
            k, slope = s - 1, mpmath.mpf(x) / s

            def binomial(i, k, q):
                return mpmath.binomial(k, i) * q**i * (1 - q) ** (k - i)

            truth = binomial(0, k, slope) + binomial(1, k, slope)
            for i in range(2, 70):
                truth += binomial(i, k, i * slope) * binomial(2, i, mpmath.mpf(1) / i) * 2 / i
        assert (
            truth
            <= _independent.passage_chance(Statistic(False, s, F(1, 2 * s), None), x)
            < 1.004 * truth
        )


def test_epsilon_is_rounded_down(monkeypatch):
    starts = []
    monkeypatch.setattr(
        _independent, "_chance", lambda k, slope, start, *_: starts.append(start) or 0
    )
    for epsilon in (F(1, 5), F(1, 3), F(1, 4)):
        _independent.passage_chance(Statistic(False, 100, epsilon, None), 2.0)
        assert starts[-1] <= epsilon < math.nextafter(starts[-1], 1)


@pytest.mark.parametrize("epsilon", [F(1, 5), F(2, 3)])
@pytest.mark.parametrize(
    ("s", "n"), [(2, 1), (3, 9), (8, 4), (20, 30), (150, 6), (5, 150), (120, 120)]
)
def test_the_count_of_paths(s, n, epsilon):
    law, rng = Statistic(False, s, epsilon, n), Random(s)
    for x in [1.0, 2.0, float(s), *(1 + (s - 1) * rng.random() ** 4 for _ in range(5))]:
        truth = conformal_tail(law, x)
        assert truth <= path_chance(law, x) <= truth + F(1, 10**9)


@pytest.mark.parametrize(
    "x", [2 / 7, 73 / 65, 1.0, 1.4, 3.0, 50.0, math.nextafter(3, 0), math.nextafter(1, 2)]
)
def test_the_points_needed_for_each_length(x):
    for top in range(100):
        assert _paths._ceiling(top, 5, x) == math.ceil(top / (5 * F(x)))


def test_the_chance_from_paths_is_rounded_upwards(monkeypatch):
    law = Statistic(False, 5, F(1, 5), 4)
    for kept in (k * 1e-17 for k in range(1, 20)):
        monkeypatch.setattr(_paths, "_paths", lambda *_, kept=kept: [kept])
        assert path_chance(law, 1.5) >= 1 - F(kept) * F(_paths._weights(4, 5)[2])


def test_paths_outside_the_band_count_against_us():
    law = Statistic(False, 60, F(1, 5), 40)
    assert conformal_tail(law, 1.5) + F(1, 100) < path_chance(law, 1.5, 1.0) < 1


@pytest.mark.parametrize(("s", "n"), [(30, 300), (250, 100), (400, 5)])
@pytest.mark.compiled
@pytest.mark.long(but=["30-300", "400-5"])
def test_the_bound_from_a_coarser_grid_is_near_the_exact_value(s, n):
    truth = exact_constant("c", s, F(9, 10), n).value
    assert truth <= direct_bound(Statistic(False, s, F(9, 10), n)) <= truth * F(1006, 1000)


@pytest.mark.parametrize(
    ("s", "epsilon", "n"),
    [
        (1, F(1, 2), None),
        (2, F(1, 2), None),
        (7, F(1, 50), None),
        (14, F(1, 5), None),
        (12, F(9, 10), None),
        (2, F(1, 2), 1),
        (5, F(1, 5), 4),
        (30, F(1, 5), 2),
        (12, F(1, 2), 20),
    ],
)
def test_the_direct_bound_is_just_above_the_exact_value(s, epsilon, n):
    truth = exact_constant("c", s, epsilon, n).value
    assert truth <= direct_bound(Statistic(False, s, epsilon, n)) <= truth * F(1003, 1000)


def test_where_a_direct_bound_is_given():
    assert direct_bound(Statistic(True, 30, F(1, 5), None)) is None
    assert direct_bound(Statistic(False, 10**5, F(1, 5), 10**5)) is None
    # The mean of T − 1 is about √(2/π) of the spread, which is 1/1000 here.
    assert 1.0008 < direct_bound(Statistic(False, 4 * 10**6, F(1, 5), None)) < 1.002


@pytest.mark.parametrize("epsilon", ["1e-100", "1e-4", "0.3", "0.999"])
@pytest.mark.parametrize("m", [90, 10**10])
@pytest.mark.slow
def test_independent_c_is_never_simulated(m, epsilon):
    assert minstorey.factor("c", m, epsilon, "0.99").kind == "bound"


def test_a_rung_covers_its_request():
    rng = Random(0)
    for _ in range(400):
        n = rng.choice([None, None, int(10 ** rng.uniform(0, 6))])
        s = int(10 ** rng.uniform(0, 9))
        law = Statistic(rng.random() < 0.5, s, F(int(10 ** rng.uniform(0, 4)), 10_001), n)
        last = s + rng.choice([1, s, 9 * s])
        wide, end, _ = rung(law, last)
        assert 1 <= wide.s <= s and last <= end < 2 * last
        assert 0.85 * law.epsilon <= wide.epsilon
        assert wide.epsilon <= law.epsilon if n is None else wide.shortest <= law.shortest
        assert (wide.two_sided, wide.n) == (law.two_sided, n)


@pytest.mark.parametrize(("n", "most"), [(None, 260), (1000, 160)])
def test_nearby_sizes_share_a_rung(n, most):
    rungs = {rung(Statistic(False, m // 2, F(1, 5), n), m)[:2] for m in range(400, 20_000, 7)}
    assert len(rungs) < most


@pytest.mark.parametrize(("s", "epsilon"), [(333, F(1, 5)), (5000, F(1, 100)), (700, F(9, 10))])
@pytest.mark.compiled
def test_a_rung_costs_little(s, epsilon):
    for each in range(s, s + s // 8, s // 40):
        law = Statistic(False, each, epsilon, None)
        assert direct_bound(rung(law, 2 * each)[0]) < direct_bound(law) * F(1003, 1000)


@pytest.mark.parametrize("method", ["ms", "ims"])
def test_every_default_is_in_the_table(method):
    rng = Random(method)
    for m in [*range(1, 400), *(int(10 ** rng.uniform(2, 10)) for _ in range(400))]:
        assert _table.load(table.asked(method, m)[0]), m


@pytest.mark.parametrize(
    ("method", "m"),
    [
        *(("ms", m) for m in (3, 12, 77, 1000, 10**5, 10**9)),
        *(("ims", m) for m in (5, 10**9)),
        pytest.param("ims", 3000, marks=pytest.mark.compiled),
    ],
)
def test_a_sample_of_the_table_is_computed_again(method, m):
    """One of them is simulated, so this also pins the random streams."""
    key, compute = table.asked(method, m)
    assert _table.load(key) == compute(), "run `make table`"


def test_a_value_does_not_depend_on_what_was_cached(tmp_path, monkeypatch):
    def ask(folder, *sizes):
        monkeypatch.setenv("MINSTOREY_CACHE", str(tmp_path / folder))
        lookup._on_rung.cache_clear()
        return [lookup.factor("c", m, F(1, 4), F(1, 2)) for m in sizes][-1]

    first = ask("a", 4100)
    assert ask("b", 4101, 4150, 3000, 4100) == first
    # A bound of the first release has a key without a route. It still opens, and is not used.
    monkeypatch.setenv("MINSTOREY_CACHE", str(tmp_path / "c"))
    key, old = "c s=90..90 epsilon=0x1/0x4 n=None exact=None", Constant("c", F(9), "confidence", "")
    cache.store(key, old)
    assert (cache.load(key), lookup.constant("c", 90, F(1, 4)).kind) == (old, "bound")


@pytest.mark.parametrize(
    ("epsilon", "most"), [(F(1, 100), 0.006), (F(1, 5), 0.006), (F(1, 2), 0.008), (F(9, 10), 0.017)]
)
def test_how_close_chernoffs_bound_is_where_it_is_used(epsilon, most):
    least = float(1 / epsilon - 1) / 0.004**2
    for s, n in [(1, None), (2, 2), (1.01, 200), (200, 1.01)]:
        law = Statistic(False, int(s * least) + 1, epsilon, n and int(n * least) + 1)
        assert 1 < direct_bound(law) < 1 + most


def test_chernoffs_bound_is_loose_with_epsilon_near_1():
    law = Statistic(False, 77, F(999, 1000), 1161)
    truth = draw(law, 1, 4000, (0,)).mean()
    assert direct_bound(law) / truth == pytest.approx(1.18, abs=0.005)

"""numpy and machine code give the same bits."""

from fractions import Fraction as F
from random import Random

import numpy as np
import pytest

import minstorey
from minstorey._api.fdr import unwarned
from minstorey.fast._kernels.compile import _kernels, compiling
from minstorey.fast._kernels.narrowing import Narrowing
from minstorey.fast._kernels.repeats import repeats
from minstorey.fast._kernels.tails import thinnest_tail
from minstorey.fast.conformal import pvalues_and_ties, snap
from minstorey.fast.constants import simulate
from minstorey.fast.constants._paths import path_chances
from minstorey.fast.constants.law import Statistic
from minstorey.fast.family import Family, all_valid, least_maximum, read_only
from minstorey.fast.fingerprint import fingerprint
from minstorey.fast.meaning import exact
from minstorey.fast.min_storey import ms_minimiser
from minstorey.fast.stepup import step_up
from minstorey.fast.tuning import Tuning
from minstorey.proofs_checks.trouble import draw_case
from minstorey.reference.methods import METHODS
from minstorey.reference.min_storey import ms_infimum

pytestmark = pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")


def both_ways(compute):
    with compiling("never"):
        plain = compute()
    return plain, compute()


def bits(p, **options):
    result = minstorey.fdr(p, **options)
    names = "rejected", "adjusted", "pi0", "threshold"
    return [np.asarray(getattr(result, name)).tobytes() for name in names]


@pytest.mark.parametrize("method", METHODS)
def test_the_same_bits_on_awkward_input(method):
    rng = Random(method)
    for m in [1, 2, 3, 5, 8, 20, 50, 300] * 3:
        case = draw_case(rng, method, m, rng.choice([None, None, 19]), None, True)
        options = {"alpha": case.alpha, "method": method, "n": case.n, **case.params}
        plain, compiled = both_ways(lambda: bits(np.array(case.p), **options))  # noqa: B023
        assert plain == compiled, case


@pytest.mark.parametrize("method", ["bky", "ms", "ims"])
@pytest.mark.parametrize("shape", [(9000,), (70, 5)])
def test_the_same_bits_with_a_histogram_and_on_short_rows(method, shape):
    p = np.random.default_rng(0).random(shape) ** 3
    plain, compiled = both_ways(lambda: bits(p, method=method, axis=-1))
    assert plain == compiled


def test_the_same_bits_in_constants_and_conformal_pvalues():
    scores = np.random.default_rng(0).integers(50, size=(2, 100)).astype(float)

    def compute():
        return [
            path_chances(Statistic(False, 20, F(1, 5), 30), np.linspace(1, 5, 32)).tobytes(),
            simulate.draw(Statistic(True, 50, F(1, 5), None), 1, 20, (0,)).tobytes(),
            minstorey.conformal_pvalues(*scores).tobytes(),
        ]

    plain, compiled = both_ways(compute)
    assert plain == compiled


SHAPES = {
    "uniform": lambda u: u,
    "signals": lambda u: u**3,
    "conservative": lambda u: np.where(u < 0.2, u**4, u**0.5),
    "hollow": lambda u: np.where(u < 0.5, u**3, 1 - (1 - u) ** 2),
    "rounded": lambda u: (u**2).round(2),
    "even": lambda u: np.arange(u.size) / u.size,
}


@pytest.mark.parametrize("shape", SHAPES)
def test_narrowing_loses_no_point_that_decides_ims(shape):
    rng = np.random.default_rng(list(SHAPES).index(shape))
    for _ in range(25):
        p = SHAPES[shape](rng.random(rng.choice([40, 150, 600])))
        n = rng.choice([None, None, 99, 999])
        options = {
            "alpha": rng.choice([0.05, 0.3, 0.9]),
            "epsilon": rng.choice([0.01, 0.1, 0.25, 0.5]),
            "floor": rng.choice([0.01, 0.5]),
            "constant": rng.choice([1.0, 1.3]),
            **[{}, {}, {"kappa": 0.3}][rng.integers(3)],
        }
        p = p if n is None else np.maximum(1, np.ceil(p * (n + 1))) / (n + 1)
        plain, compiled = both_ways(lambda: bits(p, method="ims", n=n, **options))  # noqa: B023
        assert plain == compiled, (p.tolist(), n, options)


def test_narrowing_keeps_few_points():
    p = np.random.default_rng(0).random(8000) ** 1.2
    narrowing = Narrowing(Family(p).every_point, F(1, 10))
    assert narrowing.for_kappa_hat(0.2, 0.5, 1.1).x.size < 20
    assert narrowing.for_kappa(0.3).x.size < 10
    assert narrowing.for_any_kappa().x.size < 1000


@pytest.mark.parametrize("method", ["bh", "ms", "ims"])
def test_the_same_bits_from_threads_with_subnormals_and_tests_left_out(method):
    rng = np.random.default_rng(1)
    p = rng.permutation(np.append(rng.random(50) ** 4, [0, -0.0, 5e-324, 1e-320, 1e-320, 3e-310]))
    procedure = minstorey.fdr(p, method=method)._families.procedures[0]

    def compute():
        family = Family(p, tuning=Tuning(per_thread=2, threads=28))
        decision = minstorey.fast.procedures.decide(family, F(1, 10), procedure)
        levels = minstorey.fast.procedures.adjusted(family, decision, procedure)
        return levels.tobytes(), method == "ims" or bits(p, method=method, n_tests=200)

    plain, compiled = both_ways(compute)
    assert plain == compiled


def test_the_twins_that_look_at_the_input():
    rng = np.random.default_rng(2)
    p, rows = rng.integers(1, 41, 300) / 40, rng.random((10_000, 3))
    off = [p, p + 1e-9 * (p < 1), np.append(p, 0.01), np.append(p, 1 + 1e-9), np.append(p, np.nan)]
    in_parts = Tuning(per_thread=8, threads=3)

    def compute():
        return [
            [all_valid(x) for x in (*off, -p, np.zeros(3), p[:0])],
            [(x.tobytes(), bad) for x, bad in (snap(each, 39) for each in off)],
            np.shares_memory(snap(p, 39)[0], p),
            [snap(np.array([0.5, 0.5 + by]), n)[1] for n, by in [(39, 1e-4), (10**6 - 1, 2e-8)]],
            [
                repeats(read_only(p), stride, least)
                for stride in (1, 7)
                for least in (0.0, 0.5, 1.0)
            ],
            [thinnest_tail(read_only(p**k), stride, 0.5) for k in (1, 9) for stride in (1, 7)],
            [fingerprint(p, in_parts), fingerprint(rows), least_maximum(rows)],
            [(q.tobytes(), ties) for q, ties in (pvalues_and_ties(p[:n], p) for n in (0, 1, 20))],
        ]

    plain, compiled = both_ways(compute)
    assert plain == compiled


@pytest.mark.parametrize("method", ["bh", "by", "bky", "storey", "ms", "ims"])
def test_no_loop_in_python_goes_through_many_values(method, monkeypatch):
    sizes = []
    for each in _kernels:
        if each.in_numpy is None:
            work = each.work
            monkeypatch.setattr(each, "work", lambda *x, work=work: sizes.append(work(*x)) or 0)
    with compiling("never"):
        bits(np.random.default_rng(3).random(100_000) ** 1.1, method=method)
    assert sum(sizes) < (40_000 if method == "ims" else 200)


@pytest.mark.parametrize("method", ["bky", "ms", "ims"])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_boldest_row(method, count):
    rows = np.random.default_rng(4).random((3, 400)) ** np.array([[1.5], [2], [1]])
    rows[1, :30] = 0
    given = {} if method == "bky" else {"floor": 0.1, "constant": 1.25}
    result = minstorey.fdr(rows[:count], 0.2, method, axis=1, **given)
    i = count // 2
    assert result._families._rows[0].boldest() == (i, pytest.approx(result.pi0[i]))


def test_the_boldest_row_where_floats_cannot_decide():
    on_the_line = [0.02, *[0.9] * 9]
    assert minstorey.fdr(on_the_line, 0.25, "bky")._families._rows[0].boldest() == (0, 0.9)


@pytest.mark.parametrize("method", ["bky", "ms", "ims"])
@pytest.mark.parametrize(("power", "has_few"), [(2, False), (12, True)])
def test_one_family_with_few_nulls_is_found_both_ways(method, power, has_few):
    rows = np.random.default_rng(4).random((3, 400)) ** np.array([[1.5], [power], [1]])
    given = {} if method == "bky" else {"constant": 1.25}

    def compute():
        return unwarned(rows, 0.2, method, given, axis=1)._families.has_few_nulls()

    assert both_ways(compute) == (has_few, has_few)


def test_the_thinnest_tail():
    p = read_only(np.repeat(np.append(np.arange(0.025, 0.6, 0.05), 1.0), 2))
    for found in both_ways(lambda: [thinnest_tail(p, stride, 0.5) for stride in (1, 2)]):
        assert found == [(12, pytest.approx((5.2 - 2) / (5.2 * 0.6) ** 0.5))] * 2


@pytest.mark.parametrize("j", [1, 19])
def test_the_thinnest_tail_at_either_end(j):
    p = read_only(np.arange(j) / 20 + 0.025)
    assert both_ways(lambda: thinnest_tail(p, 1, 0.5)[0]) == (j, j)


def test_short_rows_have_no_estimate_until_it_is_asked_for():
    rows = np.random.default_rng(5).random((70, 8))
    assert minstorey.fdr(rows, axis=1)._families._rows[0].boldest()[1] == 0


def test_the_best_lambda_among_values_that_floats_cannot_tell_apart():
    for m in range(3, 60):
        p = np.nextafter(np.arange(1, m + 1) / m, np.resize([0, 1, 0.5], m))
        found = both_ways(lambda: ms_minimiser(p, F(1, 10**9)))  # noqa: B023
        assert found[0][0] == found[1][0] == ms_infimum([exact(x) for x in p], F(1, 10**9))


def test_a_value_that_only_rationals_put_above_the_line():
    p = np.array([1.2345678901234567e-9])
    levels = [exact(p[0]) - F(1, 10**60), exact(p[0])]
    assert both_ways(lambda: [step_up(p, alpha, F(1)) for alpha in levels]) == ([0, 1], [0, 1])

"""Many short rows at once get the reference's answers, and the bits of each row alone."""

from dataclasses import replace
from fractions import Fraction as F
from math import ulp
from random import Random

import numpy as np
import pytest
from agreement import Expected

from minstorey.fast._kernels.estimates import _nearest_ratio, nearest_estimates
from minstorey.fast._kernels.interval_screen import FROM_KAPPA_HAT
from minstorey.fast._kernels.screens import INSIDE, LEFT, REJECTIONS, RIGHT, UNSURE
from minstorey.fast._kernels.short_rows import scaled_short
from minstorey.fast._rows import Rows
from minstorey.fast._screen import Screen
from minstorey.fast.tuning import DEFAULT, Tuning
from minstorey.proofs_checks.cases import Case
from minstorey.proofs_checks.trouble import draw_case
from minstorey.reference.methods import METHODS

pytestmark = pytest.mark.xdist_group("kernels")


@pytest.mark.parametrize("method", METHODS)
def test_one_short_row_against_the_reference(method):
    rng = Random(method)
    for i in range(300):
        m, n = rng.randint(1, 12), rng.choice([None, None, 9, 19])
        expected, tuning = Expected(draw_case(rng, method, m, n, None, i % 2)), Tuning(short_from=1)
        expected.check_rows(tuning)
        assert expected.check_row_levels(tuning) == expected.check_row_levels(DEFAULT)


@pytest.mark.parametrize("method", ["bh", "by", "bky", "storey", "interval-storey", "ms", "ims"])
@pytest.mark.parametrize("m", [1, 2, 5, 10, 24])
def test_many_short_rows_against_the_buckets(method, m):
    case = draw_case(Random(m), method, m, None, None, False)
    rows = np.random.default_rng(m).random((700, m)) ** 4
    rows[::2] = rows[::2].round(2)
    rows[5, 0], rows[300, -1] = 5e-324, -0.0
    short, general = (
        Rows(rows, Screen(case.procedure, Expected(case).alpha, 0, tuning))
        for tuning in (replace(DEFAULT, per_thread=100, threads=3), Tuning(short_up_to=0))
    )
    assert np.array_equal(short.rejected, general.rejected)
    assert short.pi0().tobytes() == general.pi0().tobytes()
    assert short.adjusted().tobytes() == general.adjusted().tobytes()


@pytest.mark.parametrize("method", ["bh", "bky", "storey", "ms", "ims"])
def test_ordinary_short_rows_need_no_second_look(method):
    given = {"epsilon": F(1, 7), "floor": F(1, 3), "constant": F(5, 4)} if "ms" in method else {}
    rows = np.random.default_rng(0).random((128, 8)) ** 3
    screen = Screen(Case(method, tuple(rows[0]), 0.3, given).procedure, F(3, 10), 0, DEFAULT)
    counts = np.empty(len(rows))
    screen.short_kernel(rows, np.empty(rows.shape, np.bool_), counts, screen.settings)
    assert UNSURE not in counts and len(set(counts)) > 3


@pytest.mark.parametrize("miss", [0, F(1, 10**20), -F(1, 10**20)])
@pytest.mark.parametrize(("left", "right"), [(0.1, 0.4), (0.1, 0.3)])
def test_a_gap_that_is_just_long_enough_or_not(left, right, miss):
    """In floats, the first gap is longer than it is, and the second shorter."""
    p = (0.05, left, *[right] * 4, *[0.5] * 4, *[0.65] * 4, *[0.8] * 4, *[0.95] * 4)
    given = {"epsilon": F(str(right)) - F(str(left)) + miss, "floor": F(1, 100), "constant": F(1)}
    for alpha in (0.16, 0.2, 0.25, 0.3, 0.4):
        Expected(Case("ims", p, alpha, given)).check_rows(Tuning(short_from=1))


def test_only_a_row_with_a_subnormal_value_is_left_to_be_adjusted_exactly():
    rows, out = np.array([[0.1, 0.5], [5e-324, 0.5], [0.0, 0.5]]), np.empty((3, 2))
    assert scaled_short(rows, out, np.array([0.0, 1, 1]), np.ones(3), 0.05, 1.0) == 1
    assert np.isnan(out[:, 0]).tolist() == [False, True, False]


@pytest.mark.parametrize("method", ["ms", "ims"])
@pytest.mark.parametrize("miss", [0, 1e-40, -1e-40, 1e-24, -1e-24, 1e-19, -1e-19])
def test_an_estimate_half_way_between_two_floats(method, miss):
    def rows_with(p, constant):
        given = {"epsilon": F(1, 7), "floor": F(1, 100), "constant": constant}
        procedure = Case(method, tuple(p), 0.05, given).procedure
        return Rows(p[None], Screen(procedure, F(1, 20), 0, Tuning(short_from=1)))

    for p in np.random.default_rng(0).random((40, 10)) ** 3:
        plain = rows_with(p, F(1)).exact(0)[1].pi0
        near = float(plain * F(101, 100))
        half_way = F(near) + F(ulp(near)) / 2
        rows = rows_with(p, half_way * (1 + F(miss)) / plain)
        assert rows.pi0()[0] == float(rows.exact(0)[1].pi0)


def pair(x):
    return float(x), float(x - F(float(x)))


def test_an_ordinary_estimate_is_settled_without_rationals():
    per_point, per_rejection, epsilon = F(13, 70), F(1, 140), F(3, 7)
    rng, found, right = Random(0), np.empty((200, 4)), []
    for i, row in enumerate(found):
        k, inside, a, b = rng.randint(1, 6), rng.randint(1, 6), F(i, 999), F(200 + 4 * i, 1000)
        a = F(repr(round(float(a), 3)))
        row[[REJECTIONS, INSIDE, LEFT, RIGHT]] = k, inside, FROM_KAPPA_HAT if i % 2 else a, b
        points = per_point * inside
        at_kappa_hat = min(points / epsilon, (points + per_rejection * k) / b)
        right.append(float(at_kappa_hat if i % 2 else points / (b - a)))
    out = np.empty(len(found))
    nearest_estimates(found, out, *map(pair, (per_point, per_rejection, epsilon)), 0)
    assert out.tolist() == right


@pytest.mark.parametrize("side", [1, -1])
def test_a_doubt_about_a_length_reaches_its_ratio(side):
    """The ratio misses half way between two floats by less than the doubt could move it."""
    length, doubt = F(1, 8), 2.0**-62
    top = (1 + F(1, 2**53) + side * F(doubt) / length * F(9, 10)) * length
    assert _nearest_ratio(pair(top), (float(length), 0.0, 0.0)) == float(top / length)
    assert np.isnan(_nearest_ratio(pair(top), (float(length), 0.0, doubt)))

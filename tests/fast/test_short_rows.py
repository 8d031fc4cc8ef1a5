"""Many short rows at once get the reference's answers, and the bits of each row alone."""

from dataclasses import replace
from fractions import Fraction as F
from math import ulp
from random import Random

import numpy as np
import pytest
from agreement import Expected

from minstorey.fast._rows import Rows
from minstorey.fast._screen import Screen
from minstorey.fast.family import least_maximum
from minstorey.fast.tuning import DEFAULT, Tuning
from minstorey.proofs_checks.cases import Case
from minstorey.proofs_checks.trouble import draw_case
from minstorey.reference.methods import METHODS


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


def test_the_least_maximum():
    rows = np.random.default_rng(0).random((20_000, 3))
    assert least_maximum(rows) == rows.max(axis=1).min()

"""Many short rows at once get the reference's answers, and the bits of each row alone."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from agreement import Expected

from minstorey.fast._rows import Rows
from minstorey.fast._screen import Screen
from minstorey.fast.family import least_maximum
from minstorey.fast.tuning import DEFAULT, Tuning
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


def test_the_least_maximum():
    rows = np.random.default_rng(0).random((20_000, 3))
    assert least_maximum(rows) == rows.max(axis=1).min()

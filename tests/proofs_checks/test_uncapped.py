"""The simulation behind `ims-no-cap` computes what the library's own IMS would, without its cap."""

from fractions import Fraction as F

import numpy as np
import pytest

import minstorey
from minstorey.fast.workers import Workers
from minstorey.proofs_checks import ledger
from minstorey.proofs_checks.audit.catalogue import CATALOGUE
from minstorey.proofs_checks.claims import _uncapped

pytestmark = pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")
WITNESS = _uncapped.UncappedLaw()


def fdp(nulls, constant):
    w = WITNESS
    p = np.concatenate([nulls, np.zeros(w.zeros), np.full(w.high, float(w.place))])
    given = {"epsilon": w.epsilon, "floor": w.floor, "constant": constant, "kappa": 0}
    pi0 = minstorey.fdr(p, w.alpha, "ims", **given).pi0
    rejected = minstorey.fdr(p, w.alpha, "bh").adjusted * float(pi0) <= float(w.alpha)
    return rejected[: w.nulls].sum() / rejected.sum()


def test_each_draw_is_that_of_the_library_and_below_it_for_any_constant():
    nulls = _uncapped.nulls_of(WITNESS, 0, 40)
    true = np.array([[fdp(row, d) for row in nulls] for d in (1.011, 1.012, 1.013)])
    assert _uncapped.least_fdps(WITNESS, nulls, 1.012, 1.012, 1.0).tolist() == true[1].tolist()
    assert np.all(_uncapped.least_fdps(WITNESS, nulls, 1.011, 1.013, 1.0) <= true)
    assert np.any(true[2] > true[0]) and np.any(true[2] < true[0])


def test_the_bounds_on_the_constant_hold_where_it_is_known():
    small = _uncapped.UncappedLaw(8, 0, 0, F(1), F(4, 5))
    low, high = _uncapped.true_constant(small, 20_000, Workers(jobs=1))
    assert high - 0.1 < low < minstorey.constant("d", 8, "4/5", exact=True).value < high


@pytest.mark.deep
def test_the_catalogue_quotes_the_ledger():
    (entry,) = ledger.verify(["ims-no-cap"])
    assert "99.99% confidence" in entry.outcome.detail and "at least 1.0003" in entry.outcome.detail
    assert "at least 1.0003 alpha" in CATALOGUE["no-cap"].witness

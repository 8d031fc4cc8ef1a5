"""Corners of the fast engine that random cases seldom reach."""

from fractions import Fraction as F

import numpy as np
import pytest
from agreement import check

from minstorey.fast import procedures
from minstorey.fast.family import Family, all_valid, least_maximum
from minstorey.fast.interval_min_storey import kappa_hat
from minstorey.fast.stepup import Steps, adjust
from minstorey.fast.storey import adaptive_storey
from minstorey.fast.tuning import DEFAULT, Tuning, thread_count, tuning_for
from minstorey.proofs_checks.cases import Case
from minstorey.reference.harmonic import harmonic
from minstorey.reference.types import Grid


def test_kappa_hat_on_its_own():
    p = np.array([0.001, 0.004, 0.019, 0.03, 0.08, 0.21, 0.46, 0.52, 0.88, 0.97])
    assert kappa_hat(p, F(1, 10), F(1, 5), F(1, 4), F(2)) == F(9, 80)


def test_by_falls_back_on_the_exact_harmonic_number():
    m = 300
    alpha = harmonic(m) / 100  # The last threshold is exactly 0.01, inside any enclosure.
    assert procedures.by(np.full(m, 0.01), alpha).threshold == F(1, 100)
    assert procedures.by(np.full(m, 0.01), alpha).n_rejected == m
    assert procedures.by(np.full(m, 0.01), alpha - F(1, 10**60)).n_rejected == 0
    assert procedures.by(np.full(m, 0.01), F(1, 2)).scale != harmonic(m)  # It was not needed.


def test_the_right_boundary_stops_at_a_tie():
    p = np.array([0.3, 0.6])  # The estimates are 2, 2 and 1.25.
    assert adaptive_storey(p, Grid((5, 10, 12), 20)) == 2


def test_a_zero_beside_a_subnormal():
    check(Case("bh", (0.0, 5e-324, 0.5), 0.05), Tuning(1, 3, 1))
    check(Case("oracle", (0.0, 0.0, 5e-324), 0.05, {"pi0": 0.5, "kappa": 0}))


def test_ones_beyond_the_cap_have_the_level_1():
    family = Family(np.array([0.4, 0.9]), ones=8)
    assert adjust(family, lambda _: Steps.constant(10, F(1, 10)), F(1, 2)).tolist() == [0.4, 1]


@pytest.mark.compiled
def test_a_large_array_is_checked_in_parts():
    p = np.full(2 * DEFAULT.per_thread + 2, 0.5)
    assert all_valid(p) and all_valid(p[::2]) and all_valid(p[:0][::2])
    p[-1] = 1.5
    assert not all_valid(p) and not all_valid(p[::-2]) and not all_valid(p[-1:])


@pytest.mark.parametrize("m", [1, 3])
def test_the_least_maximum(m):
    rows = np.random.default_rng(0).random((20_000, m))
    assert least_maximum(rows) == rows.max(axis=1).min()


@pytest.mark.parametrize("count", [3, 20_000])
def test_the_least_maximum_in_one_part_or_many(count, monkeypatch):
    monkeypatch.setattr("minstorey.fast.family.DEFAULT", Tuning(per_thread=1000, threads=3))
    rows = np.random.default_rng(0).uniform(0.5, 1, (count, 40))[:, : 40 if count == 3 else 24]
    rows[count // 3] /= 4
    assert least_maximum(rows) == rows[count // 3].max()
    assert least_maximum(rows[:0]) == 1


def test_the_work_is_split_as_asked(monkeypatch):
    def parts(size, weight=1, threads=3):
        return Tuning(per_thread=4, threads=threads).spread(lambda *x: x, size, weight)

    assert [parts(7), parts(1, 99)] == [[(0, 0, 7)], [(0, 0, 1)]]
    assert [parts(8), parts(2, 99)] == [[(0, 0, 4), (1, 4, 8)], [(0, 0, 1), (1, 1, 2)]]
    assert (len(parts(99)), len(parts(99, threads=5))) == (3, 5)
    assert tuning_for("ims").per_bucket < tuning_for("ms").per_bucket
    monkeypatch.delenv("MINSTOREY_THREADS", raising=False)
    for cores, used in [(0, 1), (3, 3), (64, 8)]:
        monkeypatch.setattr("os.sched_getaffinity", {0: range(cores)}.get, raising=False)
        assert thread_count() == used

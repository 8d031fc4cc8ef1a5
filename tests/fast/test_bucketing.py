"""Buckets, sorting and threads, on inputs that are built to reach their corners."""

from fractions import Fraction as F

import numpy as np
import pytest

from minstorey.fast._kernels import radix
from minstorey.fast._kernels.bracket import Bracket
from minstorey.fast._kernels.histogram import Histogram
from minstorey.fast._kernels.ordering import map_sorted
from minstorey.fast.conformal import snap
from minstorey.fast.family import Family, all_valid, least_maximum
from minstorey.fast.fingerprint import fingerprint
from minstorey.fast.interval_min_storey import ims_infima, ims_infimum
from minstorey.fast.tuning import DEFAULT, Tuning, thread_count, tuning_for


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


def test_the_first_equal_bucket_of_a_fine_histogram_is_not_split():
    histogram = Histogram(np.resize([1.75 / 4096, 0.75 / 4096], 2048), Tuning(1, 12, 1))
    assert histogram.codes.tolist() == histogram.bucket(histogram.values).tolist()


def test_a_buffer_of_one_value():
    histogram = Histogram(np.array([0.3, 0.1, 0.2]), Tuning(1, 2, 1, buffer=1))
    assert histogram.fetch(histogram.counts > 0).x.tolist() == [0.1, 0.2, 0.3, 1]


@pytest.mark.parametrize("keys", [np.arange(60) // 2 * 99, np.arange(9000) * 2 % 17001])
def test_the_radix_sort_at_the_limits_of_its_tables(keys):
    """Every bin waits for another pass; or there could be more bins than there is room for."""
    found = keys.copy()
    radix.sort_runs(found, np.empty_like(keys), np.array([0, keys.size]), 1)
    assert found.tolist() == sorted(keys)


def test_values_are_copied_only_to_move_them():
    values = np.array([0.1, 0.5, 1.0])
    assert np.shares_memory(snap(values, 9)[0], values)
    assert snap(np.array([0.1, 0.50000001]), 9)[0].tolist() == [0.1, 0.5]


@pytest.mark.parametrize(("x", "n"), [(1.0000001, 9), (0.5 + 2e-8, 999_999)])
def test_a_value_above_one_or_between_fine_steps_is_off_the_grid(x, n):
    assert snap(np.array([0.5, x]), n)[1] == 1


@pytest.mark.parametrize("at", range(3))
def test_the_fingerprint_sees_the_change_that_only_an_odd_weight_keeps(at):
    values = np.array([0.1, 0.2, 0.3])
    before = fingerprint(values)
    values.view(np.uint64)[at] ^= np.uint64(2**63 + 2**31)
    assert fingerprint(values) != before


def test_an_epsilon_that_two_buckets_just_use_up():
    histogram = Histogram(np.linspace(0, 1, 9), Tuning(1, 3, 1))
    assert not Bracket(histogram, F(1, 4) + F(1, 2**40)).least.any()


@pytest.mark.parametrize(("bits", "epsilon"), [(3, F(1, 7)), (5, F(1, 7)), (8, F(1, 500))])
def test_buckets_keep_the_infimum_at_every_value(bits, epsilon):
    rng = np.random.default_rng(bits)
    for _ in range(40):
        p = rng.random(2**bits + 9) ** rng.choice([0.2, 0.5, 1])
        found = ims_infima(Family(p, 0, Tuning(1, bits, 1)), epsilon)
        assert found.each().tolist() == ims_infima(p, epsilon).each().tolist()


def test_a_band_is_held_to_no_density_from_inside_itself(monkeypatch):
    p = np.array([0.01, 0.02, 0.24, *np.linspace(0.4, 1, 30)])
    bracket = Bracket(Histogram(p, Tuning(1, 3, 1)), F(1, 5))
    monkeypatch.setattr(bracket, "_ends", lambda *bands: bands)
    _, stops, densities = bracket.wanted_for_any_kappa()
    for stop, density in zip(stops[:5], densities, strict=False):
        assert density >= p.size * ims_infimum(p, F(1, 5), F(bracket.edges[stop]))


def test_falling_values_are_turned_back_by_several_threads():
    p = np.linspace(1, 0, 41)
    family = Family(p, 0, Tuning(1, 3, 1, 4, 3))
    assert map_sorted(family, lambda _: None).tolist() == p.tolist()

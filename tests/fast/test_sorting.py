"""Bucketing and sorting, each against numpy."""

import numpy as np
import pytest

from minstorey.fast._kernels import buckets, radix
from minstorey.fast._kernels.histogram import Histogram, all_points, points_in
from minstorey.fast.tuning import Tuning


def sample(seed, size=60):
    rng = np.random.default_rng(seed)
    p = rng.random(size) ** rng.choice([1, 1, 30], size)
    return rng, np.where(rng.random(size) < 0.4, p.round(1), p)


def points(p, kept):
    x = np.unique([*p[kept], 1.0])
    return [x.tolist(), *(np.sort(p).searchsorted(x, side).tolist() for side in ("left", "right"))]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("bits", "per_bucket", "equal"), [(3, 1, 8), (9, 10, 8), (9, 99, 2)])
def test_a_histogram_gives_exactly_the_buckets_asked_for(seed, bits, per_bucket, equal):
    rng, p = sample(seed)
    p = [p, np.sort(p), np.sort(p)[::-1].copy()][seed % 3]
    histogram = Histogram(p, Tuning(1, bits, per_bucket, 9, 1 + seed % 2, 7, 2, 5))
    edges, home = histogram.edges, histogram.bucket(p)
    assert histogram.equal == equal
    assert edges.tolist() == [
        0,
        *2.0 ** np.arange(-1022, -np.log2(equal)),
        *np.arange(1, equal + 1) / equal,
        1,
    ]
    assert (
        home.tolist()
        == histogram.codes.tolist()
        == (edges[:-1].searchsorted(p, "right") - 1).tolist()
    )
    wanted = rng.random(histogram.counts.size) < 0.6
    assert [each.tolist() for each in histogram.fetch(wanted)] == points(p, wanted[home])
    found = points_in(np.sort(p), histogram.cum, wanted)
    assert [each.tolist() for each in found] == points(p, wanted[home])
    assert [each.tolist() for each in all_points(np.sort(p))] == points(p, p >= 0)


@pytest.mark.compiled
@pytest.mark.parametrize("bits", [11, 12, 15, 16])
def test_a_fine_histogram_splits_each_power_of_two(bits):
    _, p = sample(bits)
    histogram = Histogram(np.resize(p, 1 << bits), Tuning(1, bits, 1))
    assert np.sum((histogram.edges >= 2.0**-40) & (histogram.edges < 2.0**-39)) == 2 ** min(
        4, bits - 11
    )
    assert histogram.codes.tolist() == histogram.bucket(histogram.values).tolist()


@pytest.mark.parametrize("seed", range(8))
def test_a_row_gives_exactly_the_buckets_asked_for(seed):
    rng, p = sample(seed)
    cum, wanted = np.empty(10, np.int64), rng.random(9) < 0.6
    x, below, upto = np.empty(61), np.empty(61, np.int64), np.empty(61, np.int64)
    buckets.tally(p, cum)
    size, kept = buckets.gather(p, cum, wanted, x, below, 3), wanted[(8 * p).astype(int)]
    assert x[:size].tolist() == p[below[:size]].tolist() == sorted(p[kept])
    size = buckets.rank(x, size, cum, below, upto)
    assert [each[:size].tolist() for each in (x, below, upto)] == points(p, kept)


@pytest.mark.parametrize("insertion", [1, 3])
def test_the_radix_sort(insertion):
    keys = np.concatenate([sample(seed)[1] for seed in range(3)]).view(np.int64)
    bounds, tags, given = np.array([0, 0, 2, 70, 180]), np.arange(180), keys.copy()
    radix.sort_runs(keys, tags, bounds, insertion)
    assert keys.tolist() == given[tags].tolist()
    assert keys.tolist() == [*sorted(given[:2]), *sorted(given[2:70]), *sorted(given[70:])]


def test_keys_are_spread_over_bins_in_order():
    """Otherwise the insertion sort would still be right, but in quadratic time."""
    keys = np.random.default_rng(0).permutation(64) + 1000
    ends = np.empty(128, np.int64)
    bins = radix._spread(keys, np.arange(64), np.empty((2, 64), np.int64), ends)
    groups = np.split(keys, ends[: bins - 1])
    assert max(map(len, groups)) <= 4
    assert np.concatenate([np.sort(group) for group in groups]).tolist() == [*range(1000, 1064)]


@pytest.mark.parametrize("at", [0, 4095, 4096, 4097])
def test_one_step_the_other_way_is_seen(at):
    values = np.arange(4099.0)
    assert (radix.direction(values), radix.direction(-values)) == (1, -1)
    values[at + 1 :] -= 2
    assert (radix.direction(values), radix.direction(-values), radix.direction(0 * values)) == (
        0,
        0,
        1,
    )

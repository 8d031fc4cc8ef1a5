"""Numbers, threads and workers: the parts of the fast engine that decide nothing."""

from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pytest

from minstorey import InputError
from minstorey.fast.family import Family
from minstorey.fast.fingerprint import fingerprint
from minstorey.fast.numbers import to_count, to_fraction, to_parameter
from minstorey.fast.stepup import Steps
from minstorey.fast.tuning import Tuning, thread_count
from minstorey.fast.workers import Workers
from minstorey.reference.types import Grid


@pytest.mark.parametrize(
    "tenth",
    [
        0.1,
        "0.1",
        " 1/10",
        F(1, 10),
        Decimal("0.1"),
        np.float32(0.1),
        np.array(0.1),
        np.longdouble(0.1),
    ],
)
def test_numbers(tenth):
    assert to_fraction("x", tenth) == to_parameter("lam", tenth) == F(1, 10)


@pytest.mark.parametrize("bad", [True, None, "1/0", "1_0", "nan", "1e100001", np.ones(1), [1]])
def test_what_is_no_number(bad):
    with pytest.raises(InputError):
        to_fraction("x", bad)


def test_grids_and_counts():
    for grid in ("0.25,1/2", [0.25, 0.5], Grid((1, 2), 4)):
        assert to_parameter("grid", grid) == (F(1, 4), F(1, 2))
    assert (to_fraction("x", "1e100000"), to_fraction("x", "0/3")) == (10**100000, 0)
    assert [to_count("n", x, 1, 3) for x in (1, 2.0, np.int8(3))] == [1, 2, 3]
    for bad in (0, 4, 1.5, True, "2"):
        with pytest.raises(InputError):
            to_count("n", bad, 1, 3)


@pytest.mark.parametrize("bad", [np.ones(0), np.ones((1, 1)), np.ones(1, np.float32)])
def test_what_is_no_family(bad):
    with pytest.raises(InputError, match="non-empty 1-D float64"):
        Family(bad)


@pytest.mark.parametrize("tuning", [Tuning(), Tuning(1, 3, 1)])
@pytest.mark.parametrize("bad", [np.nan, -5e-324, 1.0000000000000002, 1.5])
def test_a_bad_value_is_named(bad, tuning):
    with pytest.raises(InputError, match=r"p\[2\]"):
        Family(np.array([0.0, 1.0, bad, 0.5]), 0, tuning)


def test_a_family_cannot_write_to_its_array():
    p = np.array([0.5, 0.25])
    assert (Family(p).values.flags.writeable, p.flags.writeable) == (False, True)
    assert Family(p[::-1]).values.flags.c_contiguous


def test_steps():
    assert Steps(np.array([2, 3]), np.array([5.0, 7.0])).each().tolist() == [5, 5, 7]


def test_any_changed_bit_changes_the_fingerprint():
    p = np.full(4, 0.3)
    changed = [
        p.view(np.uint64) ^ (np.eye(4, dtype=np.uint64)[i] << np.uint64(bit))
        for i in range(4)
        for bit in range(64)
    ]
    assert fingerprint(p) not in {fingerprint(each.view(float)) for each in changed}


def test_threads(monkeypatch):
    for text, count in [("1", 1), ("12", 12)]:
        monkeypatch.setenv("MINSTOREY_THREADS", text)
        assert thread_count() == count
    for text in ("0", "two"):
        monkeypatch.setenv("MINSTOREY_THREADS", text)
        with pytest.raises(InputError):
            thread_count()


@pytest.mark.parametrize("jobs", [1, 2])
def test_workers_keep_the_order_and_report(jobs):
    seen = []
    workers = Workers(jobs, progress=lambda *x: seen.append(x))
    assert workers.map(pow, [(2, 3), (3, 2)], "t", threads=True) == [8, 9]
    assert seen == [("t", 0, 2), ("t", 1, 2), ("t", 2, 2)]
    for bad in (0, 1.0):
        with pytest.raises(InputError):
            Workers(bad)

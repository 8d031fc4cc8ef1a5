"""Seeded cases on the very boundaries that margins guard. Mutation testing leans on these.

Values sit on the edges of buckets, or an ulp away. The level is one at which some hypothesis is
just rejected, or is below that by 1e-40 of itself.
"""

from dataclasses import replace
from fractions import Fraction as F
from functools import cache
from math import nextafter
from random import Random

import numpy as np
import pytest
from agreement import Expected

from minstorey.fast import procedures
from minstorey.fast.batch import adjusted_rows, rejected_rows
from minstorey.fast.family import Family
from minstorey.fast.meaning import exact
from minstorey.fast.tuning import DEFAULT, Tuning
from minstorey.proofs_checks.cases import Case
from minstorey.proofs_checks.trouble import draw_case, draw_params
from minstorey.reference import procedures as reference
from minstorey.reference.methods import METHODS

# One worker runs this group, so that two do not compile the same kernels at once.
pytestmark = pytest.mark.xdist_group("kernels")
TINY = F(1, 10**40)


def on_edges(rng, method):
    steps, m = rng.choice([4, 8, 16, 32]), rng.choice([3, 7, 12, 24, 49])
    n = rng.choice([None, None, None, steps - 1, 3 * steps - 1])
    weights = [rng.choice([0, 1, 1, 3]) + (i < 2) for i in range(steps + 1)]
    p = [i / steps for i in rng.choices(range(steps + 1), weights, k=m)]
    if n is None:
        p = [nextafter(x, rng.choice([x, x, 0, 1])) for x in p]
    else:
        p = [max(1, round(x * (n + 1)) + rng.choice([0, 0, -1])) / (n + 1) for x in p]
    params = draw_params(rng, method, n)
    if "epsilon" in params:
        share = rng.randint(1, steps - 1)
        params["epsilon"] = F(share, steps) + rng.choice([0, 0, TINY, -TINY, F(1, 2**53)])
        params |= {"floor": rng.choice([F(1, 100), F(1, 3)]), "constant": F(rng.randint(3, 9), 7)}
        if "kappa" in params:
            kappa = F(rng.randint(0, steps - share), steps) + rng.choice([0, TINY, -TINY, F(1, 99)])
            params["kappa"] = min(max(0, kappa), 1 - params["epsilon"])
    return Case(method, tuple(p), 0.3, params, n)


def smooth(rng, method):
    """Enough values for most buckets to be dropped."""
    power, signals = rng.choice([0.6, 1, 1, 1.5]), rng.random() / 2
    p = [rng.random() ** (9 if rng.random() < signals else power) for _ in range(90)]
    params = draw_params(rng, method)
    if "epsilon" in params:
        params |= {"floor": 0.1, "constant": 1.1}
    return Case(method, tuple(p), rng.choice([0.05, 0.3, 0.6]), params)


def troublesome(rng, method):
    return draw_case(rng, method, rng.randint(1, 20), rng.choice([None, None, 9, 30]))


@cache
def cases(draw, method, seed):
    rng, found = Random(f"{draw.__name__} {method} {seed}"), []
    for _ in range(6 if draw is smooth else 25):
        expected = Expected(draw(rng, method))
        levels = [x for x in expected.levels if 0 < x < 1]
        if levels and rng.random() < 0.7:
            expected = Expected(expected.case, rng.choice(levels) * rng.choice([1, 1 - TINY]))
        small = Tuning(1, rng.randint(2, 6), 1, 4, rng.choice([1, 1, 1, 2, 3]), 7, 2, 5)
        found.append((expected, replace(small, finer=rng.randint(0, 3))))
    return found


BATCHES = [
    pytest.param(draw, method, seed, marks=[pytest.mark.long] if seed else [])
    for method in METHODS
    for draw in (on_edges, smooth, troublesome)
    for seed in range({"ims": 12, "ms": 3}.get(method, 1))
]


@pytest.mark.parametrize("part", ["decision", "levels", "rows", "row_levels"])
@pytest.mark.parametrize(("draw", "method", "seed"), BATCHES)
def test_every_path_agrees(draw, method, seed, part):
    for i, (expected, tuning) in enumerate(cases(draw, method, seed)):
        if "levels" not in part or i % 2 == 0:
            getattr(expected, f"check_{part}")(tuning if i % 5 else DEFAULT)


@pytest.mark.parametrize("method", METHODS)
def test_several_rows(method):
    for i, (expected, tuning) in enumerate(cases(troublesome, method, 0)[:4]):
        case = expected.case
        others = [case.p, (1.0,) * len(case.p), case.p[::-1], (1.0, *case.p[1:])]
        others = others[: 2 + i]
        each = [Expected(replace(case, p=p), expected.alpha) for p in others]
        asked = np.array(others), expected.alpha, case.procedure, case.grid, tuning
        assert rejected_rows(*asked).tolist() == [x.rejected for x in each]
        levels = [list(map(float, x.levels)) for x in each]
        assert adjusted_rows(*asked) == pytest.approx(np.array(levels), rel=1e-14, abs=1e-323)


@pytest.mark.parametrize("method", ["bh", "storey", "ms"])
def test_ones_that_are_not_written_out(method):
    for expected, tuning in cases(troublesome, method, 0)[4:12]:
        case = expected.case
        whole = Expected(replace(case, p=(*case.p, 1.0, 1.0, 1.0)))
        for each in (DEFAULT, tuning):
            family = Family(np.array(case.p), case.grid, each, 3)
            got = procedures.decide(family, whole.alpha, whole.case.procedure)
            assert got == whole.decision
            levels = procedures.adjusted(family, got, whole.case.procedure)
            assert levels == pytest.approx(list(map(float, whole.levels[:-3])), 1e-14, 1e-323)


@pytest.mark.parametrize("method", ["bh", "ims"])
@pytest.mark.parametrize("seed", range(6))
def test_lines_among_the_subnormals(method, seed):
    """The library refuses such a level, but the engine's own functions take it."""
    rng = Random(seed)
    for _ in range(6):
        p = [rng.choice([5e-324 * rng.randint(1, 9), 2.0 ** -rng.randint(1020, 1023)])] * 3
        p = tuple(x * rng.randint(1, 2) for x in p) + (0.5, 1.0) * rng.randint(0, 2)
        params = {"epsilon": 0.25, "floor": 0.3, "constant": 1.1} if method == "ims" else {}
        case = Case(method, p, 0.5, params)
        alpha = rng.choice(Expected(case).levels[:3]) * rng.choice([1, 1 - TINY])
        expected = reference.decide(case.fractions, alpha, case.procedure)
        for tuning in (DEFAULT, Tuning(1, 3, 1)):
            assert (
                procedures.decide(Family(np.array(p), 0, tuning), alpha, case.procedure) == expected
            )
        rows = rejected_rows(np.array([p]), alpha, case.procedure)
        assert rows.sum() == expected.n_rejected


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"adaptive-storey"}))
def test_ordinary_families_need_no_rationals(method):
    for expected, _ in [*cases(smooth, method, 0), *cases(smooth, method, 1)]:
        if expected.alpha != exact(expected.case.alpha):
            continue
        rows = expected.rows(DEFAULT)
        assert (rows.pi0().tolist(), rows.adjusted().size) == ([float(expected.decision.pi0)], 90)
        assert not rows._exact


def test_rows_with_a_bad_value_are_refused():
    with pytest.raises(ValueError, match=r"p\[3\] = 1.5"):
        rejected_rows(
            np.array([[0.5, 0.5], [0.5, 1.5]]), exact(0.1), Case("bh", (1,), 0.1).procedure
        )

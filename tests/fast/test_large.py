"""Larger families: against the reference, against the plain sorted path, and across threads."""

import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction as F
from random import Random

import numpy as np
import pytest
from agreement import check

import minstorey
from minstorey.fast import procedures
from minstorey.fast._rows import Rows
from minstorey.fast._screen import Screen
from minstorey.fast.family import Family
from minstorey.fast.meaning import exact
from minstorey.fast.tuning import Tuning, tuning_for
from minstorey.proofs_checks.cases import Case
from minstorey.proofs_checks.trouble import draw_case, draw_params
from minstorey.reference.methods import METHODS


def shapes(m, seed=0):
    rng = np.random.default_rng(seed)
    u = rng.random(m)
    mixed = np.where(rng.random(m) < 0.5, u, u**8)
    line = np.arange(1, m + 1) * 0.05 / m
    return {
        "uniform": u,
        "mixed": mixed,
        "basin": np.where(rng.random(m) < 0.7, mixed, 1 - u**4),
        "rising": np.where(rng.random(m) < 0.3, u**20, u**0.3),
        "equal": np.full(m, 0.03),
        "rounded": mixed.round(2),
        "sorted": np.sort(mixed),
        "reversed": np.sort(mixed)[::-1],
        "crowded": u * 1e-50,
        "spread": 10 ** (-325 * u),
        "on the line": line,
        "above the line": np.nextafter(line * (1 + 2.0**-52), 1),
        "even": np.linspace(0, 1, m + 1)[1:],
        "conformal": np.ceil(mixed * 101) / 101,
    }


@pytest.mark.parametrize("method", METHODS)
def test_hundreds_against_the_reference(method):
    for seed in range(8):
        rng = Random(seed)
        case = draw_case(rng, method, rng.randint(60, 200), [None, 99, None, 1000][seed % 4])
        check(case, Tuning(1, 8, 1, 40, 2, 16, 3, 7), Tuning(1, 5, 1, 40, 1, 50, 24, 100))
    check(draw_case(Random(0), method, 300))


@pytest.mark.parametrize("shape", shapes(1))
@pytest.mark.parametrize("m", [10_000, 200_000])
def test_the_histogram_equals_the_sorted_path(shape, m):
    p, n = shapes(m, m)[shape], 100 if shape == "conformal" else None
    rng = Random(f"{shape} {m}")
    plain = Family(p, 0 if n is None else n + 1, Tuning(sort_below=10**9))
    for method in [*METHODS, "ims", "ims", "ms"]:
        params = draw_params(rng, method, n)
        if "constant" in params:
            params |= {"constant": 1.05, "epsilon": min(params["epsilon"], rng.choice([0.02, 1]))}
        if "grid" in params and n is None:
            params = {}
        procedure = Case(method, (0.0,) * m, 0.05, params, n).procedure
        alpha = exact(rng.choice([0.05, 0.05, 0.3]))
        expected = procedures.decide(plain, alpha, procedure)
        tuning = replace(tuning_for(method), per_thread=m // 4, threads=rng.choice([1, 2, 3]))
        family = Family(p, plain.grid, tuning)
        assert procedures.decide(family, alpha, procedure) == expected
        assert procedures.rejected(family, expected).sum() == expected.n_rejected
        rows = Rows(p[None], Screen(procedure, alpha, plain.grid, tuning))
        assert (rows.rejected.sum(), *rows.pi0()) == (expected.n_rejected, float(expected.pi0))
        if method in ("bh", "ims"):
            levels = [procedures.adjusted(each, expected, procedure) for each in (plain, family)]
            assert np.array_equal(*levels)
            assert np.array_equal(rows.adjusted()[0], levels[0])


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"adaptive-storey"}))
def test_rows_at_once_equal_rows_one_by_one(method):
    rng, m = Random(method), 150
    rows = np.concatenate(
        [p.reshape(-1, m) for seed in range(2) for p in shapes(5 * m, seed).values()]
    )
    for _ in range(12):
        procedure = Case(method, (0.0,) * m, 0.05, draw_params(rng, method)).procedure
        alpha = F(rng.choice([1, 4, 10]), 20)
        decisions = [procedures.decide(p, alpha, procedure) for p in rows]
        tuning = Tuning(finer=rng.choice([0, 2]))
        found = Rows(rows, Screen(procedure, alpha, 0, tuning))
        assert np.array_equal(found.rejected, list(map(procedures.rejected, rows, decisions)))
        assert found.pi0().tolist() == [float(each.pi0) for each in decisions]
        assert len(found._exact) < len(rows) / 2  # The screen does decide.


@pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")
@pytest.mark.parametrize("shape", shapes(1))
@pytest.mark.parametrize("m", [12_000, pytest.param(1_100_000, marks=pytest.mark.deep)])
@pytest.mark.long(but=["12000-mixed", "12000-conformal", "12000-even", "12000-on the line"])
def test_large_families_pass_the_exact_check(shape, m):
    p, n = shapes(m, m)[shape], 100 if shape == "conformal" else None
    rng = Random(f"{shape} {m}")
    for method in [*METHODS, "ims"] if m < 10**6 else ["ms", "ims"]:
        params = draw_params(rng, method, n)
        if "constant" in params:
            params |= {"constant": 1.05, "epsilon": min(params["epsilon"], rng.choice([0.02, 1]))}
        result = minstorey.fdr(p, rng.choice([0.05, 0.3]), method, n, **params)
        assert result.check() is result


def decide(seed):
    result = minstorey.fdr(shapes(1_100_000, seed)["mixed"], method="ims", constant=1.1)
    return result.n_rejected, result.exact.pi0, float(result.adjusted.sum())


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_and_forks_give_the_same(monkeypatch):
    monkeypatch.setenv("MINSTOREY_THREADS", "1")
    expected = [decide(seed) for seed in range(3)]
    monkeypatch.setenv("MINSTOREY_THREADS", "3")
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(decide, range(3))) == expected
    with multiprocessing.get_context("fork").Pool(2) as workers:
        assert workers.map_async(decide, range(3)).get(120) == expected


@pytest.mark.parametrize("m", [3, 20_000])
@pytest.mark.parametrize("bad", [np.nan, -1e-300, 1.0000000000000002, np.inf])
def test_a_family_refuses_bad_values(m, bad):
    p = np.full(m, 0.5)
    p[2] = bad
    with pytest.raises(ValueError, match=r"p\[2\]"):
        Family(p)

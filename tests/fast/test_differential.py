"""The fast engine equals the reference, on every path. Also run with the JIT off."""

import math

import numpy as np
import pytest
from agreement import check
from hypothesis import given
from hypothesis import strategies as st

from minstorey.fast import conformal, procedures
from minstorey.fast.batch import adjusted_rows, rejected_rows
from minstorey.fast.family import Family
from minstorey.fast.fingerprint import fingerprint
from minstorey.fast.meaning import exact
from minstorey.fast.tuning import DEFAULT, Tuning
from minstorey.proofs_checks import strategies
from minstorey.proofs_checks.cases import Case
from minstorey.proofs_checks.trouble import draw_params
from minstorey.reference import conformal as reference_conformal
from minstorey.reference.methods import METHODS

shrunk = st.builds(
    Tuning,
    sort_below=st.just(1),
    bucket_bits=st.integers(1, 8),
    per_bucket=st.just(1),
    per_thread=st.just(4),
    threads=st.sampled_from([1, 1, 2, 3]),
    per_partition=st.integers(1, 20),
    insertion=st.integers(1, 4),
    buffer=st.integers(1, 40),
    finer=st.integers(0, 4),
)
every_method = pytest.mark.parametrize("method", METHODS)
both_settings = pytest.mark.parametrize("is_conformal", [False, True])


@every_method
@both_settings
@given(data=st.data(), tuning=shrunk)
@pytest.mark.slow
def test_cases_that_aim_at_trouble(method, is_conformal, data, tuning):
    check(data.draw(strategies.cases(method, is_conformal, max_m=30)), tuning)


@every_method
@given(
    p=strategies.pvalues(),
    alpha=st.floats(1e-9, 0.999),
    rng=st.randoms(use_true_random=False),
    tuning=shrunk,
)
@pytest.mark.slow
def test_any_floats(method, p, alpha, rng, tuning):
    check(Case(method, tuple(p), alpha, draw_params(rng, method)), tuning)


@given(p=strategies.pvalues(), data=st.data(), tuning=shrunk)
@pytest.mark.slow
def test_ims_with_awkward_parameters(p, data, tuning):
    a, b = data.draw(st.sampled_from(p)), data.draw(st.sampled_from([*p, 1.0]))
    epsilon = min(0.99, max(1e-90, data.draw(st.sampled_from([abs(b - a), a, 1e-9, 1 / 3]))))
    params = {"epsilon": epsilon, "floor": 1e-3, "constant": 1.0}
    for method in ("ms", "ims"):
        check(Case(method, tuple(p), 0.3, params), tuning)
    if 1e-90 < exact(a) <= 1 - exact(epsilon):
        check(Case("ims", tuple(p), 0.3, params | {"kappa": a}), tuning)


@pytest.mark.parametrize(
    "p",
    [
        (1e-60, 0.5, 0.6, 0.7),  # 1 per (0.5 − 1e-60) against 1 per 0.5: only rationals can tell.
        (1e-60, 0.25, 0.5, 0.75),
        (1e-25, 0.2 + 1e-16, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
        (3.0000000000000003e-17, 0.20000000000000004, 0.21, 0.22),
        (4e-17, 0.20000000000000004, 0.21, 0.22),
        (-0.0, 0.0, 1.0),
    ],
)
@pytest.mark.parametrize("method", ["ms", "ims"])
def test_comparisons_beyond_two_floats(method, p):
    tuning = Tuning(sort_below=1, per_bucket=1)
    check(Case(method, p, 0.9, {"epsilon": 0.2, "floor": 0.01, "constant": 1.0}), tuning)


@pytest.mark.parametrize("a", [math.nextafter(4e-17, 0), 4e-17, math.nextafter(4e-17, 1)])
def test_a_length_within_1e_32_of_epsilon(a):
    # The gap after `a` is the only one that can be long enough, and just is unless a > 4e-17.
    p = (a, a, *(0.20000000000000004,) * 3, *(0.35, 0.5, 0.65, 0.8, 0.95) * 3)
    params = {"epsilon": 0.2, "floor": 0.01, "constant": 1.0, "kappa": 1e-17}
    check(Case("ims", p, 0.9, params), Tuning(sort_below=1, per_bucket=1))


@pytest.mark.parametrize("kappa", [0.07, None])
@pytest.mark.slow
def test_two_right_ends_that_tie_to_within_rounding(kappa):
    # Only intervals from κ are long enough. Those to b1 and b2 hold four and five points, and have
    # the same length per point, or for κ̂ allow the same κ, but for the rounding of b1 and b2.
    params = {"epsilon": 0.5, "floor": 0.01, "constant": 1.0} | ({"kappa": kappa} if kappa else {})
    for unit in np.random.default_rng(0).uniform(0.13, 0.17, 200).tolist():
        b1, b2 = (kappa + k * unit if kappa else (k + 0.3) * unit for k in (4, 5))
        check(Case("ims", (0.001, *(0.52,) * 4, b1, *(b2,) * 10), 0.3, params))


@every_method
@both_settings
@given(data=st.data(), tuning=shrunk)
@pytest.mark.slow
def test_rows_at_once(method, is_conformal, data, tuning):
    case = data.draw(strategies.cases(method, is_conformal, max_m=12))
    rows = [case.p, case.p[::-1], (case.p[0],) * len(case.p), (1.0, *case.p[1:])]
    expected = [Case(method, p, case.alpha, case.params, case.n).rejected() for p in rows]
    for each in (DEFAULT, tuning):
        got = rejected_rows(np.array(rows), exact(case.alpha), case.procedure, case.grid, each)
        assert got.tolist() == expected
        alpha, procedure = exact(case.alpha), case.procedure
        levels = adjusted_rows(np.array(rows), alpha, procedure, case.grid, each)
        for row, found in zip(rows, levels, strict=True):
            family = Family(np.array(row), case.grid)
            decision = procedures.decide(family, alpha, procedure)
            assert found.tolist() == procedures.adjusted(family, decision, procedure).tolist()


@given(strategies.scores(70), strategies.scores(70), shrunk)
def test_conformal_pvalues(calibration, test, tuning):
    scores = [exact(x) for x in calibration], [exact(x) for x in test]
    expected = [float(x) for x in reference_conformal.conformal_pvalues(*scores)]
    arrays = np.array(calibration), np.array(test)
    p, ties = conformal.pvalues_and_ties(*arrays, tuning)
    assert p.tolist() == conformal.conformal_pvalues(*arrays).tolist() == expected
    assert ties == sum(x in calibration for x in test)
    tilde = [float(x) for x in reference_conformal.p_tilde(*scores, 0)]
    assert conformal.p_tilde(*arrays, 0).tolist() == tilde
    rounded = np.array([float(f"{x:.7g}") for x in expected])
    snapped, bad = conformal.snap(rounded, len(calibration), tuning)
    assert (snapped.tolist(), bad) == (expected, None)
    rounded[-1] *= 0.99999
    assert conformal.snap(rounded, len(calibration), tuning)[1] == len(test) - 1


@given(strategies.pvalues(), shrunk)
def test_the_fingerprint_sees_values_and_places(p, tuning):
    values = np.array(p)
    assert fingerprint(values, tuning) == fingerprint(values)
    assert (fingerprint(values[::-1]) == fingerprint(values)) == (
        values[::-1].tobytes() == values.tobytes()
    )

"""The reference against a second transcription of the paper."""

from fractions import Fraction as F

import literal
import pytest
from hypothesis import given
from hypothesis import strategies as st

from minstorey.reference import procedures
from minstorey.reference.conformal import conformal_pvalues, p_tilde
from minstorey.reference.errors import OutOfReachError
from minstorey.reference.interval_min_storey import MAX_M, ims_infimum, kappa_hat
from minstorey.reference.methods import METHODS, prepare
from minstorey.reference.min_storey import ms_infimum
from minstorey.reference.storey import adaptive_storey, storey
from minstorey.reference.types import Grid

point = st.sampled_from(literal.GRID)
inner = st.sampled_from(literal.GRID[1:-1])
families = st.lists(point | st.sampled_from(literal.GRID[:4]), min_size=1, max_size=9)
constants = st.sampled_from([F(1, 2), F(1), F(3, 2), F(3)])


def agrees(p, decision, expected):
    got = decision.n_rejected, decision.threshold, procedures.rejected(p, decision)
    return got == expected


@given(families, inner, point, point)
def test_step_up(p, alpha, pi0, kappa):
    assert agrees(p, procedures.oracle(p, alpha, pi0, kappa), literal.abh(p, alpha, pi0, kappa))


@given(families, inner)
def test_bh_by_and_bky(p, alpha):
    m = len(p)
    assert agrees(p, procedures.bh(p, alpha), literal.abh(p, alpha, 1))
    level = alpha / sum(F(1, i) for i in range(1, m + 1))
    assert agrees(p, procedures.by(p, alpha), literal.abh(p, level, 1))
    pi0 = 1 - F(literal.abh(p, alpha / (1 + alpha), 1)[0], m)
    assert agrees(p, procedures.bky(p, alpha), literal.abh(p, alpha / (1 + alpha), pi0))
    assert [f(p, alpha).pi0 for f in (procedures.bh, procedures.by, procedures.bky)] == [1, 1, pi0]


@given(families, inner, st.sets(inner, min_size=2, max_size=6).map(sorted), st.booleans())
def test_storey_and_its_relatives(p, alpha, points, conformal):
    lam, mu = points[0], points[-1]
    grid = Grid([int(20 * x) for x in points], 20)
    for decision, pi0, kappa in [
        (procedures.storey(p, alpha, lam, conformal), literal.storey(p, lam, conformal), 1),
        (procedures.storey(p, alpha, lam), literal.storey(p, lam), 1),
        (
            procedures.interval_storey(p, alpha, lam, mu, lam),
            literal.interval_storey(p, lam, mu),
            lam,
        ),
        (procedures.adaptive_storey(p, alpha, grid, lam), literal.right_boundary(p, points), lam),
        (
            procedures.adaptive_storey(p, alpha, grid, lam, conformal),
            literal.right_boundary(p, points, conformal),
            lam,
        ),
    ]:
        assert decision.pi0 == pi0
        assert agrees(p, decision, literal.abh(p, alpha, pi0, kappa))


@given(families, inner, inner, inner, constants)
def test_ms(p, alpha, epsilon, floor, constant):
    infimum = ms_infimum(p, epsilon)
    assert infimum <= literal.ms_infimum(p, epsilon) <= infimum * (1 + literal.NUDGE / epsilon)
    decision = procedures.ms(p, alpha, epsilon, floor, constant)
    assert decision.pi0 == max(floor, constant * infimum)
    assert agrees(p, decision, literal.abh(p, alpha, decision.pi0))


@given(families, inner, inner, inner, constants, st.fractions(0, 1, max_denominator=60))
def test_ims_at_a_fixed_cap(p, alpha, epsilon, floor, constant, kappa):
    kappa = min(kappa, 1 - epsilon)
    pi0 = max(floor, constant * literal.ims_infimum(p, epsilon, kappa))
    assert ims_infimum(p, epsilon, kappa) == literal.ims_infimum(p, epsilon, kappa)
    decision = procedures.ims(p, alpha, epsilon, floor, constant, kappa)
    assert decision.pi0 == pi0
    assert agrees(p, decision, literal.abh(p, alpha, pi0, kappa))


@given(families, inner, inner, inner, constants)
def test_kappa_hat_by_scanning(p, alpha, epsilon, floor, constant):
    settings = alpha, epsilon, floor, constant
    kappa = kappa_hat(p, *settings)
    assert literal.kappa_is_allowed(p, *settings, kappa)
    beyond = [kappa + literal.NUDGE, *(F(i, 40) for i in range(41) if F(i, 40) > kappa)]
    assert not any(literal.kappa_is_allowed(p, *settings, each) for each in beyond)
    decision = procedures.ims(p, *settings)
    assert decision.kappa == decision.threshold == kappa
    assert decision.pi0 == max(floor, constant * literal.ims_infimum(p, epsilon, kappa))


@pytest.mark.parametrize("method", [*sorted(set(METHODS) - {"bky"}), "ims at a cap"])
@given(p=families)
def test_an_adjusted_value_is_the_least_level_that_rejects(method, p):
    given_ = {
        "oracle": {"pi0": F(1, 2), "kappa": F(1, 2)},
        "interval-storey": {"lam": F(1, 4), "mu": F(3, 4)},
        "ms": {"constant": F(1), "floor": F(1, 10)},
        "ims": {"constant": F(1), "floor": F(1, 10), "epsilon": F(1, 4)},
        "ims at a cap": {"constant": F(1), "kappa": F(1, 4)},
    }.get(method, {})
    procedure = prepare(method.split()[0], len(p), None, given_, None)

    def rejects(i, alpha):
        return procedures.rejected(p, procedures.decide(p, alpha, procedure))[i]

    levels = procedures.adjusted(p, procedures.decide(p, F(1, 10), procedure), procedure)
    for i, level in enumerate(levels):
        assert 0 <= level <= 1
        assert level == 1 or rejects(i, max(level, literal.NUDGE))
        assert level == 0 or not rejects(i, level - literal.NUDGE)


def test_bky_adjusts_at_its_own_level():
    procedure = prepare("bky", 2, None, {}, None)
    for p, expected in [
        ([F(1, 100), F(1, 2)], [F(11, 1000), F(11, 40)]),
        ([F(1, 100), F(1, 25)], [F(11, 500), F(11, 250)]),  # The first stage rejects both.
    ]:
        assert procedures.adjusted(p, procedures.bky(p, F(1, 10)), procedure) == expected


def test_the_right_boundary_stops_at_a_tie():
    p, grid = [F(3, 10), F(6, 10), F(6, 10)], Grid([8, 14, 23], 32)
    assert [storey(p, grid[j]) for j in range(3)] == [F(16, 9), F(16, 9), F(32, 27)]
    assert adaptive_storey(p, grid) == F(16, 9)


def test_a_value_at_lambda_is_not_counted_by_default():
    half = F(1, 2)
    assert storey([half], half) == adaptive_storey([half], Grid([1], 2)) == 2


def test_a_worked_example():
    p = [F(x, 1000) for x in (1, 4, 19, 30, 80, 210, 460, 520, 880, 970)]
    ms = procedures.ms(p, F(1, 10), F(1, 5), F(1, 4), F(3, 2))
    ims = procedures.ims(p, F(1, 10), F(1, 5), F(1, 4), F(2))
    assert (ms.pi0, ms.n_rejected) == (F(5, 8), 5)
    assert (ims.kappa, ims.pi0, ims.n_rejected) == (F(9, 80), F(4, 9), 5)


def test_conformal_values_and_their_modification():
    calibration, test = [1, 3, 5], [6, 3, 0, 4]
    assert conformal_pvalues(calibration, test) == [F(1, 4), F(3, 4), 1, F(1, 2)]
    assert p_tilde(calibration, test, 3) == [0, F(3, 4), 1, 0]
    assert p_tilde(calibration, test, 2) == [0, F(1, 2), 0, F(1, 4)]


def test_ims_refuses_a_large_family():
    with pytest.raises(
        OutOfReachError, match=r"at most 5,000 p-values.* 5,001; use the fast engine"
    ):
        ims_infimum([F(1)] * (MAX_M + 1), F(1, 2), F(0))
    assert ims_infimum([F(1)] * MAX_M, F(1, 2), F(0)) == F(1, MAX_M)

"""A fault in the fast engine fails its own audit, and no one else's. No answer passes unseen."""

from random import Random

import numpy as np
import pytest
from subjects import conformal as plain_conformal
from support import cli

import minstorey
from minstorey.fast import _rows, conformal, procedures, stepup, storey
from minstorey.proofs_checks.audit._asking.questions import Match, MethodQuestion
from minstorey.proofs_checks.audit._model.estimates import _sparsest
from minstorey.proofs_checks.audit._model.steps import Algorithm
from minstorey.proofs_checks.cases import Case
from minstorey.proofs_checks.trouble import draw_case

pytestmark = pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")


def scaled(factor):
    return lambda result, *_: result * factor


def in_place(result, ordered, *_):
    ordered *= 1.5


def too_small(ties, ordered, scores, p):
    p *= 0.99
    return ties


def size_of(first, *others):
    if isinstance(first, _rows.Rows):
        return first.rows.shape[1]
    return getattr(first, "m", None) or first.size


# The method, the kind of answer, where the fault is, and what it does to the result.
FAULTS = {
    "Storey's estimate": ("storey", "pi0", storey, "storey", scaled(2)),
    "the estimate of MS": ("ms", "pi0", procedures, "min_storey", scaled(2)),
    "the estimate of IMS": ("ims", "pi0", procedures, "solve", lambda x, *_: (*x[:2], 2 * x[2])),
    "the screens' estimates": ("ms", "pi0", _rows.Rows, "pi0", scaled(0.99)),
    "the step-up": ("bh", "rejected", procedures, "step_up", lambda k, *_: k // 2),
    "adjusted values": ("bh", "adjusted", stepup, "running_minimum", in_place),
    "the screens' adjusted values": ("bh", "adjusted", _rows.Rows, "adjusted", scaled(1.5)),
    "conformal p-values": ("conformal", "pvalues", conformal, "_search", too_small),
}
SIZES = {"small": range(1, 9), "large": range(10_000, 10**9)}


@pytest.mark.parametrize("sizes", SIZES)
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.long(but=["conformal p-values-large"])
def test_a_fault_in_the_engine_fails_the_engine_alone(fault, sizes, monkeypatch):
    method, returns, home, name, change = FAULTS[fault]
    right = getattr(home, name)

    def faulty(*arguments):
        result = right(*arguments)
        return change(result, *arguments) if size_of(*arguments) in SIZES[sizes] else result

    monkeypatch.setattr(home, name, faulty)
    options = "--budget", 20, "--max-size", 11_000, "--json"
    run = cli("audit", "--method", method, "--returns", returns, *options)
    assert (run.status, run.json["verdict"]) == (1, "wrong")
    assert cli("audit", "scipy", "--method", "bh", *options).json["passed"]
    assert minstorey.audit(plain_conformal, "conformal", budget=20, max_size=11_000).passed()


@pytest.mark.long
def test_a_fault_of_numpy_alone_fails_the_engine(monkeypatch):
    monkeypatch.setattr(stepup.running_minimum, "in_numpy", lambda ordered, *_: ordered.fill(0.7))
    run = cli("audit", "--method", "bh", "--returns", "adjusted", "--budget", 20, "--max-size", 99)
    assert (run.status, "the path in numpy" in run.out + run.err) == (1, True)


@pytest.mark.long
def test_a_fault_on_every_path_is_a_wrong_answer(monkeypatch):
    of_rows, of_a_family = _rows.Rows.adjusted, procedures.adjusted
    monkeypatch.setattr(_rows.Rows, "adjusted", lambda x: of_rows(x) * (1.5 if x.screened else 1))
    monkeypatch.setattr(procedures, "adjusted", lambda *x: of_a_family(*x) * 1.5)
    run = cli("audit", "--method", "bh", "--returns", "adjusted", "--budget", 20, "--max-size", 99)
    assert (run.status, "bh/adjusted/wrong-answer" in run.out) == (1, True)


def ims_in_float32(returns, wrong_above):
    def subject(p, alpha, epsilon, floor, constant, kappa=None):
        given = {"epsilon": epsilon, "floor": floor, "constant": constant, "kappa": kappa}
        answer = np.float32(getattr(minstorey.fdr(p, alpha, "ims", **given), returns))
        return answer if len(p) <= wrong_above else answer * 0

    return subject


@pytest.mark.parametrize(("wrong_above", "verdict"), [(6000, "wrong"), (7000, "rounding")])
@pytest.mark.parametrize("returns", ["adjusted", "pi0"])
@pytest.mark.long
def test_large_answers_of_ims_are_compared(returns, wrong_above, verdict):
    subject = ims_in_float32(returns, wrong_above)
    report = minstorey.audit(subject, "ims", returns, budget=20, max_size=7000)
    assert (report.verdict, report.largest) == (verdict, 7000), str(report)


@pytest.mark.long
def test_the_estimate_at_kappa_hat_is_compared():
    def subject(p, alpha, epsilon, floor, constant):
        given = {"epsilon": epsilon, "floor": floor, "constant": constant}
        return minstorey.fdr(p, alpha, "ims", **given).pi0 * (0.9 if len(p) == 5 else 1)

    assert minstorey.audit(subject, "ims", "pi0", budget=40, max_size=20).verdict == "wrong"


def test_the_model_of_ims_fits_the_right_answers():
    rng = Random(0)
    for _ in range(400):
        case = draw_case(rng, "ims", rng.randint(1, 15), rng.choice([None, 9]), awkward=False)
        for returns in ("pi0", "adjusted"):
            question = MethodQuestion(case, returns)
            assert question.fits(question.expected, Algorithm()) is Match.YES, case


@pytest.mark.parametrize(
    "steps", [Algorithm(), Algorithm(closed_intervals=True), Algorithm(least_count=0)]
)
def test_the_hull_of_the_model_against_every_interval(steps):
    rng = np.random.default_rng(0)
    for _ in range(300):
        p = np.sort(rng.random(rng.integers(1, 25)) ** 2).round(rng.choice([1, 2, 9]))
        epsilon, starts = rng.choice([0.0501, 0.2001]), np.append(0.0, p)
        a, b, x = starts[:, None, None], np.append(p, 1)[:, None], p
        inside = ((a <= x) & (x <= b) if steps.closed_intervals else (a < x) & (x < b)).sum(axis=2)
        lengths = (b - a)[..., 0]
        densities = np.maximum(steps.least_count, inside) / p.size / np.maximum(lengths, epsilon)
        least = np.where(lengths >= epsilon, densities, np.inf).min(axis=1)
        expected = np.minimum.accumulate(least[::-1])[::-1]
        assert _sparsest(p, starts, epsilon, steps) == pytest.approx(expected, rel=1e-14)


def test_a_model_with_no_answer_matches_nothing():
    question = MethodQuestion(Case("bh", (0.1, 0.1), 0.2), "adjusted")
    assert question.fits(question.expected, Algorithm(ties_unknown=True)) is Match.UNKNOWN


def test_where_kappa_hat_is_at_its_limit_only_infinity_is_rounding():
    params = {"epsilon": 0.75, "floor": 0.1, "constant": 1.0}
    question = MethodQuestion(Case("ims", (0.001,) * 9 + (0.9,), 0.5, params), "pi0")
    assert question.case.decision.kappa == 0.25
    assert [question.grade(np.array([x])) for x in (np.inf, 9.0)] == ["rounding", "differs"]


def test_smoothing_that_could_not_be_tested_is_a_shortfall():
    rng, calls = np.random.default_rng(0), []

    def smoothed(calibration, test):
        calls.append(60 * (len(test) == 1500))  # It is too slow for the test of its law.
        above = (calibration > test[:, None]).sum(axis=1)
        tied = (calibration == test[:, None]).sum(axis=1)
        return (above + rng.random(len(test)) * (tied + 1)) / (len(calibration) + 1)

    report = minstorey.audit(
        smoothed, "conformal", budget=20, max_size=50, clock=lambda: sum(calls)
    )
    assert (report.verdict, "was not tested" in report.shortfall) == ("inconclusive", True)

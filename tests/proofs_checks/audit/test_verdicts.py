"""The audit catches broken implementations, names their causes, and clears correct ones."""

from fractions import Fraction as F
from functools import cache

import implementations as other
import numpy as np
import pytest

import minstorey
from minstorey.reference.methods import METHODS

CATALOGUED = [
    ("bh", "rejected", "step-down"),
    ("bh", "rejected", "strict-threshold"),
    ("bh", "adjusted", "no-running-minimum"),
    ("bh", "adjusted", "left-sorted"),
    ("bh", "rejected", "ties-ranked-low"),
    ("by", "adjusted", "above-one"),
    ("by", "rejected", "no-harmonic-factor"),
    ("by", "rejected", "strict-threshold"),
    ("bky", "rejected", "no-deflation"),
    ("bky", "rejected", "step-down"),
    ("oracle", "rejected", "left-sorted"),
    ("storey", "rejected", "no-plus-one"),
    ("storey", "pi0", "clipped"),
    ("storey", "pi0", "strict-count"),
    ("storey", "adjusted", "weak-count"),
    ("storey", "rejected", "strict-threshold"),
    ("storey", "adjusted", "clipped no-plus-one"),
    ("interval-storey", "rejected", "no-cap"),
    ("interval-storey", "pi0", "no-plus-one"),
    ("adaptive-storey", "rejected", "look-ahead"),
    ("adaptive-storey", "adjusted", "no-cap"),
    ("ms", "rejected", "clipped"),
    ("ms", "pi0", "no-floor"),
    ("ms", "pi0", "lambda-grid"),
    ("ms", "rejected", "lambda-grid"),
    ("ms", "pi0", "skips-zero"),
    ("ims", "rejected", "no-cap"),
    ("ims", "adjusted", "closed-intervals"),
    ("ims", "rejected", "no-floor"),
    ("ims", "rejected", "clipped"),
]
UNCATALOGUED = [
    ("bh", "rejected", "m-plus-one"),
    ("bh", "adjusted", "rank-plus-one"),
    ("bh", "rejected", "drops-zeros"),
    ("by", "rejected", "log-for-harmonic"),
    ("bky", "rejected", "second-stage-at-alpha"),
    ("storey", "rejected", "lambda-for-width"),
    ("interval-storey", "rejected", "open-right-end"),
    ("adaptive-storey", "rejected", "global-minimum"),
    ("ms", "rejected", "no-constant"),
    ("ms", "adjusted", "no-epsilon"),
    ("ims", "rejected", "no-constant"),
]
KEEP = {
    "step-down",
    "strict-threshold",
    "above-one",
    "weak-count",
    "lambda-grid",
    "skips-zero",
    "closed-intervals",
}


def reach(method):
    """The other implementation of IMS is quadratic."""
    return {"max_size": 2100} if method == "ims" else {}


@pytest.mark.parametrize(("method", "returns", "bugs"), CATALOGUED)
@pytest.mark.long(but=["bh-rejected-step-down"])
def test_a_catalogued_bug_is_named(method, returns, bugs):
    report = minstorey.audit(
        other.make(method, returns, *bugs.split()), method, returns, **reach(method)
    )
    assert (report.verdict, report.causes) == ("convention", bugs.split())
    assert report.passed() == report.keeps_guarantee == (bugs in KEEP)
    assert not report.passed(strict=True)
    for finding in report.findings:
        assert len(finding.input["p"]) <= 6
        assert finding.expected != finding.actual


@pytest.mark.parametrize(("method", "returns", "bug"), UNCATALOGUED)
@pytest.mark.long(but=["bh-rejected-m-plus-one"])
def test_another_bug_is_wrong(method, returns, bug):
    report = minstorey.audit(other.make(method, returns, bug), method, returns, **reach(method))
    assert report.verdict == "wrong"
    assert not report.passed()


@pytest.mark.parametrize(
    ("returns", "bug", "least"),
    [("rejected", "m-in-a-byte", 256), ("adjusted", "block-of-1024", 1025)],
)
@pytest.mark.long
def test_a_bug_that_needs_a_large_family(returns, bug, least):
    report = minstorey.audit(other.make("bh", returns, bug), "bh", returns)
    assert report.verdict == "wrong"
    assert least <= len(report.findings[0].input["p"]) < 1.1 * least


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("returns", ["rejected", "adjusted", "pi0"])
@pytest.mark.long(but=["rejected-bky", "adjusted-ms", "pi0-storey"])
def test_correct_float_code_passes(method, returns):
    params = {"kappa": 0.1} if (method, returns) == ("ims", "pi0") else None
    report = minstorey.audit(
        other.make(method, returns),
        method,
        returns,
        params=params,
        seed=len(method),
        **reach(method),
    )
    assert report.verdict in ("exact", "rounding"), str(report)
    assert report.largest >= 1000


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.long(but=["bh"])
def test_correct_exact_code_is_exact(method):
    subject = other.make(method, exact=True)  # That is cubic.
    report = minstorey.audit(subject, method, conformal=False, budget=150, max_size=100)
    assert report.verdict == "exact", str(report)


@pytest.mark.parametrize(
    "bug", ["conformal-no-plus-one", "ties-dropped", "reversed-direction", "n-plus-two", None]
)
@pytest.mark.long(but=["None", "ties-dropped"])
def test_conformal_pvalues(bug):
    report = minstorey.audit(other.conformal(bug), "conformal")
    expected = {None: ("exact", []), "n-plus-two": ("wrong", [])}.get(bug, ("convention", [bug]))
    assert (report.verdict, report.causes) == expected
    assert report.passed() == (bug is None)


@pytest.mark.parametrize(
    ("name", "scale", "verdict", "cause", "passed"),
    [
        ("c", lambda s: 1, "exact", None, True),
        ("c-printed", lambda s: 1, "convention", "printed-c", False),
        ("d", lambda s: 1 + (-1) ** s / 200, "convention", "estimated-constant", False),
        ("d", lambda s: 1.2, "convention", "larger-constant", True),
        ("d", lambda s: 0.8, "wrong", "constant-too-small", False),
    ],
)
@pytest.mark.long(
    but=["c-<lambda>-exact-None-True", "c-printed-<lambda>-convention-printed-c-False"]
)
def test_constants(name, scale, verdict, cause, passed):
    report = minstorey.audit(
        lambda s, epsilon, n=None: minstorey.constant(name, s, epsilon, n).value * scale(s), name[0]
    )
    assert (report.verdict, report.passed()) == (verdict, passed)
    assert [each.cause for each in report.findings] == ([cause] if cause else [])


@pytest.mark.parametrize("lam", [0.5, 0.8])
@pytest.mark.long
def test_a_subject_that_fixes_lambda(lam):
    storey = other.make("storey")
    report = minstorey.audit(lambda p, alpha: storey(p, alpha, lam=lam), "storey")
    assert report.verdict in ("exact", "rounding")
    report = minstorey.audit(lambda p, alpha, **ignored: storey(p, alpha, lam=lam), "storey")
    assert (report.causes, report.passed()) == (["fixed-parameters"], True)


def test_a_subject_told_what_it_fixes():
    storey = other.make("storey", "pi0")
    report = minstorey.audit(
        lambda p: storey(p, 0.1, lam=1 / 3), "storey", "pi0", params={"lam": "1/3"}
    )
    assert report.verdict in ("exact", "rounding")
    with pytest.raises(ValueError, match="needs a value for pi0"):
        minstorey.audit(lambda p, alpha: p, "oracle")


def with_own_constant(method, returns, name, noise=0.0):
    inner, rng = other.make(method, returns), np.random.default_rng(0)
    factor = cache(lambda *asked: float(minstorey.factor(name, *asked).value))

    def subject(p, alpha, epsilon=0.2, floor=0.5, n=None):
        constant = factor(len(p), epsilon, floor, n) * (1 + noise * rng.standard_normal())
        return inner(p, alpha, epsilon=epsilon, floor=floor, constant=constant)

    return subject


@pytest.mark.parametrize(("method", "name"), [("ms", "c"), ("ims", "d")])
@pytest.mark.parametrize("returns", ["rejected", "adjusted"])
@pytest.mark.long
def test_a_subject_with_its_own_right_constant(method, returns, name):
    report = minstorey.audit(with_own_constant(method, returns, name), method, returns)
    assert report.verdict in ("exact", "rounding"), str(report)
    assert report.cases > 300


@pytest.mark.parametrize("returns", ["rejected", "pi0"])
@pytest.mark.long
def test_a_subject_that_simulates_its_constant_afresh(returns):
    report = minstorey.audit(with_own_constant("ms", returns, "c", 0.004), "ms", returns)
    assert (report.verdict, report.causes) == ("convention", ["estimated-constant"]), str(report)


@pytest.mark.deep
def test_the_printed_constant_and_what_it_costs():
    subject = with_own_constant("ms", "rejected", "c-printed")
    report = minstorey.audit(subject, "ms", fdr=True)
    assert report.causes == ["printed-c"]
    assert not report.passed()
    (finding,) = [each for each in report.findings if each.cause == "fdr-above-alpha"]
    assert F(finding.actual) > F(str(finding.input["alpha"]))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("conformal", [False, True])
@pytest.mark.long(but=["False-bh"])
def test_correct_code_keeps_its_fdr(method, conformal):
    report = minstorey.audit(
        other.make(method), method, conformal=conformal, fdr=True, budget=10, max_size=200
    )
    assert report.passed(), str(report)
    assert 0 < report.search["highest_ratio"] < 1 + 6 * report.search["standard_error"]


def test_the_snippet_gives_the_answer_again(capsys):
    subject = other.make("storey", "pi0", "no-plus-one")
    (finding,) = minstorey.audit(subject, "storey", "pi0").findings
    exec(finding.snippet, {"subject": subject})
    assert float(capsys.readouterr().out) == finding.actual


@pytest.mark.deep
def test_the_helper_for_test_suites():
    step_down = other.make("bh", "rejected", "step-down")
    assert minstorey.assert_correct(step_down).verdict == "convention"
    with pytest.raises(AssertionError, match="bh/rejected/step-down"):
        minstorey.assert_correct(step_down, strict=True)
    report = minstorey.assert_correct(
        step_down,
        strict=True,
        known=["bh/rejected/step-down", "bh/rejected/nan", "by/rejected/nan"],
    )
    assert report.stale == ["bh/rejected/nan"]

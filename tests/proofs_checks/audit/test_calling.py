"""Code is taken as it is: its signature, its result, and its ways with NaN, matrices and labels."""

from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control
from statsmodels.stats.multitest import fdrcorrection, multipletests
from subjects import adjusted, bh, conformal, harmonic, storey
from support import cli

from minstorey import InputError, audit
from minstorey.proofs_checks.audit._explaining import notes

Both = namedtuple("Both", "q reject")


def table(p, fdr=0.05):
    p = np.asarray(p)
    return pd.DataFrame({"p": p, "q": adjusted(p), "hit": bh(p, fdr)}).sort_values("p")


def in_sorted_order(pvals, level):
    return np.sort(pvals), bh(np.sort(pvals), level)


def only_lists(p_values, q):
    return bh(np.array(p_values), q).tolist() if p_values + [] else []  # noqa: RUF005


def holm_by_default(pvals, alpha=0.05, method="holm"):
    return multipletests(pvals, alpha, method)[:2]


def like_r(p, method="BH", n=None):
    return adjusted(p, n or len(p))


AS_THEY_ARE = [
    (fdrcorrection, "rejected"),
    (multipletests, "rejected"),
    (false_discovery_control, "adjusted"),
    (holm_by_default, "rejected"),
    (table, "rejected"),
    (in_sorted_order, "rejected"),
    (only_lists, "rejected"),
    (like_r, "adjusted"),
    (lambda alpha, pvalues: bh(pvalues, alpha), "rejected"),
    (lambda p, *, q: Both(adjusted(p), bh(p, q)), "rejected"),
    (lambda p, m, level: bh(p, level * len(p) / m), "rejected"),
    (lambda p, weights=None, fdr=0.1: {"n": len(p), "keep": bh(p, fdr)}, "rejected"),
    (lambda p: bh(p, 0.1), "rejected"),
    (lambda p: SimpleNamespace(pvalues=p, qvalues=adjusted(p), pi0=1.0), "adjusted"),
    (lambda p: [(i, q) for i, q in enumerate(adjusted(p))][::-1], "adjusted"),
    (lambda p, alpha: np.where(bh(p, alpha)), "indices"),
    (lambda p, alpha: set(np.flatnonzero(bh(p, alpha)).tolist()), "indices"),
    (lambda p, alpha: max(p[bh(p, alpha)], default=None), "threshold"),
    (lambda p, alpha: alpha * bh(p, alpha).sum() / len(p), "threshold"),
    (lambda p, alpha: int(bh(p, alpha).sum()), "count"),
    (lambda p, alpha: sorted(p[bh(p, alpha)]), "values"),
]


@pytest.mark.parametrize(("subject", "returns"), AS_THEY_ARE, ids=range(len(AS_THEY_ARE)))
@pytest.mark.long(but=["0", "7", "12", "13", "14"])
def test_a_right_function_passes_as_it_is(subject, returns):
    report = audit(subject, budget=40, max_size=300)
    assert (report.verdict in ("exact", "rounding"), report.returns) == (True, returns), str(report)
    assert any(note.startswith("It was called as") for note in report.notes)


@pytest.mark.long
def test_reading_does_not_explain_a_bug_away():
    sorted_flags = audit(lambda p, alpha: (bh(np.sort(p), alpha), adjusted(p)), budget=40)
    assert sorted_flags.causes == ["left-sorted"]
    second = audit(lambda p, alpha: (bh(p, alpha), adjusted(p, running=False)), budget=40)
    assert "bh/adjusted/no-running-minimum" in [each.id for each in second.findings]
    assert not audit(
        lambda p, alpha: np.flatnonzero(bh(p, alpha)) + 1, returns="indices", budget=40
    ).passed()


@pytest.mark.long
def test_usual_names_and_fixed_keywords():
    def subject(pv, lambda_=0.5, level=0.1):
        return bh(pv, level * len(pv) * (1 - lambda_) / (1 + (pv > lambda_).sum()))

    report = audit(subject, "storey", budget=60)
    assert report.passed() and "lambda_=lam" in str(report)

    def flagged(p, alpha, dependent=False):
        return bh(p, alpha / harmonic(p) ** dependent)

    assert audit(flagged, "by", params={"dependent": True}, budget=40).passed()
    assert audit(flagged, "by", budget=40).causes == ["no-harmonic-factor"]
    target = "statsmodels.stats.multitest:fdrcorrection"
    assert cli("audit", target, "--method", "by", "--param", "method=n", "--budget", 20).status == 0


@pytest.mark.parametrize(
    "subject",
    [
        lambda a, b: conformal(b, a),
        lambda test_scores, cal_scores: conformal(cal_scores, test_scores),
        lambda calibration, score: (
            (1 + sum(float(x) >= float(score) for x in calibration)) / (len(calibration) + 1)
        ),
    ],
)
def test_scores_in_any_order(subject):
    assert audit(subject, "conformal", budget=40, max_size=100).verdict == "exact"


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        (lambda p, weights: p, {}, "nothing fills its parameter 'weights'"),
        (lambda p, alpha: p["pvalue"].values.foo, {}, "def wrapper"),
        (lambda p, alpha: {"summary": "three were rejected"}, {}, "def wrapper"),
        (adjusted, {"returns": "rejected"}, "returns adjusted p-values, not rejections"),
        (bh, {"params": {"colour": 1}}, "does not take colour"),
    ],
)
def test_no_way_of_calling_is_no_verdict(subject, options, message):
    with pytest.raises(InputError, match=message):
        audit(subject, **options)


def without_nan(p, m=None):
    q, known = np.full(len(p), np.nan), ~np.isnan(p)
    q[known] = adjusted(p[known], m and m(p))
    return q


@pytest.mark.parametrize(
    ("subject", "method", "does"),
    [
        (false_discovery_control, "bh", "refuses"),
        (lambda p: without_nan(p), "bh", "omits"),
        (lambda p: without_nan(p, len), "bh", "counts"),
        (lambda p: adjusted(p), "bh", "spreads"),
        (lambda p, alpha: storey(p, alpha), "storey", "omits"),
    ],
)
def test_what_it_does_with_nan_is_reported(subject, method, does):
    report = audit(subject, method, budget=40, max_size=50)
    assert report.passed(), str(report)
    assert any(note.startswith(f"It {does} NaN") for note in report.notes)
    assert audit(subject, method, budget=10, max_size=9, nan="omits").passed() == (does == "omits")


def test_nan_that_spoils_the_other_answers_fails():
    def subject(p):
        return adjusted(np.nan_to_num(p))  # NaN becomes the smallest p-value of all.

    finding = audit(subject, budget=20, max_size=50, nan="any").findings[-1]
    assert finding.fails()
    assert (finding.cause, finding.direction) == ("wrong-with-nan", "liberal")
    assert "np.nan" in finding.snippet
    assert audit(subject, budget=20, max_size=50, nan="skip").passed()


@pytest.mark.long
def test_an_axis_and_an_index_are_tried():
    def pooled(p, axis=0):
        return adjusted(np.ravel(p)).reshape(np.shape(p))

    def by_label(p: pd.Series, alpha):
        return bh(np.array([p[i] for i in range(len(p))]), alpha)

    assert audit(pooled, budget=20, max_size=50).findings[-1].cause == "wrong-with-axis"
    for subject in (by_label, adjusted):
        report = audit(subject, budget=20, max_size=50)
        assert report.passed() and report.findings[-1].cause == "wrong-with-series"
        assert not report.passed(strict=True)
        listed = audit(subject, budget=20, max_size=50, known=[report.findings[0].entry])
        assert listed.passed(strict=True) and notes.WRONG_ON_A_SERIES in listed.notes
        assert not audit(subject, budget=20, max_size=50, series=True).passed()

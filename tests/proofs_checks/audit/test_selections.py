"""Scores in, selection out: `takes="scores"` with a named method."""

import numpy as np
import pytest
from subjects import adjusted, bh, conformal, counts, smoothed

import minstorey
from minstorey import InputError, audit
from minstorey.proofs_checks.audit._asking.scores import Ties, scores_for

QUICK = {"budget": 60, "max_size": 300, "takes": "scores"}


def selection(calibration, test, alpha):
    return np.flatnonzero(bh(conformal(calibration, test), alpha))


@pytest.mark.parametrize("ties", Ties)
def test_the_scores_have_the_p_values(ties):
    rng = np.random.default_rng(0)
    for n in (1, 4, 19, 999):
        p = rng.integers(1, n + 2, 30) / (n + 1)
        calibration, test = map(np.array, scores_for(p, n + 1, ties).values())
        assert (conformal(calibration, test) == p).all()
        every = np.append(calibration, test)
        assert (np.unique(every).size == every.size) == (ties is Ties.NONE)


@pytest.mark.parametrize(
    "subject",
    [
        selection,
        lambda test, calibration, q: bh(conformal(calibration, test), q),
        lambda c, t: adjusted(conformal(c, t)),
        lambda c, t, alpha: np.min(t[selection(c, t, alpha)], initial=np.inf),
    ],
    ids=["indices", "swapped", "adjusted", "threshold"],
)
@pytest.mark.long(but=["indices"])
def test_a_right_selection_passes(subject):
    report = audit(subject, "bh", **QUICK)
    assert report.verdict in ("exact", "rounding") and report.cost is None, str(report)


@pytest.mark.long(but=["storey"])
@pytest.mark.parametrize("method", ["by", "storey", "adaptive-storey", "ms", "ims"])
def test_our_own_selections_pass(method):
    def subject(calibration, test, alpha, **params):
        p = conformal(calibration, test)
        return minstorey.fdr(p, alpha, method, len(calibration), **params).rejected

    report = audit(subject, method, **QUICK | {"max_size": 30})
    assert (report.verdict, report.untested) == ("exact", []), str(report)


@pytest.mark.parametrize(
    ("cause", "pvalues"),
    [
        ("ties-dropped", lambda c, t: (1 + counts(c, t, "right")) / (len(c) + 1)),
        ("conformal-no-plus-one", lambda c, t: counts(c, t) / (len(c) + 1)),
    ],
)
@pytest.mark.long(but=["ties-dropped-<lambda>"])
def test_a_miscount_is_named_and_shown_in_scores(cause, pvalues):
    def subject(calibration, test, alpha):
        return bh(pvalues(calibration, test), alpha)

    report = audit(subject, "bh", **QUICK)
    (finding,) = [each for each in report.findings if each.fails()]
    shown = [np.array(finding.input[name]) for name in ("calibration", "test")]
    assert finding.cause == cause and report.cost.ratio > 1.1
    assert subject(*shown, finding.input["alpha"]).tolist() == finding.actual != finding.expected


def test_the_other_direction_is_stated():
    def subject(calibration, test, alpha):
        return selection(-calibration, -test, alpha)

    assert audit(subject, "bh", larger_is_novel=False, **QUICK).passed()
    assert audit(subject, "bh", **QUICK).causes == ["reversed-direction"]


def test_the_p_values_beside_a_selection_are_audited():
    def subject(calibration, test, alpha):
        return selection(calibration, test, alpha), counts(calibration, test) / len(calibration)

    report = audit(subject, "bh", **QUICK)
    assert "conformal/pvalues/conformal-no-plus-one" in [each.id for each in report.findings]
    assert not report.passed() and report.untested == []


@pytest.mark.long(but=["valid"])
@pytest.mark.parametrize("kind", ["valid", "too small", "outside"])
def test_a_smoothed_selection_is_judged_by_its_range_and_its_fdr(kind):
    rng = np.random.default_rng(1)

    def subject(calibration, test, alpha):
        p = smoothed(
            calibration, test, lambda k: rng.random(k) ** (9 if kind == "too small" else 1)
        )
        return bh(p, alpha * (1.5 if kind == "outside" else 1))

    report = audit(subject, "bh", **QUICK)
    causes = {"valid": "smoothed", "too small": "fdr-above-alpha", "outside": "wrong-answer"}
    assert (report.findings[-1].cause, report.passed()) == (causes[kind], kind == "valid")


def test_a_method_for_independent_p_values_alone_is_refused():
    with pytest.raises(InputError, match="choose one of bh"):
        audit(selection, "bky", takes="scores")

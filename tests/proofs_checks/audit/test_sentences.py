"""Every sentence is about this subject and this method, and a witness shows what is claimed."""

import json
import re

import awkward
import misleading
import numpy as np
import pytest
from subjects import adjusted, counts
from support import ROOT

from minstorey import audit
from minstorey.proofs_checks.audit._explaining import wording
from minstorey.proofs_checks.audit.catalogue import CATALOGUE

QUICK = {"budget": 60, "max_size": 300}
RELEASED = json.loads((ROOT / "tests" / "stored" / "known-by-subject-0.3.0.json").read_text())


def said(report):
    return " ".join(each.message for each in report.findings)


def test_a_figure_is_quoted_for_its_own_method_alone():
    under_by = audit(misleading.by_without_minimum, "by", **QUICK)
    assert under_by.causes == ["no-running-minimum"] and "0.2104" not in said(under_by)
    assert "0.2104" in CATALOGUE["no-running-minimum"].fate_in("bh")
    for variant in CATALOGUE.values():
        assert not variant.excess or len(variant.excess_in or variant.methods) <= 2


@pytest.mark.parametrize(
    ("subject", "method"),
    [
        (misleading.estimate_from_many_lambdas, "storey"),
        (misleading.minimum_starts_at_an_index, "bh"),
    ],
)
@pytest.mark.long
def test_no_guarantee_is_kept_beside_unexplained_answers(subject, method):
    report = audit(subject, method, **QUICK)
    assert report.verdict == "wrong" and "keeps the guarantee" not in said(report)
    assert not any(each.keeps_guarantee for each in report.findings)


@pytest.mark.parametrize(
    ("subject", "words", "never"),
    [
        (misleading.descending_and_no_minimum, "takes no running minimum", "skips"),
        (misleading.average_ranks, "average rank", "lowest"),
        (lambda p: adjusted(p, running=False), "no running minimum", "tied"),
        (lambda p: adjusted(p)[::-1], "in reverse", "monotone"),
        (misleading.bisects_the_line, "bisection", "skips"),
        (misleading.sorted_on_early_return, "depends on the order", "skips"),
        (misleading.strict_with_fallback, "needs p < threshold", "ulps"),
    ],
)
@pytest.mark.long
def test_the_mistake_is_named_and_no_other(subject, words, never):
    text = said(audit(subject, **QUICK))
    assert words in text and never not in text, text


@pytest.mark.long
def test_a_mistake_that_fits_only_the_small_inputs_is_not_named():
    (finding,) = audit(misleading.no_estimate_below_100, "storey", **QUICK).findings
    assert finding.cause == "wrong-answer" and "no known mistake fits" in finding.message


@pytest.mark.long
def test_lost_digits_are_no_witness_of_a_real_difference():
    def subject(p):  # Too large above m = 3, and a few hundred ulps too small everywhere.
        return adjusted(p, len(p) + (len(p) > 3) * np.sin(len(p)) ** 2) * (1 - 1e-13)

    finding = audit(subject, **QUICK).findings[-1]
    assert finding.direction == "conservative"
    assert np.max(np.divide(finding.actual, np.maximum(finding.expected, 1e-300))) > 1.000001


@pytest.mark.long
def test_the_rounding_of_float32_does_not_hide_a_fault_in_large_families():
    (finding,) = audit(misleading.float32_and_nothing_when_large, **QUICK).findings
    assert (finding.verdict, finding.direction) == ("wrong", "conservative")
    assert len(finding.input["p"]) == 101 and not any(finding.actual)
    assert "float32, it is right up to m = 100, and wrong at 101" in finding.message


@pytest.mark.long
def test_answers_that_float32_explains_are_not_counted_as_wrong():
    sizes = []

    def subject(p):
        sizes.append(len(p))
        return misleading.float32_and_halved_at_7(p)

    (finding,) = audit(subject, **QUICK).findings
    counted = re.search(r"(\d+) of (\d+) answers are wrong.* Another (\d+) ", finding.message)
    wrong, answered, coarse = map(int, counted.groups())
    assert 0 < wrong <= sizes.count(7) and wrong < answered / 4 < coarse <= answered - wrong
    assert (finding.direction, len(finding.input["p"])) == ("liberal", 7)


def test_a_valid_smoothed_p_value_is_no_witness():
    (finding,) = audit(misleading.smoothed_but_ties_miscounted, "conformal", **QUICK).findings
    calibration, test = (np.array(finding.input[key]) for key in ("calibration", "test"))
    least = (calibration > test[:, None]).sum(axis=1) / (len(calibration) + 1)
    assert (np.array(finding.actual) < least).any() and "keeps state" not in finding.message


@pytest.mark.long
def test_p_values_that_are_a_little_small_are_not_called_smoothed():
    def subject(calibration, test):
        return (
            (1 + counts(calibration, test))
            / (len(calibration) + 1)
            * 0.99 ** (len(calibration) < 9)
        )

    assert not audit(subject, "conformal", **QUICK).passed()


def test_a_report_starts_with_its_conclusion():
    losing = audit(misleading.average_ranks, **QUICK)
    assert losing.verdict == "convention" and "convention" not in str(losing)
    assert str(losing).startswith("average_ranks has a known mistake, with which the FDR guarantee")
    assert str(audit(awkward.textbook, **QUICK)).startswith("textbook is right on every case")


@pytest.mark.long
def test_rewording_changes_no_question(monkeypatch):
    def asked():
        inputs = []
        audit(lambda p: (inputs.append(p.tobytes()), adjusted(p) * (p > 0.01))[1], **QUICK)
        return inputs

    before = asked()
    monkeypatch.setattr(wording, "_range", lambda within: "somewhere")
    monkeypatch.setattr(wording, "_DIRECTIONS", dict.fromkeys(wording._DIRECTIONS, "It errs"))
    assert asked() == before


@pytest.mark.parametrize("name", RELEASED)
@pytest.mark.long(but=["rows_only", "raises_below_twenty", "with_a_comment"])
def test_the_known_failures_of_release_0_3_accept_what_they_did(name):
    subject = getattr(misleading, name, None) or getattr(awkward, name)
    method, entries = RELEASED[name]["method"], RELEASED[name]["entries"]
    report = audit(subject, method, known=entries, **QUICK)
    assert report.passed(), str(report)

"""A guess may end in a pass, and never in a failure."""

import misleading
import numpy as np
import pandas as pd
import pytest
from subjects import bh, counts
from support import cli

from minstorey import InputError, audit

QUICK = {"budget": 40, "max_size": 300}


class Corrector:
    def __init__(self, alpha):
        self.alpha = alpha

    def run(self, p, alpha=None):
        return bh(p, alpha or self.alpha)


def of_a_frame(table, alpha):
    if not isinstance(table, pd.DataFrame):
        raise ValueError("give a data frame")
    return bh(table["p"].to_numpy(), alpha)


def scrambled(p, alpha):
    """BH's count of rejections, at places that no model gives."""
    return np.roll(bh(p, alpha), 3)


def selection_and_weighted_pvalues(calibration, test, alpha):
    p = (1 + counts(calibration, test)) / (len(calibration) + 1)
    return np.flatnonzero(bh(p, alpha)), p**1.1


@pytest.mark.parametrize(
    ("subject", "options", "seen"),
    [
        (misleading.rows_only, {}, "raised ValueError: give one family in each row"),
        (misleading.rows_only, {"returns": "adjusted"}, "answered none"),
        (misleading.rows_only, {"method": "any"}, "answered none"),
        (of_a_frame, {}, "give a data frame"),
        (Corrector.run, {}, "nothing fills"),
        (misleading.only_prints, {}, "returned None"),
        (misleading.knockoff_plus, {"method": "any"}, r"Called as knockoff_plus\(np.array"),
        (misleading.knockoff_plus, {"method": "any", "returns": "indices"}, "clear signals"),
        (misleading.e_bh, {"method": "any"}, "rejects nothing.*e-values"),
        (lambda p, alpha: "yes", {}, "returned text"),
        (lambda p, alpha: p * np.nan, {}, r"returned array\(\[nan"),
        (lambda p, alpha: bh(p, alpha)[1:], {}, "answered none"),
        (scrambled, {}, "--returns rejected"),
        (scrambled, {"method": "any"}, "--returns rejected"),
        (selection_and_weighted_pvalues, {"method": "any", "takes": "scores"}, "--returns indices"),
        (lambda p, alpha: (p <= alpha, p <= alpha / len(p)), {}, "Name the part that you mean"),
    ],
)
def test_where_it_would_guess_it_asks(subject, options, seen):
    with pytest.raises(InputError, match=f"(?s){seen}.*def wrapper"):
        audit(subject, **QUICK | options)


@pytest.mark.long
def test_what_was_asked_for_settles_it():
    assert audit(scrambled, returns="rejected", **QUICK).verdict == "wrong"
    options = {"takes": "scores", "budget": 20, "max_size": 50}
    assert audit(selection_and_weighted_pvalues, "any", "indices", **options).passed()
    assert audit(Corrector(0.1).run, **QUICK).passed()


@pytest.mark.long
def test_a_level_that_is_not_known_is_asked_for():
    with pytest.raises(InputError, match="--param alpha="):
        audit(lambda p: bh(p, 0.15), **QUICK)
    assert audit(lambda p: bh(p, 0.15), params={"alpha": 0.15}, **QUICK).passed()
    assert audit(lambda p: p <= 0.05 / len(p), **QUICK).verdict == "wrong"


@pytest.mark.long
def test_raw_pvalues_beside_the_rejections_are_no_answer():
    report = audit(misleading.selection_and_raw_pvalues, "any", takes="scores", budget=20)
    assert (report.verdict, report.returns) == ("not-refuted", "indices")


def test_of_several_masks_ours_is_read_and_the_others_are_named():
    def subject(p, alpha):
        return {"raw": p <= alpha, "bonferroni": p <= alpha / len(p), "bh": bh(p, alpha)}

    report = audit(subject, **QUICK)
    assert report.passed()
    assert report.untested == ["result['raw']", "result['bonferroni']"]


@pytest.mark.long
def test_a_count_beside_an_estimate_is_audited():
    report = audit(misleading.count_beside_pi0, "storey", **QUICK)
    assert [each.id for each in report.findings if each.fails()] == ["storey/count/wrong-answer"]
    assert report.untested == ["result[1]"]
    stated = audit(misleading.count_beside_pi0, "storey", "count", **QUICK)
    assert (stated.returns, stated.verdict) == ("count", "wrong")


@pytest.mark.long
def test_an_n_that_counts_tests():
    def only_the_estimate(p, lam=0.5, n=None):
        return (1 + np.sum(p > lam)) / ((n or len(p)) * (1 - lam))

    for subject in (misleading.n_is_the_number_of_tests, only_the_estimate):
        report = audit(subject, "storey", **QUICK)
        assert report.passed()


def test_a_comment_changes_nothing():
    report = audit(misleading.with_a_comment, **QUICK)
    assert report.passed() and report.findings[-1].cause == "wrong-with-nan"


def test_each_test_score_may_be_slow():
    waited, most = [0.0], []

    def subject(calibration, test):
        waited[0] += 2e-4 * len(test)
        most.append(len(test))
        return (1 + counts(calibration, test)) / (len(calibration) + 1)

    report = audit(subject, "conformal", budget=20, clock=lambda: waited[0])
    assert (report.verdict, report.largest) == ("exact", 70_004)
    assert max(most) * 2e-4 < 5 and report.shortfall


def test_a_known_failure_is_still_accepted():
    assert audit(misleading.rows_only, known=["bh/rejected/raises"], **QUICK).passed()


def test_a_question_is_a_usage_error_on_the_command_line():
    run = cli("audit", f"{misleading.__file__}:only_prints")
    assert (run.status, "returned None" in run.err) == (2, True)


def test_the_help_groups_the_options():
    text = " ".join(cli("audit", "--help").out.split())
    assert text.index("Which cases to put:") < text.index("--budget") < text.index("For a search")

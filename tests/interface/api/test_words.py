"""The wording of `certify`, `plan` and `worst_case`. Their own tests assert the fields."""

from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

from minstorey import certify, plan, worst_case
from minstorey._run import certify_words
from minstorey.proofs_checks._certifying.findings import Findings
from minstorey.proofs_checks._certifying.shape import Property
from minstorey.reference.types import Constant

SEEN = Property(True, "sampled", 600)
COVERED = Findings(None, 6, None, F(1, 2), SEEN, SEEN)
NO_FAILURE = "No distribution was found under which the FDR is above alpha."


def factor(value):
    return Constant("k", F(value), "confidence", "by draws", True)


@pytest.mark.parametrize(
    ("fields", "sentences"),
    [
        (
            {"factor": factor("1.02"), "lower": F("0.98")},
            "The least factor is at most 2.00% above 1, and may be 1 or less: the simulation "
            "cannot tell. Multiplying it by 1.02 makes it safe.",
        ),
        (
            {"factor": factor(2), "lower": F(2)},
            f"The estimate misses the bound of Theorem 3.1. {NO_FAILURE} The estimate may jump at "
            "0, or the excess be too small to show. Multiplying it by 2 makes it safe.",
        ),
        (
            {"floor": F(0)},
            f"{NO_FAILURE} The estimate can be 0, so without a floor no factor will do. Give one "
            "to certify (--floor), such as 1/2.",
        ),
        (
            {"lower": F(40)},
            f"{NO_FAILURE} No finite factor was found, and it would be at least 40. The estimate "
            "is too often at or near 0: give a higher floor (--floor).",
        ),
        (
            {},
            f"{NO_FAILURE} The estimate is 0 so often that no factor will do at this floor. Give a "
            "higher one.",
        ),
    ],
)
def test_why_an_estimate_is_undecided(fields, sentences):
    assert certify_words.reason(replace(COVERED, **fields)) == sentences


def test_a_pass_names_what_was_only_sampled():
    report = certify(lambda p: 1.0, 5)
    condition = "the estimate is monotone and ignores their order, which was only sampled"
    lines = str(report).splitlines()
    assert lines[0].startswith("FDR              at most 1 alpha;")
    assert lines[1] == f"verdict          controls, if {condition}"
    assert condition in report.guarantee


def test_a_capped_estimate_needs_uniform_nulls():
    report = certify(lambda p: 1 + np.sum((p > 0.5) & (p <= 0.75)), 4, kappa="1/4")
    assert "exactly uniform" in report.guarantee


@pytest.mark.parametrize(
    ("procedure", "options", "words"),
    [
        (lambda p, alpha: [x <= alpha / 2 for x in p], {"n": 3}, "every order"),
        (lambda p, alpha: [x <= alpha**2 for x in p], {"n": 3}, "usual levels"),
        ("bh", {"n": 3, "alpha": "1/4"}, "1/4 alone"),
        ("bh", {"alpha": 0.1}, "only independent uniform nulls"),
        ("bh", {"alpha": 0.1, "alternatives": ["1/50"]}, "1/50"),
        ("bh", {"alpha": 0.5, "steps": 4}, "1/4, 2/4"),
    ],
)
def test_what_a_worst_case_covers(procedure, options, words):
    assert words in worst_case(procedure, 2, **options).covered


def test_a_plan_marks_an_fdr_above_alpha():
    found = plan(20, 0.9, 3, methods=[lambda p, alpha: p <= alpha, "bh"], repeats=200)
    assert [line.endswith("ABOVE ALPHA") for line in str(found).splitlines()].count(True) == 1


def test_the_advice_on_n():
    found = plan(20, 0.5, 4, methods="bh", power=0.8, repeats=100)
    assert f" and n = {found.n}, about the least that reaches a power of 0.8" in found.advice
    never = plan(20, 0.9, 1, methods="bh", power=0.8, repeats=100)
    assert never.advice.startswith("No n reaches a power of 0.8")


def test_a_method_that_is_not_shown_to_be_safe_is_not_called_too_weak():
    found = plan(20, 0.5, 3, correlation=0.5, methods="bh", repeats=50, power=0.5)
    assert found.n is None and found.rows()[0]["found"] > 0.7
    assert "More repeats" in found.advice and "larger effect" not in found.advice


def test_a_factor_is_shown_and_the_advice_can_be_followed():
    def storey(p):
        return 2 * np.sum(p >= 0.5) / p.size

    options = {"m": 20, "pi0": 0.8, "effect": 3, "repeats": 50}
    assert "have it return at least 0.5" in plan(**options, methods=[storey]).advice
    followed = plan(**options, methods=[lambda p: max(0.5, storey(p)), lambda p: 1.0])
    assert [row["control"] for row in followed.rows()] == ["guaranteed"] * 2
    assert "multiplied by its factor, 1.1" in followed.advice
    assert "needs the true pi0" in plan(**options, methods=["oracle"]).advice

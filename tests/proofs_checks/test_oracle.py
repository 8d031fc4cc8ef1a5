"""The oracle's steps for large inputs give the reference's answers."""

from random import Random

import pytest

from minstorey import CheckError
from minstorey.proofs_checks._exact import oracle
from minstorey.proofs_checks._exact.check import intervals, procedures
from minstorey.proofs_checks.cases import Case
from minstorey.proofs_checks.trouble import draw_case
from minstorey.reference import procedures as reference
from minstorey.reference.harmonic import harmonic
from minstorey.reference.methods import METHODS


@pytest.mark.parametrize("method", METHODS)
def test_whole_numbers_give_the_references_answers(method):
    rng = Random(method)
    for i in range(1500 if method == "ims" else 150):
        m = rng.randint(61, 90) if i % 75 == 0 else rng.randint(1, 12)
        case = draw_case(rng, method, m, rng.choice([None, None, 9, 99]))
        family, procedure = case._oracle._integers, case.procedure
        right = reference.decide(case.fractions, case.decision.alpha, procedure)
        found = procedures.decide(family, right.alpha, procedure)
        assert vars(found) == vars(right), case
        assert family.rejected(found.separator) == reference.rejected(case.fractions, right)
        levels = procedures.adjusted(family, found, procedures.scales(family, found, procedure))
        assert levels == list(map(float, reference.adjusted(case.fractions, right, procedure)))


def test_the_threshold_of_by_stays_exact_on_a_large_family():
    decision = Case("by", (1e-9,) * 6000, 0.05).decision
    assert decision.threshold == decision.alpha / harmonic(6000) != decision.separator


def test_a_proposal_that_is_refused_is_our_fault(monkeypatch):
    propose = intervals._propose_kappa_hat
    monkeypatch.setattr(intervals, "_propose_kappa_hat", lambda *x: propose(*x) / 2)
    with pytest.raises(CheckError, match="says nothing of any other code"):
        Case("ims", (0.0001,) * 70 + (0.9,), 0.05, {"constant": 2.0}).rejected()


def test_conformal_pvalues_of_many_scores(monkeypatch):
    rng = Random(0)
    scores = [[float(rng.randint(0, 40)) for _ in range(size)] for size in (150, 90)]
    by_bisection = oracle.conformal_pvalues(*scores)
    monkeypatch.setattr(oracle, "_SCORES_UP_TO", 1000)
    assert by_bisection == oracle.conformal_pvalues(*scores)

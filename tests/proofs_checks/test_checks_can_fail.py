"""Broken procedures are refuted by the checkers that pass ours."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from support import cli

from minstorey.proofs_checks import ledger
from minstorey.proofs_checks.claims import (
    algebra,
    chosen_cap,
    concentration,
    constants,
    control,
    laws,
    optimality,
    structure,
)
from minstorey.proofs_checks.claims._sweep import Setting, ours
from minstorey.proofs_checks.exact_fdr import rule
from minstorey.reference import procedures
from minstorey.reference.conformal import conformal_pvalues
from minstorey.reference.interval_min_storey import ims_infimum, interval_min_storey, kappa_hat
from minstorey.reference.min_storey import ms_infimum

SCOPE = ledger.Scope(max_m=4, max_n=7)


def altered(method, change, alpha="1/2", **params):
    """Our method with `change(decision, p)` giving another estimate and cap."""

    def make(n):
        right = rule(method, n, **params)
        return lambda p, a: procedures.oracle(p, a, *change(right(p, a), p))

    return [Setting("broken", alpha, make)]


BROKEN = {
    "no +1": (
        control.storey_controls,
        altered("storey", lambda d, p: (max(0, d.pi0 - F(2, len(p))), 1)),
    ),
    "Storey clipped at 1": (
        control.storey_controls,
        altered("storey", lambda d, p: (min(1, d.pi0), 1), "1/5"),
    ),
    "MS clipped at 1": (control.ms_controls, altered("ms", lambda d, p: (min(1, d.pi0), 1), "1/5")),
    "MS with a constant of 1": (control.ms_controls, [ours("ms", "1/5", constant=1)]),
    "IMS with a constant of 1": (
        control.ims_controls,
        [ours("ims", "1/5", constant=1, kappa="1/2")],
    ),
    "IMS-κ̂ with a constant of 1": (
        control.ims_kappa_hat_controls,
        [ours("ims", "1/5", constant=1)],
    ),
    # Without a cap it is the bound that fails. No FDR above α is known at these sizes.
    "IMS with no cap": (
        control.general_bound_capped,
        altered("ims", lambda d, p: (d.pi0, 1), "9/10", kappa=0, epsilon="1/4", floor="1/10"),
    ),
    "interval-Storey with no cap": (
        control.general_bound_capped,
        altered("interval-storey", lambda d, p: (d.pi0, 1), "9/10", lam="1/4", mu="1/2"),
    ),
    "an estimate that is not monotone": (
        control.general_bound_monotone,
        altered("bh", lambda d, p: (F(1) if min(p) > 0 else F(4), 1)),
    ),
    "step-down": (
        structure.step_up_ignores_lowering,
        lambda p, tau: next((k for k in range(len(p)) if p[k] > tau(k + 1)), len(p)),
    ),
    "an infimum that is too low": (structure.ms_finite_form, lambda p, e: ms_infimum(p, e / 2)),
    "intervals that ignore κ": (
        structure.ims_finite_form,
        lambda p, e, kappa: ims_infimum(p, e, F(0)),
    ),
    "a count below λ": (structure.storey_is_monotone, lambda p, lam, c: sum(x < lam for x in p)),
    "IMS as monotone": (structure.ms_is_monotone, lambda p, e, *rest: ims_infimum(p, e, F(0))),
    "IMS from 0": (
        structure.ims_ignores_small_values,
        lambda p, e, f, d, kappa: interval_min_storey(p, e, f, d, F(0)),
    ),
    "an estimate that falls with κ": (
        chosen_cap.estimate_rises_with_kappa,
        lambda p, e, kappa: ims_infimum(p, e, 1 - e - kappa),
    ),
    "a κ̂ that ignores the floor": (
        chosen_cap.kappa_hat_is_a_maximum,
        lambda p, a, e, f, d: kappa_hat(p, a, e, F(1, 100), d),
    ),
    "half of κ̂": (chosen_cap.kappa_hat_is_a_maximum, lambda *x: kappa_hat(*x) / 2),
    "a cap that is not reached": (
        chosen_cap.threshold_is_kappa_hat,
        lambda p, a, e, f, d: procedures.ims(p, a, e, f, d, 1 - e),
    ),
    "a fixed cap as the best": (
        chosen_cap.kappa_hat_rejects_the_most,
        lambda *x: procedures.ims(*x, F(0)),
    ),
    "a cap at the least p-value": (
        chosen_cap.kappa_hat_ignores_lowering,
        lambda p, a, e, f, d: procedures.ims(p, a, e, f, d, min(p[0], 1 - e)),
    ),
    "a wrong binomial": (algebra.binomial_identity, 2),
    "c falling from the start": (constants.c_decreases, lambda s, e: True),
    "a tenth of the bound": (constants.bound_on_the_constants, F(1, 10)),
    "p for p̃": (
        laws.law_of_p_tilde,
        lambda calibration, test, i: conformal_pvalues(calibration, test),
    ),
    "an increasing g": (laws.superuniform_lemma, False),
    "no +1 in a conformal p-value": (
        laws.given_the_rest,
        lambda c, t: [x - F(1, len(c) + 1) for x in conformal_pvalues(c, t)],
    ),
    "a sharper DKW": (laws.classical_dkw, 3),
    "min f for super-uniform nulls": (
        optimality.identifiable_part_superuniform,
        optimality._minimum,
    ),
    "Storey's target for uniform nulls": (
        optimality.identifiable_part_uniform,
        optimality._storey_target,
    ),
    "an estimate at π0*": (optimality.no_estimate_can_be_lower, F(3, 5)),
    "a wasteful constant": (optimality.optimal_without_a_cap, 2),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_thing_is_refuted(name):
    checker, broken = BROKEN[name]
    is_proof = checker.__module__ in (structure.__name__, chosen_cap.__name__)
    scope = replace(SCOPE, max_m=2) if is_proof else SCOPE
    outcome = checker(replace(scope, workers=ledger.Workers(1)), broken)
    assert not outcome.holds, outcome
    assert outcome.detail


def test_an_overshoot_is_noticed():
    assert not concentration.ms_tail(SCOPE, constant=1.0, floor=0.95).holds


def test_a_verdict_that_differs_from_the_record_fails(monkeypatch):
    assert cli("verify", "rem-3.1", "--jobs", 1).status == 0
    monkeypatch.setitem(
        ledger._CLAIMS, "rem-3.1", replace(ledger._CLAIMS["rem-3.1"], recorded="refuted")
    )
    run = cli("verify", "rem-3.1", "--jobs", 1)
    assert (run.status, "NOT AS RECORDED" in run.out) == (1, True)

"""Broken procedures are refuted by the checkers that pass ours."""

from dataclasses import replace
from fractions import Fraction as F
from itertools import product

import pytest
from support import cli

from minstorey.fast.constants.lookup import factor
from minstorey.proofs_checks import ledger
from minstorey.proofs_checks.claims import (
    _planted,
    chosen_cap,
    concentration,
    control,
    optimality,
    structure,
)
from minstorey.proofs_checks.claims._planted import CHANGES, Change, with_factor
from minstorey.proofs_checks.claims._sweep import ours
from minstorey.reference.interval_min_storey import kappa_hat

SCOPE = ledger.Scope(max_m=4, max_n=7)


def altered(method, change, alpha="1/2", **params):
    """Our method with `change(decision, p)` giving another estimate and cap."""
    return _planted.altered([ours(method, alpha, **params)], change)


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
    "half of κ̂": (chosen_cap.kappa_hat_is_a_maximum, lambda *x: kappa_hat(*x) / 2),
    "min f for super-uniform nulls": (
        optimality.identifiable_part_superuniform,
        optimality._minimum,
    ),
    "Storey's target for uniform nulls": (
        optimality.identifiable_part_uniform,
        optimality._storey_target,
    ),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_thing_is_refuted(name):
    checker, broken = BROKEN[name]
    is_proof = checker.__module__ in (structure.__name__, chosen_cap.__name__)
    scope = replace(SCOPE, max_m=2) if is_proof else SCOPE
    outcome = checker(replace(scope, workers=ledger.Workers(1)), broken)
    assert not outcome.holds, outcome
    assert outcome.detail


SLOWEST = [
    "prop-4.4",
    "prop-A.1-c",
    "prop-A.2",
    "cor-3.2-printed",
    "sharp-least",
    "dependent-novelties",
]


@pytest.mark.parametrize(
    "claim",
    [
        pytest.param(each, marks=pytest.mark.long) if each.id in SLOWEST else each
        for each in ledger.all_claims()
        if each.id in CHANGES and each.evidence in ("proved", "symbolic", "enumerated")
    ],
    ids=lambda each: each.id,
)
def test_the_planted_change_flips_the_verdict(claim):
    """`make deep` runs those of the sampled entries too."""
    assert CHANGES[claim.id].run(claim, ledger.Scope()).holds == (claim.recorded == "refuted")


WRONG_FACTORS = {
    "independent": lambda name, m, epsilon, floor, n, *x: factor(name, m, epsilon, floor, None, *x),
    "C for D": lambda name, *x: factor("c", *x),
}


@pytest.mark.parametrize(
    ("id", "wrong"),
    [("thm-4.1", "independent"), *product(["thm-4.2", "thm-4.3"], WRONG_FACTORS)],
)
def test_another_constant_flips_the_theorem(id, wrong):
    settings = {"thm-4.1": control.MS, "thm-4.2": control.IMS, "thm-4.3": control.IMS_HAT}[id]
    change = Change(wrong, with_factor(settings, WRONG_FACTORS[wrong]))
    assert not change.run(ledger.select([id])[-1], ledger.Scope()).holds


def test_a_wasteful_constant_is_noticed():
    assert not optimality.optimal_without_a_cap(SCOPE, constant=2).holds


def test_claims_that_share_a_checker_run_it_once(monkeypatch):
    calls, names = [], ["ims-union", "lem-C.6-iv"]
    ledger.all_claims()

    def checker(scope, *planted):
        calls.append(planted)
        return ledger.Outcome(not planted, "", 1)

    checker.__module__ = chosen_cap.__name__
    for name in names:
        monkeypatch.setitem(ledger._CLAIMS, name, replace(ledger._CLAIMS[name], checker=checker))
    assert cli("verify", *names, "--jobs", 1).status == 0
    assert cli("verify", *names, "--planted", "--jobs", 1).status == 0
    assert list(map(len, calls)) == [0, 1]


def test_an_overshoot_is_noticed():
    assert not concentration.ms_tail(SCOPE, constant=1.0, floor=0.95).holds


def test_a_verdict_that_differs_from_the_record_fails(monkeypatch):
    assert cli("verify", "rem-3.1", "--jobs", 1).status == 0
    monkeypatch.setitem(
        ledger._CLAIMS, "rem-3.1", replace(ledger._CLAIMS["rem-3.1"], recorded="refuted")
    )
    run = cli("verify", "rem-3.1", "--jobs", 1)
    assert (run.status, "NOT AS RECORDED" in run.out) == (1, True)

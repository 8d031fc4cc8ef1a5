"""The search for an FDR above α. `make deep` runs every subject at the default budget."""

import math
import shutil
from fractions import Fraction
from itertools import accumulate, count

import awkward
import numpy as np
import pytest
from scipy.stats import binom
from subjects import REFUTED, SOUND, bh, counts, harmonic
from support import cli, python

from minstorey import InputError, audit
from minstorey.proofs_checks._measuring.betting import Tally
from minstorey.proofs_checks._measuring.scenarios import (
    AMONG_P,
    AMONG_SCORES,
    NULLS,
    POOLS,
    Scenario,
)
from minstorey.proofs_checks.audit._refuting.search import FAILURE

pytestmark = pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")
RNG = np.random.default_rng(0)


def shown_by(finding, subject):
    shown = []
    exec(finding.snippet, {"func": subject, subject.__name__: subject, "print": shown.append})
    return shown[0]


@pytest.mark.parametrize("name", [name for name in REFUTED if not name.startswith("IMS")])
@pytest.mark.long(but=["no correction", "ties dropped"])
def test_it_refutes_with_a_snippet_that_shows_the_excess(name):
    subject, options = REFUTED[name]
    report = audit(subject, "any", **options)
    (finding,) = report.findings
    assert (report.verdict, finding.cause) == ("wrong", "fdr-above-alpha")
    assert "minstorey" not in finding.snippet
    assert shown_by(finding, subject) > finding.input["alpha"]


@pytest.mark.parametrize("name", ["BH", "Holm", "BH, smoothed"])
@pytest.mark.long
def test_it_accuses_no_sound_procedure(name):
    subject, options = SOUND[name]
    report = audit(subject, "any", budget=60, **options)
    assert (report.verdict, report.passed(), report.keeps_guarantee) == ("not-refuted", True, None)
    assert 0.5 < report.search["highest_ratio"] < 1 + 5 * report.search["standard_error"]


def test_an_exact_figure_is_right_and_never_given_for_a_random_subject():
    def subject(calibration, test, alpha):
        return counts(calibration, test) / len(calibration) <= alpha

    (finding,) = audit(subject, "any", takes="scores", params={"alpha": 0.2}).findings
    assert (Fraction(finding.actual), finding.input["n"], finding.input["m"]) == (
        Fraction(1, 2),
        1,
        1,
    )
    (finding,) = audit(
        lambda c, t, a: subject(c, t, a) & (RNG.random() < 0.97), "any", takes="scores"
    ).findings
    assert isinstance(finding.actual, float)


def test_no_fdr_is_shown_where_nothing_was_rejected():
    report = audit(lambda p, alpha: (p < 0.001) & (len(p) == 40), "any", budget=10)
    assert report.verdict == "inconclusive"
    assert "highest_ratio" not in report.search


def test_a_subject_that_raises_is_searched_on_the_rest():
    def subject(p, alpha):
        assert len(p) >= 10, "too few"
        return bh(p, 1.5 * alpha)

    report = audit(subject, "any", budget=100)
    assert report.findings[0].input["m"] >= 10
    with pytest.raises(InputError, match="answered none"):
        audit(lambda p, alpha: 1 / 0, "any", budget=10)


def test_the_search_keeps_to_its_limits():
    def subject(p, alpha):
        assert len(p) >= 5 and len(set(p)) == len(p) and alpha == 0.1
        return bh(p, alpha)

    limits = {"min_size": 5, "ties": False, "nulls": "uniform", "params": {"alpha": 0.1}}
    assert audit(subject, "any", budget=20, **limits).search["failures"] == 0


@pytest.mark.deep
def test_positive_dependence_is_an_option():
    subject = lambda p, alpha: SOUND["storey"][0](p, alpha)  # noqa: E731
    (finding,) = audit(subject, "any", dependence="positive", budget=200).findings
    assert "correlation" in finding.message
    assert shown_by(finding, subject) > finding.input["alpha"]


@pytest.mark.deep
def test_from_the_command_line_and_over_the_line_protocol(tmp_path):
    (tmp_path / "theirs.py").write_text("def f(p):\n    return p\n")
    run = cli("audit", f"{tmp_path}/theirs.py:f", "--method", "any", "--budget", 50, "--json")
    assert (run.status, run.json["findings"][0]["id"]) == (1, "any/adjusted/fdr-above-alpha")
    if shutil.which("node"):
        script = cli("audit", "--adapter", "js").out.replace("(i + 1)", "(i + 2)")
        (tmp_path / "a.js").write_text(script)
        run = cli("audit", "--command", f"node {tmp_path}/a.js", "--method", "any", "--json")
        finding = run.json["findings"][0]
        assert float(python("-c", finding["snippet"]).out) > finding["input"]["alpha"]


@pytest.mark.parametrize(
    "scenario",
    [Scenario(law, 3, 2, "zero", "last", (0.2,)) for law in NULLS]
    + [Scenario("uniform", 2, 2, where, "shuffled", (0.2,)) for where in AMONG_P]
    + [Scenario(law, 3, 0, "zero", "first", (0.2,), 4) for law in POOLS]
    + [Scenario("distinct", 2, 2, where, "first", (0.5,), 9, True) for where in AMONG_SCORES],
    ids=str,
)
def test_a_scenario_is_lawful_and_is_what_its_snippet_draws(scenario):
    draws, name = 4000, "test" if scenario.scores else "p"
    inputs, null = scenario.draw(np.random.RandomState(0), draws)
    scope = {"np": np, "math": math, "rng": np.random.RandomState(1)}
    scope |= {"m": scenario.m, "alpha": scenario.levels[0], "k": np.arange(1.0, scenario.m1 + 1)}
    code, theirs = compile("\n".join(scenario.code()), "snippet", "exec"), []
    for _ in range(draws):
        exec(code, scope)
        theirs.append([scope[name], scope[name] * scope["null"], np.sort(scope[name])])
    ours = np.array([inputs[name], inputs[name] * null, np.sort(inputs[name])]).swapaxes(0, 1)
    assert np.all(abs(ours.mean(0) - np.mean(theirs, 0)) <= 0.1 * ours.std(0) + 1e-9)
    if not scenario.scores:
        nulls, t = inputs["p"][null], np.linspace(0, 1, 41)
        assert np.all((nulls[:, None] <= t + 1e-12).mean(axis=0) <= t + 0.03)


@pytest.mark.parametrize("alpha", [0.5, 0.05])
@pytest.mark.parametrize("test", [Tally.is_above, Tally.is_below])
def test_the_chance_of_ruling_out_the_true_mean(test, alpha):
    """BH under the global null is a coin of chance α. Every path of 2,000 draws is counted."""
    side = 1 if test is Tally.is_above else -1
    chance = alpha if side == 1 else 1 - alpha  # Of a draw that counts towards ruling it out.
    alive, wrong = np.ones(1), 0.0
    for n in range(1, 2001):
        alive = np.convolve(alive, [1 - chance, chance])
        while True:
            shares = (np.arange(n) < alive.size - 1) == (side == 1)
            (tally := Tally()).add(shares.astype(float))
            if not test(tally, alpha, FAILURE):
                break
            wrong, alive = wrong + alive[-1], alive[:-1]
    assert FAILURE / 1000 < wrong <= FAILURE
    assert binom.sf(alive.size - 1, 2000, chance + min(0.4 * alpha + 0.03, 1 - chance)) > 0.99


def test_weights_keep_the_mean():
    shares = np.append(RNG.random(1000), [0, 1])
    (tally := Tally()).add(shares)
    weights = tally._weights
    assert (weights.sum(), weights @ np.linspace(0, 1, 257)) == pytest.approx((1002, shares.sum()))


@pytest.mark.parametrize(("factor", "verdict"), [(1, "not-refuted"), (1.36, "inconclusive")])
def test_a_clear_excess_that_was_not_confirmed_is_no_pass(factor, verdict, monkeypatch):
    above = Tally.is_above  # Only the test behind an accusation is made never to succeed.
    monkeypatch.setattr(
        Tally, "is_above", lambda w, x, failure: failure > 1e-6 and above(w, x, failure)
    )
    report = audit(lambda p, alpha: bh(p, factor * alpha), "any", budget=30, max_size=200)
    assert (report.verdict, report.passed()) == (verdict, factor == 1)
    assert report.conclusive == (factor == 1)


@pytest.mark.parametrize(
    ("subject", "words"),
    [
        (awkward.level_named_confidence, "1 - alpha"),
        (awkward.mask_in_sorted_order, "sorted"),
        (awkward.mask_of_those_kept, "kept"),
        (awkward.takes_z_scores, "z-scores"),
        (lambda p, **options: bh(p, options.get("q", 0.05)), "q=alpha"),
        (lambda p, alpha: (p.sort(), bh(p, alpha))[1], "sorted"),
    ],
)
@pytest.mark.long(but=["mask_of_those_kept-kept", "mask_in_sorted_order-sorted"])
def test_another_convention_is_no_ground_for_an_accusation(subject, words):
    report = audit(subject, "any", budget=15, max_size=100)
    assert report.verdict == "not-refuted", str(report)
    assert words in " ".join(report.notes)


@pytest.mark.parametrize(
    ("subject", "key", "least", "most"),
    [
        (awkward.level_at_least_five_percent, "alpha", 0, 0.049),
        (awkward.chunks_of_a_thousand, "m", 1001, 5000),
    ],
)
@pytest.mark.long(but=["level_at_least_five_percent-alpha-0-0.049"])
def test_the_global_null_is_visited_at_small_alpha_and_large_m(subject, key, least, most):
    (finding,) = audit(subject, "any").findings
    assert least <= finding.input[key] <= most
    assert shown_by(finding, subject) > finding.input["alpha"]


def test_a_subject_that_nearly_always_raises_does_not_pass():
    run = cli(
        "audit", f"{awkward.__file__}:nearly_always_raises", "--method", "any", "--budget", 10
    )
    assert run.status == 1
    assert "inconclusive" in run.out and "Passed" not in run.out and "max_size" in run.out


@pytest.mark.long
def test_any_dependence_refutes_bh_and_spares_by():
    (finding,) = audit(bh, "any", dependence="any", budget=60).findings
    assert "dependent" in finding.message
    assert shown_by(finding, bh) > finding.input["alpha"]
    by = audit(lambda p, alpha: bh(p, alpha / harmonic(p)), "any", dependence="any", budget=30)
    assert by.verdict == "not-refuted"


def test_every_stated_bound_is_above_the_true_fdr():
    """Under the global null, the FDR of BH is exactly α."""
    cells = audit(bh, "any", budget=30).search["global_null"]
    assert min(each["at_most"] for each in cells) >= 1
    assert all(x["at_most"] < 2 for x in cells if x["alpha"] >= 0.1 and x["m"] <= 200)


def test_the_draws_do_not_depend_on_the_clock():
    uneven = accumulate(RNG.exponential(1e-3) for _ in count())
    assert (
        audit(bh, "any", budget=10, clock=uneven.__next__).search
        == audit(bh, "any", budget=10).search
    )

"""The search for an FDR above α. `make deep` runs every subject at the default budget."""

import math
import shutil
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom
from subjects import REFUTED, SOUND, bh, counts
from support import cli, python

from minstorey import InputError, audit
from minstorey.proofs_checks.audit._refuting import evidence
from minstorey.proofs_checks.audit._refuting.scenarios import (
    AMONG_P,
    AMONG_SCORES,
    INDEPENDENT,
    POOLS,
    Scenario,
)

pytestmark = pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")
RNG = np.random.default_rng(0)


def shown_by(finding, subject):
    shown = []
    exec(finding.snippet, {"func": subject, subject.__name__: subject, "print": shown.append})
    return shown[0]


@pytest.mark.parametrize("name", [name for name in REFUTED if not name.startswith("IMS")])
@pytest.mark.thinned(5)
def test_it_refutes_with_a_snippet_that_shows_the_excess(name):
    subject, options = REFUTED[name]
    report = audit(subject, "any", **options)
    (finding,) = report.findings
    assert (report.verdict, finding.cause) == ("wrong", "fdr-above-alpha")
    assert "minstorey" not in finding.snippet
    assert shown_by(finding, subject) > finding.input["alpha"]


@pytest.mark.parametrize("name", ["BH", "Holm", "BH, smoothed"])
@pytest.mark.thinned(3)
def test_it_accuses_no_sound_procedure(name):
    subject, options = SOUND[name]
    report = audit(subject, "any", budget=60, **options)
    assert (report.verdict, report.passed(), report.keeps_guarantee) == ("not-refuted", True, None)
    assert 0.5 < report.search["highest_ratio"] < 1 + 5 * report.search["standard_error"]
    assert "could have missed an excess" in str(report)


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
    assert "exactly" not in finding.message and "with confidence" in finding.message


def test_no_fdr_is_shown_where_nothing_was_rejected():
    report = audit(lambda p, alpha: p < 0, "any", budget=10)
    assert "no FDR is shown" in str(report) and "highest_ratio" not in report.search


def test_a_subject_that_raises_is_searched_on_the_rest():
    def subject(p, alpha):
        assert len(p) >= 10, "too few"
        return bh(p, 1.5 * alpha)

    report = audit(subject, "any", budget=100)
    assert report.findings[0].input["m"] >= 10
    assert "gave no answer" in str(report) and "too few" in str(report)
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
    [Scenario(law, 3, 2, "zero", "last", (0.2,)) for law in INDEPENDENT]
    + [Scenario("uniform", 2, 2, where, "shuffled", (0.2,)) for where in AMONG_P]
    + [Scenario(law, 3, 0, "zero", "first", (0.2,), 4) for law in POOLS]
    + [Scenario("distinct", 2, 2, where, "first", (0.5,), 9, -1) for where in AMONG_SCORES],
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
def test_the_chance_of_an_accusation_in_the_hard_case(alpha):
    """BH under the global null is a coin of chance α. Every path of 3,000 draws is counted."""
    alive, accused = np.ones(1), 0.0
    for n in range(1, 3001):
        alive = np.convolve(alive, [1 - alpha, alpha])
        while evidence.log_wealth(np.arange(n) < alive.size - 1, alpha) >= evidence.NEEDED:
            accused, alive = accused + alive[-1], alive[:-1]
    assert evidence.FAILURE / 1000 < accused <= evidence.FAILURE
    assert binom.sf(alive.size - 1, 3000, 1.4 * alpha + 0.02) > 0.99


@pytest.mark.parametrize(("factor", "warned"), [(1, False), (2, True)])
def test_a_clear_excess_that_was_not_confirmed_is_no_pass(factor, warned, monkeypatch):
    monkeypatch.setattr(evidence, "ATTEMPTS", 0)
    report = audit(lambda p, alpha: bh(p, factor * alpha), "any", budget=10)
    assert report.verdict == "not-refuted"
    assert ("Do not take this as a pass" in str(report)) == warned

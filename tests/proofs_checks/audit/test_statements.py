"""Every sentence of a report is true of the subject, and right code raises no alarm."""

import awkward
import numpy as np
import pytest
from scipy.stats import chi2, norm
from subjects import adjusted, bh, counts, harmonic
from support import cli

from minstorey import InputError, ReachWarning, assert_correct, audit
from minstorey.proofs_checks._subject import timing
from minstorey.proofs_checks._subject.hosted import HostedFunction
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion
from minstorey.proofs_checks.audit._explaining.mistakes import mistakes
from minstorey.proofs_checks.cases import Case

RNG = np.random.default_rng(0)
QUICK = {"budget": 60, "max_size": 300}


def shown_by(finding, subject):
    shown = []
    exec(finding.snippet, {"func": subject, subject.__name__: subject, "print": shown.append})
    return shown


@pytest.mark.parametrize(
    ("subject", "said", "never"),
    [
        (awkward.running_maximum, ["steps down", "keeps the guarantee"], ["the FDR is"]),
        (awkward.raises_below_twenty, ["no known mistake", "from 2 to 19"], ["right up to"]),
        (awkward.sorts_descending, ["like code that sorts the p-values in descending"], ["; and"]),
        (awkward.overwrites_and_errs, ["rejects too much", "changed the array"], []),
        (awkward.loses_a_lone_rejection, ["rejects nothing when only rank 1 passes"], []),
        (awkward.counts_passes, ["as many as pass their own line"], []),
        (awkward.minimum_in_input_order, ["running minimum in the order of the input"], []),
        (awkward.storey_with_a_floor, ["no known mistake fits"], ["no +1", "clips"]),
        (awkward.step_down_and_large, ["no known mistake fits"], ["steps down"]),
    ],
    ids=lambda each: getattr(each, "__name__", ""),
)
@pytest.mark.long(but=["running_maximum--"])
def test_a_wrong_subject_is_told_why(subject, said, never):
    report = audit(subject, "storey" if "storey" in subject.__name__ else "bh")
    text = " ".join(each.message for each in report.findings)
    assert [x for x in said if x not in text] + [x for x in never if x in text] == [], text


@pytest.mark.long
def test_a_variant_that_holds_on_small_inputs_alone_is_not_claimed_for_all():
    def subject(p):  # No running minimum up to m = 40, and Bonferroni beyond.
        return adjusted(p, running=False) if len(p) <= 40 else np.minimum(1, p * len(p))

    report = audit(subject, **QUICK)
    assert (report.verdict, [x.cause for x in report.findings]) == ("wrong", ["wrong-answer"])


@pytest.mark.parametrize(
    ("method", "returns"),
    [(x, "rejected") for x in ("bh", "by", "bky", "storey")] + [("bh", "adjusted")],
)
def test_every_listed_mistake_changes_some_answer(method, returns):
    """One that changed nothing could never be named."""
    rng, questions = np.random.default_rng(1), []
    for i in range(400):
        p = rng.random(rng.integers(1, 30)) ** rng.choice([1, 3, 20, 60])
        p = p.round(1) if i % 4 == 0 else p
        alpha = min(
            0.99,
            max(
                0.01,
                rng.choice(adjusted(p))
                * harmonic(p) ** (method == "by")
                * rng.choice([1 + 1e-7, 0.9, 2]),
            ),
        )
        case = Case(method, tuple(p), alpha, {"lam": 0.3} if method == "storey" else {})
        questions.append(MethodQuestion(case, returns))
    idle = [
        each.what
        for each in mistakes(method, returns)
        if not any(
            (theirs := x.predicted(each.steps)) is not None and np.any(theirs != x.expected)
            for x in questions
        )
    ]
    # Rounding far behind the point, or a tiny floor, seldom moves a decision.
    assert [x for x in idle if not x.startswith(("first rounds", "keeps the estimate"))] == []


@pytest.mark.long
def test_a_snippet_shows_rounding_and_a_changed_input():
    (finding, *_) = audit(awkward.textbook, **QUICK).findings
    assert shown_by(finding, awkward.textbook)[0] == finding.actual != finding.expected
    finding = audit(awkward.overwrites_and_errs, **QUICK).findings[1]
    assert finding.cause == "modifies-input"
    assert list(shown_by(finding, awkward.overwrites_and_errs)[-1]) != finding.input["p"]


def test_nan_fails_only_on_demand():
    def documented(p, alpha):
        """Missing values are ignored."""
        return awkward.textbook(p, alpha)

    report = audit(awkward.textbook, **QUICK)
    assert report.passed() and not report.passed(strict=True)
    assert "nan" in str(report.findings[-1]).lower() and "None" not in str(report.findings[-1])
    assert not audit(awkward.textbook, nan="any", **QUICK).passed()
    assert audit(documented, **QUICK).passed()


@pytest.mark.parametrize(
    ("subject", "method", "words"),
    [
        (awkward.takes_a_dict, "bh", "dict"),
        (awkward.takes_logarithms, "bh", "logarithm"),
        (awkward.takes_z_scores, "bh", "z-scores"),
        (awkward.level_named_confidence, "bh", "1 - alpha"),
        (lambda x: -np.log10(adjusted(10.0**-x)), "bh", "log10"),
        (lambda z, alpha: bh(norm.sf(z), alpha), "bh", "z-scores"),
        (lambda x, alpha: bh(10**x, alpha / harmonic(x)), "by", "log10"),
        (lambda p, fdr=5: bh(p, fdr / 100), "bh", "100"),
    ],
)
def test_a_usual_convention_is_recognised_and_said(subject, method, words):
    report = audit(subject, method, **QUICK)
    assert report.verdict in ("exact", "rounding"), str(report)
    assert words in " ".join(report.notes)


def test_a_bug_is_found_on_another_scale():
    def subject(log_p):
        return np.log(adjusted(np.exp(log_p), running=False))

    assert audit(subject, **QUICK).causes == ["no-running-minimum"]
    assert audit(subject, scale="ln", **QUICK).causes == ["no-running-minimum"]


def test_a_reversed_direction_fails_until_it_is_stated():
    assert not audit(awkward.small_is_novel, "conformal", **QUICK).passed()
    stated = audit(awkward.small_is_novel, "conformal", larger_is_novel=False, **QUICK)
    assert stated.verdict == "exact"
    assert not audit(awkward.mask_of_those_kept, **QUICK).passed()
    assert audit(awkward.mask_of_those_kept, returns="kept", **QUICK).passed()


@pytest.mark.parametrize("subject", [lambda t, alpha: bh(chi2.sf(t, 10), alpha), np.cumsum])
def test_what_is_no_fdr_procedure_gets_no_verdict(subject):
    with pytest.raises(InputError, match="def wrapper"):
        audit(subject)


@pytest.mark.parametrize(("plus", "passed"), [(1, True), (0, False)])
@pytest.mark.long
def test_p_values_that_are_smoothed_only_among_ties(plus, passed):
    def subject(calibration, test):
        above = np.array([np.sum(calibration > x) for x in test])
        tied = counts(calibration, test) - above
        return (plus + above + RNG.random(len(test)) * tied) / (len(calibration) + 1)

    assert audit(subject, "conformal", **QUICK).passed() == passed


class Slow:
    """Right, but by its own clock it takes 0.2 ms for each p-value."""

    waited = 0.0

    def __call__(self, p):
        self.waited += 2e-4 * len(p)
        return adjusted(p)

    def clock(self):
        return self.waited


@pytest.fixture
def slow():
    return Slow()


def test_a_reach_that_was_cut_short_is_said(slow):
    with pytest.warns(ReachWarning, match="not in full"):
        report = assert_correct(slow, budget=20, clock=slow.clock)
    assert report.largest < 32_767
    for asked in ({"strict": True}, {"max_size": 10**6}):
        report = audit(slow, budget=20, clock=slow.clock, **asked)
        assert (report.verdict, report.passed()) == ("inconclusive", False)


@pytest.mark.parametrize(("most", "right"), [(32_767, 32_767), (20_011, 11_000)])
@pytest.mark.long
def test_a_slow_fault_is_placed_as_closely_as_time_allows(slow, most, right):
    def subject(p):
        return np.where((len(p) > most) & (p == p.max()), 1, slow(p))

    (finding,) = audit(subject, budget=20, max_size=40_000, timeout=60, clock=slow.clock).findings
    assert f"right up to m = {right:,}" in finding.message
    assert "wrong only about" not in finding.message  # No fresh input was large enough to tell.


def test_our_own_time_does_not_count(monkeypatch):
    waited, make = [0.0], MethodQuestion.__init__

    def compiling(*arguments, **options):
        waited[0] += 5
        return make(*arguments, **options)

    monkeypatch.setattr(MethodQuestion, "__init__", compiling)
    assert audit(adjusted, budget=20, clock=lambda: waited[0]).largest == 70_000
    assert waited[0] > 100


@pytest.mark.long
def test_inconclusive_on_the_command_line(tmp_path, monkeypatch):
    slow, reply = Slow(), HostedFunction.reply

    def slowly(code, subject, request, seconds):
        slow.waited += 2e-4 * len(request["p"])
        return reply(code, subject, request, seconds)

    monkeypatch.setattr(timing, "default_clock", slow.clock)
    monkeypatch.setattr(HostedFunction, "reply", slowly)
    target, junit = f"{awkward.__file__}:with_short_ranks", tmp_path / "junit.xml"
    run = cli("audit", target, "--strict", "--budget", 20, "--junit", junit)
    assert (run.status, "inconclusive" in run.out, "<failure" in junit.read_text()) == (
        1,
        True,
        True,
    )
    run = cli("audit", target, "--max-size", 40_000, "--timeout", 60, "--budget", 20)
    assert (run.status, "32,767" in run.out) == (1, True)

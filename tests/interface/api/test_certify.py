"""`certify`, on estimates whose least factors are known."""

import itertools
import runpy
from fractions import Fraction as F

import numpy as np
import pytest
from scipy.stats import betabinom, binom
from support import ROOT, cli

import minstorey
from minstorey import InputError, certify
from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks._certifying import factor
from minstorey.proofs_checks._subject import timing
from minstorey.proofs_checks.experiments.runner import Contender, run
from minstorey.proofs_checks.mixtures import Mixture, Probit
from minstorey.reference import procedures

FILE = ROOT / "examples" / "estimates.py"
KNOWN = runpy.run_path(str(FILE))


def storey(p):
    return F(2 * (1 + sum(2 * x >= 1 for x in p)), len(p))


def clipped(p):
    return min(1, storey(p))


def small(p):
    return storey(p) / 4


def wavy(p):
    return 1 + F(sum(F(1, 4) < x <= F(1, 2) for x in p), len(p))


@pytest.mark.parametrize(("estimate", "floor"), [(storey, 0), (clipped, 0), (small, F(3, 5))])
@pytest.mark.parametrize(("m", "n"), [(1, 3), (4, 3), (3, 6)])
def test_the_exact_factor_makes_the_bound_of_the_theorem_equal_alpha(estimate, floor, m, n):
    report = certify(estimate, m, n, floor)
    assert report.factor.kind == "exact" and report.lower == report.factor.value
    assert report.monotone.evidence == report.ignores_order.evidence == "enumerated"
    assert "sampled" not in report.guarantee

    def bound(k):
        def rule(p, alpha):
            return procedures.oracle(p, alpha, max(floor, k * estimate(p)))

        return max(each.bound / each.alpha for each in exact_fdr.conformal(rule, n, m, "1/3"))

    assert bound(report.factor.value) == 1 < bound(report.factor.value * F(999, 1000))


def test_conformal_verdicts():
    assert certify(storey, 4, 3).verdict == "controls"
    failing = certify(small, 4, 3)
    example = failing.counterexample
    assert (failing.verdict, example.evidence) == ("fails", "enumerated")
    rates = exact_fdr.conformal(lambda p, a: procedures.oracle(p, a, small(p)), 3, 4, example.alpha)
    assert exact_fdr.worst(rates).fdr == example.fdr > example.alpha


def test_a_worst_case_within_alpha_controls_where_the_bound_is_missed():
    report = certify(clipped, 5, 6)
    worst = minstorey.worst_case(lambda p, a: procedures.oracle(p, a, clipped(p)), 5, 6)
    assert (report.verdict, report.enumerated) == ("controls", True) and report.factor.value > 1
    assert report.ratio_bounds == (worst.ratio, worst.supremum)


def test_many_distinct_values_are_rounded_up(monkeypatch):
    exact = certify(lambda p: (1 + sum(p)) / len(p), 4, 5).factor
    monkeypatch.setattr(factor, "_MOST_TERMS", 3)
    report = certify(lambda p: (1 + sum(p)) / len(p), 4, 5)
    assert report.factor.kind == "bound"
    assert report.lower < exact.value <= report.factor.value < exact.value + F(1, 10**25)


@pytest.mark.long(but=["12"])
@pytest.mark.parametrize("m", [12, 1000])
def test_a_clipped_estimate_fails_and_its_factor_is_exact(m):
    counts = np.arange(m)
    truth = binom.pmf(counts, m - 1, 0.5) @ np.maximum(1, m / 2 / (1 + counts))
    report = certify(KNOWN["storey_clipped"], m)
    assert float(report.factor.value) == pytest.approx(truth, rel=1e-9)
    assert 1 < report.ratio_bounds[0] < truth == pytest.approx(float(report.ratio_bounds[1]))
    assert report.verdict == "fails"
    assert (report.counterexample.m0, report.counterexample.alpha) == (m, F(1, 20))
    assert (report.monotone.evidence, report.ignores_order.evidence) == ("sampled", "sampled")


def test_a_counterexample_is_true():
    example = certify(KNOWN["storey_clipped"], 4).counterexample
    rule = lambda p, a: procedures.oracle(p, a, clipped(p))  # noqa: E731
    truth = exact_fdr.continuous(rule, example.m0, [0] * (4 - example.m0), example.alpha).fdr
    assert truth > example.alpha and example.fdr == pytest.approx(float(truth), rel=0.08)


@pytest.mark.long
def test_simulated_conformal_ranks_have_the_right_law():
    m, n = 14, 19
    counts = np.arange(m)  # Of the n + 2 ranks, 11 are at least 1/2.
    truth = betabinom.pmf(counts, m - 1, 11, 10) @ np.maximum(2, m / (1 + counts))
    report = certify(lambda p: KNOWN["storey_clipped"](p) / 2, m, n)
    assert report.lower < truth < report.factor.value < truth * 1.03
    assert (report.verdict, report.counterexample.evidence) == ("fails", "sampled")


@pytest.mark.long
def test_a_tight_estimate_is_undecided_and_a_generous_one_controls():
    tight = certify(KNOWN["median"], 9)
    assert tight.verdict == "undecided" and tight.lower < 1 < tight.factor.value < 1.03
    generous = certify(lambda p: 1.015 * KNOWN["median"](p), 9)
    assert generous.verdict == "controls" and 1 / 1.015 < generous.factor.value <= 1
    assert certify(lambda p: 2.0, 300).factor.value == F(1, 2)


@pytest.mark.long
def test_an_estimate_that_jumps_at_zero_is_not_accused():
    report = certify(lambda p: max(1, np.count_nonzero(p)) / p.size, 3)
    assert report.lower == 2 == report.factor.value
    assert report.verdict == "undecided"


@pytest.mark.parametrize("n", [None, 30])
@pytest.mark.long(but=["None"])
def test_an_estimate_that_can_be_zero_needs_a_floor(n):
    report = certify(KNOWN["pounds_cheng"], 3, n)
    assert report.factor is None and report.lower is None
    with pytest.raises(InputError, match="no safe procedure"):
        report.fdr([1] * 3)
    assert 1 < certify(KNOWN["pounds_cheng"], 3, n, "1/2").factor.value < 2


def test_a_floor_that_is_too_low_or_enough_alone():
    def mostly_zero(p):
        return float(p.min() > 0)

    simulated = certify(lambda p: mostly_zero(p) * p.mean(), 6, floor=0.5)
    assert simulated.factor is None and simulated.lower > 1
    counted = certify(mostly_zero, 6, floor=0.5)
    assert counted.factor is None and counted.lower is None
    assert certify(mostly_zero, 6, floor=1).verdict == "controls"


@pytest.mark.long(but=["wavy-3-3", "lowest_slope-30-None"])
@pytest.mark.parametrize(
    ("estimate", "m", "n"),
    [
        (wavy, 3, 3),
        (wavy, 40, None),
        (KNOWN["lowest_slope"], 30, None),
        (lambda p: 1 + np.count_nonzero(p > 0.5) - 1.5 * np.any(p == 1), 200, None),
        (lambda p: 1 + p.mean() - 0.01 * np.any(p == 0.05), 200, None),
    ],
)
def test_an_estimate_that_is_not_monotone_gets_a_witness(estimate, m, n):
    report = certify(estimate, m, n)
    assert (report.factor, bool(report.monotone)) == (None, False)
    assert report.verdict != "controls" or report.enumerated
    low, high = report.monotone.witness.first, report.monotone.witness.second
    assert all(x <= y for x, y in zip(low, high, strict=True))
    read = list if estimate is wavy else lambda p: np.array(p, float)
    assert estimate(read(low)) > estimate(read(high))


@pytest.mark.parametrize(("m", "n"), [(3, 3), (50, None)])
def test_an_estimate_that_depends_on_order_gets_a_witness(m, n):
    report = certify(lambda p: 1 + p[0], m, n)
    witness = report.ignores_order.witness
    assert report.factor is None and sorted(witness.first) == sorted(witness.second)
    assert witness.first[0] != witness.second[0]


@pytest.mark.parametrize(
    ("estimate", "message"),
    [
        (lambda p: float("nan"), r"returned nan, on an array of floats, \[0\."),
        (lambda p: None, "returned None"),
        (lambda p: "1", "returned '1'"),
        (lambda p: True, "returned True"),
        (lambda p: -1, "returned -1"),
        (lambda p: p, "returns adjusted p-values"),
        (lambda p: {}["x"], r"raised KeyError: 'x', on an array of floats, \["),
        (lambda p: 1 / float(max(p)), r"ZeroDivisionError.*\[0\.0, 0\.0, 0\.0\]"),
        (lambda p: np.mean(2 * p), "Say which it is written for"),
        (3, "not a function"),
    ],
)
def test_a_faulty_estimate(estimate, message):
    with pytest.raises(InputError, match=message):
        certify(estimate, 3)


@pytest.mark.parametrize("options", [{"floor": 2}, {"floor": -1}, {"seconds": 0}, {"n": 0}])
def test_bad_options(options):
    with pytest.raises(InputError, match=f"{next(iter(options))} = "):
        certify(storey, 3, **options)


def test_fractions_are_used_where_floats_would_miss_a_rank():
    def at_three_fifths(p):
        return F(5 * (1 + sum(x >= F(3, 5) for x in p)), 2 * len(p))

    assert certify(at_three_fifths, 3, 4).both_ways
    assert not certify(storey, 3, 4).both_ways
    assert certify(lambda p: F(1, p[0].denominator) ** 0, 3, 4).estimate.fractions


def test_the_bounds_hold_when_time_runs_out(monkeypatch):
    monkeypatch.setattr(timing, "default_clock", itertools.count().__next__)
    report = certify(KNOWN["median"], 200, seconds=60)
    assert (report.verdict, report.stopped) == ("undecided", True) and "clock" in report.reason
    assert report.ratio_bounds[0] <= 1 and (report.factor is None or report.factor.value > 1)


def test_the_safe_procedure():
    report = certify(clipped, 4, 7)
    p = [F(1, 8), F(7, 8), F(1, 8), F(5, 8)]
    result = report.fdr(p, 0.4).check()
    assert isinstance(result, minstorey.Result) and result.constant is report.factor
    assert result.exact.pi0 == report.factor.value > 1
    assert result.rejected.tolist() == [True, False, True, False]
    assert result.adjusted[0] == pytest.approx(float(report.factor.value) / 4)
    assert result.guarantee.startswith("The FDR is at most 0.4 if the calibration scores")
    with pytest.raises(InputError, match="m = 4 alone"):
        report.fdr(p[:3])
    with pytest.raises(InputError, match="m = 4 alone"):
        report.fdr([])
    with pytest.raises(InputError, match="with n = 2"):
        report.fdr(minstorey.conformal_pvalues([1, 2], [0, 3, 4, 5]))


def test_a_report_in_the_runner():
    report = certify(lambda p: 1.0, 30)
    source = Mixture(0.5, Probit(-2), m=30)
    same = Contender("bh", "bh")
    results = run(source, [report, Contender("named", report), same], 0.2, 20)
    assert results.names == ("<lambda>", "named", "bh")
    assert (results.of("named", "pi0") == float(report.factor.value)).all()
    lowered = run(source, [same], F(1, 5) / report.factor.value, 20)
    assert (results.of("<lambda>", "rejections") == lowered.of("bh", "rejections")).all()
    with pytest.raises(InputError, match="certified for m = 30"):
        run(Mixture(0.5, Probit(-2), m=40), [report])


def test_the_command():
    run = cli("certify", f"{FILE}:storey", "--m", 4, "--n", 3, "--json")
    assert (run.status, run.json["verdict"]) == (0, "controls")
    assert F(run.json["factor"]["value_exact"]) == certify(storey, 4, 3).factor.value
    run = cli("certify", f"{FILE}:lowest_slope", "--m", 20, "--json")
    assert (run.status, run.json["factor"], run.json["monotone"]["holds"]) == (1, None, False)
    assert cli("certify", f"{FILE}:missing", "--m", 4).status == 2


def test_a_certificate_takes_missing_values_and_lists():
    report = minstorey.certify(lambda p: 2 * (1 + sum(x >= 0.5 for x in p)) / len(p), 3)
    p = [0.001, float("nan"), 0.002, 0.9]
    with pytest.raises(minstorey.InputError, match="nan_policy='omit'"):
        report.fdr(p)
    assert report.fdr(p, nan_policy="omit").rejected.tolist() == [True, False, True, False]
    assert report.pi0([0.001, 0.002, 0.9]) == pytest.approx(4 / 3 * float(report.factor.value))

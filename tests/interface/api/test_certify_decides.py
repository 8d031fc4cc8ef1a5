"""`certify` on capped estimates, on cells, in floats, and on estimates that no theorem covers."""

import itertools
import re
import runpy
from fractions import Fraction as F

import numpy as np
import pytest
from scipy.stats import multinomial
from support import ROOT

import minstorey
from minstorey import InputError, certify
from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks._subject import timing
from minstorey.reference import procedures

KNOWN = runpy.run_path(str(ROOT / "examples" / "estimates.py"))
GUIDE = (ROOT / "docs" / "guides" / "test-an-estimator.md").read_text("utf-8")
ROWS = re.findall(r"^\| `(\w+)` \|[^|]*\|([^|]*)\| `(\w+)` \| ([^|]*) \| ([^|]*) \|$", GUIDE, re.M)


def test_the_guide_has_every_example():
    assert {row[0] for row in ROWS} == {x for x in KNOWN if callable(KNOWN[x])}


@pytest.mark.long(but=["average"])
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_the_table_in_the_guide(row):
    name, options, verdict, bounds, factor = row
    report = certify(KNOWN[name], 20, **dict(re.findall(r"(\w+) = ([\d.]+)", options)))
    low, high = report.ratio_bounds
    shown = [float(x) for x in re.findall(r"[\d.]+", bounds)]
    assert report.verdict == verdict
    assert shown == pytest.approx([float(x) for x in (low, high) if x is not None], abs=0.01)
    assert shown[0] <= low and (high is None or high <= F(str(shown[1])))
    if report.factor is None:
        assert factor == "none"
    else:
        assert 0 <= F(factor) - report.factor.value < 0.001


@pytest.mark.long(but=["20"])
@pytest.mark.parametrize("m", [20, 1000])
def test_storey_controls(m):
    report = certify(KNOWN["storey"], m)
    assert report.verdict == "controls"
    assert report.factor.value == (1 - F(1, 2**20) if m == 20 else 1)


def test_the_factor_on_cells_is_the_multinomial_sum():
    m, cuts = 8, (0.25, 0.5, 0.75)

    def least(above):
        return min((1 + k) / (m * (1 - lam)) for k, lam in zip(above, cuts, strict=True))

    def mean(s):
        counts = [c for c in itertools.product(range(s), repeat=4) if sum(c) == s - 1]
        chances = multinomial.pmf(counts, s - 1, [0.25] * 4) if s > 1 else [1]
        return s / m * np.dot(chances, [1 / least([sum(c[i:]) for i in (1, 2, 3)]) for c in counts])

    report = certify(lambda p: least([np.sum(p > lam) for lam in cuts]), m)
    assert float(report.factor.value) == pytest.approx(max(map(mean, range(1, m + 1))), rel=1e-9)


def test_a_capped_estimate_keeps_its_cap():
    report = certify(KNOWN["interval_storey"], 4, kappa="1/4")
    assert (report.verdict, report.factor.value) == ("controls", F(15, 16))
    assert report.fdr([0.01, 0.02, 0.03, 0.26], 0.9).rejected.tolist() == [True] * 3 + [False]
    assert report.ignores_small.holds
    found = minstorey.plan(4, 0, 0.1, alpha=0.9, methods=[report], repeats=300)
    assert found.rows()[0]["found"] < 0.35  # A p-value is below the cap with a chance of 0.28.
    assert certify(KNOWN["interval_storey"], 4).factor is None


@pytest.mark.parametrize("n", [None, 4])
def test_a_stopping_time_is_bounded_over_every_placing(n):
    report = certify(KNOWN["right_boundary"], 3 if n else 12, n, kappa=0.2)
    assert report.verdict == "controls" and report.ignores_small
    if n is None:
        assert not report.monotone
        assert float(report.factor.value) == pytest.approx(0.96384, abs=1e-5)
        return

    def rule(p, alpha):
        value = F(KNOWN["right_boundary"](np.array(p, float))).limit_denominator(1000)
        return procedures.oracle(p, alpha, report.factor.value * value, F(1, 5))

    assert max(x.bound / x.alpha for x in exact_fdr.conformal(rule, n, 3, "1/2")) == 1


@pytest.mark.long
def test_ims_without_its_constant_needs_no_more_than_the_sharp_one():
    report = certify(KNOWN["interval_min_storey"], 20, floor=0.5, kappa=0.2)
    sharp = minstorey.factor("d", 20, 0.25, 0.5, sharp=True).value
    assert report.verdict == "fails" and 1 < report.factor.value <= sharp


def test_an_estimate_for_one_level_is_judged_there():
    report = certify(KNOWN["two_stage"], 4, 9, alpha=0.2)
    assert (report.alpha, report.verdict) == (F(1, 5), "controls")
    with pytest.raises(InputError, match="alone"):
        report.fdr([0.1] * 4, 0.05)


@pytest.mark.parametrize("scale", [1, 1e-16, 1e-300])
def test_a_fall_is_seen_at_any_scale(scale):
    report = certify(lambda p: scale * (5 - 4 * np.mean(np.asarray(p, float) > 0)), 3, 3)
    assert not report.monotone and report.factor is None


def test_a_function_is_judged_on_floats_too():
    report = certify(lambda p: F(1 + sum(x > 0.15 for x in p)) / (F(17, 20) * len(p)), 3, 19)
    assert (report.verdict, report.both_ways) == ("fails", True)
    assert (report.counterexample.alpha, report.counterexample.fdr) == (F(1, 17), F(5, 84))


def test_a_factor_of_one_does_not_miss_the_bound():
    report = certify(KNOWN["median"], 6, 9)
    assert (report.verdict, report.factor.value) == ("controls", 1)


def test_a_slow_machine_gives_the_same_report(monkeypatch):
    idle = certify(KNOWN["storey_clipped"], 6)
    ticks = itertools.count()
    monkeypatch.setattr(timing, "default_clock", lambda: next(ticks) / 100)
    assert str(certify(KNOWN["storey_clipped"], 6)) == str(idle)

"""`Result.check` accepts right results and refuses wrong ones; and what the threshold promises."""

from contextlib import nullcontext
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction as F
from random import Random

import numpy as np
import pytest
from support import cli

import minstorey
from minstorey import CheckError, fdr
from minstorey._api import conformal
from minstorey._run import checking, families, settling
from minstorey.fast import _rows, _screen, interval_min_storey, min_storey, procedures, storey
from minstorey.fast.tuning import Tuning
from minstorey.fast.workers import Workers
from minstorey.proofs_checks._exact.check import answer, intervals, steps
from minstorey.proofs_checks.trouble import draw_case
from minstorey.reference import procedures as reference
from minstorey.reference.harmonic import harmonic
from minstorey.reference.methods import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")


def cases(method, count, most=20):
    rng = Random(method)
    for _ in range(count):
        yield draw_case(rng, method, rng.randint(1, most), rng.choice([None, None, 9, 99]))


def result_of(case, **options):
    return fdr(case.p, case.alpha, case.method, case.n, **case.params, **options)


@pytest.mark.parametrize("method", METHODS)
def test_right_results_pass(method):
    for i, case in enumerate(cases(method, 300 if method == "ims" else 60)):
        more = i % 3 == 0 and not METHODS[method].needs_uniform
        options = {"n_tests": len(case.p) + i} if more else {}
        result = result_of(case, engine="reference" if i % 4 == 0 else "fast", **options).check()
        assert np.array_equal(np.array(case.p) <= result.threshold, result.rejected)


@pytest.mark.parametrize(
    ("p", "options"),
    [
        ([], {}),
        ([np.nan], {"nan_policy": "omit"}),
        ([], {"n_tests": 5}),
        ([[0.01, np.nan], [0.5, 0.02], [np.nan, np.nan]], {"axis": 1, "nan_policy": "omit"}),
        ([[0.01, 0.3], [0.5, 0.02]], {"axis": 0}),
        ([0.01, 0.3, 0.02, 0.9], {"groups": list("abba")}),
        ([F(1, 3), F(1, 70), F(1, 10**30 + 1)], {}),
        ([F(1, 3), F(1, 70)], {}),
        ([400, 2, 0.1], {"scale": "neglog10"}),
        ([1e-12, 1e-3], {"n_tests": 10**9}),
    ],
)
@pytest.mark.parametrize("method", ["by", "ms"])
def test_every_form_of_input_passes(p, options, method):
    result = fdr(p, method=method, **options)
    assert result.check() is result


def test_the_harmonic_bounds():
    low, high = steps.harmonic_bounds(5001)
    assert low < harmonic(5001) < high < low + F(1, 10**24)


def test_no_certificate_passes_a_wrong_answer_of_ims():
    """The theorem, tried on the Python: the answers at other caps, with their own certificates."""
    refused = 0
    for case in cases("ims", 250, most=9):
        given = {k: v for k, v in case.procedure.arguments.items() if k != "kappa"}
        alpha, p, epsilon = case.decision.alpha, case.fractions, given["epsilon"]
        right = reference.ims(p, alpha, **given)
        near = [right.kappa * (1 + F(sign, 10**30)) for sign in (-1, 1)]
        for cap in {F(0), *near, *p, *(x - epsilon for x in [*p, 1])}:
            if 0 <= cap <= 1 - epsilon and cap != right.kappa:
                wrong = reference.ims(p, alpha, **given, kappa=cap)
                with pytest.raises(CheckError, match="the cap"):
                    check_decision(case, replace(case.procedure, parameters=given), wrong)
                refused += 1
        for wrong, what in [
            (replace(case.decision, pi0=case.decision.pi0 * (1 + F(1, 10**30))), "estimate"),
            (replace(case.decision, pi0=case.decision.pi0 * (1 - F(1, 10**30))), "estimate"),
            (replace(case.decision, n_rejected=case.decision.n_rejected + 1), "count"),
        ]:
            with pytest.raises(CheckError, match=what):
                check_decision(case, case.procedure, wrong)
    assert refused > 1000


def check_decision(case, procedure, d):
    flags = reference.rejected(case.fractions, d)
    numbers = float(d.pi0), float(d.kappa), float(d.threshold), sum(flags)
    claimed = answer.Claimed(d, *numbers, flags, case.adjusted())
    answer.check_answer(case.fractions, 0, d.alpha, procedure, claimed)


def test_a_wrong_certificate_is_not_a_pass(monkeypatch):
    find = intervals.find_rows

    def too_bold(*arguments):
        found = find(*arguments)
        return found._replace(counts=[2 * count for count in found.counts])

    monkeypatch.setattr(intervals, "find_rows", too_bold)
    with pytest.raises(CheckError, match="could not certify"):
        fdr([0.001, 0.3, 0.8], method="ims").check()


def after(module, name, change):
    right = getattr(module, name)
    return module, name, lambda *arguments: change(right(*arguments))


LESS = 1 - F(1, 10**25)
FAULTS = {
    "a low minimum": ("ms", *after(min_storey, "ms_infimum", lambda x: x * LESS)),
    "an open end": ("storey", storey, "storey", lambda p, lam, _, f=storey.storey: f(p, lam, True)),
    "a closed end": ("interval-storey", storey, "last_below", storey.last_at_most),
    "a late stop": (
        "adaptive-storey",
        storey,
        "adaptive_storey",
        lambda p, grid, conformal: storey.storey(p, grid[len(grid) - 1], conformal),
    ),
    "one rank short": ("bky", *after(procedures, "step_up", lambda k: max(0, k - 1))),
    "a short harmonic number": ("by", procedures, "enclosure", lambda m: (harmonic(m + 1),) * 2),
    "a strict threshold": ("bh", procedures, "at_most", lambda p, t: p.values < float(t)),
    "a low cap": ("ims", *after(interval_min_storey._Search, "supremum", lambda x: x * LESS)),
    "a high cap": (
        "ims",
        *after(interval_min_storey._Search, "supremum", lambda x: x / LESS if x < 0.2 else x),
    ),
    "no later interval": (
        "ims",
        interval_min_storey._Search,
        "from_kappa",
        lambda self, kappa, passed: self._interval(kappa, passed, -1),
    ),
    "a low estimate from the screen": (
        "ms",
        *after(_screen.Screen, "estimate", lambda x: (np.nextafter(x[0], 0), x[1])),
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_it_refuses_exactly_the_results_that_a_planted_fault_changes(fault, monkeypatch):
    method, *change = FAULTS[fault]
    monkeypatch.setattr(*change)
    if "screen" not in fault:  # Small families then take the path of large ones.
        monkeypatch.setattr(settling, "tuning_for", lambda _: Tuning(screen_up_to=0))
    settling.screen_for.cache_clear()
    refused = 0
    for case in cases(method, 80):
        result, d = result_of(case), case.decision
        found = result.exact.pi0, result.exact.kappa, result.exact.threshold, result.pi0
        near = result.threshold in (float(d.threshold), np.nextafter(float(d.threshold), 0))
        same = result.rejected.tolist() == reference.rejected(case.fractions, d)
        same &= np.allclose(result.adjusted, case.adjusted(), rtol=2e-15, atol=1e-322)
        if near and same and found == (d.pi0, d.kappa, d.threshold, float(d.pi0)):
            result.check()
        else:
            with pytest.raises(CheckError):
                result.check()
            refused += 1
    settling.screen_for.cache_clear()
    assert refused


def test_it_checks_the_result_in_hand():
    result = fdr([0.001, 0.9, np.nan, 0.002], groups=list("abab"), method="bh", nan_policy="omit")
    for i, words in [
        (1, r"family 'b', p\[1\] = 0.9 is rejected, but must be kept"),
        (2, "missing"),
    ]:
        result.rejected[i] = True
        with pytest.raises(CheckError, match=words):
            result.check()
        result.rejected[i] = False


def test_it_reports_progress(monkeypatch):
    seen, result = [], fdr(np.random.default_rng(0).random(40_000), method="ims")
    pool = Workers(progress=lambda *step: seen.append(step[1] / step[2]))
    monkeypatch.setattr(checking, "workers", lambda: nullcontext(pool))
    result.check()
    assert seen == sorted(seen) and len(set(seen)) > 4 and seen[-1] == 1


def test_the_command_line(tmp_path, monkeypatch):
    p, scores, out = (tmp_path / name for name in ("p.csv", "scores.csv", "out.csv"))
    p.write_text("p\n0.001\n0.02\n0.6\n")
    scores.write_text("score\n1\n2\n2\n5\n")
    commands = [["fdr", p, "--compare"], ["conformal", scores, scores, "--ties", "random"]]
    for command in commands:
        assert cli(*command, "--check", "--json").json["checked"]
        assert "exactly right" in cli(*command, "--check").out
        assert "exactly right" not in cli(*command).out
    monkeypatch.setattr(*after(_rows.Rows, "pi0", lambda x: x * 0.99))
    run = cli("fdr", p, "--check", "--output", out)
    assert (run.status, run.out, out.exists()) == (1, "", False)
    assert run.err.startswith("error: the exact check failed: the estimate pi0")
    monkeypatch.setattr(*after(conformal, "pvalues_and_ties", lambda x: (x[0] * 0 + 0.2, 0)))
    run = cli("conformal", scores, scores, "--check")
    assert (run.status, "test score 1 has the p-value 0.2, not 5/5" in run.err) == (1, True)


@pytest.mark.parametrize("engine", ["fast", "reference"])
@pytest.mark.parametrize(
    ("p", "alpha", "options"),
    [
        (
            [0.001, 0.002, 0.003, 5 / 7, 1],
            0.9,
            {"method": "ims", "epsilon": "2/7", "floor": 0.1, "constant": 1},
        ),
        ([0.01, 5 / 7], "5/7", {"method": "oracle", "pi0": 0.1, "kappa": "5/7"}),
        (np.float32([0.035] * 7 + [0.9] * 3), 0.05, {"method": "bh"}),
        (np.float32([0.01, 0.1]), 0.5, {"method": "oracle", "pi0": 0.1, "kappa": 0.1 - 1e-12}),
        (np.float16([0.035] * 7 + [0.9] * 3), 0.05, {"method": "bh"}),
        ([F(1, 3), F(2, 3)], "2/3", {"method": "bh"}),
        ([Decimal("0.3"), Decimal("0.9")], 0.6, {"method": "bh"}),
        ([0.3333334, 0.6666667], "2/3", {"method": "bh", "n": 2}),
        ([1 / 3, 0.6666666], 0.9, {"method": "oracle", "pi0": 0.1, "kappa": 0.66666665, "n": 2}),
    ],
)
def test_the_threshold_parts_the_callers_own_values(p, alpha, options, engine):
    result = fdr(p, alpha, engine=engine, **options).check()
    assert (np.array(p) <= result.threshold).tolist() == result.rejected.tolist()
    assert result.threshold == pytest.approx(float(result.exact.threshold), rel=1e-3)
    rows = fdr(np.array([p, p]), alpha, axis=1, engine=engine, **options)
    assert np.array_equal(np.array([p, p]) <= rows.threshold[:, None], rows.rejected)


def test_adaptive_storey_takes_tied_scores():
    p = minstorey.conformal_pvalues([1, 1, 2, 2, 3, 3, 4, 4, 5], [1, 2, 9, 9, 9])
    result = fdr(p, 0.5, "adaptive-storey").check()
    assert (result.n_rejected, "tied" in result.guarantee) == (3, False)


@pytest.mark.parametrize("method", METHODS)
def test_every_adjusted_value_is_checked(method):
    case = draw_case(Random(1), method, 3000, awkward=False)
    result = result_of(case).check()
    for i in (np.argmax(result.adjusted), np.argsort(result.adjusted)[1500], 0):
        right = result.adjusted[i]
        for wrong in (right * (1 - 1e-14) - 1e-300, np.nan):
            result.adjusted[i] = wrong
            with pytest.raises(CheckError, match=rf"p\[{i}\] is adjusted to"):
                result.check()
        result.adjusted[i] = right


def test_an_adjusted_value_on_the_wrong_side_of_alpha():
    result = fdr([0.035] * 7 + [0.9] * 3, method="bh").check()
    result.adjusted[0] = np.nextafter(0.05, 1)
    with pytest.raises(CheckError, match="wrong side of alpha"):
        result.check()


@pytest.mark.parametrize("method", ["bh", "ms", "ims"])
@pytest.mark.parametrize(("scale", "unit"), [("neglog10", 1), ("ln", -np.log(10))])
def test_adjusted_logarithms_are_checked(method, scale, unit):
    x = np.array([np.inf, 1e6, 400, 400, 289.5, 30, 2, 0.5, 0.1, 0]) * unit
    result = fdr(x, method=method, scale=scale).check()
    for i in (1, 3, 6):
        result.adjusted[i] += 1e-7
        with pytest.raises(CheckError, match=r"is adjusted to exp"):
            result.check()
        result.adjusted[i] -= 1e-7


@pytest.mark.parametrize("rows", [lambda x: x, lambda x: x._replace(intervals=x.intervals[::-1])])
def test_the_estimates_behind_adjusted_values_need_a_true_certificate(rows, monkeypatch):
    find, case = intervals.find_rows, draw_case(Random(2), "ims", 30, None, {"constant": 1.0})
    family = case._oracle._integers
    assert intervals.estimates(family, case.procedure)
    for factor in (2, 0):  # Too dense for the rows to hold; and sparser than any interval.

        def wrong(*arguments, factor=factor):
            found = rows(find(*arguments))
            return found._replace(counts=[factor * count for count in found.counts])

        monkeypatch.setattr(intervals, "find_rows", wrong)
        with pytest.raises(CheckError, match="could not certify"):
            intervals.estimates(family, case.procedure)


@pytest.mark.parametrize("p", [np.float32([0.035] * 7 + [0.9] * 3), [F(1, 30), F(2, 3)]])
def test_the_threshold_that_the_caller_sees_is_checked(p, monkeypatch):
    result = fdr(p, 0.05 if len(p) == 10 else "1/15", "bh").check()
    monkeypatch.setattr(*after(families, "between", lambda x: np.nextafter(x, 0)))
    with pytest.raises(CheckError, match="the threshold is"):
        result.check()


@pytest.mark.parametrize(
    ("cells", "options", "how"),
    [
        ("0.001 0.02 0.6", [], ""),
        ("0.001 0.0200000000000000000001 0.6", [], "to 64-bit floats"),
        ("0.001 0.0200000000000000000001 0.6", ["--engine", "reference"], ""),
        ("1e-400 0.02 0.6", [], "to 64-bit floats"),
        ("1/300 1/3 0.6", [], ""),
        ("0.3333333 1", ["--n", 2], "to multiples of 1/3"),
        ("0.25 1", ["--n", 3], ""),
        ("3 0.5", ["--scale", "neglog10"], "each logarithm to a p-value of 12 digits"),
    ],
)
def test_the_line_on_the_check_says_if_the_input_was_rounded(cells, options, how, tmp_path):
    (path := tmp_path / "p.csv").write_text("\n".join(["value", *cells.split()]))
    assert cli("fdr", path, "--check", "--json", *options).json["rounded"] == how
    (line,) = [
        x for x in cli("fdr", path, "--check", *options).out.splitlines() if "exactly r" in x
    ]
    assert (f"as it was rounded ({how})" in line) == ("rounded" in line) == bool(how)

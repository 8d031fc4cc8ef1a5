"""`worst_case`, against a literal enumeration that shares nothing with it."""

import numbers
from fractions import Fraction as F
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import false_discovery_control
from support import cli

import minstorey
from minstorey import InputError, worst_case
from minstorey.proofs_checks import exact_fdr
from minstorey.reference import procedures

OURS = [
    ("bh", {}),
    ("by", {}),
    ("bky", {}),
    ("oracle", {"pi0": "1/2", "kappa": "3/5"}),
    ("storey", {}),
    ("interval-storey", {"lam": "1/2", "mu": "3/4"}),
    ("adaptive-storey", {}),
    ("ms", {}),
    ("ms", {"constant": 1}),
    ("ims", {}),
    ("ims", {"kappa": "1/2", "constant": 1}),
]


def bh(p, alpha):
    k = max((k for k, x in enumerate(sorted(p), 1) if x * len(p) <= alpha * k), default=0)
    return [x * len(p) <= alpha * k for x in p]


def last_only(p, alpha):
    return [False] * (len(p) - 1) + [p[-1] <= 2 * alpha]


def literal(rule, n, m, alpha):
    """The greatest FDR, from scores: the novelties' are fixed, and the others are dealt."""
    worst = 0
    for count in range(m):
        for novel in combinations(range(n + m), count):
            others, shares = set(range(n + m)) - set(novel), []
            for nulls in combinations(others, m - count):
                known = others - set(nulls)
                p = [F(1 + sum(x > y for x in known), n + 1) for y in (*nulls, *novel)]
                flags = procedures.rejected(p, rule(p, alpha))
                shares.append(F(sum(flags[: len(nulls)]), max(1, sum(flags))))
            worst = max(worst, sum(shares) / len(shares))
    return worst


def test_ms_at_the_size_of_the_manual():
    worst = worst_case("ms", 4, 3)
    assert isinstance(worst, exact_fdr.Rates)
    assert (worst.ratio, worst.alpha, worst.m0) == (F(288, 491), F(491, 630), 4)
    assert (worst.configurations, worst.cases) == (1 + 7 + 21 + 35, 35 + 7 * 20 + 21 * 10 + 35 * 4)


@pytest.mark.parametrize(("method", "params"), OURS)
def test_no_level_is_worse_than_the_one_found(method, params):
    worst, rule = worst_case(method, 3, 3, **params), exact_fdr.rule(method, 3, **params)
    assert literal(rule, 3, 3, worst.alpha) == worst.fdr
    near = [worst.alpha * (1 - F(1, 10**9)), *(F(j, 24) for j in range(1, 24))]
    assert all(literal(rule, 3, 3, alpha) / alpha <= worst.ratio for alpha in near)


@pytest.mark.parametrize(("method", "params"), [x for x in OURS if x != ("ims", {})])
def test_an_unknown_level_finds_what_the_adjusted_values_do(method, params):
    """The estimate at κ̂ is not linear in α."""
    rule = exact_fdr.rule(method, 4, **params)
    ours = worst_case(method, 3, 4, **params)
    theirs = worst_case(lambda p, alpha: rule(p, alpha), 3, 4)
    assert (theirs.ratio, theirs.alpha, theirs.levels) == (ours.ratio, ours.alpha, ours.levels)


def test_a_level_that_is_only_approached():
    worst = worst_case(lambda p, alpha: [x < 2 * alpha for x in p], 1, 3)
    assert worst.supremum == 2 and F(1999, 1000) < worst.ratio < 2
    barely = worst_case(lambda p, alpha: [x < alpha * (1 + F(1, 10**12)) for x in p], 1, 3)
    assert barely.fdr > barely.alpha


def test_a_rule_that_ignores_the_level_has_no_bound():
    worst = worst_case(lambda p, alpha: [2 * x <= 1 for x in p], 2, 3)
    assert worst.supremum is None and worst.ratio > 1000
    assert worst_case("oracle", 2, 3, pi0=0).supremum is None


def test_a_rule_that_never_rejects():
    assert worst_case(lambda p, alpha: [False] * len(p), 2, 2).ratio == 0


def test_one_level():
    worst = worst_case(lambda p, alpha: [x <= float(alpha) for x in p], 2, 3, "1/4")
    assert (worst.fdr, worst.levels) == (F(2, 5), 1)


def test_independent_nulls():
    worst = worst_case(bh, 3, alpha=0.1)
    assert (worst.ratio, worst.m0, worst.configurations) == (1, 3, 3)
    placed = worst_case("bh", 5, alpha=0.1, alternatives=[0, "1/50", 0.9])
    assert (placed.ratio, placed.m0) == (F(2, 5), 2)


@pytest.mark.parametrize(
    "rates",
    [
        lambda rule: exact_fdr.conformal(rule, 4, 3, "1/10"),
        lambda rule: exact_fdr.on_grid(rule, 5, 2, "1/10"),
        lambda rule: exact_fdr.continuous(rule, 2, [], "1/50"),
        lambda rule: exact_fdr.continuous(rule, 1, [0, 0, 0, 1, 1], "1/50"),
    ],
)
def test_exact_rates_warn_of_a_rule_that_depends_on_order(rates):
    with pytest.warns(UserWarning, match=r"depends on the order.*\[.*\] gives \[.*sort"):
        rates(last_only)


@pytest.mark.parametrize(("m", "n"), [(3, 4), (6, 2)])
def test_a_rule_that_depends_on_order_is_refused(m, n):
    with pytest.raises(InputError, match=r"depends on the order.*\[.*\] gives \[.*method any"):
        worst_case(last_only, m, n)


def test_exact_rates_are_those_of_sorting_first():
    def bh_of_sorted(p, alpha):
        k = max((k for k, x in enumerate(p, 1) if x * len(p) <= alpha * k), default=0)
        return [i < k for i in range(len(p))]

    with pytest.warns(UserWarning, match="but"):
        rates = exact_fdr.conformal(bh_of_sorted, n=3, m=3, alpha="1/2")
    assert exact_fdr.worst(rates).fdr == F(3, 10)
    assert rates == exact_fdr.conformal(bh, n=3, m=3, alpha="1/2")


def uncorrected_if_real(p, alpha):
    return [isinstance(x, numbers.Real) and x <= alpha for x in p]


def uncorrected_but_careful(p, alpha):
    try:
        return [float(x) <= alpha for x in p]
    except TypeError:
        return [False] * len(p)


@pytest.mark.parametrize("rule", [uncorrected_if_real, uncorrected_but_careful])
@pytest.mark.long
def test_a_rule_that_tells_unknowns_from_numbers_is_not_passed(rule):
    assert worst_case(rule, 3, alpha=0.05).ratio == F(1141, 400)


def bh_in_floats(p, alpha):
    return false_discovery_control(p) <= alpha


def test_code_in_floats_is_run_on_a_grid():
    worst = worst_case(bh_in_floats, 2, alpha=0.5, steps=4)
    assert (worst.ratio, worst.configurations) == (1, 1 + 5)
    assert worst_case("bh", 2, alpha=0.5, steps=4).fdr == worst.fdr
    assert worst_case(lambda p: false_discovery_control(p), 2, steps=4).levels > 1
    with pytest.raises(InputError, match="exactly uniform"):
        worst_case("ims", 2, steps=4)


@pytest.mark.parametrize(
    "rule",
    [lambda p, a: [x <= a * a for x in p], lambda p, a: [x <= float(a) ** 2 for x in p]],
)
def test_levels_that_cannot_be_found_are_the_usual_ones(rule):
    worst = worst_case(rule, 2, 3)
    assert (worst.alpha, worst.fdr) == (F(1, 2), F(2, 5))


def test_an_estimate_is_run_at_every_level():
    estimate = worst_case(lambda p: (1 + np.sum(p >= 0.5)) / (0.5 * p.size), 3, 3)
    ours = worst_case("storey", 3, 3)
    assert (estimate.ratio, estimate.alpha) == (ours.ratio, ours.alpha)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("ms", 20, 100), {}, "out of reach.*Try n = 10 and m = 9"),
        (("ms", 10**9, 10**9), {}, "out of reach.*Try n = "),
        (("ms", 9), {"alpha": 0.1}, "out of reach.*Try m = 5"),
        (("ms", 3), {}, "give alpha"),
        (("mss", 3, 3), {}, "'mss' is unknown"),
        (("none.py:f", 3, 3), {}, "could not be loaded"),
        ((3, 3, 3), {}, "not a function"),
        ((bh, 3, 3), {"floor": 0.5}, "floor would be for one of our methods"),
        (("bh", 3, 3), {"alternatives": [0]}, "every placing is tried"),
        (("bh", 2), {"alpha": 0.1, "alternatives": [0, 0]}, "leave no null"),
        (("bh", 2), {"alpha": 0.1, "alternatives": [2]}, "between 0 and 1"),
        ((lambda p, a: [x**2 <= a for x in p], 2), {"alpha": 0.1, "alternatives": [0]}, "linear"),
        (("bh", 10**5), {"alpha": 0.1, "alternatives": [0] * (10**5 - 2)}, "out of reach"),
        ((lambda p, a: 1 / 0, 2, 2), {}, r"ZeroDivisionError.*on \[1/9, 4/9\] at alpha = 1/2"),
        ((lambda p, a: 1 / 0, 2), {"alpha": 0.1}, r"ZeroDivisionError.*on \[\d"),
        ((lambda p, a: None, 2, 2), {}, "returned None"),
        ((lambda p, a: ["x"] * len(p), 2, 2), {"alpha": 0.1}, "return a boolean for each"),
    ],
)
def test_refusals(arguments, options, message):
    with pytest.raises(InputError, match=message):
        minstorey.worst_case(*arguments, **options)


def test_the_command(tmp_path):
    run = cli("worst-case", "ms", "--m", 4, "--n", 3, "--json")
    assert (run.status, run.json["ratio_exact"], run.json["controls"]) == (0, "288/491", True)
    assert cli("worst-case", "ms", "--m", 4, "--n", 3, "--constant", 1).status == 1
    (tmp_path / "rule.py").write_text("def f(p, a):\n    print(a)\n    return [x <= a for x in p]")
    run = cli("worst-case", f"{tmp_path}/rule.py:f", "--m", 2, "--alpha", "1/4", "--json")
    assert (run.status, run.json["fdr_exact"]) == (1, "7/16")
    assert cli("worst-case", "ms", "--m", 30, "--n", 30).status == 2


@pytest.mark.parametrize("procedure", ["ms", lambda p, alpha: [x * len(p) <= alpha for x in p]])
def test_the_size_in_the_guide_is_within_reach(procedure, monkeypatch):
    monkeypatch.setattr("minstorey.proofs_checks._exact.worst.search.over", lambda *_: "begun")
    assert minstorey.worst_case(procedure, 9, 9) == "begun"

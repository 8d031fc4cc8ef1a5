"""A right table is never a mistake, however it is cut, filtered, printed or ordered."""

from decimal import ROUND_DOWN, Context

import numpy as np
import pytest
from scipy.stats import false_discovery_control as bh
from scipy.stats import norm
from statsmodels.stats.multitest import multipletests

from minstorey import audit_table


def by_statsmodels(name):
    return lambda p: multipletests(p, 0.05, name)[1]


METHODS = {
    "bh": bh,
    "by": lambda p: bh(p, method="by"),
    "q-values": lambda p: bh(p) * min(1, 2 * (1 + np.sum(p > 0.5)) / p.size),
    "bky": by_statsmodels("fdr_tsbky"),
    "bonferroni": lambda p: np.minimum(1, p * p.size),
    "holm": lambda p: np.minimum(1, step_down(p)),
    "sidak": lambda p: 1 - (1 - p) ** p.size,
}
CUTS = {
    "whole": lambda rng, p, z: np.full(p.size, True),
    "top": lambda rng, p, z: p <= np.sort(p)[min(p.size - 1, rng.choice([0, 1, 2, 5, 20, 80]))],
    "below": lambda rng, p, z: p <= rng.choice([0.01, 0.05, 0.3]),
    "bottom": lambda rng, p, z: p > np.sort(p)[min(p.size - 1, rng.choice([0, 1, 10]))],
    "direction": lambda rng, p, z: (z > 0) & (p < rng.choice([0.05, 1])),
    "fold change": lambda rng, p, z: np.abs(z * rng.lognormal(0, 0.4, p.size)) > 2.5,
    "random": lambda rng, p, z: rng.random(p.size) < rng.choice([0.03, 0.5, 0.99]),
    "every other": lambda rng, p, z: p.argsort().argsort() % 2 == rng.integers(2),
}


def step_down(p):
    order = p.argsort()
    return np.maximum.accumulate(p[order] * np.arange(p.size, 0, -1))[order.argsort()]


STYLES = {
    **{style: style.format for style in ["{!r}", "{:.6g}", "{:.3g}", "{:.1e}", "{:.4f}", "{:.2f}"]},
    "bound": lambda x: "<0.001" if x < 0.001 else f"{x:.3f}",
    "far bound": lambda x: "<2.2e-6" if x < 2.2e-6 else f"{x:.4g}",
    "cut off": lambda x: str(Context(3, ROUND_DOWN).create_decimal(repr(x))),
    "twice": lambda x: f"{float(f'{x:.4g}'):.3g}",
    "32 bits": lambda x: str(np.float32(x)),
}


def study(rng, m):
    z = rng.normal(size=m) + rng.choice([-3, 3], m) * (rng.random(m) < rng.choice([0, 0.1, 0.5]))
    p = 2 * norm.sf(np.abs(z))
    return (np.ceil(p * 500) / 500 if rng.random() < 0.15 else p), z


def shown(style, values):
    return [STYLES[style](x) for x in values.tolist()]


def right_table(seed):
    """Its p-values and adjusted values as text, its labels, its m, and how it was made."""
    rng = np.random.default_rng(seed)
    method, cut, p_style, q_style = (rng.choice(list(x)) for x in (METHODS, CUTS, STYLES, STYLES))
    method = "bh" if rng.random() < 0.4 else method
    m, families = rng.choice([2, 3, 6, 20, 100, 600]), rng.choice([1, 1, 1, 2, 3])
    parts = [study(rng, m) for _ in range(families)]
    p, z = map(np.concatenate, zip(*parts, strict=True))
    q = np.concatenate([METHODS[method](each) for each, _ in parts])
    rows = np.flatnonzero(CUTS[cut](rng, p, z))
    rows = rows if rows.size else p.argsort()[:1]
    rows = [rng.permutation(rows), rows[p[rows].argsort()], rows][rng.integers(3)]
    table = shown(p_style, p[rows]), shown(q_style, q[rows])
    return table, rows // m, m * families, (method, cut, p_style, q_style, m, families)


@pytest.mark.long(but=["0"])
@pytest.mark.parametrize("batch", range(24))
def test_a_right_table_is_never_a_mistake(batch):
    for seed in range(50 * batch, 50 * (batch + 1)):
        table, labels, _, recipe = right_table(seed)
        report = audit_table(*table, groups={"family": labels})
        assert not any(each.mistake for each in report.explanations), (seed, recipe, report)
        backwards = audit_table(*(x[::-1] for x in table), groups={"family": labels[::-1]})
        assert backwards.explanations == report.explanations, (seed, recipe)


@pytest.mark.long
@pytest.mark.parametrize("cut", ["top", "direction", "fold change", "random"])
def test_the_true_m_is_among_those_given(cut):
    explained = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        m, style = rng.choice([1500, 20_000]), rng.choice(["{!r}", "{:.6g}", "32 bits", "{:.3g}"])
        z = rng.normal(size=m) + rng.choice([-3, 3], m) * (rng.random(m) < 0.2)
        p = 2 * norm.sf(np.abs(z))
        rows = CUTS[cut](rng, p, z)
        report = audit_table(shown(style, p[rows]), shown(style, bh(p)[rows]))
        for each in report.explanations:
            if each.name == "bh" and not each.last_digit:
                assert each.tests[0] <= m <= (each.tests[1] or m), (seed, report)
                explained += 1
    assert explained >= 24


@pytest.mark.parametrize("style", ["{!r}", "{:.6g}", "{:.3g}"])
@pytest.mark.long(but=["{:.3g}"])
def test_hidden_rows_do_not_explain_any_rising_column(style):
    """Each of these is exactly BH of some larger family."""
    for seed in range(5):
        p = np.random.default_rng(seed).random(200) ** 4 / 2
        for q in (np.sqrt(p) + 0.04, p**0.7, 0.9 * p / (p + 0.01) + p / 10):
            report = audit_table(shown(style, p), shown(style, q))
            assert (report.verdict, report.discoveries, report.differences) == (
                "unexplained",
                {},
                [],
            )


def test_picked_rows_of_by_of_q_values_and_of_several_families():
    rng = np.random.default_rng(1)
    p, labels = rng.random(3000) ** 6, np.arange(3000) % 2
    rows = rng.random(3000) < 0.2

    def found(q, **options):
        (each,) = audit_table(p[rows], q[rows], **options).explanations
        return each.name, each.rows, each.tests[0], each.by

    assert found(bh(p, method="by")) == ("by", "picked", 3000, ())
    assert found(0.61234 * bh(p)) == ("q-values", "picked", 1838, ())
    apart = np.ravel([bh(p[::2]), bh(p[1::2])], order="F")
    assert found(apart, groups={"side": labels[rows]}) == ("bh", "picked", 3000, ("side",))


def test_picked_rows_of_a_family_that_has_each_test_twice():
    rng = np.random.default_rng(2)
    p, rows = np.repeat(rng.random(500) ** 6, 2), np.repeat(rng.random(500) < 0.7, 2)
    assert audit_table(p[rows], bh(p)[rows]).explanations[0].tests == (1000, None)


@pytest.mark.parametrize("style", ["{!r}", "{:.3g}"])
def test_mistakes_that_rise_with_p_are_still_named(style):
    p = np.sort(np.random.default_rng(3).random(300) ** 4)
    ranks = np.arange(1, 301)
    for name, q in {
        "step-down": np.maximum.accumulate(p * 300 / ranks),
        "wrong-answer": np.minimum.accumulate((p * 300 / (ranks + 1))[::-1])[::-1],
    }.items():
        report = audit_table(shown(style, p), shown(style, np.minimum(1, q)))
        assert (report.verdict, report.explanations[0].name) == ("mistake", name)

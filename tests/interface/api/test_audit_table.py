"""Columns made by other programs, and printed with few digits, are told for what they are."""

import warnings

import numpy as np
import pandas as pd
import pytest
from samples import saved
from scipy.stats import false_discovery_control as bh
from scipy.stats import norm, rankdata
from statsmodels.stats.multitest import multipletests
from support import ROOT, cli, data_file

import minstorey
from minstorey import audit_table

CASES = ROOT / "tests" / "interface" / "files" / "cases"
STYLES = ["{!r}", "{:.3g}", "{:.2e}", "{:.4f}", "{:.6g}"]
STATSMODELS = {
    "bh": "fdr_bh",
    "by": "fdr_by",
    "bky": "fdr_tsbky",
    "bonferroni": "bonferroni",
    "holm": "holm",
    "hochberg": "simes-hochberg",
    "sidak": "sidak",
    "holm-sidak": "holm-sidak",
}


def seeds(test):
    return pytest.mark.long(but=list("012345"))(pytest.mark.parametrize("seed", range(40))(test))


def draw(seed, sizes=(60, 300, 1500)):
    rng = np.random.default_rng(seed)
    m = rng.choice(sizes)
    p = norm.sf(rng.normal(size=m) + 3 * (rng.random(m) < 0.3))
    p_style, q_style = rng.choice(STYLES, 2)

    def audit(p, q, **options):
        def show(style, values):
            return [None if np.isnan(x) else style.format(x) for x in values.tolist()]

        return audit_table(show(p_style, p), show(q_style, q), **options)

    audit.styles = p_style, q_style
    return rng, p, audit


def named(report, name):
    found = [each for each in report.explanations if each.name == name]
    assert found, report
    return found[0]


@seeds
def test_each_method_of_statsmodels(seed):
    _, p, audit = draw(seed, (3, 12, 60, 300))
    for name, theirs in STATSMODELS.items():
        report = audit(p, multipletests(p, 0.05, theirs)[1])
        assert report.passed()
        assert named(report, name).tests[0] == p.size
    assert not named(audit(p, p), "copy").mistake


@seeds
def test_q_values_give_their_pi0(seed):
    _, p, audit = draw(seed)
    pi0 = min(0.95, 2 * np.mean(p > 0.5))
    least, most = named(audit(p, pi0 * bh(p)), "q-values").pi0
    assert pi0 - 0.02 < least <= pi0 <= most < pi0 + 0.02


@seeds
def test_top_hits_give_m(seed):
    _, p, audit = draw(seed, (300, 1500))
    top = p < 0.02
    for name in ("bh", "by", "bonferroni", "holm"):
        q = multipletests(p, 0.05, STATSMODELS[name])[1]
        least, most = named(audit(p[top], q[top]), name).tests
        assert 0.8 * p.size < least <= p.size
        if most is None:  # Four decimals cannot show that no row is missing.
            assert name in ("bh", "by") and "{:.4f}" in audit.styles
        else:
            assert p.size <= most < 1.2 * p.size


@seeds
def test_families_are_found_among_other_columns(seed):
    rng, p, audit = draw(seed)
    columns = {name: rng.integers(size=p.size, low=0, high=2) for name in "abc"}
    for by in (["b"], ["a", "c"]):
        q = pd.Series(p).groupby([columns[name] for name in by]).transform(bh).to_numpy()
        assert sorted(named(audit(p, q, groups=columns), "bh").by) == by
        assert not audit(p, q).passed()


@seeds
def test_rows_without_an_adjusted_value_are_left_out_as_in_deseq2(seed):
    rng, p, audit = draw(seed)
    kept, q = rng.random(p.size) < 0.7, np.full(p.size, np.nan)
    q[kept] = bh(p[kept])
    assert named(audit(p, q), "bh").tests[0] == kept.sum()


@seeds
def test_mistakes_are_named(seed):
    rng, p, audit = draw(seed)
    for name, q in {
        "no-running-minimum": np.minimum(1, p * p.size / rankdata(p)),
        "left-sorted": np.sort(bh(p)),
        "other-rows": rng.permutation(bh(p)),
    }.items():
        report = audit(p, q)
        assert (report.verdict, named(report, name).mistake) == ("mistake", True)
    assert audit(p, np.sqrt(p)).verdict == "unexplained"


@seeds
def test_one_wrong_row_is_shown(seed):
    _, p, audit = draw(seed)
    q, row = bh(p), int(np.argmax(p))
    q[row] = 0.01
    report = audit(p, q)
    assert not report.passed()
    assert [each["place"] for each in report.differences] == [f"index {row}"]
    assert (report.discoveries["extra"], report.discoveries["missed"]) == (1, 0)


def test_several_explanations_are_all_named():
    report = audit_table(["0.01", "0.9"], ["0.02", "0.9"])
    assert {"bh", "holm", "hochberg"} <= {each.name for each in report.explanations}
    assert "do not tell these apart" in str(report)


def test_bad_input():
    with pytest.raises(minstorey.InputError, match="p has 2 values and adjusted has 1"):
        audit_table([0.1, 0.2], [0.1])
    with pytest.raises(minstorey.InputError, match=r"p\[1\] = 2.0 is not a p-value"):
        audit_table([0.1, 2.0], [0.1, 0.2])


def test_the_command():
    def audit(path, *options):
        done = cli("audit", "--table", path, "--json", *options)
        return done.status, done.json["explanations"][0]

    status, found = audit(CASES / "own_fdr_no_running_minimum.csv")
    assert (status, found["name"]) == (1, "no-running-minimum")
    status, found = audit(CASES / "own_fdr_implies_80_tests.csv")
    assert (status, found["name"], found["tests"]) == (0, "bh", [80, 80])
    status, found = audit(CASES / "own_fdr_by_group.csv", "--adjusted", "padj")
    assert (status, found["name"], found["by"]) == (0, "bh", ["tissue"])
    assert "choose with --adjusted" in cli("audit", "--table", CASES / "stars.csv").err


def test_a_real_table_of_deseq2():
    found = cli("audit", "--table", data_file("deseq2_airway.csv.gz"), "--json").json
    assert (found["passed"], found["explanations"][0]["name"]) == (True, "bh")


def test_fdr_says_nothing_of_a_column_that_agrees_with_its_family(tmp_path):
    p = draw(0)[1]
    text = pd.DataFrame({"p": p, "padj": bh(p)}).to_csv(index=False)
    assert cli("fdr", saved(tmp_path, text), "--method", "bh").err == ""


def test_a_frame_with_an_adjusted_column_is_not_pooled_in_silence():
    frame = pd.DataFrame({"pvalue": [0.01, 0.7], "padj": [0.02, 0.7]})
    with pytest.warns(minstorey.AssumptionWarning, match=r"pass p\['pvalue'\]"):
        minstorey.fdr(frame, method="bh")
    with warnings.catch_warnings(action="error"):
        minstorey.fdr(frame.rename(columns={"padj": "p_other"}), method="bh")

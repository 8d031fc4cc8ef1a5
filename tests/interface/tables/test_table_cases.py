"""Small tables that each stand for a kind, and real ones, through `audit --table` and `fdr`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import saved
from scipy.stats import false_discovery_control as bh
from support import cli, data_file

CASES = Path(__file__).parent / "cases"
LOGS = ["--column", "UNADJ", "--scale", "neglog10"]


def audit(path, *options):
    run = cli("audit", "--table", path, "--json", *options)
    return run.status, run.json.get("reports", [run.json])


def fits(report):
    return {each["name"]: tuple(each["tests"] or ()) for each in report["explanations"]}


@pytest.mark.parametrize(
    ("name", "method", "tests"),
    [
        ("one_hit.csv", "bh", (1000, None)),
        ("two_hits.csv", "bh", (1000, None)),
        ("tied_hits.csv", "bh", (3996, None)),
        ("bonferroni_mostly_one.csv", "bonferroni", (1954, 2047)),
        ("filtered_by_fold_change.csv", "bh", (1500, None)),
        ("bounds_upregulated_only.csv", "bh", (684, None)),
        ("top_hits_q_below_p.csv", "q-values", (61, None)),
        ("by_top_hits.csv", "by", (1200, None)),
        ("sidak_naive_arithmetic.tsv", "sidak", (3000, 3000)),
        ("dashes_after_table.txt", "bh", (7, 7)),
        ("last_digit_off.csv", "bh", (400, 400)),
        ("label_case.csv", "bh", (24, 24)),
    ],
)
def test_a_right_table_is_explained(name, method, tests):
    status, (report,) = audit(CASES / name)
    assert (status, fits(report)[method]) == (0, tests)
    assert not any(each["mistake"] or each["pi0"] for each in report["explanations"])


@pytest.mark.parametrize(
    ("name", "options", "pairs"),
    [
        ("two_adjusted_columns.csv", [], {"p.adjust": "pvalue", "qvalue": "pvalue"}),
        ("old_zero_columns.tsv", [], {"Adjusted P-value": "P-value"}),
        ("adj_var_beside_fdr.tsv", [], {"FDR": "pvalue"}),
        ("paired_columns.tsv", [], {"neg|fdr": "neg|p-value", "pos|fdr": "pos|p-value"}),
        ("paired_columns.tsv", ["--column", "4"], {"pos|fdr": "pos|p-value"}),
        ("paired_columns.tsv", ["--adjusted", "pos|fdr"], {"pos|fdr": "pos|p-value"}),
        ("unadj.tsv", [], {"BONF": "UNADJ", "HOLM": "UNADJ", "FDR_BH": "UNADJ"}),
        ("wide_p_past_30.tsv", [], {"corrected_p_A_over_B": "p_A_over_B"}),
        ("weighted.csv", [], {"adj_pvalue": "weighted_pvalue"}),
        ("both_neglog10.tsv", LOGS, {"FDR_BH": "UNADJ"}),
    ],
)
def test_each_column_is_judged_against_its_own_p_values(name, options, pairs):
    status, reports = audit(CASES / name, *options)
    subjects = [f"{CASES / name}, column {q!r} against {p!r}" for q, p in pairs.items()]
    assert (status, [each["subject"] for each in reports]) == (0, subjects)
    assert all(set(fits(each).values()) == {(120, 120)} for each in reports)


@pytest.mark.parametrize("column", [3, 4])
def test_a_column_with_a_bad_cell_does_not_pass_with_the_others(column, tmp_path):
    rows = [x.split("\t") for x in (CASES / "paired_columns.tsv").read_text("utf-8").splitlines()]
    rows[1][column] = "#DIV"
    (path := tmp_path / "a.tsv").write_text("\n".join(map("\t".join, rows)), "utf-8")
    run = cli("audit", "--table", path)
    assert run.status == 2 and "line 2" in run.err and "'#DIV'" in run.err
    assert cli("audit", "--table", path, "--adjusted", "neg|fdr").status == 0


def test_a_column_of_words_is_skipped_whatever_its_name(tmp_path):
    head, *rows = (CASES / "paired_columns.tsv").read_text("utf-8").splitlines()
    lines = [f"{head}\tall|fdr", *(f"{row}\tlow" for row in rows)]
    (path := tmp_path / "a.tsv").write_text("\n".join(lines), "utf-8")
    status, reports = audit(path)
    assert (status, len(reports)) == (0, 2)


@pytest.mark.parametrize("name", ["bounds_permutation_fdr.csv", "david_benjamini.tsv"])
def test_an_unexplained_column_is_no_accusation(name):
    status, (report,) = audit(CASES / name)
    assert (status, report["verdict"]) == (1, "unexplained") and report["nearest"]
    assert not (report["discoveries"] or report["differences"] or report["compared_with"])
    out = cli("audit", "--table", CASES / name).out
    assert "no accusation" in out and "GSEA" in out and "Failed" not in out


@pytest.mark.parametrize(
    ("name", "mistake"),
    [("all_adjusted_nan.csv", "nan-spreads"), ("more_tests_no_minimum.csv", "no-running-minimum")],
)
def test_a_mistake_is_named(name, mistake):
    status, (report,) = audit(CASES / name)
    assert (status, report["verdict"], list(fits(report))) == (1, "mistake", [mistake])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("copy.csv", "Warning: The column is not adjusted"),
        ("adjusted_after_filtering.csv", "Warning: No p-value is above 0.05"),
        ("one_hit.csv", "Warning: With so few"),
    ],
)
def test_a_warning_takes_the_place_of_passed(name, words):
    run = cli("audit", "--table", CASES / name)
    assert run.status == 0 and words in run.out and "Passed" not in run.out


def test_what_is_said_beside_a_fit():
    assert "last digit of 2 rows" in cli("audit", "--table", CASES / "last_digit_off.csv").out
    for command in (["audit", "--table"], ["fdr", "--by", "contrast"]):
        assert "'Early' and 'early'" in cli(*command, CASES / "label_case.csv").err
    assert "'p_A_over_B' (32)" in cli("fdr", CASES / "wide_p_past_30.tsv").err


@pytest.mark.parametrize(
    ("name", "tests"),
    [
        ("one_hit.csv", [1000, 175]),
        ("two_hits.csv", [1000]),
        ("more_tests_no_minimum.csv", [1200]),
        ("filtered_by_fold_change.csv", [1500]),
        ("bonferroni_mostly_one.csv", [1954]),
        ("by_top_hits.csv", [9201, 1200]),
    ],
)
def test_fdr_warns_of_a_column_that_counts_more_tests(name, tests):
    run = cli("fdr", CASES / name, "--method", "bh")
    (warning,) = [line for line in run.err.splitlines() if "own column" in line]
    assert warning.startswith("warning") and all(f"--tests {m}" in warning for m in tests)
    assert "in doubt" in run.out
    enough, too_few = (cli("fdr", CASES / name, "--tests", m) for m in (max(tests), min(tests) - 1))
    assert "more tests" not in enough.err and "more tests" in too_few.err
    assert ("not the smallest" in enough.err) == (name == "filtered_by_fold_change.csv")


@pytest.mark.parametrize(
    "name", ["last_digit_off.csv", "two_adjusted_columns.csv", "adj_var_beside_fdr.tsv"]
)
def test_fdr_does_not_doubt_a_whole_table(name):
    assert "own column" not in cli("fdr", CASES / name).err


@pytest.mark.parametrize("order", [["gene", "tissue"], ["tissue", "gene"]])
def test_many_small_families_are_found_in_any_order(order, tmp_path):
    p = np.random.default_rng(0).random((20_000, 3)) ** 3
    genes, tissues = np.indices(p.shape)
    table = {"gene": genes, "tissue": tissues, "p": p, "padj": bh(p, axis=1)}
    frame = pd.DataFrame({name: x.ravel() for name, x in table.items()}).sort_values(order)
    status, (report,) = audit(saved(tmp_path, frame.to_csv(index=False)))
    assert (status, report["explanations"][0]["by"]) == (0, ["gene"])


@pytest.mark.parametrize("name", ["more_tests_no_minimum.csv", "unadj.tsv", "copy.csv"])
def test_a_stored_report_is_shown_again(name, tmp_path):
    first = cli("audit", "--table", CASES / name)
    stored = saved(tmp_path, cli("audit", "--table", CASES / name, "--json").out)
    assert cli("audit", "--show", stored)[:2] == first[:2]
    for fault in ({"format": 3}, {"explanations": 1}):
        document = json.loads(Path(stored).read_text()) | {"reports": None} | fault
        assert cli("audit", "--show", saved(tmp_path, json.dumps(document))).status == 2


@pytest.mark.parametrize(
    ("name", "options", "verdict", "method", "least"),
    [
        ("macs2_multiqc.xls", [], "explained", "bh", 13_600),
        ("fimo_old.txt", [], "explained", "q-values", 100),
        ("kobas.txt", [], "explained", "bh", 7),
        ("plink19.adjusted", [*LOGS, "--adjusted", "FDR_BH"], "explained", "bh", 50),
        ("deseq2_volcano.tab.gz", [], "explained", "bh", 16_406),
        ("deseq2_sig.csv.gz", [], "explained", "bh", 43_910),
        ("maaslin3.tsv.gz", [], "explained", "bh", 1954),
        ("enrichr_2020.txt.gz", [], "mistake", "no-running-minimum", 5103),
        ("david68.txt.gz", [], "explained", "sidak", 3023),
        ("limma_voom.tsv", [], "explained", "bh", 6),
    ],
)
def test_real_tables(name, options, verdict, method, least):
    _, (first, *others) = audit(data_file(f"tables/{name}"), *options)
    assert (first["verdict"], fits(first)[method][0]) == (verdict, least)
    assert all(each["verdict"] != "mistake" for each in others)

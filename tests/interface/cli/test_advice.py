"""Each message names the true cause, and its advice works when it is followed."""

import re
import shlex
from pathlib import Path

import polars as pl
import pytest
from support import cli

CASES = Path(__file__).parent / "cases"
QUESTION = "are most of your test"


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


def advised(run, pattern):
    """The options in a message, as a shell would pass them."""
    found = re.search(pattern, run.err)
    assert found, run.err
    return shlex.split(found[1])


def test_a_filtered_list_is_questioned_once_and_each_answer_ends_that():
    command = "fdr", "filtered_by_fold_change.csv"
    run = cli(*command)
    assert (run.err.count(QUESTION), run.out.count("in doubt")) == (1, 1)
    assert "lower floor could" not in run.err and "92 (plain BH: 68)" in run.out
    confirmed = cli(*command, *advised(run, r"\((--floor)\) 0.5"), 0.5)
    assert "92 (plain" in confirmed.out and "in doubt" not in confirmed.out
    assert "a filtered list looks the same" in confirmed.err
    whole = cli(*command, "--method", "by", *advised(run, r"\((--tests)\)"), 2000)
    assert (whole.status, whole.err, "in doubt" in whole.out) == (0, "", False)


def test_a_detector_that_saw_its_calibration_points_is_questioned():
    command = "conformal", "training_scores.csv", "test_scores.csv", "--alpha", 0.1
    run = cli(*command)
    assert "Was the detector fitted on these" in run.err and run.out.count("in doubt") == 1
    assert QUESTION not in cli(*command, "--floor", 0.5).err


def test_markers_of_several_clusters():
    run = cli("fdr", "markers_by_cluster.csv")
    assert (run.out.count("in doubt"), run.err.count("warning")) == (1, 1)
    options = advised(run, r"give (--by cluster --tests 2000)")
    followed = cli("fdr", "markers_by_cluster.csv", *options, "--json").json
    assert (followed["m"], len(followed["groups"]), followed["notes"]) == (8000, 4, [])


def test_picked_rows_stay_in_doubt_but_for_by():
    command = "fdr", "picked_rows.csv"
    tests = advised(cli(*command), r"give (--tests 1000), with --method by")
    run = cli(*command, *tests)
    assert "the smallest of 1,000, up to a cut-off fixed beforehand, which is in doubt" in run.out
    safe = cli(*command, *tests, *advised(run, r"(--method by) holds"))
    assert (safe.err, "in doubt" in safe.out, "smallest" in safe.out) == ("", False, False)


@pytest.mark.parametrize("blank", ["NA", ""])
def test_an_adjusted_column_for_some_rows(blank, tmp_path):
    path = tmp_path / "some.csv"
    path.write_text(Path("padj_for_some_rows.csv").read_text().replace("NA", blank))
    run = cli("fdr", path, "--method", "bh")
    assert "covers 80 of 400 rows" in run.err
    followed = cli("fdr", path, "--method", "bh", *advised(run, r"with (--where .*)"), "--json")
    assert (followed.json["m"], followed.json["n_rejected"]) == (80, 15)


def test_rounded_conformal_p_values(tmp_path):
    run = cli("fdr", "conformal_4_digits.csv", "--n", 150)
    assert "look rounded: export them with at least 7 digits" in run.err
    assert "check --n" in cli("fdr", "conformal_4_digits.csv", "--n", 140).err
    ranks = (pl.read_csv("conformal_4_digits.csv")["p_value"] * 151).round()
    (tmp_path / "p.csv").write_text("p\n" + "".join(f"{r / 151:.7g}\n" for r in ranks))
    assert cli("fdr", tmp_path / "p.csv", "--n", 150).status == 0


def test_a_typo_in_an_adjusted_column_is_placed():
    run = cli("audit", "--table", "typo_in_fdr.csv")
    assert "130000, at line 2" in run.out and "changes no decision" not in run.out


def test_an_ulp_of_noise_is_no_digit():
    (found,) = cli("audit", "--table", "float_noise.csv", "--json").json["explanations"]
    assert (found["name"], found["rows"], found["tests"]) == ("bh", "picked", [70, None])


def test_p_values_under_an_unknown_name():
    run = cli("audit", "--table", "unknown_p_name.csv")
    assert "no raw p-values were found" in run.err
    options = *advised(run, r"give (--column) one of"), "pobs"
    assert "rows: explained" in cli("audit", "--table", "unknown_p_name.csv", *options).out


def test_top_hits_can_leave_the_estimate_below_1():
    assert round(cli("fdr", "top_hits.csv", "--tests", 1000, "--json").json["pi0"], 2) == 0.76


def test_an_encoding_that_was_assumed_is_named():
    run = cli("fdr", "mixed_encodings.csv")
    assert "read as cp1252" in run.err
    options = *advised(run, r"give (--encoding)"), "cp1252"
    assert cli("fdr", "mixed_encodings.csv", *options).err == ""


@pytest.mark.parametrize("delimiter", ["\t", ",", " "])
def test_quotation_marks_as_r_escapes_them(delimiter, tmp_path):
    path, out = tmp_path / "terms.txt", tmp_path / "out.csv"
    path.write_text(Path("r_escaped_quote.tsv").read_text().replace("\t", delimiter))
    assert cli("fdr", path, "--output", out, "--json").json["m"] == 3
    assert pl.read_csv(out)["term"].to_list() == ['the "late" response', "growth", "repair"]

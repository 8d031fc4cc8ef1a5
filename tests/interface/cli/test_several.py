"""Several columns, several labels, and families of scores."""

import csv
import io

import numpy as np
import pytest
from samples import saved
from scipy.stats import false_discovery_control
from support import ROOT, cli

CASES = ROOT / "tests" / "interface" / "files" / "cases"
KNOWN = "site,score\n" + "".join(f"a,{i}\nb,{i + 100}\n" for i in range(19))
UNKNOWN = "site,score\na,50\nb,50\na,60\nb,200\n"


def written(*arguments):
    done = cli(*arguments, "--method", "bh", "-o", "-")
    assert done.status == 0, done.err
    return list(csv.DictReader(io.StringIO(done.out)))


def test_each_combination_of_labels_is_a_family():
    rows = written("fdr", CASES / "two_group_columns.csv", "--by", "tissue", "--by", "sex")
    assert [row["p_adjusted"] for row in rows] == ["0.01", "0.04", "0.03", "0.9"]


def test_each_column_is_a_family():
    arguments = "fdr", CASES / "several_contrasts.csv", "--column", "p_AvsB", "--column", "p_AvsC"
    rows = written(*arguments)
    for name in ("p_AvsB", "p_AvsC"):
        p, adjusted = ([float(row[key]) for row in rows] for key in (name, f"p_adjusted_{name}"))
        np.testing.assert_allclose(adjusted, false_discovery_control(p))
    found = cli(*arguments, "--method", "bh", "--json").json["columns"]
    assert [(x["column"], x["n_rejected"]) for x in found] == [("p_AvsB", 2), ("p_AvsC", 1)]


def test_an_option_may_be_repeated_with_the_same_value():
    assert cli("fdr", CASES / "stars.csv", "--alpha", "0.1", "--alpha=0.1").status == 0


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--by site", ["0.05", "1.0", "0.05", "0.05"]),
        ("--where site=b", ["", "1.0", "", "0.05"]),
    ],
)
def test_each_family_of_scores_has_its_own_calibration(tmp_path, options, expected):
    files = saved(tmp_path, KNOWN, "known.csv"), saved(tmp_path, UNKNOWN)
    assert [row["p_value"] for row in written("conformal", *files, *options.split())] == expected


def test_calibration_scores_without_labels_serve_every_family(tmp_path):
    known = saved(tmp_path, "score\n" + "".join(f"{i + 100}\n" for i in range(19)), "known.csv")
    rows = written("conformal", known, saved(tmp_path, UNKNOWN), "--by", "site")
    assert [row["p_adjusted"] for row in rows] == ["1.0", "1.0", "1.0", "0.1"]

"""`--tests`, `--where`, `--by` and `--scale`."""

import polars as pl
import pytest
from samples import saved
from support import cli

TABLE = "gene,contrast,ok,p\na,B,1,0.02\nb,A,1,0.04\nc,B,1,0.9\nd,A,0,oops\ne,A,1,NA\nf,A,1,0.05\n"


def test_groups_keep_the_order_of_the_rows(tmp_path):
    options = [saved(tmp_path, TABLE), "--method", "bh", "--by", "contrast", "--where", "ok!=0"]
    run = cli("fdr", *options, "-o", "-")
    assert [line.split(",", 4)[4] for line in run.out.splitlines()[1:]] == [
        *["0.04,TRUE", "0.05,TRUE", "0.9,FALSE", ",", ",", "0.05,TRUE"]
    ]
    assert "within each group, not over all" in run.err
    document = cli("fdr", *options, "--json", "--compare").json
    assert [(g["group"], g["m"], g["n_rejected"]) for g in document["groups"]] == [
        ("B", 2, 1),
        ("A", 2, 2),
    ]
    assert [document[key] for key in ("m", "n_rejected", "n_missing", "n_unjudged")] == [4, 3, 1, 1]
    assert {"bh", "ms"} <= {each["method"] for each in document["groups"][0]["compare"]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--where", "ok"], "must be COLUMN=VALUE"),
        (["--where", "ok>=1"], "must be COLUMN=VALUE"),
        (["--where", "contrast=b"], "the column has 'B', 'A'"),
        (["--where", "kind=B"], "give --where one of 'gene' (1)"),
        (["--where", "ok=1", "--tests", 3], "a family has 4 p-values"),
        (["--where", "ok=1", "--tests", 9, "--method", "ims"], "needs every p-value"),
        (["--by", "contrast", "--plot", "x.png"], "one family"),
        (["--scale", "log"], "choose p, neglog10"),
    ],
)
def test_refusals(tmp_path, options, message):
    run = cli("fdr", saved(tmp_path, TABLE), *options)
    assert (run.status, message in run.err) == (2, True), run.err


def test_a_row_without_a_label_is_not_guessed(tmp_path):
    path = saved(tmp_path, "g,p\nNA,0.1\n,0.2\n")
    assert "line 3 (data row 2), column 'g': the cell is empty" in cli("fdr", path, "--by", "g").err
    assert cli("fdr", path, "--by", "g", "--where", "g!=", "--json").json["m"] == 1


def test_conditions_on_typed_columns(tmp_path):
    table = pl.DataFrame({"dose": [1.0, 2.0, 1.0], "ok": [True, True, False], "p": 0.5})
    table.write_parquet(tmp_path / "t")
    assert (
        cli("fdr", tmp_path / "t", "--where", "dose=1", "--where", "ok=TRUE", "--json").json["m"]
        == 1
    )


@pytest.mark.parametrize(
    ("name", "cells", "scale"),
    [
        ("LOG10P", "400 2 0", "neglog10"),
        ("-log10(p-value)", "400 2 0", "neglog10"),
        ("mlog10p", "400 2 0", "neglog10"),
        ("log10_pval", "-400 -2 0", "log10"),
    ],
)
def test_logarithms_are_told_by_name_and_adjusted_on_their_scale(tmp_path, name, cells, scale):
    path = saved(tmp_path, f"id,{name}\n" + "".join(f"v,{x}\n" for x in cells.split()))
    run = cli("fdr", path, "--method", "bh", "--tests", 10, "-o", tmp_path / "x.csv")
    assert f"--scale {scale}" in run.err
    out = pl.read_csv(tmp_path / "x.csv")
    assert out[f"{scale}_p_adjusted"].abs().to_list() == pytest.approx([399, 1.30103, 0])
    assert out["p_adjusted"].to_list() == pytest.approx([0, 0.05, 1])
    assert out["rejected"].to_list() == [True, True, False]


def test_cells_too_coarse_for_the_decision_are_warned_of(tmp_path):
    path = saved(tmp_path, "p\n.000\n" + ".500\n" * 200)
    assert "could be as large as 0.0005" in cli("fdr", path, "--method", "bh").err
    path = saved(tmp_path, "p\n<0.4\n0.7\n")
    assert "leaves a gap" in cli("fdr", path, "--method", "ims").err


def test_other_columns_like_p_values_are_mentioned(tmp_path):
    run = cli("fdr", saved(tmp_path, "P,LOG10P,p_hwe,padj\n0.1,1,0.5,0.2\n"))
    assert "'LOG10P' (2), 'p_hwe' (3)\n" in run.err

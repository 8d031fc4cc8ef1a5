"""The table written back: its cells, its formats, and the files that it must not harm."""

import csv
import gzip

import openpyxl
import polars as pl
import pytest
from samples import CLEAN, saved
from support import cli


def written(tmp_path, content, name, *options):
    run = cli(
        "fdr", saved(tmp_path, content), "--method", "bh", "--output", tmp_path / name, *options
    )
    assert run.status == 0, run.err
    return tmp_path / name


def test_output_keeps_rows_and_cells(tmp_path):
    table = '"",p,rejected\n007,1E-2,"a,b"\nMARCH1,NA,\n-,0.040,-1.50\n'
    assert written(tmp_path, table, "out.csv").read_text() == (
        ",p,rejected,p_adjusted,rejected_2\n"
        '007,1E-2,"a,b",0.02,TRUE\nMARCH1,NA,,,\n-,0.040,-1.50,0.04,TRUE\n'
    )
    assert written(
        tmp_path, "g;p\nä;0,5\n".encode("cp1252"), "out.csv"
    ).read_bytes() == "g;p;p_adjusted;rejected\nä;0,5;0,5;FALSE\n".encode("cp1252")
    assert (
        gzip.decompress(written(tmp_path, "0.5\n", "out.tsv.gz").read_bytes())
        == b"value\tp_adjusted\trejected\n0.5\t0.5\tFALSE\n"
    )
    assert pl.read_parquet(written(tmp_path, table, "out.parquet"))["rejected_2"].to_list() == [
        True,
        None,
        True,
    ]


def test_a_packed_output_holds_neither_a_time_nor_a_name(tmp_path):
    assert written(tmp_path, "0.5\n", "out.tsv.gz").read_bytes()[3:8] == bytes(5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "out.json"], "end the name in .csv"),
        (["-o", "out.xlsx.gz"], "end the name in .csv"),
        (["-o", "out.png", "--plot", "./out.png"], "name two files"),
    ],
)
def test_a_bad_target_is_refused_before_the_input_is_read(options, message):
    assert message in cli("fdr", "no such file", *options).err


def test_text_stays_text(tmp_path):
    table = "name,p\n=1+1,0.12345678901234568\n<b>,1\n-2+3,1\n007,1\n"
    rows = list(csv.reader(written(tmp_path, table, "out.csv").read_text().splitlines()))
    assert [row[0] for row in rows[1:]] == ["'=1+1", "<b>", "'-2+3", "007"]
    assert "\n=1+1," in written(tmp_path, table, "out.csv", "--verbatim").read_text()
    sheet = openpyxl.load_workbook(written(tmp_path, table, "out.xlsx")).active
    assert [(sheet[cell].value, sheet[cell].data_type) for cell in ("A2", "A5", "B2")] == [
        ("=1+1", "s"),
        ("007", "s"),
        (0.12345678901234568, "n"),
    ]
    assert "<td>&lt;b&gt;</td>" in written(tmp_path, table, "out.html").read_text()
    run = cli("fdr", saved(tmp_path, "[red]x\x1b[2J\n0.5\n", "[bold]\x1b.csv"))
    assert "[red]x" in run.out and "[bold]" in run.out and "\x1b" not in run.out + run.err


def test_output_never_harms_a_file(tmp_path, monkeypatch):
    path = saved(tmp_path, CLEAN)
    (tmp_path / "link.csv").symlink_to(path)
    for target in (path, tmp_path / "link.csv"):
        assert "never overwritten" in cli("fdr", path, "--output", target).err
    assert "folder that exists" in cli("fdr", path, "--output", tmp_path / "no" / "x.csv").err
    earlier = saved(tmp_path, "earlier", "out.csv")

    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(pl.DataFrame, "iter_slices", full)
    assert "No space left" in cli("fdr", path, "--output", earlier).err
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {
        "in.csv": CLEAN,
        "link.csv": CLEAN,
        "out.csv": "earlier",
    }


def test_a_sheet_has_every_digit_and_survives_markup(tmp_path):
    table = "name,n,p\n<r>A&B</r>,3,0.30000000000000004\nx,NA,<0.5\n"
    rows = list(openpyxl.load_workbook(written(tmp_path, table, "out.xlsx")).active.values)
    assert [row[:3] for row in rows[1:]] == [("<r>A&B</r>", 3, 0.1 + 0.2), ("x", "NA", "<0.5")]


def test_repeated_names_are_numbered_in_parquet(tmp_path):
    path = written(tmp_path, "p,a,A,a_2,a\n0.5,1,1,1,1\n", "out.parquet")
    assert pl.read_parquet(path).columns[:5] == ["p", "a", "A_2", "a_2_2", "a_3"]

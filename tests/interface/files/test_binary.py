"""Spreadsheets, Parquet and numpy files."""

import re
import zipfile

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from samples import workbook
from support import cli

from minstorey._files.column import read_pvalues
from minstorey._files.options import ReadOptions
from minstorey.reference.errors import InputError

VALUES = [1e-5, 0.25, np.nan, 1.0]


def test_binary_files(tmp_path):
    np.save(tmp_path / "a.npy", np.array(VALUES, ">f4"))
    np.save(tmp_path / "b.npy", np.array(VALUES)[:, None])
    pl.DataFrame(
        {"padj": 1, "P": pl.Series(VALUES, dtype=pl.Float32, nan_to_null=True)}
    ).write_parquet(tmp_path / "c")
    rows = [
        ["Study"],
        [],
        [None, "gene", "p-value"],
        [None, "a", 1e-5],
        [None, "b", "0.25"],
        [None, "c"],
        [None, "d", 1],
    ]
    for path in [
        *(str(tmp_path / name) for name in ("a.npy", "b.npy", "c")),
        workbook(tmp_path, About=[["text"]], Data=rows),
    ]:
        np.testing.assert_array_equal(read_pvalues(path, ReadOptions()).values, VALUES)


def test_a_sheet_keeps_small_numbers_and_is_not_guessed(tmp_path):
    path = workbook(tmp_path, A=[["p"], [1.234567890123e-40]], B=[["p"], [0.5]])
    assert read_pvalues(path, ReadOptions(sheet="A")).values.tolist() == [1.234567890123e-40]
    with pytest.raises(InputError, match="give --sheet"):
        read_pvalues(path, ReadOptions())


def test_pickles_are_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([0.5, None]))
    assert "array of numbers" in cli("fdr", tmp_path / "a.npy").err


def test_errors_in_other_columns_are_kept(tmp_path):
    path = workbook(tmp_path, A=[["p", "fold"], [0.5, "#DIV/0!"], ["#N/A", "=1/0"]])
    run = cli("fdr", path, "--method", "bh", "-o", "-")
    assert run.out.splitlines()[1:] == ["0.5\t#DIV/0!\t0.5\tFALSE", "#N/A\t'=1/0\t\t"]
    assert "(cell B2), column 'fold'" in cli("fdr", path, "--column", "fold").err


@pytest.mark.parametrize(("stored", "status"), [(0, 2), (0.25, 0)])
def test_a_placeholder_is_not_a_p_value_of_zero(tmp_path, stored, status):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["p", 0.5])
        sheet.write_formula(2, 0, "=A2/2", None, stored)
    assert cli("fdr", tmp_path / "in.xlsx").status == status


def test_a_sheet_that_hides_its_size_meets_the_limit(tmp_path):
    path = workbook(tmp_path, A=[["p"], [0.5], [0.25]])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "big.xlsx", "w") as new:
        for name in old.namelist():
            xml = re.sub(rb"<dimension[^>]*>", b"", old.read(name))
            new.writestr(name, xml.replace(b'r="3"', b'r="900000"').replace(b"A3", b"XFD900000"))
    assert "more than 50,000,000 cells" in cli("fdr", tmp_path / "big.xlsx").err


def test_an_archive_of_several_files_is_not_guessed(tmp_path):
    np.savez(tmp_path / "a.npz", a=[0.5], b=[0.5])
    assert "holds 2 files" in cli("fdr", tmp_path / "a.npz").err

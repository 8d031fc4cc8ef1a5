"""Spreadsheets, Parquet and numpy files."""

import numpy as np
import polars as pl
import pytest
from samples import workbook
from support import cli

from minstorey._files.column import ReadOptions, read_pvalues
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

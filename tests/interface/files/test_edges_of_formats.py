"""Values at the edge of what a format or a library holds."""

import datetime as dt
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from support import cli

import minstorey
from minstorey._files.packed import zstd

TEXT = b"p\n0.01\n0.5\n"
P = [0.01, 0.5]


def written(tmp_path, ending, **columns):
    pl.DataFrame({"p": P} | columns).write_parquet(tmp_path / "in.parquet")
    out = tmp_path / f"out.{ending}"
    assert cli("fdr", tmp_path / "in.parquet", "--output", out).status == 0
    if ending == "csv":
        return pl.read_csv(out, infer_schema=False).to_series(1).to_list()
    return [row[1] for row in openpyxl.load_workbook(out).active.values][1:]


def test_the_first_and_the_last_day(tmp_path):
    days = [dt.date.max, dt.date.min]
    assert written(tmp_path, "csv", day=days) == ["9999-12-31", "0001-01-01"]
    assert written(tmp_path, "xlsx", day=days) == [dt.datetime(9999, 12, 31), "0001-01-01"]
    times = pl.Series([dt.datetime.max, dt.datetime.min])
    for ending in ("csv", "xlsx"):
        for column in (times, times.dt.replace_time_zone("UTC")):
            found = written(tmp_path, ending, time=column)
            assert [x[:10] for x in found] == ["9999-12-31", "0001-01-01"]


def test_an_id_of_16_digits_stays_whole_in_a_sheet(tmp_path):
    ids = [1234567890123456, 123456789012345]
    assert written(tmp_path, "xlsx", id=ids) == [str(ids[0]), ids[1]]


def test_a_sheet_beyond_the_plain_zip_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 100)
    assert written(tmp_path, "xlsx", name=["a", "b"]) == ["a", "b"]


def test_zstd_with_a_long_window_or_a_frame_to_skip(tmp_path):
    stream = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 28})
    long = stream.compress(TEXT) + stream.flush()
    skipped = [bytes([0x50 + i, 0x2A, 0x4D, 0x18, 2, 0, 0, 0, 7, 7]) for i in (0, 1, 15)]
    for data in [long, *(frame + zstd.compress(TEXT) for frame in skipped)]:
        (tmp_path / "p.zst").write_bytes(data)
        assert cli("fdr", tmp_path / "p.zst", "--json").json["m"] == 2


def test_labels_are_kept_in_a_frame_of_another_library():
    def columns(p, **options):
        return minstorey.fdr(p, method="bh", **options).to_frame("polars").to_dict(as_series=False)

    months = np.array(["2020-01", "2020-02"], "datetime64[M]")
    assert columns(P, groups=months)["group"] == [dt.date(2020, 1, 1), dt.date(2020, 2, 1)]
    for kind, label in [("Int64", 7), ("string", "a")]:
        assert columns(pd.Series(P, pd.Index([label, pd.NA], kind)))["row"] == [label, None]
    levels = columns(pd.Series(P, pd.MultiIndex.from_tuples([("a", 1), ("b", 2)])))
    assert (levels["row_0"], levels["row_1"]) == (["a", "b"], [1, 2])
    mixed = pd.Series(P, [1, "a"])
    with pytest.raises(minstorey.InputError, match="give library='pandas'"):
        columns(mixed)
    assert list(minstorey.fdr(mixed).to_frame("pandas").index) == [1, "a"]


def test_compare_leaves_the_filters_of_warnings_alone(monkeypatch):
    monkeypatch.setattr(warnings, "catch_warnings", None)
    with ThreadPoolExecutor(2) as pool:
        assert [len(each) for each in pool.map(minstorey.compare, [P] * 2)] == [7, 7]
    monkeypatch.undo()


def test_a_comparison_of_no_families():
    assert "families=0" in repr(minstorey.compare(np.zeros((0, 3)), axis=1))

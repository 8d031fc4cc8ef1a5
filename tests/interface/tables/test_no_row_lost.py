"""Packed files are read whole or refused, and what is written keeps every column and value."""

import bz2
import datetime as dt
import gzip
import lzma
import tracemalloc
from decimal import Decimal
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from python_calamine import CalamineWorkbook
from support import cli

from minstorey._files.packed import zstd

CASES = Path(__file__).parent / "cases"
PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstd.compress}
PARTS = [b"p\n0.1\n0.2\n", b"0.3\n0.4\n", b"", b"0.5\n0.6\n"]


def fdr_on(data, folder):
    (folder / "p").write_bytes(data)
    return cli("fdr", folder / "p", "--method", "bh", "--json")


def test_the_cases_of_packed_files():
    assert cli("fdr", CASES / "padded_streams.csv.xz", "--json").json["m"] == 3000
    for ending in ("xz", "bz2"):
        run = cli("fdr", CASES / f"damaged_second_stream.csv.{ending}")
        assert run.status == 2 and "damaged" in run.err
    assert "warning" in cli("fdr", CASES / "cut_between_blocks.csv.bgz").err


def test_a_whole_bgzip_file_gets_no_warning(tmp_path):
    end = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
    run = fdr_on((CASES / "cut_between_blocks.csv.bgz").read_bytes() + end, tmp_path)
    assert run.json["m"] == 2000 and "closing block" not in run.err


@pytest.mark.parametrize("kind", PACKERS)
def test_no_damage_after_the_first_stream_loses_a_row_in_silence(kind, tmp_path):
    first, *rest = map(PACKERS[kind], PARTS)
    rest = b"".join(rest)
    assert fdr_on(first + rest, tmp_path).json["m"] == 6
    assert fdr_on(PACKERS[kind](b"") + first + rest, tmp_path).json["m"] == 6
    damaged = [first + bytes(k) + rest for k in (1, 4, 512)]
    damaged += [first + rest[:i] + bytes([rest[i] ^ 255]) + rest[i + 1 :] for i in range(6)]
    for data in damaged:
        run = fdr_on(data, tmp_path)
        assert run.status == 2 or run.json["m"] == 6
    for data in (first + rest[:-3], first + rest[:2], first + rest + b"0.7\n"):
        assert "damaged or cut short" in fdr_on(data, tmp_path).err


def test_two_columns_with_one_name_keep_their_own_verdicts():
    columns = ["--column", 2, "--column", 3]
    out = cli("fdr", CASES / "equal_headers.csv", *columns, "--method", "bh", "--output", "-").out
    table = pl.read_csv(out.encode())
    assert table["rejected_p_2"].to_list() == [True, True, False]
    assert table["rejected_p_3"].to_list() == [False, False, True]


def test_labels_with_commas_stay_apart():
    found = cli("fdr", CASES / "labels_with_commas.csv", "--by", "g", "--by", "h", "--json").json
    assert [each["group"] for each in found["groups"]] == ['"a, b", c', 'a, "b, c"']


def as_sheet(source, folder):
    run = cli("fdr", source, "--method", "bh", "--output", folder / "out.xlsx")
    if run.status:
        return run, None
    return run, CalamineWorkbook.from_path(folder / "out.xlsx").get_sheet_by_index(0).to_python()


UTC_NOON = dt.datetime(2020, 1, 2, 12, tzinfo=dt.UTC)
VALUES = {
    "date": (dt.date(2020, 1, 2), None),
    "time": (dt.time(1, 2, 3), None),
    "moment": (dt.datetime(2020, 1, 2, 3, 4, 5, 6000), None),
    "duration": (dt.timedelta(hours=26, seconds=1), None),
    "short decimal": (Decimal("1.25"), None),
    "old date": (dt.date(1850, 6, 1), "1850-06-01"),
    "first day": (dt.datetime(1900, 1, 1, 6), "1900-01-01T06:00:00"),
    "zone": (UTC_NOON, "2020-01-02T12:00:00+00:00"),
    "microsecond": (dt.time(1, 2, 3, 4), "01:02:03.000004"),
    "nanosecond": (np.datetime64(1, "ns"), "1970-01-01 00:00:00.000000001"),
    "negative duration": (dt.timedelta(hours=-1), "-PT1H"),
    "long decimal": (Decimal("0.12345678901234567890"), "0.12345678901234567890"),
    "large integer": (2**60 + 1, str(2**60 + 1)),
    "infinity": (np.inf, "inf"),
    "list": (list(range(40)), str(list(range(40)))),
    "struct": ({"a": 1}, '{"a": 1}'),
    "bytes": (b"\x00\xff", "00ff"),
}


@pytest.mark.parametrize("kind", VALUES)
@pytest.mark.long(but=["date", "short decimal", "old date", "large integer"])
def test_a_sheet_keeps_a_value_or_says_that_it_became_text(kind, tmp_path):
    value, text = VALUES[kind]
    column = np.array([value]) if isinstance(value, np.datetime64) else [value]
    pl.DataFrame({"x": column, "p": [0.5]}).write_parquet(tmp_path / "in.parquet")
    run, rows = as_sheet(tmp_path / "in.parquet", tmp_path)
    assert rows[1][0] == (text or value)
    assert ("column 'x' as text" in run.err) == bool(text)
    (tmp_path / "out.xlsx").rename(tmp_path / "in.xlsx")
    assert as_sheet(tmp_path / "in.xlsx", tmp_path)[1][1][0] == rows[1][0]


def test_a_sheet_keeps_the_digits_of_a_long_decimal(tmp_path):
    long = "0.12345678901234567890123"
    (tmp_path / "in.csv").write_text(f"x,p\n{long},{long}\n0.5,0.10000000000000001\n")
    rows = as_sheet(tmp_path / "in.csv", tmp_path)[1]
    assert [row[:2] for row in rows[1:]] == [[long, long], [0.5, 0.1]]


@pytest.mark.parametrize(
    "table",
    [
        {"x": ["a" * 32_768]},
        {"x": ["😀" * 20_000]},
        {"x": [list(range(9000))]},
        {"a" * 40_000: [1]},
    ],
    ids=["text", "pairs", "list", "name"],
)
def test_text_that_a_sheet_would_cut_is_refused(table, tmp_path):
    pl.DataFrame(table | {"p": [0.5]}).write_parquet(tmp_path / "in.parquet")
    run, _ = as_sheet(tmp_path / "in.parquet", tmp_path)
    assert run.status == 2 and "characters" in run.err and not (tmp_path / "out.xlsx").exists()


@pytest.mark.long
def test_groups_with_their_own_calibration_take_memory_in_proportion(tmp_path):
    def peak(groups):
        rng, labels = np.random.default_rng(0), np.arange(groups * 100) % groups
        for name in "ab":
            pl.DataFrame({"g": labels, "score": rng.random(labels.size)}).write_csv(tmp_path / name)
        tracemalloc.start()
        try:
            run = cli("conformal", tmp_path / "a", tmp_path / "b", "--by", "g", "--method", "bh")
            assert run.status == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)
    assert peak(1000) < 5 * peak(250)

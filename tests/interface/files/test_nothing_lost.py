"""No row is dropped, no sign is turned round, and what cannot be read is refused clearly."""

import io
import random
import sys
import zipfile
from collections import Counter

import numpy as np
import pytest
from samples import saved, workbook
from support import cli, python

from minstorey._files.column import read_pvalues
from minstorey._files.options import ReadOptions
from minstorey.reference.errors import InputError

LABELS = ["age", "body mass", "a b c", "#1", "x,y", "2nd try", "Table 1", "g;h", "dose: high"]
TITLES = ["Results", "Table 3", "# made by a script", "Second experiment"]


def messy_file(rng):
    """One or two tables with careless labels. Each p-value is different from all others."""
    values = iter(f"0.{k:04d}" for k in rng.sample(range(1, 10000), 30))
    lines, written = rng.sample(TITLES, rng.choice([0, 0, 1])), []
    for _ in range(rng.choice([1, 1, 2])):
        delimiter, more = rng.choice([",", "\t", " ", ";", "  "]), rng.choice([0, 0, 1])
        if rng.random() < 0.7:
            lines.append(delimiter.join(["name", *["n"] * more, "p"]))
        for row in range(rng.randint(2, 6)):
            label = rng.choice(LABELS) if rng.random() < (0.1 if row else 0.5) else f"g{row}"
            written.append(next(values))
            lines.append(delimiter.join([label, *["12"] * more, written[-1]]))
        lines += rng.choice([[], [""], ["", "Note: two-sided tests"]])
    return "\n".join(lines) + "\n", list(map(float, written)), str(2 + more)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long
def test_a_line_that_could_hold_a_p_value_is_read_or_refused(tmp_path, seed):
    rng, ends = random.Random(seed), Counter()
    for _ in range(400):
        text, written, position = messy_file(rng)
        for column in (None, position):
            try:
                found = read_pvalues(saved(tmp_path, text), ReadOptions(column)).values
            except InputError:
                ends["refused"] += 1
            else:
                ends["read"] += 1
                assert found.tolist() == written, (column, text)
    assert min(ends["read"], ends["refused"]) > 200


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a p = 0.01\nb p > 0.02\nc p = 0.03\n", "--column 4"),
        ("name\tsign\tp\na\t\t0.01\nb\t≥\t0.02\n", ""),
        ("name,p,sign\na,0.01,=\nb,0.02,>\n", ""),
        ("name,p\na,p = 0.01\nb,p > 0.02\n", ""),
        ("name,rel,p\na,=,0.01\nb,&gt;,0.02\n", ""),
    ],
)
def test_a_lower_bound_is_never_a_discovery(tmp_path, text, options):
    done = cli("fdr", saved(tmp_path, text), *options.split())
    assert done.status == 2
    assert "0.02' is a bound" in done.err


@pytest.mark.parametrize(
    "header",
    [
        [["gene", "A vs B", None, "A vs C", None], [None, "logFC", "p", "logFC", "p"]],
        [["gene", "logFC", None, "p-value", None], [None, "mean", "sd", "raw", "adjusted"]],
    ],
)
def test_two_header_rows_are_named_as_the_cause(tmp_path, header):
    rows = [[f"g{i}", 1.5, 0.1, 0.2, 0.3] for i in range(4)]
    done = cli("fdr", workbook(tmp_path, only=header + rows))
    assert done.status == 2
    assert "header seems to take two rows" in done.err


@pytest.mark.parametrize(
    ("start", "remedy"),
    [
        (b"##fileformat=VCFv4.2\n##FORMAT=<ID=LP,Number=A,Type=Float>\n", "bcftools query"),
        (b"\x89HDF\r\n\x1a\n" + bytes(100), "rank_genes_groups_df"),
    ],
    ids=["GWAS-VCF", "AnnData"],
)
def test_a_foreign_format_is_told_how_to_be_exported(tmp_path, start, remedy):
    assert remedy in cli("fdr", saved(tmp_path, start)).err


def test_one_long_line_of_json(tmp_path):
    text = "[ " + ", ".join(f'{{"name": "{"x" * 500}", "p": 0.5}}' for _ in range(2500)) + " ]"
    assert len(text) > 1 << 20
    assert read_pvalues(saved(tmp_path, text), ReadOptions()).values.size == 2500


def test_the_note_on_apostrophes_names_the_column(tmp_path):
    path = saved(tmp_path, "MarkerName\tP-value\tDirection\nrs1\t0.01\t+0+\nrs2\t0.5\t+-?\n")
    assert "in column 'Direction'; --verbatim" in cli("fdr", path, "-o", "-").err
    assert "\t+0+\t" in cli("fdr", path, "-o", "-", "--verbatim").out


def test_a_name_with_an_accent_in_an_ascii_locale(tmp_path):
    path = saved(tmp_path, "gène,p\na,0.01\nb,0.5\n")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    options = ["--by", "gène", "--method", "bh", "--json"]
    done = python("-m", "minstorey", "fdr", path, *options, env=ascii_only)
    assert len(done.json["groups"]) == 2


def repeating_ods():
    office = "urn:oasis:names:tc:opendocument:xmlns"
    content = (
        f'<office:document-content xmlns:office="{office}:office:1.0" '
        f'xmlns:table="{office}:table:1.0"><office:body><office:spreadsheet>'
        '<table:table table:name="a"><table:table-row table:number-rows-repeated="1000000">'
        '<table:table-cell table:number-columns-repeated="1000" office:value-type="float" '
        'office:value="0.5"/></table:table-row></table:table></office:spreadsheet></office:body>'
        "</office:document-content>"
    )
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", content)
    return packed.getvalue()


def too_many_records():
    zstd = pytest.importorskip(
        f"{'compression' if sys.version_info >= (3, 14) else 'backports'}.zstd"
    )
    return zstd.compress(b'{"p":0.5}\n' * 1_000_000) * 51


@pytest.mark.skipif(sys.platform != "linux", reason="the cap of memory is Linux's")
@pytest.mark.parametrize(
    ("make", "message"),
    [(repeating_ods, "repeats rows or cells"), (too_many_records, "50,000,000")],
)
def test_a_small_file_that_unpacks_without_end_is_refused_under_a_cap(tmp_path, make, message):
    capped = (
        "import resource as r; r.setrlimit(r.RLIMIT_DATA, (1 << 30, 1 << 30))\n"
        "from minstorey._cli.app import program; program()"
    )
    threads = {"POLARS_MAX_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}
    done = python("-c", capped, "fdr", saved(tmp_path, make()), env=threads)
    assert done.status == 2
    assert message in done.err


def test_zeros_from_underflow_need_no_warning(tmp_path):
    p = [0, 0, 1e-300, 1e-120, *np.random.default_rng(0).random(50).tolist()]
    done = cli("fdr", saved(tmp_path, "p\n" + "\n".join(map(repr, p))), "--method", "bh")
    assert (done.status, done.err) == (0, "")

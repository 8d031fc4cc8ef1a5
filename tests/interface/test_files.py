"""Files as people save them give the right values, or an error with its place."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import polars as pl
import pytest
from support import cli, data_file

from minstorey._files import source
from minstorey._files.column import ReadOptions, read_pvalues, read_scores
from minstorey.reference.errors import InputError

VALUES = [1e-5, 0.25, np.nan, 1.0]
CLEAN = "gene,pvalue,padj\nä,0.00001,0.5\nb,0.25,0.5\nc,NA,NA\nd,1,1\n"
SAME = {
    "clean": CLEAN,
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "bzip2, least packed": bz2.compress(CLEAN.encode(), 1),
    "xz": lzma.compress(CLEAN.encode()),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'gene,p\na,"0,00001"\nb,"0,25"\nc,\nd,1\n',
    "a title": "Results, 2026\n\n# p < 0.05\n" + CLEAN,
    "a padded title": "Results,,\n,,\n" + CLEAN + ",,\n\n",
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "many comments": "## note\n" * 2000
    + "#CHROM\tPOS\tP\n1\t5\t1E-5\n1\t6\t.25\n1\t7\t.\n1\t8\t1\n",
    "a comment between rows": CLEAN.replace("b,", "# checked\nb,"),
    "empty rows": CLEAN.replace("\n", "\n\n"),
    "R's write.csv": '"","P.Value"\n"a",1e-05\n"b",0.25\n"c",NA\n"d",1\n',
    "R's write.table": '"logFC" "P.Value"\n"a b" 2 1e-05\n"b" 0.5 0.25\n"c" 1 NA\n"d" 0.1 1\n',
    "R's vector": '"","x"\n"1",1e-05\n"2",0.25\n"3",NA\n"4",1\n',
    "trailing delimiters": "p,effect\n1e-5,0.5,\n0.25,0.5,\nNaN,0.5,\n1,0.5,\n",
    "aligned": (
        " CHR   SNP      P \n   1  rs1  1e-05 \n  12\trs22   0.25 "
        "\n   2  rs3     NA \n   3  rs4      1 \n"
    ),
    "aligned names with spaces": (
        "Gene name  p value  adj p\na          1e-5     1\nb          0.25     "
        "1\nc          NA       1\nd          1        1\n"
    ),
    "aligned with decimal commas": "id  P\na   0,00001\nb   0,25\nc   NA\nd   1\n",
    "spaces in the header": "Gene Name , P VALUE \na, 1e-5\nb, 0.25 \nc, \nd, 1.0\n",
    "a cell of two lines": 'name,p\n"a\nb,0.7",1e-5\n5" end,0.25\n"c ""x""",NA\n3" end,1\n',
    "a longer name": "gene,wald_pvalue,wald_pvalue_adj\na,1e-5,1\nb,.25,1\nc,,1\nd,1,1\n",
    "a list": "1e-5\n0.25\nnan\n1",
    "a list with a header": "# made by hand\nmy values\n1e−5\n0.25\n#N/A\n1\n",
    "a list with decimal commas": "p\n0,00001\n0,25\nNA\n1\n",
    "a bare list with decimal commas": "0,00001\n0,25\nNA\n1\n",
    "one line": "1e-5, 0.25, NA, 1\n",
    "names without a header": "a\t1e-5\nb\t0.25\nc\tNA\nd\t1\n",
    "fractions": "1/100000\n1/4\nNA\n1\n",
}


def saved(tmp_path, content, name="in.csv"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(path)


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "in.xlsx")
    return str(tmp_path / "in.xlsx")


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_values(tmp_path, form):
    np.testing.assert_array_equal(
        read_pvalues(saved(tmp_path, SAME[form]), ReadOptions()).values, VALUES
    )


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


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "p\n0.5\n1.0000000000000002\n",
            "line 3 (data row 2), column 'p': '1.0000000000000002' is not a p-value",
        ),
        (
            "p\n\n\n1.00000000000000000001\n",
            "line 4 (data row 1), column 'p': '1.00000000000000000001'",
        ),
        ("-1e-400\n0.5\n", "line 1 (data row 1): '-1e-400'"),
        ("g,p\na,-0.01\n", "'-0.01' is not a p-value"),
        ("inf\n0.5\n", "'inf' is not a p-value"),
        ("p\n1e999\n", "'1e999' is not a p-value"),
        ("<0.001\n0.5\n", "'<0.001' is a bound"),
        ("< 0.001\n0.5\n0.2\n", "'< 0.001' is a bound"),
        ("0.0l\n0.5\n", "'0.0l' is not a number"),
        ("p\nn.s.\n0.5\n", "'n.s.' is not a number"),
        ("p\n5%\n", "'5%' is not a number"),
        ("0.1\n0.2 0.3\n0.4\n", "line 2"),
        ("g;p\na;0,1\nb;0.2\nc;0,3\n", "'0.2' differs in its decimal mark"),
        ("g,p\na,0,01\nb,0,01\n", "'01' is not a number"),
        ("g,p,x\na,0.1,1\nb,0.2\nc,0.3,1\n", "line 3: 2 cell(s)"),
        ("a b P\n1 2 0.1\n1 0.2\n1 2 0.3\n", "line 3: 2 cell(s)"),
        ('g,p\n"a,0.1\nb,0.2\nc,0.2\n', "quotation mark"),
        ("p,pval\n0.1,0.2\n", "'p' (1), 'pval' (2); choose one with --column"),
        ("gene,padj,score\na,0.1,0.2\n", "choose with --column"),
        ("id  my result\na|1  0.1\nb|2  0.2\n", "from 'id' (1), 'my result' (2)"),
        ("the gene name padj\na 0.1\nb 0.2\n", "--column"),
        ("padj\n0.1\n", "looks adjusted"),
        ("gene,adj.P.Val\na,0.1\n", "--column"),
        ("0.1,0.2\n0.3,0.4\n", "--column"),
        ("g,p\na,0.1\nb,0.2\nTotal,0.3\n", "line 4 (data row 3), column 'p': '0.3' sums up"),
        ("", "is empty"),
        ("gene,p\n", "no rows of data"),
        ("p\nNA\nNA\n", "is missing, as is every cell"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not text"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (b"PAR1 nonsense", "Parquet"),
        (b"PK\x03\x04 nonsense", "spreadsheet"),
        (b"\x93NUMPY nonsense", "array of numbers"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals(tmp_path, content, message):
    run = cli("fdr", saved(tmp_path, content))
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_options_settle_what_is_ambiguous(tmp_path):
    path = saved(tmp_path, "p,pval\n0.1,0.2\n")
    assert [read_pvalues(path, ReadOptions(name)).values[0] for name in ("PVAL", "1")] == [0.2, 0.1]
    path = saved(tmp_path, "id\tscore\na\t1,234\nb\t987\n")
    with pytest.raises(InputError, match="thousands"):
        read_scores(path, ReadOptions())
    assert read_scores(path, ReadOptions(decimal=",")).values.tolist() == [1.234, 987]


def test_a_whole_row_that_starts_with_a_hash_is_read_and_noted(tmp_path):
    run = cli("fdr", saved(tmp_path, "g,p\na,0.1\n#b,0.2\n"), "--json")
    assert (run.json["m"], "start with #" in run.err) == (2, True)


def test_pickles_are_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([0.5, None]))
    assert "array of numbers" in cli("fdr", tmp_path / "a.npy").err


def test_size_limits(tmp_path, monkeypatch):
    assert (
        "line 2: longer than 1,048,576" in cli("fdr", saved(tmp_path, "p\n" + "0" * 3_000_000)).err
    )
    assert (
        "line 2: longer than"
        in cli("fdr", saved(tmp_path, "p\n" + "0" * 1_100_000 + "\n0.5\n")).err
    )
    monkeypatch.setattr(source, "MAX_ROWS", 1000)
    assert "more than 1,000 rows" in cli("fdr", saved(tmp_path, gzip.compress(b"0.5\n" * 2000))).err
    monkeypatch.setattr(source, "MAX_BYTES", 1 << 20)
    assert (
        "more than 1 MiB"
        in cli("fdr", saved(tmp_path, gzip.compress((b"0" * 9999 + b"\n") * 200))).err
    )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", "0" * 2_000_000)
    assert "more than 1 MiB" in cli("fdr", saved(tmp_path, packed.getvalue())).err


def test_digits_that_no_float_holds(tmp_path):
    options = ["--method", "oracle", "--pi0", 1, "--json"]
    tiny = [saved(tmp_path, "p\n1e-400\n"), *options, "--kappa", 0]
    assert cli("fdr", *tiny, "--engine", "reference").json["n_rejected"] == 0
    assert "below 5e-324 as 0" in cli("fdr", *tiny).err
    long = [saved(tmp_path, "p\n0.0500000000000000000001\n"), *options]
    assert cli("fdr", *long, "--engine", "reference").json["n_rejected"] == 0
    assert "rounded values such as" in cli("fdr", *long).err
    printed = [saved(tmp_path, f"p\n{0.05:.18e}\n"), *options]
    for engine in ("fast", "reference"):
        run = cli("fdr", *printed, "--engine", engine)
        assert (run.json["n_rejected"], run.err) == (1, "")


@pytest.mark.parametrize(
    ("name", "method", "m", "rejected"),
    [
        ("hedenfalk_p.csv", "bh", 3170, 94),
        ("hedenfalk_p.csv", "bky", 3170, 93),
        ("deseq2_airway.csv.gz", "bh", 16596, 4099),
        ("deseq2_airway.csv.gz", "bky", 16596, 4357),
        ("plink1_gwplotting.qassoc.gz", "bh", 9994, 0),
    ],
)
def test_real_tables(name, method, m, rejected):
    found = cli("fdr", data_file(name), "--method", method, "--json").json
    assert (found["m"], found["n_rejected"]) == (m, rejected)


@pytest.mark.parametrize(
    ("method", "constant", "pi0", "rejected"),
    [("ms", 1.043, 0.696, 158), ("ims", 1.18, 0.706, 157)],
)
def test_hedenfalk(method, constant, pi0, rejected):
    found = cli("fdr", data_file("hedenfalk_p.csv"), "--method", method, "--json").json
    assert found["constant"]["value"] == pytest.approx(constant, rel=0.01)
    assert found["pi0"] == pytest.approx(pi0, rel=0.01)
    assert abs(found["n_rejected"] - rejected) <= 2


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

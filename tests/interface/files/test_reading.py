"""Files as people save them give the right values, or an error with its place."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest
from samples import CLEAN, saved
from support import cli

from minstorey._files import source
from minstorey._files.column import read_pvalues, read_scores
from minstorey._files.options import ReadOptions
from minstorey._files.packed import zstd
from minstorey.reference.errors import InputError

VALUES = [1e-5, 0.25, np.nan, 1.0]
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
    "zstd, then gzip": gzip.compress(zstd.compress(CLEAN.encode())),
    "a list of records": '[{"p": 1e-5}, {"p": 0.25, "x": [1]}, {"x": 2},\n {"p": 1}]',
    "an object of columns": '{"g": [1, 2, 3, 4], "p": [1e-5, 0.25, NaN, 1]}',
    "a bound and stars": "g;p\na;< 0,00001 ***\nb;0,25*\nc;–\nd;1\n",
    "two footnotes": CLEAN + "\n* p < 0.05, two-sided\n\nAdjusted for age, sex and site\n",
    "an aligned footnote": "a b c P\n1 2 3 1e-5\n1 2 3 .25\n1 2 3 NA\n1 2 3 1\n\n* p < 0.05\n",
    "a row of types": CLEAN.replace("\n", "\n#q2:types,numeric,numeric\n", 1),
    "R's tables, one after another": '"x" "p"\n"a" 1 1e-5\n"b" 1 .25\n"x" "p"\n"c" 1 NA\n"d" 1 1\n',
    "mostly short rows": "g\tp\tn\tnote\na\t1e-5\t1\nb\t.25\t1\tx\nc\tNA\t1\nd\t1\t1\n",
    "a name like a number": "1000G,p_wald\na,1e-5\nb,.25\nc,\nd,1\n",
    "statsmodels": ",coef,P>|t|\na,1,1e-5\nb,1,.25\nc,1,\nd,1,1\n",
    "a log-rank test": "g,logrank_pvalue,log2FC\na,1e-5,1\nb,.25,1\nc,,1\nd,1,1\n",
    "a long cell": f'g,p\n{"x" * 200_000},1e-5\n"a\n\nb",.25\nc,\nd,1\n',
    "fractions": "1/100000\n1/4\nNA\n1\n",
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_values(tmp_path, form):
    np.testing.assert_array_equal(
        read_pvalues(saved(tmp_path, SAME[form]), ReadOptions()).values, VALUES
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "p\n0.5\n1.00002\n",
            "line 3 (data row 2), column 'p': '1.00002' is not a p-value",
        ),
        (
            "p\n\n\n1.00000000000000000001\n",
            "line 4 (data row 1), column 'p': '1.00000000000000000001'",
        ),
        ("-1e-400\n0.5\n", "line 1 (data row 1): '-1e-400'"),
        ("g,p\na,-0.01\n", "'-0.01' is not a p-value"),
        ("inf\n0.5\n", "'inf' is not a p-value"),
        ("p\n1e999\n", "'1e999' is not a p-value"),
        (">0.05\n0.5\n", "'>0.05' is a bound"),
        ("> 0.05\n0.5\n0.2\n", "'> 0.05' is a bound"),
        ("g\tp\na\t0.5\nb\t3,400.5\n", "'3,400.5' has a thousands separator"),
        ("g;p\na;0,5\nb;3.400,5\n", "'3.400,5' has a thousands separator"),
        ("a,1,0.1\ng,x,p\nh,2,0.2\n", "line 1: 'a,1,0.1' looks like data, but is above"),
        ("g,p,x\na,0.1,1\nb,0.2,1\nc,0.3,1,1\n", "line 4: 4 cell(s)"),
        ("g,p,x,y\na,0.1,1,1\nb,0.2,1,1\nc,0.3,1", "line 4: 3 cell(s)"),
        ("g,log_p\na,0.1\n", "give --scale"),
        ("p\n1.2\n1.1\n" + "0.5\n" * 48, "give --scale"),
        ("g,neg_log10_p\na,-0.1\n", "does not fit the scale neglog10"),
        ("g,HWE_p\na,0.1\n", "cannot tell which"),
        ("g,t,sig\na,2,0\nb,3,1\n", "cannot tell which"),
        ("SNP,P,EMP1\na,0.1,0.2\n", "from permutations"),
        ("rs,p_wald,p_lrt\na,0.1,0.2\n", "'p_wald' (2), 'p_lrt' (3)"),
        ('{"p": 0.1}\n{"p": 0.2', "not JSON"),
        ('{"p": 0.1, "p": 0.2}', "'p' is repeated"),
        (zstd.compress(CLEAN.encode())[:-5], "cut short"),
        (b"$FL2@(#) IBM SPSS", "an SPSS file"),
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
        ("gene,padj,score\na,0.1,0.2\n", "give --column one of"),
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

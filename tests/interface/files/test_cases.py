"""Small files in the shape of real tools' output, with invented values."""

import csv
from pathlib import Path

import openpyxl
import pytest
from support import cli

CASES = Path(__file__).parent / "cases"

# The file, the options, (m, rejections) under BH at 0.05, and what the notes must say.
READ = [
    ("column_3.csv", "--column 3", (5, 2), ""),
    ("column_1.txt", "--column 1", (6, 4), ""),
    ("column_4.tsv", "--column 4", (4, 0), ""),
    ("pandas_series_labelled_index.csv", "", (6, 0), ""),
    ("pandas_series_header_0.csv", "", (7, 1), "--header; --no-header"),
    ("pandas_series_header_0.csv", "--header", (6, 0), ""),
    ("pandas_series_header_0.csv", "--no-header", (7, 1), ""),
    ("qtl_nominal_beside_permutation.tsv", "--column pval_beta", (5, 1), ""),
    ("log10p_and_hwe.tsv", "--column LOG10P", (3, 1), "-log10(p)"),
    ("adjusted_column_spelled_out.csv", "--column 2", (3, 1), "looks adjusted"),
    ("log10p_all_below_1.txt", "--column LOG10P", (4, 0), "-log10(p)"),
    ("filtered_at_0.1.csv", "--method ms", (100, 100), "warning: none of 100 p-values"),
    ("filtered_at_0.1.csv", "--method ms --tests 1000", (1000, 0), ""),
    ("top_hits_of_10000.txt", "--n 9999", (3, 3), "--tests"),
    ("top_hits_of_10000.txt", "--tests 10000", (10000, 0), ""),
    ("plink2_covariate_rows.tsv", "", (12, 9), "--where TEST=ADD"),
    ("plink2_covariate_rows.tsv", "--where TEST=ADD", (4, 0), ""),
    ("plink2_covariate_rows.tsv", "--where TEST!=AGE --where TEST!=SEX", (4, 0), ""),
    ("cuffdiff_notest_rows.tsv", "--where status=OK", (3, 2), ""),
    ("ssf_neglog.tsv", "", (3, 1), "-log10(p)"),
    ("ssf_hash_na.tsv", "", (2, 1), "1 missing"),
    ("dash.csv", "", (2, 1), "1 missing"),
    ("footnote.csv", "", (2, 1), "footnotes"),
    ("perseus.txt", "", (2, 1), "skipped 2 line(s)"),
    ("gemma.txt", "", (2, 1), ""),
    ("bolt.txt", "", (2, 1), ""),
    ("trailing_empty_cells_dropped.tsv", "", (4, 1), "lack their last cells"),
    ("concatenated_repeated_header.tsv", "", (4, 2), "repeat(s) of the header"),
    ("stars.csv", "", (3, 2), "stars"),
    ("spss.csv", "", (3, 2), ""),
    ("sas_bound.csv", "", (3, 2), "<.0001 as 0.0001, which can only be conservative"),
    ("pingouin.csv", "", (3, 1), ""),
    ("records.jsonl", "", (5, 3), ""),
    ("format.feather", "", (5, 3), ""),
    ("format.csv.zip", "", (5, 3), ""),
    ("format.tsv.zst", "", (5, 3), ""),
    ("r_printed_vector.txt", "", (12, 2), ""),
    ("r_summary.txt", "", (3, 2), ""),
    ("just_above_one.csv", "", (3, 1), "as p = 1"),
    ("ln_just_above_zero.tsv", "--scale ln", (3, 1), "as p = 1"),
    ("above_bound.csv", "", (3, 2), ">0.9999 as 1"),
    ("p_equals.csv", "", (3, 2), "conservative"),
    ("series_with_index.tsv", "", (4, 2), ""),
    ("header_0_p.csv", "", (3, 2), ""),
    ("header_0_p.csv", "--column 2", (3, 2), ""),
    ("permutation_zeros.csv", "", (200, 6), "(b + 1)/(B + 1), as --permutations 100"),
    ("permutation_zeros.csv", "--permutations 100", (200, 0), "as (b + 1)/101"),
    ("own_fdr_implies_80_tests.csv", "", (30, 8), "--tests 80"),
    ("own_fdr_by_group.csv", "", (30, 10), "--by tissue"),
]
REFUSED = [
    ("qtl_nominal_beside_permutation.tsv", "'pval_beta'"),
    ("log10p_and_hwe.tsv", "'LOG10P' (3), 'HWE_pvalue' (4); choose one with --column"),
    ("adjusted_column_spelled_out.csv", "looks adjusted"),
    ("error_cells.xlsx", "'#DIV/0!' is not a number"),
    ("formula_without_value.xlsx", "is a formula without a value"),
    ("format.rds", "an R object (.rds), which is not read; export it"),
    ("format.dta", "a Stata file (.dta), which is not read; export it"),
    ("damaged_header.npy", "cannot be read as an array"),
    ("sign_apart.txt", "line 3"),
    ("sign_in_own_column.csv", "line 3 (data row 2), column 'p': '>0.05' is a bound"),
    ("label_with_space.txt --column 2", "line 1: 'body mass 0.001' could hold a value"),
    ("two_stacked_tables.csv", "with 'gene,p', in lines 1 to 4; the other has the columns 'gene'"),
    ("r_printed_vector.txt --column 2", "has no column '2'"),
    ("permutation_zeros.csv --permutations 30", "is no multiple of 1/30"),
    ("stars.csv --alpha 0.1 --alpha 0.2", "--alpha is given twice, as '0.1' and as '0.2'"),
    ("stars.csv --header --no-header", "is given twice"),
]


def run(name, *options):
    method = [] if "--method" in options else ["--method", "bh"]
    return cli("fdr", CASES / name, *method, *options)


@pytest.mark.parametrize(("name", "options", "counts", "told"), READ)
def test_read(name, options, counts, told):
    done = run(name, *options.split(), "--json")
    assert (done.json["m"], done.json["n_rejected"]) == counts
    assert told in done.err if told else done.err == ""


@pytest.mark.parametrize(("name", "message"), REFUSED)
def test_refused(name, message):
    done = run(*name.split(), "-o", "-")
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_rows_that_were_not_tested_are_pointed_out():
    assert "--where status=OK" in run("cuffdiff_notest_rows.tsv").err


def test_a_cut_table_has_its_guarantee_qualified_and_no_advice_to_lower_the_floor():
    done = run("filtered_at_0.1.csv", "--method", "ms", "--json")
    assert "in doubt" in done.json["guarantee"]
    assert "floor" not in done.err


def test_names_like_numbers_stay_text(tmp_path):
    assert run("ids_like_numbers.csv", "-o", tmp_path / "x.xlsx").status == 0
    rows = list(openpyxl.load_workbook(tmp_path / "x.xlsx").active.values)[1:]
    assert [row[:2] for row in rows] == [("2310009E13", 0.01), ("1.10", 1e-120), ("1.1", 1e-20)]


def test_a_category_is_defused_like_other_text(tmp_path):
    assert "apostrophe" in run("categorical_formula.parquet", "-o", tmp_path / "x.csv").err
    assert "'=1+1" in (tmp_path / "x.csv").read_text()


@pytest.mark.parametrize("name", ["duration_column.parquet", "far_date.parquet"])
@pytest.mark.parametrize("ending", ["csv", "xlsx", "html", "parquet"])
def test_times_in_other_columns_are_written(tmp_path, name, ending):
    done = run(name, "-o", tmp_path / f"x.{ending}", "--json")
    assert done.status == 0, done.err
    if ending == "csv":
        rows = list(csv.reader((tmp_path / "x.csv").read_text().splitlines()))
        assert len(rows) == 1 + done.json["m"]
        assert all(map(all, rows))

"""Random tables in many dialects: each way of choosing a column gives that column, or an error."""

import csv
import io
import random
from collections import Counter

import numpy as np
import pytest
from samples import saved, workbook

from minstorey._files.column import read_pvalues
from minstorey._files.options import ReadOptions
from minstorey.reference.errors import InputError

TARGETS = ["p", "P.Value", "pval", "p_wald", "Sig.", "result", "wald pvalue", "x"]
NAMES = ["gene", "n", "beta", "1000G", "2024", "3", "2", "padj", "call", "my id", "#chr"]
DECOYS = ["p", "P", "pval", "P.Value", "result", "x", "gene", "Sig.", "a b", "g7", "NA", "p_wald"]
TITLES = ["Results", "# p < 0.05", "Table 3", "made on 2024-01-05", "## columns: p"]


def other_column(rng, rows):
    draw = rng.choice(
        [
            lambda: rng.choice(DECOYS),
            lambda: str(rng.randint(0, 5)),
            lambda: rng.choice([".1", ".2", ".3", "0.4", "-1", "1"]),
            lambda: f"g{rng.randint(1, 99)}",
        ]
    )
    return [draw() for _ in range(rows)]


def random_table(rng):
    """The header or None, the rows, the index of the p-values, and their values."""
    rows, width = rng.randint(2, 7), rng.randint(1, 5)
    index = rng.randrange(width)
    cells = [rng.choice(["0", "1", ".3", "NA", *[f"{rng.random():.4f}"] * 5]) for _ in range(rows)]
    columns = [cells if j == index else other_column(rng, rows) for j in range(width)]
    header = rng.sample(NAMES, width)
    header[index] = rng.choice(TARGETS)
    values = [np.nan if cell == "NA" else float(cell) for cell in cells]
    return header if rng.random() < 0.75 else None, list(zip(*columns, strict=True)), index, values


def write(rng, folder, header, rows):
    titles = rng.sample(TITLES, rng.choice([0, 0, 1, 2]))
    if header is None:
        titles = [title for title in titles if title.startswith("#")]
    rows = [header, *rows] if header else rows
    delimiter = rng.choice([",", ";", "\t", "|", " ", "\t", ",", "sheet"])
    if delimiter == "sheet":
        return workbook(folder, only=[*([title] for title in titles), *rows])
    if delimiter in ";\t" and rng.random() < 0.3:
        rows = [[c.replace(".", ",") if c[-1].isdigit() else c for c in row] for row in rows]
    out = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(out, delimiter=delimiter, quoting=quoting).writerows(rows)
    text = "".join(f"{title}\r\n" for title in titles) + out.getvalue()
    return saved(folder, text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long
def test_a_choice_gives_that_column_or_an_error(tmp_path, seed):
    rng, ends = random.Random(seed), Counter()
    for _ in range(300):
        header, rows, index, values = random_table(rng)
        path = write(rng, tmp_path, header, rows)
        ways = {"number": ReadOptions(str(index + 1))}
        ways["told"] = ReadOptions(str(index + 1), header=header is not None)
        if header is not None:
            ways["name"] = ReadOptions(header[index])
            if header[index] not in ("x", "result"):
                ways["unasked"] = ReadOptions()
        for way, options in ways.items():
            try:
                found = read_pvalues(path, options).values
            except InputError:
                ends[way, "refused"] += 1
            else:
                ends[way, "read"] += 1
                assert np.array_equal(found, values, equal_nan=True), (way, header, rows, path)
    # Refusing everything would pass the check above.
    assert all(ends[way, "read"] > 6 * ends[way, "refused"] for way, _ in list(ends)), ends

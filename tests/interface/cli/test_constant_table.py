"""`constant --table`."""

import csv
from bisect import bisect_left
from fractions import Fraction as F
from itertools import pairwise
from random import Random

import pytest
from support import cli

import minstorey
from minstorey._run.constant_table import FactorTable
from minstorey.reference.parameters import default_epsilon


def read(text):
    lines = text.splitlines()
    stated = dict(x[2:].split(": ", 1) for x in lines if x.startswith("#"))
    return stated, list(csv.DictReader(x for x in lines if not x.startswith("#")))


def check(rows, sizes, ours):
    ends = [int(row["m_to"]) for row in rows]
    assert int(rows[0]["m_from"]) == 1
    assert all(int(b["m_from"]) == int(a["m_to"]) + 1 for a, b in pairwise(rows))
    for m in sizes:
        row, factor = rows[bisect_left(ends, m)], ours(m)
        assert factor.value <= F(str(row["value"])) <= factor.value * F(101, 100), m
        assert row["kind"] == "confidence" or factor.kind != "confidence"
        assert row["kind"] != "exact" or F(str(row["value"])) == factor.value


@pytest.mark.parametrize("name", "cd")
@pytest.mark.long(but=["c"])
def test_the_default_tables_cover_every_m(name, tmp_path):
    assert cli("constant", name, "--table", tmp_path / "t.csv").status == 0
    stated, rows = read((tmp_path / "t.csv").read_text())
    assert (stated["format"], stated["floor"], rows[-1]["m_to"]) == ("1", "0.5", "10000000")
    assert len(rows) < 500
    rng = Random(0)
    sizes = [*range(1, 1500), *(int(10 ** rng.uniform(3, 7)) for _ in range(2000))]
    sizes += [int(row[end]) for row in rows for end in ("m_from", "m_to")]
    epsilon = default_epsilon if name == "d" else lambda m: "1/5"
    check(rows, sizes, lambda m: minstorey.factor(name, m, epsilon(m)))


@pytest.mark.parametrize("sharp", [False, True])
def test_other_parameters_as_json(sharp):
    options = ["--epsilon", 0.3, "--floor", 0.6, "--n", 19, "--m", 12, "--jobs", 1]
    table = cli("constant", "c", "--table", "-", "--json", *options, *["--sharp"][:sharp]).json
    assert (table["epsilon"], table["n"], table["sharp"]) == ("0.3", 19, sharp)
    check(
        table["rows"], range(1, 13), lambda m: minstorey.factor("c", m, 0.3, 0.6, 19, sharp=sharp)
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["c-printed", "--table", "-"], "no table of"),
        (["c", "--table", "-", "--s", 4], "leave out --s"),
        (["c", "--table", "t.xlsx"], ".csv or .json"),
        (["c", "--table", "-", "--n", 3], "end the table sooner"),
    ],
)
def test_refusals(arguments, message):
    run = cli("constant", *arguments)
    assert run.status == 2 and message in run.err


def test_a_rung_between_two_equal_ones_gets_a_range_of_its_own():
    table = FactorTable(
        name="c", epsilon=F(1, 100), floor=F(1, 10), n=20_000, sharp=False, largest=216_000
    )
    ranges = table._sharing_a_factor()
    near = [(first, last) for first, last in ranges if last > 214_000]
    for first, last in near:
        assert len({table._key(m)[:2] for m in range(max(first, 214_000), last + 1)}) == 1

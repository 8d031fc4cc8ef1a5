"""What a release offered keeps working: its names, its options and its stored files."""

import gzip
import importlib
import inspect
import json
import pkgutil
import shutil
from fractions import Fraction as F
from importlib.metadata import version

import numpy as np
import pytest
import typer.main
from awkward import counts_passes
from floors import floors
from support import ROOT, cli

import minstorey
from minstorey._cli.app import app
from minstorey.fast.constants import lookup

STORED = ROOT / "tests" / "stored"
RELEASED = [
    line for path in STORED.glob("names-*.txt") for line in path.read_text().splitlines()[1:]
]


def fault(line):
    """What a line of a list of names promises, and this release no longer offers."""
    if ":" not in line:
        command, flag = line.split()
        options = typer.main.get_command(app).commands[command].params
        return None if any(flag in each.opts for each in options) else "gone"
    name, has_arguments, arguments = line.removesuffix(")").partition("(")
    module, path = name.split(":")
    thing = importlib.import_module(module)
    for part in path.split("."):
        if not hasattr(thing, part):
            return None if part in getattr(thing, "__dataclass_fields__", ()) else "gone"
        thing = getattr(thing, part)
    if getattr(thing, "__new__", None) is np.ndarray.__new__:
        return None  # The constructor is numpy's, and older versions of it have no signature.
    return unfit(inspect.signature(thing), arguments.split()) if has_arguments else None


def unfit(signature, arguments):
    """Try the least call and the greatest, by name and by position."""
    named = [each.strip(".?") for each in arguments if each[0] != "*"]
    positional = [each.strip("?") for each in arguments if each[0] not in ".*"]
    required = [each.strip(".") for each in arguments if each[0] != "*" and each[-1] != "?"]
    if list(signature.parameters)[: len(positional)] != positional:
        return "its arguments moved"
    if not {each.lstrip(".*").rstrip("?") for each in arguments} <= set(signature.parameters):
        return "an argument is gone"
    try:
        for call in (named, required):
            signature.bind(**dict.fromkeys(call))
        signature.bind_partial(*positional)
    except TypeError as error:
        return str(error)
    return None


def test_every_released_name_and_option_is_kept():
    assert len(RELEASED) >= 850
    assert {line: found for line in RELEASED if (found := fault(line))} == {}


@pytest.mark.parametrize(
    "line",
    [
        "fdr --colour",
        "minstorey:fwer",
        "minstorey:Result.power",
        "minstorey:fdr(alpha p)",
        "minstorey:fdr(p?)",
        "minstorey:fdr(p .weights?)",
        "minstorey:constant(name s epsilon n? exact? jobs?)",
        "minstorey:constant(name s)",
    ],
)
def test_a_broken_promise_would_be_noticed(line):
    assert fault(line)


def test_no_name_is_public_by_accident():
    """A name in an `__all__` is public for good. To add one on purpose, list it here."""
    meant = set()
    modules = [each.name for each in pkgutil.walk_packages(minstorey.__path__, "minstorey.")]
    public = {
        f"{module}:{name}"
        for module in ["minstorey", *modules]
        for name in getattr(importlib.import_module(module), "__all__", ())
    }
    assert public - {line.partition("(")[0] for line in RELEASED} == meant


def test_the_version_is_in_the_metadata_and_the_changelog():
    assert version("minstorey") == minstorey.__version__
    assert f"## {minstorey.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")


def test_every_dependency_has_a_floor():
    assert "numpy==2.0" in floors()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_earlier_report_opens_whole(version):
    text = (STORED / f"report-v{version}.json").read_text("utf-8")
    (report,) = minstorey.Report.from_json(text)
    assert report.to_dict() | {"passed": False} == json.loads(text)


@pytest.mark.parametrize("version", [1, 2])
def test_earlier_known_failures_are_accepted(version):
    shown = ["audit", "--show", STORED / f"report-v{version}.json"]
    assert cli(*shown).status == 1
    assert cli(*shown, "--known", STORED / f"known-v{version}.txt").status == 0


@pytest.mark.parametrize("path", sorted(STORED.glob("table-report-*")), ids=lambda each: each.stem)
def test_an_earlier_report_on_a_table_opens_whole(path):
    verdict = path.stem.rpartition("-")[2]
    stored = json.loads(path.read_text("utf-8"))
    shown = cli("audit", "--show", path, "--json")
    assert (shown.json, shown.status) == (stored, int(verdict != "explained"))
    assert f"rows: {verdict}" in cli("audit", "--show", path).out


def test_known_failures_of_format_2_cover_a_new_audit():
    assert minstorey.audit(counts_passes, known=STORED / "known-v2.txt", budget=30).passed()


def test_vectors_and_answers_of_format_1_are_graded(tmp_path):
    vectors = STORED / "vectors-v1.json.gz"
    cases = json.loads(gzip.decompress(vectors.read_bytes()))["cases"]
    kinds = ("rejected", "pvalues", "constant")
    answers = [
        {"id": case["id"]} | {k: v for k, v in case["expected"].items() if k in kinds}
        for case in cases
    ]
    (tmp_path / "answers.json").write_text(json.dumps({"format": 1, "answers": answers}))
    found = cli(
        "audit", "--answers", tmp_path / "answers.json", "--vectors", vectors, "--json"
    ).json
    assert found["verdict"] == "exact"
    assert sum(report["cases"] for report in found["reports"]) == len(cases)


def test_a_cached_constant_of_format_1_is_used(tmp_path, monkeypatch):
    monkeypatch.setenv("MINSTOREY_CACHE", str(shutil.copytree(STORED / "cache-v1", tmp_path / "c")))
    monkeypatch.setattr(lookup, "exact_constant", None)
    assert minstorey.constant("c", 5, "1/5", n=4).value == F(1207, 504)


def test_a_table_of_c_keeps_its_format_and_its_values(tmp_path):
    assert cli("constant", "c", "--table", tmp_path / "c.csv", "--m", 40).status == 0
    assert (tmp_path / "c.csv").read_text() == (STORED / "table-of-c-v1.csv").read_text()

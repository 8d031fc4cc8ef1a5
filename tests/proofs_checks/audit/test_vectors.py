"""The vectors: their schema, their stability, their grading, and our fast path against them."""

import gzip
import json
from functools import cache

import implementations as other
import jsonschema
import numpy as np
import pytest
from support import ROOT, cli

import minstorey
from minstorey.proofs_checks.audit.catalogue import CATALOGUE

pytestmark = pytest.mark.xdist_group("vectors")
STORED = ROOT / "tests" / "stored" / "vectors-v1.json.gz"


@cache
def current():
    return cli("vectors").json


def answer(tmp_path, method, subject, returns="rejected", keep=slice(None)):
    answers = [
        {"id": case["id"], returns: np.asarray(subject(**case["input"])).tolist()}
        for case in current()["cases"]
        if case["method"] == method
    ]
    path = tmp_path / "answers.json"
    path.write_text(json.dumps({"format": 1, "answers": answers[keep]}))
    return path


@pytest.mark.parametrize("step", [29, 1])
@pytest.mark.long(but=["29"])
def test_the_schema(step):
    schema = cli("vectors", "--schema").json
    jsonschema.validate(current() | {"cases": current()["cases"][::step]}, schema)
    broken = {"format": 1, "cases": [current()["cases"][0] | {"tags": []}]}
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(broken, schema)


def test_each_modelled_mistake_has_a_case():
    tags = {tag for case in current()["cases"] for tag in case["tags"]}
    assert set(CATALOGUE) - tags == {
        "fixed-parameters",
        "larger-constant",
        "smoothed",
        "marks-kept",
        "kappa-at-last-rejection",
    }


def test_released_vectors_keep_their_ids_and_answers():
    now = {case["id"]: case for case in current()["cases"]}
    for case in json.loads(gzip.decompress(STORED.read_bytes()))["cases"]:
        expected = case["expected"]
        if len(case["input"].get("p", ())) > 60:  # The fast engine gave these, within a few ulps.
            expected |= {"adjusted": pytest.approx(expected["adjusted"], rel=1e-15, abs=0)}
        assert (now[case["id"]]["input"], now[case["id"]]["expected"]) == (case["input"], expected)


@pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")
@pytest.mark.long
def test_the_fast_engine_gives_every_answer():
    for case in current()["cases"]:
        method, given, expected = case["method"], case["input"], case["expected"]
        if method == "conformal":
            assert minstorey.conformal_pvalues(**given).tolist() == expected["pvalues"]
        elif method in "cd":
            assert str(minstorey.constant(method, **given).value) == expected["constant_exact"]
        else:
            result = minstorey.fdr(method=method, **given)
            assert result.rejected.tolist() == expected["rejected"]
            assert result.adjusted == pytest.approx(expected["adjusted"], rel=2e-15, abs=1e-322)
            for name in ("pi0", "threshold", "kappa"):
                assert str(getattr(result.exact, name)) == expected[f"{name}_exact"]


@pytest.mark.parametrize(
    ("method", "bug", "verdict", "status"),
    [
        ("bh", None, "rounding", 0),
        ("bh", "strict-threshold", "convention", 0),
        ("bh", "m-in-a-byte", "wrong", 1),
        ("storey", "no-plus-one", "convention", 1),
        ("ims", "closed-intervals", "convention", 0),
    ],
)
def test_grading(tmp_path, method, bug, verdict, status):
    path = answer(tmp_path, method, other.make(method, "rejected", bug))
    run = cli("audit", "--answers", path, "--vectors", STORED, "--json")
    assert (run.status, run.json["verdict"]) == (status, verdict)
    assert run.json["causes"] == ([bug] if verdict == "convention" else [])


def test_half_the_answers_do_not_pass(tmp_path):
    path = answer(tmp_path, "bh", other.make("bh"), keep=slice(0, None, 2))
    run = cli("audit", "--answers", path)
    assert (run.status, "unanswered" in run.out) == (1, True)


def test_answers_on_separate_lines(tmp_path):
    path = answer(tmp_path, "bh", other.make("bh", exact=False))
    path.write_text("\r\n".join(map(json.dumps, json.loads(path.read_text())["answers"])), "utf-16")
    assert cli("audit", "--answers", path).status == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "is not JSON"),
        ("[]", "must be a JSON object"),
        ('{"format": 2, "answers": []}', "format 2"),
        ('{"answers": []}', "has no answer"),
        ('{"answers": [{"id": "c-0", "constant": 1}]}', "no case has the id 'c-0'"),
        ('{"answers": [{"id": "a"}, {"id": "a"}]}', "answer 2"),
    ],
)
def test_bad_answer_files(tmp_path, text, message):
    path = tmp_path / "answers.json"
    path.write_text(text)
    run = cli("audit", "--answers", path)
    assert (run.status, message in run.err) == (2, True), run.err

"""The proofs go through, and they stop when they should."""

import contextlib
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import cli

from minstorey._cli import verify
from minstorey.proofs_checks.claims import formal
from minstorey.proofs_checks.coq import _build
from minstorey.proofs_checks.coq.__main__ import accept
from minstorey.proofs_checks.coq._edits import EDITS
from minstorey.proofs_checks.coq._translate import translate


def test_verify_reruns_them_and_trusts_no_seal(built, tmp_path, monkeypatch):
    folder = shutil.copytree(built, tmp_path / "copy")
    monkeypatch.setattr(verify, "TemporaryDirectory", lambda: contextlib.nullcontext(folder))
    monkeypatch.setattr(formal, "_differences", lambda _: [])  # As if the seal were forged.
    run = cli("verify", "coq", "--proofs", "--json", "--jobs", 1)
    assert (run.status, run.json["coq_rerun"]) == (0, True)
    assert "Coq accepted" in run.err
    broken = EDITS["no cap"].texts()
    monkeypatch.setattr(_build, "installed", lambda: broken)
    run = cli("verify", "coq", "--proofs", "--jobs", 1)
    assert (run.status, "Coq rejects Shipped.v" in run.err) == (1, True)


def test_nothing_is_written_unless_coq_accepts(built, tmp_path, monkeypatch):
    folder, theories = shutil.copytree(built, tmp_path / "copy"), tmp_path / "theories"
    theories.mkdir()
    (theories / "Results.v").touch()
    broken = EDITS["no cap"].texts()
    monkeypatch.setattr(_build, "installed", lambda: broken)
    with pytest.raises(_build.ProofError):
        accept(theories, folder)
    assert [each.name for each in theories.iterdir()] == ["Results.v"]


IN_CI = [
    "no cap",
    "no running minimum",
    "a harmonic number one term short",
    "> for ≥ in Storey's count",
    "the printed 0 < λ",
    "IMS without its cap",
    "a λ off the conformal grid",
]


@pytest.mark.parametrize("names", [IN_CI, sorted(EDITS.keys() - IN_CI)], ids=["in CI", "the rest"])
@pytest.mark.deep(but=["in CI"])
def test_each_planted_fault_stops_the_build(names, built, tmp_path):
    # Translated before any thread starts: in Python 3.11, `ast.parse` is not safe across threads.
    translated = {name: translate(EDITS[name].texts()) for name in names}

    def outcome(name):
        folder = shutil.copytree(built, tmp_path / name)
        try:
            _build.build(folder, _build.theories() | {"Generated": translated[name]})
        except _build.ProofError as error:
            return str(error).splitlines()[0]
        return "accepted"

    with ThreadPoolExecutor(2) as pool:
        outcomes = dict(zip(names, pool.map(outcome, names), strict=True))
    # The faulty code is valid Coq: it is a proof about it that fails.
    theories = _build.theories().keys() - {"Generated", "Constants", "Run"}
    proofs = [f"Coq rejects {name}.v:" for name in theories]
    assert {name: found for name, found in outcomes.items() if found not in proofs} == {}


@pytest.mark.parametrize(
    ("proof", "before", "message"),
    [
        ("Admitted.", "", "unproved"),
        ("Proof. by case: cheat. Qed.", "Axiom cheat : False.", "unproved"),
        ("Proof. by case: cheat. Qed.", "Hypothesis cheat : False.", "assumptions"),
    ],
)
def test_nothing_may_be_assumed(built, tmp_path, proof, before, message):
    texts = _build.current()
    cheating = texts["Results"].replace("Proof. exact: bky_bound. Qed.", proof)
    texts["Results"] = cheating.replace("Section Results.", f"{before}\nSection Results.")
    texts["Instances"] = "From MinStorey Require Export Results.\n" + "".join(
        f"Definition {name} := 0.\n" for name in _build._INSTANCES
    )
    with pytest.raises(_build.ProofError, match=message):
        _build.build(shutil.copytree(built, tmp_path / "copy"), texts)

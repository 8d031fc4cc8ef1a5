"""Without Coq, "proved" is said only of the files that Coq accepted."""

import pytest
from support import cli, installed_copy, python

from minstorey.proofs_checks.claims import formal
from minstorey.proofs_checks.coq import _seal

RESULTS = f"{_seal.THEORIES}/Results.v"


def changed(name, old, new):
    files = _seal.installed_files()
    assert old.encode() in files[name]
    return files | {name: files[name].replace(old.encode(), new.encode())}


def test_the_seal_is_current():
    assert _seal.differences(_seal.installed_files()) == [], "run `make proofs`"


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (RESULTS, "Proof. exact: bky_bound. Qed.", "Admitted."),
        (f"{_seal.THEORIES}/Python.v", "~~ leb y x", "leb x y"),
        (f"{_seal.THEORIES}/Generated.v", "min2 kappa_", "max2 kappa_"),
        ("reference/procedures.py", "(p, alpha, **", "(p, 2 * alpha, **"),
        ("reference/methods.py", "self.n is not None", "False"),
        ("reference/methods.py", "self.n is not None", "self.n is not 0"),
        ("reference/parameters.py", "10**100", "10**101"),
        ("reference/types.py", "Fraction(1)", "Fraction(True)"),
        ("reference/constants/exact.py", "m + 1", "m"),
        ("reference/stepup.py", "def step_up", "def step up"),
        ("proofs_checks/_exact/check/answer.py", "if fault == _certificate.NO_FAULT", "if True"),
        ("proofs_checks/coq/_expressions.py", '"leb {0} {1}"', '"ltb {0} {1}"'),
    ],
)
def test_a_change_is_named(name, old, new):
    assert _seal.differences(changed(name, old, new)) == [f"{name} has changed"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Benjamini and Hochberg (1995).", "Other words."),
        ('    """Benjamini and Hochberg (1995)."""\n', ""),
        ("# When the first stage", "\n    # Once the first stage"),
        ("\n", "\r\n"),
    ],
)
def test_comments_docstrings_and_layout_are_free(old, new):
    assert _seal.differences(changed("reference/procedures.py", old, new)) == []


def test_new_and_missing_files():
    files = _seal.installed_files() | {"reference/stepup/__init__.py": b""}
    del files[RESULTS]
    assert _seal.differences(files) == [f"{RESULTS} is gone", "reference/stepup/__init__.py is new"]


@pytest.mark.parametrize("damage", ["code", "seal"])
def test_verify_in_a_tampered_install(damage, tmp_path):
    home = installed_copy(tmp_path)
    name = {"code": "reference/procedures.py", "seal": f"{_seal.THEORIES}/seal.json"}[damage]
    text = (home / name).read_text("utf-8")
    wrong = text.replace("(p, alpha, **", "(p, 2 * alpha, **") if damage == "code" else text[1:]
    (home / name).write_text(wrong, "utf-8")
    run = python("-m", "minstorey", "verify", "coq", "--json", "--jobs", 1, cwd=tmp_path)
    assert run.status == 1
    assert {each["reading"] for each in run.json["claims"]} == {"not proved"}
    assert all(name in each["detail"] for each in run.json["claims"])


def test_an_entry_needs_each_of_its_theorems(monkeypatch):
    text = formal.shipped("Results.v").replace("Theorem ms_continuous", "Lemma ms_continuous")
    monkeypatch.setattr(formal, "shipped", lambda _: text)
    run = cli("verify", "coq-4.1", "--jobs", 1)
    assert (run.status, "lacks ms_continuous" in run.out) == (1, True)

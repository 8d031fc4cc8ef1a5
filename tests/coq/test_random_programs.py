"""The translator's promise, on programs that nobody wrote: Python's value is the translation's."""

import __future__

import re
import runpy
from fractions import Fraction as F
from pathlib import Path
from random import Random

import pytest

from minstorey.proofs_checks.coq import _build, _expressions, _statements
from minstorey.proofs_checks.coq._terms import UntranslatableError
from minstorey.proofs_checks.coq._translate import translate

program = runpy.run_path(str(Path(__file__).with_name("programs.py")))["program"]
RATIONALS = """From Coq Require Import QArith Qround.
From MinStorey Require Import Python.
Definition G := @Arithmetic Q (fun k => inject_Z (Z.of_nat k)) Qle_bool
  (fun x y => Qred (x + y)) (fun x y => Qred (x - y)) (fun x y => Qred (x * y))
  (fun x y => Qred (x / y)).
Definition whole (x : G) := Z.to_nat (Qfloor x).
Close Scope Q_scope.
"""


def rational(x):
    return f"(Qmake ({x.numerator}) {x.denominator})"


def calls(rng, text):
    """Arguments on which the program returns, as Coq terms, each with Python's value."""
    module = {}
    exec(compile(text, "program", "exec", __future__.annotations.compiler_flag), module)
    for _ in range(6):
        x, o, *p = (F(rng.randint(-2, 6), rng.choice([1, 2, 4])) for _ in range(rng.randint(2, 7)))
        k, o = rng.randint(-3, 4), rng.choice([o, None])
        try:
            value = module["f"](list(p), x, k, o)
        except (ArithmeticError, LookupError, NameError, TypeError, ValueError, RecursionError):
            continue
        listed = "".join(f"{rational(each)} :: " for each in p)
        given = "None" if o is None else f"(Some {rational(o)})"
        yield f"({listed}nil) {rational(x)} {rational(F(k))} {given}", value


def comparison(name, translation, cases):
    """Coq that prints whether every case is accepted, and has Python's value."""

    def applied(function):  # Coq passes `whole` only to the definitions that use it.
        return f"ltac:(first [exact ({function} G whole) | exact ({function} G)])"

    lines = [f"Module {name}.", translation.partition("Python.")[2]]
    lines.append(f"Definition value := {applied('py_f')}.")
    claims = [f"Qeq_bool (value {given}) {rational(value)}" for given, value in cases]
    if "py_f_accepts" in translation:
        lines.append(f"Definition accepts := {applied('py_f_accepts')}.")
        claims += [f"accepts {given}" for given, _ in cases]
    return "\n".join([*lines, f"Eval vm_compute in {' && '.join(claims)}.", f"End {name}.\n"])


def mistranslated(seed, tmp_path):
    rng, texts, modules = Random(seed), [], []
    for _ in range(1200):
        text = program(rng)
        try:
            translation = translate({"mine": text}, [("mine", "f")])
        except UntranslatableError:
            continue
        if cases := list(calls(rng, text)):
            modules.append(comparison(f"Program{len(texts)}", translation, cases))
            texts.append(text)
    assert len(texts) > 300
    (tmp_path / "Python.v").write_text(_build.shipped("Python.v"), "utf-8")
    (tmp_path / "Programs.v").write_text(RATIONALS + "".join(modules), "utf-8")
    _build._coqc(tmp_path, "Python")
    verdicts = re.findall(r"= (\w+)\s+: bool", _build._coqc(tmp_path, "Programs"))
    return [text for text, verdict in zip(texts, verdicts, strict=True) if verdict != "true"]


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.deep(but=["0"])
def test_the_translation_has_pythons_value(seed, tmp_path):
    wrong = mistranslated(seed, tmp_path)
    assert not wrong, min(wrong, key=len)


@pytest.mark.deep
@pytest.mark.parametrize(
    ("module", "name", "fault"),
    [
        (_expressions, "finished", lambda node, term: term),
        (_statements, "_bound_in", lambda statements: []),
        (_expressions.Bindings, "perhaps", _expressions.Bindings.term),
    ],
    ids=["stored iterators", "names bound later", "checks that are skipped"],
)
def test_it_finds_faults_in_the_translator(module, name, fault, monkeypatch, tmp_path):
    monkeypatch.setattr(module, name, fault)
    assert any(mistranslated(seed, tmp_path) for seed in range(30))

"""What can be checked of the proofs without Coq. `make proofs` runs the rest."""

import re
import shutil
import textwrap

import pytest
from support import ROOT, cli

from minstorey.proofs_checks.claims import formal
from minstorey.proofs_checks.coq import _build
from minstorey.proofs_checks.coq._edits import EDITS, Edit
from minstorey.proofs_checks.coq._source import installed
from minstorey.proofs_checks.coq._terms import UntranslatableError
from minstorey.proofs_checks.coq._translate import translate

START = "from bisect import bisect_left\nfrom fractions import Fraction\n"


def translated(body, before=""):
    head = "def f(p: PValues, x: Fraction, k: int):\n"
    text = f"{START}{before}\n{head}{textwrap.indent(body, '    ')}"
    return translate({"mine": text}, [("mine", "f")])


def test_the_generated_definitions_are_current():
    assert translate(installed()) == _build.shipped("Generated.v"), "run `make proofs`"


def test_a_translation():
    assert "(count_true F (map (fun y_ => (ltb x_ y_)) p_))" in translated(
        "return sum(y > x for y in p)"
    )


@pytest.mark.parametrize(
    ("body", "why"),
    [
        ("return bisect_left(p, x)", "sorted is needed"),
        ("return bisect_left([-1 * y for y in sorted(p)], x)", "sorted is needed"),
        ("return bisect_left([1 - y for y in sorted(p)], x)", "sorted is needed"),
        ("return k / len(p)", "is a float"),
        ("return max(1, x) / k", "is a float"),
        ("return x * 0.5", "outside"),
        ("return x**2", "no counterpart"),
        ("return p[k - 1]", "natural is needed"),
        ("return p[1:]", "outside"),
        ("y = x\ny = y + 1\nreturn y", "bound twice"),
        ("x = x + 1\nreturn x", "bound twice"),
        ("g = (y for y in p)\nreturn min(g) + max(g)", "read already"),
        ("g = (y for y in p)\nreturn [min(g) for y in p]", "read already"),
        ("y = len(p)\nlen = x\nreturn y", "not bound"),
        ("p.sort()\nreturn p", "not known"),
        ("q = p\nif x < 1:\n    q.append(x)\nreturn p", "outside"),
        ("for y in p:\n    pass\nreturn x", "outside"),
        ("if x < 1:\n    return x", "without a value"),
        ("if x:\n    return x\nreturn x", "bool is needed"),
        ("try:\n    return 1 / x\nexcept Exception:\n    return x", "outside"),
        ("if x < 0:\n    raise ValueError((yield))\nreturn x", "outside"),
        ("pair = ((y for y in p), x)\nreturn min(pair[0]) + max(pair[0])", "unfinished iterator"),
        ("return [min(g) for g in [(y + z for y in p) for z in p]]", "unfinished iterator"),
        ("return [reversed(p)]", "unfinished iterator"),
        ("return (y for y in p)", "unfinished iterator"),
        ("def g(y: Fraction):\n    return y\nreturn [g for z in p]", "unfinished function"),
        (
            "def g(z: Fraction):\n    h = (x + y for y in p)\n    x = z\n    return min(h)\n"
            "return g(x + 1)",
            "not bound",
        ),
        ("for x in p:\n    len(p)\nreturn x", "bound twice"),
        ("return len([f'{p.sort()}'])", "not known"),
        ("return {'level': x}", "not the name of a parameter"),
        ("return sorted(p, reverse=True)", "no counterpart"),
        ("return sum(p)", "no counterpart"),
        ("return f(p, x, k)", "recursive"),
        ("def g(y: Fraction) -> p.sort():\n    return y\nreturn p[0]", "no counterpart"),
        ("def g(self: p.sort()):\n    return x\nreturn p[0]", "no counterpart"),
    ],
)
def test_what_cannot_be_rendered_faithfully_is_refused(body, why):
    with pytest.raises(UntranslatableError, match=why):
        translated(body)


@pytest.mark.parametrize(
    "before",
    [
        "from math import *",
        "if True:\n    min = max",
        "f = 1",
        "min = max",
        "@print",
        "from operator import neg as lru_cache\n@lru_cache",
        "done = globals().update(min=max)",
        "def g(x=globals().update(min=max)): ...",
        "class C:\n    global min\n    min = max",
        "class A:\n    def __init_subclass__(cls):\n        globals().update(min=max)",
        "class A:\n    def __class_getitem__(cls, x):\n        globals().update(min=max)",
        "class A(type): ...",
        "def hook(*_): ...\nclass A(metaclass=hook):\n    ''",
        "def hook(*_): ...\nclass A:\n    __init_subclass__: int = hook",
        "class A:\n    def property(f):\n        ''\n    @property\n    def g(self):\n        ''",
        "def g() -> globals().update(min=max): ...",
        "y: globals().update(min=max) = 1",
        "__builtins__ = 1",
        "def __getattr__(name): ...",
        "from this import s",
        "from minstorey.reference.elsewhere import y",
        "y = [1 for z in [1]]",
    ],
)
def test_a_module_cannot_change_what_a_name_means(before):
    with pytest.raises(UntranslatableError):
        translated("return min(x, x)", before)


@pytest.mark.parametrize(
    ("module", "helper", "call"),
    [
        ("procedures", "_oracle", "return oracle(p, alpha, min_storey("),
        ("procedures", "__oracle", "return oracle(p, alpha, min_storey("),
        ("min_storey", "step_up", "max(floor, constant * ms_infimum("),
        ("min_storey", "threshold", "max(floor, constant * ms_infimum("),
        ("min_storey", "p_", "max(floor, constant * ms_infimum("),
    ],
)
def test_two_functions_never_share_a_translation(module, helper, call):
    texts = installed()
    if module == "procedures":
        defined = (
            "(p: PValues, alpha: Fraction, pi0: Fraction):\n    return oracle(p, alpha, pi0 / 2)"
        )
        texts[module] = texts[module].replace(call, call.replace("oracle", helper))
    else:
        defined = "(p: PValues, epsilon: Fraction):\n    return epsilon"
        texts[module] = texts[module].replace(call, call.replace("ms_infimum", helper))
    texts[module] += f"\ndef {helper}{defined}\n"
    with pytest.raises(UntranslatableError, match="is taken"):
        translate(texts)


@pytest.mark.parametrize("name", EDITS)
def test_each_planted_fault_changes_the_translation(name):
    assert translate(EDITS[name].texts()) != _build.shipped("Generated.v")


def test_each_result_has_an_instance_an_entry_and_a_line_in_the_manual():
    names = _build.results(_build.shipped("Results.v"))
    assert set(names) == {name for entry in formal.ENTRIES for name in entry[3].split()}
    manual = (ROOT / "docs" / "reference" / "ledger.md").read_text("utf-8")
    for name in names:
        assert f"{name} " in _build.shipped("Instances.v")
        assert re.search(rf"Results\.v: .*\b{name}\b", manual)


def test_verify_says_what_it_did(monkeypatch):
    run = cli("verify", "coq-4.1", "--jobs", 1)
    assert (run.status, "Coq was not rerun" in run.err) == (0, True)
    monkeypatch.setattr(shutil, "which", lambda _: None)
    run = cli("verify", "--proofs")
    assert (run.status, "apt-get install coq" in run.err) == (2, True)


HALVING = "_reciprocals(start, middle) + _reciprocals(middle, stop)"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (HALVING, "Fraction(1, start) + _reciprocals(start + 1, stop)"),
        ("(start + stop) // 2", "start + 1"),
        ("stop - start == 1", "start == 100"),
        ("return Fraction(1, start)", "return _reciprocals(start + 1, stop + 2)"),
    ],
)
def test_recursion_that_could_outrun_its_depth_is_refused(old, new):
    with pytest.raises(UntranslatableError, match="does not simply halve"):
        translate(Edit("harmonic", old, new).texts())


def test_a_module_that_is_only_imported_is_read_too():
    texts = installed() | {"other": "y = print()"}
    texts["stepup"] = "from minstorey.reference.other import y\n" + texts["stepup"]
    with pytest.raises(UntranslatableError, match="could change"):
        translate(texts)

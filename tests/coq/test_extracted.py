"""The translation, extracted and run, against both engines: a check of the translator."""

import subprocess
from dataclasses import replace
from fractions import Fraction as F
from inspect import signature
from itertools import product
from random import Random
from unittest.mock import Mock

import numpy as np
import pytest

import minstorey
from minstorey.fast import procedures as fast
from minstorey.fast.family import Family
from minstorey.proofs_checks.coq._build import shipped
from minstorey.proofs_checks.trouble import draw_case
from minstorey.reference import _conformal_constants as proved
from minstorey.reference import procedures as reference
from minstorey.reference.conformal import conformal_pvalues
from minstorey.reference.constants.exact import exact_constant
from minstorey.reference.methods import METHODS, prepare

ORDER = "pi0 lam mu epsilon floor constant kappa conformal grid".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def ask(built):
    (built / "driver.ml").write_text(shipped("driver.ml"))
    command = "ocamlfind ocamlopt -w -a -package zarith -linkpkg extracted.mli extracted.ml"
    subprocess.run([*command.split(), "driver.ml", "-o", "driver"], cwd=built, check=True)

    def run(requests):
        lines = "".join(" ".join(map(str, [*head, "|", *p])) + "\n" for head, p in requests)
        out = subprocess.check_output([built / "driver"], input=lines, text=True)
        return [list(map(F, line.split())) for line in out.splitlines()]

    return run


def request(case):
    given = dict(case.procedure.arguments)
    numbers = [F(given[name]) for name in ORDER[:-1] if name in given] + [*given.get("grid", [])]
    return [case.procedure.method.function, case.decision.alpha, *numbers], case.fractions


@pytest.mark.parametrize("method", METHODS)
def test_it_agrees_with_both_engines(ask, method):
    rng = Random(method)
    settings = [None, None, 4, 19, 99] if METHODS[method].conformal else [None]
    sizes = [*(rng.randint(1, 14) for _ in range(1200)), *[60] * 10]
    cases = [draw_case(rng, method, m, rng.choice(settings)) for m in sizes]
    for case, answer in zip(cases, ask(map(request, cases)), strict=True):
        family, alpha = Family(np.array(case.p), case.grid), case.decision.alpha
        for decision in (case.decision, fast.decide(family, alpha, case.procedure)):
            found = [decision.pi0, decision.kappa, decision.n_rejected, decision.threshold]
            assert answer == [*found, *reference.rejected(case.fractions, decision)], case
    fixed = [case for case in cases if not case.procedure.chooses_kappa]
    asked = [(["adjust", x.decision.scale, x.decision.kappa], x.fractions) for x in fixed]
    assert ask(asked) == [reference.adjusted(x.fractions, x.decision, x.procedure) for x in fixed]


@pytest.mark.parametrize("method", METHODS)
def test_the_untranslated_code_only_hands_its_arguments_on(method, monkeypatch):
    """Objects that can be neither measured nor compared stand for the family and its size, so this
    holds for every family. It has to pass before that code is sealed."""
    p, alpha, m, answer, made = (object() for _ in range(5))
    entry, given = METHODS[method], {name: object() for name in METHODS[method].parameters}
    for n, settled in [(None, given), (object(), {k: v for k, v in given.items() if k != "kappa"})]:
        resolve = Mock(return_value=dict(settled), __signature__=signature(entry.resolve))
        monkeypatch.setitem(METHODS, method, replace(entry, resolve=resolve))
        procedure = prepare(method, m, n, given, None)
        resolve.assert_called_once_with(m, n, **given)
        for name in (entry.function, "_adjusted_at_scale", "_adjusted_with_kappa_hat"):
            monkeypatch.setattr(reference, name, Mock(return_value=answer))
        assert reference.decide(p, alpha, procedure) is answer
        more = {"conformal": n is not None} if method in ("storey", "adaptive-storey") else {}
        getattr(reference, entry.function).assert_called_once_with(p, alpha, **settled, **more)
        assert reference.adjusted(p, made, procedure) is answer
        if method == "ims" and "kappa" not in settled:
            reference._adjusted_with_kappa_hat.assert_called_once_with(p, **settled)
        else:
            reference._adjusted_at_scale.assert_called_once_with(p, made)


def test_conformal_pvalues(ask):
    rng = Random(0)
    draws = [[rng.choices(range(8), k=rng.randint(1, 9)) for _ in "ct"] for _ in range(500)]
    answers = ask((["conformal_pvalues", *calibration], test) for calibration, test in draws)
    assert answers == [conformal_pvalues(*each) for each in draws]


def test_the_constants_of_the_theorems_are_the_references(ask):
    """For every n + s ≤ 10, with ε on each multiple of 1/(n + 1) and between each two."""
    asked = [
        (name, n, s, F(k, 2 * n + 2))
        for name in "cd"
        for n in range(1, 10)
        for s in range(1, 11 - n)
        for k in range(1, 2 * n + 2)
    ]
    answers = ask((each, []) for each in asked)
    assert answers == [[exact_constant(name, s, e, n).value] for name, n, s, e in asked]


@pytest.mark.parametrize("name", "cd")
def test_the_definitions_of_the_constants(ask, name):
    asked = [(others, n, F(k, 7)) for others in range(5) for n in range(1, 5) for k in (1, 3, 6)]
    values = [getattr(proved, f"values_of_{name}")(*each) for each in asked]
    assert ask(([f"values_of_{name}", *each], []) for each in asked) == values
    for most in (F(1, 2), F(11, 10), F(3)):
        answers = ask((["mean_and_least_factor", most], each) for each in values)
        assert answers == [[proved.mean(x), proved.least_factor(x, most)] for x in values]


@pytest.mark.parametrize("name", "cd")
def test_the_mean_with_the_floor_is_one_at_the_sharp_constants(ask, name):
    settings = product([1, 2, 4, 6], [1, 3, 6], [F(1, 5), F(3, 7)], [F(1, 7), F(1, 2), F(4, 5)])
    for m, n, epsilon, floor in settings:
        sharp = minstorey.factor(name, m, epsilon, floor, n, exact=True, sharp=True).value
        means = [
            ask(([f"floored_{name}", n, s, m, epsilon, floor, x], []) for s in range(1, m + 1))
            for x in (sharp, sharp * F(999, 1000))
        ]
        assert max(means[0]) == [1] < max(means[1]), (m, n, epsilon, floor)

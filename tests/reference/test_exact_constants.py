"""Each exact algorithm against an unrelated one."""

from dataclasses import replace
from fractions import Fraction as F
from math import comb, factorial

import literal
import numpy as np
import pytest
import sympy

from minstorey.reference.constants import exact
from minstorey.reference.constants.conformal import conformal_c, conformal_d
from minstorey.reference.constants.exact import NAMES, effort, exact_constant, exact_factor
from minstorey.reference.constants.independent import by_volume, independent_c
from minstorey.reference.constants.symbolic import EPSILON, piecewise
from minstorey.reference.errors import InputError, OutOfReachError
from minstorey.reference.polytope import Polytope

EPSILONS = [F(1, 10), F(1, 5), F(1, 3), F(1, 2), F(3, 4)]


@pytest.mark.parametrize(
    ("s", "n", "epsilon", "values"),
    [  # From a calculation made outside this project: c, d, c-printed.
        (2, None, "1/2", ["2", "2", "5/4"]),
        (3, None, "1/2", ["17/8", "5/2"]),
        (3, 4, "1/5", ["11/5", "92/35", "57/35"]),
        (5, 4, "1/5", ["1207/504", "51/14", "1607/756"]),
        (4, 9, "1/4", ["175/78", "433/143", "595/286"]),
    ],
)
def test_known_values(s, n, epsilon, values):
    for name, value in zip(NAMES, values, strict=False):
        found = exact_constant(name, s, F(epsilon), n)
        assert (found.name, found.value, found.kind) == (name, F(value), "exact")


@pytest.mark.parametrize("epsilon", EPSILONS)
def test_counting_equals_plain_enumeration(epsilon):
    for n in range(1, 8):
        for s in range(1, 10 - n):
            draws = list(literal.null_families(s, n))
            for printed in (False, True):
                total = sum(literal.c_statistic(q, epsilon, printed) for q in draws)
                assert conformal_c(s, epsilon, n, printed) * len(draws) == total
            total = sum(literal.d_statistic(q, epsilon) for q in draws)
            assert conformal_d(s, epsilon, n) * len(draws) == total


@pytest.mark.parametrize("epsilon", EPSILONS)
def test_integration_equals_volume(epsilon):
    for s in range(1, 7):
        assert independent_c(s, epsilon) == by_volume("c", s, epsilon)
        assert independent_c(s, epsilon, printed=True) == by_volume("c-printed", s, epsilon)


@pytest.mark.parametrize(
    ("name", "s"), [("c", 6), ("c", 30), ("c-printed", 4), ("d", 4), ("d", 6), ("d", 7)]
)
@pytest.mark.parametrize("epsilon", [F(1, 5), F(1, 2)])
def test_integration_agrees_with_simulation(name, s, epsilon):
    draws = 200_000
    y = np.empty((draws, s + 1))
    y[:, 1:-1] = np.sort(np.random.default_rng(s).random((draws, s - 1)), axis=1)
    y[:, 0], y[:, -1] = 0, 1
    best = np.ones(draws)
    for j in range(1, s + 1) if name == "d" else [s]:
        for i in range(name == "c-printed", j):
            length = y[:, j] - y[:, i]
            best = np.maximum(best, s * length * (length >= float(epsilon)) / max(1, j - i - 1))
    error = best.mean() - float(exact_constant(name, s, epsilon).value)
    assert abs(error) < 4.5 * best.std() / draws**0.5


@pytest.mark.parametrize(
    ("name", "s", "ns"),
    [("c", 5, (19, 79, 319)), ("c-printed", 3, (19, 79, 319)), ("d", 4, (9, 29, 89))],
)
def test_the_conformal_constant_tends_to_the_independent_one(name, s, ns):
    limit = exact_constant(name, s, F(1, 2)).value
    gaps = [abs(exact_constant(name, s, F(1, 2), n).value - limit) for n in ns]
    assert gaps[0] > 2 * gaps[1] > 4 * gaps[2]
    assert gaps[2] < F(3, ns[2])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("s", [1, 2, 3, 4])
def test_formulas_in_epsilon(name, s):
    formula = piecewise(name, s)
    for epsilon in (F(k, 12) for k in range(1, 12)):
        value = formula.subs(EPSILON, sympy.Rational(epsilon))
        assert value == sympy.Rational(exact_constant(name, s, epsilon).value)


def test_a_formula_by_hand():
    # For s = 2 the printed statistic is 1 ∨ 2(1 − U), and needs 1 − U > ε.
    half = sympy.Rational(1, 2)
    expected = sympy.Piecewise((1 + half**2, half >= EPSILON), (1 + EPSILON - EPSILON**2, True))
    assert piecewise("c-printed", 2) == expected


def test_a_factor_visits_every_s():
    found = exact_factor("d", 7, F(1, 2), F(1, 2))
    assert found.value == exact_constant("d", 6, F(1, 2)).value
    assert found.how.endswith("s = 6")
    assert exact_factor("c", 20, F(1, 2), F(13, 25)).value == independent_c(11, F(1, 2))


@pytest.mark.parametrize(
    ("name", "s", "n", "limit"),
    [
        ("c", 81, None, "s <= 80"),
        ("d", 10, None, "s <= 9"),
        ("d", 10**9, None, "s <= 9"),
        ("c", 401, 90, r"\(n \+ 10\) s <= 40,000"),
        ("d", 14, 13, "10,000,000"),
        ("d", 10**7, 10**6, "10,000,000"),
    ],
)
def test_out_of_reach_names_the_limit(name, s, n, limit):
    with pytest.raises(OutOfReachError, match=limit):
        exact_constant(name, s, F(1, 5), n)
    with pytest.raises(OutOfReachError, match=limit):
        exact_factor(name, s, F(1, 5), F(1, 2), n)


@pytest.mark.parametrize(
    ("name", "n", "how", "setting"),
    [
        ("c", None, "exact integration", "independent p-values"),
        ("d", None, "exact volumes of polytopes", "independent p-values"),
        ("c", 3, "a count of lattice paths", "n = 3"),
        ("d", 3, "enumeration of rank multisets", "n = 3"),
    ],
)
def test_each_route_is_named(name, n, how, setting):
    one = exact_constant(name, 3, F(1, 2), n)
    assert one.how == how
    assert exact_factor(name, 3, F(1, 2), F(9, 10), n) == replace(
        one, how=f"{how} for each s; largest at s = 3"
    )
    with pytest.raises(OutOfReachError, match=f"s = 99999 and {setting} is"):
        exact_constant(name, 99999, F(1, 2), n)


def test_the_estimates_of_effort():
    assert effort("d", 41, 1) * 10**7 == comb(42, 2)
    assert exact_constant("d", 41, F(1, 2), 1).kind == "exact"
    assert [effort("d", s, None) for s in (7, 9, 10, 11)] == [F(1, 36), 1, 6, 6]
    assert [effort("c", 40, None), effort("c", 1000, 10)] == [F(1, 32), F(1, 4)]
    assert [effort("d", s, n) * 10**7 for s, n in [(3, 9), (9, 2), (41, 39)]] == [
        66,
        165,
        comb(80, 30),
    ]


def test_a_maximum_may_take_twice_the_work(monkeypatch):
    monkeypatch.setattr(exact, "effort", lambda name, s, n: 1 if (name, n) == ("d", 3) else 0)
    assert exact_factor("d", 3, F(1, 2), F(1, 2), 3).kind == "exact"
    with pytest.raises(OutOfReachError, match=r"over 3 values of s.* at C\(n \+ s"):
        exact_factor("d", 4, F(1, 2), F(1, 2), 3)


@pytest.mark.parametrize("name", NAMES)
def test_the_formulas_with_most_pieces(name):
    formula = piecewise(name, 5)
    for epsilon in (F(k, 25) for k in range(1, 25)):
        value = formula.subs(EPSILON, sympy.Rational(epsilon))
        assert value == sympy.Rational(exact_constant(name, 5, epsilon).value)


def test_other_refusals():
    with pytest.raises(OutOfReachError, match="from 1 to 5"):
        piecewise("c", 6)
    for call in (lambda: piecewise("e", 2), lambda: exact_constant("e", 2, F(1, 2))):
        with pytest.raises(InputError, match="'e' is unknown; choose one of c, d, c-printed"):
            call()


def test_polytopes_of_known_volume():
    assert Polytope.chains(4).volume() == F(1, factorial(4))
    assert Polytope.chains(2, 3).volume() == F(1, 12)
    assert Polytope.chains(2, 2, 2).cut([1, 0, -1, 0, -1, 0, -1]).volume() == F(1, 720)
    cube = Polytope.chains(1, 1, 1, 1)
    # Slices of the cube have Eulerian volumes: 1, 11, 11, 1 over 24.
    assert cube.cut([-1, 1, 1, 1, 1]).cut([2, -1, -1, -1, -1]).volume() == F(11, 24)
    assert cube.cut([F(1, 2), -1, -1, 0, 0]).volume() == F(1, 8)
    assert cube.cut([0, -1, 0, 0, 0]) is None
    assert cube.cut([0, 1, 0, 0, 0]) is cube
    assert set(Polytope.chains(1).cut([-1, 3]).vertices()) == {(F(1, 3),), (1,)}

"""The proofs rest on symbolic numbers that behave as fractions do, and on no path being lost."""

from fractions import Fraction as F
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from minstorey.proofs_checks._exact.symbolic.extremes import deferred_in, greatest, least
from minstorey.proofs_checks.solver import UndecidedError, prove
from minstorey.reference import interval_min_storey, procedures, stepup

EXPRESSIONS = {
    "a least": lambda lo, hi, x, y: lo(x, y, F(1, 3)),
    "nested": lambda lo, hi, x, y: hi(lo(x, -y), lo(y, 1 - x), F(-1, 2)),
    "scaled": lambda lo, hi, x, y: -3 * lo(x, y) / 2,
    "times 0": lambda lo, hi, x, y: 0 * hi(x, y),
    "shifted": lambda lo, hi, x, y: 1 - hi(x, y) + lo(x, 2 * y),
    "inverted": lambda lo, hi, x, y: 1 / hi(x, y, F(1, 4)),
    "inverted, all positive": lambda lo, hi, x, y: 1 / lo(hi(x, 1), hi(y, 2)),
    "inverted, negative": lambda lo, hi, x, y: 1 / lo(x, y, F(-1, 4)),
    "over an unknown": lambda lo, hi, x, y: x * (1 / hi(y, F(1, 2))),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_a_deferred_extreme_compares_as_the_builtin_does(name):
    def statement(x, y):
        ours, builtin = EXPRESSIONS[name](least, greatest, x, y), EXPRESSIONS[name](min, max, x, y)
        cuts = [F(k, 2) for k in range(-3, 4)]
        return all((ours < t, ours > t) == (builtin < t, builtin > t) for t in cuts)

    assert prove(statement, 2).counterexample is None


@given(st.lists(st.integers(0, 12), min_size=1, max_size=4), st.integers(1, 11), st.integers(1, 6))
def test_ims_on_pinned_unknowns_is_ims_on_fractions(ranks, width, floor):
    point = [F(k, 12) for k in (*ranks, width)]
    setting = F(floor, 6), F(5, 4)
    expected = procedures.ims(point[:-1], F(1, 2), point[-1], *setting)

    def statement(*values):
        if list(values) != point:
            return None
        return procedures.ims(values[:-1], F(1, 2), values[-1], *setting) == expected

    with deferred_in(interval_min_storey, stepup):
        proof = prove(statement, len(point))
    assert (proof.paths, proof.counterexample) == (1, None)
    assert "min" not in vars(stepup)


def test_every_order_of_four_unknowns_is_a_path():
    def order(*values):
        return tuple((a < b, a > b) for a, b in product(values, repeat=2))

    seen = []
    proof = prove(lambda *values: seen.append(order(*values)) is None, 4)
    assert proof.paths == 75  # The ordered Bell number.
    assert set(seen) == {order(*values) for values in product(range(4), repeat=4)}


@pytest.mark.parametrize("gap", [F(1, 3), F(1, 1009)])
def test_the_solver_finds_the_one_bad_point(gap):
    proof = prove(lambda x, y: not (x + y == 1 and x - y == gap), 2)
    assert proof.counterexample == ((1 + gap) / 2, (1 - gap) / 2)


def test_a_counterexample_is_on_the_coarsest_grid():
    assert prove(lambda x: not F(1, 5) < x < F(3, 10), 1).counterexample == (F(1, 4),)


def test_impossible_hypotheses_are_no_proof():
    with pytest.raises(UndecidedError, match="no input meets"):
        prove(lambda x: True if x > 1 and x < 0 else None, 1)


def test_unknown_is_no_proof():
    with pytest.raises(UndecidedError, match="unknown"):
        prove(lambda x, y: x < y or x >= y, 2, effort=1)

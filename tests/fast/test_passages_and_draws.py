"""The routes to a bound on a constant, at the ends of their ranges."""

import math
from fractions import Fraction as F

import numpy as np
import pytest

from minstorey.fast.constants import _independent, _paths
from minstorey.fast.constants.bounds import bound_over
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.simulate import _largest_ratios, _multinomial, draw
from minstorey.fast.constants.tails import carry_forward
from minstorey.fast.workers import Workers
from minstorey.reference.constants.exact import exact_constant


@pytest.mark.parametrize(
    ("steps", "by_rank", "ratio"), [([0, 0, 5.0], True, 2), ([0.125, 0.125, 0.75], False, 0.75)]
)
def test_the_last_stride_alone_can_be_sparsest(steps, by_rank, ratio):
    marks = np.array([0.0, 3, 6, 9])
    assert _largest_ratios(np.array([steps]), marks, by_rank, False, 0.5).tolist() == [ratio]


@pytest.mark.parametrize("s", [3, 5, 1000])
@pytest.mark.parametrize("epsilon", [F(1, 5), F(19, 20)])
def test_the_chance_of_a_passage_at_either_end(s, epsilon):
    law = Statistic(False, s, epsilon, None)
    assert _independent.passage_chance(law, 1.0) == 1
    assert _independent.passage_chance(law, float(s)) < 1e-200


def test_the_sum_for_a_passage_is_used_only_where_it_was_derived(monkeypatch):
    monkeypatch.setattr(_independent, "_chance", lambda *_: 0.5)
    law = Statistic(False, 2, F(1, 5), None)
    assert [_independent.passage_chance(law, x) for x in (1.0, 2.0)] == [1, 1]
    assert _independent.passage_chance(Statistic(False, 4, F(1, 5), None), 4.0) < 1e-200


def test_the_margins_for_rounding_grow_with_the_work(monkeypatch):
    k, law = 10**6, Statistic(False, 10**6 + 1, F(1, 5), None)
    monkeypatch.setattr(_independent, "_chance", lambda *_: 0.5)
    assert _independent.passage_chance(law, 2.0) > 0.5 * (1 + 2.0**-46 * k * math.log(k))
    monkeypatch.setattr(_independent, "_chance", lambda *_: 1.0)
    assert _independent.passage_chance(law, 2.0) == 1
    monkeypatch.setattr(_paths, "_paths", lambda *_: [1.0])
    monkeypatch.setattr(_paths, "_weights", lambda *_: (0.5, 0.5, 1.0))
    assert _paths.path_chances(Statistic(False, 5, F(1, 5), 5), np.array([2.0])) > 12 * 2.0**-51


def test_the_weights_of_long_paths_stay_in_range():
    assert 0.1 < _paths.path_chances(Statistic(False, 3000, F(1, 2), 3000), np.array([1.02])) < 0.9


def test_a_bound_from_exact_anchors_needs_no_draws():
    found = bound_over("d", range(2, 6), F(1, 3), 4, Workers(1), use_exact=True)
    truth = max(exact_constant("d", s, F(1, 3), 4).value for s in range(2, 6))
    assert found.kind == "bound" and truth <= found.value < truth * 1.01
    assert bound_over("d", range(2, 4), F(1, 3), 4, Workers(1), True).how.endswith("from 2 to 3")


@pytest.mark.parametrize("s", [4, 5, 6])
def test_draws_on_either_side_of_the_change_of_staircase(s):
    x = draw(Statistic(False, s, F(1, 3), 2), 1, 20_000, (0,))
    assert abs(x.mean() - exact_constant("c", s, F(1, 3), 2).value) < 4 * x.std() / x.size**0.5


def test_a_pair_of_empty_weights_gets_nothing():
    counts = _multinomial(np.random.RandomState(0), 7, np.array([[0, 0, 0, 1.0]]))
    assert counts.tolist() == [[0, 0, 0, 7]]


def test_a_bound_is_never_carried_past_the_last_size():
    assert carry_forward(Statistic(False, 320, F(1, 99), None), F(2), 322, F(2), 400)[0] == 322

"""Routes outside the kernels that only a constructed input takes."""

import math
from fractions import Fraction as F

import numpy as np
import pytest

from minstorey.fast._kernels.bracket import Bracket
from minstorey.fast._kernels.compare import Length
from minstorey.fast._kernels.histogram import Histogram
from minstorey.fast._kernels.ordering import map_sorted
from minstorey.fast.constants import _independent, _paths
from minstorey.fast.constants.bounds import bound_over
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.simulate import _multinomial, draw
from minstorey.fast.constants.tails import carry_forward
from minstorey.fast.family import Family
from minstorey.fast.interval_min_storey import ims_infima, ims_infimum
from minstorey.fast.tuning import Tuning
from minstorey.fast.workers import Workers
from minstorey.reference.constants.exact import exact_constant


def test_an_epsilon_that_two_buckets_just_use_up():
    histogram = Histogram(np.linspace(0, 1, 9), Tuning(1, 3, 1))
    assert not Bracket(histogram, F(1, 4) + F(1, 2**40)).least.any()


@pytest.mark.parametrize(("bits", "epsilon"), [(3, F(1, 7)), (5, F(1, 7)), (8, F(1, 500))])
def test_buckets_keep_the_infimum_at_every_value(bits, epsilon):
    rng = np.random.default_rng(bits)
    for _ in range(40):
        p = rng.random(2**bits + 9) ** rng.choice([0.2, 0.5, 1])
        found = ims_infima(Family(p, 0, Tuning(1, bits, 1)), epsilon)
        assert found.each().tolist() == ims_infima(p, epsilon).each().tolist()


def test_a_band_is_held_to_no_density_from_inside_itself(monkeypatch):
    p = np.array([0.01, 0.02, 0.24, *np.linspace(0.4, 1, 30)])
    bracket = Bracket(Histogram(p, Tuning(1, 3, 1)), F(1, 5))
    monkeypatch.setattr(bracket, "_ends", lambda *bands: bands)
    _, stops, densities = bracket.wanted_for_any_kappa()
    for stop, density in zip(stops[:5], densities, strict=False):
        assert density >= p.size * ims_infimum(p, F(1, 5), F(bracket.edges[stop]))


def test_only_a_decimal_epsilon_has_a_unit():
    assert [Length.of(F(1, k), 0).unit for k in (3, 10, 11)] == [0, 1e-22, 0]


def test_on_a_grid_the_unit_is_its_step():
    assert Length.of(F(1, 3), 64).unit == F(1, 64)


def test_falling_values_are_turned_back_by_several_threads():
    p = np.linspace(1, 0, 41)
    family = Family(p, 0, Tuning(1, 3, 1, 4, 3))
    assert map_sorted(family, lambda _: None).tolist() == p.tolist()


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

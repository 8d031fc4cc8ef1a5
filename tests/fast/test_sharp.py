"""The sharp constants, and the race that bounds them."""

import json
from dataclasses import replace
from fractions import Fraction as F
from functools import partial

import numpy as np
import pytest
from scipy.optimize import brentq
from support import ROOT, cli

import minstorey
from minstorey import InputError, factor
from minstorey.fast.constants import _near, _race, _sharp, _sharp_c, cache, lookup
from minstorey.fast.constants._race import Problem, Race, Reach, _Sample, rounded_down
from minstorey.fast.workers import Workers
from minstorey.reference.constants.sharp import exact_sharp_factor
from minstorey.reference.parameters import default_epsilon
from minstorey.reference.types import Constant

pytestmark = pytest.mark.compiled


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    """Each test computes its constants, whatever ran before it."""
    monkeypatch.setenv("MINSTOREY_CACHE", str(tmp_path))


@pytest.mark.parametrize("name", "cd")
@pytest.mark.parametrize(("m", "n", "floor"), [(1, 2, F(1, 2)), (5, 4, F(2, 3)), (6, 3, F(1, 2))])
def test_a_small_conformal_value_is_the_exact_one(name, m, n, floor):
    sharp = factor(name, m, "1/3", floor, n, sharp=True)
    assert sharp == exact_sharp_factor(name, m, F(1, 3), floor, n)
    assert sharp.value <= factor(name, m, "1/3", floor, n).value


@pytest.mark.parametrize(
    ("name", "m", "n", "floor"),
    [("c", 12, 9, "1/2"), ("c", 30, 30, "3/5"), ("c", 9, 40, "1/20"), ("d", 10, 9, "1/2")],
)
def test_a_bound_is_just_above_the_exact_value(name, m, n, floor):
    truth = factor(name, m, "1/4", floor, n, exact=True, sharp=True).value
    bound = factor(name, m, "1/4", floor, n, exact=False, sharp=True)
    assert bound.kind == {"c": "bound", "d": "confidence"}[name]
    assert truth <= bound.value <= truth * F(1015, 1000)
    assert bound.value <= factor(name, m, "1/4", floor, n, exact=False).value


def test_the_first_s_above_a_fractional_floor_is_counted():
    truth = factor("c", 6, "1/4", "11/12", 5, exact=True, sharp=True).value
    assert truth <= _sharp_c.proven(6, F(1, 4), 5.5, 5, 3.0)[0] <= truth * F(1015, 1000)


def test_the_two_routes_to_c_agree():
    default, arguments = factor("c", 30, "1/5"), (30, F(1, 5), 15.0, None)
    proven, _ = _sharp_c.proven(*arguments, float(default.value))
    simulated = _sharp._simulated(default, *arguments, Workers(1)).value
    assert proven * 0.99 < simulated < proven * 1.015


@pytest.mark.parametrize(
    ("name", "m", "truth"),
    [("c", 20, 1.771), ("c", 50, 1.406), ("c", 200, 1.178), ("c", 1000, 1.073), ("d", 20, 2.060)],
)
def test_independent_values_from_another_simulation(name, m, truth):
    """Those are good to about 0.2%."""
    epsilon = "1/5" if name == "c" else default_epsilon(m, None)
    assert truth * 0.998 < factor(name, m, epsilon, sharp=True).value < truth * 1.015


def test_where_the_floor_is_no_help_the_default_is_exact():
    sharp, default = (factor("d", 4, "1/2", sharp=each) for each in (True, False))
    assert (sharp.value, sharp.kind) == (default.value, "exact")
    with pytest.raises(InputError, match="out of reach"):
        factor("c", 20, "1/5", exact=True, sharp=True)
    with pytest.raises(InputError, match="no sharp value"):
        factor("c-printed", 4, "1/5", sharp=True)


def test_a_high_floor_helps_even_a_small_default():
    sharp, default = (factor("c", 2000, "1/5", "0.99", sharp=each) for each in (True, False))
    assert sharp.value < default.value < 1.09


def test_above_some_size_the_default_stands_for_the_sharp_value():
    def pair(m):
        return (factor("c", m, "1/5", "0.99", sharp=each) for each in (True, False))

    sharp, default = pair(3000)
    assert sharp.value < default.value
    sharp, default = pair(3001)
    assert sharp == replace(default, sharp=True)


def test_the_cache_tells_floors_apart(monkeypatch):
    lower, higher = (factor("c", 20, "1/5", floor, sharp=True) for floor in ("0.46", "1/2"))
    assert lower.value > higher.value
    monkeypatch.setattr(cache, "store", None)
    assert factor("c", 20, "1/5", sharp=True) == higher


def exponential_race(m, least, failure, seed):
    """V = (1 + an exponential) / (s + 1), so the answer can be worked out."""

    def draw(s, count, batch):
        return (1 + np.random.default_rng((seed, s, batch)).exponential(size=count)) / (s + 1)

    def reach(s):
        return Reach(1e3, (1 + 16) / (s + 1), np.exp(-16))

    def mean(s, k):
        cut = (s + 1) * k / least if least else np.inf
        return s / ((s + 1) * k) * (2 - np.exp(1 - cut) if cut > 1 else cut)

    truth = max(
        brentq(lambda k, s=s: mean(s, k) - 1, 1e-6, 9) for s in range(int(least) + 1, m + 1)
    )
    return Race(Problem(m, least, draw, reach), failure), truth


@pytest.mark.parametrize("least", [0, 20, 36.5])
def test_a_race_closes_in_on_the_truth(least):
    race, truth = exponential_race(40, least, 1e-9, 0)
    while race.upper > race.likely * 1.03:
        race.step(0.03)
        assert race.lower() < truth < race.upper
    assert race.upper < truth * 1.03 and race.lower() > truth * 0.96 and race.draws < 10**6


def test_a_race_is_as_bold_as_its_confidence_allows():
    """Its bounds are about √(2·log(bets / failure)) standard errors wide, and no narrower."""
    race, _ = exponential_race(1, 0, 1e-9, 0)
    while race.draws < 400_000:
        race.draw_for_the_leader()
    error = 0.5 / race.draws**0.5
    above, below = (abs(x / race.estimate - 1) / error for x in (race.upper, race.lower()))
    assert 7.6 < above < 8.4 and 7.5 < below < 8.4


def test_a_stake_is_an_allowed_one_and_cannot_ruin():
    one, nothing = np.ones(1), np.zeros(1)
    assert _race._stake(one, one, 2.0, 0.0) == 2
    assert _race._stake(one, nothing, 2.0, 0.0) == 2**20
    assert _race._stake(one, one, 2.0, 0.9 * 2**20) == 2**-20
    assert _race._stake(one, one, 2.0, 2.0**20) == 0


def test_the_search_for_a_winning_bet_ends_on_its_safe_side():
    assert 100 <= _race._first(lambda k: k >= 100, 1.0, 2.0) < 100.01
    assert 0.009999 < _race._first(lambda k: k <= 0.01, 1.0, 0.5) <= 0.01
    assert [_race._first(lambda k: False, 1.0, ratio) for ratio in (2.0, 0.5)] == [np.inf, 0]


@pytest.mark.parametrize(("value", "floor"), [(F(108, 100), F(1, 2)), (F(101, 100), F(9, 10))])
def test_no_work_is_done_where_there_is_little_to_gain(value, floor, monkeypatch):
    monkeypatch.setattr(_sharp_c, "proven", None)
    default = Constant("c", value, "bound", "")
    assert _sharp.sharp_bound(default, 2000, F(1, 5), floor, None, Workers(1)).value == value


def test_the_floor_is_rounded_down():
    assert (
        rounded_down(F(1, 10)) < 0.1 and rounded_down(F(3, 10)) == 0.3 and rounded_down(F(5)) == 5
    )


@pytest.mark.parametrize("engine", ["fast", "reference"])
def test_sharp_in_an_analysis(engine):
    p = [0.002 * i for i in range(1, 11)] + [0.1 * i - 0.05 for i in range(1, 11)]
    sharp = minstorey.fdr(p, 0.05, constant="sharp", engine=engine).check()
    assert sharp.constant == factor("c", 20, "1/5", sharp=True)
    assert sharp.pi0 < minstorey.fdr(p, 0.05).pi0 and "goes beyond Gao" in sharp.guarantee
    assert "sharp C" in minstorey.fdr(p, constant=sharp.constant).guarantee
    with pytest.raises(InputError, match="does not take constant"):
        minstorey.fdr(p, method="bh", constant="sharp")
    with pytest.raises(InputError, match="or give 'sharp'"):
        minstorey.fdr(p, constant="shrap")


def test_the_commands():
    assert cli("constant", "c", "--m", 20, "--sharp", "--json").json["value"] < 1.8
    assert cli("constant", "c", "--s", 20, "--sharp").status == 2
    run = cli("fdr", ROOT / "examples" / "expression.csv", "--constant", "sharp")
    assert run.status == 0 and "(sharp, bound)" in run.out


@pytest.mark.parametrize("share", [0.96, 0.9999, 1.03])
@pytest.mark.parametrize(("name", "m", "n"), [("c", 12, 9), ("d", 10, 9)])
@pytest.mark.long
def test_bounds_near_a_value_hold_and_place_it(name, m, n, share, monkeypatch):
    truth = float(factor(name, m, "1/4", n=n, exact=True, sharp=True).value)
    monkeypatch.setattr(lookup, "_wants_exact", lambda *_: False)
    monkeypatch.setattr(_near, "_WORK", 3_000_000)
    lower, upper = _near.sharp_near.__wrapped__(name, m, F(1, 4), F(1, 2), n, truth * share)
    assert lower <= truth <= upper
    assert (truth * share < lower, truth * share >= upper) == (share < 0.99, share > 1)


@pytest.mark.long
def test_bounds_near_one_constant():
    truth = float(minstorey.constant("c", 50, "1/5", exact=True).value)
    lower, upper = _near.constant_near("c", 50, F(1, 5), None, 0.95 * truth)
    assert 0.95 * truth < lower < truth <= upper < 1.01 * truth
    assert _near.constant_near("c", 50, F(1, 5), None, 2.0) == (1, upper)
    assert _near.constant_near("c", 2, F(1, 2), None, 1.5) == (2, 2)
    assert _near.sharp_near("c", 2, F(1, 2), F(1, 2), None, 1.5) == (2, 2)


def test_an_exact_default_does_not_settle_the_sharp_value_where_the_floor_helps():
    default = factor("c", 5, "1/2")
    lower, upper = _near.sharp_near("c", 5, F(1, 2), F(1, 2), None, 1.5)
    assert default.kind == "exact" and 1.5 < lower < upper < default.value


@pytest.mark.parametrize(("sharp", "shared"), [(False, [0, 1, 1, 1]), (True, [0, 0, 0, 1])])
def test_which_sizes_share_a_factor(sharp, shared):
    def key(m):
        return lookup.shared_by("c", m, F(1, 5), F(1, 2), None, sharp)

    assert [key(m) == key(m + 1) for m in (3, 2999, 3000, 3001)] == shared
    assert factor("c", 3001, "1/5", sharp=sharp).value == factor("c", 3002, "1/5").value


def test_sizes_share_a_key_when_they_share_a_factor():
    def keys(floor):
        return [lookup.shared_by("c", m, F(1, 5), floor, None, False) for m in range(1100, 1200)]

    usual, factors = keys(F(1, 2)), [factor("c", m, "1/5") for m in range(1100, 1200)]
    assert [usual.index(x) for x in usual] == [factors.index(x) for x in factors]
    assert 1 < len(set(usual)) < 10
    assert len(set(keys(F(9999, 10000)))) == 100  # With a single s, no size is rounded.


def test_the_values_do_not_move():
    """Users' results depend on them, so a change must also raise the route in the cache's key."""
    asked = [("c", 50, "1/5", None), ("c", 60, "1/5", 99), ("d", 20, "0.4729", None)]
    found = [factor(name, m, e, n=n, sharp=True) for name, m, e, n in asked]
    assert [(str(float(k.value)), k.how) for k in found] == [
        ("1.4146", "a proven bound, with the floor; largest near s = 37"),
        ("1.4192", "a proven bound, with the floor; largest near s = 46"),
        ("2.0837", "216,959 seeded draws, with the floor; largest near s = 13"),
    ]


def test_a_draw_is_never_kept_as_less_than_it_is():
    draws, sample = np.nextafter(np.exp(np.arange(-9000, 0, 7) / 2048), 1), _Sample(Reach(1, 1, 0))
    sample.add(draws)
    assert np.all(np.repeat(sample.values, sample.counts.astype(int)) >= draws)


def course_of_a_race(m, least, failure):
    race, _ = exponential_race(m, least, failure, 1)
    course = []
    for _ in range(40):
        race.step(0.1)
        course += [min(race.upper, 1e9), race.likely, race.estimate, race.lower(), race.s]
    return [*course[:5], *course[45:50], *course[-5:], race.draws]


def simulated(name, m, n, floor):
    found = factor(name, m, "1/4", floor, n, exact=False, sharp=True)
    return [float(found.value), found.kind, found.how]


def near_the_sharp(name, m, value):
    return list(_near.sharp_near.__wrapped__(name, m, QUARTER, HALF, None, value))


QUARTER, HALF = F(1, 4), F(1, 2)
COURSES = {
    "race": lambda: course_of_a_race(40, 20, 1e-9),
    "race without a floor": lambda: course_of_a_race(5, 0, 0.1),
    "race with a high floor": lambda: course_of_a_race(400, 390.5, 1e-3),
    "proven": lambda: list(_sharp_c.proven(30, QUARTER, 15.0, None, 2.0)),
    "proven with a low floor": lambda: list(_sharp_c.proven(40, HALF, 1.5, 30, 1.9)),
    "d": lambda: simulated("d", 8, 7, "1/2"),
    "d with nothing to gain": lambda: simulated("d", 6, 5, "2/3"),
    "c with little to gain": lambda: simulated("c", 1000, None, "1/2"),
    "near c": lambda: list(_near.constant_near.__wrapped__("c", 120, QUARTER, None, 1.1)),
    "near 1": lambda: list(_near.constant_near.__wrapped__("c", 120, QUARTER, None, 1.0)),
    **{
        f"near the sharp {name} at {value}": partial(near_the_sharp, name, m, value)
        for name, m, values in [("c", 120, (1.0, 1.15, 1.24, 9)), ("d", 12, (2.4, 3.3))]
        for value in values
    },
}


@pytest.mark.long
@pytest.mark.parametrize("name", COURSES)
def test_the_way_to_a_bound_does_not_move(name):
    """The record is this code's own. It shows a change, and the tests above that it is right."""
    record = ROOT / "tests" / "stored" / f"sharp-route-{lookup._SHARP_ROUTE}.json"
    expected = json.loads(record.read_text("utf-8"))[name]
    near = [x if isinstance(x, str) else pytest.approx(x, rel=1e-10) for x in expected]
    assert COURSES[name]() == near

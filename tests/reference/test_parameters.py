"""Defaults, ranges and the conformal grid."""

from dataclasses import replace
from fractions import Fraction as F

import pytest

from minstorey.reference.display import fraction_text, number_text
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS, prepare
from minstorey.reference.parameters import check_proportion, default_epsilon
from minstorey.reference.types import Constant


def settle(method, m=100, n=None, **given):
    exact = {k: [F(x) for x in v] if k == "grid" else F(v) for k, v in given.items()}
    return prepare(method, m, n, exact, lambda *asked: Constant("c", F(7), "exact", asked))


@pytest.mark.parametrize(
    ("m", "n", "epsilon"),
    [
        (1, None, "1/2"),
        (16, None, "1/2"),
        (17, None, "0.4925"),
        (1000, None, "0.1778"),
        (10**7, None, "0.01778"),
        (1000, 5000, "0.4217"),
        (5000, 1000, "0.4217"),
    ],
)
def test_default_epsilon(m, n, epsilon):
    assert default_epsilon(m, n) == settle("ims", m, n).parameters["epsilon"] == F(epsilon)


def test_a_method_knows_its_function_and_parameters():
    method = replace(METHODS["interval-storey"])  # A copy has nothing cached.
    assert method.function == "interval_storey"
    assert method.parameters == {"lam": True, "mu": True, "kappa": False}
    assert (settle("bh").m, settle("bh").constant) == (100, None)


def test_defaults():
    assert str(settle("adaptive-storey", 134).parameters["grid"]).startswith("5 points")
    assert settle("ms").parameters == {"epsilon": F(1, 5), "floor": F(1, 2), "constant": 7}
    assert settle("ims", 16, 9, floor="1/4").constant.how == ("d", 16, F(1, 2), F(1, 4), 9)
    assert settle("ms", constant=3).constant == Constant("c", 3, "given", "given by the caller")
    assert settle("oracle", pi0=0).parameters == {"pi0": 0, "kappa": 1}
    assert settle("storey").arguments == {"lam": F(1, 2), "conformal": False}
    assert settle("interval-storey", lam="1/4", mu=1).parameters["kappa"] == F(1, 4)
    assert settle("adaptive-storey").parameters["kappa"] == F(1, 5)
    assert str(settle("adaptive-storey").parameters["grid"]) == "1/5, 2/5, 3/5, 4/5"
    assert str(settle("adaptive-storey", 33).parameters["grid"]) == "1/5"
    assert str(settle("adaptive-storey", 1000).parameters["grid"]) == "31 points from 1/5 to 4/5"


@pytest.mark.parametrize(
    ("n", "lam", "snapped"),
    [
        (9, "1/2", "1/2"),
        (4, "1/2", "2/5"),
        (4, "0.51", "3/5"),
        (4, "0.01", "1/5"),
        (4, "0.99", "4/5"),
    ],
)
def test_lambda_moves_to_the_nearest_conformal_value(n, lam, snapped):
    assert settle("storey", n=n, lam=lam).arguments == {"lam": F(snapped), "conformal": True}


def test_other_parameters_on_the_conformal_grid():
    assert str(settle("adaptive-storey", n=3, grid=["0.2"]).parameters["grid"]) == "1/4"
    expected = {"lam": F(1, 5), "mu": 1, "kappa": F(1, 5)}
    assert (
        settle("interval-storey", n=4, lam="0.25", mu="0.95", kappa="0.25").parameters == expected
    )
    assert str(settle("adaptive-storey", n=9).parameters["grid"]) == "3/10, 2/5, 3/5, 4/5"
    grid = settle("adaptive-storey", n=2, grid=["0.2", "0.3", "0.99"]).parameters["grid"]
    assert str(grid) == "1/3, 2/3"
    assert settle("adaptive-storey", n=9, kappa="0.1").parameters["kappa"] == F(1, 10)
    numerators = settle("adaptive-storey", grid=["0.2", "0.5"]).parameters["grid"].numerators
    assert [(type(x), x) for x in numerators] == [(int, 2), (int, 5)]
    assert str(settle("adaptive-storey", n=1).parameters["grid"]) == "1/2"


@pytest.mark.parametrize(
    ("method", "given", "message"),
    [
        ("holm", {}, "method = 'holm' is unknown; choose one of bh, by"),
        ("bh", {"lam": 1}, "bh does not take lam; it takes no parameters"),
        ("ms", {"kappa": 1}, "ms does not take kappa; it takes epsilon, floor, constant"),
        ("oracle", {}, "oracle needs a value for pi0"),
        ("oracle", {"pi0": "1.5"}, "pi0 = 1.5 must be 0, or from 1e-100 to 1$"),
        ("oracle", {"pi0": 1, "kappa": -1}, "kappa = -1 must"),
        ("storey", {"lam": 1}, "lam = 1 must be strictly between 0 and 1"),
        ("storey", {"lam": "1e-101"}, "lam = 1e-101 must be from 1e-100"),
        ("ms", {"epsilon": 0}, "epsilon = 0 must be strictly"),
        ("ms", {"floor": 1}, "floor = 1 must be strictly"),
        ("ms", {"constant": 0}, "constant = 0 must be positive"),
        ("ms", {"constant": "1.1e100"}, "must be positive, from 1e-100 to 1e100"),
        ("ims", {"epsilon": "1/3", "kappa": "0.7"}, "kappa = 0.7 .* 1 - epsilon = 2/3"),
        ("ims", {"constant": 0}, "constant = 0 must be positive"),
        ("interval-storey", {"lam": "0.5", "mu": "0.5"}, "mu = 0.5 must be above lam = 0.5; widen"),
        ("interval-storey", {"lam": 0, "mu": "0.5"}, "lam = 0 must"),
        ("interval-storey", {"lam": "0.5", "mu": 2}, "mu = 2 must"),
        ("interval-storey", {"n": 1, "lam": "0.4", "mu": "0.6"}, "multiples of 1/2"),
        ("interval-storey", {"lam": "0.5", "mu": 1, "kappa": "0.6"}, "kappa = 0.6 .* lam = 0.5"),
        ("adaptive-storey", {"grid": []}, "^grid is empty"),
        ("adaptive-storey", {"grid": ["0.5", 1]}, r"grid\[1\] = 1 must"),
        ("adaptive-storey", {"grid": ["0.5", "0.5"]}, r"grid\[1\] = 0.5 follows 0.5"),
        ("adaptive-storey", {"grid": ["0.1", "0.5"]}, "kappa = 0.2 .* first grid point, 0.1"),
        ("adaptive-storey", {"n": 1, "grid": ["0.7"], "kappa": "0.5"}, "lower kappa below 1/2"),
    ],
)
def test_refusals(method, given, message):
    with pytest.raises(InputError, match=message):
        settle(method, **given)


def test_the_ends_of_each_range_are_allowed():
    least, most = F(1, 10**100), 1 - F(1, 10**16)
    assert [check_proportion("x", x) for x in (least, most)] == [least, most]
    with pytest.raises(InputError, match="1 - 1e-16"):
        check_proportion("x", most + least)
    assert settle("interval-storey", lam=least, mu=2 * least).parameters["kappa"] == least
    assert [settle("ms", constant=x).constant.value for x in (least, 1 / least)] == [
        least,
        1 / least,
    ]


def test_numbers_as_text():
    assert [number_text(F(x)) for x in ("1/3", "0.125", "7", "1e-400")] == [
        "1/3",
        "0.125",
        "7",
        "1e-400",
    ]
    assert F(number_text(F(1, 2**200))) == F(1, 2**200) and "/" not in number_text(F(1, 2**200))
    assert fraction_text(F(1, 10**5000)) == "1/1" + "0" * 5000
    assert fraction_text(F(3)) == "3"

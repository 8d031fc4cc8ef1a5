"""A test of the data against the floor: are fewer tests null than it allows?

With s valid and independent nulls, #{p > λ} is at least a binomial of s and 1 − λ. Conformal
p-values share their calibration scores, which makes it a Beta-binomial. The count is tested at 19
values of λ, so a list with the floor's share of nulls is flagged at most once in 1,000.
"""

from functools import cache
from math import ceil, exp, lgamma, log

import numpy as np
from numpy.typing import NDArray

from minstorey._input.doubts import ALL_TESTS, Doubt, NoGuarantee
from minstorey.fast._kernels.tails import STEPS, thinnest_tail
from minstorey.fast.family import read_only
from minstorey.reference.methods import Method

FLOOR = 0.5
_LEVEL = 1e-3
_SAMPLE = 2000


def is_low(pi0: float, method: Method) -> bool:
    """Whether an estimate is low enough for the list to be worth testing.

    That of two stages counts only the signals that it is sure of.
    """
    return pi0 <= (0.9 if method.two_stage else 1.1 * FLOOR)


def has_few_nulls(p: NDArray[np.float64], n: int | None, families: int) -> bool:
    """Whether one family, picked in any way from so many, has too few large p-values."""
    # A sample says where to look, and only a count of the whole family decides.
    stride = 1 + p.size // _SAMPLE
    j, shortfall = thinnest_tail(read_only(p), stride, FLOOR)
    if shortfall < 2.5 * stride**0.5:  # The sample's own noise could explain it.
        return False
    grid = STEPS if n is None else n + 1
    rank = max(1, j * grid // STEPS)
    count = int(np.count_nonzero(p > rank / grid))
    chance = _at_most(count, ceil(FLOOR * p.size), grid - rank, rank, n is not None)
    return chance <= _LEVEL / (STEPS - 1) / families


def _at_most(count: int, nulls: int, high: int, low: int, conformal: bool) -> float:
    """A bound on the chance that at most `count` nulls fall on `high` steps and not on `low` ones.

    Both laws are log-concave, so the tail falls at least as fast as it does at its first step.
    """

    def log_chance(k: int) -> float:
        ways = lgamma(nulls + 1) - lgamma(k + 1) - lgamma(nulls - k + 1)
        if conformal:
            return ways + _log_beta(k + high, nulls - k + low) - _log_beta(high, low)
        return ways + k * log(high) + (nulls - k) * log(low) - nulls * log(high + low)

    if count >= nulls:
        return 1.0
    fall = exp(min(0.0, log_chance(count - 1) - log_chance(count))) if count else 0.0
    return exp(log_chance(count)) / (1 - fall) if fall < 1 else 1.0


def _log_beta(a: int, b: int) -> float:
    return lgamma(a) + lgamma(b) - lgamma(a + b)


@cache
def doubt(has_a_floor: bool, conformal: bool, several: bool) -> Doubt:
    """The question to the user, with what to do for either answer."""
    tests, found = ("test points", "novelties") if conformal else ("tests", "signals")
    yes = "nothing is wrong"
    if has_a_floor:
        yes = "give floor (--floor) 0.5, or a lower one that you chose before looking"
    no = (
        "the list was filtered, as by fold change, and there is no guarantee: analyse the whole "
        "list, or use the method by with the number of all tests as n_tests (--tests)"
    )
    if conformal:
        no = (
            "the calibration scores do not match the test scores, and there is no guarantee. Was "
            "the detector fitted on these calibration points, or have the data shifted? Calibrate "
            "on recent points that the detector has never seen"
        )
    text = (
        f"are most of your {tests} really {found}? There are too few large p-values"
        f"{' in one family' if several else ''} for half of them to be null. If they are, {yes}. "
        f"If not, {no}"
    )
    proviso = "which is in doubt: most test points look novel" if conformal else ALL_TESTS
    return Doubt(NoGuarantee(text), proviso)

"""The wording of notes and messages that no field of the report holds."""

import misleading
import numpy as np
import pytest
from ports import ms_with, ours
from scipy.stats import false_discovery_control
from subjects import bh, counts

from minstorey import audit

QUICK = {"budget": 20, "max_size": 50}
SEARCH = {"method": "any", "budget": 20}


def fixes_lambda(p, alpha):
    return bh(p, alpha * len(p) * 0.2 / (1 + np.sum(p > 0.8)))


def has_a_hidden_default(p, alpha, lam=None):
    lam = lam or 0.8
    return (1 + np.sum(p > lam)) / (len(p) * (1 - lam))


def needs_ten(p, alpha):
    assert len(p) >= 10, "too few"
    return bh(p, 1.5 * alpha)


def seeds_itself(p, alpha):
    """It would be sound if the number were drawn afresh."""
    if len(p) > 1:
        return bh(p, alpha)
    return [np.random.default_rng(3).random() < 2 * alpha * (p[0] < 0.5)]


def at_random(calibration, test, alpha, rng=np.random.default_rng(0)):  # noqa: B008
    return (counts(calibration, test) / len(calibration) <= alpha) & (rng.random() < 0.97)


def a_mean(m, epsilon, floor):
    return ours(m, epsilon, floor) * (1 + (-1) ** m / 100)


SAID = {
    "right on a 2-D array": (false_discovery_control, QUICK),
    "Its n was taken for the number of tests.": (
        misleading.n_is_the_number_of_tests,
        QUICK | {"method": "storey"},
    ),
    "fixes lam": (fixes_lambda, {"method": "storey"}),
    "lam acts as 0.8": (has_a_hidden_default, QUICK | {"method": "storey", "returns": "pi0"}),
    "A margin of 1.1%": (ms_with(a_mean), {"method": "ms", "budget": 20, "max_size": 200}),
    "could have missed an excess": (bh, SEARCH),
    "no FDR is shown": (lambda p, alpha: (p < 0.001) & (len(p) == 40), SEARCH),
    "too few": (needs_ten, SEARCH),
    "seeds its own generator": (seeds_itself, SEARCH),
    "with confidence": (at_random, SEARCH | {"takes": "scores"}),
}


@pytest.mark.parametrize("words", SAID)
@pytest.mark.long(but=["lam acts as 0.8", "seeds its own generator"])
def test_what_is_said(words):
    subject, options = SAID[words]
    assert words in str(audit(subject, **options))

"""Smoothed conformal p-values: each lies between the two ranks that enclose its score, and must be
no smaller than uniform there. That is tested without ties, and with ties of several sizes."""

from dataclasses import replace
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import Answer, ScoresQuestion
from minstorey.proofs_checks.audit._judging.exchanges import Interview
from minstorey.proofs_checks.audit._model.steps import Steps

_AT_ONCE, _CALLS = 1500, 4000
_FAILURE = 1e-9


class Smoothing(NamedTuple):
    """How its draws are too small, if they are; and where it smooths, if not everywhere."""

    flaw: str | None
    where: str = ""
    tested: bool = True


_UNTESTED = Smoothing(None, "their law was not tested", tested=False)


def law_of(interview: Interview, steps: Steps) -> Smoothing:
    """A test of whether smoothed p-values are uniform. A flaw is an excess beyond the DKW bound."""
    if not interview.can_ask:
        return _UNTESTED
    varies = []
    for tied in (0, 1, 3):
        calls = [_places(interview, steps, tied, _AT_ONCE, i) for i in range(4)]
        if np.unique(calls[0]).size < 10:  # One draw serves a whole call, if any is made.
            calls = [_places(interview, steps, tied, 1, i) for i in range(_CALLS)]
        elif np.array_equal(np.sort(calls[0]), np.sort(calls[1])):  # Each call has the same seed.
            calls = calls[:1]
        places = np.sort(np.concatenate(calls))
        if not places.size:
            return _UNTESTED
        varies.append(places[0] < 1 - 1e-3)
        excess = np.arange(1, places.size + 1) / places.size - places
        if excess.max() > sqrt(-log(_FAILURE) / (2 * places.size)):
            i = int(excess.argmax())
            ties = (
                f"when a score is tied with {tied} calibration score(s)" if tied else "without ties"
            )
            return Smoothing(
                f"its p-values lie between the right ranks, but not uniformly: {ties}, "
                f"{excess[i] + places[i]:.0%} are in the lowest {max(0.01, places[i]):.0%} "
                "of their range"
            )
    if varies[:1] == [False]:
        return Smoothing(None, "only where scores are tied")
    return Smoothing(None, "" if any(varies[1:]) else "only where scores are not tied")


def _places(interview: Interview, steps: Steps, tied: int, count: int, variation: int) -> Answer:
    """Where in its range each of `count` p-values lies, from 0 to 1. No two test scores are equal,
    so that even ties broken at random give independent draws."""
    test = np.arange(count) + variation / _CALLS
    calibration = np.append(
        np.repeat(test, tied), [-1.5, *(count + 1.5 + np.arange(variation % 7))]
    )
    shuffled = np.random.RandomState(variation).permutation(calibration)
    question = ScoresQuestion(tuple(shuffled.tolist()), tuple(test.tolist()))
    answer = interview.answer(question)
    if answer is None:
        return np.empty(0)
    low, high = (question.predicted(x) for x in (replace(steps, tie_weight=0, plus=0), steps))
    return ((answer - low) / (high - low)).round(9)

"""Smoothed conformal p-values: each lies between the two ranks that enclose its score, and must be
no smaller than uniform there. That is tested without ties, and with ties of several sizes."""

from dataclasses import replace
from math import log, sqrt
from typing import Literal, NamedTuple

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import Answer, ScoresQuestion
from minstorey.proofs_checks.audit._judging.responses import Responses
from minstorey.proofs_checks.audit._model.steps import Algorithm

_AT_ONCE, _CALLS = 1500, 4000
_FAILURE = 1e-9


class NotUniform(NamedTuple):
    """With `tied` equal calibration scores, this `share` lies in the `lowest` part of the range."""

    tied: int
    share: float
    lowest: float


Where = Literal["everywhere", "tied", "untied", "nowhere"]


def law_of(responses: Responses, steps: Algorithm) -> NotUniform | Where | None:
    """An excess beyond the DKW bound; or else where it smooths; or None if that was not tested."""
    if not responses.can_ask:
        return None
    varies = []
    for tied in (0, 1, 3):
        calls = [_places(responses, steps, tied, _AT_ONCE, i) for i in range(4)]
        if np.unique(calls[0]).size < 10:  # One draw serves a whole call, if any is made.
            calls = [_places(responses, steps, tied, 1, i) for i in range(_CALLS)]
        elif np.array_equal(np.sort(calls[0]), np.sort(calls[1])):  # Each call has the same seed.
            calls = calls[:1]
        places = np.sort(np.concatenate(calls))
        if not places.size:
            return None
        varies.append(places[0] < 0.9)  # Values that are just a little too small are not drawn.
        excess = np.arange(1, places.size + 1) / places.size - places
        if excess.max() > sqrt(-log(_FAILURE) / (2 * places.size)):
            i = int(excess.argmax())
            return NotUniform(tied, excess[i] + places[i], places[i])
    if not varies[0]:
        return "tied" if any(varies) else "nowhere"
    return "everywhere" if any(varies[1:]) else "untied"


def _places(
    responses: Responses, steps: Algorithm, tied: int, count: int, variation: int
) -> Answer:
    """Where in its range each of `count` p-values lies, from 0 to 1. No two test scores are equal,
    so that even ties broken at random give independent draws."""
    test = np.arange(count) + variation / _CALLS
    calibration = np.append(
        np.repeat(test, tied), [-1.5, *(count + 1.5 + np.arange(variation % 7))]
    )
    shuffled = np.random.RandomState(variation).permutation(calibration)
    question = ScoresQuestion(tuple(shuffled.tolist()), tuple(test.tolist()))
    answer = responses.answer(question)
    if answer is None:
        return np.empty(0)
    low, high = (question.predicted(x) for x in (replace(steps, tie_weight=0, plus=0), steps))
    return ((answer - low) / (high - low)).round(9)

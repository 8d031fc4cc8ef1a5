"""Smoothed conformal p-values: each lies between the two ranks that enclose its score, and must be
no smaller than uniform there. That is tested without ties, and with ties of several sizes."""

from math import log, sqrt
from typing import Literal, NamedTuple

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import (
    DOUBLE,
    SINGLE,
    Answer,
    Grade,
    ScoresQuestion,
)
from minstorey.proofs_checks.audit._judging.fitting import Fitter
from minstorey.proofs_checks.audit._judging.models import Model, models
from minstorey.proofs_checks.audit._judging.responses import Responses
from minstorey.proofs_checks.audit._model.steps import Algorithm
from minstorey.proofs_checks.audit.catalogue import CATALOGUE

_AT_ONCE, _CALLS = 1500, 4000
_FAILURE = 1e-9
_ASKED_AGAIN = 40
SMOOTHED = next(models([[CATALOGUE["smoothed"]]]))


class NotUniform(NamedTuple):
    """With `tied` equal calibration scores, this `share` lies in the `lowest` part of the range."""

    tied: int
    share: float
    lowest: float


Where = Literal["everywhere", "tied", "untied", "nowhere"]


class Smoothing(NamedTuple):
    """Its answers lie in the range of smoothed ones. `law` is None if that was not tested."""

    model: Model
    law: NotUniform | Where | None


def of(fitter: Fitter) -> Smoothing | None:
    """How it smooths, if that accounts for every answer."""
    responses = fitter.responses
    if responses.method == "conformal":
        turned = next(models([[*SMOOTHED.variants, CATALOGUE["reversed-direction"]]]))
        for model in fitter.fitting([SMOOTHED, turned], SINGLE):
            if (law := law_of(responses, model.steps)) != "nowhere":
                return Smoothing(model, law)
    elif responses.of_scores and any(fitter.fitting([SMOOTHED], DOUBLE)) and _draws(responses):
        return Smoothing(SMOOTHED, None)
    return None


def _draws(responses: Responses) -> bool:
    """Whether a selection changes when it is asked again, or when its test scores are reversed."""
    for each in responses.having(Grade.DIFFERS)[:_ASKED_AGAIN]:
        again = responses.answer(each.question)
        turned = responses.answer(each.question.with_values(each.question.values[::-1]))
        for other in (again, None if turned is None else turned[::-1]):
            if other is not None and each.answer is not None and (other != each.answer).any():
                return True
    return False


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
    low, high = question.modelled(steps)
    return ((answer - low) / (high - low)).round(9)

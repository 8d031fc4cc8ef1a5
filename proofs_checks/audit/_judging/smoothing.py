"""Smoothed conformal p-values: each must be uniform between the two ranks that enclose it."""

from math import log, sqrt

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import Answer, ScoresQuestion
from minstorey.proofs_checks.audit._judging.exchanges import Exchange, Interview
from minstorey.proofs_checks.audit._judging.naming import Flags

_AT_ONCE, _CALLS = 3000, 1500
_FAILURE = 1e-9


def too_small(interview: Interview, flags: Flags) -> tuple[str, Exchange] | None:
    """If its draws are stochastically below uniform, beyond the DKW bound: how, and an example."""
    varies = False
    for tied in (0, _AT_ONCE, 2):
        places, found = _places(interview, flags, tied, _AT_ONCE if tied != 2 else 1)
        # Ties broken at random rest on one draw for the calibration set, which adds its own noise.
        noise = _dkw(places.size) + (_dkw(tied) if tied > 2 else 0)
        if np.unique(places).size >= 10:
            varies = True
        else:  # One draw serves a whole call, if any is made.
            draws = [_places(interview, flags, min(tied, 2), 1, i)[0] for i in range(_CALLS)]
            places, noise = np.concatenate(draws), _dkw(_CALLS)
            if tied == 2 and varies and np.unique(places).size < 10:
                continue  # Each call starts from the same seed.
        if found is None or not places.size:
            continue
        ordered = np.sort(places)
        excess = np.arange(1, ordered.size + 1) / ordered.size - ordered
        if excess.max() > noise:
            i = int(excess.argmax())
            return (
                "its p-values lie between the right ranks, but not uniformly: "
                f"{excess[i] + ordered[i]:.0%} "
                f"are in the lowest {ordered[i]:.0%} of their range{', with ties' if tied else ''}"
            ), found
    return None


def _dkw(count: int) -> float:
    return sqrt(-log(_FAILURE) / (2 * max(1, count)))


def _places(
    interview: Interview, flags: Flags, tied: int, count: int, variation: int = 0
) -> tuple[Answer, Exchange | None]:
    """Where in its range each of `count` p-values lies, from 0 to 1."""
    calibration = np.array([*[0.0] * tied, -1.0, *np.arange(1, 3 + variation % 7)])
    test = np.zeros(count) if tied else (np.arange(count) + 1) / (count + 1) + variation / 1e7
    shuffled = np.random.RandomState(variation).permutation(calibration)
    question = ScoresQuestion(tuple(shuffled.tolist()), tuple(test.tolist()))
    found = interview.put(question)
    if found is None or found.answer is None:
        return np.empty(0), None
    direction = flags & {"reversed-direction"}
    low = question.predicted(direction | {"ties-dropped", "conformal-no-plus-one"})
    return ((found.answer - low) / (question.predicted(direction) - low)).round(9), found

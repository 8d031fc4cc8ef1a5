"""A digest of how a subject fails, so that a known failure does not cover a new one.

Users have stored these. So all that goes into one is frozen: the texts here, and the start of each
`MisbehaviourError`'s message.
"""

import hashlib
from collections.abc import Iterable

import numpy as np

from minstorey.proofs_checks._subject.faults import Misbehaviour
from minstorey.proofs_checks.audit._asking.questions import Grade
from minstorey.proofs_checks.audit._judging.responses import Outcome, Response
from minstorey.proofs_checks.audit._judging.statements import IsRight, RightAbove, RightUpTo
from minstorey.reference.methods import METHODS


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def of_outcome(outcome: Outcome, fixed: Iterable[Response | None], *more: object) -> str:
    """A digest of which fixed questions have this outcome, and of their answers to four digits."""
    those = [(i, each) for i, each in enumerate(fixed) if each and each.shows(outcome)]
    return digest([(i, _coarse(each, outcome)) for i, each in those], *more)


def of_wrong_answers(fixed: list[Response | None], onset: str | None, explained: bool) -> list[str]:
    """The digest, and any other that the same answers can have had: with its onset, and without."""
    marks = dict.fromkeys([None, onset] if explained else [onset, None])
    return [of_outcome(Grade.DIFFERS, fixed, each) for each in marks]


def of_onset(measured: IsRight | None, method: str) -> str | None:
    """What a digest holds of the size or the magnitude at which a fault starts."""
    if isinstance(measured, RightAbove):
        return f"it is wrong below p = 1e-{measured.exponent}"
    if isinstance(measured, RightUpTo):
        size = "m = " if method in METHODS else "a sample of "
        return (
            f"it is right up to {size}{measured.within.most:,}, and wrong at {measured.wrong_at:,}"
        )
    return None


def _coarse(response: Response, outcome: Outcome) -> object:
    if outcome == Misbehaviour.MODIFIES:
        return "changed the array that it was given"
    if response.answer is None:
        return response.message.partition(":")[0].rstrip("0123456789")
    # The odd factor keeps short decimals away from the edges of the rounding.
    return [f"{x:.3e}" for x in np.asarray(response.answer * 1.0123456789).tolist()]

"""Whether a subject's answers confirm the reading under which they were judged."""

from enum import IntEnum

from minstorey.proofs_checks.audit._asking.questions import Grade, MethodQuestion
from minstorey.proofs_checks.audit._judging.fitting import Fit
from minstorey.proofs_checks.audit._judging.judging import Judged
from minstorey.proofs_checks.audit._judging.responses import Response
from minstorey.proofs_checks.audit._judging.statements import HANDFUL

# A model that changes one of these steps may be another usual procedure, such as Bonferroni's.
_ANOTHER_PROCEDURE = {"ratio", "harmonic", "alpha"}


class Likeness(IntEnum):
    """How like the method a subject's answers are. Each level implies those before it."""

    NO_ANSWERS = 0
    UNLIKE = 1
    IN_PART = 2
    """Most of its telling answers are right, or they are those of another procedure."""
    BUT_FOR_A_MISTAKE = 3
    """A model of a mistake in this method fits them all."""
    THE_METHOD = 4
    """The reference, with or without named variants, fits them all."""


def likeness(judged: Judged, explanation: Fit | None) -> Likeness:
    """`explanation` is that of its wrong answers, if one was found."""
    answered = judged.responses.answered
    if not answered:
        return Likeness.NO_ANSWERS
    if judged.is_the_method or judged.smoothing or judged.responses.returns == "constant":
        return Likeness.THE_METHOD
    shown = bool(explanation and explanation.tested and explanation.tested.support >= HANDFUL)
    if explanation and shown and not explanation.model.steps.changes().keys() & _ANOTHER_PROCEDURE:
        return Likeness.BUT_FOR_A_MISTAKE
    telling = list(filter(_is_telling, answered))
    right = sum(each.outcome != Grade.DIFFERS for each in telling)
    mostly_right = right >= max(HANDFUL, len(telling) / 2)
    return Likeness.IN_PART if shown or mostly_right else Likeness.UNLIKE


def _is_telling(response: Response) -> bool:
    """Any function can hit on rejecting everything, or nothing."""
    question = response.question
    if isinstance(question, MethodQuestion) and question.returns == "rejected":
        return 0 < question.count < question.size
    return True

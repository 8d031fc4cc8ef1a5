"""Putting a question to a subject."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError
from minstorey.proofs_checks._subject.protocol import encode, spelt_for_any_parser
from minstorey.proofs_checks._subject.reading import as_numbers
from minstorey.proofs_checks._subject.subjects import Answer, Reply, Subject
from minstorey.proofs_checks.audit._asking.questions import Grade, Question

_REMEMBERED = 1500
_REREAD_UP_TO = 6000  # Larger questions have no close calls.


def ask(subject: Subject, question: Question) -> Reply:
    """A well-formed answer, or none if the subject skips the case.

    A program that is wrong is asked again, if it may have misread a number.
    """
    if subject.call.scale != "p" and min(question.values) < 1e-300:
        return Reply(None)  # No finite number stands for 0.
    remember(subject, question)
    reply = _reply(subject, question)
    if subject.signature is not None or question.size > _REREAD_UP_TO or _is_fine(reply, question):
        return reply
    if encode(question.request, spelt_for_any_parser) == encode(question.request):
        return reply
    again = _reply(subject.called_as(replace(subject.call, long_decimals=True)), question)
    return again if again.numbers is not None and _is_fine(again, question) else reply


def _reply(subject: Subject, question: Question) -> Reply:
    numbers, modified = subject.reply(question.request)
    return Reply(None if numbers is None else well_formed(numbers, question), modified)


def _is_fine(reply: Reply, question: Question) -> bool:
    return reply.numbers is None or question.grade(reply.numbers) != Grade.DIFFERS


def remember(subject: Subject, question: Question) -> None:
    if len(subject.log.asked) < _REMEMBERED:
        subject.log.asked.append((subject.call, question))


def history(subject: Subject) -> list[Question]:
    """The first questions that it was asked in this way."""
    return [question for call, question in subject.log.asked if call == subject.call]


def replay(
    subject: Subject, questions: Sequence[Question]
) -> list[Answer | MisbehaviourError | None]:
    """What comes of each question in a copy from before its first call; empty without one."""
    outcomes = subject.code.replay(subject, [each.request for each in questions]) or []
    for i, outcome in enumerate(outcomes):
        if isinstance(outcome, np.ndarray):
            try:
                outcomes[i] = well_formed(outcome, questions[i])
            except MisbehaviourError as error:
                outcomes[i] = error
    return outcomes


def well_formed(raw: Any, question: Question) -> Answer:
    """The answer as an array of the right length and kind."""
    answer, returns = as_numbers(raw), question.request["returns"]
    if answer.size != question.expected.size:
        raise MisbehaviourError(
            Misbehaviour.WRONG_LENGTH,
            f"returned {answer.size} value(s), not {question.expected.size}",
        )
    if np.isnan(answer).any():
        raise MisbehaviourError(
            Misbehaviour.NAN, f"returned NaN at index {np.isnan(answer).argmax()}"
        )
    if returns == "rejected" and not np.isin(answer, (0, 1)).all():
        raise MisbehaviourError(
            Misbehaviour.WRONG_TYPE,
            f"returned {answer[:5].tolist()}, not booleans; "
            "if these are adjusted p-values, audit them as such",
        )
    return answer

"""Statements about a subject, and the gate that tests each one before it may be printed.

A statement says what the subject does on every input in a range. It passes the gate only if no
answer so far contradicts it, and neither does any answer to fresh inputs that could.
"""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import DOUBLE, Answer, Match, Question
from minstorey.proofs_checks.audit._judging.exchanges import Exchange, Interview
from minstorey.proofs_checks.audit._judging.ranges import EVERYWHERE, UNTIED, Range
from minstorey.proofs_checks.audit._model.models import Model

_FRESH = 30
_HANDFUL = 10


class Clause(NamedTuple):
    """A part of a statement: whether an input could refute it, and whether an answer shows it."""

    tested_by: Callable[[Question], bool] = lambda _: True
    shown_by: Callable[[Exchange], bool] = lambda _: True


class Statement(NamedTuple):
    words: str
    within: Range
    holds: Callable[[Exchange], bool]
    parts: Sequence[Clause] = (Clause(),)
    of_answers: bool = False  # It says nothing of the calls that fail.


def gate(interview: Interview, statement: Statement) -> str | None:
    """The statement's words if it survives, with a caveat if few answers show it."""
    relevant = [each for each in interview.exchanges if statement.within.has(each.question)]
    if not all(map(statement.holds, relevant)):
        return None
    for number, part in enumerate(statement.parts):
        fresh = interview.fresh(f"{number} {statement.words}", *statement.within[3:])
        telling = (x for x in fresh if statement.within.has(x) and part.tested_by(x))
        for found in filter(None, map(interview.put, islice(telling, _FRESH))):
            interview.keep(found)
            relevant.append(found)
            if not statement.holds(found):
                return None
    support = min(
        len(list(islice(filter(x.shown_by, relevant), _HANDFUL))) for x in statement.parts
    )
    if support == 0:
        return None
    few = f" (this rests on only {support} answer{'s' * (support > 1)})"
    fails = statement.of_answers and any(each.answer is None for each in relevant)
    return "where it answers, " * fails + statement.words + few * (support < _HANDFUL)


def behaves_like(model: Model, near: float = DOUBLE, within: Range = EVERYWHERE) -> Statement:
    """The statement that the subject behaves like a model.

    Each variant must change some answer, given the others. A call that fails says nothing.
    """

    def part(rival: Model) -> Clause:
        def tested_by(question: Question) -> bool:
            ours, theirs = question.predicted(model.steps), question.predicted(rival.steps)
            return (
                ours is not None and theirs is not None and not np.allclose(ours, theirs, 1e-7, 0)
            )

        def shown_by(each: Exchange) -> bool:
            """Whether an exchange is evidence. One on which the model leaves its answer open is
            not.
            """
            telling = each.fits(rival.steps, near) is Match.NO
            return telling and each.question.predicted(model.steps) is not None

        return Clause(tested_by, shown_by)

    conditions = [
        UNTIED.words * (model.steps.ties_unknown and within.words != UNTIED.words),
        within.words,
    ]
    return Statement(
        "".join(f"{each}, " for each in conditions if each)
        + f"it behaves like code that {model.words}",
        within,
        lambda each: not each.rules_out(model.steps, near),
        [part(model.without(each)) for each in model.variants],
        of_answers=True,
    )


def is_right(words: str, within: Range) -> Statement:
    """The statement that the subject is right in a range. A call that fails refutes it."""
    return Statement(words, within, lambda each: each.outcome in ("exact", "rounding"))


def always_fails(kind: str, within: Range) -> Statement:
    return Statement(f"it does so on every input {within.words}", within, lambda x: x.shows(kind))


def always_rejects(everything: bool, within: Range) -> Statement:
    """The statement that the subject always rejects in a certain way.

    Near ties are left out, since the right answer may be another there.
    """

    def holds(each: Exchange) -> bool:
        if each.answer is None or len({x.sum() for x in each.question.rivals()}) > 1:
            return True
        return bool(np.all(each.answer == everything))

    words = f"the subject rejects {'everything' if everything else 'nothing'} whenever that is so"
    return Statement(
        words, within, holds, [Clause(shown_by=lambda x: x.outcome == "differs")], True
    )


def wrong_only_at(words: str, marked: Callable[[Answer], Any], value: float | None) -> Statement:
    """The statement that only the `marked` entries of an input get wrong answers.

    Given a `value`, it also says that they all get that value.
    """

    def holds(each: Exchange) -> bool:
        if each.answer is None:
            return True
        there = marked(np.array(each.question.values))
        elsewhere = each.outcome == "differs" and each.question.harm(each.answer)[~there].any()
        return not elsewhere and (value is None or bool(np.all(each.answer[there] == value)))

    return Statement(
        words, EVERYWHERE, holds, [Clause(shown_by=lambda x: x.outcome == "differs")], True
    )

"""The simplest input that shows a fault, and a snippet that was seen to show it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import Answer, Question
from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError
from minstorey.proofs_checks.audit._calling.subjects import Showing, well_formed
from minstorey.proofs_checks.audit._judging.exchanges import MODIFIES, Exchange, Interview, graded

_SHRINK_CALLS, _SHRINK_SECONDS, _SHRINK_UP_TO = 600, 4.0, 6000
Still = Callable[[Exchange], bool]


def shrink(interview: Interview, candidates: Sequence[Exchange], still: Still) -> Exchange:
    """The simplest input found that still shows the fault.

    If some candidate rejects too much, so does the result.
    """
    harmful, subject = [each for each in candidates if 1 in each.harms], interview.subject
    best = min(
        harmful or candidates,
        key=lambda each: (each.question.size, not each.question.recipe, each.question.simplicity),
    )
    if subject is None:
        return best
    deadline, calls, improved = subject.spent + _SHRINK_SECONDS, 0, True
    while improved and best.question.size <= _SHRINK_UP_TO and not best.question.recipe:
        improved = False
        for smaller in best.question.smaller():
            if not interview.alive or calls > _SHRINK_CALLS or subject.spent > deadline:
                return best
            question = interview.refit(smaller)
            if question is not None and question.simplicity < best.question.simplicity:
                calls += 1 + question.size // 500
                found = interview.put(question)
                if found and interview.alive and still(found) and (1 in found.harms or not harmful):
                    best, improved = found, True
                    break
    return best


def evidence(
    interview: Interview,
    best: Exchange,
    still: Still,
    before: Sequence[Question] = (),
    kind: str = "",
) -> dict[str, Any]:
    """The fields of a finding that show `best`, after the questions `before` it."""
    question, answer = best.question, best.answer
    actual = best.message if answer is None else plain(answer, interview.asks)
    place = None
    if answer is not None and answer.size > 24:  # Printing would hide the entry, or bury it.
        with np.errstate(invalid="ignore"):
            place = int(np.argmax(np.abs(answer - question.expected)))
    requests = [each.request for each in (*before, question)]
    showing = Showing(requests, question.recipe, place, kind == MODIFIES)
    # A snippet with earlier calls was run in a fresh copy. A fatal one was the subject's last call.
    seen = (
        bool(before)
        or not interview.alive
        or any(_shows(interview, showing, question, still) for _ in range(8))
    )
    return {
        "input": question.request,
        "expected": None if kind == MODIFIES else plain(question.expected, interview.asks),
        "actual": "changed the array that it was given" if kind == MODIFIES else actual,
        "snippet": interview.subject.snippet(showing) if interview.subject and seen else "",
    }


def _shows(interview: Interview, showing: Showing, question: Question, still: Still) -> bool:
    """Run the snippet, and judge what it prints."""
    if interview.subject is None:
        return False
    try:
        printed = interview.subject.printed_by(showing)
        if showing.input_afterwards:
            return bool(printed.all())
        return still(graded(question, well_formed(printed, question)))
    except MisbehaviourError as error:
        interview.alive = not error.fatal
        return still(Exchange(question, error.kind))


def plain(answer: Answer, returns: str) -> Any:
    """An answer that JSON can hold."""
    values = [
        str(x) if not np.isfinite(x) else bool(x) if returns == "rejected" else x
        for x in answer.tolist()
    ]
    return values[0] if returns in ("pi0", "constant") and values else values


def after_earlier_calls(
    interview: Interview, best: Exchange, still: Still
) -> tuple[list[Question], Exchange] | None:
    """Calls that lead a fresh copy of the subject to a fault; None if `best` needs none."""
    subject = interview.subject
    if subject is None:
        return None

    def first_fault(questions: list[Question]) -> tuple[list[Question], Exchange] | None:
        for i, outcome in enumerate(subject.replay(questions) or []):
            if isinstance(outcome, str):
                found = Exchange(questions[i], outcome, message=best.message)
            elif outcome is not None:
                found = graded(questions[i], outcome)
            if outcome is not None and still(found):
                return questions[:i], found
        return None

    alone = subject.replay([best.question])
    if not alone or isinstance(alone[0], str) != (best.answer is None):
        same = not alone  # With no fresh copy, there is nothing to go on.
    else:
        same = best.answer is None or np.array_equal(np.asarray(alone[0]), best.answer)
    if same:
        return None
    whole = first_fault([best.question] * 3) or first_fault(subject.history)
    if whole is None or len(whole[0]) < 2:
        return whole
    before, last = whole[0], whole[1].question
    alike = [each for each in before if each.size == last.size][:1]
    tries = [[*alike, last], [before[0], last], [before[-1], last], [last] * (len(before) + 1)]
    return next(filter(None, map(first_fault, tries)), whole)

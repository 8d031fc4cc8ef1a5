"""The simplest input that shows a fault, and a snippet that was seen to show it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError
from minstorey.proofs_checks._subject.subjects import SnippetPlan
from minstorey.proofs_checks.audit._asking.putting import history, replay, well_formed
from minstorey.proofs_checks.audit._asking.questions import Answer, MethodQuestion, Question
from minstorey.proofs_checks.audit._explaining.facts import Witness
from minstorey.proofs_checks.audit._judging.forms_of_input import Mishandled
from minstorey.proofs_checks.audit._judging.responses import Response, Responses, graded

_SHRINK_CALLS, _SHRINK_SECONDS, _SHRINK_UP_TO = 600, 4.0, 6000
Still = Callable[[Response], bool]


class Shown(NamedTuple):
    """A faulty answer with its witness, and whether a fresh subject gives it only after others."""

    response: Response
    witness: Witness
    needs_earlier_calls: bool


def simplest_witness(responses: Responses, candidates: Sequence[Response], still: Still) -> Witness:
    """The witness for the simplest input found that `still` shows the fault."""
    return witness_of(responses, shrink(responses, candidates, still), still)


def repeatable_witness(
    responses: Responses,
    candidates: Sequence[Response],
    still: Still,
    there: Response | None,
    kind: Misbehaviour | None = None,
) -> Shown:
    """One that a fresh copy of the subject repeats. It starts from `there`, if that is given."""
    best = there or shrink(responses, candidates, still)
    if best.question.recipe and best.question.size <= 24:  # Round numbers are then plainer.
        plainer = replace(best, question=best.question.with_values(best.question.values))
        best = shrink(responses, [plainer], still)
    if (
        responses.alive
        and kind != Misbehaviour.MODIFIES
        and (found := after_earlier_calls(responses, best, still))
    ):
        before, last = found
        return Shown(last, witness_of(responses, last, still, before, kind), True)
    return Shown(best, witness_of(responses, best, still, (), kind), False)


def at_our_constant(shown: Shown, returns: str) -> Shown:
    """For a subject that has no constant to speak of: the same witness, if it is one at ours."""
    question, answer = shown.response.question, shown.response.answer
    assert isinstance(question, MethodQuestion) and answer is not None
    params = {name: x for name, x in question.case.params.items() if name != "constant"}
    ours = replace(question, case=replace(question.case, params=params), constant_slack=0.0)
    response = graded(replace(ours, withheld=frozenset(["constant"])), answer)
    if not response.is_wrong():
        return shown
    request, expected = response.question.request, plain(ours.expected, returns)
    witness = replace(shown.witness, input=request, expected=expected)
    return shown._replace(response=response, witness=witness)


def witness_of_form(responses: Responses, outcome: Mishandled) -> Witness:
    """The witness for NaN, a matrix or a Series. JSON has no NaN, so its input holds None."""
    subject, request, wanted = outcome.called, outcome.request, SnippetPlan([outcome.request])
    try:
        again = responses.alive and np.array_equal(subject.printed_by(wanted), outcome.got, True)
    except MisbehaviourError as error:
        responses.alive, again = not error.fatal, not outcome.got.size
    snippet = subject.snippet(wanted) if again else ""
    return Witness(
        request | {"p": [None if x != x else x for x in request["p"]]},
        plain(outcome.right, responses.asks),
        plain(outcome.got, responses.asks),
        snippet,
    )


def shrink(responses: Responses, candidates: Sequence[Response], still: Still) -> Response:
    """The simplest input found that still shows the fault.

    If some candidate is clearly wrong, so is the result; and likewise if one rejects too much.
    """
    clear = any(each.clear_harms for each in candidates)

    def harms(each: Response) -> set[int]:
        return each.clear_harms if clear else each.harms

    wanted = {1} & {harm for each in candidates for harm in harms(each)}

    def as_bad(each: Response) -> bool:
        return wanted <= harms(each) and (bool(harms(each)) or not clear)

    subject = responses.subject
    best = min(
        filter(as_bad, candidates),
        key=lambda each: (each.question.size, not each.question.recipe, each.question.simplicity),
    )
    if subject is None:
        return best
    deadline, calls, improved = subject.log.spent + _SHRINK_SECONDS, 0, True
    while improved and best.question.size <= _SHRINK_UP_TO and not best.question.recipe:
        improved = False
        for smaller in best.question.smaller():
            if not responses.alive or calls > _SHRINK_CALLS or subject.log.spent > deadline:
                return best
            question = responses.refit(smaller)
            if question is not None and question.simplicity < best.question.simplicity:
                calls += 1 + question.size // 500
                found = responses.put(question)
                if found and responses.alive and still(found) and as_bad(found):
                    best, improved = found, True
                    break
    return best


def witness_of(
    responses: Responses,
    best: Response,
    still: Still,
    before: Sequence[Question] = (),
    kind: Misbehaviour | None = None,
) -> Witness:
    """The witness that shows `best`, after the questions `before` it."""
    question, answer = best.question, best.answer
    actual = best.message if answer is None else plain(answer, responses.asks)
    place = None
    if answer is not None and answer.size > 24:  # Printing would hide the entry, or bury it.
        with np.errstate(invalid="ignore"):
            place = int(np.argmax(np.abs(answer - question.expected)))
    requests = [each.request for each in (*before, question)]
    wanted = SnippetPlan(requests, question.recipe, place, kind == Misbehaviour.MODIFIES)
    # A snippet with earlier calls was run in a fresh copy. A fatal one was the subject's last call.
    seen = (
        bool(before)
        or not responses.alive
        or any(_shows(responses, wanted, question, still) for _ in range(8))
    )
    snippet = responses.subject.snippet(wanted) if responses.subject and seen else ""
    if kind == Misbehaviour.MODIFIES:
        return Witness(question.request, None, "changed the array that it was given", snippet)
    return Witness(question.request, plain(question.expected, responses.asks), actual, snippet)


def _shows(responses: Responses, wanted: SnippetPlan, question: Question, still: Still) -> bool:
    """Run the snippet, and judge what it prints."""
    if responses.subject is None:
        return False
    try:
        printed = responses.subject.printed_by(wanted)
        if wanted.input_afterwards:
            return bool(printed.all())
        return still(graded(question, well_formed(printed, question)))
    except MisbehaviourError as error:
        responses.alive = not error.fatal
        return still(Response(question, error.kind))


def plain(answer: Answer, returns: str) -> Any:
    """An answer that JSON can hold."""
    values = [
        str(x) if not np.isfinite(x) else bool(x) if returns == "rejected" else x
        for x in answer.tolist()
    ]
    return values[0] if returns in ("pi0", "constant") and values else values


def after_earlier_calls(
    responses: Responses, best: Response, still: Still
) -> tuple[list[Question], Response] | None:
    """Calls that lead a fresh copy of the subject to a fault; None if `best` needs none."""
    subject = responses.subject
    if subject is None:
        return None

    def first_fault(questions: list[Question]) -> tuple[list[Question], Response] | None:
        for i, outcome in enumerate(replay(subject, questions)):
            if isinstance(outcome, MisbehaviourError):
                found = Response(questions[i], outcome.kind, message=best.message)
            elif outcome is not None:
                found = graded(questions[i], outcome)
            if outcome is not None and still(found):
                return questions[:i], found
        return None

    alone = replay(subject, [best.question])
    if not alone or isinstance(alone[0], MisbehaviourError) != (best.answer is None):
        same = not alone  # With no fresh copy, there is nothing to go on.
    else:
        same = best.answer is None or np.array_equal(np.asarray(alone[0]), best.answer)
    if same:
        return None
    whole = first_fault([best.question] * 3) or first_fault(history(subject))
    if whole is None or len(whole[0]) < 2:
        return whole
    before, last = whole[0], whole[1].question
    alike = [each for each in before if each.size == last.size][:1]
    tries = [[*alike, last], [before[0], last], [before[-1], last], [last] * (len(before) + 1)]
    return next(filter(None, map(first_fault, tries)), whole)

"""What can be said of wrong answers without a model: where they are, and what one looks like."""

from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import (
    SINGLE,
    Answer,
    Grade,
    MethodQuestion,
    Question,
    between,
)
from minstorey.proofs_checks.audit._explaining import measuring
from minstorey.proofs_checks.audit._explaining.facts import (
    Flaw,
    LevelByHand,
    StepUpByHand,
)
from minstorey.proofs_checks.audit._judging import statements
from minstorey.proofs_checks.audit._judging.responses import SMALL, Outcome, Response, Responses
from minstorey.proofs_checks.audit._judging.statements import IsRight, Range, Tested, tested

_LOOKED_AT = 40
_TINY = 1e-5


def broken_law(responses: Responses, wrong: list[Response]) -> Flaw | None:
    """The first law of right answers that one of the subject's own answers breaks."""
    some = sorted(wrong, key=lambda each: each.question.size)
    some = [each for each in some[:: 1 + len(some) // _LOOKED_AT] if each.question.size <= 300]
    pairs = [(each.question, each.answer) for each in some if each.answer is not None]

    def differs(question: Question, answer: Answer) -> bool:
        noisy = responses.parameters is not None and responses.parameters.own_constant
        again = None if noisy else responses.answer(question)
        return again is not None and not between(again, [answer], SINGLE)

    if any(differs(*each) for each in pairs):
        return Flaw.UNREPEATABLE
    if responses.asks == "pi0":
        return None
    for question, answer in pairs:
        order, values = np.argsort(question.values), np.sort(question.values)
        if not question.has_ties and differs(question.with_values(values), answer[order]):
            return Flaw.DEPENDS_ON_ORDER
        rises = np.diff(answer[order]) * (1 if responses.asks == "adjusted" else -1)
        apart, tied = np.abs(rises) > 1e-6 * np.abs(answer[order][1:]), np.diff(values) == 0
        if (apart & ~tied & (rises < 0)).any():
            return Flaw.NOT_MONOTONE
        if (apart & tied).any():
            return Flaw.SPLITS_TIES
    return None


class Onset(NamedTuple):
    """Where a fault starts.

    Attributes:
        said: The statement that the subject is right elsewhere, if that passed its test.
        measured: That statement, whether it passed or not, if a boundary was measured.
        there: A faulty answer at the boundary.
    """

    said: Tested | None = None
    measured: IsRight | None = None
    there: Response | None = None


def onset(responses: Responses, kind: Outcome) -> Onset:
    """The size up to which the subject is right, or the magnitude above which it is."""
    those, parameters = responses.having(kind), responses.parameters

    def bad(each: Response) -> bool:
        return each.shows(kind)

    if found := _onset_in_size(responses, bad):
        return found
    if parameters is None or None not in parameters.ns:
        return Onset()
    if _needs_tiny_values(those) and (magnitude := measuring.first_magnitude(responses, bad)):
        first, there = magnitude
        statement = statements.RightAbove(Range(lowest=float(f"1e-{first - 1}")), first - 1)
        return Onset(tested(responses, statement), statement, there)
    return Onset()


def onset_beyond_float32(responses: Responses) -> Onset:
    """The sizes up to which the subject is right, but for the rounding of float32."""
    found = _onset_in_size(responses, lambda x: x.is_wrong(in_float32=True), in_float32=True)
    return found or Onset()


def _onset_in_size(
    responses: Responses, bad: measuring.Test, in_float32: bool = False
) -> Onset | None:
    """None if the fault does not need a large input."""
    smallest = min(each.question.size for each in responses.recorded if bad(each))
    if smallest <= 12:
        return None
    found = measuring.onset(responses, bad, smallest)
    if found is None:
        below = IsRight(Range(1, smallest - 1), in_float32=in_float32)
        return Onset(tested(responses, below))
    up_to = statements.RightUpTo(Range(1, found.right), found.wrong, in_float32=in_float32)
    return Onset(tested(responses, up_to), up_to, found.there)


def float32_hides_a_fault(responses: Responses) -> bool:
    """Whether float32 explains some differences on small inputs, but not all differences."""
    differing = responses.having(Grade.DIFFERS)
    small = [each for each in differing if each.question.size <= SMALL]
    if all(each.is_wrong(in_float32=True) for each in small):
        return False
    return any(each.is_wrong(in_float32=True) for each in differing)


def _needs_tiny_values(those: list[Response]) -> bool:
    """Whether all these inputs have a tiny p-value, and nothing plainer in common."""
    families = [each.question.values for each in those]
    if all(any(0 < x < _TINY for x in p) for p in families):
        return True
    if all(len(p) == 1 for p in families) or any(all(x in p for p in families) for x in (0, 1)):
        return False
    return all(min(p) < _TINY for p in families)


def sizes_of_failure(responses: Responses, kind: Outcome) -> Tested | None:
    """The range of m in which every call fails in this way, if no other call does."""
    sizes = [each.question.size for each in responses.having(kind)]
    least, most = min(sizes), max(sizes)
    above = [each.question.size for each in responses.recorded if each.question.size > most]
    if responses.parameters is None or (least == 1 and not above) or not responses.can_ask:
        return None
    if above and min(above) < 100:
        for size in range(most + 1, min(above)):
            found = filter(None, map(responses.put, responses.of_size(size)))
            if not all(each.shows(kind) for each in found):
                break
            most = size
    within = Range(least, most if above else None)
    return tested(responses, statements.AlwaysFails(within, kind))


def by_hand(responses: Responses, shown: Response) -> LevelByHand | StepUpByHand | None:
    """The right answer to a small input, step by step, beside the subject's."""
    question, answer = shown.question, shown.answer
    if not isinstance(question, MethodQuestion) or answer is None or question.size > 8:
        return None
    decision, m = question.case.decision, question.size
    scale, kappa = float(decision.scale), float(decision.kappa)
    if responses.asks == "pi0" or scale == 0:
        return None
    # Among ties, those that the subject favours come first.
    values = np.array(question.values)
    order = np.lexsort((-answer if responses.asks == "rejected" else answer, values))
    p, right, theirs = values[order], question.expected[order], answer[order]
    if responses.asks == "adjusted":
        k = int(np.argmax(np.abs(theirs - right) / np.maximum(right, 1e-300)))
        if question.case.procedure.chooses_kappa or p[k] > decision.kappa:
            return None
        return LevelByHand(p[k], k + 1, m, scale, right[k], theirs[k])
    line = np.minimum(kappa, question.case.alpha * np.arange(1, m + 1) / (m * scale))
    return StepUpByHand(p, line, right, theirs)

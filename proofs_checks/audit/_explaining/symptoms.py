"""What can be said of wrong answers without a model: where they are, and what one looks like."""

from itertools import product
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks.audit._asking.probes import GENERAL_SIZES
from minstorey.proofs_checks.audit._asking.questions import (
    SINGLE,
    Answer,
    Grade,
    MethodQuestion,
    Question,
    between,
)
from minstorey.proofs_checks.audit._explaining import measuring, ranges, statements
from minstorey.proofs_checks.audit._explaining.facts import (
    Flaw,
    LevelByHand,
    OtherCriticalValues,
    StepUpByHand,
)
from minstorey.proofs_checks.audit._explaining.models import PLAIN
from minstorey.proofs_checks.audit._explaining.statements import Entries, IsRight, Tested, tested
from minstorey.proofs_checks.audit._judging.responses import SMALL, Outcome, Response, Responses

_LOOKED_AT = 40
_TINY = 1e-5
_ENTRIES = [
    *map(Entries, ("smallest", "largest", "tied")),
    *(Entries("equal", t) for t in (0, 1)),
    *(Entries("above", t) for t in (0.9, 0.5, 0.25, 0.2, 0.1, 0.05, 0.01)),
]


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
        if ranges.UNTIED.has(question) and differs(question.with_values(values), answer[order]):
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
    """The sizes, the magnitudes or the kinds of input outside which the subject is right."""
    those, parameters = responses.having(kind), responses.parameters

    def bad(each: Response) -> bool:
        return each.shows(kind)

    if found := _onset_in_size(responses, bad):
        return found
    if parameters is None or None not in parameters.ns:
        return Onset()
    if _needs_tiny_values(those) and (magnitude := measuring.first_magnitude(responses, bad)):
        first, there = magnitude
        statement = statements.RightAbove(ranges.none_below(float(f"1e-{first - 1}")), first - 1)
        return Onset(tested(responses, statement), statement, there)
    said = (tested(responses, IsRight(each)) for each in ranges.usual_ranges(responses.method))
    return Onset(next(filter(None, said), None))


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
        below = IsRight(ranges.sizes(1, smallest - 1), in_float32=in_float32)
        return Onset(tested(responses, below))
    up_to = statements.RightUpTo(ranges.sizes(1, found.right), found.wrong, in_float32=in_float32)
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


def wrong_entries(responses: Responses) -> Tested | None:
    """Which p-values of a family get wrong answers, if only some do.

    This is tested on small inputs, so nothing is said of a fault that needs large ones.
    """
    if responses.parameters is None or responses.asks == "pi0":
        return None
    if min(each.question.size for each in responses.having(Grade.DIFFERS)) > max(GENERAL_SIZES):
        return None
    values = [1.0, 0.0, None] if responses.asks == "adjusted" else [0.0, 1.0, None]
    for entries, value in product(_ENTRIES, values):
        if said := tested(responses, statements.WrongOnlyAt(ranges.EVERYWHERE, entries, value)):
            return said
    return None


def critical_values(responses: Responses) -> OtherCriticalValues | None:
    """Some of its critical values, as measured, if they are off."""
    measured = measuring.critical_values(responses, PLAIN, 3)
    off = [each for each in measured if abs(each.theirs / each.right - 1) > 1e-3]
    return OtherCriticalValues(off[::2][:3]) if off else None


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
    within = ranges.sizes(least, most if above else None)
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
    return StepUpByHand(p, line, right, theirs, _habit(responses, question, answer))


def _habit(responses: Responses, question: Question, answer: Answer) -> Tested | None:
    """That the subject rejects everything, or nothing, on all inputs of this kind."""
    if len(set(answer)) > 1:
        return None
    for within in (ranges.NONE_REJECTED, ranges.ONE_REJECTED, ranges.ALL_REJECTED):
        statement = statements.AlwaysRejects(within, bool(answer[0]))
        if within.has(question) and (said := tested(responses, statement)):
            return said
    return None

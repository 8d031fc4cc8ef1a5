"""Measurements of a subject: its critical values, and the size or magnitude at which it errs."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks.audit._asking import probes
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion, Question, ScoresQuestion
from minstorey.proofs_checks.audit._judging.exchanges import Exchange, Interview
from minstorey.proofs_checks.audit._model import mistakes
from minstorey.proofs_checks.audit._model.models import Model
from minstorey.proofs_checks.audit.catalogue import Variant
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError

Test = Callable[[Exchange], bool]
_POINTS = [(0, 2), (0, 3), (2, 2), (2, 3), (2, 5), (5, 4), (5, 7)]
_USUAL_LIMITS = [
    limit + step
    for limit in (10**6, 10**5, 2**16, 2**15, 10**4, 2**12, 2**10, 1000, 2**8, 2**7, 100)
    for step in (0, -1, 1)
]


class CriticalValue(NamedTuple):
    """The largest p(k) that the subject rejects, and that a model does."""

    m: int
    k: int
    alpha: float
    theirs: float
    right: float


def critical_values(interview: Interview, model: Model, m: int) -> list[CriticalValue]:
    """The subject's critical values, at some ranks and at sizes from `m` on.

    Each is measured with tiny p-values before p(k), and large ones after it.
    """
    fit, found = interview.fit, list[CriticalValue]()
    if fit is None or interview.asks == "pi0" or not fit.takes_any_case or m > 6000:
        return found
    for size, k in ((m + more, k) for more, k in _POINTS):
        large = (0.9 + 0.09 * np.arange(size - k) / size).tolist()
        p, alpha = (*(i * 1e-9 for i in range(1, k + 1)), *large), fit.alpha or 0.01
        with suppress(InputError):
            params = fit.adapt(probes.plain_params(fit.method.name), size)
            question = fit.question(Case(fit.method.name, p, alpha, params))
            theirs, right = (_critical_value(interview, question, k, x) for x in (None, model))
            found += [CriticalValue(size, k, alpha, theirs, right)] if theirs and right else []
    return found


def measured(interview: Interview, base: Model, m: int) -> list[Variant]:
    """A variant made from its line, from the size `m` on and against that of `base`; or from its
    conformal counts. This is a guess, until it has passed the gate."""
    if interview.method == "conformal":
        return _counts(interview)
    rows = [(x.m, x.k, x.theirs / x.right) for x in critical_values(interview, base, m)]
    if len(rows) < 5:
        return []
    sizes, ranks, ratios = np.transpose(rows)
    shifts = sorted(np.arange(-2, 2.1, 0.25).tolist(), key=abs)
    for a, b in product(shifts, shifts):
        with np.errstate(all="ignore"):
            times = ratios * (ranks / sizes) / ((ranks + a) / (sizes + b))
        if np.allclose(times, times[0], 1e-6, 0):
            line = mistakes.line(a, b, float(f"{times[0]:.5g}"))
            return [line] * bool(line.changes)
    return []


def _critical_value(
    interview: Interview, question: MethodQuestion, k: int, model: Model | None
) -> float | None:
    """How large p(k) can be and still be rejected: by the subject, or else by the model."""
    low, high, case = 1e-8, 0.2, question.case
    while high / low > 1 + 1e-7:
        middle = (low * high) ** 0.5
        moved = replace(question, case=replace(case, p=(*case.p[: k - 1], middle, *case.p[k:])))
        answer = interview.answer(moved) if model is None else moved.modelled(model.steps, 0)[0]
        if answer is None:
            return None
        rejected = answer[k - 1] if moved.returns == "rejected" else answer[k - 1] <= case.alpha
        low, high = (middle, high) if rejected else (low, middle)
    return low if low > 1e-8 and high < 0.2 else None


def _counts(interview: Interview) -> list[Variant]:
    """The a and b for which its conformal p-values are (count + a)/(n + b)."""
    p = interview.answer(ScoresQuestion(tuple(map(float, range(10))), (7.5, 5.5)))
    if p is None or not p[1] > p[0]:
        return []
    bottom = 2 / (p[1] - p[0])
    found = mistakes.counts(round(p[0] * bottom - 2, 3), round(bottom - 10, 3))
    return [found] * bool(found.changes)


def _fault(interview: Interview, questions: Iterable[Question], bad: Test) -> Exchange | None:
    return next(filter(bad, filter(None, map(interview.put, questions))), None)


def onset(
    interview: Interview, bad: Test, smallest: int, low: int = 8
) -> tuple[int, int, Exchange] | None:
    """By bisection: a size without a bad answer, the next one tried, and a bad answer there."""
    high = min(smallest + 200, max(smallest, 70_000))
    if _fault(interview, interview.of_size(low), bad):
        return None
    shown = _fault(interview, interview.of_size(high), bad)
    if shown and not interview.has_time_for(2 * (high - low).bit_length()):
        return _onset_in_haste(interview, bad, low, shown)
    while shown and high - low > 1 and interview.has_time:
        middle = (low + high) // 2
        found = _fault(interview, interview.of_size(middle), bad)
        low, high, shown = (low, middle, found) if found else (middle, high, shown)
    return (low, high, shown) if shown else None


def _onset_in_haste(
    interview: Interview, bad: Test, low: int, shown: Exchange
) -> tuple[int, int, Exchange]:
    """`onset` for a slow subject: from the answers so far, and at code's usual limits first."""
    while True:
        shown = min([shown, *filter(bad, interview.exchanges)], key=lambda x: x.question.size)
        high = shown.question.size
        low = max([low, *(x.question.size for x in interview.exchanges if x.question.size < high)])
        if high - low <= 1 or not interview.has_time:
            return low, high, shown
        middle = next((size for size in _USUAL_LIMITS if low < size < high), (low + high) // 2)
        for found in filter(None, map(interview.put, interview.of_size(middle))):
            interview.keep(found)
            if bad(found):
                break
        else:
            low = middle


def first_size(interview: Interview, bad: Test, smallest: int) -> int:
    """The least size at which a bad answer is found, given that one was at `smallest`."""
    found = onset(interview, bad, smallest, 1) if smallest > 2 else None
    if found is None or found[1] > smallest:
        return smallest
    interview.keep(found[2])
    return found[1]


def first_magnitude(interview: Interview, bad: Test) -> tuple[int, Exchange] | None:
    """The least e for which a p-value near 1e-e gets a bad answer, and that answer."""
    fit = interview.fit
    assert fit is not None
    name, params = fit.method.name, fit.adapt(probes.plain_params(fit.method.name), 3)
    for exponent in [*range(3, 50), *range(50, 320, 5)]:
        families = ((0.9, float(f"{x}e-{exponent}"), 0.7) for x in (1, 7.123456789))
        cases = (Case(name, p, fit.alpha or 0.05, params) for p in families)
        asked = (interview.refit(MethodQuestion(each, interview.asks)) for each in cases)
        if found := _fault(interview, filter(None, asked), bad):
            return (exponent, found) if exponent > 3 else None
    return None

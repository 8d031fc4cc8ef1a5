"""Measurements of a subject: its critical values, and the size or magnitude at which it errs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks.audit._asking import probes
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion, Question, ScoresQuestion
from minstorey.proofs_checks.audit._explaining import mistakes
from minstorey.proofs_checks.audit._judging.models import PLAIN, Model
from minstorey.proofs_checks.audit._judging.responses import Response, Responses
from minstorey.proofs_checks.audit.catalogue import Variant
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError

Test = Callable[[Response], bool]
_POINTS = [(3, 2), (3, 3), (5, 2), (5, 3), (5, 5), (8, 4), (8, 7)]
_USUAL_LIMITS = [
    limit + step
    for limit in (10**6, 10**5, 2**16, 2**15, 10**4, 2**12, 2**10, 1000, 2**8, 2**7, 100)
    for step in (0, -1, 1)
]


class Boundary(NamedTuple):
    """A size without a bad answer, the next one tried, and a bad answer there."""

    right: int
    wrong: int
    there: Response


def _line(responses: Responses) -> Iterator[tuple[int, int, float]]:
    """At some sizes and ranks: the subject's critical value, over the right one.

    Each is measured with tiny p-values before p(k), and large ones after it.
    """
    parameters = responses.parameters
    if parameters is None or responses.asks == "pi0" or not parameters.takes_any_case:
        return
    for size, k in _POINTS:
        large = (0.9 + 0.09 * np.arange(size - k) / size).tolist()
        p, alpha = (*(i * 1e-9 for i in range(1, k + 1)), *large), parameters.alpha or 0.01
        with suppress(InputError):
            params = parameters.adapt(probes.plain_params(parameters.method.name), size)
            question = parameters.question(Case(parameters.method.name, p, alpha, params))
            theirs, right = (_critical_value(responses, question, k, x) for x in (None, PLAIN))
            if theirs and right:
                yield size, k, theirs / right


def measured(responses: Responses) -> list[Variant]:
    """A variant made from its line, or its conformal counts. It is a guess until it is tested."""
    if responses.method == "conformal":
        return _counts(responses)
    if len(rows := list(_line(responses))) < 5:
        return []
    sizes, ranks, ratios = np.transpose(rows)
    shifts = sorted(np.arange(-2, 2.1, 0.25).tolist(), key=abs)
    for a, b in product(shifts, shifts):
        with np.errstate(all="ignore"):
            times = ratios * (ranks / sizes) / ((ranks + a) / (sizes + b))
        if np.allclose(times, times[0], 1e-6, 0):
            line = mistakes.line(a, b, float(f"{times[0]:.5g}"))
            return [line] if line.changes else []
    return []


def _critical_value(
    responses: Responses, question: MethodQuestion, k: int, model: Model | None
) -> float | None:
    """How large p(k) can be and still be rejected: by the subject, or else by the model."""
    low, high, case = 1e-8, 0.2, question.case
    while high / low > 1 + 1e-7:
        middle = (low * high) ** 0.5
        moved = replace(question, case=replace(case, p=(*case.p[: k - 1], middle, *case.p[k:])))
        answer = responses.answer(moved) if model is None else moved.modelled(model.steps, 0)[0]
        if answer is None:
            return None
        rejected = answer[k - 1] if moved.returns == "rejected" else answer[k - 1] <= case.alpha
        low, high = (middle, high) if rejected else (low, middle)
    return low if low > 1e-8 and high < 0.2 else None


def _counts(responses: Responses) -> list[Variant]:
    """The a and b for which its conformal p-values are (count + a)/(n + b)."""
    p = responses.answer(ScoresQuestion(tuple(map(float, range(10))), (7.5, 5.5)))
    if p is None or not p[1] > p[0]:
        return []
    bottom = 2 / (p[1] - p[0])
    found = mistakes.counts(round(p[0] * bottom - 2, 3), round(bottom - 10, 3))
    return [found] if found.changes else []


def _fault(responses: Responses, questions: Iterable[Question], bad: Test) -> Response | None:
    return next(filter(bad, filter(None, map(responses.put, questions))), None)


def onset(responses: Responses, bad: Test, smallest: int) -> Boundary | None:
    """The size at which bad answers start, by bisection."""
    low, high = 8, min(smallest + 200, max(smallest, 70_000))
    if _fault(responses, responses.of_size(low), bad):
        return None
    shown = _fault(responses, responses.of_size(high), bad)
    if shown and not responses.has_time_for(2 * (high - low).bit_length()):
        return _onset_in_haste(responses, bad, low, shown)
    while shown and high - low > 1 and responses.has_time:
        middle = (low + high) // 2
        found = _fault(responses, responses.of_size(middle), bad)
        low, high, shown = (low, middle, found) if found else (middle, high, shown)
    return Boundary(low, high, shown) if shown else None


def _onset_in_haste(responses: Responses, bad: Test, low: int, shown: Response) -> Boundary:
    """`onset` for a slow subject: from the answers so far, and at code's usual limits first."""
    while True:
        shown = min([shown, *filter(bad, responses.recorded)], key=lambda x: x.question.size)
        high = shown.question.size
        low = max([low, *(x.question.size for x in responses.recorded if x.question.size < high)])
        if high - low <= 1 or not responses.has_time:
            return Boundary(low, high, shown)
        middle = next((size for size in _USUAL_LIMITS if low < size < high), (low + high) // 2)
        for found in filter(None, map(responses.put, responses.of_size(middle))):
            responses.keep(found)
            if bad(found):
                break
        else:
            low = middle


def first_magnitude(responses: Responses, bad: Test) -> tuple[int, Response] | None:
    """The least e for which a p-value near 1e-e gets a bad answer, and that answer."""
    parameters = responses.parameters
    assert parameters is not None
    name, params = (
        parameters.method.name,
        parameters.adapt(probes.plain_params(parameters.method.name), 3),
    )
    for exponent in [*range(3, 50), *range(50, 320, 5)]:
        families = ((0.9, float(f"{x}e-{exponent}"), 0.7) for x in (1, 7.123456789))
        cases = (Case(name, p, parameters.alpha or 0.05, params) for p in families)
        asked = (responses.refit(MethodQuestion(each, responses.asks)) for each in cases)
        if found := _fault(responses, filter(None, asked), bad):
            return (exponent, found) if exponent > 3 else None
    return None

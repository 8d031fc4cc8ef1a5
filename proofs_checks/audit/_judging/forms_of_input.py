"""Missing values, matrices and labelled series. The subject is held to its own plain answers."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import islice
from typing import Any, Literal

import numpy as np

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._measuring.deciding import adjusted_at
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._asking.questions import SINGLE, Answer, MethodQuestion, between
from minstorey.proofs_checks.audit._judging.responses import Responses
from minstorey.reference.errors import InputError

NAN_HANDLINGS = ("refuses", "omits", "counts", "spreads")
Form = Literal["nan", "axis", "series"]
_Query = dict[str, Any]


@dataclass(frozen=True)
class Handled:
    """A form of input that gets no wrong answer. `way` is one of `NAN_HANDLINGS`; or "right"; or
    "mixed", for NaN that is treated in several of those ways."""

    form: Form
    way: str


@dataclass(frozen=True)
class Mishandled:
    """A request in some form, with its right answer and the subject's when it is `called` so.

    For NaN, `way` is what the subject does instead of what was demanded, if that is defensible.
    """

    form: Form
    called: Subject
    request: _Query
    right: Answer
    got: Answer
    way: str | None = None


FormOutcome = Handled | Mishandled | None
"""None if the form could not be tried."""


def _plain_questions(responses: Responses, count: int) -> Iterator[MethodQuestion]:
    """Small cases without ties, whose answers are not all alike."""
    parameters = responses.parameters
    if parameters is not None and parameters.takes_any_case:
        cases = parameters.general("forms", 6 * count, ns=[None])
        untied = (x for x in cases if 2 < len(set(x.p)) == len(x.p) < 9 and x.decision.n_rejected)
        yield from map(parameters.question, islice(untied, count))


def _answer(responses: Responses, request: _Query, called: Subject | None = None) -> Answer | None:
    """The subject's answer, or None if it refuses the input."""
    subject = called or responses.subject
    assert subject is not None
    try:
        return subject.raw(request) if responses.alive else None
    except MisbehaviourError as error:
        responses.survive(error)
        return None


def _same(answer: Answer, other: Answer) -> bool:
    return answer.size == other.size and between(answer, [other], SINGLE)


def with_nan(responses: Responses, wanted: str) -> FormOutcome:
    """How the subject treats NaN. `wanted` is "any", or the one way to accept."""
    assert responses.subject is not None
    possible, asked = set(NAN_HANDLINGS), False
    for i, question in enumerate(_plain_questions(responses, 24)):
        p = list(question.case.p)
        for _ in range(1 + i % 2):
            p.insert([0, len(p), 1, len(p) // 2][i % 4], np.nan)
        request = question.request | {"p": p}
        omitted = _answer(responses, question.request)
        if omitted is None:
            continue
        got, asked = _answer(responses, request), True
        ways = {"refuses"} if got is None else _ways(responses, question, request, omitted, got)
        if not ways or wanted not in ("any", *ways):
            right = omitted
            if responses.asks != "pi0":
                right = np.full(len(p), 0.0 if responses.asks == "rejected" else np.nan)
                right[~np.isnan(p)] = omitted
            got = np.empty(0) if got is None else got
            return Mishandled(
                "nan", responses.subject, request, right, got, min(ways, default=None)
            )
        possible &= ways
    if not asked:
        return None
    return Handled("nan", next((way for way in NAN_HANDLINGS if way in possible), "mixed"))


def _ways(
    responses: Responses, question: MethodQuestion, request: _Query, omitted: Answer, got: Answer
) -> set[str]:
    """The ways of handling NaN that would give this answer."""
    known, scalar = ~np.isnan(request["p"]), responses.asks == "pi0"
    others = got[known] if got.size == known.size and not scalar else got
    found = set()
    if _same(others, omitted):
        found.add("omits")
    for counted in _if_counted(responses, question, request):
        if others.size == omitted.size and _same(others, counted if scalar else counted[known]):
            found.add("counts")
    if np.isnan(others).all() or (responses.asks == "rejected" and not others.any()):
        found.add("spreads")
    return found


def _if_counted(responses: Responses, question: MethodQuestion, request: _Query) -> list[Answer]:
    """The answers of code that counts NaN in m."""
    last = np.nan_to_num(request["p"], nan=1.0)
    own = _answer(responses, request | {"p": last.tolist()})
    answers = [] if own is None else [own]
    method = question.case.procedure.method
    if method.two_stage or not method.estimates:
        return answers
    # NaN > λ is false, so an estimate may take NaN for small while the sort puts it last.
    with suppress(InputError):
        small = np.nan_to_num(request["p"], nan=0.0)
        decision = replace(question.case, p=tuple(small.tolist())).decision
        without_plus_one = decision.pi0 - 1 / (small.size * (1 - exact(request.get("lam", 0))))
        for estimate in map(float, (decision.pi0, without_plus_one)):
            for pi0 in (estimate, min(1.0, estimate)):
                levels = np.minimum(1, adjusted_at(last, pi0, float(decision.kappa) or 1.0))
                kinds = {"pi0": [pi0], "adjusted": levels, "rejected": levels <= request["alpha"]}
                answers.append(np.array(kinds[responses.asks], np.float64))
    return answers


def with_axis(responses: Responses) -> FormOutcome:
    """Whether each row and each column of a matrix gets the answer that it gets alone."""
    subject = responses.subject
    if subject is None or subject.signature is None or not subject.signature.find("axis"):
        return None
    if subject.reading.kind not in ("rejected", "adjusted"):
        return None
    called = subject.called_as(replace(subject.call, named=subject.call.named | {"axis": "axis"}))
    outcome = None
    for request, right in _matrices(responses):
        got = _answer(responses, request, called)
        if got is None:
            outcome = outcome or Handled("axis", "refuses")
        elif _same(got, right):
            outcome = Handled("axis", "right")
        else:
            return Mishandled("axis", called, request, right, got)
    return outcome


def _matrices(responses: Responses) -> Iterator[tuple[_Query, Answer]]:
    """Requests with an axis, each with the subject's own answers to its families."""
    for question in _plain_questions(responses, 6):
        p = np.array(question.case.p)
        rows = np.array([p, p[::-1] ** 2, np.roll(p, 1) ** 0.5] * 3)[: 2 if p.size % 2 else p.size]
        alone = [_answer(responses, question.request | {"p": row.tolist()}) for row in rows]
        if any(answer is None for answer in alone):
            continue
        for axis in (0, 1, -1):
            matrix, right = (x.T if axis == 0 else x for x in (rows, np.array(alone)))
            data = {"p": matrix.ravel().tolist(), "shape": matrix.shape, "axis": axis}
            yield question.request | data, right.ravel()


def with_series(responses: Responses) -> FormOutcome:
    """Whether the subject takes the labels of a Series for its positions."""
    subject, answered = responses.subject, set()
    if subject is None or subject.signature is None or not find_spec("pandas"):
        return None
    if subject.reading.key or subject.call.container == "dict":
        return None
    for question in _plain_questions(responses, 12):
        m = len(question.case.p)
        index = np.roll(np.random.RandomState(m).permutation(m), 1)
        request = question.request | {"index": index.tolist()}
        right = _answer(responses, question.request)
        by_position = _answer(responses, request | {"by_position": True})
        by_label = _answer(responses, request | {"by_position": False})
        if right is None or by_position is None or by_label is None:
            answered.add(False)
            continue
        answered.add(True)
        readings = [by_position]
        if subject.reading.kind == "indices" or not np.array_equal(by_label, by_position):
            readings += [by_label, by_label[index] if by_label.size == m else by_label]
        if not any(_same(each, right) for each in readings):
            return Mishandled("series", subject, request, right, by_position)
    return Handled("series", "right") if answered == {True} else None

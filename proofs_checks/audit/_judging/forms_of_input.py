"""Missing values, matrices and labelled series. The subject is held to its own plain answers."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from minstorey.proofs_checks._exact_check.meaning import exact
from minstorey.proofs_checks.audit._asking import probes
from minstorey.proofs_checks.audit._asking.questions import SINGLE, Answer, MethodQuestion, between
from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError
from minstorey.proofs_checks.audit._calling.subjects import Showing
from minstorey.proofs_checks.audit._judging.exchanges import Interview
from minstorey.proofs_checks.audit._judging.witness import plain
from minstorey.proofs_checks.audit._model.steps import Steps
from minstorey.proofs_checks.audit.report import Finding
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError

NAN_READINGS = {
    "refuses": "refuses NaN",
    "omits": "omits NaN from m",
    "counts": "counts NaN in m",
    "spreads": "spreads NaN to every answer",
}
_ARRAYS_ONLY = (
    "On a pandas Series with a shuffled index it is wrong, and raises no error. It does not claim "
    "to take one, so this is no finding; np.asarray(p) would mend it."
)
_Request = dict[str, Any]


def _plain_requests(interview: Interview, count: int) -> Iterator[MethodQuestion]:
    """Small cases without ties, whose answers are not all alike."""
    fit = interview.fit
    if fit is None or not fit.takes_any_case:
        return
    cases = probes.general(fit.method.name, "forms", 6 * count, [None], fit.adapt, fit.alpha)
    untied = (x for x in cases if 2 < len(set(x.p)) == len(x.p) < 9 and x.decision.n_rejected)
    for _, case in zip(range(count), untied, strict=False):
        yield fit.question(case)


def _answer(interview: Interview, request: _Request) -> Answer | None:
    """The subject's answer, or None if it refuses the input."""
    assert interview.subject is not None
    try:
        return interview.subject.raw(request) if interview.alive else None
    except MisbehaviourError as error:
        interview.alive = not error.fatal
        return None


def _finding(
    interview: Interview, cause: str, message: str, request: _Request, right: Answer, got: Answer
) -> Finding:
    assert interview.subject is not None
    way, showing = None, Showing([request])
    if right.size == got.size:
        with np.errstate(invalid="ignore"):
            more = (got - right) * (1 if interview.asks == "rejected" else -1)
            ways = {"liberal": (more > 1e-9).any(), "conservative": (more < -1e-9).any()}
        way = "both" if all(ways.values()) else "liberal" if ways["liberal"] else "conservative"
    return interview.finding(
        cause,
        "wrong",
        message,
        input=request | {"p": [None if x != x else x for x in request["p"]]},
        expected=plain(right, interview.asks),
        actual=plain(got, interview.asks),
        snippet=interview.subject.snippet(showing) if _prints(interview, showing, got) else "",
        direction=way,
    )


def _prints(interview: Interview, showing: Showing, got: Answer) -> bool:
    """Whether the snippet gives that answer again; or, if there was none, fails again."""
    assert interview.subject is not None
    try:
        return interview.alive and np.array_equal(interview.subject.printed_by(showing), got, True)
    except MisbehaviourError as error:
        interview.alive = not error.fatal
        return not got.size


def with_nan(interview: Interview, wanted: str) -> tuple[list[str], list[Finding]]:
    """Findings on how the subject treats NaN. `wanted` is "any", or the one way to accept."""
    possible, asked = set(NAN_READINGS), False
    for i, question in enumerate(_plain_requests(interview, 24)):
        p = list(question.case.p)
        for _ in range(1 + i % 2):
            p.insert([0, len(p), 1, len(p) // 2][i % 4], np.nan)
        request = question.request | {"p": p}
        omitted = _answer(interview, question.request)
        if omitted is None:
            continue
        got, known, asked = _answer(interview, request), ~np.isnan(p), True
        readings = (
            {"refuses"} if got is None else _readings(interview, question, request, omitted, got)
        )
        if not readings or wanted not in ("any", *readings):
            right = omitted
            if interview.asks != "pi0":
                right = np.full(known.size, 0.0 if interview.asks == "rejected" else np.nan)
                right[known] = omitted
            message = (
                f"it {NAN_READINGS[min(readings)]}, where it is meant to be one that "
                f"{NAN_READINGS[wanted]}"
                if readings
                else "with NaN among the p-values, its other answers are wrong whether NaN "
                "is omitted, counted in m or spread to all (the first is shown as expected)"
            )
            return [], [
                _finding(
                    interview,
                    "wrong-with-nan",
                    message,
                    request,
                    right,
                    right[:0] if got is None else got,
                )
            ]
        possible &= readings
    if not asked:
        return [], []
    does = next((text for name, text in NAN_READINGS.items() if name in possible), None)
    return [f"It {does or 'treats NaN in more than one way, each of them defensible'}."], []


def _readings(
    interview: Interview, question: MethodQuestion, request: _Request, omitted: Answer, got: Answer
) -> set[str]:
    known, scalar = ~np.isnan(request["p"]), interview.asks == "pi0"
    others = got[known] if got.size == known.size and not scalar else got
    counted = [_answer(interview, request | {"p": np.where(known, request["p"], 1.0).tolist()})]
    if question.case.method not in ("bh", "by", "bky", "oracle"):
        # NaN > λ is false, so an estimate may take NaN for small while the sort puts it last.
        small = np.where(known, request["p"], 0.0).tolist()
        with suppress(InputError):
            decision = replace(question.case, p=tuple(small)).decision
            last = tuple(np.where(known, request["p"], 1.0).tolist())
            for pi0 in (
                decision.pi0,
                decision.pi0 - 1 / (len(small) * (1 - exact(request.get("lam", 0)))),
            ):
                counted += [
                    _at(last, request["alpha"], float(x), float(decision.kappa), interview.asks)
                    for x in (float(pi0), min(1.0, float(pi0)))
                ]
    found = set()
    if others.size == omitted.size and between(others, [omitted], SINGLE):
        found.add("omits")
    for each in counted:
        if each is not None and others.size == omitted.size:
            found |= (
                {"counts"} if between(others, [each if scalar else each[known]], SINGLE) else set()
            )
    if np.isnan(others).all() or (interview.asks == "rejected" and not others.any()):
        found.add("spreads")
    return found


def _at(p: tuple[float, ...], alpha: float, pi0: float, kappa: float, returns: str) -> Answer:
    """The step-up at any given estimate."""
    if returns == "pi0":
        return np.array([pi0])
    levels = MethodQuestion(Case("bh", p, alpha), "adjusted").predicted(
        Steps(times=1 / max(pi0, 1e-300))
    )
    assert levels is not None
    levels = np.where(np.array(p) <= (kappa or 1.0), levels, 1.0)
    return levels if returns == "adjusted" else (levels <= alpha).astype(np.float64)


def with_axis(interview: Interview) -> tuple[list[str], list[Finding]]:
    """Findings, unless each row and each column gets the answer that it gets alone."""
    subject = interview.subject
    takes = subject and subject.signature and subject.signature.find("axis")
    if not takes or subject is None or subject.reading.kind not in ("rejected", "adjusted"):
        return [], []
    call, tried = subject.call, set()
    subject.use(replace(call, named=call.named | {"axis": "axis"}), subject.reading)
    try:
        for question in _plain_requests(interview, 6):
            p = np.array(question.case.p)
            rows = np.array([p, p[::-1] ** 2, np.roll(p, 1) ** 0.5] * 3)[
                : 2 if p.size % 2 else p.size
            ]
            alone = [_answer(interview, question.request | {"p": row.tolist()}) for row in rows]
            for axis in (0, 1, -1) if all(x is not None for x in alone) else ():
                matrix, right = (x.T if axis == 0 else x for x in (rows, np.array(alone)))
                request = question.request | {
                    "p": matrix.ravel().tolist(),
                    "shape": matrix.shape,
                    "axis": axis,
                }
                got = _answer(interview, request)
                tried.add(got is not None)
                if got is not None and not (
                    got.size == right.size and between(got, [right.ravel()], SINGLE)
                ):
                    message = (
                        f"with a 2-D array and axis={axis}, a family gets another answer than alone"
                    )
                    return [], [
                        _finding(interview, "wrong-with-axis", message, request, right.ravel(), got)
                    ]
    finally:
        subject.use(call, subject.reading)
    return [f"It {'is right on' if True in tried else 'refuses'} a 2-D array with axis."] * bool(
        tried
    ), []


def with_series(interview: Interview) -> tuple[list[str], list[Finding]]:
    """Findings, if the subject takes the labels of a Series for its positions."""
    subject, tried = interview.subject, set()
    if (
        subject is None
        or subject.signature is None
        or subject.reading.key
        or subject.call.container == "dict"
        or not find_spec("pandas")
    ):
        return [], []
    for question in _plain_requests(interview, 12):
        m = len(question.case.p)
        index = np.roll(np.random.RandomState(m).permutation(m), 1)
        request = question.request | {"index": index.tolist()}
        right = _answer(interview, question.request)
        by_position, by_label = (
            _answer(interview, request | {"by_position": x}) for x in (True, False)
        )
        if right is None or by_position is None or by_label is None:
            tried.add(False)
            continue
        tried.add(True)
        readings = [by_position, by_label, by_label[index] if by_label.size == m else by_label]
        relabelled = subject.reading.kind == "indices" or not np.array_equal(by_label, by_position)
        if not any(
            x.size == right.size and between(x, [right], SINGLE)
            for x in readings[: 3 if relabelled else 1]
        ):
            if not (subject.signature.for_series or subject.call.container == "series"):
                return [_ARRAYS_ONLY], []
            message = (
                "with a pandas Series whose index is shuffled, its answer is not that for the array"
            )
            return [], [
                _finding(interview, "wrong-with-series", message, request, right, by_position)
            ]
    return ["It is right on a pandas Series with a shuffled index."] * (tried == {True}), []

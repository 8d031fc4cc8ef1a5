"""What can be said of wrong answers without a model: where they are, and what one looks like."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from minstorey.proofs_checks.audit._asking.probes import GENERAL_SIZES
from minstorey.proofs_checks.audit._asking.questions import (
    SINGLE,
    Answer,
    MethodQuestion,
    Question,
    between,
)
from minstorey.proofs_checks.audit._judging import measuring, ranges
from minstorey.proofs_checks.audit._judging.exchanges import Exchange, Interview
from minstorey.proofs_checks.audit._judging.statements import (
    always_fails,
    always_rejects,
    gate,
    is_right,
    wrong_only_at,
)
from minstorey.proofs_checks.audit._model.models import PLAIN

UNREPEATABLE = "it does not give the same answer twice to the same input"
_LOOKED_AT = 40
_NOT_MONOTONE = {
    "adjusted": "its adjusted values are not monotone in the p-values",
    "rejected": "its rejections are not monotone: it keeps a p-value below one that it rejects",
    "pvalues": "its p-values are not monotone in the scores",
}


def broken_law(interview: Interview, wrong: list[Exchange]) -> str:
    """The first law of right answers that one of the subject's own answers breaks; or nothing."""
    some = sorted(wrong, key=lambda each: each.question.size)
    some = [each for each in some[:: 1 + len(some) // _LOOKED_AT] if each.question.size <= 300]
    pairs = [(each.question, each.answer) for each in some if each.answer is not None]

    def differs(question: Question, answer: Answer) -> bool:
        noisy = interview.fit is not None and interview.fit.own_constant
        again = None if noisy else interview.answer(question)
        return again is not None and not between(again, [answer], SINGLE)

    if any(differs(*each) for each in pairs):
        return UNREPEATABLE
    for question, answer in pairs if interview.asks != "pi0" else []:
        order, values = np.argsort(question.values), np.sort(question.values)
        if ranges.UNTIED.has(question) and differs(question.with_values(values), answer[order]):
            return (
                "permuting the input does not permute the output: its answer depends on the order"
            )
        rises = np.diff(answer[order]) * (1 if interview.asks == "adjusted" else -1)
        apart, tied = np.abs(rises) > 1e-6 * np.abs(answer[order][1:]), np.diff(values) == 0
        if (apart & ~tied & (rises < 0)).any():
            return _NOT_MONOTONE[interview.asks]
        if (apart & tied).any():
            return "it gives tied inputs different answers"
    return ""


class Start(NamedTuple):
    """Where a fault starts: tested words, an answer there, and the text in its fingerprint."""

    words: str | None = None
    there: Exchange | None = None
    mark: str | None = None


def start(interview: Interview, kind: str) -> Start:
    """The sizes, the magnitudes or the kinds of input outside which the subject is right."""
    those, fit = interview.having(kind), interview.fit

    def bad(each: Exchange) -> bool:
        return each.shows(kind)

    def right(words: str, within: ranges.Range) -> str | None:
        return gate(interview, is_right(words, within))

    smallest = min(each.question.size for each in those)
    if smallest > 12:
        found = measuring.onset(interview, bad, smallest)
        if found is None:
            return Start(
                right(
                    f"it is right on inputs of fewer than {smallest:,} values",
                    ranges.sizes(1, smallest - 1),
                )
            )
        low, high, there = found
        mark = (
            f"it is right up to {'m = ' if fit else 'a sample of '}{low:,}, and wrong at {high:,}"
        )
        return Start(right(mark, ranges.sizes(1, low)), there, mark)
    if fit is None or None not in fit.ns:
        return Start()
    values = [each.question.values for each in those]
    others = any(
        all(map(has, values)) for has in (lambda p: len(p) == 1, lambda p: 0 in p, lambda p: 1 in p)
    )
    tiny = all(any(0 < x < 1e-5 for x in p) for p in values)
    extreme = tiny or (not others and all(min(p) < 1e-5 for p in values))
    if extreme and (magnitude := measuring.first_magnitude(interview, bad)):
        mark = f"it is wrong below p = 1e-{magnitude[0] - 1}"
        within = ranges.none_below(float(f"1e-{magnitude[0] - 1}"))
        return Start(right(f"{mark}, and right {within.words}", within), magnitude[1], mark)
    said = (
        right(f"it is wrong only {x.otherwise}", x) for x in ranges.usual_ranges(interview.method)
    )
    return Start(next(filter(None, said), None))


def wrong_entries(interview: Interview) -> str | None:
    """Which p-values of a family get wrong answers, if only some do.

    The gate tries this on small inputs, so nothing is said of a fault that needs large ones.
    """
    if min(each.question.size for each in interview.having("differs")) > max(GENERAL_SIZES):
        return None
    kinds: dict[str, Callable[[Answer], Any]] = {
        "the smallest p-value": lambda p: p == p.min(),
        "the largest p-value": lambda p: p == p.max(),
        "tied p-values": lambda p: (
            np.sort(p).searchsorted(p, "right") - np.sort(p).searchsorted(p) > 1
        ),
        **{f"p-values of {t}": partial(np.equal, t) for t in (0, 1)},
        **{
            f"p-values above {t}": partial(np.less, t)
            for t in (0.9, 0.5, 0.25, 0.2, 0.1, 0.05, 0.01)
        },
    }
    gets = (
        {1.0: "gets 1", 0.0: "gets 0"}
        if interview.asks == "adjusted"
        else {0.0: "is kept", 1.0: "is rejected"}
    )
    for (name, marked), value in (
        product(kinds.items(), [*gets, None]) if interview.fit and interview.asks != "pi0" else []
    ):
        words = f"it is wrong only about {name}" + (
            f", and each of those {gets[value]}" if value is not None else ""
        )
        if said := gate(interview, wrong_only_at(words, marked, value)):
            return said
    return None


def critical_values(interview: Interview) -> str | None:
    """Some of its critical values, as measured, if they are off."""
    off = [
        x
        for x in measuring.critical_values(interview, PLAIN, 3)
        if abs(x.theirs / x.right - 1) > 1e-3
    ]
    listed = "; ".join(
        f"p({x.k}) of {x.m} up to {x.theirs:.4g}, not {x.right:.4g}" for x in off[::2][:3]
    )
    return (
        f"between tiny and large p-values, at alpha = {off[0].alpha}, it rejects {listed}"
        if off
        else None
    )


def sizes_of_failure(interview: Interview, kind: str) -> str | None:
    """The range of m in which every call fails in this way, if no other call does."""
    sizes = [each.question.size for each in interview.having(kind)]
    least, most = min(sizes), max(sizes)
    above = [each.question.size for each in interview.exchanges if each.question.size > most]
    if interview.fit is None or (least == 1 and not above) or not interview.can_ask:
        return None
    for size in range(most + 1, min(above)) if above and min(above) < 100 else ():
        found = filter(None, map(interview.put, interview.of_size(size)))
        most = size if most == size - 1 and all(each.shows(kind) for each in found) else most
    return gate(interview, always_fails(kind, ranges.sizes(least, most if above else None)))


def walk_through(interview: Interview, shown: Exchange) -> str | None:
    """The right answer to a small input, step by step, and then the subject's."""
    question, answer = shown.question, shown.answer
    if not isinstance(question, MethodQuestion) or answer is None or question.size > 8:
        return None
    decision, m = question.case.decision, question.size
    order = (
        np.lexsort((answer * (-1) ** (interview.asks == "rejected"), question.values))
        if answer.size == m
        else np.arange(m)
    )
    p, scale = np.array(question.values)[order], float(decision.scale)
    if interview.asks == "pi0" or scale == 0:
        return None
    if interview.asks == "adjusted":
        right, theirs = question.expected[order], answer[order]
        k = int(np.argmax(np.abs(theirs - right) / np.maximum(right, 1e-300)))
        factor = "" if scale == 1 else f" * {scale:.4g}"
        if question.case.procedure.chooses_kappa or p[k] > decision.kappa:
            return None
        return (
            f"in the input below, {p[k]:g} has rank {k + 1} of {m}, so its own level is "
            f"{p[k]:g} * "
            f"{m}/{k + 1}{factor} = {p[k] * m / (k + 1) * scale:.6g}, and the least level "
            "from that "
            f"rank on, up to 1, is {right[k]:.6g}; the subject gives {theirs[k]}"
        )
    line = np.minimum(
        float(decision.kappa), question.case.alpha * np.arange(1, m + 1) / (m * scale)
    )
    kinds = [
        x
        for x in (ranges.NONE_REJECTED, ranges.ONE_REJECTED, ranges.ALL_REJECTED)
        if x.has(question)
    ]
    for within in kinds if len(set(answer)) == 1 else []:
        if said := gate(interview, always_rejects(bool(answer[0]), within)):
            return _against(p, line, f"{_NAMES[within.words]}; {said}")
    return _against(
        p, line, f"{_ranks(question.expected[order])}; the subject rejects {_ranks(answer[order])}"
    )


_NAMES = {
    ranges.NONE_REJECTED.words: "nothing",
    ranges.ONE_REJECTED.words: "rank 1 alone",
    ranges.ALL_REJECTED.words: "everything",
}


def _against(p: Answer, line: Answer, outcome: str) -> str:
    pairs = ", ".join(f"{x:g} with {t:.4g}" for x, t in zip(p, line, strict=True))
    return f"in the input below, the step-up compares {pairs}. The right answer rejects {outcome}"


def _ranks(rejected: Answer) -> str:
    ranks = (np.flatnonzero(rejected) + 1).tolist()
    if len(ranks) < 2:
        return f"rank {ranks[0]} alone" if ranks else "nothing"
    return f"ranks {', '.join(map(str, ranks[:-1]))} and {ranks[-1]}"

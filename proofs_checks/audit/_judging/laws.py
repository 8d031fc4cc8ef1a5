"""Laws that every right answer obeys, and the sizes and magnitudes at which a subject fails."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks.audit._asking import probes
from minstorey.proofs_checks.audit._asking.questions import (
    SINGLE,
    Answer,
    MethodQuestion,
    Question,
    ScoresQuestion,
    between,
)
from minstorey.proofs_checks.audit._judging.exchanges import Exchange, Interview
from minstorey.proofs_checks.cases import Case

UNREPEATABLE = "it does not give the same answer twice to the same input"
_LOOKED_AT = 40


def broken_law(interview: Interview, wrong: list[Exchange]) -> str:
    """The first law that fails, in words; or nothing."""
    some = sorted(wrong, key=lambda each: each.question.size)
    some = [each for each in some[:: 1 + len(some) // _LOOKED_AT] if each.question.size <= 300]
    noisy = interview.fit is not None and interview.fit.own_constant
    if not noisy and not all(_agrees(interview, each.question, each.answer) for each in some):
        return UNREPEATABLE
    if interview.asks == "pi0":
        return ""
    untied = [
        each for each in some if len(set(_values(each.question))) == len(_values(each.question))
    ]
    for each in untied:
        assert each.answer is not None
        order = np.argsort(_values(each.question))
        if not noisy and not _agrees(
            interview, _reordered(each.question, order), each.answer[order]
        ):
            return (
                "permuting the input does not permute the output: its answer depends on the order"
            )
    sign = -1 if interview.asks in ("rejected", "pvalues") else 1
    for group, law in [(untied, _NOT_MONOTONE[interview.asks]), (some, _TIES_APART)]:
        for each in group:
            assert each.answer is not None
            order = np.lexsort((-sign * each.answer, np.array(_values(each.question))))
            if (np.diff(sign * each.answer[order]) < -1e-6 * np.abs(each.answer[order][1:])).any():
                return law
    return ""


_TIES_APART = "it gives tied inputs different answers"
_NOT_MONOTONE = {
    "adjusted": "its adjusted values are not monotone in the p-values",
    "rejected": "its rejections are not monotone: it keeps a p-value below one that it rejects",
    "pvalues": "its p-values are not monotone in the scores",
}


def _values(question: Question) -> list[float]:
    return list(question.request["p" if "p" in question.request else "test"])


def _reordered(question: Question, order: NDArray[np.intp]) -> Question:
    values = tuple(np.array(_values(question))[order].tolist())
    if isinstance(question, MethodQuestion):
        return replace(question, case=replace(question.case, p=values), made_by="")
    assert isinstance(question, ScoresQuestion)
    return replace(question, test=values)


def _agrees(interview: Interview, question: Question, answer: Answer | None) -> bool:
    again = interview.put(question)
    if again is None or again.answer is None or answer is None:
        return True
    return between(again.answer, [answer], SINGLE)


def of_size(interview: Interview, size: int) -> Iterator[Question]:
    """Questions that differ from those of other sizes in nothing else."""
    fit = interview.fit
    if fit is None:
        yield from probes.many_scores(size)
    elif None in fit.ns and not fit.own_constant:
        name, alpha = fit.method.name, fit.alpha or 0.05
        params = fit.adapt(probes.plain_params(name), size)
        scale = np.log(size) + np.euler_gamma + 0.5 / size if name == "by" else 1.0
        for p, recipe in probes.shapes(size, float(alpha / scale)):
            yield replace(fit.question(Case(name, p, alpha, params)), made_by=recipe)


def onset(interview: Interview, wrong: list[Exchange]) -> tuple[str, Exchange | None]:
    """Where it starts to fail, if it is right on plain small inputs; and an input there."""

    def fault(questions: Iterator[Question]) -> Exchange | None:
        found = filter(None, map(interview.put, questions))
        return next((each for each in found if each.outcome == wrong[0].outcome), None)

    smallest = min(each.question.size for each in wrong)
    if smallest > 12:
        low, high = 8, min(smallest + 200, max(smallest, 70_000))
        if not fault(of_size(interview, low)) and (shown := fault(of_size(interview, high))):
            while high - low > 1:
                middle = (low + high) // 2
                found = fault(of_size(interview, middle))
                low, high, shown = (low, middle, found) if found else (middle, high, shown)
            what = "m = " if interview.fit else "a sample of "
            return f"it is right up to {what}{low:,}, and wrong at {high:,}", shown
        return f"it was right on every input with fewer than {smallest:,} values", None
    if interview.fit is None or None not in interview.fit.ns:
        return "", None
    return _by_value(interview, wrong, fault)


def _by_value(
    interview: Interview,
    wrong: list[Exchange],
    fault: Callable[[Iterator[Question]], Exchange | None],
) -> tuple[str, Exchange | None]:
    traits: dict[str, Callable[[list[float]], bool]] = {
        "tiny": lambda p: any(0 < x < 1e-5 for x in p),
        "when there is a single p-value": lambda p: len(p) == 1,
        "when a p-value is exactly 0": lambda p: 0 in p,
        "when a p-value is exactly 1": lambda p: 1 in p,
        "extreme": lambda p: any(x < 1e-5 for x in p),
        "when p-values are tied": lambda p: len(set(p)) < len(p),
        "when the input is not sorted": lambda p: p != sorted(p),
    }
    shared = [name for name, has in traits.items() if all(has(_values(x.question)) for x in wrong)]
    if shared[:1] in (["tiny"], ["extreme"]):
        fit = interview.fit
        assert fit is not None
        params = fit.adapt(probes.plain_params(fit.method.name), 3)

        def at(exponent: int) -> Exchange | None:
            cases = (
                Case(
                    fit.method.name,
                    (0.9, float(f"{x}e-{exponent}"), 0.7),
                    fit.alpha or 0.05,
                    params,
                )
                for x in (1, 7.123456789)
            )
            return fault(
                filter(None, (interview.refit(MethodQuestion(x, interview.asks)) for x in cases))
            )

        first = next(filter(at, [*range(3, 50), *range(50, 320, 5)]), None)
        if first is not None and first > 3:
            return f"it is wrong below p = 1e-{first - 1}", at(first)
    for name in shared:
        if name.startswith("when"):
            return f"it is wrong only {name}", None
    decisions = [x.question.case.decision for x in wrong if isinstance(x.question, MethodQuestion)]
    shares = {each.n_rejected / each.m for each in decisions}
    if shares in ({0}, {1}):
        what = "everything" if 1 in shares else "nothing"
        return f"it is wrong only when {what} should be rejected", None
    return "", None

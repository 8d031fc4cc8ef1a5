"""Learning the rule behind wrong answers: measure its critical values, fit them, test the fit."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from minstorey.proofs_checks.audit._asking import probes
from minstorey.proofs_checks.audit._asking.estimates import amount
from minstorey.proofs_checks.audit._asking.questions import SINGLE, MethodQuestion, ScoresQuestion
from minstorey.proofs_checks.audit._judging.departures import departures_of, words_for
from minstorey.proofs_checks.audit._judging.exchanges import DOUBLE, Interview
from minstorey.proofs_checks.audit._judging.naming import NONE, Explainer, Flags
from minstorey.proofs_checks.audit.catalogue import departures
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError

_POINTS = [(3, 2), (3, 3), (5, 2), (5, 3), (5, 5), (8, 4), (8, 7)]
_Table = dict[tuple[int, int], tuple[float, float]]
"""For some m and k: the subject's critical value, and the right one."""


def learn(interview: Interview, explainer: Explainer) -> tuple[str, bool]:
    """Its rule in words, as far as that was found; and whether that accounts for every answer."""
    table = _critical_values(interview)
    fitted = _fit_counts(interview) if interview.method == "conformal" else _fit_line(table)
    singles = [*departures_of(interview.method, interview.asks), *departures(interview.method)]
    singles = [flag for flag in singles if not flag.startswith("lambda-grid")]

    def candidates() -> Iterator[Flags]:
        yield from (frozenset([flag]) for flag in singles)
        for size in (0, 1, 2) if fitted else ():
            yield from (fitted | set(more) for more in combinations(singles, size))
        yield from map(frozenset, combinations(singles, 2))

    for near, some in [
        (DOUBLE, candidates()),
        (SINGLE, [fitted, *(frozenset([x]) for x in singles)]),
    ]:
        if (flags := explainer.first(some, near)) is not None:
            return words_for(flags, interview.method), True
    if fitted:
        return f"on sorted input without ties, {words_for(fitted, interview.method)}", False
    off = [(m, k, a, b) for (m, k), (a, b) in table.items() if abs(a / b - 1) > 1e-4]
    if off:
        m, k, theirs, right = off[0]
        return (
            f"at k = {k} of m = {m}, its critical value is {theirs / right:.4g} of the right one",
            False,
        )
    return "", False


def _critical_values(interview: Interview) -> _Table:
    """How large p(k) can be and still be rejected, between tiny values and large ones."""
    fit, table = interview.fit, _Table()
    if fit is None or interview.asks == "pi0" or None not in fit.ns or fit.own_constant:
        return table
    name, alpha = fit.method.name, fit.alpha or 0.01
    for m, k in _POINTS:
        tiny, large = [i * 1e-9 for i in range(1, k)], [0.9 + i / 100 for i in range(m - k)]
        with suppress(InputError):
            case = Case(name, (*tiny, 1e-8, *large), alpha, fit.adapt(probes.plain_params(name), m))
            theirs, right = (_largest_rejected(interview, case, k - 1, x) for x in (True, False))
            if theirs and right:
                table[m, k] = theirs, right
    return table


def _largest_rejected(interview: Interview, case: Case, i: int, theirs: bool) -> float | None:
    assert interview.fit is not None
    low, high = 1e-7, 0.2
    while high / low > 1 + 1e-7:
        middle = (low * high) ** 0.5
        question = interview.fit.question(replace(case, p=(*case.p[:i], middle, *case.p[i + 1 :])))
        if theirs:
            found = interview.put(question)
            if found is None or found.answer is None:
                return None
            rejected = (
                found.answer[i] if question.returns == "rejected" else found.answer[i] <= case.alpha
            )
        else:
            rejected = MethodQuestion(question.case, "rejected").expected[i]
        low, high = (middle, high) if rejected else (low, middle)
    return low if low > 1e-7 and high < 0.2 else None


def _fit_line(table: _Table) -> Flags:
    """The a, b and γ for which the critical values are γ(k + a)/(m + b) in place of k/m."""
    if len(table) < 5:
        return NONE
    (m, k), (theirs, right) = np.transpose(list(table)), np.transpose(list(table.values()))
    shifts = sorted(np.arange(-2, 2.1, 0.25).tolist(), key=abs)
    for a, b in product(shifts, shifts):
        with np.errstate(all="ignore"):
            gammas = theirs / right * (k / m) / ((k + a) / (m + b))
        if np.allclose(gammas, gammas[0], 1e-5, 0):
            found = {"rank": (a, 0), "size": (b, 0), "times": (float(f"{gammas[0]:.5g}"), 1)}
            return frozenset(f"{name}: {x:g}" for name, (x, usual) in found.items() if x != usual)
    return NONE


def _fit_counts(interview: Interview) -> Flags:
    """The a and b for which conformal p-values are (count + a)/(n + b), away from the ends."""
    found = interview.put(ScoresQuestion(tuple(map(float, range(10))), (7.5, 5.5, 2.5)))
    if found is None or found.answer is None or not found.answer[1] > found.answer[0]:
        return NONE
    bottom = 2 / (found.answer[1] - found.answer[0])
    a, b = round(found.answer[0] * bottom - 2, 3), round(bottom - 10, 3)
    flags = frozenset(f"{name}: {x:g}" for name, x in [("count", a), ("n", b)] if x != 1)
    fits = np.isclose(found.answer[2], (7 + amount(flags, "count", 1)) / (10 + b), 1e-5)
    return flags if fits else NONE

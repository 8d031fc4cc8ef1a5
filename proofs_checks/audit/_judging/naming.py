"""Putting a name from the catalogue to wrong answers, and testing that name before it is used."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from minstorey.proofs_checks.audit._asking import probes, sampling
from minstorey.proofs_checks.audit._asking.questions import SINGLE, MethodQuestion, Question
from minstorey.proofs_checks.audit._judging.exchanges import DOUBLE, Exchange, Interview

Flags = frozenset[str]
NONE: Flags = frozenset()
_TELLING = 30
_MODELLED_UP_TO = 6000


class Explainer:
    """Tests sets of departures against every answer so far."""

    def __init__(self, interview: Interview) -> None:
        self.interview = interview
        self.answered = [
            each
            for each in interview.having("differs", "rounding", "exact")
            # The model of ims is quadratic.
            if interview.method != "ims" or each.question.size <= _MODELLED_UP_TO
        ]
        self.answered.sort(key=lambda each: (each.outcome != "differs", each.question.size))

    def explains(self, flags: Flags, near: float = DOUBLE) -> bool:
        for i, each in enumerate(self.answered):
            if not each.fits(flags, near):
                self.answered.insert(0, self.answered.pop(i))  # It may rule out the next one too.
                return False
        return True

    def first(self, candidates: Iterable[Flags], near: float = DOUBLE) -> Flags | None:
        """The first that explains every answer, and then predicts new ones."""
        return next(
            (x for x in candidates if self.explains(x, near) and self._holds(x, near)), None
        )

    def _holds(self, flags: Flags, near: float) -> bool:
        """Ask where the departures give a sharp answer, which each of them changes."""
        for flag in sorted(flags) if self.interview.can_ask else []:
            telling = (each for each in self._fresh(flag) if _tells(each, flags, flags - {flag}))
            for question in islice(telling, _TELLING):
                found = self.interview.put(question)
                if found is not None and found.answer is not None:
                    self.answered.insert(0, found)
                    self.interview.exchanges.append(found)
                    if not found.fits(flags, near):
                        return False
        return True

    def _fresh(self, key: str) -> Iterator[Question]:
        fit = self.interview.fit
        if fit is None:
            yield from islice(sampling.score_questions(len(key) + 2**64, 100), 100)
        elif not fit.own_constant:
            cases = probes.general(fit.method.name, key, 300, fit.ns, fit.adapt, fit.alpha)
            yield from map(fit.question, cases)

    def precision(self, flags: Flags) -> float:
        """The least relative error, among a few, that accounts for its answers."""
        return next(
            x for x in (*10.0 ** np.arange(-13, -6), 2e-7, 5e-7, SINGLE) if self.explains(flags, x)
        )


def _tells(question: Question, flags: Flags, rival: Flags) -> bool:
    ours, theirs = question.predicted(flags), question.predicted(rival)
    return ours is not None and theirs is not None and not np.allclose(ours, theirs, 1e-4, 0)


def strictly_below(interview: Interview, near: float) -> list[Exchange]:
    """The cases that show a plain <: it misses every value on the line, but none just under."""
    fit = interview.fit
    if interview.asks != "rejected":
        return []
    if fit is None or not interview.can_ask:
        return _among_those_asked(interview)
    by_stage: dict[bool, list[Exchange | None]] = {True: [], False: []}
    for case, i in islice(probes.on_the_line(fit.method.name, fit.adapt, fit.alpha), 60):
        if near > DOUBLE and any(float(np.float32(x)) != x for x in (case.p[i], case.alpha)):
            continue
        under = (*case.p[:i], case.p[i] * (1 - near), *case.p[i + 1 :])
        asked = [
            interview.refit(MethodQuestion(x, "rejected")) for x in (case, replace(case, p=under))
        ]
        on, below = (each and interview.put(each) for each in asked)
        if on and below and on.answer is not None and below.answer is not None and below.answer[i]:
            second = interview.method == "bky" and 0 < case.decision.pi0 < 1 and i > 0
            by_stage[second].append(None if on.answer[i] else on)
    return [each for some in by_stage.values() if all(some) for each in some if each]


def _among_those_asked(interview: Interview) -> list[Exchange]:
    """P-values on a line that floats hold exactly, all missed."""
    on_line, binary = [], []
    for each in interview.having("exact", "rounding"):
        assert isinstance(each.question, MethodQuestion)
        case, d = each.question.case, each.question.case.decision
        last = max((x for x in case.fractions if x <= d.separator), default=None)
        if (
            d.n_rejected
            and d.scale
            and last is not None
            and last * d.m * d.scale == d.alpha * d.n_rejected
        ):
            on_line.append(each)
            if all(
                x.bit_count() == 1 for x in (d.m, *d.scale.as_integer_ratio(), d.alpha.denominator)
            ):
                binary.append(each)
    # Floats never hold the 1 + α of bky's line exactly; but neither do they err always one way.
    cases, share = (on_line, 0.85) if interview.method == "bky" else (binary, 1.0)
    missed = [each for each in cases if each.outcome == "rounding"]
    return missed if len(missed) >= max(3, share * len(cases)) else []

"""Telling a plain < in the step-up from the rounding of floats."""

from dataclasses import replace
from itertools import islice

import numpy as np

from minstorey.proofs_checks.audit._asking import probes
from minstorey.proofs_checks.audit._asking.questions import DOUBLE, Grade, MethodQuestion, Question
from minstorey.proofs_checks.audit._judging.responses import Response, Responses
from minstorey.reference.methods import METHODS


def strictly_below(responses: Responses, near: float) -> list[Response]:
    """The cases that show a plain <: it misses values on the line, but none just under.

    It must miss them all, or else some for which floats make no error.
    """
    parameters = responses.parameters
    if responses.asks != "rejected" or (responses.subject and responses.subject.converts):
        return []
    if parameters is None or parameters.of_scores or not responses.can_ask:
        return _among_those_asked(responses)
    by_stage: dict[bool, list[Response | None]] = {True: [], False: []}
    missed_without_rounding = []
    for case, i in islice(
        probes.on_the_line(parameters.method.name, parameters.adapt, parameters.alpha), 60
    ):
        if near > DOUBLE and any(float(np.float32(x)) != x for x in (case.p[i], case.alpha)):
            continue
        under = (*case.p[:i], case.p[i] * (1 - near), *case.p[i + 1 :])
        asked = [
            responses.refit(MethodQuestion(x, "rejected")) for x in (case, replace(case, p=under))
        ]
        on, below = (each and responses.put(each) for each in asked)
        if on and below and on.answer is not None and below.answer is not None and below.answer[i]:
            second = parameters.method.two_stage and 0 < case.decision.pi0 < 1 and i > 0
            by_stage[second].append(None if on.answer[i] else on)
            if not on.answer[i] and _cannot_round(on.question):
                missed_without_rounding.append(on)
    always = [each for some in by_stage.values() if all(some) for each in some if each]
    return always or missed_without_rounding


def _cannot_round(question: Question) -> bool:
    """Whether α, m, the rank and the scale are powers of 2, so that every formula is exact."""
    assert isinstance(question, MethodQuestion)
    case, decision = question.case, question.case.decision
    whole = [decision.m, decision.n_rejected]
    whole += [*decision.scale.as_integer_ratio(), *decision.alpha.as_integer_ratio()]
    return not case.procedure.method.two_stage and all(x.bit_count() == 1 for x in whole)


def _among_those_asked(responses: Responses) -> list[Response]:
    """The cases so far with a p-value exactly on the line, if the subject missed them all."""
    on_line, binary = [], []
    for each in responses.having(Grade.EXACT, Grade.ROUNDING):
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
    cases, share = (on_line, 0.85) if METHODS[responses.method].two_stage else (binary, 1.0)
    missed = [each for each in cases if each.outcome == Grade.ROUNDING]
    return missed if len(missed) >= max(3, share * len(cases)) else []

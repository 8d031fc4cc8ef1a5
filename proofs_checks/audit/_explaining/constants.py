"""The faults in a subject's constants: those that it returns, or those that were measured."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._subject.subjects import SnippetPlan
from minstorey.proofs_checks.audit._asking.questions import ConstantQuestion, Grade
from minstorey.proofs_checks.audit._explaining import fingerprint
from minstorey.proofs_checks.audit._explaining.facts import Fault, Margin, Witness, of_variant
from minstorey.proofs_checks.audit._explaining.witness import plain
from minstorey.proofs_checks.audit._judging.constants import (
    PRECISION,
    Judgement,
    Measured,
    Safety,
    Setting,
    judge,
    look_printed,
    look_simulated,
)
from minstorey.proofs_checks.audit._judging.responses import Responses
from minstorey.proofs_checks.audit.catalogue import CATALOGUE

_FORMER_ALLOWANCE = 0.03


def in_answers(responses: Responses) -> list[Measured]:
    """The constants in the answers of a subject that returns c or d."""
    measured = []
    for each in responses.having(Grade.EXACT, Grade.DIFFERS):
        question = each.question
        assert isinstance(question, ConstantQuestion) and each.answer is not None
        setting = Setting(question.name, question.s, exact(question.epsilon), None, question.n)
        measured.append(
            Measured(value=float(each.answer[0]), setting=setting, input=question.request)
        )
    return measured


def faults(
    responses: Responses, measured: Sequence[Measured]
) -> tuple[list[Fault], Judgement | None]:
    """The fault in these constants, if there is one, and the judgement behind it."""
    if not measured:
        return [], None
    judgement = judge(measured)
    if judgement.safety is Safety.TOO_SMALL:
        fault = _too_small(measured, judgement)
        former = [each for each in _former_entries(measured) if each != f"{fault.cause} -"]
        fault = replace(fault, direction="liberal", formerly=former)
        return [replace(fault, witness=_witness(responses, judgement.shown))], judgement
    if judgement.safety is Safety.NOT_KNOWN:
        fault = Fault(
            cause="constant-not-known",
            verdict="exact",
            facts=[judgement],
            witness=_witness(responses, judgement.shown),
            formerly=_former_entries(measured),
        )
        return [fault], judgement
    # Our own bounds are above the truth too, so at the larger sizes that is no finding.
    high = [each for each in measured if each.early and each.share > 1 + PRECISION]
    if not high:
        return [], judgement
    witness = _witness(responses, min(high, key=lambda each: each.setting.size))
    return [
        of_variant(CATALOGUE["larger-constant"], witness=witness, direction="conservative")
    ], judgement


def _too_small(measured: Sequence[Measured], judgement: Judgement) -> Fault:
    if look_printed(measured):
        return of_variant(CATALOGUE["printed-c"])
    least = min(each.share for each in measured)
    if look_simulated(measured):
        return Fault(
            cause="estimated-constant",
            verdict="convention",
            facts=[judgement, Margin(1 / least, all(each.steady for each in measured))],
            keeps_guarantee=False,
        )
    early = min((each.share for each in measured if each.early), default=least)
    return Fault(
        cause="constant-too-small",
        verdict="wrong",
        facts=[judgement],
        keeps_guarantee=False,
        fingerprint=fingerprint.digest(round(early, 1)),
    )


def _former_entries(measured: Sequence[Measured]) -> list[str]:
    """What release 0.3 could have listed. It allowed 3% for a bound of ours, and 3% for noise."""
    early = [each for each in measured if each.early]
    allowed = 1 + _FORMER_ALLOWANCE
    shares = [x.share * (1 if x.ours.kind == "exact" else allowed) for x in early]
    if min(shares, default=1) >= 1 - PRECISION:
        return ["larger-constant -", "larger-constant"]
    if min(shares) >= 1 - _FORMER_ALLOWANCE:
        return ["estimated-constant -", "estimated-constant"]
    digest = fingerprint.digest(round(min(each.share for each in early), 1))
    return [f"constant-too-small {digest}", "constant-too-small", "printed-c -", "printed-c"]


def _witness(responses: Responses, shown: Measured) -> Witness:
    """A subject that returns the constant was seen to do so for this very request."""
    subject, snippet = responses.subject, ""
    if subject is not None and shown.setting.floor is None:
        snippet = subject.snippet(SnippetPlan([shown.input]))
    actual = plain(np.array([shown.value]), "constant")
    return Witness(shown.input, float(shown.ours.value), actual, snippet)

"""The faults in a subject's constants: those that it returns, or those that were measured."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import ConstantQuestion
from minstorey.proofs_checks.audit._explaining import fingerprint
from minstorey.proofs_checks.audit._explaining.facts import Fault, Flaw, Witness, of_variant
from minstorey.proofs_checks.audit._explaining.witness import plain, witness_of
from minstorey.proofs_checks.audit._judging.constants import Measured, judge
from minstorey.proofs_checks.audit._judging.responses import Responses
from minstorey.proofs_checks.audit.catalogue import CATALOGUE
from minstorey.reference.types import Constant


def of_answers(responses: Responses) -> list[Fault]:
    """For a subject that returns c or d."""
    measured, asked = [], responses.having("exact", "differs")
    for each in asked:
        question = each.question
        assert isinstance(question, ConstantQuestion) and each.answer is not None
        truth = Constant(question.name, question.value(question.name), "exact", "")
        printed = float(question.value("c-printed")) if question.name == "c" else None
        measured.append(Measured(float(each.answer[0]), 0.0, truth, printed, question.request))
    faults = []
    for fault in of_measured(measured):
        shown = next(each for each in asked if each.question.request is fault.witness.input)
        snippet = witness_of(responses, shown, lambda each: each.outcome == "differs").snippet
        faults.append(replace(fault, witness=replace(fault.witness, snippet=snippet)))
    return faults


def of_measured(measured: Sequence[Measured]) -> list[Fault]:
    if (judged := judge(measured)) is None:
        return []
    cause, shown = judged
    witness = Witness(
        shown.input, float(shown.ours.value), plain(np.array([shown.value]), "constant")
    )
    if cause in CATALOGUE:
        way = "conservative" if cause == "larger-constant" else "liberal"
        return [of_variant(CATALOGUE[cause], witness=witness, direction=way)]
    least = min(each.value / float(each.ours.value) for each in measured)
    fault = Fault(
        cause=cause,
        verdict="wrong",
        facts=[Flaw.SMALL_CONSTANT],
        keeps_guarantee=False,
        witness=witness,
        direction="liberal",
        fingerprint=fingerprint.digest(round(least, 1)),
    )
    return [fault]

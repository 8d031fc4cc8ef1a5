"""Stage 3 as a whole: from what was judged to the findings and notes of a report."""

from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import Grade
from minstorey.proofs_checks.audit._explaining import (
    constants,
    earlier_releases,
    fingerprint,
    notes,
)
from minstorey.proofs_checks.audit._explaining.confirmation import Likeness, likeness
from minstorey.proofs_checks.audit._explaining.diagnosis import Diagnosis
from minstorey.proofs_checks.audit._explaining.facts import (
    Fact,
    Fault,
    Tolerated,
    Witness,
    of_variant,
)
from minstorey.proofs_checks.audit._explaining.witness import simplest_witness, witness_of_form
from minstorey.proofs_checks.audit._explaining.wording import Wording
from minstorey.proofs_checks.audit._judging.forms_of_input import Handled, Mishandled
from minstorey.proofs_checks.audit._judging.judging import Judged
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._judging.responses import Responses, direction
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._understanding.result import Reversal
from minstorey.proofs_checks.audit.catalogue import CATALOGUE
from minstorey.proofs_checks.audit.report import Direction, Finding

_IGNORED_BY = {"no-floor": "floor", "no-cap": "kappa"}


@dataclass
class Explained:
    """What stage 3 hands on. The fields are those of a `Report`, but for `likeness`."""

    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    shortfall: str = ""
    untested: list[str] = field(default_factory=list)
    resembles: str = ""
    likeness: Likeness = Likeness.THE_METHOD


def explain(judged: Judged, plan: AuditPlan) -> Explained:
    """The findings, each with a witness and the cause if one fits; and what was left untested."""
    responses, parameters, told = judged.responses, judged.responses.parameters, Explained()
    diagnosis, size = Diagnosis(judged), "s" if plan.inputs == "sizes" else "m"
    faults = diagnosis.faults()
    told.likeness, told.shortfall = (
        likeness(judged, diagnosis.explanation),
        _shortfall(judged, plan),
    )
    if parameters is not None:
        told.notes += notes.of_parameters(parameters)
        faults += _of_ignored(parameters, faults)
    if judged.asked.skipped and responses.subject and responses.subject.call.scale == "p":
        told.notes.append(f"It skipped {judged.asked.skipped} case(s).")
    for outcome in judged.forms:
        if isinstance(outcome, Handled):
            told.notes.append(notes.of_form(outcome))
        elif outcome.form == "series" and earlier_releases.may_predate_series(plan):
            told.notes.append(notes.WRONG_ON_A_SERIES)
        else:
            faults.append(_of_form(responses, plan, outcome))
    if fault := constants.fault_in(judged):
        faults.insert(0 if parameters is None else len(faults), fault)
    told.notes += [*notes.of_defaults(judged.own), *notes.of_survey(judged, size)]
    if judged.is_sound or plan.inputs == "sizes":
        told.untested = notes.untested(judged, size)
    told.resembles = diagnosis.resembles
    told.findings = [
        replace(finding, formerly=earlier_releases.entries(fault, judged))
        for fault, finding in zip(faults, _worded(responses, faults, plan.nan), strict=True)
    ]
    return told


def _shortfall(judged: Judged, plan: AuditPlan) -> str:
    survey, smoothing = judged.survey, judged.smoothing
    if plan.inputs == "sizes" and plan.max_size is not None and survey and survey.untested:
        return f"It gave no constant in time at s = {survey.untested[0]:,}; lower max_size."
    if judged.asked.stop is not None:
        return notes.of_stop(judged.asked.stop)
    if smoothing is not None and smoothing.law is None and plan.method == "conformal":
        return notes.SMOOTHING_UNTESTED
    return ""


def of_reversal(responses: Responses, reversal: Reversal) -> Finding:
    """The finding for a direction that the user has not stated, shown on the literal call."""
    literal = replace(responses, subject=reversal.literal)
    right = (each.question for each in responses.having(Grade.EXACT) or responses.recorded)
    wrong = [x for x in map(literal.put, islice(right, 40)) if x and x.outcome == Grade.DIFFERS]
    witness = Witness()
    if wrong:
        witness = simplest_witness(literal, wrong, lambda each: each.outcome == Grade.DIFFERS)
    responses.alive = literal.alive
    fault = of_variant(CATALOGUE[reversal.variant], witness=witness, direction=direction(wrong))
    return _worded(responses, [fault])[0]


def _worded(responses: Responses, faults: list[Fault], nan: str | None = None) -> list[Finding]:
    wording = Wording(
        method=responses.method,
        returns=responses.returns,
        asks=responses.asks,
        nan=nan,
        all_explained=all(each.cause != "wrong-answer" for each in faults),
    )
    return list(map(wording.finding, faults))


def _of_ignored(parameters: Parameters, others: list[Fault]) -> list[Fault]:
    accounted_for = {"constant", *(_IGNORED_BY.get(each.cause) for each in others)}
    if ignored := [name for name in parameters.ignored if name not in accounted_for]:
        return [of_variant(replace(CATALOGUE["fixed-parameters"], detail=", ".join(ignored)))]
    return []


def _of_form(responses: Responses, plan: AuditPlan, outcome: Mishandled) -> Fault:
    witness, way = witness_of_form(responses, outcome), _direction(outcome, responses.asks)
    fault = Fault(
        cause=f"wrong-with-{outcome.form}",
        verdict="wrong",
        facts=[outcome],
        witness=witness,
        direction=way,
        fingerprint=fingerprint.digest(witness.input, way),
    )
    # A function with an axis claims to take a matrix. Nothing but an option claims the others.
    demanded = {"axis": True, "nan": plan.nan or plan.strict, "series": plan.series}
    if demanded[outcome.form]:
        return fault
    facts: list[Fact | None] = [outcome, Tolerated(outcome.form)]
    return replace(fault, verdict="exact", keeps_guarantee=True, facts=facts)


def _direction(outcome: Mishandled, asks: str) -> Direction | None:
    if outcome.right.size != outcome.got.size:
        return None
    with np.errstate(invalid="ignore"):
        more = (outcome.got - outcome.right) * (1 if asks == "rejected" else -1)
        liberal, conservative = (more > 1e-9).any(), (more < -1e-9).any()
    if liberal:
        return "both" if conservative else "liberal"
    return "conservative"

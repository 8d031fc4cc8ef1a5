"""Stage 3 as a whole: from what was judged to the findings and notes of a report."""

import math
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import Grade
from minstorey.proofs_checks.audit._explaining import constants, fingerprint, notes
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
from minstorey.proofs_checks.audit._judging import defaults, forms_of_input
from minstorey.proofs_checks.audit._judging.forms_of_input import Handled, Mishandled
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._judging.questioning import Judged
from minstorey.proofs_checks.audit._judging.responses import Responses, direction
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._understanding.result import Reversal
from minstorey.proofs_checks.audit.catalogue import CATALOGUE
from minstorey.proofs_checks.audit.report import Direction, Finding

_CALIBRATION_SCORES = 99
_IGNORED_BY = {"no-floor": "floor", "no-cap": "kappa"}


@dataclass
class Explained:
    """What stage 3 hands on. `shortfall` says what was left untested, if anything."""

    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    shortfall: str = ""
    likeness: Likeness = Likeness.THE_METHOD
    largest: int = 0  # A size that was reached beside the recorded questions.


def explain_offline(responses: Responses) -> Explained:
    """For answers in a file, to which no question can be added."""
    diagnosis = Diagnosis(responses)
    faults = diagnosis.faults()
    if responses.returns == "constant":
        faults[:0] = constants.faults(responses, constants.in_answers(responses))[0]
    findings = _worded(responses, faults)
    return Explained(findings, [], notes.SMOOTHING_UNTESTED if diagnosis.smoothing_untested else "")


def explain(judged: Judged, plan: AuditPlan) -> Explained:
    """For a live subject. One that is right so far is also given NaN, a matrix and a Series."""
    responses, parameters, told = judged.responses, judged.responses.parameters, Explained()
    assert responses.subject is not None
    if parameters is not None:
        told.notes += notes.of_parameters(parameters)
    if judged.skipped and responses.subject.call.scale == "p":
        told.notes.append(f"It skipped {judged.skipped} case(s).")
    diagnosis = Diagnosis(responses, judged.fixed.for_fingerprints)
    faults = diagnosis.faults()
    told.likeness = likeness(responses, diagnosis.explanations)
    if judged.stop is not None:
        told.shortfall = notes.of_stop(judged.stop)
    elif diagnosis.smoothing_untested:
        told.shortfall = notes.SMOOTHING_UNTESTED
    if parameters is not None:
        faults += _of_ignored(parameters, faults)
        if _all_harmless(faults):
            faults += _of_forms(responses, plan, told.notes)
            told.notes += notes.of_defaults(defaults.other_defaults(responses))
        faults += _of_own_factor(responses, parameters, plan, faults, told)
    elif plan.inputs == "sizes":
        faults[:0] = _of_returned_constants(judged, plan, told)
    told.findings = _worded(responses, faults, plan.nan)
    return told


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


def _all_harmless(faults: list[Fault]) -> bool:
    return all(each.verdict != "wrong" and each.keeps_guarantee for each in faults)


def _of_ignored(parameters: Parameters, others: list[Fault]) -> list[Fault]:
    accounted_for = {"constant", *(_IGNORED_BY.get(each.cause) for each in others)}
    if ignored := [name for name in parameters.ignored if name not in accounted_for]:
        return [of_variant(replace(CATALOGUE["fixed-parameters"], detail=", ".join(ignored)))]
    return []


def _of_own_factor(
    responses: Responses,
    parameters: Parameters,
    plan: AuditPlan,
    others: list[Fault],
    told: Explained,
) -> list[Fault]:
    """The fault in the C or D that it uses when it is given none."""
    if not parameters.may_compute_a_constant:
        return []
    survey = defaults.Survey([], None)
    # A mistake in the estimate would pass for a constant, and a grid of λ needs a smaller one.
    in_answers = [each for each in others if not each.cause.startswith("wrong-with-")]
    if _all_harmless(in_answers) and all(each.cause != "lambda-grid" for each in others):
        survey = defaults.own_factors(responses, plan.max_size)
    measured = [*filter(None, parameters.constants.values()), *survey.measured]
    faults, judgement = constants.faults(responses, measured)
    told.notes += notes.of_survey(survey, judgement, "m")
    return faults


def _of_returned_constants(judged: Judged, plan: AuditPlan, told: Explained) -> list[Fault]:
    responses, ns = judged.responses, list[int | None]()
    if judged.fixed.independent:
        ns.append(None)
    if judged.fixed.conformal:
        ns.append(_CALIBRATION_SCORES)
    measured, survey = constants.in_answers(responses), defaults.Survey([], None)
    if not measured:
        return []
    if (plan.max_size or math.inf) > max(each.setting.size for each in measured):
        survey = defaults.own_constants(responses, plan.max_size, ns)
    faults, judgement = constants.faults(responses, [*measured, *survey.measured])
    told.notes += notes.of_survey(survey, judgement, "s")
    told.largest = max((each.setting.size for each in survey.measured), default=0)
    if plan.max_size is not None and survey.untested is not None:
        told.shortfall = f"It gave no constant in time at s = {survey.untested:,}; lower max_size."
    return faults


def _of_forms(responses: Responses, plan: AuditPlan, told: list[str]) -> list[Fault]:
    """Try the other forms of input. Those that are handled get a note in `told`."""
    faults = []
    checks = [forms_of_input.with_axis, forms_of_input.with_series]
    if plan.nan != "skip":  # Last, since a program may refuse NaN by ending.
        checks.append(lambda responses: forms_of_input.with_nan(responses, plan.nan or "any"))
    for check in checks:
        outcome = check(responses)
        if isinstance(outcome, Handled):
            told.append(notes.of_form(outcome))
        elif outcome is not None and _is_newer_than_the_known(outcome, plan):
            told.append(notes.WRONG_ON_A_SERIES)
        elif outcome is not None:
            faults.append(_of_form(responses, plan, outcome))
    return faults


def _is_newer_than_the_known(outcome: Mishandled, plan: AuditPlan) -> bool:
    """Earlier releases seldom listed a fault on a Series, and their lists must keep passing."""
    listed = any("/wrong-with-series" in each for each in plan.known)
    return outcome.form == "series" and bool(plan.known) and not (plan.series or listed)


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

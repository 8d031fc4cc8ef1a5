"""Stage 3 as a whole: from what was judged to the findings and notes of a report."""

from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from minstorey.proofs_checks.audit._explaining import constants, fingerprint, notes
from minstorey.proofs_checks.audit._explaining.diagnosis import Diagnosis
from minstorey.proofs_checks.audit._explaining.facts import Fault, Tolerated, Witness, of_variant
from minstorey.proofs_checks.audit._explaining.witness import simplest_witness, witness_of_form
from minstorey.proofs_checks.audit._explaining.wording import Wording
from minstorey.proofs_checks.audit._judging import forms_of_input
from minstorey.proofs_checks.audit._judging.forms_of_input import Handled, Mishandled
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._judging.questioning import Judged
from minstorey.proofs_checks.audit._judging.responses import Responses, direction
from minstorey.proofs_checks.audit._plan import Plan
from minstorey.proofs_checks.audit._understanding.result import Reversal
from minstorey.proofs_checks.audit.catalogue import CATALOGUE
from minstorey.proofs_checks.audit.report import Direction, Finding

_IGNORED_BY = {"no-floor": "floor", "no-cap": "kappa"}


@dataclass
class Explained:
    """What stage 3 hands on. `shortfall` says what was left untested, if anything."""

    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    shortfall: str = ""


def explain_offline(responses: Responses) -> Explained:
    """For answers in a file, to which no question can be added."""
    diagnosis = Diagnosis(responses)
    findings = _worded(responses, diagnosis.faults())
    return Explained(findings, [], notes.SMOOTHING_UNTESTED if diagnosis.smoothing_untested else "")


def explain(judged: Judged, plan: Plan) -> Explained:
    """For a live subject. One that is right so far is also given NaN, a matrix and a Series."""
    responses, parameters, told = judged.responses, judged.responses.parameters, Explained()
    assert responses.subject is not None
    if parameters is not None:
        told.notes += notes.of_parameters(parameters)
    if judged.skipped and responses.subject.call.scale == "p":
        told.notes.append(f"It skipped {judged.skipped} case(s).")
    diagnosis = Diagnosis(responses, judged.fixed.for_fingerprints)
    faults = diagnosis.faults()
    if judged.stop is not None:
        told.shortfall = notes.of_stop(judged.stop)
    elif diagnosis.smoothing_untested:
        told.shortfall = notes.SMOOTHING_UNTESTED
    if parameters is not None:
        faults += _of_parameters(parameters, faults)
        if all(each.verdict != "wrong" and each.keeps_guarantee for each in faults):
            faults += _of_forms(responses, plan, told.notes)
    told.findings = _worded(responses, faults, plan.nan)
    return told


def of_reversal(responses: Responses, reversal: Reversal) -> Finding:
    """The finding for a direction that the user has not stated, shown on the literal call."""
    subject = responses.subject
    assert subject is not None
    understood = subject.call, subject.reading
    subject.use(reversal.call, reversal.reading)
    right = (each.question for each in responses.having("exact") or responses.recorded)
    wrong = [x for x in map(responses.put, islice(right, 40)) if x and x.outcome == "differs"]
    witness = Witness()
    if wrong:
        witness = simplest_witness(responses, wrong, lambda each: each.outcome == "differs")
    subject.use(*understood)
    fault = of_variant(CATALOGUE[reversal.variant], witness=witness, direction=direction(wrong))
    return _worded(responses, [fault])[0]


def _worded(responses: Responses, faults: list[Fault], nan: str | None = None) -> list[Finding]:
    wording = Wording(
        method=responses.method, returns=responses.returns, asks=responses.asks, nan=nan
    )
    return list(map(wording.finding, faults))


def _of_parameters(parameters: Parameters, others: list[Fault]) -> list[Fault]:
    """The faults in its own constant, and in the parameters that it ignores."""
    measured = sorted(filter(None, parameters.constants.values()), key=lambda x: x.input["m"])
    faults = constants.of_measured(measured)
    accounted_for = {"constant", *(_IGNORED_BY.get(each.cause) for each in others)}
    if ignored := [name for name in parameters.ignored if name not in accounted_for]:
        faults.append(of_variant(replace(CATALOGUE["fixed-parameters"], detail=", ".join(ignored))))
    return faults


def _of_forms(responses: Responses, plan: Plan, told: list[str]) -> list[Fault]:
    """Try the other forms of input. Those that are handled get a note in `told`."""
    faults = []
    checks = [forms_of_input.with_axis, forms_of_input.with_series]
    if plan.nan != "skip":  # Last, since a program may refuse NaN by ending.
        checks.append(lambda responses: forms_of_input.with_nan(responses, plan.nan or "any"))
    for check in checks:
        outcome = check(responses)
        if isinstance(outcome, Handled):
            told.append(notes.of_form(outcome))
        elif outcome is not None and _takes_only_arrays(responses, outcome):
            told.append(notes.ARRAYS_ONLY)
        elif outcome is not None:
            faults.append(_of_form(responses, plan, outcome))
    return faults


def _takes_only_arrays(responses: Responses, outcome: Mishandled) -> bool:
    assert responses.subject is not None
    signature = responses.subject.signature
    claimed = (signature and signature.for_series) or outcome.call.container == "series"
    return outcome.form == "series" and not claimed


def _of_form(responses: Responses, plan: Plan, outcome: Mishandled) -> Fault:
    assert responses.subject is not None
    witness, way = witness_of_form(responses, outcome), _direction(outcome, responses.asks)
    fault = Fault(
        cause=f"wrong-with-{outcome.form}",
        verdict="wrong",
        facts=[outcome],
        witness=witness,
        direction=way,
        fingerprint=fingerprint.digest(witness.input, way),
    )
    signature = responses.subject.signature
    if outcome.form != "nan" or plan.nan or plan.strict or (signature and signature.for_nan):
        return fault
    facts = [outcome, Tolerated(outcome.form)]
    return replace(fault, verdict="exact", keeps_guarantee=True, facts=facts)  # type: ignore[arg-type]


def _direction(outcome: Mishandled, asks: str) -> Direction | None:
    if outcome.right.size != outcome.got.size:
        return None
    with np.errstate(invalid="ignore"):
        more = (outcome.got - outcome.right) * (1 if asks == "rejected" else -1)
        liberal, conservative = (more > 1e-9).any(), (more < -1e-9).any()
    if liberal:
        return "both" if conservative else "liberal"
    return "conservative"

"""One audit of one live subject, in three stages: understand the call, judge, and explain."""

from dataclasses import replace

from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.subjects import Code, SnippetPlan, Subject
from minstorey.proofs_checks.audit._explaining import fingerprint, notes
from minstorey.proofs_checks.audit._explaining.confirmation import Likeness
from minstorey.proofs_checks.audit._explaining.findings import Explained, explain, of_reversal
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._judging.questioning import judge
from minstorey.proofs_checks.audit._judging.responses import Responses
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._refuting.refute import refute
from minstorey.proofs_checks.audit._understanding import usage
from minstorey.proofs_checks.audit._understanding.discovery import as_named, understand
from minstorey.proofs_checks.audit._understanding.result import Grounds, Part, Understanding
from minstorey.proofs_checks.audit.report import Finding, Report

# How like the method the answers must be, for a failure to be the subject's and not the reading's.
_NEEDED = {
    Grounds.STATED: Likeness.UNLIKE,
    Grounds.CONFIRMED: Likeness.UNLIKE,
    Grounds.GUESSED: Likeness.IN_PART,
    Grounds.AMBIGUOUS: Likeness.THE_METHOD,
}


def run(code: Code, plan: AuditPlan) -> Report:
    """The report on a subject; or a usage error, where it would fail on a guess."""
    report = Report(code.name, plan.method, plan.usual_kind, [], 0, 0, plan.seed)
    subject = as_named(code, plan)
    try:
        understood = understand(code, plan)
        subject = understood.subject
        report = replace(report, returns=subject.reading.kind)
        if plan.method == "any":
            report = _search(subject, plan, report, understood)
        else:
            report = _compare(subject, plan, report, understood)
        unaudited = list(map(notes.of_unaudited, understood.unaudited))
        report = replace(report, notes=[*report.notes, *understood.notes, *unaudited])
    except MisbehaviourError as error:  # It hung or ended while it was being probed, or searched.
        report.findings.append(_misbehaved(report, subject, error))
    if subject.log.noise:
        message = f"it printed {subject.log.noise!r} among its answers"
        id = f"{plan.method}/{report.returns}/noise"
        report.findings.append(Finding(id, "noise", "exact", message, keeps_guarantee=True))
    return report


def _fails(report: Report, plan: AuditPlan) -> bool:
    """Whether there is a failure that the user has not accepted."""
    return any(each.fails() for each in report.knowing(plan.known).findings)


def _search(subject: Subject, plan: AuditPlan, report: Report, understood: Understanding) -> Report:
    report = refute(subject, plan, report, understood, None)
    if _fails(report, plan) and understood.grounds not in (Grounds.STATED, Grounds.CONFIRMED):
        raise usage.unconfirmed(subject, plan, understood)
    return report


def _compare(
    subject: Subject, plan: AuditPlan, report: Report, understood: Understanding
) -> Report:
    """Compare each kind of answer with the oracle's; then search for an FDR above α, if asked."""
    judged = judge(subject, plan, understood.params)
    told, responses = explain(judged, plan), judged.responses
    if _fails(replace(report, findings=told.findings), plan):
        _ask_unless_confirmed(subject, plan, understood, responses, told.likeness)
    for part in understood.also:
        if responses.alive:
            responses.alive = _audit_part(subject, plan, understood, part, told)
    if understood.reversal is not None:
        told.findings.insert(0, of_reversal(responses, understood.reversal))
        told.notes.append("The rest was audited with that direction turned round.")

    answered = [each.question.size for each in responses.recorded if each.answer is not None]
    demanded = plan.strict or plan.max_size is not None
    report = replace(
        report,
        findings=told.findings,
        cases=len(responses.recorded),
        largest=max([*answered, told.largest]),
        notes=told.notes,
        shortfall=told.shortfall,
        conclusive=not (told.shortfall and demanded),
    )
    if not (plan.fdr and responses.alive):
        return report
    try:
        searched = refute(subject, plan, report, understood, responses.parameters)
    except MisbehaviourError as error:
        return replace(report, findings=[*report.findings, _misbehaved(report, subject, error)])
    return replace(searched, cases=report.cases, largest=report.largest)


def _ask_unless_confirmed(
    subject: Subject,
    plan: AuditPlan,
    understood: Understanding,
    responses: Responses,
    likeness: Likeness,
) -> None:
    """Raise a usage error if the failures may be those of our reading."""
    if likeness is Likeness.NO_ANSWERS:
        if responses.alive:  # A hang or an exit needs no reading.
            raise usage.no_answers(subject, plan, understood, responses.recorded[0].message)
    elif likeness < _NEEDED[understood.grounds]:
        raise usage.unconfirmed(subject, plan, understood)
    elif likeness < Likeness.THE_METHOD and _level_is_a_guess(responses.parameters, understood):
        raise usage.unknown_level(subject, understood)


def _level_is_a_guess(parameters: Parameters | None, understood: Understanding) -> bool:
    if parameters is None or not parameters.assumes_a_level:
        return False
    return not parameters.level_agrees and parameters.alpha != understood.level


def _audit_part(
    subject: Subject, plan: AuditPlan, understood: Understanding, part: Part, told: Explained
) -> bool:
    """Add what another part of the result shows to `told`. Returns whether the subject lives."""
    judged = judge(subject.read_as(part.reading), plan, understood.params)
    more = explain(judged, plan)
    if part.grounds is Grounds.GUESSED:  # Nobody said that this part is an answer.
        if more.likeness < Likeness.BUT_FOR_A_MISTAKE:
            told.notes.append(notes.of_unaudited(part.reading))
            return judged.responses.alive
        more.findings = [x for x in more.findings if x.fails() and x.direction is not None]
    causes = {each.cause for each in told.findings}
    told.findings += [each for each in more.findings if each.cause not in causes]
    told.notes.append(notes.of_audited(part.reading))
    told.shortfall = told.shortfall or more.shortfall
    return judged.responses.alive


def _misbehaved(report: Report, subject: Subject, error: MisbehaviourError) -> Finding:
    request = dict(subject.log.last_request)
    return Finding(
        id=f"{report.method}/{report.returns}/{error.kind}",
        cause=error.kind.value,
        verdict="wrong",
        message=f"it {error}",
        input=request,
        snippet=subject.snippet(SnippetPlan([request])),
        fingerprint=fingerprint.digest(error.kind.value, request),
    )

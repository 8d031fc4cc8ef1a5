"""One audit of one live subject, in three stages: understand the call, judge, and explain."""

from dataclasses import replace

from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError
from minstorey.proofs_checks.audit._calling.subjects import SnippetPlan, Subject
from minstorey.proofs_checks.audit._explaining import fingerprint
from minstorey.proofs_checks.audit._explaining.findings import explain, of_reversal
from minstorey.proofs_checks.audit._judging.questioning import judge
from minstorey.proofs_checks.audit._plan import Plan
from minstorey.proofs_checks.audit._refuting.refute import refute
from minstorey.proofs_checks.audit._understanding.discovery import understand
from minstorey.proofs_checks.audit._understanding.result import Understanding
from minstorey.proofs_checks.audit.report import Finding, Report


def run(subject: Subject, plan: Plan) -> Report:
    """The report on a subject."""
    report = Report(subject.name, plan.method, plan.usual_kind, [], 0, 0, plan.seed)
    try:
        understood = understand(subject, plan)
        report = replace(report, returns=subject.reading.kind)
        if plan.method == "any":
            report = refute(subject, plan, report, understood, None)
        else:
            report = _compare(subject, plan, report, understood)
        report = replace(report, notes=report.notes + understood.notes)
    except MisbehaviourError as error:  # While it was being probed, or searched.
        report.findings.append(_misbehaved(report, subject, error))
    if subject.noise:
        message = f"it printed {subject.noise!r} among its answers"
        id = f"{plan.method}/{report.returns}/noise"
        report.findings.append(Finding(id, "noise", "exact", message, keeps_guarantee=True))
    return report


def _compare(subject: Subject, plan: Plan, report: Report, understood: Understanding) -> Report:
    """Compare each kind of answer with the oracle's; then search for an FDR above α, if asked."""
    judged = judge(subject, plan, understood.params)
    told, responses = explain(judged, plan), judged.responses
    if understood.second is not None and responses.alive:
        first = subject.reading
        subject.use(subject.call, understood.second)
        also_judged = judge(subject, plan, understood.params)
        also_told, causes = explain(also_judged, plan), {each.cause for each in told.findings}
        subject.use(subject.call, first)
        told.findings += [each for each in also_told.findings if each.cause not in causes]
        part = understood.second.text("result")
        told.notes.append(f"Its adjusted p-values, {part}, were audited too.")
        told.shortfall = told.shortfall or also_told.shortfall
        responses.alive = also_judged.responses.alive
    if understood.reversal is not None:
        told.findings.insert(0, of_reversal(responses, understood.reversal))
        told.notes.append("The rest was audited with that direction turned round.")

    answered = [each.question.size for each in responses.recorded if each.answer is not None]
    demanded = plan.strict or plan.max_size is not None
    report = replace(
        report,
        findings=told.findings,
        cases=len(responses.recorded),
        largest=max(answered, default=0),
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


def _misbehaved(report: Report, subject: Subject, error: MisbehaviourError) -> Finding:
    request = dict(subject.last_request)
    return Finding(
        id=f"{report.method}/{report.returns}/{error.kind}",
        cause=error.kind,
        verdict="wrong",
        message=f"it {error}",
        input=request,
        snippet=subject.snippet(SnippetPlan([request])),
        fingerprint=fingerprint.digest(error.kind, request),
    )

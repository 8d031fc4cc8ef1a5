"""One audit of one live subject, in three stages: understand the call, judge, and explain."""

from dataclasses import replace
from typing import NamedTuple

from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError
from minstorey.proofs_checks._subject.subjects import Code, SnippetPlan, Subject
from minstorey.proofs_checks.audit._asking.probes import plain_params
from minstorey.proofs_checks.audit._explaining import fingerprint, notes, wording
from minstorey.proofs_checks.audit._explaining.confirmation import Likeness
from minstorey.proofs_checks.audit._explaining.findings import Explained, explain, of_reversal
from minstorey.proofs_checks.audit._judging.judging import Judged, judge
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._judging.responses import SMALL, Responses
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._refuting.cost import with_cost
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
_SCORES_BESIDE = 1100  # P-values beside a selection are audited up to this size.


def run(code: Code, plan: AuditPlan) -> Report:
    """The report on a subject; or a usage error, where it would fail on a guess."""
    report = Report(code.name, plan.method, plan.usual_kind, [], 0, 0, plan.seed)
    subject = as_named(code, plan)
    try:
        understood = understand(code, plan)
        subject = understood.subject
        report = replace(report, returns=subject.reading.kind, untested=understood.beside)
        if plan.method == "any":
            report = _search(subject, plan, report, understood)
        else:
            report = _compare(subject, plan, report, understood)
        unaudited = list(map(notes.of_unaudited, understood.unaudited))
        if plan.method == "conformal" and understood.beside:
            unaudited.append(notes.BESIDE_PVALUES)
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


class _Audited(NamedTuple):
    """One part of the result, with the plan that it was audited under."""

    plan: AuditPlan
    judged: Judged
    told: Explained

    @property
    def needs_a_cost(self) -> bool:
        """Whether its answers can differ from the right ones, for all that is known."""
        differs = any(
            x.verdict != "rounding" and not x.cause.startswith("wrong-with-")
            for x in self.told.findings
        )
        doubted = differs or self.told.untested or self.judged.own.is_unusual
        return bool(doubted) and self.plan.inputs != "sizes" and self.judged.responses.alive


def _compare(
    subject: Subject, plan: AuditPlan, report: Report, understood: Understanding
) -> Report:
    """Compare each kind of answer with the oracle's, and measure what any doubt costs."""
    judged = judge(subject, plan, understood.params)
    told, responses = explain(judged, plan), judged.responses
    if _fails(replace(report, findings=told.findings), plan):
        _ask_unless_confirmed(subject, plan, understood, responses, told.likeness)
    answered = [each.question.size for each in responses.answered]
    surveyed = [each.setting.size for each in judged.constants if plan.inputs == "sizes"]
    report = replace(report, cases=len(responses.recorded), resembles=told.resembles)
    report = replace(report, largest=max([0, *answered, *surveyed]))

    parts = [_Audited(plan, judged, told)]
    report = _with_part(report, parts[0])
    for part in understood.also if responses.alive else ():
        if (more := _audit_part(subject, plan, understood, part)) is None:
            report = replace(report, notes=[*report.notes, notes.of_unaudited(part.reading)])
            continue
        parts.append(more)
        rest = [each for each in report.untested if each != part.reading.text("result")]
        report = replace(
            report, untested=rest, notes=[*report.notes, notes.of_audited(part.reading)]
        )
        report = _with_part(report, more._replace(told=replace(more.told, notes=[])))
    if understood.reversal is not None:
        findings = [of_reversal(responses, understood.reversal), *report.findings]
        report = replace(report, findings=findings, notes=[*report.notes, notes.TURNED_ROUND])
    demanded = plan.strict or plan.max_size is not None
    report = replace(report, conclusive=not (report.shortfall and demanded))
    if not all(each.judged.responses.alive for each in parts):
        return report

    try:
        if plan.fdr:
            searched = refute(subject, plan, report, understood, responses.parameters)
            report = replace(searched, cases=report.cases, largest=report.largest)
        doubted = [each for each in parts if each.needs_a_cost]
        failing = [each for each in doubted if not all(x.is_harmless for x in each.told.findings)]
        for each in [*failing, *doubted][:1]:
            report = with_cost(report, each.judged, each.plan, understood)
    except MisbehaviourError as error:
        return replace(report, findings=[*report.findings, _misbehaved(report, subject, error)])
    return report


def _with_part(report: Report, part: _Audited) -> Report:
    told, causes = part.told, {each.cause for each in report.findings}
    return replace(
        report,
        findings=[*report.findings, *(x for x in told.findings if x.cause not in causes)],
        notes=[*report.notes, *told.notes],
        shortfall=report.shortfall or told.shortfall,
        untested=list(dict.fromkeys([*told.untested, *report.untested])),
    )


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
    subject: Subject, plan: AuditPlan, understood: Understanding, part: Part
) -> _Audited | None:
    """What another part of the result shows; None if it turns out to be no such answer."""
    subject, params = subject.read_as(part.reading), understood.params
    if part.reading.kind == "pvalues":
        fills = {"alpha": 0.1, **plain_params(plan.method)}
        subject, params = subject.called_as(replace(subject.call, fills=fills)), {}
        most = min(plan.max_size or _SCORES_BESIDE, _SCORES_BESIDE)
        plan = AuditPlan(method="conformal", budget=plan.budget, seed=plan.seed, max_size=most)
    judged = judge(subject, plan, params)
    told = explain(judged, plan)
    if part.reading.kind == "pvalues":  # Its selection need not be defined for all those scores.
        told.findings = [x for x in told.findings if x.cause not in list(Misbehaviour)]
    if part.grounds is Grounds.GUESSED:  # Nobody said that this part is an answer.
        if told.likeness < Likeness.BUT_FOR_A_MISTAKE:
            return None
        told.findings = [x for x in told.findings if x.fails() and x.direction is not None]
    return _Audited(plan, judged, told)


def _misbehaved(report: Report, subject: Subject, error: MisbehaviourError) -> Finding:
    request = dict(subject.log.last_request)
    size = len(request.get("p", request.get("test", ())))
    slow = error.kind is Misbehaviour.HANGS and (subject.log.calls == 1 or size > SMALL)
    return Finding(
        id=f"{report.method}/{report.returns}/{error.kind}",
        cause=error.kind.value,
        verdict="inconclusive" if slow else "wrong",
        message=f"it {error}. {wording.MAY_BE_SLOW}" if slow else f"it {error}",
        input=request,
        snippet=subject.snippet(SnippetPlan([request])),
        fingerprint=fingerprint.digest(error.kind.value, request),
    )

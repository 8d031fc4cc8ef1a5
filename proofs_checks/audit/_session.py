"""One audit of one live subject."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from random import Random

from minstorey.proofs_checks.audit._asking import probes, sampling
from minstorey.proofs_checks.audit._asking.pacing import Pace
from minstorey.proofs_checks.audit._asking.questions import Question
from minstorey.proofs_checks.audit._calling.call import CallStyle
from minstorey.proofs_checks.audit._calling.discovery import Found, discover
from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError
from minstorey.proofs_checks.audit._calling.reading import Reading
from minstorey.proofs_checks.audit._calling.subjects import Showing, Subject
from minstorey.proofs_checks.audit._judging import fingerprint, forms_of_input
from minstorey.proofs_checks.audit._judging.diagnosis import Diagnosis, named
from minstorey.proofs_checks.audit._judging.exchanges import Exchange, Interview, direction
from minstorey.proofs_checks.audit._judging.fitting import Fit
from minstorey.proofs_checks.audit._judging.witness import evidence, shrink
from minstorey.proofs_checks.audit._plan import RETURNS, Plan
from minstorey.proofs_checks.audit._refuting.refute import refute
from minstorey.proofs_checks.audit.catalogue import CATALOGUE
from minstorey.proofs_checks.audit.report import Finding, Report
from minstorey.proofs_checks.trouble import draw_case
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_LACKS = {"floor": "no-floor", "kappa": "no-cap"}
_SECONDS_PER_CASE = 0.15  # The budget of cases is also one of the subject's own time.


def run(subject: Subject, plan: Plan) -> Report:
    """Find out how to call the subject, put the cases to it, and say what its answers show."""
    returns = (plan.returns or RETURNS.get(plan.method, ("rejected",))[0]).replace(
        "kept", "rejected"
    )
    report = Report(subject.name, plan.method, returns, [], 0, 0, plan.seed)
    try:
        found = discover(subject, plan)
        report = replace(report, returns=subject.reading.kind)
        if plan.method == "any":
            report = refute(subject, plan, report, found, None)
        else:
            report = _compare(subject, plan, report, found)
        report = replace(report, notes=report.notes + found.notes)
    except MisbehaviourError as error:  # While it was being probed, or searched.
        report.findings.append(_misbehaved(report, subject, error))
    if subject.noise:
        message = f"it printed {subject.noise!r} among its answers"
        report.findings.append(
            Finding(f"{plan.method}/{report.returns}/noise", "noise", "exact", message, True)
        )
    return report


def _misbehaved(report: Report, subject: Subject, error: MisbehaviourError) -> Finding:
    request = dict(subject.last_request)
    return Finding(
        f"{report.method}/{report.returns}/{error.kind}",
        error.kind,
        "wrong",
        f"it {error}",
        input=request,
        snippet=subject.snippet(Showing([request])),
        fingerprint=fingerprint.digest(error.kind, request),
    )


def _compare(subject: Subject, plan: Plan, report: Report, found: Found) -> Report:
    """Compare each kind of answer with the reference; then test the FDR, if asked."""
    first = _Comparison(subject, plan, found)
    findings, notes = first.findings(), first.notes
    reading = subject.reading
    if found.also is not None and first.interview.alive:
        subject.use(subject.call, found.also)
        second, causes = _Comparison(subject, plan, found), {each.cause for each in findings}
        findings += [each for each in second.findings() if each.cause not in causes]
        notes.append(f"Its adjusted p-values, {found.also.text('result')}, were audited too.")
        first.interview.alive = second.interview.alive
        first.shortfall = first.shortfall or second.shortfall
        subject.use(subject.call, reading)
    if found.turned is not None:
        findings = first.turned_round(*found.turned) + findings
    asked, demanded = first.interview.exchanges, plan.strict or plan.max_size is not None
    largest = max((each.question.size for each in asked if each.answer is not None), default=0)
    report = replace(report, findings=findings, cases=len(asked), largest=largest, notes=notes)
    report = replace(
        report, shortfall=first.shortfall, conclusive=not (first.shortfall and demanded)
    )
    if plan.fdr and first.interview.alive:
        try:
            searched = refute(subject, plan, report, found, first.interview.fit)
        except MisbehaviourError as error:
            findings.append(_misbehaved(report, subject, error))
        else:
            report = replace(searched, cases=report.cases, largest=largest)
    return report


class _Comparison:
    """One kind of answer, against the reference."""

    def __init__(self, subject: Subject, plan: Plan, found: Found) -> None:
        self.subject, self.plan, call = subject, plan, subject.call
        self.notes: list[str] = []
        self.shortfall = ""
        self.interview = Interview(plan.method, subject.reading.kind, subject)
        self.conformal = call.names("n") if plan.conformal is None else plan.conformal
        self.independent = not self.conformal or "n" not in call.required or plan.inputs == "sizes"
        if plan.method in METHODS:
            if self.conformal and not call.accepts("n"):
                raise InputError(
                    f"{subject.name} has no parameter n, which conformal cases need; add one"
                )
            ns = sampling.calibration_sizes(self.independent, self.conformal)
            fit = Fit(
                subject, plan.method, subject.reading.asks, found.params, ns, plan.own_constant
            )
            fit.learn(0)
            self.interview.fit = fit
            self.notes += fit.notes()

    def findings(self) -> list[Finding]:
        interview, fit = self.interview, self.interview.fit
        self._ask_all()
        if not interview.exchanges:
            raise InputError(
                f"no case could be put to {self.subject.name}; "
                "check the parameters, and that it does not skip them all"
            )
        interview.until = self.subject.spent + 10 + 2 * self.plan.budget * _SECONDS_PER_CASE
        diagnosis = Diagnosis(interview, lambda: list(self._small(0, 150)))
        findings = diagnosis.findings()
        self.shortfall = self.shortfall or diagnosis.shortfall
        if fit is None:
            return findings
        findings += diagnosis.of_constants(
            sorted(filter(None, fit.constants.values()), key=lambda each: each.input["m"])
        )
        causes = {each.cause for each in findings}
        explained = {"constant", *(name for name, cause in _LACKS.items() if cause in causes)}
        if ignored := [name for name in fit.ignored if name not in explained]:
            findings.append(
                named(interview, replace(CATALOGUE["fixed-parameters"], detail=", ".join(ignored)))
            )
        if all(each.verdict != "wrong" and each.keeps_guarantee for each in findings):
            checks = [forms_of_input.with_axis(interview), forms_of_input.with_series(interview)]
            if self.plan.nan != "skip":  # Last, since a program may refuse NaN by ending.
                checks.append(forms_of_input.with_nan(interview, self.plan.nan or "any"))
            for notes, more in checks:
                self.notes += notes
                findings += [
                    replace(self._excused(x), fingerprint=fingerprint.digest(x.input, x.direction))
                    for x in more
                ]
        return findings

    def _excused(self, finding: Finding) -> Finding:
        """The findings, with those on NaN marked as harmless unless the subject or the user spoke
        of it.
        """
        signature, plan = self.subject.signature, self.plan
        if (
            finding.cause != "wrong-with-nan"
            or plan.nan
            or plan.strict
            or (signature and signature.for_nan)
        ):
            return finding
        message = (
            f"{finding.message}. It does not claim to take NaN, so this fails it only under nan "
            "(--nan) or strict"
        )
        return replace(finding, verdict="exact", keeps_guarantee=True, message=message)

    def turned_round(self, name: str, call: CallStyle, reading: Reading) -> list[Finding]:
        """The finding for a direction that the user has not stated, shown on the literal call."""
        understood, interview = (self.subject.call, self.subject.reading), self.interview
        self.subject.use(call, reading)
        right = (each.question for each in interview.having("exact") or interview.exchanges)
        wrong = [x for x in map(interview.put, islice(right, 40)) if x and x.outcome == "differs"]

        def still(each: Exchange) -> bool:
            return each.outcome == "differs"

        shown = evidence(interview, shrink(interview, wrong, still), still) if wrong else {}
        self.subject.use(*understood)
        self.notes.append("The rest was audited with that direction turned round.")
        return [named(interview, CATALOGUE[name], **shown, direction=direction(wrong))]

    def _small(self, seed: int, budget: int) -> Iterator[Question]:
        fit, plan = self.interview.fit, self.plan
        if fit is not None:
            yield from fit.questions(fit.cases(seed, budget, large=False))
            yield from self._general(seed, budget // 2)
        elif plan.method == "conformal":
            yield from islice(sampling.score_questions(seed, budget), budget)
        else:
            yield from sampling.constant_questions(plan.method, self.independent, self.conformal)

    def _general(self, seed: int, count: int) -> Iterator[Question]:
        fit = self.interview.fit
        if fit is not None and not fit.own_constant:
            yield from fit.questions(
                probes.general(fit.method.name, str(seed), count, fit.ns, fit.adapt, fit.alpha)
            )

    def _questions(self) -> Iterator[tuple[Question, bool]]:
        """The questions to ask. Those of seed 0 are always included, so no seed hides a fault."""
        fit, plan = self.interview.fit, self.plan
        if plan.inputs == "sizes":
            yield from ((each, True) for each in self._small(0, 0))
            return
        yield from ((each, False) for each in self._general(0, plan.budget // 2))
        if fit is not None and fit.takes_any_case:
            near = probes.near_the_line(fit.method.name, fit.adapt, fit.alpha)
            yield from ((each, False) for each in fit.questions(near))
        if plan.seed:
            yield from ((each, False) for each in self._small(plan.seed, plan.budget // 2))
        early = (
            sampling.score_questions(0, plan.budget)
            if fit is None
            else fit.questions(fit.cases(0, plan.budget))
        )
        yield from ((each, True) for each in early)
        for size in probes.sizes(plan.max_size):
            yield from ((each, False) for each in self.interview.of_size(size))
        if fit is not None and not fit.takes_any_case and (plan.max_size or 0) > sampling.SMALL:
            name, m = fit.method.name, plan.max_size or 0
            params = fit.adapt(probes.plain_params(name), m)
            case = draw_case(Random(0), name, m, fit.ns[-1], params, False, fit.alpha)
            yield from ((each, False) for each in fit.questions([case]))

    def _ask_all(self) -> None:
        interview, subject, plan, skipped = self.interview, self.subject, self.plan, []
        insist = plan.max_size is not None or plan.strict
        deadline = subject.spent + plan.budget * _SECONDS_PER_CASE + subject.timeout
        pace = Pace(subject.timeout, insist)
        for question, early in self._questions():
            size = question.size
            if plan.max_size is not None and len(question.request.get("p", ())) > plan.max_size:
                continue
            if not pace.allows(size):
                why, remedy = "It is slow, so", "raise the timeout and give max_size (--max-size)"
            elif subject.spent > deadline and not (insist and size > sampling.SMALL):
                why, remedy = "It used up its time, so", "raise the budget"
            else:
                exchange = interview.put(question)
                pace.record(size, subject.took)
                if not interview.alive:
                    break
                if exchange is None:
                    skipped.append(size)
                    continue
                if size <= 6000 or "MemoryError" not in exchange.message:
                    interview.exchanges.append(replace(exchange, early=early))
                    continue
                why, remedy = "It ran out of memory, so", "run it with more"
            self.shortfall = (
                f"{why} the audit stopped before a case of size {size:,}. To go on, {remedy}; or "
                "ask for less with a smaller max_size."
            )
            break
        self.notes += [f"It skipped {len(skipped)} case(s)."] * (
            bool(skipped) and subject.call.scale == "p"
        )
        largest = max((each.question.size for each in interview.exchanges), default=0)
        if plan.max_size and largest < plan.max_size <= max(skipped, default=0):
            self.shortfall = (
                self.shortfall or f"It skipped every case above size {largest:,}; lower max_size."
            )

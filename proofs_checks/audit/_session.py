"""One audit of one live subject."""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from minstorey.proofs_checks.audit._asking import probes, sampling
from minstorey.proofs_checks.audit._asking.pacing import Pace
from minstorey.proofs_checks.audit._asking.questions import Question
from minstorey.proofs_checks.audit._calling.discovery import Found, discover
from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError
from minstorey.proofs_checks.audit._calling.subjects import Subject
from minstorey.proofs_checks.audit._judging import fingerprint, forms_of_input, laws
from minstorey.proofs_checks.audit._judging.diagnosis import Diagnosis
from minstorey.proofs_checks.audit._judging.exchanges import Interview
from minstorey.proofs_checks.audit._judging.fitting import Fit
from minstorey.proofs_checks.audit._plan import RETURNS, Plan
from minstorey.proofs_checks.audit._refuting.refute import refute
from minstorey.proofs_checks.audit.report import Finding, Report
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_LACKS = {"floor": "no-floor", "kappa": "no-cap"}
_SECONDS_PER_CASE = 0.1  # The budget of cases is also one of time.


def run(subject: Subject, plan: Plan) -> Report:
    """Find out how to call the subject, put the cases to it, and say what its answers show."""
    returns = plan.returns or RETURNS.get(plan.method, ("rejected",))[0]
    report = Report(subject.name, plan.method, returns, [], 0, 0, plan.seed)
    try:
        found = discover(subject, plan.method, plan.inputs, plan.returns, plan.params)
        report = replace(report, returns=subject.reading.kind)
        if plan.method == "any":
            report = refute(subject, plan, report, found.params, None, found.mirrored)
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
        snippet=subject.snippet([request]),
        fingerprint=fingerprint.digest(error.kind, request),
    )


def _compare(subject: Subject, plan: Plan, report: Report, found: Found) -> Report:
    """Against the reference; then its second kind of answer, if it has one; then its FDR."""
    first = _Comparison(subject, plan, found)
    findings, notes = first.findings(), first.notes
    reading = subject.reading
    if found.also is not None and first.interview.alive:
        subject.use(subject.call, found.also)
        second, causes = _Comparison(subject, plan, found), {each.cause for each in findings}
        findings += [each for each in second.findings() if each.cause not in causes]
        notes.append(f"Its adjusted p-values, {found.also.text('result')}, were audited too.")
        first.interview.alive = second.interview.alive
        subject.use(subject.call, reading)
    asked = first.interview.exchanges
    largest = max((each.question.size for each in asked), default=0)
    report = replace(report, findings=findings, cases=len(asked), largest=largest, notes=notes)
    if plan.fdr and first.interview.alive:
        try:
            searched = refute(subject, plan, report, found.params, first.interview.fit)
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
        diagnosis = Diagnosis(interview, lambda: list(self._small(0, 150)))
        findings = diagnosis.findings()
        if fit is None:
            return findings
        findings += diagnosis.of_constants(
            sorted(filter(None, fit.constants.values()), key=lambda each: each.input["m"])
        )
        causes = {each.cause for each in findings}
        explained = {"constant", *(name for name, cause in _LACKS.items() if cause in causes)}
        if ignored := [name for name in fit.ignored if name not in explained]:
            findings.append(diagnosis.named("fixed-parameters", ", ".join(ignored)))
        if all(each.verdict != "wrong" and each.keeps_guarantee for each in findings):
            checks = [forms_of_input.with_axis(interview), forms_of_input.with_series(interview)]
            if self.plan.nan != "skip":  # Last, since a program may refuse NaN by ending.
                checks.append(forms_of_input.with_nan(interview, self.plan.nan))
            for notes, more in checks:
                self.notes += notes
                findings += [
                    replace(x, fingerprint=fingerprint.digest(x.input, x.direction)) for x in more
                ]
        return findings

    def _fitted(self, cases: Iterable[Case]) -> Iterator[Question]:
        assert self.interview.fit is not None
        for case in cases:
            with suppress(InputError):
                yield self.interview.fit.question(case)

    def _small(self, seed: int, budget: int) -> Iterator[Question]:
        fit, plan = self.interview.fit, self.plan
        if fit is not None:
            yield from self._fitted(fit.cases(seed, budget, large=False))
            yield from self._general(seed, budget // 2)
        elif plan.method == "conformal":
            yield from islice(sampling.score_questions(seed, budget), budget)
        else:
            yield from sampling.constant_questions(plan.method, self.independent, self.conformal)

    def _general(self, seed: int, count: int) -> Iterator[Question]:
        fit = self.interview.fit
        if fit is not None and not fit.own_constant:
            yield from self._fitted(
                probes.general(fit.method.name, str(seed), count, fit.ns, fit.adapt, fit.alpha)
            )

    def _questions(self) -> Iterator[tuple[Question, bool]]:
        """The cases of seed 0 are always put, so that no seed can hide a fault."""
        fit, plan = self.interview.fit, self.plan
        if plan.inputs == "sizes":
            yield from ((each, True) for each in self._small(0, 0))
            return
        yield from ((each, False) for each in self._general(0, plan.budget // 2))
        if fit is not None and None in fit.ns and not fit.own_constant:
            near = probes.near_the_line(fit.method.name, fit.adapt, fit.alpha)
            yield from ((each, False) for each in self._fitted(near))
        if plan.seed:
            yield from ((each, False) for each in self._small(plan.seed, plan.budget // 2))
        early = (
            sampling.score_questions(0, plan.budget)
            if fit is None
            else self._fitted(fit.cases(0, plan.budget))
        )
        yield from ((each, True) for each in early)
        for size in probes.sizes(plan.max_size):
            yield from ((each, False) for each in laws.of_size(self.interview, size))

    def _ask_all(self) -> None:
        interview, plan, skipped = self.interview, self.plan, 0
        deadline = time.monotonic() + plan.budget * _SECONDS_PER_CASE * 1.5
        pace = Pace(self.subject.timeout, insist=plan.max_size is not None)
        for question, early in self._questions():
            size = question.size
            if plan.max_size is not None and len(question.request.get("p", ())) > plan.max_size:
                continue
            if not pace.allows(size):
                self.notes.append(
                    f"It is slow, so no case of size {size:,} or more was put; raise the timeout "
                    "and max_size for those."
                )
                break
            if time.monotonic() > deadline and not (plan.max_size and size > sampling.SMALL):
                self.notes.append(
                    "It is slow, so the audit stopped early; raise the budget to go on."
                )
                break
            exchange = interview.put(question)
            pace.record(size, self.subject.took)
            if not interview.alive:
                break
            if exchange is not None and size > 6000 and "MemoryError" in exchange.message:
                self.notes.append(f"It ran out of memory at size {size:,}, and got no larger case.")
                break
            if exchange is None:
                skipped += 1
            else:
                interview.exchanges.append(replace(exchange, early=early))
        self.notes += [f"It skipped {skipped} case(s)."] if skipped else []

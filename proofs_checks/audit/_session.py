"""One audit of one live subject."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from minstorey.fast.numbers import to_count
from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks.audit._asking import sampling
from minstorey.proofs_checks.audit._asking.questions import Question
from minstorey.proofs_checks.audit._calling.subjects import MisbehaviourError, Subject
from minstorey.proofs_checks.audit._judging import own_fdr
from minstorey.proofs_checks.audit._judging.diagnosis import Diagnosis
from minstorey.proofs_checks.audit._judging.fitting import Fit
from minstorey.proofs_checks.audit.report import Finding, Report
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

RETURNS = {
    **dict.fromkeys(METHODS, ("rejected", "adjusted", "pi0")),
    "conformal": ("pvalues",),
    "c": ("constant",),
    "d": ("constant",),
}
BUDGET = 400
_LACKS = {"floor": "no-floor", "kappa": "no-cap"}
_SECONDS_PER_CASE = 0.1  # The budget of cases is also one of time.


@dataclass(frozen=True)
class Plan:
    """What to audit a subject as. The fields are the arguments of `minstorey.audit`."""

    method: str
    returns: str | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    conformal: bool | None = None
    own_constant: bool = False
    budget: int = BUDGET
    seed: int = 0
    fdr: bool = False

    def __post_init__(self) -> None:
        if self.method not in RETURNS:
            raise InputError(
                f"method = {self.method!r} is unknown; choose one of {', '.join(RETURNS)}"
            )
        if self.returns not in (None, *RETURNS[self.method]):
            raise InputError(
                f"returns = {self.returns!r} does not fit {self.method}; "
                f"choose {' or '.join(RETURNS[self.method])}"
            )
        if self.method not in METHODS and (self.params or self.fdr):
            raise InputError(
                f"an audit of {self.method} takes no parameters and has no FDR; leave those out"
            )
        if self.own_constant and self.method not in ("ms", "ims"):
            raise InputError(
                f"{self.method} has no constant of its own to compute; leave that option out"
            )
        to_count("budget", self.budget, 10, 10**6)
        to_count("seed", self.seed, 0, 2**64)


def run(subject: Subject, plan: Plan) -> Report:
    """Put the cases to the subject, and say what its answers show."""
    returns = plan.returns or RETURNS[plan.method][0]
    diagnosis, notes, extra = Diagnosis(plan.method, returns, subject), list[str](), list[Finding]()
    conformal = "n" in subject.signature.named if plan.conformal is None else plan.conformal
    if conformal and plan.method in METHODS and not subject.signature.accepts("n"):
        raise InputError(f"{subject.name} has no parameter n, which conformal cases need; add one")
    independent = (
        not conformal or "n" not in subject.signature.required or plan.method in ("c", "d")
    )
    fit = None
    try:
        if plan.method in METHODS:
            ns = sampling.calibration_sizes(independent, conformal)
            fit = Fit(subject, plan.method, returns, plan.params, ns, plan.own_constant)
            diagnosis.reframe = fit.reframe
            fit.learn(plan.seed)
            questions = _fitted(fit, plan)
        elif plan.method == "conformal":
            questions = sampling.score_questions(plan.seed, plan.budget)
        else:
            questions = sampling.constant_questions(plan.method, independent, conformal)
        notes += _ask_all(diagnosis, questions, subject.timeout, plan.budget * _SECONDS_PER_CASE)
    except MisbehaviourError as error:  # While its parameters or its constant were being read.
        diagnosis.alive = False
        extra.append(_misbehaved(diagnosis, subject, error))
    if not diagnosis.exchanges and not extra:
        raise InputError(
            f"no case could be put to {subject.name}; "
            "check the parameters, and that it does not skip them all"
        )

    findings = diagnosis.findings() + extra
    if fit is not None:
        notes = fit.notes() + notes
        findings += diagnosis.of_constants(
            sorted(filter(None, fit.constants.values()), key=lambda each: each.input["m"])
        )
        causes = {each.cause for each in findings}
        explained = {"constant", *(name for name, cause in _LACKS.items() if cause in causes)}
        if ignored := [name for name in fit.ignored if name not in explained]:
            findings.append(diagnosis.named("fixed-parameters", ", ".join(ignored)))
        if plan.fdr and diagnosis.alive:
            findings += _fdr(diagnosis, fit, notes, causes)
    if subject.noise:
        findings.append(
            diagnosis.finding(
                "noise", "exact", f"it printed {subject.noise!r} among its answers", True
            )
        )
    largest = max((each.question.size for each in diagnosis.exchanges), default=0)
    return Report(
        subject.name,
        plan.method,
        returns,
        findings,
        len(diagnosis.exchanges),
        largest,
        plan.seed,
        notes=notes,
    )


def _misbehaved(diagnosis: Diagnosis, subject: Subject, error: MisbehaviourError) -> Finding:
    request = subject.last_request
    return diagnosis.finding(
        error.kind, "wrong", f"it {error}", input=request, snippet=subject.snippet(request)
    )


def _fitted(fit: Fit, plan: Plan) -> Iterator[Question]:
    for case in fit.cases(plan.seed, plan.budget):
        with suppress(InputError):
            yield fit.question(case)


def _ask_all(
    diagnosis: Diagnosis, questions: Iterator[Question], timeout: float, seconds: float
) -> list[str]:
    """Slowness is no fault, so a case is not put if even cubic growth could take it past the
    limit.
    """
    deadline, skipped = time.monotonic() + seconds, 0
    size, took = 1, 0.0  # The largest case so far, and the least time that it took.
    for question in questions:
        if question.size > sampling.SMALL and took * (question.size / size) ** 3 > timeout / 2:
            return [
                f"It is slow, so no case of size {question.size:,} or more was put; "
                "raise the timeout for those."
            ]
        start = time.monotonic()
        if start > deadline:
            return ["It is slow, so the audit stopped early; raise the budget to go on."]
        _ = question.expected
        start = time.monotonic()
        exchange = diagnosis.put(question)
        if question.size >= size:
            elapsed = time.monotonic() - start
            size, took = question.size, elapsed if question.size > size else min(took, elapsed)
        if exchange is None:
            skipped += 1
        else:
            diagnosis.exchanges.append(exchange)
        if not diagnosis.alive:
            break
    return [f"It skipped {skipped} case(s)."] if skipped else []


def _fdr(diagnosis: Diagnosis, fit: Fit, notes: list[str], seen: set[str]) -> list[Finding]:
    try:
        rates = list(own_fdr.rates(fit))
    except MisbehaviourError as error:
        notes.append(f"Its FDR could not be computed: it {error}")
        return [] if error.kind in seen else [_misbehaved(diagnosis, fit.subject, error)]
    if not rates:
        notes.append(
            "Its FDR was not computed: no small configuration suits it. Conformal cases would."
        )
        return []
    worst = exact_fdr.worst(rates)
    text = f"your FDR is {worst.fdr} at alpha = {worst.alpha} ({worst.where})"
    notes.append(f"At worst over {len(rates):,} small configurations, {text}.")
    return [diagnosis.finding("fdr-above-alpha", "wrong", text, False)] if worst.ratio > 1 else []

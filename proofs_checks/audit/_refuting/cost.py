"""Everyday studies: the subject, called as its users call it, beside the right method."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._exact.oracle import Oracle, conformal_pvalues
from minstorey.proofs_checks._measuring.measurement import Bools
from minstorey.proofs_checks._measuring.scenarios import Inputs, Scenario
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._cost import Cost, StudyCost
from minstorey.proofs_checks.audit._explaining import earlier_releases
from minstorey.proofs_checks.audit._judging.judging import Judged
from minstorey.proofs_checks.audit._plan import BUDGET, AuditPlan
from minstorey.proofs_checks.audit._refuting import aim, telling
from minstorey.proofs_checks.audit._refuting.arms import Arm
from minstorey.proofs_checks.audit._refuting.rule import OutOfTimeError, Rejector
from minstorey.proofs_checks.audit._refuting.search import FAILURE, Violation, confirmed
from minstorey.proofs_checks.audit._understanding.result import Understanding
from minstorey.proofs_checks.audit.report import Report
from minstorey.proofs_checks.cases import settle
from minstorey.reference.methods import Procedure

_MOST_CALLS, _FEWEST_CALLS = 14_000, 2000
_SECONDS = 20  # The subject's own. This is an emergency stop.
_EVENLY = 0.35  # The share of the calls that is spread over all the studies.
_PAIRED = 12_000  # The right method is given about so many p-values of each study.
_PRECISE = 0.008  # A standard error of FDR / α.
_Settings = Callable[[int, int | None], Mapping[str, Any]]
_Right = Callable[[int, int | None], Procedure]


class Costed(NamedTuple):
    """The cost, if any study was answered; the worst excess that was confirmed; and the caller."""

    cost: Cost | None
    excess: Violation | None
    rule: Rejector


def with_cost(report: Report, judged: Judged, plan: AuditPlan, known: Understanding) -> Report:
    """`report`, with the cost. An excess fails a subject that would otherwise pass."""
    subject, parameters = judged.responses.subject, judged.responses.parameters
    assert subject is not None
    if parameters is not None and parameters.fixed.get("pi0", 1) != 1:
        return report
    space = aim.space_of(subject, plan, known, parameters)
    if parameters is not None:
        conformal = any(parameters.ns) and not space.scores
        space = replace(space, conformal=conformal, most=min(report.largest, 1000))
    ours = cache(lambda m, n: aim.settings_of(subject, parameters, m, n))
    stated = {"n"}
    if parameters is not None:
        stated |= {name for name, x in parameters.fixed.items() if x is not None}
        stated |= {name for name, needed in parameters.method.parameters.items() if needed}
    # BH with an estimate keeps the method's cap.
    sent = stated | judged.own.needed | ({"kappa"} if subject.reading.kind == "pi0" else set())

    def settings(m: int, n: int | None) -> dict[str, Any]:
        return {k: x for k, x in ours(m, n).items() if k in sent or k == "refused"}

    def right(m: int, n: int | None) -> Procedure:
        params = {k: x for k, x in settings(m, n).items() if k != "n"}
        return settle("bh" if parameters is None else plan.method, m, n, params)

    studies = [each for each in space.everyday() if "refused" not in ours(each.m, each.n)]
    cost, excess, rule = measure(subject, plan, studies, settings, cache(right))
    report = replace(report, cost=cost)
    excused = "constant" in stated or (parameters is not None and aim.why_no_fdr(parameters))
    if excess is None or excused or not all(each.is_harmless for each in report.findings):
        return report
    former = earlier_releases.of_constants(judged) if "lambda-grid" in judged.variants else []
    finding = replace(telling.finding(report, rule, excess), formerly=former)
    return replace(report, findings=[*report.findings, finding])


class _Study:
    """An arm, with the signals that the subject and the right method find in its first draws."""

    def __init__(self, scenario: Scenario, seed: list[int], right: _Right | None) -> None:
        self.scenario, self.arm, self._right = scenario, Arm(scenario, seed, 0), right
        self._found: list[tuple[int, int]] = []

    def draw(self, rule: Rejector, count: int) -> None:
        scenario = self.scenario
        inputs, null, (rejected,) = self.arm.draw(rule, count, patient=False)
        wanted = min(300, max(30, _PAIRED // scenario.m)) // (1 if scenario.where == "mixed" else 4)
        if self._right is not None and scenario.m1:
            for i in range(min(count, wanted - len(self._found))):
                right = self._right_rejections(self._right(scenario.m, scenario.n), inputs, i)
                self._found.append((np.sum(rejected[i] & ~null[i]), np.sum(right & ~null[i])))

    def _right_rejections(self, procedure: Procedure, inputs: Inputs, i: int) -> Bools:
        scenario, rows = self.scenario, [each[i].tolist() for each in inputs.values()]
        p = conformal_pvalues(*rows) if scenario.scores else rows[0]
        oracle = Oracle(p, 0 if scenario.n is None else scenario.n + 1)
        return np.array(oracle.rejected(oracle.decide(exact(scenario.levels[0]), procedure)))

    def outcome(self, above_alpha: bool) -> StudyCost:
        scenario, arm, lost, error = self.scenario, self.arm, None, None
        alpha, (theirs, right) = scenario.levels[0], np.reshape(self._found, (-1, 2)).T
        if right.size > 1 and right.any():
            lost = float(1 - theirs.sum() / right.sum())
            error = float(np.std(theirs - (1 - lost) * right) / right.mean() / right.size**0.5)
        return StudyCost(
            where=_words(scenario),
            m=scenario.m,
            nulls=scenario.m0,
            n=scenario.n,
            alpha=alpha,
            draws=arm.draws,
            fdr=arm.best.mean,
            fdr_error=(arm.best.variance / arm.draws) ** 0.5,
            above_alpha=above_alpha,
            power=arm.measured[alpha].found.mean,
            power_lost=lost,
            power_lost_error=error,
        )


def _words(scenario: Scenario) -> str:
    plain = scenario.law in ("uniform", "distinct", "rounded")
    if not plain or scenario.where not in ("tiny", "zero", "mixed"):
        return str(scenario)
    words = f"{scenario.m0:,} nulls among {scenario.m:,}"
    words += " and signals of mixed strength" if scenario.where == "mixed" else ""
    if scenario.n is None:
        return words
    tied = ", many of them tied" if scenario.law == "rounded" else ""
    return f"{words}, from {scenario.n} calibration scores{tied}"


def measure(
    subject: Subject,
    plan: AuditPlan,
    scenarios: list[Scenario],
    settings: _Settings,
    right: _Right | None,
) -> Costed:
    """Spread some calls over the studies, and give the rest to those that look worst."""
    calls = max(_FEWEST_CALLS, min(_MOST_CALLS, _MOST_CALLS * plan.budget // BUDGET))

    def tick() -> None:
        if plan.progress is not None:
            plan.progress("measuring the cost", min(rule.calls, calls), calls)

    rule, failure = Rejector(subject, plan.method, settings, tick), FAILURE / max(1, len(scenarios))
    seed, stopped = [plan.seed >> 32 & 0xFFFFFFFF, plan.seed & 0xFFFFFFFF], False
    studies = [_Study(each, [*seed, 1, i], right) for i, each in enumerate(scenarios)]
    rule.deadline = _SECONDS
    try:
        stopped = _spread(rule, studies, int(_EVENLY * calls))
        _follow_the_worst(rule, studies, calls, failure)
    except (OutOfTimeError, MisbehaviourError):  # It need not answer here.
        stopped = True
    rule.deadline = np.inf
    answered = [each for each in studies if each.arm.draws > 1 and each.arm.answers]
    excesses = [confirmed(each.arm, failure) for each in answered]
    outcomes = [x.outcome(found is not None) for x, found in zip(answered, excesses, strict=True)]
    worst = max(filter(None, excesses), key=lambda each: each.bound, default=None)
    return Costed(Cost.of(outcomes, rule.calls, stopped) if outcomes else None, worst, rule)


def _spread(rule: Rejector, studies: list[_Study], calls: int) -> bool:
    """In rounds, so that a slow subject gets to each. Returns whether one had to be left short."""
    each, count, short = calls // max(1, len(studies)), 8, False
    while count > 0:
        for study in studies:
            some = max(2, count * 100 // max(100, study.scenario.m))
            before = study.arm.draws
            if not before or rule.seconds_for(study.scenario) * some < _SECONDS / 10:
                with suppress(OutOfTimeError):
                    study.draw(rule, some)
            short = short or study.arm.draws == before
        each -= count
        count = min(each, 3 * count)
    return short


def _follow_the_worst(rule: Rejector, studies: list[_Study], calls: int, failure: float) -> None:
    """Draw in turn where an excess is plainest, and where FDR / α may be highest."""

    def error(study: _Study) -> float:
        return float((study.arm.best.variance / study.arm.draws) ** 0.5 / study.arm.best.alpha)

    studies = [each for each in studies if each.arm.draws and each.arm.answers]
    while studies and rule.calls < calls:
        plainest = max(studies, key=lambda each: each.arm.best.lead)
        reached = max(1, *(each.arm.surely_reached for each in studies))
        rough = [x for x in studies if error(x) > _PRECISE and x.arm.draws < calls // 4]
        rivals = [x for x in rough if x.arm.surely_reached + 4 * error(x) > reached]
        wanted = (
            [min(rivals, key=lambda each: each.arm.draws * each.scenario.cost)] if rivals else []
        )
        if plainest.arm.z > 0 and not confirmed(plainest.arm, failure):
            wanted.append(plainest)
        if not wanted:
            return
        for study in wanted:
            if count := min(calls - rule.calls, 20_000 // max(100, study.scenario.m)):
                study.draw(rule, count)

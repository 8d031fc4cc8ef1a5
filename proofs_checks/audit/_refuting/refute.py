"""One search: its space, its budget, and its part of the report."""

from dataclasses import replace
from functools import cache
from random import Random
from typing import Any

import numpy as np

from minstorey.fast.numbers import to_fraction
from minstorey.proofs_checks._measuring.scenarios import Scenario
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion
from minstorey.proofs_checks.audit._explaining import fingerprint
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._refuting import coverage, telling
from minstorey.proofs_checks.audit._refuting.rule import Rejector
from minstorey.proofs_checks.audit._refuting.search import EVERYDAY_M, Search, Violation
from minstorey.proofs_checks.audit._refuting.space import LEVELS, Space
from minstorey.proofs_checks.audit._understanding import usage
from minstorey.proofs_checks.audit._understanding.result import Understanding
from minstorey.proofs_checks.audit.report import Finding, Report
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError
from minstorey.reference.parameters import check_proportion

# For each unit of the budget. The time is the subject's own, and at least `_LEAST_SECONDS`.
_CALLS, _SECONDS, _LEAST_SECONDS = 1000, 0.15, 10
_REQUIRED = {"pi0": 1.0, "lam": 0.5, "mu": 1.0}
_HIGHEST_USUAL_LEVEL = 0.25
_DETERMINISTIC = (
    ". It gave the same answers when asked again. If it seeds its own generator in each "
    "call, it is "
    "deterministic, and this is the FDR of that seed"
)


def refute(
    subject: Subject,
    plan: AuditPlan,
    report: Report,
    known: Understanding,
    parameters: Parameters | None,
) -> Report:
    """`report`, with the outcome of a search. `parameters` keep it to a method's assumptions."""
    notes = list(report.notes)
    if parameters is not None and (why := _without_fdr(parameters)):
        return replace(report, notes=[*notes, f"Its FDR was not searched: {why}."])
    space = _space(subject, plan, known, parameters)
    calls, seconds, shown = plan.budget * _CALLS, max(_LEAST_SECONDS, plan.budget * _SECONDS), -1

    def tick() -> None:
        nonlocal shown
        done = min(100, int(100 * max(rule.calls / calls, rule.spent / seconds)))
        if plan.progress is not None and done > shown:
            plan.progress("searching for an FDR above alpha (%)", shown := done, 100)

    rule = Rejector(
        subject, plan.method, cache(lambda m, n: _settings(subject, parameters, m, n)), tick
    )
    others = space.to_sample(Random(plan.seed), min(450, max(12, calls // 800)))
    search = Search(rule, space.grid(), others, space.to_enumerate(), plan.seed, calls, seconds)
    found = search.run()
    if rule.failures == rule.calls:
        raise usage.no_answers(subject, plan, known, rule.reason)

    told = coverage.of(search, found is not None)
    shortfall, conclusive = told.shortfall, told.conclusive and not (told.shortfall and plan.strict)
    notes += [*told.notes, _scope(space, rule.largest)]
    rule.deadline = np.inf
    if "alpha" not in known.params and len(space.levels) == 1 and parameters is None:
        how = "it rejects a lone p-value up to" if known.level else "we assumed"
        notes.append(
            f"It takes no level; {how} {space.levels[0]}. State its own as the parameter alpha."
        )
        if found and not known.level and found.bound <= _HIGHEST_USUAL_LEVEL:
            shortfall = (
                f"Its level is not known, and {telling.message(found)}. State the level that it "
                "aims at, as the parameter alpha."
            )
            found, conclusive = None, False
    return replace(
        report,
        findings=[*report.findings, *([_finding(report, search, found)] if found else [])],
        cases=rule.calls,
        largest=rule.largest,
        notes=notes,
        search=told.figures,
        shortfall=f"{report.shortfall} {shortfall}".strip(),
        conclusive=report.conclusive and conclusive,
    )


def _without_fdr(parameters: Parameters) -> str:
    if parameters.fixed.get("pi0", 1) != 1:
        return "its guarantee needs the true pi0"
    if (
        parameters.method.chooses_kappa
        and parameters.returns == "pi0"
        and parameters.fixed.get("kappa") is None
    ):
        return "an estimate alone does not say which cap goes with it"
    return ""


def _space(
    subject: Subject, plan: AuditPlan, known: Understanding, parameters: Parameters | None
) -> Space:
    call, kind, params = subject.call, subject.reading.kind, known.params
    of_scores = plan.takes == "scores"
    conformal = call.names("n") if plan.conformal is None else plan.conformal
    lenient = parameters is None or not parameters.method.needs_uniform
    if parameters is not None:
        method = parameters.method
        # Some methods need no n to be right on conformal p-values, beyond what the constant
        # carries.
        unaware = not (method.counts_ties or parameters.own_constant or "lam" in method.parameters)
        conformal = method.conformal and (conformal or (unaware and plan.conformal is None))
    everyday = max(EVERYDAY_M, plan.min_size)  # Beyond that, a reference says more than a search.
    levels: tuple[float, ...] = LEVELS
    at_one_level = parameters is not None and parameters.method.depends_on_alpha
    if "alpha" in params:
        levels = (float(check_proportion("alpha", to_fraction("alpha", params["alpha"]))),)
    elif not call.accepts("alpha") and (kind not in ("adjusted", "pi0") or at_one_level):
        levels = (parameters.alpha if parameters and parameters.alpha else known.level or 0.05,)
    return Space(
        independent=not of_scores and not (conformal and "n" in call.required),
        conformal=conformal and not of_scores,
        scores=of_scores,
        conservative=lenient if plan.nulls is None else plan.nulls == "conservative",
        ties=plan.ties and lenient,
        dependence=plan.dependence,
        least=plan.min_size,
        most=plan.max_size if parameters is None else min(plan.max_size or everyday, everyday),
        levels=levels,
        at_once=kind in ("adjusted", "pi0") and not call.accepts("alpha"),
    )


def _settings(
    subject: Subject, parameters: Parameters | None, m: int, n: int | None
) -> dict[str, Any]:
    """The method's default parameters, with our constant; and n, if it takes that."""
    told = {"n": n} if n is not None and subject.call.accepts("n") else {}
    if parameters is None:
        return told
    usual = {
        name: _REQUIRED[name] for name, needed in parameters.method.parameters.items() if needed
    }
    params = parameters.adapt(usual | {"floor": 0.5} if parameters.method.factor else usual, m)
    if "grid" in parameters.method.parameters and "grid" not in parameters.fixed:
        params["grid"] = [0.25, 0.4, 0.5, 0.6, 0.75]
    try:
        case = Case(parameters.method.name, (1.0,) * m, 0.5, params, n)
        request = MethodQuestion(case, parameters.returns, withheld=parameters.withheld).request
    except InputError:  # Such as a grid of λ that a small n cannot hold.
        return {"refused": True}
    return {k: v for k, v in request.items() if k in parameters.method.parameters} | told


def _scope(space: Space, largest: int) -> str:
    kinds, ties = [], "with and without ties" if space.ties else "without ties"
    if space.independent:
        kinds.append("independent uniform nulls")
        if space.conservative:
            kinds.append("conservative nulls")
        if space.dependence == "positive":
            kinds.append("positively dependent nulls")
        elif space.dependence == "any":
            kinds.append("positively, negatively and adversarially dependent nulls")
    if space.conformal:
        kinds.append(f"conformal p-values from scores {ties}")
    if space.scores:
        kinds.append(f"exchangeable scores {ties}")
    beyond = ""
    if largest > space.sizes[-1]:
        beyond = f" (above {space.sizes[-1]}, only under the global null)"
    return (
        f"The search drew on {', '.join(kinds)}; m from {space.least} to {largest:,}{beyond}; "
        f"alpha = {', '.join(map(str, sorted(space.levels)))}."
    )


def _finding(report: Report, search: Search, found: Violation) -> Finding:
    scenario, rule = found.scenario, search.rule
    repeats = search.repeats(
        [scenario, *(each.scenario for each in search.grid if each.scenario.m <= 20)] * 3
    )
    return Finding(
        f"{report.method}/{report.returns}/fdr-above-alpha",
        "fdr-above-alpha",
        "wrong",
        telling.message(found) + (_DETERMINISTIC if repeats else ""),
        False,
        {"alpha": found.alpha, "m": scenario.m, "nulls": scenario.m0}
        | ({} if scenario.n is None else {"n": scenario.n}),
        f"at most {found.alpha}",
        found.mean if found.exact is None else str(found.exact),
        telling.snippet(rule, found),
        direction="liberal",
        fingerprint=_behaviour(rule, scenario),
    )


def _behaviour(rule: Rejector, like: Scenario) -> str:
    """A digest of its rejections on fixed inputs; of its rounded FDR there, if it is random."""
    n = 99 if like.scores or "n" in rule.subject.call.required else None
    law, counts = "distinct" if n else "uniform", []
    for m0, m1 in [(3, 1), (10, 10), (40, 10)]:
        scenario = Scenario(law, m0, m1, "zero", "shuffled", (0.2,), n, like.scores)
        drawn = scenario.draw(np.random.RandomState(0), 100)
        counts.append([np.array(rule.counts(scenario, *drawn)) for _ in range(2)])
    if all(np.array_equal(a, b) for a, b in counts):
        return fingerprint.digest([first.tolist() for first, _ in counts])
    return fingerprint.digest("random", round(float(np.log2(1 + np.mean(counts[-1])))))

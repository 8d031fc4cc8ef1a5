"""One search: its space, its budget, and its part of the report."""

from dataclasses import replace
from functools import cache
from random import Random

import numpy as np

from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._refuting import aim, cost, coverage, telling
from minstorey.proofs_checks.audit._refuting.rule import Rejector
from minstorey.proofs_checks.audit._refuting.search import Search
from minstorey.proofs_checks.audit._refuting.space import Space
from minstorey.proofs_checks.audit._understanding import usage
from minstorey.proofs_checks.audit._understanding.result import Understanding
from minstorey.proofs_checks.audit.report import Report

# For each unit of the budget. The time is the subject's own, and at least `_LEAST_SECONDS`.
_CALLS, _SECONDS, _LEAST_SECONDS = 1000, 0.15, 10
_HIGHEST_USUAL_LEVEL = 0.25


def refute(
    subject: Subject,
    plan: AuditPlan,
    report: Report,
    known: Understanding,
    parameters: Parameters | None,
) -> Report:
    """`report`, with the outcome of a search. `parameters` keep it to a method's assumptions."""
    notes = list(report.notes)
    if parameters is not None and (why := aim.why_no_fdr(parameters)):
        return replace(report, notes=[*notes, f"Its FDR was not searched: {why}."])
    space = aim.space_of(subject, plan, known, parameters)
    calls, seconds, shown = plan.budget * _CALLS, max(_LEAST_SECONDS, plan.budget * _SECONDS), -1

    def tick() -> None:
        nonlocal shown
        done = min(100, int(100 * max(rule.calls / calls, rule.spent / seconds)))
        if plan.progress is not None and done > shown:
            plan.progress("searching for an FDR above alpha (%)", shown := done, 100)

    rule = Rejector(
        subject, plan.method, cache(lambda m, n: aim.settings_of(subject, parameters, m, n)), tick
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
    if found:
        small = [each.scenario for each in search.grid if each.scenario.m <= 20]
        repeats = search.repeats([found.scenario, *small] * 3)
        finding = telling.finding(report, rule, found, repeats)
        report = replace(report, findings=[*report.findings, finding])
    if found and parameters is None:
        studies = space.everyday(found.scenario)
        report = replace(
            report, cost=cost.measure(subject, plan, studies, rule.settings, None).cost
        )
    return replace(
        report,
        cases=rule.calls,
        largest=rule.largest,
        notes=notes,
        search=told.figures,
        shortfall=f"{report.shortfall} {shortfall}".strip(),
        conclusive=report.conclusive and conclusive,
    )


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

"""One search: its space, its budget, and its part of the report."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from random import Random
from typing import Any

import numpy as np

from minstorey.fast.numbers import to_fraction
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion
from minstorey.proofs_checks.audit._calling.subjects import Subject
from minstorey.proofs_checks.audit._judging import fingerprint
from minstorey.proofs_checks.audit._judging.fitting import Fit
from minstorey.proofs_checks.audit._plan import Plan
from minstorey.proofs_checks.audit._refuting import telling
from minstorey.proofs_checks.audit._refuting.rule import Rule
from minstorey.proofs_checks.audit._refuting.scenarios import Scenario
from minstorey.proofs_checks.audit._refuting.search import Search, Violation
from minstorey.proofs_checks.audit._refuting.space import LEVELS, Space
from minstorey.proofs_checks.audit.report import Finding, Report
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError
from minstorey.reference.parameters import check_proportion

# For each unit of the budget. Whichever runs out first ends the search.
_CALLS, _SECONDS = 1000, 0.1
_REQUIRED = {"pi0": 1.0, "lam": 0.5, "mu": 1.0}


def refute(
    subject: Subject,
    plan: Plan,
    report: Report,
    params: Mapping[str, Any],
    fit: Fit | None,
    mirrored: bool = False,
) -> Report:
    """`report`, with the outcome of a search. With `fit`, it keeps to that method's assumptions."""
    notes = list(report.notes)
    if fit is not None and (why := _without_fdr(fit)):
        return replace(report, notes=[*notes, f"Its FDR was not searched: {why}."])
    space = _space(subject, plan, params, fit, mirrored)
    assumed = "alpha" not in params and len(space.levels) == 1 and fit is None
    calls, seconds, start = plan.budget * _CALLS, plan.budget * _SECONDS, time.monotonic()
    shown = -1

    def spent() -> float:
        return time.monotonic() - start - min(rule.setting_up, 3 * seconds)

    def left() -> int:
        elapsed = spent()
        by_time = (seconds - elapsed) * (rule.calls + 1) / max(elapsed, 1e-3)
        # Early calls may be slow for once-only reasons, so time counts only after a while.
        return int(min(calls - rule.calls, by_time if elapsed > seconds / 20 else calls))

    def tick() -> None:
        nonlocal shown
        done = min(100, int(100 * max(rule.calls / calls, spent() / seconds)))
        if plan.progress is not None and done > shown:
            plan.progress("searching for an FDR above alpha (%)", shown := done, 100)

    rule = Rule(subject, plan.method, cache(lambda m, n: _settings(subject, fit, m, n)), tick)
    search, rng = Search(rule, plan.seed, left), Random(plan.seed)
    affordable = min(calls, _affordable(rule, space, search, seconds))
    calls = min(calls, 4 * affordable)
    found = search.enumerate(space.to_enumerate(), affordable // 10)
    found = found or search.race(space.to_sample(rng, min(450, max(12, affordable // 800))))
    if rule.failures == rule.calls:
        raise InputError(f"{subject.name} answered none of {rule.calls:,} inputs: it {rule.reason}")

    figures = telling.figures(search)
    notes += [*telling.notes(figures, rule, found is not None), _scope(space)]
    if assumed:
        notes.append(
            "It takes no level, so 0.05 was assumed; state its own as the parameter alpha."
        )
    findings = [*report.findings, *([_finding(report, rule, found)] if found else [])]
    return replace(
        report,
        findings=findings,
        cases=rule.calls,
        largest=rule.largest,
        notes=notes,
        search=figures,
    )


def _affordable(rule: Rule, space: Space, search: Search, seconds: float) -> int:
    """About how many calls there is time for, to a power of two."""
    scenario = space.to_sample(Random(0), 2)[0]
    for count in (2, 30):
        start = time.monotonic()
        rule.counts(scenario, *scenario.draw(search.rng, count))
    return int(2 ** np.ceil(np.log2(max(1.0, seconds * 30 / max(time.monotonic() - start, 1e-9)))))


def _without_fdr(fit: Fit) -> str:
    if fit.method.name == "oracle" and fit.fixed.get("pi0", 1) != 1:
        return "its guarantee needs the true pi0"
    if fit.method.name == "ims" and fit.returns == "pi0" and fit.fixed.get("kappa") is None:
        return "an estimate alone does not say which cap goes with it"
    return ""


def _space(
    subject: Subject, plan: Plan, params: Mapping[str, Any], fit: Fit | None, mirrored: bool
) -> Space:
    call, kind = subject.call, subject.reading.kind
    of_scores = plan.takes == "scores"
    conformal = call.names("n") if plan.conformal is None else plan.conformal
    lenient = fit is None or not fit.method.needs_uniform
    if fit is not None:
        method = fit.method
        # Some methods need no n to be right on conformal p-values, beyond what the constant
        # carries.
        unaware = not (method.counts_ties or fit.own_constant or "lam" in method.parameters)
        conformal = method.conformal and (conformal or (unaware and plan.conformal is None))
    levels: tuple[float, ...] = LEVELS
    if "alpha" in params:
        levels = (float(check_proportion("alpha", to_fraction("alpha", params["alpha"]))),)
    elif not call.accepts("alpha") and (kind not in ("adjusted", "pi0") or plan.method == "bky"):
        levels = (fit.alpha if fit and fit.alpha else 0.05,)
    return Space(
        independent=not of_scores and not (conformal and "n" in call.required),
        conformal=conformal and not of_scores,
        scores=(-1 if mirrored else 1) * of_scores,
        conservative=lenient if plan.nulls is None else plan.nulls == "conservative",
        ties=plan.ties and lenient,
        dependent=plan.dependence == "positive",
        least=plan.min_size,
        most=plan.max_size if fit is None else min(plan.max_size or 200, max(200, plan.min_size)),
        levels=levels,
        at_once=kind in ("adjusted", "pi0") and not call.accepts("alpha"),
    )


def _settings(subject: Subject, fit: Fit | None, m: int, n: int | None) -> dict[str, Any]:
    """The method's default parameters, with our constant; and n, if it takes that."""
    told = {"n": n} if n is not None and subject.call.accepts("n") else {}
    if fit is None:
        return told
    usual = {name: _REQUIRED[name] for name, needed in fit.method.parameters.items() if needed}
    params = fit.adapt(usual | {"floor": 0.5} if fit.method.factor else usual, m)
    if "grid" in fit.method.parameters and "grid" not in fit.fixed:
        params["grid"] = [0.25, 0.4, 0.5, 0.6, 0.75]
    try:
        case = Case(fit.method.name, (1.0,) * m, 0.5, params, n)
        request = MethodQuestion(case, fit.returns, withheld=fit.withheld).request
    except InputError:  # Such as a grid of λ that a small n cannot hold.
        return {"refused": True}
    return {k: v for k, v in request.items() if k in fit.method.parameters} | told


def _scope(space: Space) -> str:
    kinds = [
        "independent uniform nulls",
        *["conservative nulls"] * space.conservative,
    ] * space.independent
    kinds += ["positively dependent nulls"] * (space.dependent and space.independent)
    ties = "with and without ties" if space.ties else "without ties"
    kinds += [f"conformal p-values from scores {ties}"] * space.conformal
    kinds += [f"exchangeable scores {ties}"] * bool(space.scores)
    return (
        f"The search covered {', '.join(kinds)}; m from {space.sizes[0]} to {space.sizes[-1]}; "
        f"alpha = {', '.join(map(str, sorted(space.levels)))}."
    )


def _finding(report: Report, rule: Rule, found: Violation) -> Finding:
    scenario = found.scenario
    return Finding(
        f"{report.method}/{report.returns}/fdr-above-alpha",
        "fdr-above-alpha",
        "wrong",
        telling.message(found),
        False,
        {"alpha": found.alpha, "m": scenario.m, "nulls": scenario.m0}
        | ({} if scenario.n is None else {"n": scenario.n}),
        f"at most {found.alpha}",
        found.mean if found.exact is None else str(found.exact),
        telling.snippet(rule, found),
        direction="liberal",
        fingerprint=_behaviour(rule, scenario),
    )


def _behaviour(rule: Rule, like: Scenario) -> str:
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

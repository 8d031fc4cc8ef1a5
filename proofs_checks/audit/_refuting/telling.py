"""What a search found, in words and in numpy."""

from math import ceil, floor, sqrt
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._refuting import evidence
from minstorey.proofs_checks.audit._refuting.rule import Rule
from minstorey.proofs_checks.audit._refuting.search import Search, Violation

_REJECTED = {
    "rejected": "np.ravel(answer) == 1",
    "adjusted": "np.ravel(answer) <= alpha",
    "indices": "np.isin(np.arange(m) + {base}, [] if answer is None else list(answer))",
    "threshold": "{side} np.array(answer, float)",
    "count": "np.argsort(np.argsort(p, kind='stable')) < answer",
    "values": "np.isin({data}, list(answer))",
    "pi0": (
        "p <= max([-1, *(x for x in p if x <= {kappa} and x * m * answer <= alpha * sum(p <= x))])"
    ),
}


def message(found: Violation) -> str:
    if found.exact is not None:
        how = f"is exactly {found.exact} ({found.mean:.4g})"
    else:
        bound = max(found.alpha, floor(found.bound * 1e4) / 1e4)
        how = (
            f"is about {found.mean:.3f} (above {bound:g} with confidence 1 - 1e-6, from "
            f"{found.draws:,} fresh draws)"
        )
    return f"its FDR {how} at alpha = {found.alpha}, with {found.scenario}"


def snippet(rule: Rule, found: Violation) -> str:
    """Enough draws to put the excess five standard errors above α."""
    scenario, reading = found.scenario, rule.subject.reading
    data = dict.fromkeys(["calibration", "test"] if scenario.scores else ["p"], ())
    request = rule.request(scenario) | {"alpha": found.alpha} | data
    setup, expression = rule.subject.function_text(request)
    variance = found.variance or found.mean * (1 - found.mean)
    draws = min(10**6, 1000 * ceil(0.025 * variance / (found.mean - found.alpha) ** 2 + 1e-9))
    rejected = _REJECTED[reading.kind].format(
        base=reading.base,
        side="test >=" if scenario.scores else "p <=",
        data="test" if scenario.scores else "p",
        kappa=request.get("kappa", 1),
    )
    call = [f"answer = {expression}", f"rejected = {rejected}"]
    if rule.failures:
        call = [
            "try:",
            *(f"    {line}" for line in call),
            "except Exception:",
            "    rejected = np.zeros(m, bool)",
        ]
    body = [
        *scenario.code(),
        *call,
        "shares.append((rejected & null).sum() / max(1, rejected.sum()))",
    ]
    return "\n".join(
        [
            *["import math"] * (scenario.law == "correlated"),
            *setup,
            f"rng, shares, alpha, m = np.random.RandomState(0), [], {found.alpha}, {scenario.m}",
            *[f"k = np.arange(1.0, {scenario.m1 + 1})"] * (scenario.m1 > 0),
            f"for _ in range({draws}):",
            *(f"    {line}" for line in body),
            f"print(np.mean(shares))  # The FDR: about {found.mean:.3f}",
        ]
    )


def figures(search: Search) -> dict[str, Any]:
    """The highest FDR/α seen where some null was rejected, and what could have been missed."""
    rule = search.rule
    found: dict[str, Any] = {
        "calls": rule.calls,
        "failures": rule.failures,
        "sampled": sum(arm.draws > 0 for arm in search.arms),
        "enumerated": search.enumerated,
    }
    lively = [arm for arm in search.finalists if arm.best()[2] > 0]
    if lively:
        arm = max(lively, key=lambda each: each.best()[2] / each.best()[1])
        _, alpha, mean, variance = arm.best()
        errors = [sqrt(x.best()[3] / x.draws) / x.best()[1] for x in search.arms if x.draws]
        found |= {
            "highest_ratio": mean / alpha,
            "standard_error": sqrt(variance / arm.draws) / alpha,
            "at": f"alpha = {alpha}, with {arm.scenario}",
            "could_miss": evidence.detectable(variance, search.confirming) / alpha,
            "could_miss_elsewhere": 3 * float(np.median(errors)),
        }
    if search.highest_exact is not None:
        found["highest_enumerated_ratio"] = float(search.highest_exact[0])
    return found


def notes(found: dict[str, Any], rule: Rule, refuted: bool) -> list[str]:
    told = []
    if not refuted and "highest_ratio" in found:
        told += [
            f"No FDR above alpha was confirmed, in {found['sampled']:,} sampled and "
            f"{found['enumerated']:,} enumerated scenarios. The highest FDR/alpha seen was "
            f"{found['highest_ratio']:.3f} (standard error {found['standard_error']:.3f}), at "
            f"{found['at']}.",
            f"It could have missed an excess of about {found['could_miss']:.1%} of alpha there, "
            "and "
            f"of about {found['could_miss_elsewhere']:.0%} in a scenario that it dropped early.",
        ]
        if found["highest_ratio"] > 1 + 4 * found["standard_error"]:
            told.append(
                "Do not take this as a pass: that is over 4 standard errors above alpha, and the "
                "search ended before it could be confirmed. Run it again with a larger budget."
            )
    elif not refuted:
        told.append("It rejected no null in the scenarios that were followed, so no FDR is shown.")
    if not refuted and "highest_enumerated_ratio" in found:
        told.append(
            f"Among enumerated scenarios, the highest was {found['highest_enumerated_ratio']:.3f}."
        )
    if rule.failures:
        told.append(
            f"In {rule.failures:,} of {rule.calls:,} calls it gave no answer, and counted as "
            f"rejecting nothing. In the first it {rule.reason[:200]}"
        )
    return told

"""What a search found, in words and in numpy."""

from math import ceil, floor

import numpy as np

from minstorey.proofs_checks._measuring.scenarios import Scenario
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.subjects import SnippetPlan
from minstorey.proofs_checks.audit._explaining import fingerprint
from minstorey.proofs_checks.audit._refuting.rule import Rejector
from minstorey.proofs_checks.audit._refuting.search import Violation
from minstorey.proofs_checks.audit.report import Finding, Report

_DETERMINISTIC = (
    ". It gave the same answers when asked again. If it seeds its own generator in each call, it "
    "is deterministic, and this is the FDR of that seed"
)
_REJECTED = {
    "pvalues": (
        "(lambda p: p <= max([-1, *(x for x in p if x * m <= alpha * sum(p <= x))]))"
        "(np.ravel(answer))"
    ),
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
            f"{found.draws:,} draws)"
        )
    return f"its FDR {how} at alpha = {found.alpha}, with {found.scenario}"


def snippet(rule: Rejector, found: Violation) -> str:
    """Code that repeats the finding, with enough draws to put it five standard errors above α."""
    scenario, reading = found.scenario, rule.subject.reading
    data = dict.fromkeys(["calibration", "test"] if scenario.scores else ["p"], ())
    request = rule.request(scenario) | {"alpha": found.alpha} | data
    setup, expression = rule.subject.code.function_text(rule.subject, request)
    excess = (3 * found.mean + found.bound) / 4 - found.alpha  # The search stopped on a high.
    draws = min(10**6, 200 * ceil(0.125 * found.variance / excess**2 + 1e-9))
    rejected = _REJECTED[reading.kind].format(
        base=reading.base,
        side="test >=" if scenario.scores else "p <=",
        data="test" if scenario.scores else "p",
        kappa=request.get("kappa", 1),
    )
    call = [f"answer = {expression}", f"rejected = {rejected}"]
    if reading.order:
        call.append(
            f"rejected = rejected[::{reading.order}][np.argsort(np.argsort(p, kind='stable'))]"
        )
    if reading.kept:
        call.append("rejected = ~rejected")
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
    lines = ["import math", *setup] if scenario.law == "correlated" else [*setup]
    lines.append(
        f"rng, shares, alpha, m = np.random.RandomState(0), [], {found.alpha}, {scenario.m}"
    )
    if scenario.m1:
        lines.append(f"k = np.arange(1.0, {scenario.m1 + 1})")
    lines += [f"for _ in range({draws}):", *(f"    {line}" for line in body)]
    lines.append(f"print(np.mean(shares))  # The FDR: about {found.mean:.3f}")
    text = "\n".join(lines)
    # It is run first, if that is quick and can be done in the subject's own process.
    if (
        rule.subject.signature
        and draws * (1e-4 + rule.seconds_for(scenario)) < rule.subject.timeout
    ):
        try:
            return (
                text
                if rule.subject.code.run(rule.subject, text, SnippetPlan([]))[0] > found.alpha
                else ""
            )
        except MisbehaviourError:
            return ""
    return text


def finding(report: Report, rule: Rejector, found: Violation, repeats: bool = False) -> Finding:
    """`repeats` says that it was seen to give the same answers twice."""
    scenario = found.scenario
    return Finding(
        f"{report.method}/{report.returns}/fdr-above-alpha",
        "fdr-above-alpha",
        "wrong",
        message(found) + (_DETERMINISTIC if repeats else ""),
        False,
        {"alpha": found.alpha, "m": scenario.m, "nulls": scenario.m0}
        | ({} if scenario.n is None else {"n": scenario.n}),
        f"at most {found.alpha}",
        found.mean if found.exact is None else str(found.exact),
        snippet(rule, found),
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

"""Other conventions that a subject may follow: logarithms, z-scores, a confidence, a direction."""

from dataclasses import replace
from itertools import product
from typing import Any

from minstorey.proofs_checks._subject.call import CallStyle
from minstorey.proofs_checks._subject.scales import INPUT_SCALES
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._understanding import behaviour
from minstorey.proofs_checks.audit._understanding.arguments import level_is_named
from minstorey.proofs_checks.audit._understanding.readings import judged
from minstorey.proofs_checks.audit._understanding.trials import Tester, Trial


def prefer_logarithms(tester: Tester, plan: AuditPlan, literal: Trial) -> Trial:
    """The trial on logarithms, if that fits better than the literal one.

    A function from −log10(p) to the same also acts somewhat like a procedure on p-values.
    """
    assert literal.best is not None
    fits = literal.agreement == 1 and literal.is_close
    free = tester.subject.signature is not None and plan.scale is None and plan.inputs == "pvalues"
    if literal.best.reading.kind != "adjusted" or fits or not free:
        return literal
    other = tester.tried(replace(literal.call, scale="neglog10"), "neglog10")
    if other.best and other.agreement == 1 and other.best.distance <= literal.best.distance / 4:
        return other
    return literal


def retry_with_other_conventions(
    tester: Tester, plan: AuditPlan, literal: Trial, calls: list[CallStyle]
) -> Trial | None:
    """The trial in which the subject acts most like an FDR procedure, if there is any."""
    if literal.seen and plan.inputs == "pvalues":
        calls = [literal.call]
    found = []
    for change, call in product(_changes(tester, plan, literal), calls):
        changed = replace(call, **change)
        for scale in _scales_of_results(changed, plan):
            trial = tester.tried(changed, scale)
            if trial.best is None or trial.best.reading.kind == "pi0":
                continue
            if trial.best.reading.kind == "rejected" and (plan.returns == "kept" or not change):
                kept = replace(trial.best.reading, kept=True)
                trial = trial._replace(best=judged(trial.seen, kept))
            if trial.best is not None and tester.makes_sense(trial):
                far = behaviour.distance_from_bh(trial.subject, tester.example)
                key = -trial.agreement, round(trial.best.distance, 3)
                found.append(((*key, far if plan.inputs == "pvalues" else 0), trial))
    if not found:
        return None
    _, best = min(found, key=lambda each: each[0])
    if best.agreement < 0.5:
        return None
    # A parameter that is called alpha and acts as 1 − alpha is a bug, which the audit will name.
    reversed_level = best.call.level in ("confidence", "confidence in percent")
    if reversed_level and plan.method != "any" and level_is_named(tester.subject, best.call):
        return literal
    return best


def _changes(tester: Tester, plan: AuditPlan, literal: Trial) -> list[dict[str, Any]]:
    """The changes of the call to try. With none, the result is read in other ways."""
    changes: list[dict[str, Any]] = [{}]
    if plan.inputs == "scores":
        changes.append({"negated": not literal.call.negated})
    elif plan.scale is None:
        changes += [{"scale": name} for name in INPUT_SCALES if name != "p"]
    if literal.best and tester.subject.signature and literal.call.names("alpha"):
        percent = literal.call.level == "percent"
        changes.append({"level": "confidence in percent" if percent else "confidence"})
    return changes


def _scales_of_results(call: CallStyle, plan: AuditPlan) -> list[str]:
    """A result is on the scale of p, or of the input; or on any, if the input is p."""
    if plan.inputs != "pvalues":
        return ["p"]
    logarithms = [name for name, scale in INPUT_SCALES.items() if scale.back]
    return [name for name in logarithms if name in ("p", call.scale) or call.scale == "p"]

"""The findings on an estimate, in words."""

from minstorey.proofs_checks._certifying.findings import Findings
from minstorey.reference.display import fraction_text, number_text

_ELSEWHERE = (
    "Theorem 3.1 (i) does not apply, so there is no factor. Its FDR may still be controlled: find "
    "the exact worst case at a small size with worst_case (minstorey worst-case), or search for a "
    "failure with minstorey audit --method any"
)


def reason(found: Findings) -> str:
    """Why the verdict is what it is, and what to do next."""
    if not found.monotone or not found.ignores_order:
        fault = "depends on the order of the p-values" if found.monotone else "is not monotone"
        return f"The estimate {fault}. {_ELSEWHERE}."
    example = found.counterexample
    failure = f"{str(example)[0].upper()}{str(example)[1:]}. " if example else ""
    if found.factor is None or found.lower is None:
        return failure + _without_a_factor(found)
    if found.verdict == "controls":
        return "The least factor is at most 1, so the estimate needs none."
    remedy = f"Multiplying it by {_up(found)} makes it safe."
    if example:
        return failure + remedy
    if found.lower <= 1:
        return (
            f"The least factor is at most {float(found.factor.value - 1):.2%} above 1, and may be "
            f"1 or less: the simulation cannot tell. {remedy}"
        )
    why = (
        "For conformal p-values the bound is only sufficient"
        if found.n
        else "The estimate may jump at 0, or the excess be too small to show"
    )
    return (
        "The estimate misses the bound of Theorem 3.1, but no distribution was found under which "
        f"the FDR is above alpha. {why}. {remedy}"
    )


def _without_a_factor(found: Findings) -> str:
    if found.lower is not None:
        return (
            f"No finite factor was found, and it would be at least {float(found.lower):.5g}. The "
            "estimate is too often at or near 0: give a higher floor (--floor), or more time."
        )
    if found.floor == 0:
        return (
            "The estimate can be 0, so without a floor no factor will do. Give one (--floor), such "
            "as 1/2."
        )
    return "The estimate is 0 so often that no factor will do at this floor. Give a higher one."


def _up(found: Findings) -> str:
    """The factor as a short decimal that is not below it."""
    assert found.factor is not None
    return f"{float(-(-found.factor.value * 10**4 // 1) / 10**4):.10g}"


def conditions(found: Findings) -> list[str]:
    """What the guarantee assumes, beside the law of the p-values."""
    named = [("is monotone", found.monotone), ("ignores their order", found.ignores_order)]
    sampled = [name for name, each in named if each.evidence == "sampled"]
    return [f"the estimate {' and '.join(sampled)}, which was only sampled"] if sampled else []


def rows(found: Findings) -> list[tuple[str, str]]:
    """The report, as labels and their values."""
    setting = "independent p-values" if found.n is None else f"conformal p-values, n = {found.n:,}"
    lines = [
        ("verdict", found.verdict),
        ("why", reason(found)),
        ("setting", f"m = {found.m:,}, {setting}, floor {number_text(found.floor)}"),
        ("called on", found.estimate.given),
        ("monotone", str(found.monotone)),
        ("ignores order", str(found.ignores_order)),
    ]
    if (factor := found.factor) is None or found.lower is None:
        return [*lines, ("factor", "none")]
    value = f"{float(factor.value):.6g}"
    if factor.kind == "confidence":
        value = (
            f"at most {value} and at least {float(found.lower):.6g}, each except with probability "
            "1e-9"
        )
    elif factor.kind == "exact":
        short = factor.value.denominator < 10**12
        value = f"exactly {fraction_text(factor.value)} ({value})" if short else f"{value} (exact)"
    return [*lines, ("factor", value), ("how", factor.how)]

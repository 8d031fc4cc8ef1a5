"""The findings on an estimate, in words."""

from fractions import Fraction
from math import ceil, floor

from minstorey.proofs_checks._certifying.factor import rounded
from minstorey.proofs_checks._certifying.findings import Findings
from minstorey.reference.display import fraction_text, number_text

_NO_FAILURE = "No distribution was found under which the FDR is above alpha."


def _up(x: Fraction) -> str:
    """A short decimal that is not below it."""
    return f"{float(rounded(x, 5, ceil)):.5g}"


def _down(x: Fraction) -> str:
    return f"{float(rounded(x, 5, floor)):.5g}"


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def how_far(found: Findings) -> str:
    """The bounds on the greatest FDR."""
    lower, upper = found.ratio_bounds
    reached = f"the worst law found reaches at least {_down(lower)} alpha"
    if upper is None:
        return f"no upper bound is known; {reached}"
    if lower == upper:
        reached = "some law reaches that"
    return f"at most {_up(upper)} alpha; {reached}"


def verdict(found: Findings) -> str:
    """The verdict, with every condition of a pass, or of the upper bound."""
    level = "" if found.alpha is None else f" at alpha = {number_text(found.alpha)}"
    assumed = ", and ".join(_assumed(found))
    if found.verdict == "controls":
        return f"controls{level}" + (f", if {assumed}" if assumed else "")
    bounded = assumed and found.ratio_bounds[1] is not None
    stopped = " (the clock stopped the work)" if found.stopped else ""
    return f"{found.verdict}{level}{stopped}" + (
        f"; the upper bound holds if {assumed}" if bounded else ""
    )


def _assumed(found: Findings) -> list[str]:
    """What the upper bound on the FDR assumes."""
    if found.enumerated:
        sampled = found.ignores_order.evidence == "sampled"
        order = ["the estimate ignores their order, which was only sampled"] if sampled else []
        return ["no scores are tied", *order]
    law = "the nulls are exactly uniform" if found.n is None else "no scores are tied"
    return [law, *conditions(found)] if found.ignores_small else conditions(found)


def conditions(found: Findings) -> list[str]:
    """What the guarantee with the factor assumes, beside the law of the p-values."""
    rises = "never falls as one passes kappa" if found.ignores_small else "is monotone"
    named = [
        ("ignores the p-values up to kappa", found.ignores_small),
        (rises, found.monotone),
        ("is constant on the cells found", found.on_cells),
        ("ignores their order", found.ignores_order),
    ]
    sampled = [name for name, each in named if each and each.evidence == "sampled"]
    return [f"the estimate {_listed(sampled)}, which was only sampled"] if sampled else []


def reason(found: Findings) -> str:
    """Why the verdict is what it is, and what to do next."""
    example = found.counterexample
    if example is not None:
        first = f"{str(example)[0].upper()}{str(example)[1:]}."
    elif found.verdict == "controls":
        first = _why_it_controls(found)
    else:
        first = _why_undecided(found)
    sentences = [first]
    if found.verdict != "controls":
        sentences.append(_remedy(found))
    if found.stopped:
        sentences.append("The clock stopped the work early; allow more seconds (--seconds).")
    return " ".join(sentences)


def _why_it_controls(found: Findings) -> str:
    assumed = ", and ".join(_assumed(found))
    condition = f", if {assumed}" if assumed else ""
    if found.enumerated:
        return f"At this m and n its exact worst case is within alpha{condition}."
    return f"The least factor is at most 1, so the estimate needs none{condition}."


def _why_undecided(found: Findings) -> str:
    if found.factor is None or found.lower is None:
        return _NO_FAILURE
    if found.lower <= 1:
        return (
            f"The least factor is at most {float(found.factor.value - 1):.2%} above 1, and may be "
            "1 or less: the simulation cannot tell."
        )
    why = "The estimate may jump at 0, or the excess be too small to show."
    if found.n is not None:
        why = "For conformal p-values the bound is only sufficient."
    return f"The estimate misses the bound of Theorem 3.1. {_NO_FAILURE} {why}"


def _remedy(found: Findings) -> str:
    if found.factor is not None:
        return f"Multiplying it by {_up(found.factor.value)} makes it safe."
    if not found.is_covered:
        return f"{_lack(found)}, so Theorem 3.1 does not apply, and there is no factor."
    if not found.monotone:
        return (
            "One more p-value above kappa can lower the estimate. A factor then needs every "
            "placing of the alternatives: a smaller m, and an estimate that sees only counts."
        )
    if found.lower is not None:
        return (
            f"No finite factor was found, and it would be at least {_down(found.lower)}. The "
            "estimate is too often at or near 0: give a higher floor (--floor)."
        )
    if found.floor == 0:
        return (
            "The estimate can be 0, so without a floor no factor will do. Give one to certify "
            "(--floor), such as 1/2."
        )
    return "The estimate is 0 so often that no factor will do at this floor. Give a higher one."


def _lack(found: Findings) -> str:
    if found.random:
        return f"The estimate is random, or keeps state between calls (it {found.random})"
    if not found.ignores_order:
        return "The estimate depends on the order of the p-values"
    if found.kappa < 1:
        return "The estimate is not monotone, and does not ignore the p-values up to kappa"
    return "The estimate is not monotone, and the threshold has no cap (--kappa)"


def rows(found: Findings) -> list[tuple[str, str]]:
    """The report, as labels and their values."""
    setting = "independent p-values" if found.n is None else f"conformal p-values, n = {found.n:,}"
    setting += f", floor {number_text(found.floor)}"
    setting += f", kappa {number_text(found.kappa)}" if found.kappa < 1 else ""
    called = found.estimate.given
    if found.both_ways:
        called = f"floats and Fractions, on which it differs; {called} is worse"
    lines = [
        ("FDR", how_far(found)),
        ("verdict", verdict(found)),
        ("why", reason(found)),
        ("setting", f"m = {found.m:,}, {setting}"),
        ("called on", called),
    ]
    if found.ignores_small is not None:
        lines.append(("ignores <= kappa", str(found.ignores_small)))
    lines.append(("rises past kappa" if found.ignores_small else "monotone", str(found.monotone)))
    lines.append(("ignores order", str(found.ignores_order)))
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

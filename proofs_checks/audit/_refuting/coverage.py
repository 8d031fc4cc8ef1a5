"""What a search that found nothing has ruled out, and what it has not."""

from itertools import groupby
from math import ceil, sqrt
from typing import Any, NamedTuple

from minstorey.proofs_checks.audit._refuting.arms import Arm
from minstorey.proofs_checks.audit._refuting.search import DOUBT, EVERYDAY_M, Search

_SUSPICIOUS = 7.0  # A logarithm of wealth that a scenario without an excess reaches once in 1,000.
_Cell = tuple[float, Arm]


class Coverage(NamedTuple):
    """The figures for programs, the notes, and the last two fields of a `Report`."""

    figures: dict[str, Any]
    notes: list[str]
    shortfall: str = ""
    conclusive: bool = True


def of(search: Search, refuted: bool) -> Coverage:
    rule, drawn = search.rule, [each for each in search.arms if each.draws]
    figures: dict[str, Any] = {"calls": rule.calls, "failures": rule.failures}
    figures |= {
        "sampled": len(drawn),
        "enumerated": search.enumerated,
        "timed_out": search.timed_out,
    }
    failed = []
    if rule.failures:
        failed.append(
            f"In {rule.failures:,} of {rule.calls:,} calls it gave no answer, and counted as "
            f"rejecting nothing. In the first it {rule.reason[:200].rstrip('.')}."
        )
    if refuted:
        return Coverage(figures, failed)
    notes = _highest(search, figures) + _bounds(search, figures) + failed
    if search.highest_exact is not None:
        figures["highest_enumerated_ratio"] = highest = float(search.highest_exact)
        notes.append(
            f"In {search.enumerated:,} enumerated scenarios, FDR/alpha is at most "
            f"{_up(highest, 3)}."
        )
    return Coverage(figures, notes, *_shortfall(search, [*drawn, *filter(None, [search.fresh])]))


def _up(x: float, digits: int = 2) -> float:
    return float(ceil(x * 10**digits) / 10**digits)


def _highest(search: Search, figures: dict[str, Any]) -> list[str]:
    fresh = search.fresh
    if fresh is None:
        return ["It rejected no null in any scenario, so no FDR is shown."]
    if not fresh.draws:
        return []
    _, alpha, mean, variance = fresh.best
    first = next(
        x for x in search.arms if alpha in x.levels and x.scenario.at(alpha) == fresh.scenario
    )
    figures |= {
        "highest_ratio": mean / alpha,
        "standard_error": sqrt(variance / fresh.draws) / alpha,
        "at": f"alpha = {alpha}, with {fresh.scenario}",
        "could_miss": max(0.0, first.upper_bound(alpha) / alpha - 1),
    }
    return [
        f"No FDR above alpha was confirmed. It looked highest at {figures['at']}. There, "
        f"{fresh.draws:,} fresh draws give FDR/alpha = {mean / alpha:.3f} (standard error "
        f"{figures['standard_error']:.3f})."
    ]


def _bounds(search: Search, figures: dict[str, Any]) -> list[str]:
    """Upper bounds on the FDR in each scenario, which hold together with the confidence stated."""
    cells = [(alpha, arm) for arm in search.arms for alpha in arm.levels]
    ratios = [arm.upper_bound(x) / x if arm.answers else 1 / x for x, arm in cells]
    count = sum(len(each.levels) for each in search.grid)
    covered = [
        x for x, (alpha, arm) in zip(ratios, cells[:count], strict=False) if arm.is_cleared(alpha)
    ]
    others = [
        ratio
        for ratio, (alpha, _) in zip(ratios[count:], cells[count:], strict=True)
        if ratio < min(2, 1 / alpha)
    ]
    figures |= {
        "confidence": 1 - DOUBT,
        "other_settings": len(cells) - count,
        "bounds_in_other_settings": sorted(others),
        "could_miss_elsewhere": max(ratios) - 1,
        "global_null": [
            {"m": arm.scenario.m, "alpha": alpha, "draws": arm.draws, "at_most": ratio}
            for ratio, (alpha, arm) in zip(ratios, cells[:count], strict=False)
        ],
    }
    ruled_out = []
    if "could_miss" in figures:
        ruled_out.append(f"above {_up(1 + figures['could_miss'])} alpha there")
    if covered:
        ruled_out.append(
            f"above {_up(max(covered))} alpha in {len(covered)} of {count} settings where every "
            "hypothesis is null"
        )
    if not ruled_out:
        return ["It could have missed an excess of any size."]
    return [
        f"With {1 - DOUBT:.0%} confidence, the search rules out an FDR "
        f"{', and '.join(ruled_out)}. It could have missed an excess that is smaller, or elsewhere."
    ]


def _listed(cells: list[_Cell]) -> str:
    by_level = groupby(sorted(cells, key=lambda cell: -cell[0]), key=lambda cell: cell[0])
    sizes = [(alpha, ", ".join(str(arm.scenario.m) for _, arm in some)) for alpha, some in by_level]
    return "; ".join(
        f"alpha = {', '.join(str(alpha) for alpha, _ in levels)} with m = {text}"
        for text, levels in groupby(sizes, key=lambda each: each[1])
    )


def _shortfall(search: Search, drawn: list[Arm]) -> tuple[str, bool]:
    """What is missing, and whether the search may still count as a pass."""
    more = "Run it again with a larger budget (--budget)."
    top = max(drawn, key=lambda each: each.z)
    _, alpha, mean, variance = top.best
    if top.fdr(alpha).log_wealth(alpha) > _SUSPICIOUS:
        return (
            f"FDR/alpha looks like {mean / alpha:.2f} (standard error "
            f"{sqrt(variance / top.draws) / alpha:.2f}) at "
            f"alpha = {alpha}, with {top.scenario}, but the search ended before it could "
            f"confirm that. {more}"
        ), False
    cells = [(alpha, arm) for arm in search.grid for alpha in arm.levels]
    refused = [(alpha, arm) for alpha, arm in cells if arm.draws and not arm.answers]
    left = [(x, arm) for x, arm in cells if (x, arm) not in refused and not arm.is_cleared(x)]
    words = []
    if refused:
        words.append(
            f"It gave no answer to most calls at {_listed(refused)}; give min_size, max_size or "
            "alpha to search only what it takes."
        )
    if left:
        why = "its time ran out" if search.timed_out else "the calls ran out"
        words.append(
            f"An FDR of 2 alpha under the global null is not ruled out at {_listed(left)}, "
            f"since {why}. {more}"
        )
    elif search.timed_out:
        words.append(
            f"Its time ran out after {search.rule.calls:,} of {search.calls:,} calls. {more}"
        )
    if search.fresh is None:
        words.append("It never rejected a null, so it may not have been called as it expects.")
    lowest = min(0.05 if search.timed_out else 0.1, cells[0][0])
    everyday = any(
        x >= lowest and arm.scenario.m <= max(EVERYDAY_M, cells[0][1].scenario.m) for x, arm in left
    )
    return " ".join(words), not (
        everyday or 3 * len(refused) > 2 * len(cells) or search.fresh is None
    )

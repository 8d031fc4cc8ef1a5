"""The worst level for p-values that take finitely many values.

In each placing of the alternatives the FDR is a step function of α, so FDR / α is greatest where a
step begins. Going up through those levels, only the outcomes whose rejections change are counted
again.
"""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from minstorey.proofs_checks._exact.outcomes import Conformal, OnAGrid
from minstorey.proofs_checks._exact.worst.levels import Staircase, Start
from minstorey.reference.types import ONE, ZERO

Progress = Callable[[str, int, int], None]
_JUST_ABOVE = Fraction(1, 10**6)


class WorstLevel(NamedTuple):
    """A level, the greatest FDR there, the supremum of FDR / α, and the levels looked at."""

    alpha: Fraction
    fdr: Fraction
    supremum: Fraction | None
    levels: int


def worst_level(
    steps_of: Callable[[list[Fraction]], Staircase], inputs: Conformal | OnAGrid, progress: Progress
) -> WorstLevel:
    """The level with the greatest FDR / α; or one just above it, if that is not attained."""
    changes = _changes(steps_of, inputs, progress)
    starts, m = sorted(changes), inputs.m
    unit = lcm(*range(1, m + 1))
    outcomes = [inputs.draws(m - size) for size in range(m + 1)]  # By the alternatives.
    common = lcm(*outcomes)
    weights = [common // count for count in outcomes]

    false: dict[int, int] = defaultdict(int)  # Keyed by the alternatives' places, as bits.
    best = WorstLevel(ONE / 2, ZERO, ZERO, len(starts))
    for done, start in enumerate(starts):
        progress("levels", done, len(starts))
        touched = set()
        for places, before, after in changes[start]:
            old, new = unit // max(1, before.bit_count()), unit // max(1, after.bit_count())
            for alternatives, draws in inputs.splits(places):
                nulls = ~alternatives
                change = (after & nulls).bit_count() * new - (before & nulls).bit_count() * old
                if change:
                    false[alternatives] += draws * change
                    touched.add(alternatives)
        # A placing that was not touched had the same FDR at a lower level.
        most = max((false[key] * weights[key.bit_count()] for key in touched), default=0)
        fdr = Fraction(most, unit * common)
        if fdr and (start.level == 0 or fdr / start.level > (best.supremum or 0)):
            following = starts[done + 1].level if done + 1 < len(starts) else ONE
            supremum = fdr / start.level if start.level else None
            best = WorstLevel(_level_in(start, following, fdr), fdr, supremum, len(starts))
            if supremum is None:
                break
    return best


def _changes(
    steps_of: Callable[[list[Fraction]], Staircase], inputs: Conformal | OnAGrid, progress: Progress
) -> dict[Start, list[tuple[int, int, int]]]:
    """At each start: an outcome's places, and those rejected before and after, all as bits."""
    changes = defaultdict(list)
    for done, (p, bits) in enumerate(inputs):
        progress("outcomes", done, len(inputs))
        before = 0
        for start, flags in steps_of(p):
            after = sum(bit for bit, flag in zip(bits, flags, strict=True) if flag)
            changes[start].append((sum(bits), before, after))
            before = after
    return changes


def _level_in(start: Start, following: Fraction, fdr: Fraction) -> Fraction:
    """A level within the step. If the FDR is above any of its levels, it is above this one."""
    if not start.above:
        return start.level
    end = min(following, fdr) if fdr > start.level else following
    return start.level + (end - start.level) * _JUST_ABOVE

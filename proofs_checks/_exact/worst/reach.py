"""Which sizes can be enumerated in some minutes. The work is counted, and no clock is read."""

from collections.abc import Sequence
from fractions import Fraction
from math import comb

from minstorey.reference.errors import OutOfReachError

MOST_NULLS = 6
_MOST_WORK = 1_500_000_000  # Three units take about a microsecond.
_QUICK = _MOST_WORK // 150
_FAR = 40  # With this many hypotheses, the placings alone are too many.
_USUAL_STEPS = (100, 60, 40, 20, 10, 5, 4, 2)


def _work(n: int, m: int, calls: int) -> int:
    """For each outcome: the calls, and each choice of alternatives at each change of level."""
    if m > _FAR:
        return _MOST_WORK + 1
    outcomes = comb(n + m, m)
    placings = sum(comb(n + m, size) for size in range(m))
    each = calls * (30 + 8 * m * m) + 2 * (1 + min(m, n)) * (1 << m)
    return (outcomes * each + 100 * placings) * (1 + n // 2000)


def is_quick(n: int, m: int) -> bool:
    """Whether every level of a step-up can be covered in seconds."""
    return _work(n, m, 3) <= 2 * _QUICK


def check(name: str, n: int, m: int, calls: int) -> None:
    """Refuse a size that is out of reach with `calls` on each input, and name one that is not.

    `name` is that of `n`: the calibration scores, or the steps of a grid.
    """
    if _work(n, m, calls) <= _MOST_WORK:
        return
    fewer, smaller = min(n, 10**5), min(m, _FAR)
    while _work(fewer, smaller, calls) > _MOST_WORK:
        if fewer > smaller:
            fewer -= 1 + fewer // 20
        else:
            smaller -= 1
    raise OutOfReachError(
        f"{name} = {n:,} and m = {m:,} are out of reach: the enumeration would take more than "
        f"about ten minutes. Try {name} = {fewer:,} and m = {smaller}"
    )


def usual_steps(m: int, alpha: Fraction | None, calls: int) -> int:
    """A grid that has α among its points, and BH's critical values too if that is quick."""
    if alpha is None:
        return next((x for x in _USUAL_STEPS if _work(x, m, calls) <= 3 * _QUICK), 2)
    fine = (alpha / m).denominator
    if _work(fine, m, calls) <= 3 * _QUICK:
        return fine
    return min(alpha.denominator, -(-alpha.denominator // alpha.numerator))


def check_independent(m: int, nulls: int, alternatives: Sequence[Fraction]) -> None:
    """Refuse what exact volumes cannot reach.

    The nulls fall between the critical values and the alternatives, and each way takes a call.
    """
    if nulls > MOST_NULLS:
        raise OutOfReachError(
            f"m = {m:,} with up to {nulls:,} independent nulls is out of reach: exact volumes "
            f"allow {MOST_NULLS}. Try m = {MOST_NULLS - 1}, or place all but a few as alternatives "
            "(--alternatives)"
        )
    gaps = len({x for x in alternatives if 0 < x < 1}) + 2 * nulls
    if comb(gaps + nulls, nulls) * m * (m + 200) * nulls > _MOST_WORK // 4:
        raise OutOfReachError(
            f"{nulls} independent null(s) among {len(alternatives):,} alternatives are out of "
            "reach: the enumeration would take more than about ten minutes. Try fewer nulls, or "
            "fewer alternatives at fewer places"
        )

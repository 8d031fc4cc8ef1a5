"""Which sizes can be enumerated in a few minutes. The work is counted, and no clock is read."""

from math import comb

from minstorey.reference.errors import OutOfReachError

MOST_NULLS = 6
_MOST_WORK = 300_000_000  # One unit takes about a microsecond.
_FAR = 40  # With this many hypotheses, the placings alone are too many.


def _work(n: int, m: int, calls: int) -> int:
    """For each outcome: the calls, and each choice of alternatives at each change of level."""
    if m > _FAR:
        return _MOST_WORK + 1
    outcomes = comb(n + m, m)
    placings = sum(comb(n + m, size) for size in range(m))
    each = calls * (30 + 8 * m * m) + (1 + min(m, n)) * (1 << m) // 2
    return (outcomes * each + 20 * placings) * (1 + n // 2000)


def is_quick(n: int, m: int) -> bool:
    """Whether every level of a step-up can be covered in seconds."""
    return _work(n, m, 3) <= _MOST_WORK // 30


def check_conformal(n: int, m: int, calls: int) -> None:
    """Refuse a size that is out of reach with `calls` on each input, and name one that is not."""
    if _work(n, m, calls) <= _MOST_WORK:
        return
    fewer, smaller = min(n, 10**5), min(m, _FAR)
    while _work(fewer, smaller, calls) > _MOST_WORK:
        if fewer > smaller:
            fewer -= 1 + fewer // 20
        else:
            smaller -= 1
    raise OutOfReachError(
        f"n = {n:,} and m = {m:,} are out of reach: the enumeration would take more than about "
        f"five minutes. Try n = {fewer:,} and m = {smaller}"
    )


def check_independent(m: int, nulls: int) -> None:
    """Refuse more nulls than exact volumes allow."""
    if nulls > MOST_NULLS:
        raise OutOfReachError(
            f"m = {m:,} with up to {nulls:,} independent nulls is out of reach: exact volumes "
            f"allow {MOST_NULLS}. Try m = {MOST_NULLS - 1}, or place all but a few as alternatives "
            "(--alternatives)"
        )

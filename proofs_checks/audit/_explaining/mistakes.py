"""Variants outside the catalogue. They explain a `wrong-answer`, and have no name of their own."""

from bisect import bisect_left
from functools import cache, partial
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._model.steps import Algorithm, Bools, Floats, Order
from minstorey.proofs_checks.audit._model.steps import minimum_from_the_right as minimum
from minstorey.proofs_checks.audit.catalogue import Variant

_Table = dict[str, Algorithm]


def mistake(what: str, steps: Algorithm) -> Variant:
    return Variant("", what, False, "", steps=steps)


def _plus(name: str, x: float) -> str:
    return f"({name} {'+' if x > 0 else '−'} {abs(x):g})" if x else name


def line(rank: float = 0, size: float = 0, times: float = 1) -> Variant:
    """The critical values times·α(k + rank)/(m + size)."""
    factor = "" if times == 1 else f"{times:g}"
    what = f"uses {factor}α{_plus('k', rank)}/{_plus('m', size)} where αk/m is right"
    if rank == -1:
        what += " (ranks from 0)"
    return mistake(what, Algorithm(rank_shift=rank, size_shift=size, times=times))


def counts(plus: float, n_plus: float, floor: float = 0) -> Variant:
    """The conformal p-values max(count + plus, floor)/(n + n_plus)."""
    top = f"max(count, {floor:g})" if floor else _plus("count", plus)
    what = f"uses {top}/{_plus('n', n_plus)} where (count + 1)/(n + 1) is right"
    return mistake(what, Algorithm(count_plus=plus, n_plus=n_plus, count_floor=floor))


def beyond_size(m: int) -> list[Variant]:
    """Mistakes that change nothing for up to `m` p-values."""

    def wrapped(p: Floats, order: Order) -> Any:
        return (np.arange(1, p.size + 1) - lowest) % (m + 1 - lowest) + lowest

    lowest = 0 if m in (255, 65_535) else -m - 1
    table = {
        f"adjusts each chunk of {m:,} p-values by itself": Algorithm(chunk=m),
        f"lets m be at most {m:,}": Algorithm(size=lambda p: min(m, p.size)),
        f"lets a rank be at most {m:,}": Algorithm(
            ranks=lambda p, _: np.arange(1, p.size + 1).clip(0, m)
        ),
        f"keeps its ranks in integers that overflow after {m:,}": Algorithm(ranks=wrapped),
    }
    return [mistake(*each) for each in table.items()]


def _decimals(digits: int, x: Floats) -> Floats:
    return x.round(digits)


def _first(count: Any, passing: Bools) -> Bools:
    return np.asarray(np.arange(passing.size) < count)


def _minimum_within(start: int, skipped: int, levels: Floats, order: Order) -> Floats:
    levels, span = levels.copy(), slice(start, levels.size - skipped)
    levels[span] = minimum(levels[span])
    return levels


def _loose(steps: Any) -> Algorithm:
    """A running minimum whose result depends on the order in which a sort leaves ties."""
    return Algorithm(minimum=steps, ties_in_any_order=True)


def _ratio(formula: str, ratio: Any) -> tuple[str, Algorithm]:
    return f"uses {formula} where αk/m is right", Algorithm(ratio=ratio)


_AVERAGE_RANKS = Algorithm(
    ranks=lambda p, _: (p.searchsorted(p) + 1 + p.searchsorted(p, "right")) / 2
)
TIE_RULES = {
    "average": _AVERAGE_RANKS,
    "lowest": Algorithm(ranks=lambda p, _: p.searchsorted(p) + 1),
    "highest": Algorithm(ranks=lambda p, _: p.searchsorted(p, "right")),
}
"""The one rank that code may give to all of some tied p-values."""
_OF_ANY_STEP_UP: _Table = dict(
    [
        _ratio("αk (no division by m)", lambda m, k: 1 / k),
        _ratio("α/m at every rank, as Bonferroni does,", lambda m, k: m),
        _ratio("α at every rank (no correction at all)", lambda m, k: 1),
        _ratio("α/(m − k + 1), as Holm and Hochberg do,", lambda m, k: k.size + 1 - k),
        _ratio("α(m − k + 1)/m (ranks from the largest)", lambda m, k: m / (k.size + 1 - k)),
        _ratio("α(m + 1)/(2m) at every rank", lambda m, k: 2 * m / (m + 1)),
        _ratio("αm/k (the ratio upside down)", lambda m, k: k / m),
        _ratio("α/(m // k), a division in whole numbers,", lambda m, k: m // k),
        _ratio("α(k // m), a division in whole numbers,", lambda m, k: 1 / (k // m)),
    ]
) | {
    "gives tied p-values dense ranks, so that ties count once": Algorithm(
        ranks=lambda p, _: np.unique(p, return_inverse=True)[1] + 1
    ),
    "gives tied p-values their average rank": _AVERAGE_RANKS,
    "takes the indices that sort the p-values (argsort) for their ranks": Algorithm(
        ranks=lambda p, order: order[order] + 1, ties_unknown=True
    ),
    "takes the number of distinct p-values for m": Algorithm(size=lambda p: np.unique(p).size),
    "leaves p-values of 1 out of m": Algorithm(size=lambda p: max(1, int(np.sum(p < 1)))),
    "leaves p-values of 0 out of the family": Algorithm(family=lambda p: p > 0),
    **{
        f"leaves p-values from {t} on out of the family": Algorithm(family=partial(np.greater, t))
        for t in (1, 0.5, 0.1, 0.05)
    },
    **{
        f"first rounds the p-values to {d} decimals": Algorithm(prepare=partial(_decimals, d))
        for d in (2, 3, 4, 5, 6, 8, 10)
    },
    "adjusts the adjusted p-values again": Algorithm(twice=True),
    "takes the place of a p-value in the input for its rank": Algorithm(
        ranks=lambda p, order: order + 1, ties_unknown=True
    ),
    "takes a p-value of 0 for 1": Algorithm(prepare=lambda p: np.where(p > 0, p, 1)),
    "assumes sorted input, and ranks the p-values by their places": Algorithm(
        order=lambda p: np.arange(p.size)
    ),
    "sorts the p-values in descending order, and takes no running minimum": Algorithm(
        order=lambda p: np.argsort(p)[::-1], minimum=lambda x, _: x, ties_unknown=True
    ),
    "sorts the p-values in descending order, and goes on as if they ascended": Algorithm(
        order=lambda p: np.argsort(p)[::-1]
    ),
    "does not invert the permutation that sorts the input, but applies it again": Algorithm(
        place=lambda x, order: x[order], ties_unknown=True
    ),
    "returns its results in descending order of the p-values": Algorithm(
        place=lambda x, _: x[::-1]
    ),
    "returns its results in reverse, with that of the last of the input first": Algorithm(
        place=lambda x, order: x[np.argsort(order)][::-1]
    ),
    "puts its results back in reverse, with the largest p-value's for the smallest": Algorithm(
        place=lambda x, order: x[::-1][np.argsort(order)], ties_unknown=True
    ),
    "starts its running minimum from the smallest p-value, not from the largest": Algorithm(
        minimum=lambda x, _: np.minimum.accumulate(x)
    ),
    "takes a running maximum from the largest p-value, where a minimum is right": _loose(
        lambda x, _: -minimum(-x)
    ),
    "takes its running minimum in the order of the input, not of the ranks": _loose(
        lambda x, order: minimum(x[np.argsort(order)])[order]
    ),
    "takes its running minimum from the first of the input to the last, not by rank": _loose(
        lambda x, order: np.minimum.accumulate(x[np.argsort(order)])[order]
    ),
    "looks only one rank ahead in its running minimum": _loose(
        lambda x, _: np.minimum(x, np.append(x[1:], np.inf))
    ),
    "skips the largest p-value in its running minimum": _loose(partial(_minimum_within, 0, 1)),
    "skips the smallest p-value in its running minimum": _loose(partial(_minimum_within, 1, 0)),
}


def _selects(select: Any) -> Algorithm:
    """A choice among the ranks, in which tied p-values may or may not go together."""
    return Algorithm(select=select, ties_unknown=True)


_OF_REJECTIONS: _Table = {
    "rejects one fewer than the last rank that passes": _selects(
        lambda x, _: _first(x.sum() - 1, x)
    ),
    "rejects one more than the last rank that passes": _selects(
        lambda x, _: _first(x.sum() + x.any(), x)
    ),
    "rejects the smallest p-value even when no rank passes": _selects(
        lambda x, _: x | _first(1, x)
    ),
    "rejects nothing when only rank 1 passes, as if index 0 meant none": Algorithm(
        select=lambda x, _: x & (x.sum() > 1)
    ),
    "rejects everything when no rank passes": Algorithm(select=lambda x, _: x | ~x.any()),
    "rejects nothing when the last rank passes": Algorithm(select=lambda x, _: x & ~x.all()),
    "rejects as many as pass their own line, not all up to the last that does": _selects(
        lambda x, alone: _first(alone.sum(), x)
    ),
    "rejects up to the first rank that passes, not up to the last": _selects(
        lambda x, alone: _first(alone.argmax() + alone.any(), x)
    ),
    "seeks the last rank that passes by bisection, though one can pass after one that fails": (
        _selects(lambda x, alone: _first(bisect_left(alone, True, key=np.logical_not), x))
    ),
    "rejects only the last rank that passes": _selects(lambda x, _: x & ~_first(x.sum() - 1, x)),
    "works at the level 1 − alpha": Algorithm(alpha=lambda alpha: 1 - alpha),
    **{
        f"ignores alpha, and uses {x}": Algorithm(alpha=partial(lambda x, _: x, x))
        for x in (0.05, 0.1, 0.01, 0.2)
    },
}


def _significant(digits: int, x: Floats) -> Floats:
    return np.array([float(f"{each:.{digits}g}") for each in x])


_OF_NUMBERS: _Table = {
    f"rounds to {d} digits after the point": Algorithm(rounding=partial(_decimals, d))
    for d in range(1, 17)
} | {
    f"rounds to {d} digits (significant)": Algorithm(rounding=partial(_significant, d))
    for d in range(1, 7)
}
_OF_AN_ESTIMATE: _Table = {
    f"keeps the estimate of pi0 at {x:g} or above": Algorithm(least=x)
    for x in (1e-4, 1e-3, 0.01, 0.05, 0.1, 0.2, 0.5, 1)
}
_OF_STOREY: _Table = {
    "divides its estimate by λ where 1 − λ is right": Algorithm(width=lambda lam: lam),
    "does not divide its estimate by 1 − λ": Algorithm(width=lambda lam: 1),
    "counts the p-values below λ, not those above": Algorithm(count=lambda above, m: m - above),
    "divides its estimate by m + 1 where m is right": Algorithm(estimate_size=lambda m: m + 1),
    "divides its estimate by m − 1 where m is right": Algorithm(estimate_size=lambda m: m - 1),
    "does not divide its estimate by m": Algorithm(estimate_size=lambda m: 1),
}
_OF_A_CONSTANT: _Table = {
    "leaves out the constant": Algorithm(constant_power=0),
    "applies the constant twice": Algorithm(constant_power=2),
    "divides by the constant where it should multiply": Algorithm(constant_power=-1),
}


def _harmonic(shift: int, m: int) -> Any:
    return np.sum(1 / np.arange(1, m + 1 + shift))


_LEVELS = {0: "α", 2: "α/(1 + α)²", -1: "α(1 + α)"}
_OF_A_METHOD: dict[str, _Table] = {
    "bh": {
        "divides α by 1 + 1/2 + ... + 1/m, as BY does": Algorithm(harmonic=partial(_harmonic, 0))
    },
    "by": {
        "uses ln m for the harmonic number": Algorithm(harmonic=np.log),
        **{
            f"uses ln m + {x} for the harmonic number": Algorithm(
                harmonic=partial(lambda x, m: np.log(m) + x, x)
            )
            for x in (0.577, 0.5772, 0.57721, np.euler_gamma)
        },
        "sums the harmonic series up to the rank k, not up to m": Algorithm(
            harmonic=lambda m: np.cumsum(1 / np.arange(1, m + 1))
        ),
        "sums the harmonic series up to m − 1, not up to m": Algorithm(
            harmonic=partial(_harmonic, -1)
        ),
        "sums the harmonic series up to m + 1, not up to m": Algorithm(
            harmonic=partial(_harmonic, 1)
        ),
    },
    "bky": {
        f"runs the {stage} stage at {level} where α/(1 + α) is right": steps
        for power, level in _LEVELS.items()
        for stage, steps in [
            ("first", Algorithm(first_stage=power)),
            ("second", Algorithm(second_stage=power)),
        ]
    },
    "storey": _OF_STOREY | _OF_AN_ESTIMATE,
    "interval-storey": {
        "leaves p-values equal to λ out of its count": Algorithm(interval=("right", "right")),
        "leaves p-values equal to μ out of its count": Algorithm(interval=("left", "left")),
        "counts in an open interval": Algorithm(interval=("right", "left")),
    },
    "adaptive-storey": _OF_STOREY
    | {"takes the least estimate over the whole grid": Algorithm(stop=lambda each, _: each.min())},
    "ms": _OF_A_CONSTANT | {"lets λ pass 1 − ε": Algorithm(keeps_epsilon=False)},
    "ims": _OF_A_CONSTANT,
    "conformal": {
        "caps them at 1": Algorithm(most=1),
        "returns them sorted, not in the order of the test scores": Algorithm(place=lambda x, _: x),
    },
}
OF_COUNTING = [
    counts(0, 0, 1),
    counts(0, 1, 1),
    mistake("counts a tied calibration score as a half", Algorithm(tie_weight=0.5)),
    mistake("divides by the number of all scores, test scores included", Algorithm(pooled=True)),
]
"""Mistakes on the way from scores to conformal p-values."""
OTHER_LAMBDAS = [mistake(f"uses λ = {k / 20}", Algorithm(lam=k / 20)) for k in range(1, 20)]


@cache
def mistakes(method: str, returns: str) -> list[Variant]:
    """The mistakes to try, the likeliest first. Others are measured on the subject."""
    table, first = dict(_OF_A_METHOD.get(method, {})), []
    if method == "conformal":
        first = OF_COUNTING
    elif returns != "pi0":
        first = [
            line(rank=-1),
            line(rank=1),
            line(size=-1),
            line(size=1),
            line(times=2),
            line(times=0.5),
        ]
        factor = (
            "the harmonic number 1 + 1/2 + ... + 1/m" if method == "by" else "the estimate of pi0"
        )
        powers = {
            f"applies {factor} twice": 2,
            f"applies {factor} upside down": -1,
            f"leaves out {factor}": 0,
        }
        table |= {what: Algorithm(scale_power=x) for what, x in powers.items() if method != "bh"}
        table |= _OF_ANY_STEP_UP
    if method != "conformal":
        table |= _OF_REJECTIONS if returns == "rejected" else _OF_NUMBERS
    return first + [mistake(*each) for each in table.items()]

"""Compare all that a result says about one family with what exact arithmetic gives."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import nextafter, ulp
from typing import NamedTuple

from minstorey.proofs_checks._exact.check import intervals, procedures
from minstorey.proofs_checks._exact.check.certificate import Progress
from minstorey.proofs_checks._exact.check.steps import EXACT_HARMONIC_UP_TO, IntegerFamily
from minstorey.reference import _certificate
from minstorey.reference.errors import CheckError
from minstorey.reference.methods import Procedure
from minstorey.reference.types import Decision

ULPS = 12
"""How far an adjusted p-value may be from the nearest float. It has up to ten roundings."""
_LOG_ERROR = 1e-11  # A logarithm stands for its power, rounded to 12 digits.


class Logarithms(NamedTuple):
    """The natural logarithms of the p-values and of the adjusted ones, as the caller has them."""

    p: Sequence[float]
    adjusted: Sequence[float]


class Claimed(NamedTuple):
    """An exact decision, and the floats and flags that the caller sees."""

    decision: Decision
    pi0: float
    kappa: float
    threshold: float
    n_rejected: int
    rejected: Sequence[bool]
    adjusted: Sequence[float]
    logarithms: Logarithms | None = None


def check_answer(
    p: Sequence[float | Fraction],
    grid: int,
    alpha: Fraction,
    procedure: Procedure,
    answer: Claimed,
    name_of: Callable[[int], str] = "p[{}]".format,
    progress: Progress = lambda _: None,
) -> None:
    """Raise `CheckError` unless `answer` is that of `procedure` on `p`.

    A float means its shortest decimal or, given a `grid`, the nearest multiple of 1/grid.
    """
    progress(0)
    family, claimed = IntegerFamily.read(p, grid, procedure.m), answer.decision
    progress(0.2)
    if procedure.method.chooses_kappa:
        right = _check_ims(family, alpha, procedure, claimed, lambda x: progress(0.2 + 0.15 * x))
    else:
        right = procedures.decide(family, alpha, procedure)
    _same("the estimate pi0", claimed.pi0, right.pi0)
    _same("the cap kappa", claimed.kappa, right.kappa)
    _same("the count of the step-up", claimed.n_rejected, right.n_rejected)
    if not procedure.method.harmonic or family.m <= EXACT_HARMONIC_UP_TO:
        _same("the threshold", claimed.threshold, right.threshold)

    flags = family.rejected(right.separator)
    for i, (rejected, must_be) in enumerate(zip(answer.rejected, flags, strict=True)):
        if rejected != must_be:
            fates = "rejected, but must be kept" if rejected else "kept, but must be rejected"
            raise CheckError(f"{name_of(i)} = {p[i]} is {fates}")
    given = min(right.n_rejected, len(p))
    nearest = float(right.separator)
    if given < len(p) and family.ordered[given] / family.unit == nearest:
        nearest = nextafter(nearest, 0)
    _same("the number of rejections", answer.n_rejected, given)
    _same("the estimate pi0, as a float,", answer.pi0, float(right.pi0))
    _same("the cap kappa, as a float,", answer.kappa, float(right.kappa))
    _same("the threshold, as a float,", answer.threshold, nearest)
    progress(0.6)
    _check_adjusted(family, right, procedure, answer, name_of)
    progress(1)


def _same(what: str, claimed: Fraction | float, exact: Fraction | float) -> None:
    if claimed != exact:
        shown = [repr(x if isinstance(x, int) else float(x)) for x in (claimed, exact)]
        differ = f"is {shown[0]}, but must be {shown[1]}"
        raise CheckError(f"{what} {differ if len(set(shown)) == 2 else 'is wrong in a late digit'}")


def _check_ims(
    family: IntegerFamily,
    alpha: Fraction,
    procedure: Procedure,
    claimed: Decision,
    progress: Progress,
) -> Decision:
    """The right decision, if the proved check accepts the one claimed."""
    _same("the cap kappa", claimed.kappa, procedure.arguments.get("kappa", claimed.kappa))
    capped = intervals.Capped(family, alpha, procedure, claimed.kappa, progress)
    fault = capped.fault_in(claimed)
    if fault == _certificate.NO_FAULT:
        return Decision(
            alpha, family.m, claimed.n_rejected, claimed.pi0, claimed.kappa, claimed.pi0
        )
    # The rest only words the error.
    if fault == _certificate.WRONG_CAP:
        raise CheckError(
            f"the cap kappa is {float(claimed.kappa)!r}, which is not the largest within its budget"
        )
    _same("the estimate pi0", claimed.pi0, capped.decision.pi0)
    _same("the count of the step-up", claimed.n_rejected, capped.decision.n_rejected)
    raise CheckError(intervals.UNCERTIFIED)


def _check_adjusted(
    family: IntegerFamily,
    right: Decision,
    procedure: Procedure,
    answer: Claimed,
    name_of: Callable[[int], str],
) -> None:
    scales, alpha = procedures.scales(family, right, procedure), float(right.alpha)
    levels = procedures.adjusted(family, right, scales)
    for i, (claimed, level) in enumerate(zip(answer.adjusted, levels, strict=True)):
        if not abs(claimed - level) <= ULPS * ulp(level):
            raise CheckError(f"{name_of(i)} is adjusted to {claimed!r}, but must be to {level!r}")
        if (claimed <= alpha) != answer.rejected[i]:
            raise CheckError(f"{name_of(i)} is adjusted to {claimed!r}, on the wrong side of alpha")
    if answer.logarithms is None:
        return
    levels = procedures.log_adjusted(family, right, scales, answer.logarithms.p)
    for i, (claimed, level) in enumerate(zip(answer.logarithms.adjusted, levels, strict=True)):
        near = level > -1e308 and abs(claimed - level) <= _LOG_ERROR + ULPS * ulp(level)
        if claimed != level and not near:
            raise CheckError(
                f"{name_of(i)} is adjusted to exp({claimed!r}), but must be to exp({level!r})"
            )

"""Compare all that a result says about one family with what exact arithmetic gives."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from math import nextafter
from typing import NamedTuple

from minstorey.proofs_checks._exact_check.certificate import find_certificate
from minstorey.proofs_checks._exact_check.steps import (
    EXACT_HARMONIC_UP_TO,
    IntegerFamily,
    harmonic_bounds,
)
from minstorey.reference import _certificate
from minstorey.reference.errors import CheckError
from minstorey.reference.harmonic import harmonic
from minstorey.reference.methods import Procedure
from minstorey.reference.types import ONE, ZERO, Decision

Progress = Callable[[float], None]
_CHUNK = 1 << 15


class Answer(NamedTuple):
    """An exact decision, and the floats and flags that the caller sees."""

    decision: Decision
    pi0: float
    kappa: float
    threshold: float
    n_rejected: int
    rejected: Sequence[bool]


def check_answer(
    p: Sequence[float | Fraction],
    grid: int,
    alpha: Fraction,
    procedure: Procedure,
    answer: Answer,
    name_of: Callable[[int], str] = "p[{}]".format,
    progress: Progress = lambda _: None,
) -> None:
    """Raise `CheckError` unless `answer` is that of `procedure` on `p`.

    A float means its shortest decimal or, given a `grid`, the nearest multiple of 1/grid.
    `progress` is told the share of the work that is done.
    """
    ratios: list[tuple[int, int]] = []
    for start in range(0, len(p), _CHUNK):
        progress(0.2 * start / len(p))
        ratios += (_ratio(x, grid) for x in p[start : start + _CHUNK])
    claimed, is_ims = answer.decision, procedure.method.name == "ims"
    marks = [procedure.arguments["epsilon"], claimed.kappa] if is_ims else []
    steps = IntegerFamily(ratios, procedure.m, marks)
    if is_ims:
        _check_ims(steps, alpha, procedure, claimed, lambda share: progress(0.25 + 0.3 * share))
        pi0, kappa, scale, k = claimed.pi0, claimed.kappa, claimed.pi0, claimed.n_rejected
    else:
        pi0, kappa, scale = _estimate(steps, alpha, procedure)
        k = steps.step_up(alpha, scale, kappa)
    threshold = _threshold(steps.m, alpha, pi0, kappa, scale, k)
    _same("the estimate pi0", claimed.pi0, pi0)
    _same("the cap kappa", claimed.kappa, kappa)
    _same("the count of the step-up", claimed.n_rejected, k)
    if procedure.method.name != "by" or steps.m <= EXACT_HARMONIC_UP_TO:
        _same("the threshold", claimed.threshold, threshold)

    cut = steps.of(threshold)
    for i, (value, rejected) in enumerate(zip(steps.values, answer.rejected, strict=True)):
        if rejected != (value <= cut):
            verdicts = ["kept", "rejected"][:: 1 if rejected else -1]
            raise CheckError(f"{name_of(i)} = {p[i]} is {verdicts[1]}, but must be {verdicts[0]}")
    given = min(k, len(p))
    nearest = float(threshold)
    if given < len(p) and steps.ordered[given] / steps.unit == nearest:
        nearest = nextafter(nearest, 0)
    _same("the number of rejections", answer.n_rejected, given)
    _same("the estimate pi0, as a float,", answer.pi0, float(pi0))
    _same("the cap kappa, as a float,", answer.kappa, float(kappa))
    _same("the threshold, as a float,", answer.threshold, nearest)
    progress(1)


def _ratio(x: float | Fraction, grid: int) -> tuple[int, int]:
    if not isinstance(x, float):
        return x.as_integer_ratio()
    if not grid:
        return Decimal(repr(x)).as_integer_ratio()
    numerator, denominator = x.as_integer_ratio()
    return (2 * numerator * grid + denominator) // (2 * denominator), grid


def _same(what: str, claimed: Fraction | float, exact: Fraction | float) -> None:
    if claimed != exact:
        shown = [repr(x if isinstance(x, int) else float(x)) for x in (claimed, exact)]
        differ = f"is {shown[0]}, but must be {shown[1]}"
        raise CheckError(f"{what} {differ if len(set(shown)) == 2 else 'is wrong in a late digit'}")


def _threshold(
    m: int, alpha: Fraction, pi0: Fraction, kappa: Fraction, scale: Fraction, k: int
) -> Fraction:
    if k == 0:
        return ZERO
    return kappa if pi0 == 0 else min(kappa, alpha * k / (m * scale))


def _estimate(
    steps: IntegerFamily, alpha: Fraction, procedure: Procedure
) -> tuple[Fraction, Fraction, Fraction]:
    """π̂0, the cap, and what the step-up divides α by."""
    given = procedure.arguments
    match procedure.method.name:
        case "bh":
            pi0 = ONE
        case "by":
            return ONE, ONE, _scale_of_by(steps, alpha)
        case "bky":
            pi0 = 1 - Fraction(steps.step_up(alpha, 1 + alpha, ONE), steps.m)
            return pi0, ONE, (1 + alpha) * (pi0 or 1)
        case "oracle":
            pi0 = given["pi0"]
        case "storey":
            pi0 = steps.storey(given["lam"], given["conformal"])
        case "interval-storey":
            pi0 = steps.interval_storey(given["lam"], given["mu"])
        case "adaptive-storey":
            pi0 = steps.adaptive_storey(given["grid"], given["conformal"])
        case "ms":
            pi0 = max(given["floor"], given["constant"] * steps.ms_infimum(given["epsilon"]))
        case name:
            raise NotImplementedError(f"{name} has no exact check")
    return pi0, given.get("kappa", ONE), pi0


def _scale_of_by(steps: IntegerFamily, alpha: Fraction) -> Fraction:
    """The harmonic number, or a shorter number with the same rejections and float threshold."""
    bounds, outcomes = harmonic_bounds(steps.m), set()
    for scale in bounds:
        k = steps.step_up(alpha, scale, ONE)
        outcomes.add((k, float(alpha * k / (steps.m * scale))))
    return bounds[0] if len(outcomes) == 1 else harmonic(steps.m)


def _check_ims(
    steps: IntegerFamily,
    alpha: Fraction,
    procedure: Procedure,
    claimed: Decision,
    progress: Progress,
) -> None:
    given, ordered, unit = procedure.arguments, steps.ordered, steps.unit
    floor, constant = given["floor"], given["constant"]
    epsilon, kappa = steps.of(given["epsilon"]), steps.of(claimed.kappa)
    _same("the cap kappa", claimed.kappa, given.get("kappa", claimed.kappa))
    found = find_certificate(ordered, unit, epsilon, min(kappa, unit - epsilon), progress)
    settings = alpha, epsilon, floor, constant, procedure.chooses_kappa
    answer = kappa, claimed.pi0, claimed.n_rejected
    fault = _certificate.ims_fault(ordered, unit, *(*settings, *answer, *found))
    if fault == _certificate.NO_FAULT:
        return
    # The rest only words the error.
    if fault == _certificate.WRONG_CAP:
        raise CheckError(
            f"the cap kappa is {float(claimed.kappa)!r}, which is not the largest within its budget"
        )
    inside = max(1, bisect_left(ordered, found.b) - bisect_right(ordered, found.a))
    pi0 = max(floor, constant * Fraction(inside * unit, steps.m * (found.b - found.a)))
    _same("the estimate pi0", claimed.pi0, pi0)
    _same("the count of the step-up", claimed.n_rejected, steps.step_up(alpha, pi0, claimed.kappa))
    raise CheckError("the check could not certify the answer, which may still be right")

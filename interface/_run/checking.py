"""Hand each family of a result to the exact check."""

from dataclasses import dataclass
from functools import partial
from math import inf, log, nextafter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from minstorey._input.arrays import place
from minstorey._run.progress import workers
from minstorey.proofs_checks._exact.check.answer import Claimed, Logarithms, check_answer
from minstorey.proofs_checks._exact.check.conformal import ranks
from minstorey.reference.errors import CheckError

if TYPE_CHECKING:
    from minstorey._run.families import Families

_TICKS = 1000
_Floats = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Claims:
    """What a result says, as flat arrays with an entry for each p-value or for each family.

    Attributes:
        levels: The adjusted values on the scale of p; `adjusted` has them on the caller's.
        nearest: The threshold for the values as they were read; `threshold` is for the caller's.
    """

    rejected: NDArray[np.bool_]
    adjusted: _Floats
    levels: _Floats
    pi0: _Floats
    kappa: _Floats
    nearest: _Floats
    threshold: _Floats
    n_rejected: NDArray[np.int64]


def check_families(families: "Families", claims: Claims) -> None:
    """Raise `CheckError` unless each family's answer is exactly right."""
    data = families.data
    data.check_unchanged()
    judged, done = np.zeros(claims.rejected.size, np.bool_), 0
    with workers() as pool:

        def report(share: float) -> None:
            if pool.progress is not None:
                pool.progress("checking", int((done + share) * _TICKS), claims.pi0.size * _TICKS)

        for b, block in enumerate(data.blocks):
            places, procedure = data.places(block), families.procedures[b]
            judged[places] = True
            unrounded = families.engine == "reference" and data.rationals is not None
            rows = data.fractions(block) if unrounded else block.rows.tolist()
            for i, outcome in enumerate(families.outcomes(b) if data.m_of(block) else []):
                family, own = i if block.members is None else int(block.members[i]), places[i]
                answer = Claimed(
                    decision=outcome.decision,
                    pi0=claims.pi0[family].item(),
                    kappa=claims.kappa[family].item(),
                    threshold=claims.nearest[family].item(),
                    n_rejected=claims.n_rejected[family].item(),
                    rejected=claims.rejected[own].tolist(),
                    adjusted=claims.levels[own].tolist(),
                    logarithms=_logarithms(families, claims, own),
                )
                alpha, name_of = families.request.alpha, partial(_name, data.shape, own)
                given = None if data.given is None else data.given[own]
                try:
                    check_answer(rows[i], data.grid, alpha, procedure, answer, name_of, report)
                    seen = claims.threshold[family].item()
                    _check_threshold(seen, answer.threshold, given, claims.rejected[own])
                except CheckError as error:
                    if not data.outer_shape:
                        raise _failure(str(error)) from None
                    label = family if data.labels is None else repr(data.labels.tolist()[family])
                    raise _failure(f"in family {label}, {error}") from None
                done += 1
    for stray, fate in [(claims.rejected, "rejected"), (~np.isnan(claims.adjusted), "adjusted")]:
        if (stray := stray & ~judged).any():
            raise _failure(f"{place('p', data.shape, stray.argmax())} is missing, but is {fate}")


def _logarithms(
    families: "Families", claims: Claims, places: NDArray[np.intp]
) -> Logarithms | None:
    scale, given = families.data.scale, families.data.logarithms
    if scale is None or given is None:
        return None
    to_natural = scale.sign * (log(10) if scale.decimal else 1)
    with np.errstate(over="ignore"):
        return Logarithms(*((x[places] * to_natural).tolist() for x in (given, claims.adjusted)))


def _check_threshold(
    seen: float, nearest: float, given: NDArray[Any] | None, rejected: NDArray[np.bool_]
) -> None:
    """The threshold that the caller sees is `nearest`, moved only to part the caller's numbers."""
    least, most = -inf, inf
    if given is not None and rejected.any():
        least = _first_float_from(given[rejected].max())
    if given is not None and not rejected.all():
        lowest = given[~rejected].min()
        if isinstance(lowest, np.float32 | np.float16):  # numpy rounds the threshold to that type.
            most = float(np.nextafter(lowest, type(lowest)(0)))
        else:
            most = nextafter(float(lowest), 0)
    # Where no float lies between two of them, the rejections stay within the threshold.
    if seen != (right := max(least, min(nearest, most))):
        raise CheckError(f"the threshold is {seen!r}, but must be {right!r}")


def _first_float_from(x: Any) -> float:
    return float(x) if float(x) >= x else nextafter(float(x), inf)


def check_conformal(
    calibration: _Floats, test: _Floats, p: _Floats, larger_is_novel: bool, ties: str
) -> None:
    """Count again the calibration scores that are at least as novel as each test score."""
    known, unknown = ((x if larger_is_novel else -x).tolist() for x in (calibration, test))
    most, n = ranks(known, unknown), calibration.size
    least = ranks(known, unknown, ties=False) if ties == "random" else most
    for i, p_i in enumerate(p.tolist()):
        rank = round(p_i * (n + 1))
        if not least[i] <= rank <= most[i] or p_i != rank / (n + 1):
            raise _failure(f"test score {i + 1} has the p-value {p_i}, not {most[i]}/{n + 1}")


def _name(shape: tuple[int, ...], places: NDArray[np.intp], i: int) -> str:
    return place("p", shape, places[i])


def _failure(mismatch: str) -> CheckError:
    """The error for a mismatch, with its remedy."""
    return CheckError(
        f"the exact check failed: {mismatch}. Do not use this result. Unless it was changed after "
        "the call, this is a fault in minstorey: please report it, with the input"
    )

"""Conformal p-values from scores, for callers."""

import hashlib
import secrets
import warnings
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey._input.arrays import as_array, as_floats, place, rationals
from minstorey._input.assumptions import AssumptionWarning
from minstorey._input.origin import Origin, origin_of
from minstorey.fast.conformal import pvalues_and_ties
from minstorey.fast.numbers import to_count
from minstorey.reference.errors import InputError

_GLIMPSE = 1 << 16


class ConformalPValues(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of conformal p-values that `minstorey.fdr` recognises as such.

    Slices and copies keep the attributes, and so does joining p-values that come from one
    calibration set. Arithmetic, `np.asarray`, a list and a file lose them: then give `n` to `fdr`.

    Attributes:
        n: The number of calibration scores.
        n_tied: The number of test scores that equal a calibration score.
        ties: How those were treated: "conservative" or "random".
        seed: The seed that broke them, or None.
        larger_is_novel: The direction of the scores.
        n_repeated: The number of scores that equal an earlier one of their own sample. Of a long
            test set, only 65,536 scores are looked at.
    """

    n: int | None = None
    n_tied: int = 0
    ties: str = "conservative"
    seed: int | None = None
    larger_is_novel: bool = True
    n_repeated: int = 0
    _calibration: bytes = b""  # A digest of the calibration scores.
    _origin: tuple[Origin, bytes] | None = None  # Of the test scores, while these are the values.

    def __array_finalize__(self, source: Any) -> None:
        if isinstance(source, ConformalPValues):
            self.__dict__.update(source.__dict__)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()] if return_scalar else np.asarray(array)

    def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
        result = super().__array_function__(func, types, args, kwargs)
        if func is np.concatenate and isinstance(result, np.ndarray):  # Every join goes through it.
            return _joined(np.asarray(result), args[0])
        return result

    def __reduce__(self) -> Any:
        return _wrap, (np.asarray(self), self.__dict__)

    def __repr__(self) -> str:
        values = np.array2string(np.asarray(self), separator=", ")
        return f"ConformalPValues({values}, n={self.n}, n_tied={self.n_tied})"


def _wrap(values: NDArray[np.float64], attributes: dict[str, Any]) -> ConformalPValues:
    p = values.view(ConformalPValues)
    p.__dict__.update(attributes)
    return p


def labels_of(p: Any) -> Origin | None:
    """The library and the index of p-values, or of the test scores that they come from."""
    if not isinstance(p, ConformalPValues):
        return origin_of(p)
    return p._origin[0] if p._origin and p._origin[1] == _digest(p) else None


def _digest(values: NDArray[Any]) -> bytes:
    return hashlib.sha256(str(values.shape).encode() + values.tobytes()).digest()


def as_one(parts: Sequence[Any]) -> Any:
    """A list of arrays of conformal p-values as one array, if they are alike in shape."""
    if len({np.shape(part) for part in parts}) > 1:
        return parts
    stacked = np.array(parts)
    sizes = {getattr(part, "n", None) for part in parts}
    if len(sizes) > 1:
        return _joined(stacked, parts)
    return _wrap(stacked, _facts_of(parts))  # Rows are usually families of their own.


def _joined(values: NDArray[Any], parts: Sequence[Any]) -> Any:
    """Several arrays of conformal p-values as one.

    The theorems cover a family that shares one calibration set, and one order of its ties.
    """
    sources = {(getattr(part, "_calibration", b""), getattr(part, "n", None)) for part in parts}
    if len(sources) == 1 and values.dtype == np.float64:
        return _wrap(values, _facts_of(parts))
    warnings.warn(
        "conformal p-values were joined with values from another source, or whose ties were "
        "broken apart from theirs, so the result has no n. Only method='by' has a guarantee for "
        "them as one family; otherwise join the scores first",
        AssumptionWarning,
        stacklevel=3,
    )
    return values


def _facts_of(parts: Sequence[Any]) -> dict[str, Any]:
    facts = [{k: x for k, x in part.__dict__.items() if k != "_origin"} for part in parts]
    calls = {tuple(sorted(x.items())): part for x, part in zip(facts, parts, strict=True)}.values()
    unbroken = [part for part in calls if part.ties != "random"]
    counted = unbroken or list(calls)
    return {
        **counted[0].__dict__,
        "n_tied": sum(part.n_tied for part in counted),
        "n_repeated": max(part.n_repeated for part in counted),
    }


def conformal_pvalues(
    calibration: Any,
    test: Any,
    larger_is_novel: bool = True,
    ties: str = "conservative",
    seed: int | None = None,
) -> ConformalPValues:
    """(1 + the number of calibration scores at least as novel) / (n + 1), for each test score.

    The guarantees need the calibration scores and the null test scores to be exchangeable given
    the novelties' scores (Gao and Roquain, Section 2.1). So the detector must not have been fitted
    on the calibration set, and the novelties must not depend on which null points are tested.

    Args:
        calibration: The scores of n points known not to be novel.
        test: The scores of the points to test. The result has the same shape.
        larger_is_novel: False if a smaller score is more novel, as in scikit-learn.
        ties: "conservative" counts a tied calibration score against the test point; "random"
            breaks ties at random, which `ims` needs if there are any.
        seed: For `ties="random"`. If None, one is drawn and recorded in the result.

    Examples:
        >>> minstorey.conformal_pvalues([1, 2, 3], [0, 2.5, 9])
        ConformalPValues([1.  , 0.5 , 0.25], n=3, n_tied=0)
    """
    if ties not in ("conservative", "random"):
        raise InputError(f"ties = {ties!r} is unknown; choose 'conservative' or 'random'")
    if not isinstance(larger_is_novel, bool | np.bool_):
        raise InputError(f"larger_is_novel = {larger_is_novel!r} must be True or False")
    if seed is not None and ties != "random":
        raise InputError(
            f"seed = {seed!r} has no use unless ties is 'random'; set that, or drop it"
        )
    known, unknown = _comparable(_scores("calibration", calibration), _scores("test", test))
    if known.size == 0 or known.size != max(known.shape, default=1):
        raise InputError(
            f"calibration has shape {known.shape}; give one score for each calibration point, "
            "and at least one"
        )
    shape, known, unknown = unknown.shape, known.reshape(-1), unknown.reshape(-1)
    if not larger_is_novel:
        known, unknown = -known, -unknown
    ordered = np.sort(known)
    p, n_tied = pvalues_and_ties(ordered, unknown)
    digest = hashlib.sha256((ordered + 0.0).data)
    glimpse = np.sort(unknown[:: 1 + unknown.size // _GLIMPSE])
    n_repeated = sum(int(np.count_nonzero(x[1:] == x[:-1])) for x in (ordered, glimpse))
    if ties == "random":
        seed = secrets.randbits(32) if seed is None else to_count("seed", seed, 0, 2**64)
        if n_tied:
            scores = np.concatenate((known, unknown))
            digest.update(scores.tobytes() + str(seed).encode())
            order = np.lexsort((np.random.default_rng(seed).permutation(scores.size), scores))
            scores[order] = np.arange(scores.size)
            p, _ = pvalues_and_ties(scores[: known.size], scores[known.size :])
    facts = {"n_tied": n_tied, "ties": ties, "seed": seed, "larger_is_novel": bool(larger_is_novel)}
    facts |= {"n": known.size, "n_repeated": n_repeated}
    p = p.reshape(shape)
    if (origin := origin_of(test)) is not None:
        facts["_origin"] = origin, _digest(p)
    return _wrap(p, {**facts, "_calibration": digest.digest()})


def _scores(name: str, scores: Any) -> NDArray[Any]:
    array = as_array(name, scores)
    if array.dtype == object:
        infinite = np.array([_is_infinite(x) for x in array.flat], np.bool_).reshape(array.shape)
        array = np.where(infinite, array, rationals(name, np.where(infinite, 0, array)))
        missing = np.array([x is None for x in array.flat], np.bool_).reshape(array.shape)
    else:
        missing = np.isnan(array)
    if isinstance(scores, np.ma.MaskedArray):
        missing = missing | np.ma.getmaskarray(scores)
    if missing.any():
        where = place(name, array.shape, missing.argmax())
        raise InputError(f"{where} is NaN or missing; remove that point, or give it a score")
    return array


def _is_infinite(score: object) -> bool:
    return isinstance(score, float | np.floating | Decimal) and score in (np.inf, -np.inf)


def _comparable(first: NDArray[Any], second: NDArray[Any]) -> list[NDArray[np.float64]]:
    """Floats in the same order as the scores, and tied only where the scores are."""
    both = (first, second)
    if first.dtype == second.dtype and first.dtype.kind == "f":
        return [each.astype(np.float64, copy=False) for each in both]
    if all(each.dtype.kind == "f" or _small_integers(each) for each in both):
        return [as_floats(each) for each in both]
    exact = [
        float(x) if _is_infinite(x) else rationals("score", np.array(x, object))[()]
        for each in both
        for x in (as_floats(each) if each.dtype.kind == "f" else each).ravel().tolist()
    ]
    ranks = np.unique(np.array(exact, object), return_inverse=True)[1].astype(np.float64)
    return [ranks[: first.size].reshape(first.shape), ranks[first.size :].reshape(second.shape)]


def _small_integers(array: NDArray[Any]) -> bool:
    return array.dtype.kind in "iu" and bool(np.all(np.abs(array.astype(np.float64)) < 2**53))

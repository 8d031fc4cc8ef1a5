"""The front door."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from minstorey._api.conformal import ConformalPValues, as_one, labels_of
from minstorey._api.result import Result
from minstorey._input import doubts, few_nulls
from minstorey._input.arrays import of_test_results
from minstorey._input.doubts import Doubt
from minstorey._input.pvalues import CheckedInput, omits_missing, read_pvalues
from minstorey._input.request import Request, read_request
from minstorey._pvalues.logarithms import find_scale
from minstorey.fast.meaning import exact
from minstorey.fast.numbers import Number, to_count
from minstorey.reference.errors import InputError
from minstorey.reference.interval_min_storey import MAX_M

_MOST_ONES = 10**6


def fdr(
    p: Any,
    alpha: Number = 0.05,
    method: str = "ms",
    n: int | None = None,
    axis: int | None = None,
    engine: str = "fast",
    nan_policy: str = "raise",
    *,
    n_tests: int | None = None,
    groups: Any = None,
    scale: str = "p",
    **params: Any,
) -> Result:
    """Reject hypotheses with the false discovery rate at most `alpha`, deciding exactly.

    The default is the min-Storey procedure (Gao and Roquain, Definition 1). It controls the FDR
    for conformal p-values, and for independent ones whose nulls are uniform or conservative.

    Args:
        p: P-values: a list, an array, a masked array, a Series, results of scipy's tests, or
            `conformal_pvalues(...)`. A float means its shortest decimal, so 0.035 is 35/1000.
        alpha: The level, strictly between 0 and 1.
        method: "bh", "by", "bky", "oracle", "storey", "interval-storey", "adaptive-storey",
            "ms" or "ims".
        n: The number of calibration scores, if the p-values are conformal. Only
            `conformal_pvalues(...)` carries it; a list or a file does not.
        axis: The axis along which each family lies. With None, all values are one family.
        engine: "fast", or "reference" for the same answers in rational arithmetic.
        nan_policy: "raise", or "omit" to leave NaN out of m.
        n_tests: The number of tests in each family, if only the smallest p-values are given. The
            others count as 1. This is `n` in R's `p.adjust`.
        groups: A label for each p-value. Those with the same label are one family.
        scale: "p", or "neglog10", "log10" or "ln" if the values are logarithms of p-values.
        **params: The method's parameters: `pi0`, `lam`, `mu`, `kappa`, `grid`, `epsilon`,
            `floor` and `constant`, which may be "sharp".

    Raises:
        InputError: For any bad input. It is a `ValueError`.

    Examples:
        >>> minstorey.fdr([0.035] * 7 + [0.9] * 3, alpha=0.05, method="bh")
        Result(method='bh', alpha=0.05, m=10, n_rejected=7, pi0=1, threshold=0.035)
    """
    result = unwarned(p, alpha, method, params, n, axis, engine, nan_policy, n_tests, groups, scale)
    result._warn()
    return result


def unwarned(
    p: Any,
    alpha: Number,
    method: str,
    params: Mapping[str, Any],
    n: int | None = None,
    axis: int | None = None,
    engine: str = "fast",
    nan_policy: str = "raise",
    n_tests: int | None = None,
    groups: Any = None,
    scale: str = "p",
) -> Result:
    """`fdr`, with its warnings only in the notes of the result."""
    if engine not in ("fast", "reference"):
        raise InputError(f"engine = {engine!r} is unknown; choose 'fast' or 'reference'")
    omit = omits_missing(nan_policy)
    origin = None
    if type(p) is not np.ndarray or p.dtype == object:
        origin = labels_of(p)
        p = of_test_results(p)
    if isinstance(p, list | tuple) and p and isinstance(p[0], ConformalPValues):
        p = as_one(p)
    request = read_request(method, alpha, _calibration_size(p, n), params)
    axis = None if axis is None else to_count("axis", axis, -64, 64)
    data = read_pvalues(p, request.n, axis, omit, groups, find_scale(scale))

    if n_tests is None:
        concerns = doubts.cut_short(data) + doubts.symmetric(data)
    else:
        data.n_tests, concerns = _check_tests(n_tests, request, data, engine), []
    if len(data.shape) == 2:
        concerns += doubts.with_adjusted_column(getattr(p, "columns", ()), data.axis)
    if engine == "fast" and data.rationals is not None:
        engine = _engine_for_long_numbers(data, concerns)
    if request.method.needs_uniform:
        concerns += _check_uniform(p, request, data)
    concerns += doubts.zeros_on_a_grid(data) + doubts.small_constant(request)
    result = Result(request, data, engine, concerns)
    result._origin = origin
    is_answered = n_tests is not None or params.get("floor") is not None
    if request.method.estimates and not is_answered and result._families.has_few_nulls():
        has_a_floor, conformal = "floor" in request.method.parameters, request.n is not None
        result._doubt([few_nulls.doubt(has_a_floor, conformal, bool(data.outer_shape))])
    return result


def _calibration_size(p: Any, n: int | None) -> int | None:
    carried = p.n if isinstance(p, ConformalPValues) else None
    if n is None:
        return carried
    if carried is not None and carried != n:
        raise InputError(f"n = {n!r}, but p comes from {carried} calibration scores; leave n out")
    return to_count("n", n)


def _check_tests(n_tests: object, request: Request, data: CheckedInput, engine: str) -> int:
    total = to_count("n_tests", n_tests)
    sizes = [block.rows.shape[1] for block in data.blocks] or [total]
    if total < max(sizes):
        raise InputError(
            f"n_tests (--tests) is {total:,}, but a family has {max(sizes):,} p-values; give the "
            "number of all tests, those given included"
        )
    if request.method.needs_uniform and total > min(sizes):
        raise InputError(
            f"{request.method.name} needs every p-value: it would take the gap above those given "
            "for a lack of nulls. Use n_tests (--tests) with ms or bh"
        )
    if engine == "reference" and total - min(sizes) > _MOST_ONES:
        raise InputError(
            f"n_tests (--tests) is {total:,}, but the reference engine writes out every test, and "
            f"at most {_MOST_ONES:,} that are not given; use the fast engine"
        )
    return total


def _engine_for_long_numbers(data: CheckedInput, concerns: list[Doubt]) -> str:
    """The engine for values that no float holds: the reference, unless there are too many."""
    assert data.rationals is not None
    rounded = [float(x) for x in data.rationals if x is not None and exact(float(x)) != x]
    if any(rounded) and max(map(data.m_of, data.blocks)) <= MAX_M:
        return "reference"
    text = (
        f"the fast engine read {len(rounded):,} p-value(s) as "
        f"{'the nearest floats' if any(rounded) else '0'}, since no float holds them; the "
        "reference engine keeps every digit"
    )
    concerns.append(Doubt(text))
    return "fast"


def _check_uniform(p: Any, request: Request, data: CheckedInput) -> list[Doubt]:
    name = request.method.name
    if isinstance(p, ConformalPValues) and p.n is not None:
        if p.ties == "random":
            return []
        if p.n_tied:
            raise InputError(
                f"{p.n_tied:,} test score(s) are tied with calibration scores. Ties leave gaps "
                f"among the null p-values, which {name} would take for a lack of nulls; "
                "break them with ties='random' (--ties random), or use ms"
            )
        return doubts.tied_within(name, p.n_repeated)
    blocks = [block.rows for block in data.blocks if block.rows.size]
    if not blocks:
        return []
    if request.n is not None:  # Families need not share their calibration scores.
        rows = [each[i] for each in blocks for i in range(0, len(each), 1 + len(each) // 3)]
        found = (doubts.tied_ranks(name, row, request.n) for row in rows[-3:])
        return next(filter(None, found), [])
    values = blocks[0].reshape(-1) if len(blocks) == 1 else np.concatenate(blocks, axis=None)
    m = values.size // sum(map(len, blocks))
    width = dict(request.given).get("epsilon") or min(0.5, m**-0.25)
    return doubts.not_uniform(name, float(width), values)

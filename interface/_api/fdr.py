"""The front door."""

import warnings
from typing import Any

from minstorey._api.conformal import ConformalPValues
from minstorey._api.result import Result
from minstorey._input.assumptions import AssumptionWarning, doubts
from minstorey._input.pvalues import PValues, read_pvalues
from minstorey._input.request import Request, read_request
from minstorey.fast.meaning import exact
from minstorey.fast.numbers import Number, to_count
from minstorey.reference.errors import InputError
from minstorey.reference.interval_min_storey import MAX_M
from minstorey.reference.parameters import default_epsilon


def fdr(
    p: Any,
    alpha: Number = 0.05,
    method: str = "ms",
    n: int | None = None,
    axis: int | None = None,
    engine: str = "fast",
    nan_policy: str = "raise",
    **params: Any,
) -> Result:
    """Reject hypotheses with the false discovery rate at most `alpha`, deciding exactly.

    The default is the min-Storey procedure (Gao and Roquain, Definition 1). It controls the FDR
    for conformal p-values, and for independent ones whose nulls are uniform or conservative.

    Args:
        p: P-values: a list, an array, a masked array, a Series, or `conformal_pvalues(...)`.
            A float means its shortest decimal, so 0.035 is 35/1000. It is never modified.
        alpha: The level, strictly between 0 and 1.
        method: "bh", "by", "bky", "oracle", "storey", "interval-storey", "adaptive-storey",
            "ms" or "ims".
        n: The number of calibration scores, if the p-values are conformal.
        axis: The axis along which each family lies. With None, all values are one family.
        engine: "fast", or "reference" for the same answers in rational arithmetic.
        nan_policy: "raise", or "omit" to leave NaN out of m.
        **params: The method's parameters: `pi0`, `lam`, `mu`, `kappa`, `grid`, `epsilon`,
            `floor` and `constant`.

    Raises:
        InputError: For any bad input. It is a `ValueError`.

    Examples:
        >>> minstorey.fdr([0.035] * 7 + [0.9] * 3, alpha=0.05, method="bh")
        Result(method='bh', alpha=0.05, m=10, n_rejected=7, pi0=1, threshold=0.035)
    """
    if engine not in ("fast", "reference"):
        raise InputError(f"engine = {engine!r} is unknown; choose 'fast' or 'reference'")
    if nan_policy not in ("raise", "omit"):
        raise InputError(f"nan_policy = {nan_policy!r} is unknown; choose 'raise' or 'omit'")
    request = read_request(method, alpha, _calibration_size(p, n), params)
    axis = None if axis is None else to_count("axis", axis, -64, 64)
    data = read_pvalues(p, request.n, axis, omit=nan_policy == "omit")

    concerns: list[str] = []
    if engine == "fast" and data.rationals is not None:
        engine, concerns = _engine_for_long_numbers(data)
    if request.method.needs_uniform:
        concerns += _check_uniform(p, request, data)
    result = Result(request, data, engine, concerns)
    for concern in concerns:
        warnings.warn(concern, AssumptionWarning, stacklevel=2)
    return result


def _calibration_size(p: Any, n: int | None) -> int | None:
    carried = p.n if isinstance(p, ConformalPValues) else None
    if n is None:
        return carried
    if carried is not None and carried != n:
        raise InputError(f"n = {n!r}, but p comes from {carried} calibration scores; leave n out")
    return to_count("n", n)


def _engine_for_long_numbers(data: PValues) -> tuple[str, list[str]]:
    """Some values are not what any float means. The reference takes over if it can."""
    assert data.rationals is not None
    rounded = [
        x
        for x, meant in zip(data.rows.ravel().tolist(), data.rationals.flat, strict=True)
        if meant is not None and exact(x) != meant
    ]
    if any(rounded) and data.rows.shape[1] <= MAX_M:
        return "reference", []
    read_as = "the nearest floats" if any(rounded) else "0"
    return "fast", [
        f"the fast engine read {len(rounded):,} p-value(s) as {read_as}, since no float holds "
        "them; the reference engine keeps every digit"
    ]


def _check_uniform(p: Any, request: Request, data: PValues) -> list[str]:
    if isinstance(p, ConformalPValues) and p.n_tied and p.ties != "random":
        raise InputError(
            f"{p.n_tied:,} test score(s) are tied with calibration scores. Ties leave gaps among "
            f"the null p-values, which {request.method.name} would take for a lack of nulls; "
            "break them with ties='random' (--ties random), or use ms"
        )
    if request.n is not None or data.rows.size == 0:
        return []
    values = data.rows.reshape(-1) if data.missing is None else data.rows[~data.missing]
    m = max(1, values.size // len(data.rows))
    width = dict(request.given).get("epsilon") or default_epsilon(m)
    return doubts(request.method.name, float(width), values)

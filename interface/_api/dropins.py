"""Stand-ins for the FDR functions of scipy and statsmodels, which also take `ms` and `ims`."""

from collections.abc import Iterator
from fractions import Fraction
from math import expm1, log1p, nan, nextafter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey._api.fdr import fdr
from minstorey._api.result import Result
from minstorey.fast.numbers import Number, to_count, to_fraction
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS
from minstorey.reference.parameters import check_proportion

_STATSMODELS = {
    **dict.fromkeys(["fdr_bh", "fdr_i", "fdr_p", "fdri", "fdrp"], "bh"),
    **dict.fromkeys(["fdr_by", "fdr_n", "fdr_c", "fdrn", "fdrcorr"], "by"),
    **dict.fromkeys(["fdr_tsbky", "fdr_2sbky", "fdr_twostage"], "bky"),
    **dict.fromkeys(["fdr_tsbh", "fdr_2sbh"], "tsbh"),
    "fdr_ms": "ms",
    "fdr_ims": "ims",
    **{name: name for name in METHODS},
}


def false_discovery_control(
    ps: Any, *, axis: int | None = 0, method: str = "bh", **params: Any
) -> NDArray[np.float64]:
    """Adjusted p-values, with the signature of `scipy.stats.false_discovery_control`.

    `method` may be any of ours but `bky`, whose adjusted values need a level. `params` go to
    `minstorey.fdr`. As in scipy, `axis=None` flattens the result.

    Examples:
        >>> minstorey.false_discovery_control([0.01, 0.04, 0.9])
        array([0.03, 0.06, 0.9 ])
    """
    method = method.lower() if isinstance(method, str) else method
    if method == "bky":
        raise InputError("the adjusted values of bky depend on alpha; use minstorey.multipletests")
    if np.isscalar(ps) or getattr(ps, "ndim", None) == 0:
        return fdr(ps, method=method, **params).adjusted[()]
    adjusted = fdr(ps, method=method, axis=axis, **params).adjusted
    return adjusted.ravel() if axis is None else adjusted


def multipletests(
    pvals: Any,
    alpha: Number = 0.05,
    method: str = "fdr_bh",
    maxiter: int | None = 1,
    is_sorted: bool = False,
    returnsorted: bool = False,
    **params: Any,
) -> tuple[NDArray[np.bool_], NDArray[np.float64], float, float]:
    """The signature and the four results of statsmodels' `multipletests`, for its FDR methods.

    `method` is "fdr_bh", "fdr_by", "fdr_tsbky", "fdr_tsbh", or any of ours.
    The default differs from statsmodels', which does not control the FDR but the FWER.
    The two-stage methods have a guarantee only with `maxiter=1`, and "fdr_tsbky" alone.
    `maxiter=True` is 1 and `False` is 0, as in statsmodels' code; its docs say otherwise.

    Examples:
        >>> minstorey.multipletests([0.01, 0.04, 0.9])[0]
        array([ True, False, False])
    """
    name = _STATSMODELS.get(str(method).lower())
    if name is None:
        raise InputError(
            f"method = {method!r} is not offered; choose fdr_bh, fdr_by, fdr_tsbky, fdr_tsbh, "
            "ms or ims"
        )
    pvals = list(pvals) if isinstance(pvals, Iterator) else pvals
    level = check_proportion("alpha", to_fraction("alpha", alpha))
    if params.get("scale", "p") != "p" or params.get("groups") is not None:
        raise InputError("multipletests takes one family of plain p-values; use minstorey.fdr")
    maxiter = int(maxiter) if isinstance(maxiter, bool | np.bool_) else maxiter
    if name == "tsbh" or (name == "bky" and maxiter != 1):
        inflation = 1 + level if name == "bky" else Fraction(1)
        result = _in_stages(pvals, level / inflation, maxiter, params)
        adjusted = np.minimum(1.0, result.adjusted * float(inflation))
        adjusted = np.where(
            result.rejected,
            np.minimum(adjusted, float(level)),
            np.maximum(adjusted, nextafter(float(level), 1.0)),
        )
    else:
        result = fdr(pvals, alpha, name, **params)
        adjusted = result.adjusted
    rejected = result.rejected
    if returnsorted and not is_sorted:
        order = np.argsort(adjusted, axis=None, kind="stable")
        rejected, adjusted = rejected.ravel()[order], adjusted.ravel()[order]
    if result.m == 0:
        return rejected, adjusted, nan, nan
    return rejected, adjusted, -expm1(log1p(-float(level)) / result.m), float(level) / result.m


def _in_stages(p: Any, alpha: Fraction, maxiter: int | None, params: dict[str, Any]) -> Result:
    """BH, and then again up to `maxiter` times, with the rejections so far taken off m."""
    result, before = fdr(p, alpha, "bh", **params), 0
    for _ in range(result.m if maxiter in (None, -1) else to_count("maxiter", maxiter, 0)):
        if result.n_rejected in (before, result.m):
            break
        before = result.n_rejected
        result = fdr(p, alpha, "oracle", pi0=Fraction(result.m - before, result.m), **params)
    return result

"""Stand-ins for the FDR functions of scipy and statsmodels, which also take `ms` and `ims`."""

from math import expm1, log1p
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey._api.fdr import fdr
from minstorey.fast.numbers import Number
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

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
    if np.isscalar(ps):
        return fdr(ps, method=method, **params).adjusted[()]
    adjusted = fdr(ps, method=method, axis=axis, **params).adjusted
    return adjusted.ravel() if axis is None else adjusted


def multipletests(
    pvals: Any,
    alpha: Number = 0.05,
    method: str = "fdr_bh",
    maxiter: int = 1,
    is_sorted: bool = False,
    returnsorted: bool = False,
    **params: Any,
) -> tuple[NDArray[np.bool_], NDArray[np.float64], float, float]:
    """The signature and the four results of statsmodels' `multipletests`, for its FDR methods.

    `method` is "fdr_bh", "fdr_by", "fdr_tsbky", "fdr_tsbh" (which has no guarantee), or any of
    ours. The default differs from statsmodels', which does not control the FDR but the FWER.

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
    if maxiter != 1 and name in ("bky", "tsbh"):
        raise InputError(f"maxiter = {maxiter!r} is not offered; {method} has two stages here")
    result = fdr(pvals, alpha, "bh" if name == "tsbh" else name, **params)
    if name == "tsbh" and result.n_rejected < result.m:
        pi0 = f"{result.m - result.n_rejected}/{result.m}"
        result = fdr(pvals, alpha, "oracle", pi0=pi0, **params)
    rejected, adjusted = result.rejected, result.adjusted
    if returnsorted and not is_sorted:
        order = np.argsort(adjusted, axis=None, kind="stable")
        rejected, adjusted = rejected.ravel()[order], adjusted.ravel()[order]
    m = max(1, result.m)
    return rejected, adjusted, -expm1(log1p(-result.alpha) / m), result.alpha / m

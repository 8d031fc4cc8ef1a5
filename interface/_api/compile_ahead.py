"""Compiling the fast engine before it is needed."""

from collections.abc import Sequence

import numpy as np

from minstorey._api.conformal import conformal_pvalues
from minstorey._api.fdr import unwarned
from minstorey.fast._kernels.compile import set_policy
from minstorey.fast.tuning import DEFAULT
from minstorey.reference.methods import find_method


def compile_ahead(methods: str | Sequence[str] = ("bh", "ms", "ims")) -> None:
    """Compile the fast engine now, so that no later call is slow. For servers and benchmarks.

    Without this, the engine runs on numpy until compiling pays. The answers are the same.
    The first time takes about a minute; the code is then kept on disk. Whatever else this process
    needs later is compiled on its first use.

    Args:
        methods: The methods to prepare. `bh` serves `by`, `bky`, `storey` and `oracle` too.
    """
    set_policy("at once")
    rng = np.random.default_rng(0)
    large = rng.random(DEFAULT.screen_up_to + 1) ** 2
    conformal = conformal_pvalues(rng.normal(size=500), rng.normal(size=200))
    calls = [(large[:100], None), (large[:1000].reshape(-1, 10), 1), (large, None)]
    for method in [methods] if isinstance(methods, str) else methods:
        needed = {"pi0": 1} if method == "oracle" else {}
        for p, axis in calls:
            result = unwarned(p, 0.05, method, needed, axis=axis)
            _ = result.adjusted, result.pi0, result.threshold
        if find_method(method).factor:  # Their constants have kernels too.
            unwarned(conformal, 0.05, method, {})

"""Why conformal p-values gave no rejection, where the values show a cause."""

from math import ceil

import numpy as np
from numpy.typing import NDArray

from minstorey.reference.types import Decision


class WhyNothing(str):
    """The text of such a note. Of many families, one is enough to show it."""


def why_nothing(p: NDArray[np.float64], n: int, decision: Decision) -> list[str]:
    """Notes on one family, if its scores look reversed, or n is too small."""
    ranks = np.rint(p * (n + 1))
    notes = []
    if _looks_reversed(ranks, n):
        notes.append(
            "nothing is rejected, and many test scores are less novel than the calibration scores. "
            "Unless they are tied with them, the scores look reversed: check larger_is_novel "
            "(--larger-is-novel or --smaller-is-novel)"
        )
    # The least p-value, 1/(n + 1), is rejected only if this many share it.
    m, most_novel = decision.m, int(np.count_nonzero(ranks == 1))
    needed = ceil(m * decision.scale / (decision.alpha * (n + 1)))
    # Other scores would give an adaptive method another pi0, so the claims name this one.
    given = f"with pi0 = {float(decision.pi0):.3g}"
    if needed > m:
        least = ceil(decision.scale / decision.alpha) - 1
        notes.append(
            f"{given}, n = {n:,} is too small for anything to be rejected, since no p-value is "
            f"below 1/{n + 1:,}. It takes at least n = {least:,}, and usually far more: "
            "`minstorey plan --power` gives the size"
        )
    elif 2 + 2 * m / (n + 1) <= most_novel < needed:
        notes.append(
            f"{most_novel:,} test scores are more novel than every calibration score, but {given}, "
            f"n = {n:,} is too small to reject fewer than {needed:,} such points, since no p-value "
            f"is below 1/{n + 1:,}: `minstorey plan --power` gives the size that it takes"
        )
    return list(map(WhyNothing, notes))


def _looks_reversed(ranks: NDArray[np.float64], n: int) -> bool:
    """Three signs. Null scores without ties show one of them in about 1 family in 100, at most."""
    m = ranks.size
    turned = np.sort(n + 2 - ranks) / (n + 1)
    if np.any(turned <= 0.01 * np.arange(1, m + 1) / m):  # BH would reject, the other way round.
        return True
    below_all = np.arange(np.count_nonzero(ranks == n + 1))
    if np.prod((m - below_all) / (n + m - below_all)) < 1e-3:
        return True
    spread = ((n + m + 1) / (12 * n * m)) ** 0.5  # Mann and Whitney's.
    return bool((ranks.mean() - 1) / n - 0.5 > 3.5 * spread)

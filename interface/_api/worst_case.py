"""The exact worst case of a procedure, for callers."""

from collections.abc import Sequence
from typing import Any

from minstorey._run.progress import reporter
from minstorey.fast.numbers import Number
from minstorey.proofs_checks._exact.order import Rule
from minstorey.proofs_checks._exact.worst.search import WorstCase, search


def worst_case(
    procedure: str | Rule,
    m: int,
    n: int | None = None,
    alpha: Number | None = None,
    *,
    alternatives: Sequence[Number] | None = None,
    **params: Any,
) -> WorstCase:
    """The greatest FDR / α of a procedure at one size, as exact fractions.

    Args:
        procedure: The name of one of our methods. Or a function, or "file.py:function", from a
            list of `Fraction`s and α to one boolean for each p-value. It must ignore their order.
        m: The number of hypotheses.
        n: The number of calibration scores. With it, the p-values are conformal, and every number
            of nulls and every placing of the alternatives is covered. Without it, the nulls are
            independent and uniform, and there may be 6 at most.
        alpha: One level. Without it every level is covered, which needs `n`.
        alternatives: Without `n`: where the alternatives lie; the rest of the m are nulls. By
            default they lie at 0, and every number of them is tried.
        **params: The parameters of our method, as in `fdr`.

    Raises:
        InputError: For bad input, a size that is out of reach, a procedure that depends on the
            order of its input, or one whose levels cannot be found.

    Examples:
        >>> worst = minstorey.worst_case("ms", m=4, n=3)
        >>> worst.ratio, worst.alpha
        (Fraction(288, 491), Fraction(491, 630))
    """
    with reporter() as progress:
        return search(procedure, m, n, alpha, alternatives, params, progress)

"""The exact worst case of a procedure, for callers."""

from collections.abc import Sequence
from typing import Any

from minstorey._input.user_code import TIMEOUT
from minstorey._run.progress import reporter
from minstorey._run.worst_case import read_coverage, worst_of
from minstorey.fast.numbers import Number
from minstorey.proofs_checks._exact.worst.search import WorstCase
from minstorey.proofs_checks._subject.opening import Given


def worst_case(
    procedure: Given,
    m: int,
    n: int | None = None,
    alpha: Number | None = None,
    *,
    alternatives: Sequence[Number] | None = None,
    steps: int | None = None,
    returns: str | None = None,
    timeout: float = TIMEOUT,
    **params: Any,
) -> WorstCase:
    """The greatest FDR / α of a procedure at one size, as exact fractions.

    Args:
        procedure: The name of one of our methods. Or your own procedure `f(p, alpha)` or estimate
            `f(p)`: a function, "file.py:function", or the words of a command. It must ignore the
            order of the p-values, and must not be random.
        m: The number of hypotheses.
        n: The number of calibration scores. With it, the p-values are conformal, and every number
            of nulls and every placing of the alternatives is covered. Without it, the nulls are
            independent and uniform, and there may be 6 at most; but see `steps`.
        alpha: One level. Without it every level is covered, which needs `n` or a grid. If the
            levels at which your code's decisions change cannot be found, the usual ones are tried.
        alternatives: For uniform nulls: where the alternatives lie; the rest of the m are nulls.
            By default they lie at 0, and every number of them is tried.
        steps: Take independent nulls that are uniform on 1/steps, 2/steps, …, 1, and try every
            placing of the alternatives on that grid. Code that needs floats always gets a grid.
        returns: What your code returns, as in `audit`, if that cannot be told from its answers.
        timeout: Seconds allowed for one call of your code.
        **params: The parameters of our method, as in `fdr`.

    Raises:
        InputError: For bad input, a size that is out of reach, or code that is random or depends
            on the order of its input.

    Examples:
        >>> worst = minstorey.worst_case("ms", m=4, n=3)
        >>> worst.ratio, worst.alpha
        (Fraction(288, 491), Fraction(491, 630))
    """
    wanted = read_coverage(m, n, alpha, alternatives, steps)
    with reporter() as progress:
        return worst_of(procedure, wanted, params, returns, timeout, progress)

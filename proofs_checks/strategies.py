"""Hypothesis strategies that aim at the inputs on which FDR code goes wrong."""

from hypothesis import strategies as st

from minstorey.proofs_checks.cases import Case
from minstorey.proofs_checks.trouble import draw_case
from minstorey.reference.methods import find_method

__all__ = ["cases", "pvalues", "scores"]


def cases(method: str = "bh", conformal: bool = False, max_m: int = 20) -> st.SearchStrategy[Case]:
    """`Case`s for a method, with their parameters.

    Values fall on the step-up's line and an ulp to each side, on 0, 1, λ, κ and 1 − ε, on each
    other, on subnormals, and exactly ε apart; even spacing ties the minimisers.
    """
    find_method(method)
    return st.builds(
        draw_case,
        st.randoms(use_true_random=False),
        st.just(method),
        st.integers(1, max_m),
        st.integers(1, 60) if conformal else st.none(),
    )


def pvalues(max_m: int = 20) -> st.SearchStrategy[list[float]]:
    """Lists of p-values: any floats in [0, 1], or those of a case."""
    return st.lists(st.floats(0, 1), min_size=1, max_size=max_m) | cases(max_m=max_m).map(
        lambda case: list(case.p)
    )


def scores(max_size: int = 20) -> st.SearchStrategy[list[float]]:
    """Lists of calibration or test scores, with many ties."""
    score = st.integers(-3, 3).map(float) | st.floats(allow_nan=False, allow_infinity=False)
    return st.lists(score, min_size=1, max_size=max_size)

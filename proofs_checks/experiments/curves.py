"""Monte-Carlo means of c and d, as in Appendix D.1. Being no bounds, they void the guarantee."""

from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.simulate import draw
from minstorey.fast.workers import Workers
from minstorey.proofs_checks.experiments.runner import mean_and_error

__all__ = ["curves", "simulated_constant"]

_AT_ONCE = 200


@cache
def simulated_constant(
    name: str, s: int, n: int | None, draws: int, seed: int = 0
) -> tuple[float, float]:
    """The mean of `draws` draws at ε = 1/5, and its standard error."""
    law = Statistic(name == "d", s, Fraction(1, 5), n)
    pieces = [
        draw(law, 1, min(_AT_ONCE, draws - start), (seed, s, n or 0, start))
        for start in range(0, draws, _AT_ONCE)
    ]
    return mean_and_error(np.concatenate(pieces))


def curves(
    draws: int = 4000, seed: int = 0, workers: Workers | None = None
) -> list[dict[str, Any]]:
    """A row for each constant, each n, and each s from 500 to 2000."""
    points = list(product("cd", [500, 1000, 1500, 2000, 2500, None], range(500, 2001, 50)))
    chunks = [(name, s, n, draws, seed) for name, n, s in points]
    means = (workers or Workers()).map(simulated_constant, chunks, "constants", threads=True)
    return [
        {"constant": name, "n": n, "s": s, "mean": mean, "mean_se": error}
        for (name, n, s), (mean, error) in zip(points, means, strict=True)
    ]

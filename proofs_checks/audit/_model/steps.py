"""The steps of a method. Each default is the right way to take that step."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Order = NDArray[np.intp]
Side = Literal["left", "right"]


def minimum_from_the_right(levels: NDArray[Any], order: Order | None = None) -> NDArray[Any]:
    return np.minimum.accumulate(levels[..., ::-1], axis=-1)[..., ::-1]


def in_input_order(results: Floats, order: Order) -> Floats:
    return results[np.argsort(order)]


@dataclass(frozen=True)
class Algorithm:
    """A level is p·size·scale/rank: the least α at which one p-value passes its own line."""

    # The step-up. `ranks` and `size` get the sorted p-values; without `ranks`, those are 1 to m.
    chunk: int = 0
    family: Callable[[Floats], Bools] | None = None  # The others are left as they are.
    twice: bool = False
    prepare: Callable[[Floats], Floats] = lambda p: p
    order: Callable[[Floats], Order] = lambda p: np.argsort(p, kind="stable")
    ranks: Callable[[Floats, Order], Any] | None = None
    ties_in_any_order: bool = False
    ties_unknown: bool = False
    rank_shift: float = 0
    size: Callable[[Floats], float] = len
    size_shift: float = 0
    ratio: Callable[[float, Floats], Any] = lambda size, ranks: size / ranks
    times: float = 1
    alpha: Callable[[float], float] = lambda alpha: alpha
    capped: bool = True
    minimum: Callable[[Floats, Order], Floats] = minimum_from_the_right
    # From the levels that pass after the running minimum, and those that pass by themselves.
    select: Callable[[Bools, Bools], Bools] = lambda passing, alone: passing
    ceiling: float = 1
    rounding: Callable[[Floats], Floats] = lambda x: x
    place: Callable[[Floats, Order], Floats] = in_input_order

    # The scale: the harmonic number of `by`, or the estimate of π0.
    harmonic: Callable[[int], Any] | None = None
    scale_power: float = 1
    first_stage: float = 1  # A stage of `bky` divides α by this power of 1 + α.
    second_stage: float = 1
    zero_when_all_rejected: bool = False
    lam: float | None = None
    ties_count: tuple[bool, bool] = (False, True)  # At λ: if independent, and if conformal.
    count: Callable[[Any, int], Any] = lambda above, m: above
    plus: float = 1
    width: Callable[[Any], Any] = lambda lam: 1 - lam
    estimate_size: Callable[[int], float] = lambda m: m
    interval: tuple[Side, Side] = ("left", "right")
    stop: Callable[[Floats, int], float] = lambda estimates, rise: estimates[rise + 1]
    lambdas: Callable[[float], Floats] | None = None  # From 1 − ε to a fixed grid.
    skips_zero: bool = False
    keeps_epsilon: bool = True
    least_count: float = 1
    closed_intervals: bool = False
    at_last_rejection: bool = False
    constant_power: float = 1
    floored: bool = True
    least: float = 0
    most: float = np.inf

    # Conformal p-values: (count + count_plus) / (n + n_plus).
    direction: int = 1
    tie_weight: float = 1
    count_floor: float = 0
    count_plus: float = 1
    n_plus: float = 1
    pooled: bool = False
    smoothed: bool = False

    def changes(self) -> dict[str, Any]:
        """The steps that are not taken in the right way."""
        taken = {each.name: (getattr(self, each.name), each.default) for each in fields(self)}
        return {name: way for name, (way, right) in taken.items() if way != right}


RIGHT = Algorithm()

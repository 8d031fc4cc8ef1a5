"""Whether an estimate is monotone and ignores order: a search for a witness that it does not."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Literal

import numpy as np

from minstorey.proofs_checks._certifying.estimate import (
    Estimator,
    Floats,
    Value,
    differ,
    falls,
    listed,
    meaning,
)

_FAMILIES = 150
_FEWEST_FAMILIES = 6
_HALVINGS = 30
_ROUND = np.unique([j / d for d in (3, 8, 20) for j in range(d + 1)] + [1e-3, 0.01, 0.99])


@dataclass(frozen=True)
class Pair:
    """Two inputs, and the estimate at each. `text` says what is wrong with them."""

    first: tuple[Fraction, ...]
    second: tuple[Fraction, ...]
    estimates: tuple[Value, Value]
    text: str


@dataclass(frozen=True)
class Property:
    """Whether an estimate has a property, and on what evidence. It is true if it `holds`."""

    holds: bool
    evidence: Literal["enumerated", "sampled"]
    cases: int
    witness: Pair | None = None

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        if self.witness is not None:
            return f"no: {self.witness.text}"
        found = "yes" if self.evidence == "enumerated" else "as far as was seen"
        return f"{found} ({self.evidence}, {self.cases:,} comparisons)"


class NotMonotoneError(Exception):
    """The estimate is higher at `low` than at `high`, none of whose p-values is smaller."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high = low, high


def fall(estimate: Estimator, low: Floats, high: Floats) -> Pair:
    """The witness, narrowed to one p-value that rises wherever that still shows a fall."""
    while (places := np.flatnonzero(low != high)).size > 1:
        middle = low.copy()
        middle[places[: places.size // 2]] = high[places[: places.size // 2]]
        if falls(estimate(low), estimate(middle)):
            high = middle
        elif falls(estimate(middle), estimate(high)):
            low = middle
        else:
            break
    grid, values = estimate.grid, (estimate(low), estimate(high))
    change = f"they rise to {listed(high, grid)}"
    if places.size == 1:
        i = int(places[0])
        change = f"p[{i}] rises from " + " to ".join(
            listed(x[places], grid)[1:-1] for x in (low, high)
        )
    text = f"it is {values[0]} at {listed(low, grid)}, and falls to {values[1]} when {change}"
    return Pair(tuple(meaning(low, grid)), tuple(meaning(high, grid)), values, text)


def reordered(estimate: Estimator, p: Floats, moved: Floats) -> Pair | None:
    """A witness, if the estimate differs on these two orders of the same p-values."""
    grid, values = estimate.grid, (estimate(p), estimate(moved))
    if not differ(*values):
        return None
    text = f"it is {values[0]} at {listed(p, grid)}, but {values[1]} at {listed(moved, grid)}"
    return Pair(tuple(meaning(p, grid)), tuple(meaning(moved, grid)), values, text)


def sampled_order(estimate: Estimator, m: int, expired: Callable[[], bool]) -> Property:
    """Compare each family, sorted, with its reverse, a turn, and shuffles."""
    rng, cases = np.random.default_rng(1), 0
    for p in _families(rng, m, estimate.grid, expired):
        p.sort()
        for moved in (p[::-1], np.roll(p, 1), rng.permutation(p), rng.permutation(p)):
            cases += 1
            if witness := reordered(estimate, p, moved):
                return Property(False, "sampled", cases, witness)
    return Property(True, "sampled", cases)


def sampled_monotone(estimate: Estimator, m: int, expired: Callable[[], bool]) -> Property:
    """Raise p-values across the places where estimates jump, and home in on the jumps found."""
    rng, cases = np.random.default_rng(2), 0
    try:
        for p in _families(rng, m, estimate.grid, expired):
            for path in _paths(rng, p, estimate.grid):
                cases += _follow(estimate, path, rng)
    except NotMonotoneError as error:
        return Property(False, "sampled", cases + 1, fall(estimate, error.low, error.high))
    return Property(True, "sampled", cases)


def _snapped(p: Floats, grid: int) -> Floats:
    return np.round(p * grid) / grid if grid else p


def _families(
    rng: np.random.Generator, m: int, grid: int, expired: Callable[[], bool]
) -> Iterator[Floats]:
    """Uniform values among zeros or small ones; round, tied, bunched and evenly spaced values."""
    for i in range(_FAMILIES):
        if i >= _FEWEST_FAMILIES and expired():
            return
        u, share = rng.random(m), rng.random()
        kinds = [
            np.where(rng.random(m) < share, u, 0.0),
            np.where(rng.random(m) < share, u, u**8 / 10),
            rng.choice(_ROUND, m),
            rng.choice(rng.random(3), m),
            share + (1 - share) * rng.random() * u,
            rng.permutation(np.arange(1, m + 1)) / m * (share if i % 12 > 5 else 1),
        ]
        yield _snapped(kinds[i % len(kinds)], grid)


def _paths(rng: np.random.Generator, p: Floats, grid: int) -> Iterator[list[Floats]]:
    """Rising sequences of inputs: one p-value moves, then a group of them, and then all."""
    marks = np.concatenate([rng.choice(_ROUND, 5), rng.choice(p, 4), [0.0, 1.0]])
    step = 1 / grid if grid else 1e-12
    stops = np.unique(
        _snapped(np.concatenate([marks - step, marks, marks + step]), grid).clip(0, 1)
    )
    for moving in (np.arange(p.size) == rng.integers(p.size), rng.random(p.size) < rng.random()):
        yield [np.where(moving, stop, p) for stop in stops]
    yield [_snapped(p * share, grid) for share in np.linspace(0, 1, 9)]


def _follow(estimate: Estimator, path: list[Floats], rng: np.random.Generator) -> int:
    """Check each step of the path, and halve one in which the estimate rises. Count the calls."""
    values = [estimate(p) for p in path]
    for i, (before, after) in enumerate(pairwise(values)):
        if falls(before, after):
            raise NotMonotoneError(path[i], path[i + 1])
    rising = [i for i, (before, after) in enumerate(pairwise(values)) if before != after]
    if not rising:
        return len(path) - 1
    i = rising[rng.integers(len(rising))]
    (low, high), (least, most) = path[i : i + 2], values[i : i + 2]
    for done in range(_HALVINGS):
        middle = _snapped((low + high) / 2, estimate.grid)
        if (middle == low).all() or (middle == high).all():
            return len(path) - 1 + 2 * done
        value = estimate(middle)
        if falls(least, value):
            raise NotMonotoneError(low, middle)
        if falls(value, most):
            raise NotMonotoneError(middle, high)
        if value - least > most - value:
            high, most = middle, value
        else:
            low, least = middle, value
    return len(path) - 1 + 2 * _HALVINGS

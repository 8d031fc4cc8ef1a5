"""The properties that Theorem 3.1 asks of an estimate: a search for a witness that it lacks one."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, islice, pairwise
from typing import Any, Literal

import numpy as np

from minstorey.proofs_checks._certifying.effort import Effort, calls
from minstorey.proofs_checks._subject.estimator import (
    Estimator,
    Floats,
    Value,
    differ,
    falls,
    listed,
    meaning,
)

_FAMILIES = 150
_WORK_FOR_FAMILIES = 4000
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
        if not self.holds:
            return "not tested"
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


def changed(estimate: Estimator, p: Floats, moved: Floats) -> Pair | None:
    """A witness, if the estimate differs on these two inputs."""
    grid, values = estimate.grid, (estimate(p), estimate(moved))
    if not differ(*values):
        return None
    text = f"it is {values[0]} at {listed(p, grid)}, but {values[1]} at {listed(moved, grid)}"
    return Pair(tuple(meaning(p, grid)), tuple(meaning(moved, grid)), values, text)


def sampled_order(estimate: Estimator, effort: Effort) -> Property:
    """Compare each family, sorted, with its reverse, a turn, and shuffles."""
    rng, cases = np.random.default_rng(1), 0
    for p in _some_families(rng, estimate, effort):
        p.sort()
        for moved in (p[::-1], np.roll(p, 1), rng.permutation(p), rng.permutation(p)):
            cases += 1
            if witness := changed(estimate, p, moved):
                return Property(False, "sampled", cases, witness)
    return Property(True, "sampled", cases)


def sampled_monotone(estimate: Estimator, effort: Effort) -> Property:
    """Raise p-values across the places where estimates jump, and home in on the jumps found."""
    rng, cases = np.random.default_rng(2), 0
    try:
        for p in _some_families(rng, estimate, effort):
            for path in _paths(rng, p, estimate.grid):
                cases += _follow(estimate, path, rng)
    except NotMonotoneError as error:
        return Property(False, "sampled", cases + 1, fall(estimate, error.low, error.high))
    return Property(True, "sampled", cases)


def _snapped(p: Any, grid: int) -> Any:
    return np.round(p * grid) / grid if grid else p


def sampled_under_a_cap(
    estimate: Estimator, kappa: float, effort: Effort
) -> tuple[Property, Property]:
    """Whether it ignores the p-values up to κ; and whether it never falls as one leaves those.

    A uniform null is never exactly κ, so for independent p-values that counts as above.
    """
    rng, grid, cases = np.random.default_rng(4), estimate.grid, 0
    last = np.floor(kappa * grid + 1e-9) / grid if grid else np.nextafter(kappa, 0)
    witnesses: list[Pair | None] = [None, None]
    for p in _some_families(rng, estimate, effort):
        small, cases = p <= last, cases + 3
        for other in (0.0, last, _snapped(last * rng.random(p.size), grid)):
            witnesses[0] = witnesses[0] or changed(estimate, p, np.where(small, other, p))
        for i in rng.integers(p.size, size=3):
            low, high = p.copy(), p.copy()
            low[i], high[i] = 0.0, p[i] if p[i] > last else _snapped(rng.uniform(kappa, 1), grid)
            if witnesses[1] is None and falls(estimate(low), estimate(high)):
                witnesses[1] = fall(estimate, low, high)
    ignores, rises = (Property(each is None, "sampled", cases, each) for each in witnesses)
    return ignores, rises


def _some_families(
    rng: np.random.Generator, estimate: Estimator, effort: Effort
) -> Iterator[Floats]:
    wanted = max(_FEWEST_FAMILIES, min(_FAMILIES, calls(estimate, _WORK_FOR_FAMILIES)))
    for i, p in enumerate(islice(families(rng, estimate.m, estimate.grid), wanted)):
        if i and effort.must_stop():
            return
        yield p


def families(rng: np.random.Generator, m: int, grid: int) -> Iterator[Floats]:
    """Uniform values among zeros or small ones; round, tied, bunched and evenly spaced values."""
    for i in count():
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
    values = estimate.many(path)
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

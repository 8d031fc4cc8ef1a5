"""Calling a user's estimate of π0, and reading what it returns."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from numbers import Rational, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.reference.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Value: TypeAlias = float | Fraction

LARGEST = 10**100
"""A larger estimate, infinity included, counts as this."""
_NOISE = 1e-9
_SHOWN = 20
_GRID_PROBES = 300


class EstimateError(InputError):
    """The estimate raised, or returned something that is not a number from 0 up."""

    def __init__(self, fault: str, p: Floats, grid: int, given: str) -> None:
        super().__init__(
            f"the estimate {fault}, on {given} {listed(p, grid)}. It must return a number, 0 or "
            "more, for any p-values from 0 to 1, ties and both ends included"
        )
        self.p = p


class Estimator:
    """A user's function, called in one way: on an array of floats, or on a list of `Fraction`s.

    Here the p-values are always floats. With a grid, each stands for a multiple of 1 / grid.
    """

    def __init__(self, function: Callable[[Any], Any], grid: int, fractions: bool) -> None:
        self.function, self.grid, self.fractions = function, grid, fractions

    @property
    def given(self) -> str:
        """What the function is given, in words."""
        return "a list of Fractions" if self.fractions else "an array of floats"

    def __call__(self, p: Floats) -> Value:
        argument = meaning(p, self.grid) if self.fractions else p.copy()
        try:
            value = self.function(argument)
        except (Exception, SystemExit) as error:
            fault = f"raised {type(error).__name__}: {error}"
            raise EstimateError(fault, p, self.grid, f"{self.given},") from error
        number = _number(value)
        if number is None or not number >= 0:
            raise EstimateError(f"returned {value!r:.200}", p, self.grid, f"{self.given},")
        return number if number < LARGEST else Fraction(LARGEST)

    def exact(self, p: Floats) -> Fraction:
        """The estimate as a rational. A float means its shortest decimal."""
        value = self(p)
        return value if isinstance(value, Fraction) else exact(value)


def _number(value: object) -> Value | None:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value):
        return _number(value.item())
    if isinstance(value, bool):
        return None
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return float(value) if isinstance(value, Real | Decimal) else None


def meaning(p: Floats, grid: int) -> list[Fraction]:
    """The rationals that the floats stand for."""
    if grid:
        return [Fraction(round(x * grid), grid) for x in p.tolist()]
    return [exact(x) for x in p.tolist()]


def listed(p: Floats, grid: int) -> str:
    """The p-values for a message. A run of equal values is counted, and a long list cut short."""
    values: Sequence[object] = meaning(p, grid) if grid else p.tolist()
    if len(values) <= _SHOWN:
        return f"[{', '.join(map(str, values))}]"
    starts = [0, *(np.flatnonzero(np.diff(p)) + 1).tolist(), p.size]
    runs = [
        f"{values[a]}" if b - a == 1 else f"{values[a]} ({b - a:,} times)"
        for a, b in pairwise(starts[: _SHOWN + 1])
    ]
    more = f", ... ({p.size:,} in all)" if len(starts) > _SHOWN + 1 else ""
    return f"[{', '.join(runs)}{more}]"


def falls(before: Value, after: Value) -> bool:
    """Whether `after` is below `before`; for floats, by more than rounding explains."""
    if isinstance(before, Fraction) and isinstance(after, Fraction):
        return after < before
    return after < before and not math.isclose(before, after, rel_tol=_NOISE, abs_tol=1e-15)


def differ(one: Value, other: Value) -> bool:
    """Whether two values differ; for floats, by more than rounding explains."""
    return falls(one, other) or falls(other, one)


def understood(function: Callable[[Any], Any], m: int, grid: int, enumerated: bool) -> Estimator:
    """The function with the way to call it: whichever it takes, and fractions if they matter."""
    rng = np.random.default_rng(0)
    probes = [rng.random(m) ** power for power in (1, 1, 2, 4)]
    on_floats, on_fractions = (Estimator(function, grid, each) for each in (False, True))
    inputs = [np.ceil(p * grid) / grid for p in probes] if grid else probes
    first, second = (_answers(each, inputs) for each in (on_floats, on_fractions))
    if isinstance(first, EstimateError):
        if not isinstance(second, EstimateError):
            return on_fractions
        if str(first.__cause__) == str(second.__cause__):
            raise first
        other = str(second).removeprefix("the estimate ").partition(", on a list")[0]
        raise InputError(f"{first}. On a list of Fractions it {other}") from first
    if isinstance(second, EstimateError):
        return on_floats

    # Off any grid, rounding cannot put a value on the wrong side of a cut-off.
    for p in probes:
        as_array, as_list = Estimator(function, 0, False)(p), Estimator(function, 0, True)(p)
        if differ(float(as_array), float(as_list)):
            raise InputError(
                f"the estimate returns {float(as_array):.6g} for an array of floats, but "
                f"{float(as_list):.6g} for a list of the same Fractions, {listed(p, 0)}. Say which "
                "it is written for: begin it with p = numpy.asarray(p, float), or with p = list(p)"
            )
    rational = all(isinstance(value, Fraction) for value in second)
    if rational and grid and (enumerated or _rounding_matters(on_floats, on_fractions, m)):
        return on_fractions
    return on_floats


def _answers(estimate: Estimator, inputs: list[Floats]) -> list[Value] | EstimateError:
    try:
        return [estimate(p) for p in inputs]
    except EstimateError as error:
        return error


def _rounding_matters(on_floats: Estimator, on_fractions: Estimator, m: int) -> bool:
    """Whether it treats a point of the grid and its float differently. Round ones come first."""
    grid = on_floats.grid
    denominators = [d for d in range(1, min(grid, 1000) + 1) if grid % d == 0]
    points = list(dict.fromkeys(j / d for d in denominators for j in range(1, d + 1)))
    inputs = [np.full(m, x) for x in points[:_GRID_PROBES]]
    return any(differ(float(on_floats(p)), float(on_fractions(p))) for p in inputs)

"""A subject that estimates π0: calling it, and reading what it returns."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from numbers import Rational, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.repeating import Repeats
from minstorey.proofs_checks._subject.subjects import Caller, Subject, in_short
from minstorey.reference.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Value: TypeAlias = float | Fraction

_LARGEST = sys.float_info.max  # An infinite estimate counts as this.
_NOISE = 1e-9
_FEW_ULPS = 2e-15
_SHOWN = 20


class EstimateError(InputError):
    """The estimate raised, or returned something that is not a number from 0 up."""

    def __init__(self, fault: str, given: str, p: str, is_a_number: bool = False) -> None:
        super().__init__(
            f"the estimate {fault}, on {given}, {p}. It must return a number, 0 or more, for any "
            "p-values from 0 to 1, ties and both ends included"
        )
        self.fault, self.is_a_number = fault, is_a_number


@dataclass(frozen=True)
class Estimator:
    """A subject, called on m p-values: as an array of floats, or as a list of `Fraction`s.

    Here the p-values are always floats. With a `grid`, each stands for a multiple of 1 / grid.

    Attributes:
        alpha: The level that it is sent, if it takes one.
        must_repeat: Whether two answers to one input raise `NotRepeatableError`.
    """

    subject: Subject
    m: int
    grid: int
    alpha: Fraction | None
    fractions: bool = False
    must_repeat: bool = True

    @property
    def given(self) -> str:
        """What it is given, in words."""
        return "a list of Fractions" if self.fractions else "an array of floats"

    @cached_property
    def _caller(self) -> Caller:
        call = replace(self.subject.call, long_decimals=True)
        like: dict[str, Any] = {"method": "any", "returns": "pi0", "p": [1.0] * self.m}
        if self.fractions:
            call = replace(call, container="exact")
        if self.alpha is not None:
            like["alpha"] = self.alpha if self.fractions else float(self.alpha)
        if self.grid:
            like["n"] = self.grid - 1
        return self.subject.code.caller(self.subject.called_as(call), like)

    @cached_property
    def _repeats(self) -> Repeats:
        def tell(p: Floats, first: Value, second: Value) -> str:
            return f"gave {first}, and then {second}, for {listed(p, self.grid)}"

        return Repeats(self._values, differ, tell)

    def _values(self, rows: Sequence[Floats]) -> list[Value]:
        try:
            results = self._caller(
                [meaning(p, self.grid) for p in rows] if self.fractions else rows
            )
        except MisbehaviourError as error:
            if error.fatal:
                raise
            p = np.array(self.subject.log.last_request["p"], float)
            raise EstimateError(str(error), self.given, listed(p, self.grid)) from error
        values = []
        for p, result in zip(rows, results, strict=True):
            value = as_number(result)
            if value is None or not value >= 0:
                shown = result.item() if isinstance(result, np.generic) else result
                fault = f"returned {in_short(shown)}"
                raise EstimateError(fault, self.given, listed(p, self.grid), value is not None)
            values.append(value if value < _LARGEST else _LARGEST)
        return values

    def many(self, rows: Sequence[Floats] | Floats) -> list[Value]:
        return self._repeats(list(rows)) if self.must_repeat else self._values(list(rows))

    def __call__(self, p: Floats) -> Value:
        return self.many([p])[0]

    def __getstate__(self) -> dict[str, Any]:
        """For the experiments' workers, which get no closure."""
        return {name: x for name, x in vars(self).items() if not name.startswith("_")}


def as_number(value: object) -> Value | None:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value):
        return as_number(value.item())
    if isinstance(value, bool):
        return None
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return float(value) if isinstance(value, Real | Decimal) else None


@lru_cache(maxsize=1 << 16)
def unrounded(value: Value) -> Fraction:
    """The simple fraction within a few ulps of a float, if there is one; or else its decimal."""
    if isinstance(value, Fraction):
        return value
    simple = Fraction(value).limit_denominator(10**6)
    return simple if abs(simple - value) <= _FEW_ULPS * value else exact(value)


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
    """Whether `after` is below `before`; for floats, by a greater share than rounding explains."""
    if isinstance(before, Fraction) and isinstance(after, Fraction):
        return after < before
    return after < before and not math.isclose(before, after, rel_tol=_NOISE)


def differ(one: Value, other: Value) -> bool:
    return falls(one, other) or falls(other, one)


def ways_to_call(on_floats: Estimator) -> list[Estimator]:
    """The estimator on floats, on fractions, or both: whichever it takes."""
    rng, grid = np.random.default_rng(0), on_floats.grid
    probes = [rng.random(on_floats.m) ** power for power in (1, 1, 2, 4)]
    inputs = [np.ceil(p * grid) / grid for p in probes] if grid else probes
    on_fractions, ways, errors = replace(on_floats, fractions=True), [], []
    is_a_function = on_floats.subject.signature is not None
    for way in (on_floats, on_fractions) if is_a_function else (on_floats,):
        try:
            way.many(inputs)
            ways.append(way)
        except EstimateError as error:
            errors.append(error)
    if not ways and errors[0].fault != errors[-1].fault:
        raise InputError(f"{errors[0]}. On a list of Fractions it {errors[1].fault}") from errors[0]
    if not ways:
        raise errors[0]
    if len(ways) == 2 and on_floats.must_repeat:
        _check_alike(on_floats, on_fractions, probes)
    return ways


def _check_alike(on_floats: Estimator, on_fractions: Estimator, probes: list[Floats]) -> None:
    """Off any grid, rounding cannot put a value on the wrong side of a cut-off."""
    if "n" in on_floats.subject.call.required:  # It can only be called on its grid.
        return
    answers = (map(float, replace(way, grid=0).many(probes)) for way in (on_floats, on_fractions))
    for p, as_array, as_list in zip(probes, *answers, strict=True):
        if differ(as_array, as_list):
            raise InputError(
                f"the estimate returns {as_array:.6g} for an array of floats, but {as_list:.6g} "
                f"for a list of the same Fractions, {listed(p, 0)}. Say which it is written for: "
                "begin it with p = numpy.asarray(p, float), or with p = list(p)"
            )

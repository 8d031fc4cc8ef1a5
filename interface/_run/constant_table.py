"""C or D for every m, in few rows, for a port to take with it."""

import json
import math
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from minstorey.fast.constants import lookup
from minstorey.fast.workers import Workers
from minstorey.reference.display import number_text
from minstorey.reference.errors import OutOfReachError
from minstorey.reference.parameters import default_epsilon
from minstorey.reference.types import Constant

FORMAT = 1
LARGEST = 10**7
_DEFAULT_EPSILON = {
    False: "m^(-1/4), to four significant digits and at most 0.5",
    True: "min(n, m)^(-1/8), to four significant digits and at most 0.5",
}
_DECIMALS = 10**4
_SPREAD = Fraction(1005, 1000)  # A row's value is at most this times ours, for each m in it.
_NARROW = 1.002  # The sizes that are compared at once lie within this ratio.
_MOST_VALUES = 10_000


class Row(NamedTuple):
    m_from: int
    m_to: int
    value: Fraction
    kind: str


@dataclass(frozen=True, kw_only=True)
class FactorTable:
    """What is asked for. Without `epsilon`, each m has its default."""

    name: str
    epsilon: Fraction | None
    floor: Fraction
    n: int | None
    sharp: bool
    largest: int

    def rows(self, workers: Workers) -> list[Row]:
        """Ranges of m, each with a decimal that is at least our factor there, and barely more."""
        ranges = self._sharing_a_factor()
        chunks = [(first,) for first, _ in ranges]
        pool = workers if self._is_slow else Workers(jobs=1)
        factors = pool.map(self._factor, chunks, f"computing {self.name.upper()}")
        rows: list[Row] = []
        least = Fraction(0)
        for (first, last), factor in zip(ranges, factors, strict=True):
            value = Fraction(math.ceil(factor.value * _DECIMALS), _DECIMALS)
            kind = "bound" if factor.kind == "exact" and value != factor.value else factor.kind
            least = min(least, factor.value)
            if rows and max(rows[-1].value, value) <= least * _SPREAD:
                rows[-1] = _joined(rows[-1], Row(first, last, value, kind))
            else:
                rows.append(Row(first, last, value, kind))
                least = factor.value
        return rows

    @property
    def _is_slow(self) -> bool:
        """Whether it is not in the table that ships."""
        return self.sharp or (self.epsilon, self.floor, self.n) != (None, Fraction(1, 2), None)

    def _epsilon(self, m: int) -> Fraction:
        return self.epsilon or (default_epsilon(m, self.n) if self.name == "d" else Fraction(1, 5))

    def _factor(self, m: int) -> Constant:
        compute = lookup.sharp_factor if self.sharp else lookup.factor
        return compute(self.name, m, self._epsilon(m), self.floor, self.n)

    def _key(self, m: int) -> Hashable:
        return lookup.shared_by(self.name, m, self._epsilon(m), self.floor, self.n, self.sharp)

    def _sharing_a_factor(self) -> list[tuple[int, int]]:
        """The ranges of m within which our factor is one and the same."""
        ranges, first = [], 1
        while first <= self.largest:
            key, last = self._key(first), first
            while last < self.largest:
                step = max(1, int(last * (_NARROW - 1)))
                while step and self._key(min(self.largest, last + step)) != key:
                    step //= 2
                if not step:
                    break
                last = min(self.largest, last + step)
            ranges.append((first, last))
            if len(ranges) > _MOST_VALUES:
                raise OutOfReachError(
                    f"at these parameters over {_MOST_VALUES:,} factors would have to be computed; "
                    f"end the table sooner, as with --m {first // 10}"
                )
            first = last + 1
        return ranges

    def _parameters(self) -> dict[str, Any]:
        epsilon = number_text(self._epsilon(1))
        if self.name == "d" and self.epsilon is None:
            epsilon = _DEFAULT_EPSILON[self.n is not None]
        return {
            "format": FORMAT,
            "name": self.name,
            "epsilon": epsilon,
            "floor": number_text(self.floor),
            "n": self.n,
            "sharp": self.sharp,
        }

    def as_json(self, rows: list[Row]) -> str:
        listed = [each._asdict() | {"value": float(each.value)} for each in rows]
        return json.dumps(self._parameters() | {"rows": listed}, indent=1) + "\n"

    def as_csv(self, rows: list[Row]) -> str:
        stated = {
            k: x if isinstance(x, str) else json.dumps(x) for k, x in self._parameters().items()
        }
        lines = [f"# {key}: {value}" for key, value in stated.items()]
        lines.append(",".join(Row._fields))
        lines += [f"{x.m_from},{x.m_to},{number_text(x.value)},{x.kind}" for x in rows]
        return "\n".join(lines) + "\n"


def _joined(one: Row, following: Row) -> Row:
    kinds = {one.kind, following.kind}
    if "confidence" in kinds:
        kind = "confidence"
    else:
        kind = "exact" if kinds == {"exact"} and one.value == following.value else "bound"
    return Row(one.m_from, following.m_to, max(one.value, following.value), kind)

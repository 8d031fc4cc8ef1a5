"""Convex polytopes with rational vertices: cut one by a half-space, and take its exact volume."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import factorial, gcd, lcm, prod
from operator import mul

__all__ = ["Polytope"]

_Point = tuple[int, ...]
"""Homogeneous integer coordinates (w, w·x1, …, w·xd), with w > 0."""


@dataclass(frozen=True)
class Polytope:
    """A full-dimensional polytope, held as its vertices and the constraints tight at each.

    Start from `Polytope.chains`, and go on with `cut`.
    """

    _points: tuple[_Point, ...]
    _tight: tuple[int, ...]  # For each vertex, a bit for each constraint that holds with equality.
    _constraints: int

    @classmethod
    def chains(cls, *lengths: int) -> "Polytope":
        """The product of the simplices 0 ≤ x1 ≤ … ≤ xk ≤ 1, one for each length k."""
        vertices: list[tuple[_Point, int]] = [((1,), 0)]
        used = 0
        for k in lengths:
            every = (1 << k + 1) - 1  # A simplex's vertex lies on every facet but one.
            vertices = [
                (point + (0,) * j + (1,) * (k - j), tight | (every ^ 1 << j) << used)
                for point, tight in vertices
                for j in range(k + 1)
            ]
            used += k + 1
        points, tights = zip(*vertices, strict=True)
        return cls(points, tights, used)

    def vertices(self) -> list[tuple[Fraction, ...]]:
        """The vertices."""
        return [tuple(Fraction(x, w) for x in xs) for w, *xs in self._points]

    def cut(self, form: Sequence[Fraction | int]) -> "Polytope | None":
        """The part where form[0] + form[1]·x1 + … ≥ 0, or None if that has no volume."""
        scale = lcm(*(a.denominator for a in form))
        row = [int(a * scale) for a in form]
        heights = [sum(map(mul, row, point)) for point in self._points]
        if min(heights) >= 0:
            return self
        if max(heights) <= 0:
            return None
        bit = 1 << self._constraints
        kept = [
            (point, tight | bit if height == 0 else tight)
            for point, tight, height in zip(self._points, self._tight, heights, strict=True)
            if height >= 0
        ]
        for i, j in self._edges_across(heights):
            pairs = zip(self._points[i], self._points[j], strict=True)
            crossing = [heights[i] * outside - heights[j] * inside for inside, outside in pairs]
            common = gcd(*crossing)
            kept.append(
                (tuple(x // common for x in crossing), self._tight[i] & self._tight[j] | bit)
            )
        points, tights = zip(*kept, strict=True)
        return Polytope(points, tights, self._constraints + 1)

    def _edges_across(self, heights: Sequence[int]) -> Iterator[tuple[int, int]]:
        """Two vertices span an edge when no third one is tight wherever both are."""
        dimension = len(self._points[0]) - 1
        inside = [i for i, height in enumerate(heights) if height > 0]
        outside = [j for j, height in enumerate(heights) if height < 0]
        for i in inside:
            for j in outside:
                shared = self._tight[i] & self._tight[j]
                if (
                    shared.bit_count() >= dimension - 1
                    and sum(tight & shared == shared for tight in self._tight) == 2
                ):
                    yield i, j

    def volume(self) -> Fraction:
        """The volume. A face is a union of pyramids, from one vertex over its other facets."""
        on_constraint = [
            sum(1 << i for i, tight in enumerate(self._tight) if tight >> c & 1)
            for c in range(self._constraints)
        ]

        @cache
        def measure(face: int) -> tuple[tuple[_Point, ...], Fraction]:
            """A simplex that spans the face, and the face's volume as a multiple of its own."""
            first = face & -face
            apex = self._points[first.bit_length() - 1]
            if face == first:
                return (apex,), Fraction(1)
            faces = {face & on for on in on_constraint} - {face}
            facets = [f for f in faces if not any(f != g and f & g == f for g in faces)]
            bases = [measure(facet) for facet in facets if not facet & first]
            sizes = [_size((apex, *simplex)) for simplex, _ in bases]
            total = sum(size * multiple for size, (_, multiple) in zip(sizes, bases, strict=True))
            return (apex, *bases[0][0]), total / sizes[0]

        simplex, multiple = measure((1 << len(self._points)) - 1)
        return multiple * _size(simplex) / factorial(len(simplex) - 1)


def _size(simplex: Sequence[_Point]) -> Fraction:
    """|det| of a simplex in the first coordinates that span it, by Bareiss's elimination.

    Those coordinates depend on the affine hull alone, so sizes within one face are comparable.
    """
    rows = [list(point) for point in simplex]
    previous = 1
    while rows:
        pivot_row = next((row for row in rows if row[0]), None)
        if pivot_row is None:
            rows = [row[1:] for row in rows]
            continue
        rows.remove(pivot_row)
        pivot, *rest = pivot_row
        rows = [
            [(pivot * x - row[0] * y) // previous for x, y in zip(row[1:], rest, strict=True)]
            for row in rows
        ]
        previous = pivot
    return Fraction(abs(previous), prod(point[0] for point in simplex))

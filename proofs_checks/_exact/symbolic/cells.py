"""Split a polytope into the cells on which a function takes one path through its code."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from operator import mul
from typing import Any, TypeVar

from minstorey.proofs_checks._exact.symbolic.unknowns import Form, Unknown, negated, unknowns
from minstorey.reference.polytope import Polytope

_T = TypeVar("_T")
_NEAR = 1 << 20


class _Cell:
    """Boundaries have no volume, so it does not matter which side they fall on."""

    def __init__(self, polytope: Polytope, pending: list[Polytope]) -> None:
        self.polytope, self.pending = polytope, pending
        self.known: dict[Form, bool] = {}

    def holds(self, form: Form) -> bool:
        if form not in self.known:
            above = self.polytope.cut(form)
            if above is not None and above is not self.polytope:
                below = self.polytope.cut(negated(form))
                assert below is not None
                self.pending.append(below)
                self.polytope = above
            self.known[form] = above is not None
        return self.known[form]


def cells(whole: Polytope, function: Callable[[list[Any]], _T]) -> Iterator[tuple[Fraction, _T]]:
    """Each cell's volume, with what `function` returns for the coordinates of its points."""
    pending, dimension = [whole], len(whole.vertices()[0])
    while pending:
        cell = _Cell(pending.pop(), pending)
        value = function(unknowns(cell, dimension))
        yield cell.polytope.volume(), value


def at_points(values: list[Any]) -> Iterator[list[Fraction]]:
    """Numbers for `values`: at the middle of the cell that is being run, and near each corner."""
    world = next((x.world for x in values if isinstance(x, Unknown)), None)
    if world is None:
        yield values
        return
    assert isinstance(world, _Cell)
    corners = world.polytope.vertices()
    middle = [sum(each) / len(corners) for each in zip(*corners, strict=True)]
    for corner in (middle, *corners):
        point = [1, *(x + (y - x) / _NEAR for x, y in zip(corner, middle, strict=True))]
        yield [_value(x, point) if isinstance(x, Unknown) else x for x in values]


def _value(x: Unknown, point: list[Any]) -> Fraction:
    return Fraction(sum(map(mul, x.top, point)), sum(map(mul, x.bottom, point)))

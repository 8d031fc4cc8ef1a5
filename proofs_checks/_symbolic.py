"""Numbers that are unknowns, so that the reference's own code can run on all inputs at once.

An unknown is a ratio of two affine forms. Each comparison asks a `World` for the sign of one
form; the world picks a side, and remembers to come back for the other. That is enough for every
procedure here, and an operation that would leave the class raises an error.
"""

from fractions import Fraction
from math import gcd
from typing import Any, Protocol, TypeAlias

Form: TypeAlias = tuple[int, ...]
"""a0 + a1·x1 + …, with integer coefficients."""


class World(Protocol):
    def is_positive(self, form: Form) -> bool:
        """Whether a form in lowest terms, and not constant, is above 0."""


class NotLinearError(TypeError):
    """The code multiplied two unknowns."""


def negated(form: Form) -> Form:
    return tuple([-a for a in form])


def _times(f: Form, g: Form) -> Form:
    if not any(g[1:]):
        f, g = g, f
    if any(f[1:]):
        raise NotLinearError("the procedure compares products of p-values, which is not supported")
    return tuple([f[0] * a for a in g])


def unknowns(world: World, count: int) -> list[Any]:
    """x1, …, x(count)."""
    basis = [tuple(int(i == j) for j in range(count + 1)) for i in range(count + 1)]
    return [Unknown(world, form, basis[0]) for form in basis[1:]]


class Unknown:
    """top / bottom, where bottom is positive on the current path."""

    __slots__ = ("bottom", "top", "world")

    def __init__(self, world: World, top: Form, bottom: Form) -> None:
        common = gcd(*top, *bottom)
        if common > 1:
            top, bottom = tuple([a // common for a in top]), tuple([a // common for a in bottom])
        self.world, self.top, self.bottom = world, top, bottom

    def _parts(self, other: Any) -> tuple[Form, Form]:
        if isinstance(other, Unknown):
            return other.top, other.bottom
        if not isinstance(other, int | Fraction):
            raise TypeError(f"exact volumes and proofs need rational arithmetic, not {other!r}")
        zeros = (0,) * (len(self.top) - 1)
        return (other.numerator, *zeros), (other.denominator, *zeros)

    def _positive(self, form: Form) -> bool:
        if not any(form[1:]):
            return form[0] > 0
        common = gcd(*form)
        return self.world.is_positive(tuple([a // common for a in form]))

    def _gap(self, other: Any) -> Form:
        """A form with the sign of self − other."""
        top, bottom = self._parts(other)
        left, right = _times(self.top, bottom), _times(top, self.bottom)
        return tuple([a - b for a, b in zip(left, right, strict=True)])

    def __sub__(self, other: object) -> "Unknown":
        return Unknown(self.world, self._gap(other), _times(self.bottom, self._parts(other)[1]))

    def __neg__(self) -> "Unknown":
        return Unknown(self.world, negated(self.top), self.bottom)

    def __add__(self, other: Any) -> "Unknown":
        return self.__sub__(-other)

    def __rsub__(self, other: Any) -> "Unknown":
        return -self.__sub__(other)

    def __mul__(self, other: Any) -> "Unknown":
        top, bottom = self._parts(other)
        return Unknown(self.world, _times(self.top, top), _times(self.bottom, bottom))

    def _inverse(self) -> "Unknown":
        if self._positive(self.top):
            return Unknown(self.world, self.bottom, self.top)
        if self._positive(negated(self.top)):
            return Unknown(self.world, negated(self.bottom), negated(self.top))
        raise ZeroDivisionError("division by an unknown that is 0")

    def __truediv__(self, other: Any) -> "Unknown":
        return self.__mul__(other._inverse() if isinstance(other, Unknown) else 1 / Fraction(other))

    def __rtruediv__(self, other: Any) -> "Unknown":
        return self._inverse().__mul__(other)

    __radd__, __rmul__ = __add__, __mul__

    def __gt__(self, other: Any) -> bool:
        return self._positive(self._gap(other))

    def __lt__(self, other: Any) -> bool:
        return self._positive(negated(self._gap(other)))

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __eq__(self, other: object) -> bool:
        return self <= other and self >= other

    def __bool__(self) -> bool:
        return self != 0

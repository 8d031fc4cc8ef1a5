"""Numbers that are unknowns, so that the reference's own code can run on all inputs at once.

An unknown is a ratio of two affine forms. Each comparison asks a `World` for the sign of one
form; the world picks a side, and remembers to come back for the other. That is enough for every
procedure here, and an operation that would leave the class raises an error.
"""

from abc import abstractmethod
from fractions import Fraction
from functools import lru_cache
from math import gcd
from typing import Any, NamedTuple, Protocol, TypeAlias

from minstorey.reference.errors import InputError

Form: TypeAlias = tuple[int, ...]
"""a0 + a1·x1 + …, with integer coefficients."""


class Joint(NamedTuple):
    """Every one of some conditions, or any one."""

    every: bool
    parts: frozenset[Any]


Condition: TypeAlias = bool | Form | Joint
"""A form, in lowest terms and not constant, stands for its being above 0."""


class World(Protocol):
    def holds(self, condition: Any) -> bool:
        """Whether a condition that is not simply true or false holds on the current path."""


class NotLinearError(TypeError):
    """The code multiplied two unknowns."""


class NotAlikeError(InputError):
    """The code takes another path for unknowns than for numbers."""

    def __init__(self, p: list[Fraction]) -> None:
        super().__init__(
            f"the procedure answers [{', '.join(map(str, p))}] in one way, and unknowns that stand "
            "for those p-values in another; it may test their type. Use `on_grid`, which gives it "
            "only numbers"
        )


def negated(form: Form) -> Form:
    return tuple([-a for a in form])


@lru_cache(maxsize=1 << 16)
def _times(f: Form, g: Form) -> Form:
    if not any(g[1:]):
        f, g = g, f
    if any(f[1:]):
        raise NotLinearError("the procedure compares products of p-values, which is not supported")
    return tuple([f[0] * a for a in g])


@lru_cache(maxsize=1 << 16)
def _lowest(top: Form, bottom: Form) -> tuple[Form, Form]:
    common = gcd(*top, *bottom)
    return tuple([a // common for a in top]), tuple([a // common for a in bottom])


@lru_cache(maxsize=1 << 16)
def _product(a: Form, b: Form, c: Form, d: Form) -> tuple[Form, Form]:
    """a/b · c/d."""
    return _lowest(_times(a, c), _times(b, d))


@lru_cache(maxsize=1 << 16)
def _gap(a: Form, b: Form, c: Form, d: Form) -> Form:
    """ad − cb, which has the sign of a/b − c/d."""
    return tuple([x - y for x, y in zip(_times(a, d), _times(c, b), strict=True)])


@lru_cache(maxsize=1 << 16)
def _positive(form: Form) -> Condition:
    if not any(form[1:]):
        return form[0] > 0
    common = gcd(*form)
    return tuple([a // common for a in form])


def unknowns(world: World, count: int) -> list[Any]:
    """x1, …, x(count)."""
    basis = [tuple(int(i == j) for j in range(count + 1)) for i in range(count + 1)]
    return [Unknown(world, form, basis[0]) for form in basis[1:]]


class Symbol:
    """All of arithmetic and comparison, from a few operations."""

    __slots__ = ("world",)
    world: World

    @abstractmethod
    def __neg__(self) -> Any: ...

    @abstractmethod
    def __sub__(self, other: Any) -> Any: ...

    @abstractmethod
    def __mul__(self, other: Any) -> Any: ...

    @abstractmethod
    def inverse(self) -> Any: ...

    @abstractmethod
    def above(self, other: Any) -> Condition: ...

    @abstractmethod
    def below(self, other: Any) -> Condition: ...

    def _holds(self, condition: Condition) -> bool:
        return condition if isinstance(condition, bool) else self.world.holds(condition)

    def __add__(self, other: Any) -> Any:
        return self - (-other)

    def __radd__(self, other: Any) -> Any:
        return self + other

    def __rsub__(self, other: Any) -> Any:
        return -(self - other)

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __truediv__(self, other: Any) -> Any:
        return self * (other.inverse() if isinstance(other, Symbol) else 1 / Fraction(other))

    def __rtruediv__(self, other: Any) -> Any:
        return self.inverse() * other

    def __gt__(self, other: Any) -> bool:
        return self._holds(self.above(other))

    def __lt__(self, other: Any) -> bool:
        return self._holds(self.below(other))

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __eq__(self, other: object) -> bool:
        return self <= other and self >= other

    def __bool__(self) -> bool:
        return self != 0


class Unknown(Symbol):
    """top / bottom, where bottom is positive on the current path."""

    __slots__ = ("bottom", "top")

    def __init__(self, world: World, top: Form, bottom: Form) -> None:
        self.world, self.top, self.bottom = world, top, bottom

    def _parts(self, other: Any) -> tuple[Form, Form]:
        if type(other) is Unknown:
            return other.top, other.bottom
        if not isinstance(other, int | Fraction):
            raise TypeError(f"exact volumes and proofs need rational arithmetic, not {other!r}")
        zeros = (0,) * (len(self.top) - 1)
        return (other.numerator, *zeros), (other.denominator, *zeros)

    def __neg__(self) -> Any:
        return Unknown(self.world, negated(self.top), self.bottom)

    def __sub__(self, other: Any) -> Any:
        if _is_compound(other):
            return -(other - self)
        top, bottom = self._parts(other)
        gap = _gap(self.top, self.bottom, top, bottom)
        return Unknown(self.world, *_lowest(gap, _times(self.bottom, bottom)))

    def __mul__(self, other: Any) -> Any:
        if _is_compound(other):
            return other * self
        return Unknown(self.world, *_product(self.top, self.bottom, *self._parts(other)))

    def inverse(self) -> Any:
        if self > 0:
            return Unknown(self.world, self.bottom, self.top)
        if self < 0:
            return Unknown(self.world, negated(self.bottom), negated(self.top))
        raise ZeroDivisionError("division by an unknown that is 0")

    def above(self, other: Any) -> Condition:
        if _is_compound(other):
            condition: Condition = other.below(self)
            return condition
        return _positive(_gap(self.top, self.bottom, *self._parts(other)))

    def below(self, other: Any) -> Condition:
        if _is_compound(other):
            condition: Condition = other.above(self)
            return condition
        return _positive(_gap(*self._parts(other), self.top, self.bottom))


def _is_compound(value: object) -> bool:
    return isinstance(value, Symbol) and type(value) is not Unknown

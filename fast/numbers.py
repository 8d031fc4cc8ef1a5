"""A caller's number, of any usual type, as the rational that it means."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational
from typing import TypeAlias

import numpy as np

from minstorey.reference.errors import InputError
from minstorey.reference.types import Grid

__all__ = ["Number", "to_count", "to_fraction", "to_parameter"]

Number: TypeAlias = float | int | str | Fraction | Decimal

_MAX_EXPONENT = 100_000
_RATIO = re.compile(r"\s*([-+]?[0-9]{1,4000})\s*/\s*([0-9]{1,4000})\s*")


def to_fraction(name: str, value: object) -> Fraction:
    """Exact types and text mean what they say; a float, its shortest round-trip decimal."""
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return to_fraction(name, value[()])
    if isinstance(value, float) or (isinstance(value, np.longdouble) and float(value) == value):
        text = repr(float(value))
    elif isinstance(value, np.floating):
        text = np.format_float_scientific(value, unique=True)
    elif isinstance(value, str | Decimal):
        text = str(value)
    else:
        raise InputError(f"{name} = {value!r} is not a number; give one such as 0.05 or '1/20'")
    if (ratio := _RATIO.fullmatch(text)) and int(ratio[2]):
        return Fraction(int(ratio[1]), int(ratio[2]))
    try:
        decimal = Decimal("" if "_" in text else text)
    except InvalidOperation:
        like = "1.5 or 3/2, or give 'sharp'" if name == "constant" else "0.05 or 1/20"
        raise InputError(f"{name} = {text!r} is not a number; write it like {like}") from None
    if not decimal.is_finite():
        raise InputError(f"{name} = {text} is not a finite number; give one such as 0.05")
    if abs(decimal.adjusted()) > _MAX_EXPONENT:
        raise InputError(f"{name} = {text} has an exponent beyond {_MAX_EXPONENT:,}; round it")
    return Fraction(decimal)


def to_parameter(name: str, value: object) -> Fraction | tuple[Fraction, ...]:
    """A method's parameter: a number, or for `grid` a list of them."""
    if name != "grid":
        return to_fraction(name, value)
    if isinstance(value, Grid):
        return tuple(value[j] for j in range(len(value)))
    if isinstance(value, str):
        value = value.split(",")
    if not isinstance(value, Iterable):
        raise InputError(f"grid = {value!r} must be a list of increasing values of lambda")
    return tuple(to_fraction(f"grid[{j}]", point) for j, point in enumerate(value))


def asks_for_sharp(params: Mapping[str, object]) -> bool:
    """Whether a method's parameters have constant="sharp"."""
    constant = params.get("constant")
    return isinstance(constant, str) and constant.strip().lower() == "sharp"


def to_count(name: str, value: object, least: int = 1, most: int = 10**10) -> int:
    """A whole number in a range."""
    whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if whole or (isinstance(value, float) and value.is_integer()):
        count = int(value)  # type: ignore[call-overload]
        if least <= count <= most:
            return int(count)
    raise InputError(f"{name} = {value!r} must be a whole number from {least} to {most:,}")

"""Rationals as text, for messages and reports."""

from decimal import Context, Decimal
from fractions import Fraction

__all__ = ["fraction_text", "number_text"]


def fraction_text(x: Fraction) -> str:
    """`str(x)`, without Python's limit on the digits of an integer."""
    numerator = str(Decimal(x.numerator))
    return numerator if x.denominator == 1 else f"{numerator}/{Decimal(x.denominator)}"


def number_text(x: Fraction) -> str:
    """Every digit of `x`: a decimal where one is exact, and a fraction otherwise."""
    digits = x.numerator.bit_length() + x.denominator.bit_length() + 1
    context = Context(prec=digits)
    decimal = context.divide(Decimal(x.numerator), Decimal(x.denominator))
    return str(decimal).lower() if Fraction(decimal) == x else fraction_text(x)

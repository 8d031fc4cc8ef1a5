"""Interval arithmetic for irrational bounds."""

import math
from fractions import Fraction
from typing import Any

from mpmath.ctx_iv import MPIntervalContext

__all__ = ["enclose", "iv", "lower", "upper"]

iv = MPIntervalContext()  # A context of our own, so that no user's precision is touched.
iv.prec = 128


def enclose(x: Fraction) -> Any:
    """An interval around a rational."""
    return iv.mpf(x.numerator) / x.denominator


def upper(interval: Any) -> Fraction:
    """A short rational at or above every point of the interval."""
    return Fraction(math.nextafter(float(interval.b), math.inf))


def lower(interval: Any) -> Fraction:
    """A short rational at or below every point of the interval."""
    return -upper(-interval)

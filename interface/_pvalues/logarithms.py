"""P-values that are given as logarithms.

A logarithm x means its shortest decimal, as any float does. It stands for the power of x, rounded
to 12 significant digits, so that the logarithm of 0.05, from any program, is 0.05 again.
"""

import math
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.reference.errors import InputError

_Floats = NDArray[np.float64]

_DIGITS = 12
_ROUNDED = Context(prec=_DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX)
_LOWEST = -290
STAND_IN = 1e-307
"""A p-value below 1e-290 enters a decision as its rank among those, times this."""


@dataclass(frozen=True)
class Scale:
    """x = sign · log(p), to base 10 if `decimal`, and otherwise to base e."""

    name: str
    formula: str
    sign: int
    decimal: bool

    def outside(self, x: _Floats) -> NDArray[np.bool_]:
        """Where x stands for a number above 1."""
        return self.sign * x > 0

    @property
    def bounds(self) -> str:
        return f"{self.formula} is never {'negative' if self.sign < 0 else 'positive'}"

    def of(self, p: _Floats) -> _Floats:
        """P-values on this scale."""
        with np.errstate(divide="ignore"):
            return np.asarray(self.sign * (np.log10(p) if self.decimal else np.log(p)) + 0.0)

    def tiny(self, x: _Floats) -> NDArray[np.bool_]:
        """Where x stands for a positive number that is too small for float arithmetic."""
        lowest = _LOWEST * (1 if self.decimal else math.log(10))
        return np.isfinite(x) & (self.sign * x < lowest)

    def rough_powers(self, x: _Floats) -> _Floats:
        """The p-values in plain float arithmetic, in which the smallest are 0."""
        with np.errstate(all="ignore"):
            return 10.0 ** (self.sign * x) if self.decimal else np.exp(self.sign * x)

    def powers(self, x: _Floats) -> _Floats:
        """The floats that mean the p-values, with stand-ins for the tiny ones."""
        tiny, p = self.tiny(x), self.rough_powers(x)
        rest = np.flatnonzero(np.isfinite(x) & ~tiny)
        for kind in (np.float64, np.longdouble):
            digits, places, sure = self._digits(x[rest], kind)
            p[rest[sure]] = _decimals(digits[sure], places[sure])
            rest = rest[~sure]
        distinct, place = np.unique(self.sign * x[rest], return_inverse=True)
        p[rest] = np.array([self._power(each) for each in distinct.tolist()])[place]
        p[tiny] = (1 + np.unique(self.sign * x[tiny], return_inverse=True)[1]) * STAND_IN
        return p

    def _digits(
        self, x: _Floats, kind: type[np.floating]
    ) -> tuple[_Floats, _Floats, NDArray[np.bool_]]:
        """Each power as digits / 10**places, and whether this kind of float settles them."""
        meant: Any = (
            x if kind is np.float64 else np.array([*map(kind, map(repr, x.tolist()))], kind)
        )
        power = kind(10) ** (self.sign * meant) if self.decimal else np.exp(self.sign * meant)
        places = _DIGITS - 1 - np.floor(np.log10(power))
        digits = power * kind(10) ** places
        # Half an ulp of x moves the power by |ln p| half ulps, and the functions add a few.
        error = digits * np.finfo(kind).eps * (np.abs(np.log(power)) / 2 + 20)
        sure = np.abs(digits - np.rint(digits)) < 0.5 - error
        return np.rint(digits).astype(np.float64), places.astype(np.float64), sure

    def _power(self, exponent: float) -> float:
        meant = Decimal(repr(exponent))
        return float(_ROUNDED.power(10, meant) if self.decimal else _ROUNDED.exp(meant))

    def tiny_levels(self, x: _Floats, zeros: int, factor: float, ceiling: float) -> _Floats:
        """The adjusted values of one family's tiny p-values: min(factor · p(k) / k), from k on.

        `zeros` p-values come before them, and `ceiling` is the least adjusted value after them.
        """
        order = np.argsort(self.sign * x)
        ranks = zeros + np.arange(1, x.size + 1)
        levels: _Floats = np.minimum(
            self.sign * (x[order] + self.of(factor / ranks)), self.sign * ceiling
        )
        levels[order] = np.minimum.accumulate(levels[::-1])[::-1].copy()
        return self.sign * levels + 0.0


def _decimals(digits: _Floats, places: _Floats) -> _Floats:
    """The floats nearest to digits / 10**places. Up to 10**22, the divisor is exact."""
    nearest: _Floats = digits / _POWERS[places.clip(0, 22).astype(np.intp)]
    far = places > 22
    pairs = zip(*(each[far].astype(np.int64).tolist() for each in (digits, places)), strict=True)
    nearest[far] = [float(f"{a}e-{b}") for a, b in pairs]
    return nearest


_POWERS = np.array([float(10**k) for k in range(23)])
SCALES = {
    scale.name: scale
    for scale in [
        Scale("neglog10", "-log10(p)", -1, True),
        Scale("log10", "log10(p)", 1, True),
        Scale("ln", "ln(p)", 1, False),
    ]
}


def find_scale(name: object) -> Scale | None:
    """The scale of this name; None for plain p-values."""
    if isinstance(name, str) and (name == "p" or name in SCALES):
        return SCALES.get(name)
    raise InputError(f"scale = {name!r} is unknown; choose p, {', '.join(SCALES)}")

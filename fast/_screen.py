"""A procedure and a level, in the floats that the kernels for rows take."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from minstorey.fast._kernels.buckets import equal_edges
from minstorey.fast._kernels.compare import Length
from minstorey.fast._kernels.interval_screen import FROM_KAPPA_HAT, ims_rows
from minstorey.fast._kernels.screens import counted_rows, ms_rows
from minstorey.fast.harmonic import enclosure
from minstorey.fast.meaning import last_at_most, last_below, ratio_of
from minstorey.fast.tuning import Tuning
from minstorey.reference.methods import Procedure
from minstorey.reference.types import ONE, ZERO

_LEAST = 1e-100  # From this level on, no slope underflows.


class Screen:
    """What is the same for every family of a size.

    Attributes:
        kernel: Decides rows, given `arguments` too; None if each needs rationals.
        cap: The last float that can be rejected.
        scale: What α is divided by, if that is the same in every row.
    """

    def __init__(self, procedure: Procedure, alpha: Fraction, grid: int, tuning: Tuning) -> None:
        self.procedure, self.alpha, self.grid, self.tuning = procedure, alpha, grid, tuning
        self.name, self.level = procedure.method.name, float(alpha)
        self.kernel: Callable[..., int] | None = None
        self.scale: float | None = None
        given, m = procedure.arguments, procedure.m
        if m > tuning.screen_up_to or self.level < _LEAST or self.name == "adaptive-storey":
            return
        kappa = 1 - given["epsilon"] if procedure.chooses_kappa else given.get("kappa", ONE)
        self.cap = last_at_most(kappa, grid)
        if self.name == "ms":
            cut = last_below(1 - given["epsilon"], grid)
            self.kernel, numbers = ms_rows, [given["floor"], given["constant"], cut, grid]
        elif self.name == "ims":
            fixed = given.get("kappa", ZERO)
            under, over = last_at_most(fixed, grid), _first_from(fixed, grid)
            numbers = [given["floor"], given["constant"], self.cap, given["epsilon"], under, over]
            self.kernel, numbers = ims_rows, [*numbers, procedure.chooses_kappa, grid]
        else:
            self.kernel, numbers = counted_rows, [self.cap, *self._count(), self.name == "bky"]
        self.numbers = np.array([self.level, *map(float, numbers)])
        # About m^(3/4) buckets balance the work on them against that on the values left to sort.
        self.edges = equal_edges(
            min(tuning.bucket_bits, (3 * m.bit_length() + 2) // 4 + tuning.finer)
        )
        self.arguments: tuple[Any, ...] = self.edges, tuning.insertion, self.numbers
        if self.name == "ims":
            self.arguments += (Length.of(given["epsilon"], grid),)

    def _count(self) -> tuple[Fraction, Fraction, float, float]:
        """m times the scale is a base, plus a weight for each value between two cuts."""
        given, m, grid = self.procedure.arguments, self.procedure.m, self.grid
        if self.name == "bky":
            return ZERO, 1 + self.alpha, 0.0, 0.0
        if "lam" in given:
            closed, mu = given.get("conformal", True), given.get("mu", ONE)
            low = (last_below if closed else last_at_most)(given["lam"], grid)
            self._weight: Fraction = 1 / (mu - given["lam"])
            return self._weight, self._weight, low, last_at_most(mu, grid)
        scale = enclosure(m)[1] if self.name == "by" else given.get("pi0", ONE)
        self.scale = float(scale)
        return m * scale, ZERO, 0.0, 0.0

    def estimate(self, rejections: int, inside: int, a: float, b: float) -> tuple[float, float]:
        """π̂0 and the scale, each the float nearest to its exact value, from what a kernel found.

        Python divides whole numbers with one rounding, and far more quickly than it does Fractions.
        """
        m, given = self.procedure.m, self.procedure.arguments
        if self.scale is not None:
            return 1.0 if self.name == "by" else self.scale, self.scale
        if self.name == "bky":
            top, bottom = self.alpha.as_integer_ratio()
            return inside / m, (bottom + top) * (inside or m) / (bottom * m)
        if "lam" in given:
            pi0 = (1 + inside) * self._weight.numerator / (m * self._weight.denominator)
            return pi0, pi0
        (top, bottom), (b_top, b_bottom) = (
            given["constant"].as_integer_ratio(),
            ratio_of(b, self.grid),
        )
        top, bottom = top * inside, bottom * m
        if a == FROM_KAPPA_HAT:  # Either its length is ε, or it spends the whole budget αk/m.
            (e_top, e_bottom), (a_top, a_bottom) = (
                x.as_integer_ratio() for x in (given["epsilon"], self.alpha)
            )
            spent = (a_top * rejections * bottom + top * a_bottom * m) * b_bottom
            pi0 = min(top * e_bottom / (bottom * e_top), spent / (a_bottom * m * bottom * b_top))
        else:
            a_top, a_bottom = ratio_of(a, self.grid)
            pi0 = top * a_bottom * b_bottom / (bottom * (b_top * a_bottom - a_top * b_bottom))
        pi0 = max(self.numbers.item(1), pi0)
        return pi0, pi0


def _first_from(t: Fraction, grid: int) -> float:
    """The first float that means at least `t`."""
    if grid:
        return -(-t.numerator * grid // t.denominator) / grid
    return float(np.nextafter(last_below(t), 1.0)) if t else 0.0

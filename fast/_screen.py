"""A procedure and a level, in the floats that the kernels for rows take."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from minstorey.fast._kernels.buckets import equal_edges
from minstorey.fast._kernels.compare import Length
from minstorey.fast._kernels.compile import Floats
from minstorey.fast._kernels.estimates import nearest_estimates
from minstorey.fast._kernels.interval_screen import FROM_KAPPA_HAT, ims_rows
from minstorey.fast._kernels.screens import INSIDE, counted_rows, ms_rows
from minstorey.fast._kernels.settings import Counted, Ims, Ms
from minstorey.fast._kernels.short_rows import counted_short, ims_short, ms_short
from minstorey.fast.harmonic import enclosure
from minstorey.fast.meaning import last_at_most, last_below, ratio_of, two_floats
from minstorey.fast.tuning import Tuning
from minstorey.reference.methods import Procedure
from minstorey.reference.types import ONE, ZERO

_LEAST = 1e-100  # From this level on, no slope underflows.


class _Kernels(NamedTuple):
    """A kernel for rows, one for many short rows, and what makes the settings of both."""

    rows: Callable[..., int]
    short: Callable[..., None]
    settings: Callable[["Screen"], Counted | Ms | Ims]


class Screen:
    """What the kernels need to decide any family of one size in floats.

    Attributes:
        kernel: Decides rows, given `settings`; None if each row needs rationals.
        short_kernel: The same for many short rows, if the method has one.
        cap: The largest float that can be rejected.
        scale: What α is divided by, if that is the same in every row.
    """

    def __init__(self, procedure: Procedure, alpha: Fraction, grid: int, tuning: Tuning) -> None:
        self.procedure, self.alpha, self.grid, self.tuning = procedure, alpha, grid, tuning
        self.method, self.level = procedure.method, float(alpha)
        self.kernel: Callable[..., int] | None = None
        self.short_kernel: Callable[..., None] | None = None
        self.scale: float | None = None
        given, m = procedure.arguments, procedure.m
        kernels = _KERNELS.get(self.method.name)
        if kernels is None or m > tuning.screen_up_to or self.level < _LEAST:
            return
        kappa = 1 - given["epsilon"] if procedure.chooses_kappa else given.get("kappa", ONE)
        self.cap = last_at_most(kappa, grid)
        self.kernel, self.settings = kernels.rows, kernels.settings(self)
        has_a_fixed_cap = self.method.chooses_kappa and not procedure.chooses_kappa
        self.short_kernel = None if has_a_fixed_cap else kernels.short
        # About m^(3/4) buckets balance the work on them against that on the values left to sort.
        self.edges = equal_edges(
            min(tuning.bucket_bits, (3 * m.bit_length() + 2) // 4 + tuning.finer)
        )

    def _ms(self) -> Ms:
        given = self.procedure.arguments
        last_lambda = last_below(1 - given["epsilon"], self.grid)
        floor, constant = float(given["floor"]), float(given["constant"])
        return Ms(self.level, floor, constant, last_lambda, self.grid)

    def _ims(self) -> Ims:
        given, grid = self.procedure.arguments, self.grid
        kappa = given.get("kappa", ZERO)
        return Ims(
            alpha=self.level,
            floor=float(given["floor"]),
            constant=float(given["constant"]),
            cap=self.cap,
            epsilon=float(given["epsilon"]),
            kappa_low=last_at_most(kappa, grid),
            kappa_high=_first_from(kappa, grid),
            chooses_kappa=self.procedure.chooses_kappa,
            grid=grid,
            length=Length.of(given["epsilon"], grid),
        )

    def _counted(self) -> Counted:
        given, m, grid = self.procedure.arguments, self.procedure.m, self.grid
        base, weight, low, high = ZERO, ZERO, 0.0, 0.0
        if self.method.two_stage:
            weight = 1 + self.alpha
        elif "lam" in given:
            closed, mu = given.get("conformal", True), given.get("mu", ONE)
            low = (last_below if closed else last_at_most)(given["lam"], grid)
            high = last_at_most(mu, grid)
            base = weight = self._weight = Fraction(1) / (mu - given["lam"])
        else:
            scale = enclosure(m)[1] if self.method.harmonic else given.get("pi0", ONE)
            base, self.scale = m * scale, float(scale)
        two_stages = self.method.two_stage
        return Counted(self.level, self.cap, float(base), float(weight), low, high, two_stages)

    def estimate(self, rejections: int, inside: int, a: float, b: float) -> tuple[float, float]:
        """π̂0 and the scale, each the float nearest to its exact value, from what a kernel found.

        Python divides whole numbers with one rounding, and far more quickly than it does Fractions.
        """
        m, given = self.procedure.m, self.procedure.arguments
        if self.scale is not None:
            return 1.0 if self.method.harmonic else self.scale, self.scale
        if self.method.two_stage:
            top, bottom = self.alpha.as_integer_ratio()
            return inside / m, (bottom + top) * (inside or m) / (bottom * m)
        if "lam" in given:
            pi0 = (1 + inside) * self._weight.numerator / (m * self._weight.denominator)
            return pi0, pi0
        top, bottom = given["constant"].as_integer_ratio()
        top, bottom = top * inside, bottom * m  # The estimate is top/bottom over the length.
        b_top, b_bottom = ratio_of(b, self.grid)
        if a == FROM_KAPPA_HAT:  # Either its length is ε, or it spends the whole budget αk/m.
            e_top, e_bottom = given["epsilon"].as_integer_ratio()
            a_top, a_bottom = self.alpha.as_integer_ratio()
            spent = (a_top * rejections * bottom + top * a_bottom * m) * b_bottom
            pi0 = min(top * e_bottom / (bottom * e_top), spent / (a_bottom * m * bottom * b_top))
        else:
            a_top, a_bottom = ratio_of(a, self.grid)
            pi0 = top * a_bottom * b_bottom / (bottom * (b_top * a_bottom - a_top * b_bottom))
        assert not isinstance(self.settings, Counted)
        pi0 = max(self.settings.floor, pi0)
        return pi0, pi0

    def rough_pi0(self, rejections: int, inside: int, a: float, b: float) -> float:
        """π̂0 but for its floor and last bits, which take MS nearly as long as a small decision."""
        if type(self.settings) is Ms:
            return self.settings.constant * inside / (self.procedure.m * (b - a))
        return self.estimate(rejections, inside, a, b)[0]

    def estimates(self, found: Floats) -> Floats:
        """`estimate` for many short rows at once; NaN for a row that must be taken alone."""
        m, given = self.procedure.m, self.procedure.arguments
        if isinstance(self.settings, Counted):
            possible = [self.estimate(0, inside, 0.0, 0.0) for inside in range(m + 1)]
            last_if_unsure = np.array([*possible, (np.nan, np.nan)])
            return last_if_unsure[found[:, INSIDE].astype(np.intp)]
        pi0 = np.empty(len(found))
        point, rejection = two_floats(given["constant"] / m), two_floats(self.alpha / m)
        rest = point, rejection, two_floats(given["epsilon"]), self.grid
        self.tuning.spread(
            lambda _, i, j: nearest_estimates(found[i:j], pi0[i:j], *rest),
            len(found),
            m,
        )
        return np.repeat(np.maximum(self.settings.floor, pi0)[:, None], 2, axis=1)


_COUNTED = _Kernels(counted_rows, counted_short, Screen._counted)
_KERNELS = {
    **dict.fromkeys(["bh", "by", "bky", "oracle", "storey", "interval-storey"], _COUNTED),
    "ms": _Kernels(ms_rows, ms_short, Screen._ms),
    "ims": _Kernels(ims_rows, ims_short, Screen._ims),
}
"""A method that is not listed here is decided in rationals, by its function in `procedures`."""


def _first_from(t: Fraction, grid: int) -> float:
    """The first float that means at least `t`."""
    if grid:
        return -(-t.numerator * grid // t.denominator) / grid
    return float(np.nextafter(last_below(t), 1.0)) if t else 0.0

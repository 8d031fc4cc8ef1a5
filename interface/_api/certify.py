"""Prove or refute a user's estimate of π0, and run the procedure that is safe with it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey._api.conformal import ConformalPValues, labels_of
from minstorey._api.result import Result
from minstorey._input import doubts
from minstorey._input.assumptions import AssumptionWarning, guarantee
from minstorey._input.pvalues import read_pvalues
from minstorey._input.request import read_request
from minstorey._run import certify_words
from minstorey._run.progress import reporter
from minstorey.fast.numbers import Number, to_count, to_fraction
from minstorey.proofs_checks._certifying.findings import Findings, examine
from minstorey.proofs_checks._subject.loading import function_of
from minstorey.reference.display import number_text
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS, Procedure

_MOST_M = 10**6
_CERTIFIED = replace(
    METHODS["oracle"], needs=METHODS["ms"].needs, source="Gao and Roquain, Theorem 3.1 (i)"
)


@dataclass(frozen=True, repr=False)
class Certificate(Findings):
    """What `certify` found. Print it to read it.

    Attributes:
        name: The function's name, which the experiments' runner uses in its tables.
    """

    name: str = "estimate"

    @property
    def reason(self) -> str:
        """Why the verdict is what it is, and what to do next."""
        return certify_words.reason(self)

    @property
    def guarantee(self) -> str:
        """One sentence: what `fdr` controls, under which assumptions."""
        return "No guarantee: there is no factor." if self.factor is None else self._promise(None)

    def _promise(self, alpha: Fraction | None) -> str:
        assert self.factor is not None
        procedure = Procedure(_CERTIFIED, self.m, self.n, {}, self.factor)
        return guarantee(procedure, alpha, provisos=tuple(certify_words.conditions(self)))

    def pi0(self, p: NDArray[np.float64]) -> Fraction:
        """max(floor, factor · estimate), for an array of m valid p-values."""
        if self.factor is None:
            raise InputError(f"{self.name} has no safe procedure. {self.reason}")
        if p.shape != (self.m,):
            raise InputError(
                f"there are {p.size:,} p-values, but the factor holds for m = {self.m:,} alone; "
                f"certify the estimate at m = {p.size:,}"
            )
        with np.errstate(all="ignore"):
            return max(self.floor, self.factor.value * self.estimate.exact(np.sort(p)))

    def fdr(self, p: Any, alpha: Number = 0.05) -> Result:
        """Run BH with max(floor, factor · estimate) on one family of m p-values.

        Raises:
            InputError: For bad input, another m or n, or if there is no factor.
        """
        if isinstance(p, ConformalPValues) and p.n not in (None, self.n):
            raise InputError(
                f"p comes from {p.n:,} calibration scores, but the factor holds for "
                f"{f'n = {self.n:,}' if self.n else 'independent p-values'} alone; certify the "
                f"estimate with n = {p.n}"
            )
        request = read_request("bh", alpha, self.n, {})
        data = read_pvalues(p, self.n, None, False, None, None)
        values = data.blocks[0].rows[0]
        pi0 = self.pi0(np.round(values * data.grid) / data.grid if data.grid else values)
        settled = Procedure(_CERTIFIED, self.m, self.n, {"pi0": pi0}, self.factor)
        concerns = doubts.cut_short(data) + doubts.zeros_on_a_grid(data)
        for concern in concerns:
            warnings.warn(str(concern.text), AssumptionWarning, stacklevel=2)
        engine = "fast" if data.rationals is None else "reference"
        request = replace(request, method=_CERTIFIED, settled=settled)
        result = _SafeResult(request, data, engine, concerns)
        result.method, result.certificate, result._origin = self.name, self, labels_of(p)
        return result

    def __str__(self) -> str:
        rows = [*certify_words.rows(self), ("with the factor", self.guarantee)]
        return "\n".join(f"{label:<17}{value}" for label, value in rows)

    def __repr__(self) -> str:
        factor = self.factor and float(self.factor.value)
        return f"Certificate({self.name}, m={self.m}, verdict={self.verdict!r}, factor={factor})"


class _SafeResult(Result):
    certificate: Certificate

    def _guarantee(self, procedure: Procedure) -> str:
        return self.certificate._promise(self._request.alpha)


def certify(
    estimate: str | Callable[[Any], Any],
    m: int,
    n: int | None = None,
    floor: Number = 0,
    *,
    seconds: float = 55,
) -> Certificate:
    """Whether BH with max(floor, estimate) controls the FDR, and the least factor that makes it.

    Args:
        estimate: A function from m p-values to an estimate of π0, or "file.py:function". It may
            be written for an array of floats, or for a list of `Fraction`s.
        m: The number of p-values. The findings hold for this m alone.
        n: The number of calibration scores, if the p-values are conformal.
        floor: The least value that the procedure takes for π0, from 0 to 1.
        seconds: Sampling stops after about this long. The bounds are then wider, but still hold.

    Raises:
        InputError: For bad input, or an estimate that raises or returns no number.

    Examples:
        >>> from fractions import Fraction
        >>> def storey(p):
        ...     return Fraction(2 * (1 + sum(2 * x >= 1 for x in p)), len(p))
        >>> report = minstorey.certify(storey, m=4, n=3)
        >>> report.verdict, report.factor.value
        ('controls', Fraction(6, 7))
    """
    return certified(estimate, m, n, floor, seconds, log=False)


def certified(
    estimate: object, m: int, n: int | None, floor: Number, seconds: float, log: bool
) -> Certificate:
    """`certify`, with progress in a log too if `log`."""
    m, n = to_count("m", m, most=_MOST_M), None if n is None else to_count("n", n)
    least, time = to_fraction("floor", floor), to_fraction("seconds", seconds)
    if not 0 <= least <= 1:
        raise InputError(f"floor = {number_text(least)} must lie from 0 to 1; 1/2 is usual")
    if time <= 0:
        raise InputError(f"seconds = {number_text(time)} must be positive")
    function = function_of(estimate, "estimate")
    with reporter(log) as progress:
        found = examine(function, m, n, least, float(time), progress)
    values = {field.name: getattr(found, field.name) for field in fields(Findings)}
    return Certificate(**values, name=getattr(function, "__name__", "estimate"))

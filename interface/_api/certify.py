"""Prove or refute a user's estimate of π0, and run the procedure that is safe with it."""

from contextlib import closing
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey._api.conformal import ConformalPValues, labels_of
from minstorey._api.result import Result
from minstorey._input import doubts
from minstorey._input.assumptions import guarantee
from minstorey._input.pvalues import omits_missing, read_pvalues
from minstorey._input.request import read_request
from minstorey._input.user_code import TIMEOUT, blamed
from minstorey._run import certify_words
from minstorey._run.certifying import SECONDS, Setting, findings_on, read_setting, the_estimate
from minstorey.fast.numbers import Number
from minstorey.proofs_checks._certifying.findings import Findings
from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._subject.opening import Given, opened
from minstorey.reference.display import number_text
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS, Method, Procedure
from minstorey.reference.types import ONE, Constant

_AS_IT_IS = Constant("k", ONE, "exact", "its enumerated worst case is within alpha", True)


@dataclass(frozen=True, repr=False)
class Certificate(Findings):
    """What `certify` found. Print it to read it.

    Attributes:
        name: The function's name, which the experiments' runner uses in its tables.
    """

    name: str = "estimate"

    @classmethod
    def of(cls, found: Findings) -> "Certificate":
        values = {field.name: getattr(found, field.name) for field in fields(Findings)}
        return cls(**values, name=found.estimate.subject.code.title)

    @property
    def reason(self) -> str:
        """Why the verdict is what it is, and what to do next."""
        return certify_words.reason(self)

    @property
    def guarantee(self) -> str:
        """One sentence: what `fdr` controls, under which assumptions."""
        if self._multiplier is None:
            return "No guarantee: there is no factor."
        return self._promise(self.estimate.alpha)

    @property
    def _multiplier(self) -> Constant | None:
        return self.factor or (_AS_IT_IS if self.verdict == "controls" else None)

    @property
    def _method(self) -> Method:
        """The entry that words the guarantee. It is BH at a given π0."""
        uniform = bool(self.ignores_small) or self.factor is None
        source = f"Gao and Roquain, Theorem 3.1 ({'ii' if self.ignores_small else 'i'})"
        return replace(
            METHODS["oracle"],
            needs=METHODS["ims" if uniform else "ms"].needs,
            needs_uniform=uniform,
            dependence="none",
            source=source if self.factor else "an enumeration at this m and n",
        )

    def _promise(self, alpha: Fraction | None) -> str:
        procedure = Procedure(self._method, self.m, self.n, {}, self._multiplier)
        level = alpha or (None if self.factor else self.alpha)
        return guarantee(procedure, level, provisos=tuple(certify_words.conditions(self)))

    def pi0(self, p: NDArray[np.float64]) -> Fraction:
        """max(floor, factor · estimate), for an array of m valid p-values."""
        if self._multiplier is None:
            raise InputError(f"{self.name} has no safe procedure. {self.reason}")
        p = np.asarray(p, float)
        if p.shape != (self.m,):
            raise InputError(
                f"there are {p.size:,} p-values, but the factor holds for m = {self.m:,} alone; "
                f"certify the estimate at m = {p.size:,}"
            )
        with blamed(self.name):
            value = self.estimate(np.sort(p))
        value = value if isinstance(value, Fraction) else exact(value)
        return max(self.floor, self._multiplier.value * value)

    def fdr(self, p: Any, alpha: Number = 0.05, *, nan_policy: str = "raise") -> Result:
        """Run BH with max(floor, factor · estimate), capped at `kappa`, on m p-values.

        With `nan_policy="omit"`, m is the number of those that are not missing.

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
        self._check_level(request.alpha)
        data = read_pvalues(p, self.n, None, omits_missing(nan_policy), None, None)
        values = data.blocks[0].rows[0]
        pi0 = self.pi0(np.round(values * data.grid) / data.grid if data.grid else values)
        given = {"pi0": pi0} | ({"kappa": self.kappa} if self.kappa < 1 else {})
        settled = Procedure(self._method, self.m, self.n, given, self._multiplier)
        concerns = doubts.cut_short(data) + doubts.zeros_on_a_grid(data)
        engine = "fast" if data.rationals is None else "reference"
        request = replace(request, method=self._method, settled=settled)
        result = _SafeResult(request, data, engine, concerns)
        result.method, result.certificate, result._origin = self.name, self, labels_of(p)
        result._warn()
        return result

    def _check_level(self, alpha: Fraction) -> None:
        only = self.estimate.alpha if self.factor else self.alpha
        if only not in (None, alpha):
            raise InputError(
                f"alpha = {number_text(alpha)}, but {self.name} was certified at {only} alone; "
                f"certify it with alpha = {number_text(alpha)}"
            )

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
    estimate: Given,
    m: int,
    n: int | None = None,
    floor: Number = 0,
    *,
    seconds: float = SECONDS,
    kappa: Number | None = None,
    alpha: Number | None = None,
    timeout: float = TIMEOUT,
) -> Certificate:
    """How far the FDR of BH with max(floor, estimate) can go, and the factor that keeps it in α.

    Args:
        estimate: A function from m p-values to an estimate of π0; "file.py:function"; or the words
            of a command. A function may take an array of floats, or a list of `Fraction`s.
        m: The number of p-values. The findings hold for this m alone.
        n: The number of calibration scores, if the p-values are conformal.
        floor: The least value that the procedure takes for π0, from 0 to 1.
        seconds: An emergency stop, which the report names. The work is counted in calls.
        kappa: A cap on BH's threshold, for an estimate that ignores the p-values up to it. The
            nulls must then be exactly uniform, or the scores untied.
        alpha: Judge it at this level alone. An estimate that takes `alpha` always is: by default
            at its own default, or 0.05.
        timeout: Seconds allowed for one call, and at most `seconds`.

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
    setting = read_setting(m, n, floor, kappa, alpha, seconds)
    return certified(estimate, setting, timeout, log=False)


def certified(estimate: Given, setting: Setting, timeout: float, log: bool) -> Certificate:
    """`certify`, with progress in a log too if `log`."""
    limit = min(timeout, max(1.0, setting.seconds))
    with closing(opened(estimate, "estimate", limit)) as code, blamed(code.name):
        return Certificate.of(findings_on(the_estimate(code, setting), setting, log))

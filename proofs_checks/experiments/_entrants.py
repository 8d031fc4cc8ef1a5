"""A user's estimate or procedure, as the runner runs it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._certifying.findings import Findings
from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._measuring.deciding import rejections, step_up
from minstorey.proofs_checks._measuring.measurement import Bools
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.reference.errors import InputError

_Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Estimated:
    """BH with max(floor, factor · estimate), under the cap that it was certified with."""

    findings: Findings
    factor: Fraction
    guaranteed: bool = True

    def check(self, name: str, m: int, n: int | None, alpha: Fraction) -> None:
        found = self.findings
        if (found.m, found.n) != (m, n):
            raise InputError(
                f"{name} was certified for m = {found.m} and n = {found.n}, but the source has "
                f"m = {m} and n = {n}; certify it again at that size"
            )
        if found.estimate.alpha not in (None, alpha):
            raise InputError(
                f"{name} was certified at alpha = {found.alpha} alone, and not at {alpha}; certify "
                "it again at that level"
            )

    def decided(self, block: _Floats, grid: int, alpha: Fraction) -> tuple[_Floats, Bools]:
        """The estimate of each row, and its rejections."""
        found = self.findings
        values = found.estimate.many(np.sort(block) if found.ignores_order else block)
        exactly = (x if isinstance(x, Fraction) else exact(x) for x in values)
        pi0 = [max(found.floor, self.factor * x) for x in exactly]
        return np.array(pi0, float), step_up(block, pi0, alpha, found.kappa, grid)


@dataclass(frozen=True, eq=False)
class Simulated:
    """A procedure, of which nothing is known but what it rejects."""

    subject: Subject

    def check(self, name: str, m: int, n: int | None, alpha: Fraction) -> None:
        """It may be run at any size and level."""

    def decided(self, block: _Floats, grid: int, alpha: Fraction) -> tuple[_Floats, Bools]:
        """NaN for each row's estimate, and its rejections. It gets the nulls in no fixed place."""
        subject = self.subject.called_as(replace(self.subject.call, long_decimals=True))
        request: dict[str, Any] = {"method": "any", "returns": subject.reading.kind}
        request["alpha"] = float(alpha)
        if grid and (subject.signature is None or subject.call.names("n")):
            request["n"] = grid - 1
        order = np.random.default_rng(block[0, :4].view(np.uint64)).random(block.shape).argsort()
        shuffled = np.take_along_axis(block, order, 1)
        batch = subject.many(request, {"p": shuffled})
        if batch.failures:
            raise InputError(
                f"{subject.name} {batch.reason}, in {batch.failures} of {len(block)} simulated "
                "runs; it must answer for any p-values from 0 to 1"
            )
        rejected = rejections(subject.reading.asks, batch.answers, shuffled, float(alpha))
        return np.full(len(block), np.nan), np.take_along_axis(rejected, order.argsort(), 1)

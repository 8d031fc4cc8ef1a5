"""The right answers behind audits, test vectors and strategies. None comes from the fast engine.

Small inputs go to the reference itself. Larger ones go to the steps of the exact check, which the
tests hold to the reference.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache

from minstorey.proofs_checks._exact.check import conformal, procedures
from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._exact.check.steps import IntegerFamily
from minstorey.reference import procedures as reference
from minstorey.reference.conformal import conformal_pvalues as reference_pvalues
from minstorey.reference.methods import Procedure
from minstorey.reference.types import Decision

REFERENCE_UP_TO = 60
_SCORES_UP_TO = 200
_RECURRING = range(10_000, 70_001)  # Every audit asks the same nine questions of these sizes.


def _read(p: tuple[float, ...], grid: int) -> IntegerFamily:
    return IntegerFamily.read(p, grid, len(p))


_read_again = lru_cache(maxsize=9)(_read)


class Oracle:
    """For one family. A float means its shortest decimal, or the nearest multiple of 1/`grid`."""

    def __init__(self, p: Sequence[float], grid: int) -> None:
        self._p, self._grid, self._small = p, grid, len(p) <= REFERENCE_UP_TO

    @cached_property
    def fractions(self) -> list[Fraction]:
        return [exact(x, self._grid) for x in self._p]

    @cached_property
    def _integers(self) -> IntegerFamily:
        read = _read_again if len(self._p) in _RECURRING else _read
        return read(tuple(map(float, self._p)), self._grid)

    def decide(self, alpha: Fraction, procedure: Procedure) -> Decision:
        if self._small:
            return reference.decide(self.fractions, alpha, procedure)
        return procedures.decide(self._integers, alpha, procedure)

    def rejected(self, decision: Decision) -> list[bool]:
        if self._small:
            return reference.rejected(self.fractions, decision)
        return self._integers.rejected(decision.separator)

    def adjusted(self, decision: Decision, procedure: Procedure) -> list[float]:
        """The floats nearest to the adjusted p-values."""
        if self._small:
            return list(map(float, reference.adjusted(self.fractions, decision, procedure)))
        scales = procedures.scales(self._integers, decision, procedure)
        return procedures.adjusted(self._integers, decision, scales)


def conformal_pvalues(calibration: Sequence[float], test: Sequence[float]) -> list[float]:
    """The floats nearest to the conformal p-values."""
    if len(calibration) + len(test) > _SCORES_UP_TO:
        return [rank / (len(calibration) + 1) for rank in conformal.ranks(calibration, test)]
    place = {score: i for i, score in enumerate(sorted({*calibration, *test}))}
    known, unknown = ([place[score] for score in each] for each in (calibration, test))
    return list(map(float, reference_pvalues(known, unknown)))

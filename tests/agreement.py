"""The comparison of every path of the fast engine with the reference."""

import math
from fractions import Fraction as F

import numpy as np

from minstorey.fast import procedures
from minstorey.fast._kernels.compile import compiling
from minstorey.fast._rows import Rows
from minstorey.fast._screen import Screen
from minstorey.fast.family import Family
from minstorey.fast.meaning import exact
from minstorey.fast.tuning import DEFAULT
from minstorey.reference import procedures as reference


class Expected:
    """The reference's answers to a case, at its own level or at an exact one."""

    def __init__(self, case, alpha=None):
        self.case, self.alpha = case, exact(case.alpha) if alpha is None else alpha
        self.decision = reference.decide(case.fractions, self.alpha, case.procedure)
        self.rejected = reference.rejected(case.fractions, self.decision)
        self.levels = reference.adjusted(case.fractions, self.decision, case.procedure)

    def family(self, tuning):
        return Family(np.array(self.case.p), self.case.grid, tuning)

    def rows(self, tuning):
        screen = Screen(self.case.procedure, self.alpha, self.case.grid, tuning)
        return Rows(np.array([self.case.p]), screen)

    def check_decision(self, tuning):
        family = self.family(tuning)
        got = procedures.decide(family, self.alpha, self.case.procedure)
        for name in ("n_rejected", "pi0", "threshold", "kappa"):
            assert getattr(got, name) == getattr(self.decision, name), name
        assert procedures.rejected(family, got).tolist() == self.rejected

    def check_levels(self, tuning):
        return self._near(
            procedures.adjusted(self.family(tuning), self.decision, self.case.procedure)
        )

    def check_rows(self, tuning):
        rows = self.rows(tuning)
        assert rows.rejected.tolist() == [self.rejected]
        assert rows.pi0().tolist() == [float(self.decision.pi0)]

    def check_row_levels(self, tuning):
        return self._near(self.rows(tuning).adjusted()[0])

    def _near(self, adjusted):
        assert (adjusted <= float(self.alpha)).tolist() == self.rejected
        for value, level in zip(adjusted.tolist(), self.levels, strict=True):
            assert abs(F(value) - level) <= 8 * F(math.ulp(value))
        return adjusted.tolist()

    def check(self, tuning):
        self.check_decision(tuning)
        self.check_rows(tuning)
        assert self.check_levels(tuning) == self.check_row_levels(tuning)


def check(case, *tunings):
    expected = Expected(case)
    for tuning in (DEFAULT, *tunings):
        expected.check(tuning)
    with compiling("never"):
        expected.check_decision(DEFAULT)
        in_numpy = expected.check_levels(DEFAULT)
    assert in_numpy == expected.check_levels(DEFAULT)

"""The comparison of every path of the fast engine with the reference."""

import math
from fractions import Fraction as F

import numpy as np

from minstorey.fast import procedures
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

    def check(self, tuning):
        case, expected = self.case, self.decision
        family = Family(np.array(case.p), case.grid, tuning)
        got = procedures.decide(family, self.alpha, case.procedure)
        for name in ("n_rejected", "pi0", "threshold", "kappa"):
            assert getattr(got, name) == getattr(expected, name), name
        assert procedures.rejected(family, got).tolist() == self.rejected
        adjusted = procedures.adjusted(family, got, case.procedure)
        assert (adjusted <= float(self.alpha)).tolist() == self.rejected
        for value, level in zip(adjusted.tolist(), self.levels, strict=True):
            assert abs(F(value) - level) <= 8 * F(math.ulp(value))
        rows = Rows(np.array([case.p]), Screen(case.procedure, self.alpha, case.grid, tuning))
        assert rows.rejected.tolist() == [self.rejected]
        assert rows.pi0().tolist() == [float(expected.pi0)]
        assert rows.adjusted().tolist() == [adjusted.tolist()]


def check(case, *tunings):
    expected = Expected(case)
    for tuning in (DEFAULT, *tunings):
        expected.check(tuning)

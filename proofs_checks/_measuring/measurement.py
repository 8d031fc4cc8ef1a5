"""The FDR and the power of one procedure, at one level and under one law."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._measuring.betting import Tally

Bools = NDArray[np.bool_]


class Counts(NamedTuple):
    """For each family: its false rejections, all its rejections, and its alternatives."""

    false: NDArray[np.int64]
    every: NDArray[np.int64]
    alternatives: NDArray[np.int64]

    @classmethod
    def of(cls, rejected: Bools, null: Bools) -> "Counts":
        """A family lies along the last axis."""
        return cls((rejected & null).sum(axis=-1), rejected.sum(axis=-1), (~null).sum(axis=-1))

    @property
    def false_shares(self) -> NDArray[np.float64]:
        return np.asarray(self.false / np.maximum(1, self.every))

    @property
    def found_shares(self) -> NDArray[np.float64]:
        return np.asarray((self.every - self.false) / np.maximum(1, self.alternatives))


class Measurement:
    """The mean of `fdr` is the FDR, and that of `found` the share of alternatives rejected."""

    def __init__(self) -> None:
        self.fdr, self.found = Tally(), Tally()

    def add(self, rejected: Bools, null: Bools) -> None:
        """Count some families, which are rows."""
        counts = Counts.of(rejected, null)
        self.fdr.add(counts.false_shares)
        self.found.add(counts.found_shares)

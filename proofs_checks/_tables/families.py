"""P-values in order within their families, so that all families are adjusted at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._tables.printed import Floats
from minstorey.proofs_checks.audit._model.steps import minimum_from_the_right

Labels = NDArray[np.intp]


class Ranked:
    """Rows sorted by family, and then by p-value. `labels` numbers the families from 0.

    Attributes:
        order: The row of the table at each place.
        sizes: The number of rows in each family; `starts` has its first place.
    """

    def __init__(self, p: Floats, labels: Labels) -> None:
        self.sizes = np.bincount(labels)
        self.order = np.argsort(p)
        if self.sizes.size > 1:
            short_labels = labels.astype(np.min_scalar_type(self.sizes.size))  # This sorts faster.
            self.order = self.order[np.argsort(short_labels[self.order], kind="stable")]
        self.p, self.family = p[self.order].clip(max=1), labels[self.order]
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.rank = np.arange(1, p.size + 1) - self.starts[self.family]

    def minimum_onwards(self, x: Floats) -> Floats:
        """At each place, the least x from there to the end of its family."""
        return minimum_from_the_right(self._keyed(x)).imag

    def maximum_so_far(self, x: Floats) -> Floats:
        """At each place, the greatest x from the start of its family up to there."""
        return np.maximum.accumulate(self._keyed(x)).imag

    def _keyed(self, x: Floats) -> NDArray[np.complex128]:
        """Complex numbers that order by family, and then by x.

        numpy compares the real part first, so a running minimum starts afresh in each family.
        """
        keyed = self.family.astype(np.complex128)
        keyed.imag = x
        return keyed

    def reduce(self, how: np.ufunc, x: NDArray[Any]) -> NDArray[Any]:
        """One number for each family, such as its greatest x."""
        return np.asarray(how.reduceat(x, self.starts))

    def in_row_order(self, x: Floats) -> Floats:
        result = np.empty_like(x)
        result[self.order] = x
        return result


def renumbered(labels: NDArray[Any]) -> Labels:
    """Labels as 0, 1, 2, ..., with none unused."""
    return np.unique(labels, return_inverse=True)[1]

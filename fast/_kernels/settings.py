"""What the kernels for rows are told about a procedure, in floats.

`cap` is always the largest float that can be rejected. `grid` is n + 1 for conformal p-values, and
otherwise 0.
"""

from typing import NamedTuple

from minstorey.fast._kernels.compare import Length


class Counted(NamedTuple):
    """A method with mπ̂0 = base + weight·N, where N counts the p-values in (low, high].

    With `two_stages`, N is instead the number that a first stage does not reject, as in BKY.
    """

    alpha: float
    cap: float
    base: float
    weight: float
    low: float
    high: float
    two_stages: bool


class Ms(NamedTuple):
    """MS. `last_lambda` is the largest float that stands for less than 1 − ε."""

    alpha: float
    floor: float
    constant: float
    last_lambda: float
    grid: int


class Ims(NamedTuple):
    """IMS. `kappa_low` and `kappa_high` are the floats on either side of a fixed κ, and 0 for κ̂."""

    alpha: float
    floor: float
    constant: float
    cap: float
    epsilon: float
    kappa_low: float
    kappa_high: float
    chooses_kappa: bool
    grid: int
    length: Length  # ε for intervals between p-values, which on a grid is rounded up.

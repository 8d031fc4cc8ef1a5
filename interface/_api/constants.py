"""The normalising constants, for callers."""

from minstorey._run.progress import workers
from minstorey.fast.constants import lookup
from minstorey.fast.numbers import Number, to_count, to_fraction
from minstorey.reference.parameters import check_proportion
from minstorey.reference.types import Constant


def constant(
    name: str,
    s: int,
    epsilon: Number,
    n: int | None = None,
    exact: bool | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Constant:
    """The constant c(s, ε) or d(s, ε) of Gao and Roquain, Section 4.3, or a bound just above it.

    Args:
        name: "c", "d", or "c-printed": the paper's c, which is too small to control the FDR.
        s: The number of null p-values.
        epsilon: The least length of an interval, strictly between 0 and 1.
        n: The number of calibration scores, for conformal p-values.
        exact: True for the exact value, or an immediate refusal if that is out of reach; False
            for an upper bound; None for the exact value where it takes about a second or less.
        jobs: Threads for a simulation. The value does not depend on it.
        scheduler: The address of a Dask scheduler to simulate on.

    Examples:
        >>> minstorey.constant("c", s=5, epsilon="1/5", n=4, exact=True).value
        Fraction(1207, 504)
    """
    length = check_proportion("epsilon", to_fraction("epsilon", epsilon))
    size = None if n is None else to_count("n", n)
    with workers(jobs, scheduler) as pool:
        return lookup.constant(name, to_count("s", s), length, size, exact, pool)


def factor(
    name: str,
    m: int,
    epsilon: Number,
    floor: Number = "1/2",
    n: int | None = None,
    exact: bool | None = None,
    *,
    sharp: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Constant:
    """C or D: the maximum of the constant `name` over floor·m ≤ s ≤ m, or a bound just above it.

    `ms` and `ims` call this when they are not given a constant. The other arguments are those of
    `constant`.

    With `sharp`, it is the least factor that the proof allows with this floor, which goes beyond
    the paper. For conformal p-values a still smaller one may be safe.
    That is never larger, and is what `constant="sharp"` uses.

    Examples:
        >>> k = minstorey.factor("c", m=2, epsilon=0.5)
        >>> k.value, k.kind
        (Fraction(2, 1), 'exact')
    """
    length = check_proportion("epsilon", to_fraction("epsilon", epsilon))
    least = check_proportion("floor", to_fraction("floor", floor))
    size = None if n is None else to_count("n", n)
    with workers(jobs, scheduler) as pool:
        compute = lookup.sharp_factor if sharp else lookup.factor
        return compute(name, to_count("m", m), length, least, size, exact, pool)

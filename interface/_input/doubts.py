"""Signs that the values are not a family for which the guarantee holds. All are heuristics."""

from collections.abc import Iterable
from math import lgamma, log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from minstorey._input.pvalues import CheckedInput
from minstorey._input.request import Request
from minstorey._input.vocabulary import Kind, kind_of
from minstorey._pvalues.cut_off import looks_cut_off
from minstorey.fast._kernels.repeats import repeats
from minstorey.fast.family import least_maximum, read_only
from minstorey.reference.display import number_text

_Floats = NDArray[np.float64]

_SAMPLE = 20_000
_LARGEST_GRID = 10_000
_LEAST_FOR_ZEROS = 20
ALL_TESTS = "these are all the tests made, which is in doubt"
NOT_THE_SMALLEST = "which is in doubt: the file shows otherwise"


class NoGuarantee(str):
    """The text of a note after which the guarantee does not hold. It is printed as a warning."""


class Doubt(NamedTuple):
    """A warning, and the condition that it adds to the guarantee, if any."""

    text: str
    proviso: str = ""


def small_constant(request: Request) -> list[Doubt]:
    """A warning if the caller's constant is below 1. The theorems need C ≥ c, and c ≥ 1."""
    constant = dict(request.given).get("constant", 1)
    if constant >= 1:
        return []
    text = (
        f"constant = {number_text(constant)} is below 1, so there is no guarantee: the FDR can be "
        "far above alpha. Leave the constant out to have it computed"
    )
    return [Doubt(NoGuarantee(text))]


def cut_short(data: CheckedInput) -> list[Doubt]:
    """A warning if a family has no large p-value."""
    for block in data.blocks:
        rows, m = block.rows, block.rows.shape[1]
        if m < 10 or (len(rows) == 1 and _shows_a_large_one(rows[0])):
            continue
        if looks_cut_off(largest := least_maximum(rows), m):
            text = (
                f"none of {m:,} p-values{' in one family' if data.outer_shape else ''} is above "
                f"{largest:.3g}. If they were picked from more tests, there is no guarantee: give "
                "the number of all tests as n_tests (--tests)"
            )
            return [Doubt(NoGuarantee(text), ALL_TESTS)]
    return []


def _shows_a_large_one(p: _Floats) -> bool:
    """Whether one of a dozen values is above 1/2, which usually saves a pass over all."""
    return p.item(-1) > 0.5 or p.item(0) > 0.5 or max(p[:: p.size // 10].tolist()) > 0.5


def symmetric(data: CheckedInput) -> list[Doubt]:
    """A warning if p is a symmetric matrix, which has each pair of a comparison twice."""
    if len(data.shape) != 2 or not 1 < data.shape[0] == data.shape[1] or data.labels is not None:
        return []
    square = data.each_value([block.rows for block in data.blocks], np.nan)
    if not all(
        np.allclose(square[:stop], square.T[:stop], 1e-6, 1e-300, equal_nan=True)
        for stop in (1, None)
    ):
        return []
    if data.axis is not None and not np.any(np.diagonal(square) < 1e-12):
        return []
    text = (
        "p is a symmetric matrix. If it compares all pairs, each test is counted twice and the "
        "diagonal is no test, so there is no guarantee: pass p[np.triu_indices(len(p), 1)]"
    )
    return [
        Doubt(
            NoGuarantee(text), "each entry is a test of its own, which is in doubt: p is symmetric"
        )
    ]


def not_uniform(method: str, width: float, p: _Floats) -> list[Doubt]:
    """Signs, in an even sample, that the null p-values are not uniform at the scale `width`."""
    stride, found = 1 + p.size // _SAMPLE, []

    # The chance that two values coincide estimates the spacing of the values possible.
    size, pairs, _ = repeats(read_only(p), stride, 0.01)
    if pairs >= 5 and pairs > 0.02 * width * size * (size - 1) / 2:
        found.append(_needs_ms("the p-values look discrete (many are tied)", method))

    sample = np.ascontiguousarray(p[::stride])
    low = int(np.count_nonzero(sample > 0.2)) - int(np.count_nonzero(sample > 0.5))
    high = int(np.count_nonzero(sample > 0.7))
    if high - low > 3.5 * (high + low) ** 0.5:
        found.append(_needs_ms("the p-values pile up towards 1, as conservative nulls do", method))
    return found


def tied_ranks(method: str, p: _Floats, n: int) -> list[Doubt]:
    """A warning if one conformal rank is more crowded than untied nulls make it once in 1,000.

    Novelties crowd the lowest ranks, which are left aside. On the r others, every multiset of m
    nulls is equally likely, so c or more share a given rank with chance
    C(m − c + r − 1, m − c) / C(m + r − 1, m). Tied nulls also leave a gap below their rank, about
    as wide as their share. A crowd far larger than its gap is one of novelties, which IMS allows.
    """
    stride, lowest = 1 + p.size // _SAMPLE, (n + 1) // 10 + 1
    m, _, most = repeats(read_only(p), stride, lowest / (n + 1))
    r = n + 1 - lowest

    def rare(c: int) -> bool:
        return c >= 2 and (
            lgamma(m - c + r) - lgamma(m - c + 1) - lgamma(m + r) + lgamma(m + 1) < log(1e-3 / r)
        )

    if not rare(most):
        return []
    values, counts = np.unique(p[::stride], return_counts=True)
    gaps = np.diff(values, prepend=0)
    counts[(values <= lowest / (n + 1)) | (counts > 10 + 10 * counts.sum() * gaps)] = 0
    if not rare(int(counts.max())):
        return []
    crowded = f"{round(values[counts.argmax()] * (n + 1))}/{n + 1}"
    return [_needs_ms(f"so many p-values are {crowded} that the scores look tied", method)]


def tied_within(method: str, count: int) -> list[Doubt]:
    """A warning if scores repeat within a sample, since they could then tie across the two."""
    text = (
        f"{count:,} score(s) repeat within the calibration set or the test set, so ties can occur; "
        "unless they are broken with ties='random' (--ties random), the scores look discrete"
    )
    return [_needs_ms(text, method)] if count else []


def _needs_ms(sign: str, method: str) -> Doubt:
    text = f"{sign}, where {method} has no guarantee; ms keeps its guarantee there"
    return Doubt(NoGuarantee(text))


def coarse_grid(data: CheckedInput) -> int | None:
    """The least g for which the values are among 1/g, 2/g, ..., 1, to six decimals."""
    rows = max((block.rows for block in data.blocks), key=np.size, default=np.empty(0))
    sample = rows.reshape(-1)[:: 1 + rows.size // 200]
    distinct = np.unique(sample)
    grid = _least_grid(distinct)
    if grid is None or rows.min(initial=1) == 0:
        return None
    # A few numbers typed with a few digits are on a grid too, and on many to six decimals.
    typed = np.array_equal(distinct.round(4), distinct) and grid > 50
    if sample.size < (20 if typed else 5) or distinct.size < (5 if grid > 200 else 3):
        return None
    return None if typed and grid > 1000 else grid


def _least_grid(distinct: _Floats) -> int | None:
    grids = np.arange(2, _LARGEST_GRID + 1)
    for x in distinct.tolist():
        ranks = np.rint(x * grids)
        grids = grids[(ranks > 0) & (np.abs(x * grids - ranks) <= 5.1e-7 * grids)]
        if not grids.size:
            return None
    return int(grids[0])


def zeros_on_a_grid(data: CheckedInput) -> list[Doubt]:
    """A warning about zeros among multiples of 1/B, as from a permutation test without its +1."""
    for block in data.blocks[-1:]:
        sample = block.rows.ravel()
        if sample.size > _SAMPLE:
            sample = sample[:: 1 + (sample.size >> 16)]
        if sample.size < _LEAST_FOR_ZEROS or sample[sample.argmin()] > 0:
            continue
        positive = np.unique(sample[sample > 0][:200])
        if positive.size >= 5 and (grid := _least_grid(positive)):
            return [invalid_zeros(f"among multiples of 1/{grid:,}", grid)]
    return []


def invalid_zeros(where: str, draws: int | str = "B") -> Doubt:
    text = (
        f"some p-values are exactly 0, {where}. That is no valid p-value, so there is no "
        "guarantee. If they are b/B from B permutations, use (b + 1)/(B + 1), as --permutations "
        f"{draws} does; if they mark tests that were not made, such as masked voxels, leave those "
        "out; if they were rounded, export more digits"
    )
    return Doubt(NoGuarantee(text), "the p-values of 0 are valid, which is in doubt")


def with_adjusted_column(names: Iterable[object], axis: int | None) -> list[Doubt]:
    """A warning if a data frame's columns are pooled, though one is adjusted already."""
    kinds = {str(name): kind_of(str(name)) for name in names}
    adjusted = [name for name, kind in kinds.items() if kind is Kind.ADJUSTED]
    raw = [name for name, kind in kinds.items() if kind in (Kind.USUAL, Kind.LIKELY)]
    if not (adjusted and raw) or axis == 0:
        return []
    text = (
        f"the columns of p were pooled, but {adjusted[0]!r} looks like {raw[0]!r} adjusted. Each "
        f"test is then counted twice, so there is no guarantee: pass p[{raw[0]!r}]"
    )
    return [
        Doubt(
            NoGuarantee(text),
            "each entry is a test of its own, which is in doubt: a column is adjusted",
        )
    ]

"""One pass that buckets the p-values, and a second that fetches the few buckets that matter.

Buckets are equal from 1/B up, logarithmic below that (where real p-values crowd), and the last
holds the value 1 alone.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from minstorey.fast._kernels.compile import Bools, Codes, Floats, Ints, kernel, pays, twin_of
from minstorey.fast._kernels.radix import direction, sort_runs
from minstorey.fast.tuning import Tuning

_BLOCK = 1024
_MAGNITUDE = (1 << 63) - 1  # Every bit but the sign, so that -0.0 counts as 0.


class Points(NamedTuple):
    """Distinct p-values in order, ending with 1. Some may be left out; the counts are of all."""

    x: Floats
    below: Ints
    upto: Ints


class Histogram:
    """Bucket b holds the p-values in [edges[b], edges[b+1]), and cum[b] lie before it."""

    def __init__(self, values: Floats, tuning: Tuning, ones: int = 0) -> None:
        bits = min(tuning.bucket_bits, max(1, (values.size // tuning.per_bucket).bit_length()))
        shift = 52 - min(4, max(0, bits - 11))  # Up to 16 buckets for each power of two.
        self.values, self.tuning = values, tuning
        self.equal = 1 << bits
        self.logarithmic = (1023 - bits) << (52 - shift)
        self.edges = _edges(self.equal, self.logarithmic, shift)
        self.codes = np.empty(values.size, np.uint32)

        def count(_: int, start: int, stop: int) -> Ints:
            counts = np.zeros(self.edges.size, np.int64)  # The extra one is for invalid values.
            part, codes = values[start:stop], self.codes[start:stop]
            _count(part, part.view(np.int64), codes, counts, self.equal, self.logarithmic, shift)
            return counts

        self.counts_by_part = np.array(tuning.spread(count, values.size))
        totals = self.counts_by_part.sum(axis=0)
        self.invalid = int(totals[-1])
        self.counts = totals[:-1]
        self.counts[-1] += ones
        self.cum = np.concatenate(([0], np.cumsum(self.counts)))
        self.derived: dict[object, Any] = {}  # What others have worked out from these counts.

    @staticmethod
    def pays(size: int) -> bool:
        """Whether to bucket this many values. Without machine code, sorting them is quicker."""
        return pays(_count, size)

    def bucket(self, x: Floats | float) -> Ints:
        """The bucket of each `x`; the first or last one for values out of range."""
        return np.searchsorted(self.edges[1:-1], x, side="right")

    def fetch(self, wanted: Bools) -> Points:
        """The values in the wanted buckets. A bucket of ties costs no memory and no sorting."""
        wanted = wanted & (self.counts > 0)
        wanted[-1] = False
        parts = len(self.counts_by_part)
        first = np.full((parts, wanted.size), -1.0)
        repeats = np.zeros((parts, wanted.size), np.int64)

        def collect(part: int, start: int, stop: int) -> list[Floats]:
            found = []
            while start < stop:
                out = np.empty(self.tuning.buffer)
                values, codes = self.values[start:stop], self.codes[start:stop]
                read, size = _collect(values, codes, wanted, first[part], repeats[part], out)
                found.append(out[:size])
                start += read
            return found

        found = self.tuning.spread(collect, self.values.size) if wanted.any() else []
        values = np.concatenate([np.empty(0), *(piece for pieces in found for piece in pieces)])
        del found
        self._sort(values)
        return Points(*_rank(values, self.edges, self.cum, first, repeats))

    def _sort(self, values: Floats) -> None:
        """Sort the fetched values in place.

        Nearly every value is fetched when all the candidates tie, as evenly spaced ones do.
        """
        if values.size < self.tuning.per_thread:
            values.sort()
        elif (way := direction(values)) == 0:
            keys = np.abs(values, out=values).view(np.int64)
            sort_runs(keys, np.empty_like(keys), np.array([0, keys.size]), self.tuning.insertion)
        elif way < 0:
            values[:] = values[::-1]


@lru_cache(maxsize=32)
def _edges(equal: int, logarithmic: int, shift: int) -> Floats:
    small = (np.arange(logarithmic, dtype=np.int64) << shift).view(np.float64)
    return np.concatenate((small, np.arange(1, equal + 1) / equal, [1.0]))


@kernel
def _count(
    values: Floats, bits: Ints, codes: Codes, counts: Ints, equal: int, logarithmic: int, shift: int
) -> None:
    for start in range(0, values.size, _BLOCK):
        block, block_bits = values[start : start + _BLOCK], bits[start : start + _BLOCK]
        out = codes[start : start + _BLOCK]
        for i in range(block.size):  # Kept apart from the counting, this loop is vectorised.
            x = block[i]
            cell = int(x * equal if 0.0 <= x <= 1.0 else equal + 1.0)
            out[i] = logarithmic + cell - 1 if cell > 0 else (block_bits[i] & _MAGNITUDE) >> shift
        for i in range(out.size):
            counts[out[i]] += 1


@kernel
def _collect(
    values: Floats, codes: Codes, wanted: Bools, first: Floats, repeats: Ints, out: Floats
) -> tuple[int, int]:
    """Fill `out`, only counting the repeats of a bucket's first value. Returns (read, written)."""
    size = 0
    for i in range(codes.size):
        b = codes[i]
        if wanted[b]:
            x = values[i]
            if x == first[b]:
                repeats[b] += 1
                continue
            if first[b] < 0:
                first[b] = x
            out[size] = x
            size += 1
            if size == out.size:
                return i + 1, size
    return codes.size, size


@kernel
def _rank(
    values: Floats, edges: Floats, cum: Ints, first: Floats, repeats: Ints
) -> tuple[Floats, Ints, Ints]:
    x = np.empty(values.size + 1)
    below, upto = np.empty(x.size, np.int64), np.empty(x.size, np.int64)
    size = b = passed = 0
    for value in values:
        if size == 0 or value != x[size - 1]:
            while b < edges.size - 2 and value >= edges[b + 1]:
                b += 1
                passed = cum[b]
            x[size], below[size] = value, passed
            size += 1
            for part in range(first.shape[0]):
                if first[part, b] == value:
                    passed += repeats[part, b]
        passed += 1
        upto[size - 1] = passed
    x[size], below[size], upto[size] = 1.0, cum[-2], cum[-1]
    return x[: size + 1], below[: size + 1], upto[: size + 1]


@kernel
def points_in(ordered: Floats, cum: Ints, wanted: Bools) -> tuple[Floats, Ints, Ints]:
    """The fields of `Points` for the wanted buckets of a sorted family."""
    most = 1
    for b in range(wanted.size - 1):
        if wanted[b] and cum[b] < cum[b + 1]:
            most += 1 if ordered[cum[b]] == ordered[cum[b + 1] - 1] else cum[b + 1] - cum[b]
    x, below, upto = np.empty(most), np.empty(most, np.int64), np.empty(most, np.int64)
    size = 0
    for b in range(wanted.size - 1):
        i, stop = cum[b], cum[b + 1]
        while wanted[b] and i < stop:
            x[size], below[size] = ordered[i], i
            if ordered[i] == ordered[stop - 1]:
                i = stop
            while i < stop and ordered[i] == x[size]:
                i += 1
            upto[size] = i
            size += 1
    x[size], below[size], upto[size] = 1.0, cum[-2], cum[-1]
    return x[: size + 1], below[: size + 1], upto[: size + 1]


@kernel
def all_points(ordered: Floats) -> tuple[Floats, Ints, Ints]:
    """The fields of `Points` for a whole sorted family."""
    x, cum = np.empty(ordered.size + 1), np.empty(ordered.size + 2, np.int64)
    size, previous = 0, -1.0
    for i in range(ordered.size):
        x[size], cum[size] = ordered[i], i
        size += ordered[i] != previous
        previous = ordered[i]
    if previous != 1.0:
        x[size], cum[size] = 1.0, ordered.size
        size += 1
    cum[size] = ordered.size
    return x[:size], cum[:size], cum[1 : size + 1]


@twin_of(all_points)
def _all_points_in_numpy(ordered: Floats) -> tuple[Floats, Ints, Ints]:
    values = np.append(ordered, 1.0)
    is_first = np.ones(values.size + 1, np.bool_)
    np.not_equal(values[1:], values[:-1], out=is_first[1:-1])
    cum = np.flatnonzero(is_first)
    cum[-1] = ordered.size
    return values[cum[:-1]], cum[:-1], cum[1:]

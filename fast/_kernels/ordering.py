"""A full sort that can be undone, without the random memory access of an argsort.

Values are dealt into partitions that fit in the cache, and sorted there. Dealing them again, in
the same order, reads the results back.
"""

from collections.abc import Callable

import numpy as np

from minstorey.fast._kernels.compile import Codes, Floats, Ints, kernel, pays
from minstorey.fast._kernels.radix import direction, sort_runs
from minstorey.fast.family import Family

_MAX_PARTITIONS = 2048


def map_sorted(family: Family, transform: Callable[[Floats], None]) -> Floats:
    """Sort the values, let `transform` overwrite them, and return that in the original order."""
    histogram, tuning, m = family.histogram, family.tuning, family.values.size
    if histogram is None or not pays(sort_runs, m):
        order = np.argsort(family.values)
        ordered, out = np.abs(family.values[order]), np.empty(m)
        transform(ordered)
        out[order] = ordered
        return out

    if way := direction(family.values):
        source, ordered = family.values[::way], np.empty(m)
        tuning.spread(lambda _, i, j: np.abs(source[i:j], out=ordered[i:j]), m)
        transform(ordered)
        if way < 0:
            tuning.spread(lambda _, i, j: _swap(ordered[i:j], ordered[m - j : m - i]), m // 2)
        return ordered

    partitions = min(_MAX_PARTITIONS, m // tuning.per_partition + 1)
    partition_of = (histogram.cum[:-1] * partitions // (m + 1)).astype(np.uint32)
    sizes = np.zeros((partitions, len(histogram.counts_by_part)), np.int64)
    np.add.at(sizes, partition_of, histogram.counts_by_part[:, :-1].T)
    cursors = (np.cumsum(sizes) - sizes.ravel()).reshape(sizes.shape).T  # By thread and partition.
    bounds = np.append(cursors[0], m)
    ordered, slots = np.empty(m), np.empty(m, np.int64)

    def deal(part: int, start: int, stop: int) -> None:
        codes = histogram.codes[start:stop]
        _deal(family.values[start:stop], codes, partition_of, cursors[part].copy(), ordered)

    def sort(_: int, start: int, stop: int) -> None:
        _number(slots, bounds[start], bounds[stop])
        sort_runs(ordered.view(np.int64), slots, bounds[start : stop + 1], tuning.insertion)

    def unsort(_: int, start: int, stop: int) -> None:
        _unsort(ordered, slots, bounds[start : stop + 1])

    def read_back(part: int, start: int, stop: int) -> None:
        codes = histogram.codes[start:stop]
        _read_back(out[start:stop], codes, partition_of, cursors[part].copy(), ordered)

    tuning.spread(deal, m)
    tuning.spread(sort, partitions, m // partitions)
    transform(ordered)
    tuning.spread(unsort, partitions, m // partitions)
    out = slots.view(np.float64)  # The slots have served, and their memory is already mapped.
    tuning.spread(read_back, m)
    return out


@kernel
def _swap(front: Floats, back: Floats) -> None:
    """Exchange each value with its mirror image."""
    for i in range(front.size):
        j = np.uint64(back.size - 1 - i)
        front[i], back[j] = back[j], front[i]


@kernel
def _deal(values: Floats, codes: Codes, partition_of: Codes, cursor: Ints, out: Floats) -> None:
    for i in range(values.size):
        partition = partition_of[codes[i]]
        out[np.uint64(cursor[partition])] = abs(values[i])
        cursor[partition] += 1


@kernel
def _number(slots: Ints, start: int, stop: int) -> None:
    for i in range(start, stop):
        slots[i] = i


@kernel
def _unsort(ordered: Floats, slots: Ints, bounds: Ints) -> None:
    for partition in range(bounds.size - 1):
        start = bounds[partition]
        results = ordered[start : bounds[partition + 1]].copy()
        for i in range(results.size):
            ordered[np.uint64(slots[start + i])] = results[i]


@kernel
def _read_back(out: Floats, codes: Codes, partition_of: Codes, cursor: Ints, dealt: Floats) -> None:
    for i in range(out.size):
        partition = partition_of[codes[i]]
        out[i] = dealt[np.uint64(cursor[partition])]
        cursor[partition] += 1

"""A radix sort of non-negative floats by their bits, most significant first."""

import numpy as np

from minstorey.fast._kernels.compile import Floats, Ints, kernel, leaf

_MAX_BITS = 14


@kernel
def sort_runs(keys: Ints, tags: Ints, bounds: Ints, insertion: int) -> None:
    """Sort each keys[bounds[i]:bounds[i+1]] in place, carrying `tags` along.

    A run is spread over about as many bins as it has keys, between its own least and greatest,
    so ties and crowding cost at most a few further passes.
    """
    longest = 0
    for i in range(bounds.size - 1):
        longest = max(longest, bounds[i + 1] - bounds[i])
    spare = np.empty((2, longest), np.int64)
    ends = np.empty(min(2 * longest, 1 << _MAX_BITS), np.int64)
    pending = np.empty((longest // (insertion + 1) + 1, 2), np.int64)
    for i in range(bounds.size - 1):
        run, run_tags = keys[bounds[i] : bounds[i + 1]], tags[bounds[i] : bounds[i + 1]]
        pending[0, 0], pending[0, 1] = 0, run.size
        waiting = 1 if run.size > insertion else 0
        while waiting > 0:
            waiting -= 1
            start, stop = pending[waiting, 0], pending[waiting, 1]
            previous = 0
            for b in range(_spread(run[start:stop], run_tags[start:stop], spare, ends)):
                if ends[b] - previous > insertion:
                    pending[waiting, 0], pending[waiting, 1] = start + previous, start + ends[b]
                    waiting += 1
                previous = ends[b]
        insertion_sort(run, run_tags)


@kernel
def _spread(keys: Ints, tags: Ints, spare: Ints, ends: Ints) -> int:
    """Group the keys into bins, and return their number; 0 if the keys are all equal."""
    least = greatest = keys[0]
    for i in range(keys.size):
        least, greatest = min(least, keys[i]), max(greatest, keys[i])
    if least == greatest:
        return 0
    shift = 0
    while (greatest - least) >> shift >= min(2 * keys.size, ends.size):
        shift += 1
    bins = int((greatest - least) >> shift) + 1
    ends[:bins] = 0
    for i in range(keys.size):
        ends[np.uint64((keys[i] - least) >> shift)] += 1
        spare[0, i], spare[1, i] = keys[i], tags[i]
    total = 0
    for b in range(bins):
        ends[b], total = total, total + ends[b]
    for i in range(keys.size):
        home = np.uint64((spare[0, i] - least) >> shift)  # Unsigned indices need no wrap-around.
        place = np.uint64(ends[home])
        keys[place], tags[place] = spare[0, i], spare[1, i]
        ends[home] += 1
    return bins


@leaf
def insertion_sort(keys: Ints, tags: Ints) -> None:
    for i in range(1, keys.size):
        key = keys[i]
        if key < keys[i - 1]:
            tag, j = tags[i], i
            while j > 0 and keys[j - 1] > key:
                keys[j], tags[j] = keys[j - 1], tags[j - 1]
                j -= 1
            keys[j], tags[j] = key, tag


@kernel
def direction(values: Floats) -> int:
    """1 if the values never fall, −1 if they never rise, and otherwise 0."""
    rises = falls = 0
    for start in range(0, values.size, 4096):
        block = values[start : start + 4097]
        for i in range(block.size - 1):
            rises += block[i] < block[i + 1]
            falls += block[i] > block[i + 1]
        if rises and falls:
            return 0
    return -1 if falls else 1

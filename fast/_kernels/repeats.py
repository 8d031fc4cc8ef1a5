"""How often values recur."""

import numpy as np

from minstorey.fast._kernels.compile import Floats, kernel_with, twin_of

_SCATTER = np.uint64(0x9E3779B97F4A7C15)


@kernel_with(lambda values, stride, _: values.size // stride)
def repeats(values: Floats, stride: int, least: float) -> tuple[int, int, int]:
    """Among every `stride`-th value, those above `least`: how many there are, how many pairs of
    them are equal, and how often the commonest occurs. The sample must have fewer than
    65,000 values."""
    bits, shift = values.view(np.uint64), 63
    while 1 << (64 - shift) < 4 * (values.size // stride + 1):
        shift -= 1
    first = np.zeros(1 << (64 - shift), np.uint16)  # A hash table of places in the sample, from 1.
    counts = np.zeros(values.size // stride + 2, np.uint16)
    size = pairs = most = 0
    for place in range(1, (values.size - 1) // stride + 2):
        i = (place - 1) * stride
        if values[i] > least:
            slot = np.int64(np.multiply(bits[i], _SCATTER) >> np.uint64(shift))
            while first[slot] and values[(int(first[slot]) - 1) * stride] != values[i]:
                slot = (slot + 1) & (first.size - 1)
            same = first[slot] = first[slot] or place
            size, pairs = size + 1, pairs + int(counts[same])
            counts[same] += 1
            most = max(most, int(counts[same]))
    return size, pairs, most


@twin_of(repeats)
def _repeats_in_numpy(values: Floats, stride: int, least: float) -> tuple[int, int, int]:
    sample = np.sort(values[::stride])
    sample = sample[sample.searchsorted(least, side="right") :]
    ends = np.concatenate(([-1], np.flatnonzero(sample[1:] != sample[:-1]), [sample.size - 1]))
    counts = ends[1:] - ends[:-1]
    return sample.size, int((counts * (counts - 1)).sum()) // 2, int(counts.max())

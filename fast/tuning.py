"""Sizes at which the fast engine changes algorithm. No setting changes an answer."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from minstorey.reference.errors import InputError

__all__ = ["Tuning", "thread_count", "tuning_for"]

_T = TypeVar("_T")


def thread_count() -> int:
    """`MINSTOREY_THREADS`, or else the cores that this process may use, up to 8."""
    text = os.environ.get("MINSTOREY_THREADS", "").strip()
    if not text:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(8, cores or 1)
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"MINSTOREY_THREADS = {text!r} must be a whole number from 1 up, or unset")
    return int(text)


@dataclass(frozen=True)
class Tuning:
    """The cut-over sizes. Tests shrink them, so that small inputs reach every branch.

    Attributes:
        sort_below: Smaller families are simply sorted; others get a histogram.
        bucket_bits: The histogram has up to 2^bucket_bits equal buckets.
        per_bucket: About the most values that an average bucket should hold.
        per_thread: The fewest values worth a thread.
        threads: The most threads; None for `thread_count()`.
        per_partition: Values in each part of a full sort, which should fit in the cache.
        insertion: Runs up to this length are sorted by insertion.
        buffer: Values collected from chosen buckets at a time.
        screen_up_to: Families up to this size are first tried in floats, by one kernel.
        finer: How many times that kernel's buckets are halved beyond their usual width.
        short_up_to: Families up to this size are compared value by value, without buckets,
        short_from: if there are at least this many of them.
    """

    sort_below: int = 1 << 13
    bucket_bits: int = 20
    per_bucket: int = 400
    per_thread: int = 1 << 18
    threads: int | None = None
    per_partition: int = 1 << 14
    insertion: int = 24
    buffer: int = 1 << 16
    screen_up_to: int = 1 << 20
    finer: int = 0
    short_up_to: int = 24
    short_from: int = 64

    def spread(self, task: Callable[[int, int, int], _T], size: int, weight: int = 1) -> list[_T]:
        """Run `task(part, start, stop)` over consecutive parts of `range(size)`.

        Threads live for one call, so that forking and calls from several threads are safe.
        """
        if size == 1 or (parts := self.parts(size, weight)) == 1:
            return [task(0, 0, size)]
        bounds = [size * part // parts for part in range(parts + 1)]
        with ThreadPoolExecutor(parts) as pool:
            return list(pool.map(task, range(parts), bounds, bounds[1:]))

    def parts(self, size: int, weight: int = 1) -> int:
        """How many threads share `size` items of `weight` values each."""
        worthwhile = min(size, size * weight // self.per_thread)
        return 1 if worthwhile < 2 else min(worthwhile, self.threads or thread_count())


DEFAULT = Tuning()
# Intervals have two uncertain ends, and are short, so IMS needs finer buckets to discard most.
FINE = Tuning(per_bucket=100)


def tuning_for(method: str) -> Tuning:
    """The sizes that suit a method."""
    return FINE if method == "ims" else DEFAULT

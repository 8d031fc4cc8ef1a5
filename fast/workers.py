"""Independent chunks of work, run here or on a Dask cluster. The split never changes a result."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

from minstorey.fast.tuning import thread_count
from minstorey.reference.errors import InputError

__all__ = ["Workers"]

_T = TypeVar("_T")


@dataclass(frozen=True)
class Workers:
    """Where chunks run.

    Attributes:
        jobs: How many run at once on this machine; None for one on each core.
        scheduler: The address of a Dask scheduler, to run them there instead.
        progress: Called with a title, the chunks done and the chunks in all.
    """

    jobs: int | None = None
    scheduler: str | None = None
    progress: Callable[[str, int, int], None] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.jobs is not None and (not isinstance(self.jobs, int) or self.jobs < 1):
            raise InputError(f"jobs = {self.jobs!r} must be a whole number from 1 up")

    def map(
        self,
        function: Callable[..., _T],
        chunks: Sequence[tuple[Any, ...]],
        title: str,
        threads: bool = False,
    ) -> list[_T]:
        """`function(*chunk)` for each chunk, in order. `threads` suits work that frees the GIL."""
        results = []
        self._report(title, 0, len(chunks))
        for result in self._run(function, chunks, threads):
            results.append(result)
            self._report(title, len(results), len(chunks))
        return results

    def _report(self, title: str, done: int, total: int) -> None:
        if self.progress is not None:
            self.progress(title, done, total)

    def _run(
        self, function: Callable[..., _T], chunks: Sequence[tuple[Any, ...]], threads: bool
    ) -> Iterator[_T]:
        jobs = min(len(chunks), self.jobs or thread_count())
        if self.scheduler is not None:
            from minstorey.fast._cluster import run_on

            yield from run_on(self.scheduler, function, chunks)
        elif jobs <= 1:
            yield from (function(*chunk) for chunk in chunks)
        else:
            import joblib

            calls = (joblib.delayed(function)(*chunk) for chunk in chunks)
            backend = "threading" if threads else "loky"
            try:
                yield from joblib.Parallel(jobs, backend, "generator", batch_size=1)(calls)
            except BrokenExecutor:
                raise InputError(
                    "a worker process was killed, perhaps for lack of memory; try fewer jobs "
                    "(--jobs 1 uses no workers)"
                ) from None

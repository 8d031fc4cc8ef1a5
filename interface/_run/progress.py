"""A progress bar on stderr, which appears only once the work has taken a second."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from minstorey.fast.workers import Workers


class _Bar:
    def __init__(self, delay: float, clock: Callable[[], float]) -> None:
        self.clock, self.due = clock, clock() + delay
        self.display: Any = None

    def __call__(self, title: str, done: int, total: int) -> None:
        if self.display is None:
            if self.clock() < self.due:
                return
            from rich.console import Console
            from rich.progress import Progress

            self.display = Progress(
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self.task = self.display.add_task(title)
            self.display.start()
        self.display.update(self.task, description=title, completed=done, total=total)


class _Lines:
    """Where stderr is a log, a line now and then stands in for the bar."""

    def __init__(self, every: float, clock: Callable[[], float]) -> None:
        self.every, self.clock, self.due = every, clock, clock() + every

    def __call__(self, title: str, done: int, total: int) -> None:
        if self.clock() >= self.due:
            self.due = self.clock() + self.every
            print(f"{title}: {done}/{total}", file=sys.stderr, flush=True)


@contextmanager
def workers(
    jobs: int | None = None,
    scheduler: str | None = None,
    log: bool = False,
    clock: Callable[[], float] = time.monotonic,
) -> Iterator[Workers]:
    """Workers that show their progress on a terminal and, if `log`, elsewhere too."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield Workers(jobs, scheduler, _Lines(5.0, clock) if log else None)
        return
    bar = _Bar(1.0, clock)
    try:
        yield Workers(jobs, scheduler, bar)
    finally:
        if bar.display is not None:
            bar.display.stop()


@contextmanager
def reporter(log: bool = False) -> Iterator[Callable[[str, int, int], None]]:
    """The same progress for work that is done here: call it with a title, a count and a total."""
    with workers(log=log) as pool:
        yield pool.progress or (lambda title, done, total: None)


def in_a_notebook() -> bool:
    """Whether stderr goes to a notebook, which shows lines of progress but no bar."""
    return type(sys.stderr).__module__.startswith("ipykernel")

"""Chunks of work on a Dask cluster, which may lose its workers or its scheduler meanwhile."""

import logging
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, TypeVar

from minstorey.reference.errors import InputError

_T = TypeVar("_T")

PATIENCE = 15.0
"""The seconds to wait for a first worker, or for one to come back."""


def run_on(
    address: str, function: Callable[..., _T], chunks: Sequence[tuple[Any, ...]]
) -> Iterator[_T]:
    """`function(*chunk)` for each chunk, in order. Nothing runs in this process."""
    client = _connect(address)
    from distributed import KilledWorker

    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)  # It would print its own traceback for a lost connection.
    raised = None
    try:
        futures = [client.submit(_call, function, _Whole(chunk), pure=False) for chunk in chunks]
        for future in futures:
            result = _wait_for(future, client, address)
            if isinstance(result, _Raised):
                raised = result.error
                break
            yield result
    except (OSError, CancelledError, KilledWorker) as error:
        raise InputError(
            f"the Dask cluster at {address!r} failed ({type(error).__name__}); start its scheduler "
            "and workers again, or leave the scheduler out"
        ) from None
    finally:
        with suppress(OSError):
            client.close(timeout=2)
        log.setLevel(level)
    if raised is not None:
        raise raised


class _Whole:
    """Dask would look inside a tuple for tasks."""

    def __init__(self, chunk: tuple[Any, ...]) -> None:
        self.chunk = chunk


class _Raised:
    """A task's own error. It travels as a result, so that it is never taken for the cluster's."""

    def __init__(self, error: Exception) -> None:
        self.error = error


def _call(function: Callable[..., _T], arguments: _Whole) -> _T | _Raised:
    try:
        return function(*arguments.chunk)
    except Exception as error:
        error.add_note(f"In a Dask worker:\n{traceback.format_exc()}")
        return _Raised(error)


def _wait_for(future: Any, client: Any, address: str) -> Any:
    deadline = time.monotonic() + PATIENCE
    while True:
        with suppress(TimeoutError):
            return future.result(timeout=1)
        if future.status == "error":  # It ended with a timeout of the cluster's own.
            raise ConnectionError
        if client.status != "running":
            raise ConnectionError
        if client.nthreads():
            deadline = time.monotonic() + PATIENCE
        elif time.monotonic() > deadline:
            raise InputError(
                f"the Dask scheduler at {address!r} has had no worker for {PATIENCE:g} s; start "
                f"one with `dask worker {address}`"
            )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask; install minstorey with its extra: pip install '.[dask]'"
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}); start one with "
            "`dask scheduler`, and give the address that it prints"
        ) from None

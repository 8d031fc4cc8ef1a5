"""What earlier runs left of a kernel: its machine code, or the time that it took without any."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path


def _digest_of_sources() -> str:
    engine, digest = Path(__file__).parent.parent, hashlib.sha256()
    for path in sorted(engine.rglob("*.py")):
        with suppress(OSError):  # Python cannot import such a file either.
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


STAMP = _digest_of_sources()
"""Part of the name of every cached file. A kernel's machine code includes that of the kernels
that it calls, so it is valid only for the same sources of the whole engine. They are read on
import, because an upgrade may replace them while this process runs."""

_TICKS_PER_SECOND = 10


def _shared_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("numba", appauthor=False))


def may_have_machine_code(function: Callable[..., Any]) -> bool:
    """Whether numba's cache has a file of the right name. That can be told without numba."""
    source = Path(function.__code__.co_filename)
    index = f"{source.stem}.{function.__name__}-*.{STAMP}.nbi"
    try:
        if any(_shared_folder().glob(f"{source.parent.name}_*/{index}")):
            return True
        chosen = os.environ.get("NUMBA_CACHE_DIR")  # numba then looks nowhere else.
        return not chosen and any(source.parent.glob(f"__pycache__/{index}"))
    except (OSError, RuntimeError):
        return False


def _tally(function: Callable[..., Any]) -> Path:
    """The file whose length is the time spent. Many processes can append to it at once."""
    return _shared_folder() / "minstorey" / f"{function.__module__}.{function.__name__}.tally"


def seconds_spent(function: Callable[..., Any]) -> float:
    """The time that `add_seconds` has recorded, in all runs."""
    try:
        return _tally(function).stat().st_size / _TICKS_PER_SECOND
    except (OSError, RuntimeError):
        return 0.0


def add_seconds(function: Callable[..., Any], seconds: float) -> None:
    with suppress(OSError, RuntimeError):
        path = _tally(function)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as tally:
            tally.write(b"." * round(seconds * _TICKS_PER_SECOND))


def forget_seconds(function: Callable[..., Any]) -> None:
    with suppress(OSError, RuntimeError):
        _tally(function).unlink()

"""numba's files of machine code: whether there are any, and whether they can be trusted.

numba checks neither the kernels that a kernel calls nor the bytes that it loads. So the name of
each file has a digest of the engine's source, and a seal beside a kernel's files has one of theirs.
"""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from glob import glob
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

from platformdirs import user_cache_dir


def _modules(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda each: each.name):
        if entry.is_dir() and entry.name != "__pycache__":
            yield from _modules(entry)
        elif entry.name.endswith((".py", ".pyc")):
            with suppress(OSError):  # Python cannot import such a file either.
                yield entry.read_bytes()


def _digest(contents: Iterator[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(each).digest() for each in contents)).hexdigest()


SOURCES = _digest(_modules(files("minstorey.fast")))[:16]
"""Read on import, because an upgrade may replace the source while this process runs."""

unsealed: list[Any] = []
"""The dispatchers that have compiled since the last `seal`."""

_CHOSEN = os.environ.get("NUMBA_CACHE_DIR")  # numba then does not look beside the source.
_SHARED = _CHOSEN or user_cache_dir("numba", appauthor=False)


def _seals_under(folder: str, inner: str) -> frozenset[str]:
    found = glob(f"{inner}/*-{SOURCES}-*.seal", root_dir=folder)
    return frozenset(Path(each).name.partition("-")[0] for each in found)


_IN_SHARED = _seals_under(_SHARED, "*")


@cache
def _beside(folder: str) -> frozenset[str]:
    return frozenset() if _CHOSEN else _seals_under(folder, "__pycache__")


def _name(function: Callable[..., Any]) -> str:
    """How the names of a kernel's files begin."""
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}"


def may_have(function: Callable[..., Any]) -> bool:
    """Whether an earlier run left code of this source. That can be told without numba."""
    name, folder = _name(function), os.path.dirname(function.__code__.co_filename)
    return name in _IN_SHARED or name in _beside(folder)


def _seal_of(dispatcher: Any) -> Path:
    function = dispatcher.py_func
    stamps = function.__qualname__.removeprefix(function.__name__)
    return Path(dispatcher.stats.cache_path, f"{_name(function)}{stamps}.seal")


def _digest_of_code(path: Path) -> bytes:
    """Of the files that the seal at `path` stands for; empty if there are none."""
    code = sorted(path.parent.glob(f"{path.stem}-*.nb[ic]"))
    return _digest(each.read_bytes() for each in code).encode() if len(code) > 1 else b""


def is_sealed(dispatcher: Any) -> bool:
    """Whether a kernel's files are as they were when it was last compiled."""
    path = _seal_of(dispatcher)
    try:
        return b"" != path.read_bytes() == _digest_of_code(path)
    except OSError:
        return False


def seal() -> None:
    """Vouch for the new files, and remove those that another source left of the same kernels."""
    with suppress(IndexError):  # Other threads take from the list too.
        while dispatcher := unsealed.pop():
            with suppress(OSError):
                path = _seal_of(dispatcher)
                path.write_bytes(_digest_of_code(path))
                for other in path.parent.glob(f"{_name(dispatcher.py_func)}-*"):
                    if SOURCES not in other.name:
                        other.unlink()

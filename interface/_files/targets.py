"""Files to be written: checked before the work, and replaced only when they are complete."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from minstorey.fast.storage import replacing
from minstorey.reference.errors import InputError


def check_target(path: str, inputs: Sequence[str]) -> None:
    """Refuse, before any work is done, a path that cannot or must not be written."""
    if path == "-":
        return
    target = Path(path)
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"cannot write {path}: give the name of a file in a folder that exists")
    if target.exists() and not target.is_file():
        raise InputError(
            f"cannot write {path}: it is not a regular file; use - for standard output"
        )
    for each in inputs:
        try:
            same = os.path.samestat(target.stat(), os.fstat(0) if each == "-" else os.stat(each))
        except OSError:
            continue
        if same:
            raise InputError(f"{path} is an input, and is never overwritten; choose another name")
    if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise InputError(f"{path} is read-only; choose another name, or make it writable")
    try:
        with tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))) as probe:
            os.write(probe.fileno(), b"\n")
    except OSError as error:
        raise _cannot_write(path, error) from None


def _cannot_write(path: str, error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror or error}; choose another place")


@contextmanager
def writing(path: str) -> Iterator[Path]:
    """A draft that becomes `path` only when it is complete."""
    try:
        with replacing(Path(os.path.realpath(path))) as draft:
            yield draft
    except OSError as error:
        raise _cannot_write(path, error) from None


def write_text(path: str, text: str) -> None:
    """Write a whole file at once, or standard output for "-"."""
    if path == "-":
        print(text, end="")
        return
    with writing(path) as draft:
        draft.write_text(text, encoding="utf-8")

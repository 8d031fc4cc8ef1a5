"""What a user may say about a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from minstorey._input.logarithms import find_scale
from minstorey.reference.errors import InputError

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """Each is None, or empty, where the file is to speak for itself."""

    column: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header: bool | None = None
    scale: str | None = None
    where: tuple[str, ...] = ()
    by: tuple[str, ...] = ()


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    """The options of a command, but for its columns, checked before any file is read."""
    delimiter = _DELIMITERS.get(given["delimiter"], given["delimiter"])
    if delimiter is not None and delimiter not in list("\t ,;|:~!"):
        raise InputError(f"--delimiter {delimiter!r} must be tab, space, or one of , ; | : ~ !")
    if given["decimal"] not in (None, ".", ","):
        raise InputError(f"--decimal {given['decimal']!r} must be . or ,")
    find_scale(given.get("scale") or "p")
    return ReadOptions(
        None,
        delimiter,
        given["decimal"],
        given["encoding"],
        as_typed(given["sheet"]),
        given["header"],
        given.get("scale"),
        all_as_typed(given["where"]),
        all_as_typed(given["by"]),
    )


def as_typed(name: str | None) -> str | None:
    return name and all_as_typed([name])[0]


def all_as_typed(names: Sequence[str] | None) -> tuple[str, ...]:
    """Each name once. In an ASCII locale, letters such as è arrive as their bytes in UTF-8."""
    raw = (each.encode(errors="surrogateescape") for each in names or ())
    return tuple(dict.fromkeys(each.decode(errors="replace") for each in raw))

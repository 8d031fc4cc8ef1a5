"""What a user may say about a file."""

from collections.abc import Sequence
from dataclasses import dataclass

from minstorey._pvalues.logarithms import find_scale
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


def read_options(
    *,
    delimiter: str | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    header: bool | None,
    where: Sequence[str] | None,
    by: Sequence[str] | None,
    scale: str | None = None,
    column: str | None = None,
) -> ReadOptions:
    """The options of a command, checked before any file is read."""
    if delimiter is not None:
        delimiter = _DELIMITERS.get(delimiter, delimiter)
        if delimiter not in list("\t ,;|:~!"):
            raise InputError(f"--delimiter {delimiter!r} must be tab, space, or one of , ; | : ~ !")
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal {decimal!r} must be . or ,")
    find_scale(scale or "p")
    return ReadOptions(
        column=as_typed(column),
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=as_typed(sheet),
        header=header,
        scale=scale,
        where=all_as_typed(where),
        by=all_as_typed(by),
    )


def as_typed(name: str | None) -> str | None:
    return name and all_as_typed([name])[0]


def all_as_typed(names: Sequence[str] | None) -> tuple[str, ...]:
    """Each name once. In an ASCII locale, letters such as è arrive as their bytes in UTF-8."""
    raw = (each.encode(errors="surrogateescape") for each in names or ())
    return tuple(dict.fromkeys(each.decode(errors="replace") for each in raw))

"""What a user may say about a file."""

from dataclasses import dataclass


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
    by: str | None = None

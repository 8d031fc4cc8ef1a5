"""Results as text, in which a user's words are never markup."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from minstorey.reference.display import fraction_text
from minstorey.reference.types import Constant

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
UNWRAPPED = 10_000


class Text(str):
    """Text that a prompt or a notebook shows as it is printed, without quotes."""

    def __repr__(self) -> str:
        return str(self)


def plain(text: object) -> str:
    """Text with the characters that steer a terminal spelt out."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))


def table_text(
    rows: Iterable[Sequence[object]], header: Sequence[str] | None = None, terminal: bool = False
) -> str:
    """Columns under a header, or else pairs of a label and its value.

    For a `terminal` it is wrapped and styled. Otherwise each row can be found with grep.
    """
    from rich.box import SIMPLE_HEAD
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text as Cell

    box = SIMPLE_HEAD if header else None
    table = Table(box=box, show_header=bool(header), pad_edge=False, show_edge=False)
    for i, title in enumerate(header or ["", ""]):
        table.add_column(Cell(plain(title)), overflow="fold", style="bold" if i == 0 else "")
    for row in rows:
        table.add_row(*(Cell(plain(cell)) for cell in row))
    console = Console(
        width=None if terminal else UNWRAPPED,
        color_system="auto" if terminal else None,
        highlight=False,
        force_jupyter=False,
    )
    with console.capture() as captured:
        console.print(table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def describe_constant(k: Constant) -> dict[str, Any]:
    """A constant, for `--json`."""
    exact = fraction_text(k.value)
    return {
        "name": k.name,
        "value": float(k.value),
        "value_exact": exact,
        "kind": k.kind,
        "how": k.how,
    } | ({"sharp": True} if k.sharp else {})

"""Printing. Results go to stdout and notes to stderr, and users' text is never markup."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, redirect_stdout
from typing import Any

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(text: object) -> str:
    """Text with the characters that steer a terminal spelt out."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))


def note(text: str, kind: str = "note") -> None:
    print(f"{kind}: {plain(text)}", file=sys.stderr)


def user_output_to_stderr() -> AbstractContextManager[Any]:
    """While a user's function runs, what it prints stays out of the result."""
    return redirect_stdout(sys.stderr)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] | None = None) -> None:
    """Columns under a header, or else pairs of a label and its value."""
    from rich.box import SIMPLE_HEAD
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    box = SIMPLE_HEAD if header else None
    table = Table(box=box, show_header=bool(header), pad_edge=False, show_edge=False)
    for i, title in enumerate(header or ["", ""]):
        table.add_column(Text(plain(title)), overflow="fold", style="bold" if i == 0 else "")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    # In a pipe, nothing is wrapped, so that each row can be found with grep.
    console = Console(width=None if sys.stdout.isatty() else 10_000, highlight=False)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))

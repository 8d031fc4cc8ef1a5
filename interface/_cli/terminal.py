"""Printing. Results go to stdout and notes to stderr."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from minstorey._run.printing import plain, table_text


def note(text: str, kind: str = "note") -> None:
    print(f"{kind}: {plain(text)}", file=sys.stderr)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] | None = None) -> None:
    print(table_text(rows, header, sys.stdout.isatty()))

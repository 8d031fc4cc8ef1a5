"""The files of an audit: known failures, and JSON."""

import json
import re
from collections.abc import Iterable
from typing import Any

from minstorey._files import source
from minstorey.reference.errors import InputError

FORMAT = 2
_HEADER = "# minstorey known failures, format"


def read_plain(path: str) -> str:
    """A text file in any usual encoding."""
    data = source.read_bytes(path, by_lines=False)
    return source.to_utf8(data, source.label(path), None)[0].decode()


def read_json(path: str) -> Any:
    """A JSON document; or one object on each line, taken as a list of answers."""
    text = read_plain(path)
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        return {"answers": [json.loads(line) for line in text.split("\n") if line.strip()]}
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.label(path)} is not JSON: {error}; correct it there") from None


def read_known(path: str) -> list[str]:
    """On each line an id, and since format 2 a fingerprint; `#` starts a comment."""
    entries = []
    for number, line in enumerate(read_plain(path).split("\n"), 1):
        if line.startswith(_HEADER) and line.removeprefix(_HEADER).split()[:1] not in (
            ["1"],
            ["2"],
        ):
            raise InputError(
                f"{path}, line {number}: {line!r} is not format 1 or {FORMAT}; upgrade minstorey"
            )
        if entry := " ".join(line.partition("#")[0].split()):
            if not re.fullmatch(r"[a-z-]+/[a-z0-9]+/[a-z-]+( [0-9a-f]{12}| -)?", entry):
                raise InputError(
                    f"{path}, line {number}: {entry[:80]!r} is not the id of a finding; "
                    "write one such as bh/rejected/rounding"
                )
            entries.append(entry)
    return entries


def known_text(entries: Iterable[str]) -> str:
    """The contents of a file of known failures."""
    return "\n".join([f"{_HEADER} {FORMAT}", *sorted(set(entries))]) + "\n"

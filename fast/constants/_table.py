"""The factors for independent p-values at the default parameters. `make table` writes them.

The first line of the file is a digest of the others, since a wrong digit would void the guarantee.
"""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from importlib import resources

from minstorey.reference.errors import CheckError
from minstorey.reference.types import Constant


def _heading(lines: str) -> str:
    return f"# sha256 {hashlib.sha256(lines.encode()).hexdigest()}"


@cache
def body() -> str:
    """The lines of the table, each after a newline."""
    file = resources.files(__package__).joinpath("defaults.tsv")
    heading, _, lines = (file.read_text("latin-1") if file.is_file() else "").partition("\n")
    if heading != _heading(lines):
        raise CheckError(
            f"the table of constants, {file}, is missing or does not match its digest; "
            "install minstorey again"
        )
    return "\n" + lines


def load(key: str) -> Constant | None:
    lines = body()
    if (start := lines.find(f"\n{key}\t")) < 0:
        return None
    _, value, kind, how = lines[start : lines.index("\n", start + 1)].split("\t")
    return Constant(key.partition(" ")[0], Fraction(value), kind, how)  # type: ignore[arg-type]


def text_of(constants: Mapping[str, Constant]) -> str:
    """The file for these constants, each under its key."""
    lines = "".join(f"{key}\t{k.value}\t{k.kind}\t{k.how}\n" for key, k in constants.items())
    return f"{_heading(lines)}\n{lines}"


with suppress(CheckError):  # Reading it takes longer than a small analysis does.
    body()

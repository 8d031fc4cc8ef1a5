"""The factors for independent p-values at the default parameters. `make table` writes them.

The first line of the file is a digest of the others, since a wrong digit would void the guarantee.
"""

import hashlib
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from importlib import resources

from minstorey.reference.errors import CheckError
from minstorey.reference.types import Constant


def _heading(body: str) -> str:
    return f"# sha256 {hashlib.sha256(body.encode()).hexdigest()}"


@cache
def rows() -> dict[str, str]:
    """The rest of each line, by its key."""
    file = resources.files(__package__).joinpath("defaults.tsv")
    text = file.read_bytes().decode("latin-1") if file.is_file() else ""
    heading, _, body = text.replace("\r\n", "\n").partition("\n")
    if heading != _heading(body):
        raise CheckError(
            f"the table of constants, {file}, is missing or does not match its digest; "
            "install minstorey again"
        )
    return dict(line.split("\t", 1) for line in body.splitlines())


def load(key: str) -> Constant | None:
    if (line := rows().get(key)) is None:
        return None
    value, kind, how = line.split("\t")
    return Constant(key.partition(" ")[0], Fraction(value), kind, how)  # type: ignore[arg-type]


def text_of(constants: Mapping[str, Constant]) -> str:
    """The file for these constants, each under its key."""
    body = "".join(f"{key}\t{k.value}\t{k.kind}\t{k.how}\n" for key, k in constants.items())
    return f"{_heading(body)}\n{body}"

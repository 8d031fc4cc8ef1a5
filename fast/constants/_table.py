"""The factors for independent p-values at the default parameters. `make table` writes them."""

from fractions import Fraction
from functools import cache
from importlib import resources

from minstorey.reference.types import Constant


@cache
def _lines() -> dict[str, str]:
    text = resources.files(__package__).joinpath("defaults.tsv").read_text("utf-8")
    return dict(line.split("\t", 1) for line in text.splitlines())


def load(key: str) -> Constant | None:
    if (line := _lines().get(key)) is None:
        return None
    value, kind, how = line.split("\t")
    return Constant(key.partition(" ")[0], Fraction(value), kind, how)  # type: ignore[arg-type]


def line_of(key: str, constant: Constant) -> str:
    return f"{key}\t{constant.value}\t{constant.kind}\t{constant.how}\n"

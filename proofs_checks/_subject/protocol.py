"""The line protocol of docs/reference/audit.md: the fields of a request, and of a reply."""

import contextlib
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError, lacks_memory
from minstorey.proofs_checks._subject.subjects import Answer, Query

_WORDS = {"true": 1.0, "false": 0.0, "na": float("nan"), "null": float("nan")}


def encode(request: Query, spell: Callable[[Any], str] = str) -> str:
    """`key=value` fields with spaces between them, and commas within a list."""
    fields = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in request.items()}
    return " ".join(
        f"{key}={','.join(map(spell, value)) if isinstance(value, list) else spell(value)}"
        for key, value in fields.items()
    )


def spelt_for_any_parser(value: object) -> str:
    """With 17 digits, if its shortest decimal lies nearly half way to the next float.

    R rounds twice as it reads a number, and so takes such a decimal for that other float.
    """
    if isinstance(value, float) and math.isfinite(value):
        off = abs(Fraction(repr(value)) - Fraction(value)) / Fraction(math.ulp(value))
        if off > Fraction(12, 25):
            return f"{value:.17g}"
    return str(value)


def decode(reply: str) -> Answer | None:
    """The numbers in a reply, or None for `skip`."""
    key, _, value = reply.partition("=")
    if key == "skip":
        return None
    if key == "error":
        words = f"reported the error: {value}"
        raise MisbehaviourError(Misbehaviour.RAISES, words, out_of_memory=lacks_memory(value))
    with contextlib.suppress(ValueError):
        if key == "answer":
            numbers = value.lower().replace(",", " ").split()
            return np.array([_WORDS[word] if word in _WORDS else float(word) for word in numbers])
    raise MisbehaviourError(
        Misbehaviour.WRONG_TYPE,
        f"replied {f'{key}={value}'[:200]!r}, not answer= and a list of numbers",
    )

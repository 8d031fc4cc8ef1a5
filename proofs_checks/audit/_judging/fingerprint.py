"""A digest of how a subject fails, so that a known failure does not cover a new one."""

import hashlib
from collections.abc import Iterable

import numpy as np

from minstorey.proofs_checks.audit._judging.exchanges import MODIFIES, Exchange


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def of_outcome(outcome: str, fixed: Iterable[Exchange | None], *more: object) -> str:
    """A digest of which fixed questions have this outcome, and of their answers to four digits."""
    those = [(i, each) for i, each in enumerate(fixed) if each and each.shows(outcome)]
    return digest([(i, _coarse(each, outcome)) for i, each in those], *more)


def _coarse(exchange: Exchange, outcome: str) -> object:
    if outcome == MODIFIES:
        return "changed the array that it was given"
    if exchange.answer is None:
        return exchange.message.partition(":")[0].rstrip("0123456789")
    # The odd factor keeps short decimals away from the edges of the rounding.
    return [f"{x:.3e}" for x in np.asarray(exchange.answer * 1.0123456789).tolist()]

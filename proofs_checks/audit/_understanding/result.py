"""What stage 1 hands on. The call and the reading themselves are set on the subject."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from minstorey.proofs_checks.audit._calling.call import CallStyle
from minstorey.proofs_checks.audit._calling.reading import Reading


class Reversal(NamedTuple):
    """The subject was understood only when turned round: that variant, and the literal call."""

    variant: str
    call: CallStyle
    reading: Reading


@dataclass(frozen=True, kw_only=True)
class Understanding:
    """How the subject was understood.

    Attributes:
        params: The user's parameters, under our names.
        second: Another part of the result to audit.
        level: Its own α, if it takes none and that was seen.
        notes: What to tell the user about the call.
    """

    params: dict[str, Any]
    second: Reading | None = None
    reversal: Reversal | None = None
    level: float | None = None
    notes: list[str] = field(default_factory=list)

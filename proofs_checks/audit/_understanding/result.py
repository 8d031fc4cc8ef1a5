"""What stage 1 hands on."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from minstorey.proofs_checks._subject.reading import Reading
from minstorey.proofs_checks._subject.subjects import Subject


class Grounds(Enum):
    """Why a reading is believed. A guess may end in a pass, and never in a failure."""

    STATED = auto()
    """The user said what it returns, and it acts like an FDR procedure when read so."""
    CONFIRMED = auto()
    """It answers easy inputs as such a procedure does, and under no other reading."""
    GUESSED = auto()
    """It only roughly acts like one. A model of any mistake that fits its answers confirms it."""
    AMBIGUOUS = auto()
    """Another part of its result could as well be the answer. Only the reference, with or without
    a named variant, confirms it."""


class Reversal(NamedTuple):
    """The subject was understood only when turned round: that variant, and the literal call."""

    variant: str
    literal: Subject


class Part(NamedTuple):
    """Another part of the result that looks like an answer."""

    reading: Reading
    grounds: Grounds


@dataclass(frozen=True, kw_only=True)
class Understanding:
    """How the subject was understood.

    Attributes:
        subject: Its code, called and read in the way that was found.
        params: The user's parameters, under our names.
        seen: One call on an easy input, and what came back, for a user who must be asked.
        rival: The part that makes the reading ambiguous.
        also: Other parts to audit; `unaudited` has the rest of those that look like answers.
        beside: Python for every other part, whatever it looks like.
        level: Its own α, if it takes none and that was seen.
        notes: What to tell the user about the call.
    """

    subject: Subject
    params: dict[str, Any]
    grounds: Grounds
    seen: str = ""
    rival: Reading | None = None
    also: list[Part] = field(default_factory=list)
    unaudited: list[Reading] = field(default_factory=list)
    beside: list[str] = field(default_factory=list)
    reversal: Reversal | None = None
    level: float | None = None
    notes: list[str] = field(default_factory=list)

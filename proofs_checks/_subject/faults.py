"""The ways in which a subject can fail to answer."""

import re
from enum import StrEnum


class Misbehaviour(StrEnum):
    """Each value is the cause under which an audit reports it."""

    RAISES = "raises"
    HANGS = "hangs"
    EXITS = "exits"
    WRONG_LENGTH = "wrong-length"
    WRONG_TYPE = "wrong-type"
    NAN = "nan"
    MODIFIES = "modifies-input"
    UNANSWERED = "unanswered"


class MisbehaviourError(Exception):
    """The subject gave no usable answer. The message goes on from "it".

    Attributes:
        fatal: Whether it hung or ended, and so cannot be asked again.
        out_of_memory: Whether it failed for want of memory.
    """

    def __init__(self, kind: Misbehaviour, message: str, out_of_memory: bool = False) -> None:
        super().__init__(message[:2000])
        self.kind, self.out_of_memory = kind, out_of_memory
        self.fatal = kind in (Misbehaviour.HANGS, Misbehaviour.EXITS)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.kind, str(self), self.out_of_memory)


def raised(error: BaseException) -> MisbehaviourError:
    words = f"raised {type(error).__name__}: {error}"
    return MisbehaviourError(Misbehaviour.RAISES, words, isinstance(error, MemoryError))


def too_late(seconds: float) -> MisbehaviourError:
    return MisbehaviourError(Misbehaviour.HANGS, f"gave no answer within {seconds:g} s")


def lacks_memory(said: str) -> bool:
    """Whether these are the words with which Python, R, JavaScript or Octave runs out of memory."""
    usual = "MemoryError|cannot allocate|vector memory|out of memory|allocation failed|array length"
    return re.search(usual, said, re.IGNORECASE) is not None

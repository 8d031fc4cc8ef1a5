"""What a finding is made of, before it has words: tested statements, and things that were seen."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from minstorey.proofs_checks.audit._asking.questions import Answer
from minstorey.proofs_checks.audit._judging.constants import Judgement
from minstorey.proofs_checks.audit._judging.forms_of_input import Mishandled
from minstorey.proofs_checks.audit._judging.smoothing import NotUniform
from minstorey.proofs_checks.audit._judging.statements import Tested
from minstorey.proofs_checks.audit.catalogue import Variant
from minstorey.proofs_checks.audit.report import Direction, Verdict


class Flaw(Enum):
    """A law of right answers that the subject's own answers break."""

    UNREPEATABLE = auto()
    KEEPS_STATE = auto()
    DEPENDS_ON_ORDER = auto()
    NOT_MONOTONE = auto()
    SPLITS_TIES = auto()
    OUTSIDE_ITS_RANKS = auto()


class Remark(Enum):
    NO_KNOWN_MISTAKE = auto()
    NO_CONSTANT_FITS = auto()
    INDEPENDENT_CONSTANT = auto()
    MAY_BE_SLOW = auto()


class HasVariant(NamedTuple):
    """It follows a variant of the catalogue; as part of a tested model, if there is one.

    `ties` is the rank that it was seen to give tied p-values, where the variant leaves that open.
    """

    variant: Variant
    model: Tested | None = None
    ties: str | None = None


class OtherMethod(NamedTuple):
    name: str


class WrongAnswers(NamedTuple):
    """`coarse` counts the further answers that differ by no more than float32 could explain."""

    wrong: int
    answered: int
    direction: Direction | None
    coarse: int = 0


class Misbehaves(NamedTuple):
    """`what` is the account of one failed call, and `cases` the number that end alike."""

    what: str
    cases: int | None = None


class LowPrecision(NamedTuple):
    error: float


class NearBoundaries(NamedTuple):
    answers: int


class LevelByHand(NamedTuple):
    """How the right adjusted value of one p-value comes about, and the subject's."""

    p: float
    rank: int
    m: int
    scale: float
    right: float
    theirs: float


class StepUpByHand(NamedTuple):
    """The sorted p-values, the line, the right rejections, and the subject's."""

    p: Answer
    line: Answer
    right: Answer
    theirs: Answer


class Margin(NamedTuple):
    """Its constants look simulated, and times this `factor` would all have been the paper's."""

    factor: float
    steady: bool


class Tolerated(NamedTuple):
    """A form of input is mishandled, but nobody asked for it to be handled."""

    form: str


Fact = (
    Tested
    | Flaw
    | Remark
    | OtherMethod
    | HasVariant
    | WrongAnswers
    | Misbehaves
    | LowPrecision
    | NearBoundaries
    | LevelByHand
    | StepUpByHand
    | NotUniform
    | Mishandled
    | Tolerated
    | Judgement
    | Margin
)


@dataclass(frozen=True)
class Witness:
    """An input that shows a fault, both answers, and code that was seen to show it again."""

    input: dict[str, Any] | None = None
    expected: Any = None
    actual: Any = None
    snippet: str = ""


@dataclass(frozen=True, kw_only=True)
class Fault:
    """A `Finding` with facts in place of its message."""

    cause: str
    verdict: Verdict
    facts: Sequence[Fact | None]
    keeps_guarantee: bool | None = None
    witness: Witness = field(default_factory=Witness)
    direction: Direction | None = None
    fingerprint: str = ""
    other_fingerprints: Sequence[str] = ()


def of_variant(
    variant: Variant, model: Tested | None = None, ties: str | None = None, **more: Any
) -> Fault:
    """The fault for a variant of the catalogue."""
    return Fault(
        cause=variant.name,
        verdict="convention",
        facts=[HasVariant(variant, model, ties)],
        keeps_guarantee=variant.keeps_guarantee,
        **more,
    )

"""The questions put to a subject, and what came of each."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import ULPS, Answer, Question
from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError
from minstorey.proofs_checks.audit._calling.subjects import Subject
from minstorey.proofs_checks.audit._judging.fitting import Fit
from minstorey.proofs_checks.audit.report import Direction, Finding, Verdict
from minstorey.reference.errors import InputError

DOUBLE = ULPS * 2.0**-52


@dataclass(frozen=True)
class Exchange:
    """A question and what came of it: a grade, or a kind of misbehaviour.

    It is `early` if release 0.1 asked it too, at the default seed.
    """

    question: Question
    outcome: str
    answer: Answer | None = None
    message: str = ""
    early: bool = False

    @cached_property
    def harms(self) -> set[int]:
        """1 if some entry errs towards rejecting, and −1 if some entry errs away from that."""
        if self.answer is None or self.outcome != "differs":
            return set()
        return {int(x) for x in np.unique(self.question.harm(self.answer)) if x}

    def fits(self, flags: frozenset[str], near: float = DOUBLE) -> bool:
        return self.answer is not None and self.question.fits(self.answer, flags, near)


def graded(question: Question, answer: Answer) -> Exchange:
    return Exchange(question, question.grade(answer), answer)


def direction(exchanges: Iterable[Exchange]) -> Direction | None:
    harms = {harm for each in exchanges for harm in each.harms}
    return (
        "both"
        if len(harms) == 2
        else "liberal"
        if 1 in harms
        else "conservative"
        if harms
        else None
    )


@dataclass
class Interview:
    """The exchanges of one audit. Without a live subject, no further question can be put."""

    method: str
    returns: str
    subject: Subject | None = None
    fit: Fit | None = None
    exchanges: list[Exchange] = field(default_factory=list)
    alive: bool = True

    @property
    def can_ask(self) -> bool:
        return self.subject is not None and self.alive

    @property
    def asks(self) -> str:
        """What its answers are compared as."""
        return self.returns if self.subject is None else self.subject.reading.asks

    def put(self, question: Question) -> Exchange | None:
        """Ask the subject; None if it skips the case, or can no longer be asked."""
        if self.subject is None or not self.alive:
            return None
        try:
            answer = self.subject.ask(question)
        except MisbehaviourError as error:
            failed = Exchange(question, error.kind, message=str(error))
            if error.fatal:
                self.alive = False
                self.exchanges.append(failed)
            return failed
        return None if answer is None else graded(question, answer)

    def refit(self, question: Question) -> Question | None:
        """A question fitted to the subject, unless that cannot be done for its size."""
        with suppress(InputError, MisbehaviourError):
            return question if self.fit is None else self.fit.reframe(question)
        return None

    def having(self, *outcomes: str) -> list[Exchange]:
        return [each for each in self.exchanges if each.outcome in outcomes]

    def finding(
        self, cause: str, verdict: Verdict, message: str, keeps: bool | None = None, **more: Any
    ) -> Finding:
        return Finding(
            f"{self.method}/{self.returns}/{cause}", cause, verdict, message, keeps, **more
        )

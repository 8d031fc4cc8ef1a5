"""Statements about a subject, as data, and the test that each must pass before it may be printed.

A statement says what the subject does on every input in a range. It passes only if no answer so
far contradicts it, and neither does any answer to fresh inputs that could.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import ClassVar, NamedTuple

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import DOUBLE, Match, Question
from minstorey.proofs_checks.audit._judging.models import Model
from minstorey.proofs_checks.audit._judging.responses import Outcome, Response, Responses

_FRESH = 30
HANDFUL = 10
"""Answers that show a statement are counted up to this many."""


class Range(NamedTuple):
    """The inputs whose size is from `least` to `most`, and that have no p-value below `lowest`."""

    least: int = 1
    most: int | None = None
    lowest: float = 0.0

    def has(self, question: Question) -> bool:
        fits = self.least <= question.size <= (self.most or question.size)
        return fits and (not self.lowest or min(question.values) >= self.lowest)


EVERYWHERE = Range()


class Clause(NamedTuple):
    """A part of a statement: whether an input could refute it, and whether an answer shows it."""

    tested_by: Callable[[Question], bool] = lambda _: True
    shown_by: Callable[[Response], bool] = lambda _: True


@dataclass(frozen=True)
class Statement(ABC):
    """Something that is said of every input `within` a range."""

    within: Range
    of_answers: ClassVar[bool] = False
    """Whether it says nothing of the calls that fail."""

    @abstractmethod
    def holds(self, response: Response) -> bool: ...

    def clauses(self) -> list[Clause]:
        return [Clause()]

    @property
    def id(self) -> str:
        """The seed of its fresh inputs."""
        return f"{type(self).__name__} {tuple(self.within)}"


@dataclass(frozen=True)
class BehavesLike(Statement):
    """It behaves like a model, to a relative precision. Each variant must change some answer."""

    model: Model
    near: float = DOUBLE
    of_answers = True

    def holds(self, response: Response) -> bool:
        return not response.rules_out(self.model.steps, self.near)

    def clauses(self) -> list[Clause]:
        return [self._against(self.model.without(each)) for each in self.model.variants]

    @property
    def id(self) -> str:
        return f"{super().id} {sorted(self.model.steps.changes())}"

    def _against(self, rival: Model) -> Clause:
        steps = self.model.steps

        def tested_by(question: Question) -> bool:
            ours, theirs = question.predicted(steps), question.predicted(rival.steps)
            if ours is None or theirs is None:
                return False
            return not np.allclose(ours, theirs, 1e-7, 0)

        def shown_by(response: Response) -> bool:
            """An input on which the model leaves its answer open is no evidence."""
            telling = response.fits(rival.steps, self.near) is Match.NO
            return telling and response.question.predicted(steps) is not None

        return Clause(tested_by, shown_by)


@dataclass(frozen=True)
class IsRight(Statement):
    """It is right in the range. A call that fails refutes this."""

    in_float32: bool = field(default=False, kw_only=True)
    """Whether the rounding of float32 is allowed for."""

    def holds(self, response: Response) -> bool:
        return response.answer is not None and not response.is_wrong(self.in_float32)


@dataclass(frozen=True)
class RightUpTo(IsRight):
    """It is right up to the end of a range of sizes, and was seen to be wrong at a larger one."""

    wrong_at: int


@dataclass(frozen=True)
class RightAbove(IsRight):
    """It is right where no p-value is below 10^−exponent, and was seen to be wrong below that."""

    exponent: int


@dataclass(frozen=True)
class AlwaysFails(Statement):
    """It misbehaves in one way on every input in the range."""

    kind: Outcome

    def holds(self, response: Response) -> bool:
        return response.shows(self.kind)


class Tested(NamedTuple):
    """A statement that passed.

    Attributes:
        support: How many answers show its least supported part, up to `HANDFUL`.
        calls_failed: Whether some calls in its range gave no answer, and it is silent on those.
    """

    statement: Statement
    support: int
    calls_failed: bool


def tested(responses: Responses, statement: Statement) -> Tested | None:
    """Try the statement on the answers so far, and on fresh inputs. None if it fails."""
    within, clauses = statement.within, statement.clauses()
    relevant = [each for each in responses.recorded if within.has(each.question)]
    if not all(map(statement.holds, relevant)):
        return None
    for number, clause in enumerate(clauses):
        fresh = responses.fresh(f"{number} {statement.id}", within.least, within.most)
        telling = (x for x in fresh if within.has(x) and clause.tested_by(x))
        for found in filter(None, map(responses.put, islice(telling, _FRESH))):
            responses.keep(found)
            relevant.append(found)
            if not statement.holds(found):
                return None
    support = min(len(list(islice(filter(x.shown_by, relevant), HANDFUL))) for x in clauses)
    if support == 0:
        return None
    failed = statement.of_answers and any(each.answer is None for each in relevant)
    return Tested(statement, support, failed)

"""The questions put to a subject, and what came of each."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import TypeAlias

import numpy as np

from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._asking import probes, sampling
from minstorey.proofs_checks.audit._asking.putting import ask
from minstorey.proofs_checks.audit._asking.questions import (
    DOUBLE,
    SINGLE,
    Answer,
    Grade,
    Match,
    Question,
    beyond,
)
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._model.steps import Algorithm
from minstorey.proofs_checks.audit.report import Direction
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError

SMALL = sampling.SMALL
Outcome: TypeAlias = Grade | Misbehaviour
_CLEARLY = 1e-6


@dataclass(frozen=True)
class Response:
    """A question and what came of it: a grade, or a kind of misbehaviour.

    It is `sampled` if it is among the random cases that every seed has.
    """

    question: Question
    outcome: Outcome
    answer: Answer | None = None
    message: str = ""
    sampled: bool = False
    modified: bool = False
    out_of_memory: bool = False

    @cached_property
    def harms(self) -> set[int]:
        """1 if some entry errs towards rejecting, and −1 if some entry errs away from that."""
        if self.answer is None or self.outcome != Grade.DIFFERS:
            return set()
        return {int(x) for x in np.unique(self.question.harm(self.answer)) if x}

    @cached_property
    def clear_harms(self) -> set[int]:
        """The same, for entries that are off by more than lost digits could explain."""
        if self.answer is None or not self.harms:
            return set()
        far = beyond(self.answer, [self.question.expected], _CLEARLY) != 0
        return {int(x) for x in np.unique(self.question.harm(self.answer)[far]) if x}

    @cached_property
    def _fits_float32(self) -> bool:
        return self.fits(Algorithm(), SINGLE) is Match.YES

    def is_wrong(self, in_float32: bool = False) -> bool:
        """Whether its answer differs by more than rounding explains, in float64 or in float32."""
        return self.outcome == Grade.DIFFERS and not (in_float32 and self._fits_float32)

    def shows(self, kind: Outcome) -> bool:
        """Whether this response shows an outcome.

        A subject that changes its input still gives an answer, which is judged apart.
        """
        return self.modified if kind == Misbehaviour.MODIFIES else self.outcome == kind

    def fits(self, steps: Algorithm, near: float = DOUBLE) -> Match:
        if self.answer is None:
            return Match.UNKNOWN
        return self.question.fits(self.answer, steps, near)

    def rules_out(self, steps: Algorithm, near: float = DOUBLE) -> bool:
        """Whether its answer forbids saying that the subject behaves like code with these steps.

        An answer that cannot be compared does, unless the statement leaves out such inputs.
        """
        if self.answer is None or (steps.ties_unknown and self.question.has_ties):
            return False
        return self.fits(steps, near) is not Match.YES


def graded(question: Question, answer: Answer, modified: bool = False) -> Response:
    return Response(question, question.grade(answer), answer, modified=modified)


def direction(responses: Sequence[Response]) -> Direction | None:
    """Which way these answers err. Lost digits count only if nothing is worse."""
    harms = {harm for each in responses for harm in each.clear_harms}
    harms = harms or {harm for each in responses for harm in each.harms}
    if len(harms) == 1:
        return "liberal" if 1 in harms else "conservative"
    return "both" if harms else None


@dataclass
class Responses:
    """The responses of one audit. Without a live subject, no further question can be put.

    `until` is the subject's own time after which nothing more is asked for an explanation.
    """

    method: str
    returns: str
    subject: Subject | None = None
    parameters: Parameters | None = None
    recorded: list[Response] = field(default_factory=list)
    alive: bool = True
    until: float = np.inf

    @property
    def answered(self) -> list[Response]:
        return [each for each in self.recorded if each.answer is not None]

    @property
    def of_scores(self) -> bool:
        """Whether the subject selects from scores by a method."""
        return self.parameters is not None and self.parameters.of_scores

    @property
    def can_ask(self) -> bool:
        return self.subject is not None and self.alive

    @property
    def has_time(self) -> bool:
        return self.has_time_for(0)

    def has_time_for(self, calls: int) -> bool:
        """Whether time would be left after so many more calls as slow as the last."""
        if self.subject is None or not self.alive:
            return False
        return self.subject.log.spent + calls * self.subject.log.times[-1] < self.until

    @property
    def asks(self) -> str:
        """The kind of right answer that the subject's answers are compared with."""
        return self.returns if self.subject is None else self.subject.reading.asks

    def put(self, question: Question) -> Response | None:
        """Ask the subject; None if it skips the case, or can no longer be asked."""
        if self.subject is None or not self.alive:
            return None
        try:
            answer, modified = ask(self.subject, question)
        except MisbehaviourError as error:
            failed = Response(
                question, error.kind, message=str(error), out_of_memory=error.out_of_memory
            )
            if error.fatal:
                self.alive = False
                self.recorded.append(failed)
            return failed
        return None if answer is None else graded(question, answer, modified)

    def answer(self, question: Question) -> Answer | None:
        found = self.put(question) if self.has_time else None
        return None if found is None else found.answer

    def survive(self, error: MisbehaviourError) -> None:
        """Note the failure of a call that it need not answer. A program is started again."""
        assert self.subject is not None
        self.alive = self.alive and (not error.fatal or self.subject.code.restarts)

    def keep(self, response: Response) -> None:
        """Add a response to the record. One that ended the subject is there already."""
        if self.alive:
            self.recorded.append(response)

    def refit(self, question: Question) -> Question | None:
        """A question fitted to the subject, unless that cannot be done for its size."""
        with suppress(InputError, MisbehaviourError):
            return question if self.parameters is None else self.parameters.reframe(question)
        return None

    def of_size(self, size: int) -> Iterator[Question]:
        """Questions that differ from those of other sizes in nothing else."""
        parameters = self.parameters
        if parameters is None:
            yield from probes.many_scores(size)
        elif parameters.takes_any_case:
            name, alpha = parameters.method.name, parameters.alpha or 0.05
            params = parameters.adapt(probes.plain_params(name), size)
            harmonic = np.log(size) + np.euler_gamma + 0.5 / size
            scale = harmonic if parameters.method.harmonic else 1.0
            for p, recipe in probes.shapes(size, float(alpha / scale)):
                yield replace(parameters.question(Case(name, p, alpha, params)), recipe=recipe)

    def fresh(self, key: str, least: int, most: int | None) -> Iterator[Question]:
        """Inputs that nothing was fitted to, of sizes from `least` to `most`, while time lasts."""
        parameters, seed = self.parameters, int.from_bytes(key.encode()) % (2**61 - 1)
        reached = max((each.question.size for each in self.recorded), default=0)
        sizes = [m for m in (*probes.GENERAL_SIZES, least, least + 1, 2 * least, most) if m]
        sizes = [m for m in sizes if least <= m <= min(most or m, reached, 20 + 2 * least)]
        if parameters is None:
            found: Iterable[Question] = islice(sampling.score_questions(seed, 100), 100)
        elif least > 2000:
            found = self.of_size(min(reached, least + 1 + seed % 100))
        elif sizes and not parameters.own_constant:
            count = 12 + 300 // (1 + least // 20)
            plain = parameters.general(key, count, sizes=sizes)
            awkward = parameters.cases(seed, count, large=False) if least <= SMALL else plain
            found = parameters.questions(
                x for both in zip(plain, awkward, strict=False) for x in both
            )
        else:
            return
        for question in found:
            if not self.has_time:
                return
            yield question

    def having(self, *kinds: Outcome) -> list[Response]:
        return [each for each in self.recorded if any(map(each.shows, kinds))]

    def misbehaviours(self) -> Iterator[Misbehaviour]:
        """The kind of each misbehaviour so far, in order."""
        for each in self.recorded:
            if isinstance(each.outcome, Misbehaviour):
                yield each.outcome
            if each.modified:
                yield Misbehaviour.MODIFIES

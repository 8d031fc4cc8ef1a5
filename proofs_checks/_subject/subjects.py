"""The implementation under audit, whether a function or a program."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._subject import timing
from minstorey.proofs_checks._subject.call import CallStyle
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.reading import Reading, as_numbers
from minstorey.proofs_checks._subject.signature import Signature
from minstorey.proofs_checks.audit._asking.questions import Answer, Question
from minstorey.reference.errors import InputError

FIRST_CALL = 3
"""The first answer may take this many time limits, for loading and compiling."""
_REMEMBERED = 1500

Query: TypeAlias = Mapping[str, Any]
Parts: TypeAlias = list[tuple[list[Any], NDArray[Any]]]


class SnippetPlan(NamedTuple):
    """What a snippet is to do: put the requests, and print the last answer.

    `recipe` is Python for the last p, and `place` an entry to print by itself. With
    `input_afterwards` it prints the input instead, before the call and after.
    """

    requests: Sequence[Query]
    recipe: str = ""
    place: int | None = None
    input_afterwards: bool = False


@dataclass
class Batch:
    """A row of answers for each input, all NaN where there was none; and why the first lacks."""

    answers: Answer
    failures: int = 0
    reason: str = ""


class Subject(ABC):
    """Something that answers requests.

    Attributes:
        signature: A function's parameters; None for a program.
        clock: Tells the time, in seconds.
        call: How it is called.
        reading: How its results are read.
        noise: The first stray thing that it printed.
        returned: Its last result in a survey, in short.
        modified: Whether its last call changed the input.
        took: The seconds that its last answer took; `spent` is their total, without our own time.
        slowest: The most that one answer took, since this was last set to 0.
        history: The first questions that it was asked in this way.
    """

    def __init__(self, name: str, timeout: float, clock: timing.Clock | None = None) -> None:
        if not 0 < timeout <= 86_400:
            raise InputError(
                f"timeout = {timeout!r} must be a number of seconds, above 0 and within a day"
            )
        self.name, self.call_name, self.timeout, self.calls = name, name, timeout, 0
        self.clock = clock or timing.default_clock
        self.signature: Signature | None = None
        self.call, self.reading, self.noise = CallStyle(), Reading(), ""
        self.last_request: Query = {}
        self.returned, self.slowest = "", 0.0
        self.modified, self.took, self.spent = False, 0.0, 0.0
        self.history: list[Question] = []

    @abstractmethod
    def reply(self, request: Query, seconds: float) -> Answer | None:
        """The numbers that `reading` picks, or None to skip the case."""

    @abstractmethod
    def replay(self, questions: Sequence[Question]) -> list[Answer | str | None] | None:
        """The answers, or kinds of misbehaviour, of the subject as it was before its first call.

        None if that cannot be had.
        """

    @abstractmethod
    def snippet(self, wanted: SnippetPlan) -> str:
        """Code that a user can paste to repeat these requests."""

    @abstractmethod
    def run(self, snippet: str, wanted: SnippetPlan) -> Answer:
        """The answer that a snippet prints; for `input_afterwards`, whether the input changed; and
        without requests, just the numbers printed."""

    def printed_by(self, wanted: SnippetPlan) -> Answer:
        return self.run(self.snippet(wanted), wanted)

    @abstractmethod
    def function_text(self, request: Query) -> tuple[list[str], str]:
        """Python to set up, and an expression for its answer to the data named as in `request`."""

    def survey(self, request: Query, seconds: float) -> Parts | None:
        """Every list of numbers in its result."""
        numbers = self.reply(request, seconds)
        self.returned = "no answer" if numbers is None else in_short(numbers.tolist())
        return None if numbers is None else [([], numbers)]

    @property
    def converts(self) -> bool:
        """Whether numbers are rounded on their way to it or back."""
        return (self.call.scale, self.reading.scale) != ("p", "p") or self.call.level not in (
            "alpha",
            None,
        )

    def use(self, call: CallStyle, reading: Reading) -> None:
        if call != self.call:
            self.history = []
        self.call, self.reading = call, reading

    def close(self) -> None:  # noqa: B027
        """Release whatever the subject holds."""

    def seconds_for(self, request: Query) -> float:
        """The time limit of a call that is about to be made."""
        self.calls, self.last_request = self.calls + 1, request
        return self.timeout * (FIRST_CALL if self.calls == 1 else 1)

    def raw(self, request: Query) -> Answer | None:
        """The answer, whatever its length and its values."""
        start = self.clock()
        try:
            numbers = self.reply(request, self.seconds_for(request))
        finally:
            self.took = self.clock() - start
            self.spent, self.slowest = self.spent + self.took, max(self.slowest, self.took)
        return None if numbers is None else self.reading.interpret(numbers, request)

    def ask(self, question: Question) -> Answer | None:
        """A well-formed answer, or None if the subject skips the case."""
        if (
            self.call.scale != "p" and min(question.values) < 1e-300
        ):  # No finite number stands for 0.
            return None
        if len(self.history) < _REMEMBERED:
            self.history.append(question)
        answer = self.raw(question.request)
        return None if answer is None else well_formed(answer, question)

    def outcomes(self, questions: Sequence[Question]) -> list[Answer | str | None]:
        """What `replay` gives, from the subject as it is now."""
        found: list[Answer | str | None] = []
        for question in questions:
            try:
                found.append(self.ask(question))
            except MisbehaviourError as error:
                found.append(error.kind)
                if error.fatal:
                    break
        return found

    @abstractmethod
    def many(self, common: Query, inputs: Mapping[str, Answer]) -> Batch:
        """The answers to requests that differ in their data, which `inputs` has as rows."""

    def collect(
        self,
        common: Query,
        inputs: Mapping[str, Answer],
        reply: Callable[[Query], Answer | None],
    ) -> Batch:
        batch = Batch(np.full(inputs["p" if "p" in inputs else "test"].shape, np.nan))
        for i, request in enumerate(requests_of(common, inputs)):
            try:
                numbers = reply(request)
                if numbers is None:
                    raise MisbehaviourError("skips", "skipped the case")
                answer = self.reading.interpret(numbers, request)
                if answer.size != (1 if self.reading.kind == "pi0" else batch.answers.shape[1]):
                    raise MisbehaviourError("wrong-length", f"returned {answer.size} value(s)")
                batch.answers[i] = answer
            except MisbehaviourError as error:
                if error.fatal:
                    self.last_request = {k: np.asarray(v).tolist() for k, v in request.items()}
                    raise
                batch.failures, batch.reason = batch.failures + 1, batch.reason or str(error)
        return batch


def in_short(result: object) -> str:
    """A result for a message, on one line."""
    try:
        text = " ".join(repr(result).split())
    except Exception:  # This runs the subject's own code.
        text = f"a {type(result).__name__}"
    return text if len(text) <= 300 else f"{text[:300]} ..."


def requests_of(common: Query, inputs: Mapping[str, Answer]) -> Iterable[Query]:
    for rows in zip(*inputs.values(), strict=True):
        yield {**common, **dict(zip(inputs, rows, strict=True))}


def well_formed(raw: Any, question: Question) -> Answer:
    """The answer as an array of the right length and kind."""
    answer, returns = as_numbers(raw), question.request["returns"]
    if answer.size != question.expected.size:
        raise MisbehaviourError(
            "wrong-length", f"returned {answer.size} value(s), not {question.expected.size}"
        )
    if np.isnan(answer).any():
        raise MisbehaviourError("nan", f"returned NaN at index {np.isnan(answer).argmax()}")
    if returns == "rejected" and not np.isin(answer, (0, 1)).all():
        raise MisbehaviourError(
            "wrong-type",
            f"returned {answer[:5].tolist()}, not booleans; "
            "if these are adjusted p-values, audit them as such",
        )
    return answer

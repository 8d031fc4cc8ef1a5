"""A user's code, whether a function or a program, and one way of calling and reading it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._subject import timing
from minstorey.proofs_checks._subject.call import CallStyle
from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError
from minstorey.proofs_checks._subject.reading import Reading
from minstorey.proofs_checks._subject.signature import Signature
from minstorey.reference.errors import InputError

FIRST_CALL = 3
"""The first answer may take this many time limits, for loading and compiling."""

Answer: TypeAlias = NDArray[np.float64]
Query: TypeAlias = Mapping[str, Any]
Parts: TypeAlias = list[tuple[list[Any], NDArray[Any]]]
Caller: TypeAlias = Callable[[Sequence[Any]], list[Any]]
"""From some families of p-values to the part of each result that is read, as it came."""


class Reply(NamedTuple):
    """Some numbers, or None if the case was skipped; and whether the call changed its input."""

    numbers: Answer | None
    modified: bool = False


class Overview(NamedTuple):
    """Every list of numbers in a result, or None for a skipped case; the result in short; and the
    path to each part beside the one that is read."""

    parts: Parts | None
    text: str
    others: Sequence[list[Any]] = ()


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


@dataclass
class Log:
    """What the calls of some code have shown. It only grows.

    Attributes:
        noise: The first stray thing that it printed.
        times: The seconds that each single answer took; `spent` is their total.
        asked: What a tool wants to remember of its first calls, each with the way it was called.
    """

    calls: int = 0
    last_request: Query = field(default_factory=dict)
    noise: str = ""
    times: list[float] = field(default_factory=lambda: [0.0])
    spent: float = 0.0
    asked: list[tuple[CallStyle, Any]] = field(default_factory=list)


class Code(ABC):
    """A live function or program. Each method is told, by a `Subject`, how to call and read it.

    Attributes:
        signature: A function's parameters; None for a program.
        clock: Tells the time, in seconds.
    """

    restarts = False
    """Whether it can be called again after it has hung or ended."""

    def __init__(self, name: str, timeout: float, clock: timing.Clock | None = None) -> None:
        if not 0 < timeout <= 86_400:
            raise InputError(
                f"timeout = {timeout!r} must be a number of seconds, above 0 and within a day"
            )
        self.name, self.call_name, self.timeout = name, name, timeout
        self.clock, self.log = clock or timing.default_clock, Log()
        self.signature: Signature | None = None

    @property
    def title(self) -> str:
        """What a table calls it."""
        return self.name

    @abstractmethod
    def reply(self, subject: "Subject", request: Query, seconds: float) -> Reply:
        """The numbers that the reading picks."""

    def overview(self, subject: "Subject", request: Query, seconds: float) -> Overview:
        numbers = self.reply(subject, request, seconds).numbers
        if numbers is None:
            return Overview(None, "no answer")
        return Overview([([], numbers)], in_short(numbers.tolist()))

    @abstractmethod
    def many(self, subject: "Subject", common: Query, inputs: Mapping[str, Answer]) -> Batch:
        """The answers to requests that differ in their data, which `inputs` has as rows."""

    @abstractmethod
    def caller(self, subject: "Subject", like: Query) -> Caller:
        """For requests that differ from this one in their p-values alone. It is made for speed."""

    @abstractmethod
    def replay(
        self, subject: "Subject", requests: Sequence[Query]
    ) -> list[Answer | MisbehaviourError | None] | None:
        """The `outcomes` of the code as it was before its first call, if that can be had."""

    @abstractmethod
    def snippet(self, subject: "Subject", wanted: SnippetPlan) -> str:
        """Code that a user can paste to repeat these requests."""

    @abstractmethod
    def run(self, subject: "Subject", snippet: str, wanted: SnippetPlan) -> Answer:
        """The answer that a snippet prints; for `input_afterwards`, whether the input changed; and
        without requests, just the numbers printed."""

    @abstractmethod
    def function_text(self, subject: "Subject", request: Query) -> tuple[list[str], str]:
        """Python to set up, and an expression for its answer to the data named as in `request`."""

    def close(self) -> None:  # noqa: B027
        """Release whatever it holds. A program is started again by its next call."""


@dataclass(frozen=True)
class Subject:
    """Some code, with how it is called and how its results are read."""

    code: Code
    call: CallStyle = field(default_factory=CallStyle)
    reading: Reading = field(default_factory=Reading)

    def called_as(self, call: CallStyle) -> "Subject":
        return replace(self, call=call)

    def read_as(self, reading: Reading) -> "Subject":
        return replace(self, reading=reading)

    @property
    def name(self) -> str:
        return self.code.name

    @property
    def signature(self) -> Signature | None:
        return self.code.signature

    @property
    def timeout(self) -> float:
        return self.code.timeout

    @property
    def log(self) -> Log:
        return self.code.log

    @property
    def converts(self) -> bool:
        """Whether numbers are rounded on their way to it or back."""
        on_p = self.call.scale == self.reading.scale == "p"
        return not on_p or self.call.level not in ("alpha", None)

    def _seconds_for(self, request: Query) -> float:
        """The time limit of a call that is about to be made."""
        self.log.calls, self.log.last_request = self.log.calls + 1, request
        return self.timeout * (FIRST_CALL if self.log.calls == 1 else 1)

    def overview(self, request: Query) -> Overview:
        return self.code.overview(self, request, self._seconds_for(request))

    def reply(self, request: Query) -> Reply:
        """The answer as it is compared, whatever its length and its values."""
        start = self.code.clock()
        try:
            numbers, modified = self.code.reply(self, request, self._seconds_for(request))
        finally:
            self.log.times.append(self.code.clock() - start)
            self.log.spent += self.log.times[-1]
        if numbers is None:
            return Reply(None)
        return Reply(self.reading.interpret(numbers, request), modified)

    def raw(self, request: Query) -> Answer | None:
        return self.reply(request).numbers

    def outcomes(self, requests: Sequence[Query]) -> list[Answer | MisbehaviourError | None]:
        """What comes of each request, up to the first that is fatal."""
        found: list[Answer | MisbehaviourError | None] = []
        for request in requests:
            try:
                found.append(self.raw(request))
            except MisbehaviourError as error:
                found.append(error)
                if error.fatal:
                    break
        return found

    def many(self, common: Query, inputs: Mapping[str, Answer]) -> Batch:
        self.log.last_request = {**common, **{k: rows[0].tolist() for k, rows in inputs.items()}}
        return self.code.many(self, common, inputs)

    def snippet(self, wanted: SnippetPlan) -> str:
        return self.code.snippet(self, wanted)

    def printed_by(self, wanted: SnippetPlan) -> Answer:
        return self.code.run(self, self.snippet(wanted), wanted)


def collected(
    subject: Subject,
    common: Query,
    inputs: Mapping[str, Answer],
    reply: Callable[[Query], Answer | None],
) -> Batch:
    """The batch of what `reply` picks for each request."""
    batch = Batch(np.full(inputs["p" if "p" in inputs else "test"].shape, np.nan))
    size = 1 if subject.reading.kind == "pi0" else batch.answers.shape[1]
    for i, request in enumerate(requests_of(common, inputs)):
        try:
            numbers = reply(request)
            if numbers is None:
                raise MisbehaviourError(Misbehaviour.UNANSWERED, "skipped the case")
            answer = subject.reading.interpret(numbers, request)
            if answer.size != size:
                words = f"returned {answer.size} value(s)"
                raise MisbehaviourError(Misbehaviour.WRONG_LENGTH, words)
            batch.answers[i] = answer
        except MisbehaviourError as error:
            if error.fatal:
                subject.log.last_request = {k: np.asarray(v).tolist() for k, v in request.items()}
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

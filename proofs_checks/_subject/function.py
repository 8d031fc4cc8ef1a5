"""A Python function that runs in this process."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from minstorey.proofs_checks._subject import timing
from minstorey.proofs_checks._subject.call import CallStyle
from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError
from minstorey.proofs_checks._subject.guards import guarded, watching
from minstorey.proofs_checks._subject.loading import REMEDY, Surroundings
from minstorey.proofs_checks._subject.pristine import Pristine
from minstorey.proofs_checks._subject.reading import Reading, beside, parts, parts_within
from minstorey.proofs_checks._subject.signature import Signature
from minstorey.proofs_checks._subject.silence import FirstWords
from minstorey.proofs_checks._subject.snippets import loading_lines, python_function, python_snippet
from minstorey.proofs_checks._subject.subjects import (
    FIRST_CALL,
    Answer,
    Batch,
    Caller,
    Code,
    Overview,
    Query,
    Reply,
    SnippetPlan,
    Subject,
    collected,
    in_short,
)
from minstorey.reference.errors import InputError

_T = TypeVar("_T")


class Function(Code):
    """`loading` has the lines with which a snippet gets the function."""

    def __init__(
        self,
        function: Callable[..., Any],
        timeout: float,
        name: str | None = None,
        clock: timing.Clock | None = None,
    ) -> None:
        own = getattr(function, "__name__", "")
        own = own if own.isidentifier() else "func"
        super().__init__(name or own, timeout, clock)
        self.function, self.call_name, self.signature = function, own, Signature.of(function)
        self.loading: list[str] = []
        self._surroundings, self._printed = Surroundings(), FirstWords()
        self._pristine: Pristine | None = None

    @classmethod
    def named(cls, target: str, timeout: float, clock: timing.Clock | None = None) -> "Function":
        """The function that `file.py:function` or `package.module:function` names."""
        surroundings, seconds = Surroundings(), max(timing.SECONDS_TO_START, timeout)
        try:
            found = guarded(seconds, FirstWords(), surroundings.load, target)
        except MisbehaviourError as error:
            raise InputError(f"{target} could not be loaded: it {error}; {REMEDY}") from error
        if not callable(found):
            raise InputError(f"{target} is not a function; {REMEDY}")
        code = cls(found, timeout, clock=clock)
        code._surroundings, code.call_name = surroundings, target.rpartition(":")[2]
        code.loading = loading_lines(target)
        return code

    @property
    def title(self) -> str:
        return str(getattr(self.function, "__name__", "estimate"))

    def keep_fresh(self) -> None:
        """Keep a copy of this process, from before the first call, for `replay`."""

        def outcomes(call: CallStyle, reading: Reading, requests: list[Query]) -> Any:
            return Subject(self, call, reading).outcomes(requests)

        self._pristine = Pristine.keep(outcomes)

    def _at_home(self, job: Callable[[], _T]) -> _T:
        """The result of some guarded calls."""
        try:
            with self._surroundings:
                return watching(job)
        finally:
            self.log.noise = self.log.noise or self._printed.text.strip()

    def _once(self, seconds: float, call: Callable[[], _T]) -> _T:
        return self._at_home(lambda: guarded(seconds, self._printed, call))

    def _result(self, call: CallStyle, request: Query, check: bool = False) -> tuple[Any, bool]:
        """The result and, if `check`, whether the function changed its input."""
        if call.container == "each" and not isinstance(request["test"], float):
            each = [
                self._result(call, {**request, "test": float(x)}, check) for x in request["test"]
            ]
            return [result for result, _ in each], any(modified for _, modified in each)
        positional, named = call.arguments(request)
        kinds = np.ndarray, list, dict
        given: list[Any] = [
            x for x in (*positional, *named.values()) if check and isinstance(x, kinds)
        ]
        before = [x.copy() for x in given]
        result = self.function(*positional, **named)
        return result, not all(
            np.array_equal(was, now, True) if isinstance(was, np.ndarray) else was == now
            for was, now in zip(before, given, strict=True)
        )

    def _picked(self, subject: Subject, request: Query, check: bool) -> Reply:
        result, modified = self._result(subject.call, request, check)
        if result is NotImplemented:
            return Reply(None)
        return Reply(subject.reading.pick(result, request), modified)

    def reply(self, subject: Subject, request: Query, seconds: float) -> Reply:
        return self._once(seconds, lambda: self._picked(subject, request, True))

    def overview(self, subject: Subject, request: Query, seconds: float) -> Overview:
        def look() -> Overview:
            result, _ = self._result(subject.call, request)
            if isinstance(result, str):
                raise MisbehaviourError(Misbehaviour.WRONG_TYPE, "returned text")
            text, part = in_short(result), subject.call.part
            if result is NotImplemented:
                return Overview(None, text)
            result = list(result) if isinstance(result, Iterator) else result
            found = parts(result) if part is None else parts_within(result, part)
            return Overview(found, text, beside(result, subject.reading.path))

        return self._once(seconds, look)

    def many(self, subject: Subject, common: Query, inputs: Mapping[str, Answer]) -> Batch:
        limit = FIRST_CALL * self.timeout

        def reply(request: Query) -> Answer | None:
            return guarded(limit, self._printed, self._picked, subject, request, False).numbers

        return self._at_home(lambda: collected(subject, common, inputs, reply))

    def caller(self, subject: Subject, like: Query) -> Caller:
        call, part = subject.call.bound(self.function, like), subject.reading.part

        def one(p: Any) -> Any:
            result = call(p)
            if subject.reading.path:
                return part(result)
            return list(result) if hasattr(result, "__next__") else result

        def each(families: Sequence[Any]) -> list[Any]:
            results = []
            for p in families:
                try:
                    results.append(guarded(self.timeout, self._printed, one, p))
                except MisbehaviourError:
                    self.log.last_request = {**like, "p": p}
                    raise
            return results

        return lambda families: self._at_home(lambda: each(families))

    def replay(
        self, subject: Subject, requests: Sequence[Query]
    ) -> list[Answer | MisbehaviourError | None] | None:
        if self._pristine is None:
            return None
        # A copy that needs a pool of threads, as polars does, never answers. So it gets about as
        # long as the original took, and not a whole time limit.
        wanted = timing.SECONDS_FOR_A_COPY + 2 * self.log.spent + len(requests) / 500
        seconds = min(FIRST_CALL * self.timeout, wanted)
        found: list[Answer | MisbehaviourError | None] | None = self._pristine.run(
            seconds, subject.call, subject.reading, list(requests)
        )
        return found

    def close(self) -> None:
        if self._pristine is not None:
            self._pristine.close()

    def snippet(self, subject: Subject, wanted: SnippetPlan) -> str:
        return python_snippet(subject, self.loading, wanted)

    def run(self, subject: Subject, snippet: str, wanted: SnippetPlan) -> Answer:
        printed: list[Any] = []
        show = printed.append if not wanted.input_afterwards else lambda *x: printed.append(repr(x))
        names = {self.call_name: self.function, "print": show}

        def execute() -> Answer:
            exec(snippet, names)
            if not wanted.requests:
                return np.array(printed, np.float64)
            if wanted.input_afterwards:
                return np.array([printed[0] != printed[-1]], np.float64)
            request, reading = wanted.requests[-1], subject.reading
            reading = reading if reading.key else replace(reading, path=[], scale="p")
            return reading.interpret(reading.pick(printed[0], request), request)

        with self._surroundings:
            return guarded(FIRST_CALL * self.timeout, FirstWords(), execute)

    def function_text(self, subject: Subject, request: Query) -> tuple[list[str], str]:
        return python_function(subject, self.loading, request)

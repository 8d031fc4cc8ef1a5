"""From a subject's answers to findings: grade them, name the cause, and shrink the input."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import (
    ULPS,
    Answer,
    ConstantQuestion,
    MethodQuestion,
    Question,
)
from minstorey.proofs_checks.audit._calling.subjects import MisbehaviourError, Subject
from minstorey.proofs_checks.audit._judging import constants
from minstorey.proofs_checks.audit.catalogue import CATALOGUE, combinations_of
from minstorey.proofs_checks.audit.report import Finding, Verdict
from minstorey.reference.errors import InputError
from minstorey.reference.types import Constant

_SHRINK_CALLS, _SHRINK_SECONDS = 600, 4.0


@dataclass(frozen=True)
class Exchange:
    """A question and what came of it: a grade, or a kind of misbehaviour."""

    question: Question
    outcome: str
    answer: Answer | None = None
    message: str = ""


def graded(question: Question, answer: Answer) -> Exchange:
    return Exchange(question, question.grade(answer), answer)


@dataclass
class Diagnosis:
    """The exchanges of one audit. Without a live subject, nothing is shrunk."""

    method: str
    returns: str
    subject: Subject | None = None
    reframe: Callable[[Question], Question] = lambda question: question
    exchanges: list[Exchange] = field(default_factory=list)
    alive: bool = True

    def put(self, question: Question) -> Exchange | None:
        """Ask the subject; None if it skips the case."""
        assert self.subject is not None
        try:
            answer = self.subject.ask(question)
        except MisbehaviourError as error:
            self.alive = self.alive and not error.fatal
            return Exchange(question, error.kind, message=str(error))
        return None if answer is None else graded(question, answer)

    def _shrink(
        self, candidates: Sequence[Exchange], still: Callable[[Exchange], bool]
    ) -> Exchange:
        best = min(candidates, key=lambda each: each.question.simplicity)
        deadline, calls, improved = time.monotonic() + _SHRINK_SECONDS, 0, True
        while improved and self.subject is not None:
            improved = False
            for smaller in best.question.smaller():
                if not self.alive or calls > _SHRINK_CALLS or time.monotonic() > deadline:
                    return best
                with suppress(InputError, MisbehaviourError):
                    question = self.reframe(smaller)
                    if question.simplicity < best.question.simplicity:
                        calls += 1
                        exchange = self.put(question)
                        if exchange is not None and not self.alive:
                            self.exchanges.append(exchange)
                        elif exchange is not None and still(exchange):
                            best, improved = exchange, True
                            break
        return best

    def finding(
        self, cause: str, verdict: Verdict, message: str, keeps: bool | None = None, **more: Any
    ) -> Finding:
        return Finding(
            f"{self.method}/{self.returns}/{cause}", cause, verdict, message, keeps, **more
        )

    def named(self, flag: str, extra: str = "", **more: Any) -> Finding:
        """The finding for a variant of the catalogue."""
        name, _, detail = flag.partition(": ")
        variant, extra = CATALOGUE[name], detail or extra
        fate = "This keeps the guarantee" if variant.keeps_guarantee else "This loses the guarantee"
        message = f"it {variant.what}{f' ({extra})' if extra else ''}. {fate}: {variant.why}."
        return self.finding(name, "convention", message, variant.keeps_guarantee, **more)

    def _evidence(
        self, candidates: Sequence[Exchange], still: Callable[[Exchange], bool] | None = None
    ) -> dict[str, Any]:
        outcome = candidates[0].outcome
        best = self._shrink(candidates, still or (lambda each: each.outcome == outcome))
        request = best.question.request
        return {
            "input": request,
            "expected": _plain(best.question.expected, self.returns),
            "actual": best.message if best.answer is None else _plain(best.answer, self.returns),
            "snippet": self.subject.snippet(request) if self.subject else "",
        }

    def _having(self, *outcomes: str) -> list[Exchange]:
        return [each for each in self.exchanges if each.outcome in outcomes]

    def findings(self) -> list[Finding]:
        """Everything that the exchanges show."""
        if self.returns == "constant":
            found = self._of_constants()
        elif self._having("differs"):
            found = self._of_differences()
        else:
            found = self._of_rounding()
        kinds = {each.outcome: None for each in self.exchanges if each.answer is None}
        for kind in kinds:
            those = self._having(kind)
            evidence = self._evidence(those)
            message = f"in {len(those)} case(s) it {evidence.pop('actual')}"
            found.append(self.finding(kind, "wrong", message, **evidence))
        return found

    def _explains(self, flags: frozenset[str], exchanges: list[Exchange]) -> bool:
        for i, each in enumerate(exchanges):
            assert each.answer is not None
            if not each.question.fits(each.answer, flags):
                exchanges.insert(0, exchanges.pop(i))  # It is likely to rule out the next one too.
                return False
        return True

    def _of_differences(self) -> list[Finding]:
        differing = self._having("differs")
        answered = self._having("differs", "rounding", "exact")
        answered.sort(key=lambda each: (each.outcome != "differs", each.question.size))
        flags = next(
            (each for each in combinations_of(self.method) if self._explains(each, answered)), None
        )
        if flags is None:
            message = f"{len(differing)} of {len(answered)} answers are wrong by more than rounding"
            return [self.finding("wrong-answer", "wrong", message, **self._evidence(differing))]

        def needs(flag: str) -> Callable[[Exchange], bool]:
            others = flags - {flag}
            return lambda each: each.outcome == "differs" and not self._explains(others, [each])

        return [
            self.named(
                flag,
                **self._evidence(list(filter(needs(flag), differing)) or differing, needs(flag)),
            )
            for flag in sorted(flags)
        ]

    def _of_rounding(self) -> list[Finding]:
        close = self._having("rounding")
        if not close:
            return []
        if strict := self._strict_threshold():
            return [self.named("strict-threshold", **self._evidence(strict, lambda _: False))]
        message = f"{len(close)} answer(s) differ where a value is within {ULPS} ulps of a boundary"
        return [self.finding("rounding", "rounding", message, True, **self._evidence(close))]

    def _strict_threshold(self) -> list[Exchange]:
        """The cases that show it: p-values on a line that floats hold exactly, all missed."""
        on_line, binary = [], []
        for each in self._having("exact", "rounding") if self.returns == "rejected" else []:
            assert isinstance(each.question, MethodQuestion)
            case, d = each.question.case, each.question.case.decision
            if (
                d.n_rejected
                and d.scale
                and max(x for x in case.fractions if x <= d.separator) * d.m * d.scale
                == d.alpha * d.n_rejected
            ):
                on_line.append(each)
                if all(
                    x.bit_count() == 1
                    for x in (d.m, *d.scale.as_integer_ratio(), d.alpha.denominator)
                ):
                    binary.append(each)
        # Floats never hold the 1 + α of bky's line exactly; but neither do they err always one way.
        cases, share = (on_line, 0.85) if self.method == "bky" else (binary, 1.0)
        missed = [each for each in cases if each.outcome == "rounding"]
        return missed if len(missed) >= max(3, share * len(cases)) else []

    def _of_constants(self) -> list[Finding]:
        measured = []
        for each in self._having("exact", "differs"):
            question = each.question
            assert isinstance(question, ConstantQuestion) and each.answer is not None
            truth = Constant(question.name, question.value(question.name), "exact", "")
            printed = float(question.value("c-printed")) if question.name == "c" else None
            measured.append(
                constants.Measured(float(each.answer[0]), 0.0, truth, printed, question.request)
            )
        found = self.of_constants(measured)
        if found and self.subject is not None:
            return [replace(found[0], snippet=self.subject.snippet(dict(found[0].input or {})))]
        return found

    def of_constants(self, measured: Sequence[constants.Measured]) -> list[Finding]:
        """What is wrong with a subject's constants, if anything."""
        judged = constants.judge(measured)
        if judged is None:
            return []
        cause, shown = judged
        actual = _plain(np.array([shown.value]), "constant")
        evidence: dict[str, Any] = {
            "input": shown.input,
            "expected": float(shown.ours.value),
            "actual": actual,
        }
        if cause in CATALOGUE:
            return [self.named(cause, **evidence)]
        return [
            self.finding(
                cause, "wrong", "its constant is well below the true one", False, **evidence
            )
        ]


def _plain(answer: Answer, returns: str) -> Any:
    """An answer that JSON can hold."""
    values = [
        bool(x) if returns == "rejected" else x if np.isfinite(x) else str(x)
        for x in answer.tolist()
    ]
    return values[0] if returns in ("pi0", "constant") else values

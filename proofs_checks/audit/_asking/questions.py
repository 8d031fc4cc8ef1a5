"""What can be asked of a subject, and how near its answer is to the right one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, StrEnum, auto
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._exact import oracle
from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks.audit._asking.close_calls import CloseCalls
from minstorey.proofs_checks.audit._asking.scores import SCORES, Ties, scores_for
from minstorey.proofs_checks.audit._model import answers as model
from minstorey.proofs_checks.audit._model.steps import Algorithm
from minstorey.proofs_checks.cases import Case
from minstorey.reference.constants.exact import exact_constant

Answer = NDArray[np.float64]


ULPS = 64
"""How near a boundary a difference must be to count as rounding."""
DOUBLE = ULPS * 2.0**-52
_SAME = 8 * 2.0**-52
_TINY = 1e-300
CONVERTED = 1e-9
"""The share by which a conversion to another scale, and back, may move a p-value."""
SINGLE = 32 * 2.0**-24
"""The same share, for arithmetic in float32."""


class Grade(StrEnum):
    """How an answer compares with the right one."""

    EXACT = "exact"
    ROUNDING = "rounding"
    DIFFERS = "differs"


class Match(Enum):
    """The outcome of comparing an answer with a model's. `UNKNOWN`: the model has no answer."""

    YES = auto()
    NO = auto()
    UNKNOWN = auto()

    @classmethod
    def of(cls, same: bool) -> "Match":
        return cls.YES if same else cls.NO


def beyond(answer: Answer, candidates: Sequence[Answer], tolerance: float = DOUBLE) -> Answer:
    """For each entry: −1 if it is below all the candidates' entries, 1 if above, and else 0."""
    low, high = np.min(candidates, axis=0), np.max(candidates, axis=0)
    tiny = _TINY if tolerance < SINGLE / 100 else 1e-36
    with np.errstate(invalid="ignore", over="ignore"):
        below = ~(answer >= np.minimum(low * (1 - tolerance), low * (1 + tolerance)) - tiny)
        return np.where(below, -1.0, answer > high * (1 + tolerance) + tiny)


def between(answer: Answer, candidates: Sequence[Answer], tolerance: float = DOUBLE) -> bool:
    """Whether each entry lies within the range of the candidates' entries."""
    return not beyond(answer, candidates, tolerance).any()


class Question(ABC):
    """One input, with the right answer. `recipe` is short Python for its p-values, if there is
    any."""

    recipe: str = ""

    @property
    @abstractmethod
    def request(self) -> dict[str, Any]:
        """What the subject is sent: `method`, `returns`, and the input."""

    @property
    @abstractmethod
    def expected(self) -> Answer:
        """The right answer."""

    @property
    def values(self) -> list[float]:
        """The p-values, or the test scores."""
        found: list[float] = self.request["p" if "p" in self.request else "test"]
        return found

    @property
    def has_ties(self) -> bool:
        return len(set(self.values)) < len(self.values)

    def with_values(self, values: Any) -> "Question":
        raise NotImplementedError

    @cached_property
    def size(self) -> int:
        """How many numbers the input has."""
        return sum(len(self.request.get(key, ())) for key in ("p", "calibration", "test"))

    @property
    def simplicity(self) -> tuple[int, int]:
        """Fewer numbers first, and then fewer digits."""
        return self.size, len(repr(self.request))

    def grade(self, answer: Answer) -> Grade:
        """How an answer compares."""
        return Grade.EXACT if between(answer, [self.expected], _SAME) else Grade.DIFFERS

    def rivals(self) -> list[Answer]:
        """The right answer, and the other answers that rounding could give."""
        return [self.expected]

    def fits(self, answer: Answer, steps: Algorithm, near: float = DOUBLE) -> Match:
        """Whether code with these steps, and this precision, could have given this answer."""
        return Match.UNKNOWN

    def predicted(self, steps: Algorithm) -> Answer | None:
        """The answer of code with these steps; None if near ties leave it open."""
        return None

    def harm(self, answer: Answer) -> Answer:
        """For each entry: 1 where it errs towards rejecting, −1 where away from that, else 0."""
        return -beyond(answer, [self.expected])

    def smaller(self) -> Iterator["Question"]:
        """Simpler inputs to try in its place, the most reduced first."""
        return iter(())


def _simpler(values: tuple[float, ...], round_off: bool) -> Iterator[tuple[float, ...]]:
    width = len(values) // 2
    while width:
        for start in range(0, len(values), width):
            yield values[:start] + values[start + width :]
        width = width // 2 if len(values) // width < 16 else 0
        if width == 0 and len(values) > 16:
            yield from (values[:-1], values[1:])
    if not round_off:
        return
    for digits in (1, 2, 3, 6):
        yield tuple(round(x, digits) for x in values)
        yield tuple(float(f"{x:.{digits}g}") for x in values)
        for i, x in enumerate(values[:20]):
            yield (*values[:i], round(x, digits), *values[i + 1 :])


@dataclass(frozen=True)
class MethodQuestion(Question):
    """Rejections, adjusted p-values or the estimate, for one case.

    The subject's own ε may be off by `epsilon_slack`, and its constant by the share
    `constant_slack`. Parameters in `withheld` are not sent, and `decoys` are sent in place of
    those that the subject seems to ignore, so that it is caught if it does not. If `converted`,
    the p-values reach it on another scale, and so a little changed. With `scores`, it is sent
    scores of that kind, which have these conformal p-values.
    """

    case: Case
    returns: str
    epsilon_slack: float = 0.0
    constant_slack: float = 0.0
    withheld: frozenset[str] = frozenset()
    decoys: Mapping[str, Any] = field(default_factory=dict)
    converted: bool = False
    recipe: str = ""
    scores: Ties | None = None

    @property
    def values(self) -> list[float]:
        return list(self.case.p)

    @cached_property
    def size(self) -> int:
        return len(self.case.p)

    def with_values(self, values: Any) -> "MethodQuestion":
        return replace(self, case=replace(self.case, p=tuple(map(float, values))), recipe="")

    @cached_property
    def given(self) -> dict[str, Any]:
        """Every parameter as it is used, in floats."""
        return {
            name: list(map(float, value)) if name == "grid" else float(value)
            for name, value in self.case.procedure.parameters.items()
        }

    @property
    def count(self) -> int:
        return self.case.decision.n_rejected

    @cached_property
    def request(self) -> dict[str, Any]:
        case = self.case
        data = scores_for(case.p, case.grid, self.scores) if self.scores else {"p": list(case.p)}
        start = {"method": case.method, "returns": self.returns, **data, "alpha": case.alpha}
        whole = start | self.given | dict(self.decoys) | {"n": None if self.scores else case.n}
        return {k: v for k, v in whole.items() if v is not None and k not in self.withheld}

    @cached_property
    def expected(self) -> Answer:
        if self.returns == "pi0":
            return np.array([float(self.case.decision.pi0)])
        return np.array(
            self.case.rejected() if self.returns == "rejected" else self.case.adjusted(), float
        )

    def grade(self, answer: Answer) -> Grade:
        if np.array_equal(answer, self.expected):
            return Grade.EXACT
        close = between(answer, [self.expected], _SAME + self.constant_slack)
        if close and (
            self.returns != "adjusted"
            or np.array_equal(answer <= self.case.alpha, replace(self, returns="rejected").expected)
        ):
            return Grade.EXACT
        if self.returns == "pi0" and answer[0] == np.inf:
            return Grade.ROUNDING if self._close_calls().may_find_no_interval() else Grade.DIFFERS
        if self.converted:
            return Grade.EXACT if between(answer, self.rivals(), CONVERTED) else Grade.DIFFERS
        return Grade.ROUNDING if close or between(answer, self.rivals()) else Grade.DIFFERS

    def rivals(self) -> list[Answer]:
        return [self.expected, *self.neighbours]

    def _blurred(self) -> list[Answer]:
        """The least and the most that its p-values can be after a conversion and back."""
        p = np.array(self.case.p)
        return [(p + x * (CONVERTED * p + 1e-15)).clip(0, 1) for x in (-1, 1) if self.converted]

    @cached_property
    def neighbours(self) -> list[Answer]:
        """The right answers when each near tie falls the other way."""
        blurred = [self.with_values(p).expected for p in self._blurred() if not self.case.grid]
        return blurred + [np.array(x, float) for x in self._close_calls().answers(self.returns)]

    def _close_calls(self) -> CloseCalls:
        slacks = DOUBLE, self.epsilon_slack, self.constant_slack
        return CloseCalls(self.case, *map(Fraction, slacks))

    def modelled(self, steps: Algorithm, tolerance: float, float32: bool = False) -> list[Answer]:
        """What the model may answer. With `float32`, its inputs may have been rounded to that."""
        case, p = self.case, np.array(self.case.p)
        families = [p, *self._blurred()]
        if self.scores:
            calibration, test = (np.array(self.request[name]) for name in SCORES)
            families = model.counted(calibration, test, steps)
            p = families[-1]
        inputs = [(each, self.given) for each in families]
        if steps.smoothed and "lam" in self.given:  # Such p-values need no λ on the grid.
            own = {"lam": case.params.get("lam", 0.5), "conformal": False}
            inputs += [(each, self.given | own) for each in families]
        if float32:
            rounded = {k: np.float32(x).astype(float).tolist() for k, x in self.given.items()}
            inputs += [(p.astype(np.float32).astype(float), x) for x in (self.given, rounded)]
        more = {"alpha": case.alpha, "conformal": case.n is not None}
        return [
            each
            for values, given in inputs
            for each in model.answers(
                case.method, self.returns, values, more | given, steps, tolerance
            )
        ]

    def fits(self, answer: Answer, steps: Algorithm, near: float = DOUBLE) -> Match:
        if float32 := near > SINGLE / 100:  # 1 − p loses digits, and so does a long sum.
            near *= 4 if self.given else 1 + self.size / 1000
        near = max(near, CONVERTED * self.converted) + self.constant_slack
        every = self.modelled(steps, near + self.epsilon_slack, float32)
        return Match.UNKNOWN if np.isnan(every).any() else Match.of(between(answer, every, near))

    def predicted(self, steps: Algorithm) -> Answer | None:
        first, *others = self.modelled(steps, 1e-9)
        return first if all(between(x, [first], 1e-6) for x in others) else None

    def harm(self, answer: Answer) -> Answer:
        sign = 1 if self.returns == "rejected" else -1
        return sign * beyond(answer, self.rivals(), DOUBLE + self.constant_slack)

    def smaller(self) -> Iterator[Question]:
        return map(self.with_values, _simpler(self.case.p, round_off=self.case.n is None))


@dataclass(frozen=True)
class ScoresQuestion(Question):
    """Conformal p-values from scores."""

    calibration: tuple[float, ...]
    test: tuple[float, ...]

    @cached_property
    def request(self) -> dict[str, Any]:
        scores = {"calibration": list(self.calibration), "test": list(self.test)}
        return {"method": "conformal", "returns": "pvalues", **scores}

    @cached_property
    def expected(self) -> Answer:
        return np.array(oracle.conformal_pvalues(self.calibration, self.test))

    def with_values(self, values: Any) -> "ScoresQuestion":
        return replace(self, test=tuple(map(float, values)))

    def fits(self, answer: Answer, steps: Algorithm, near: float = DOUBLE) -> Match:
        return Match.of(between(answer, self.modelled(steps), near))

    def modelled(self, steps: Algorithm) -> list[Answer]:
        return model.conformal(np.array(self.calibration), np.array(self.test), steps)

    def predicted(self, steps: Algorithm) -> Answer:
        return self.modelled(steps)[-1]

    def smaller(self) -> Iterator[Question]:
        yield from (replace(self, test=each) for each in _simpler(self.test, True))
        yield from (replace(self, calibration=each) for each in _simpler(self.calibration, True))


@dataclass(frozen=True)
class ConstantQuestion(Question):
    """c or d, where the exact value is within reach."""

    name: str
    s: int
    epsilon: float
    n: int | None

    @cached_property
    def request(self) -> dict[str, Any]:
        start = {"method": self.name, "returns": "constant", "s": self.s, "epsilon": self.epsilon}
        return start | ({} if self.n is None else {"n": self.n})

    @cached_property
    def size(self) -> int:
        return self.s

    def value(self, name: str) -> Fraction:
        """The exact value of this constant, or of the printed one."""
        return exact_constant(name, self.s, exact(self.epsilon), self.n).value

    @cached_property
    def expected(self) -> Answer:
        return np.array([float(self.value(self.name))])

    def grade(self, answer: Answer) -> Grade:
        return Grade.EXACT if between(answer, [self.expected], 1e-12) else Grade.DIFFERS

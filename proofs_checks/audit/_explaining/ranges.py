"""Kinds of input, within which a statement about a subject may hold."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from minstorey.proofs_checks.audit._asking.questions import MethodQuestion, Question
from minstorey.reference.methods import METHODS


@dataclass(frozen=True)
class Range:
    """The inputs that pass a test; or, if `outside`, those that do not.

    Attributes:
        name: The key to its words.
        value: A number in the test.
        span: The least and the greatest size that pass the test.
    """

    name: str
    test: Callable[[Question], bool] = field(compare=False)
    value: float | None = None
    span: tuple[int, int | None] = (1, None)
    outside: bool = False

    @property
    def id(self) -> str:
        return repr((self.name, self.value, self.span, self.outside))

    def has(self, question: Question) -> bool:
        return self.test(question) != self.outside

    def rest(self) -> "Range":
        """The other inputs."""
        return replace(self, outside=not self.outside)

    @property
    def least(self) -> int:
        """The least size in the range."""
        least, most = self.span
        return (most or 0) + 1 if self.outside else least

    @property
    def most(self) -> int | None:
        """The greatest size in the range."""
        least, most = self.span
        if self.outside:
            return None if most else least - 1 or None
        return most


EVERYWHERE = Range("everywhere", lambda _: True)


def sizes(least: int, most: int | None = None) -> Range:
    return Range("sizes", lambda x: least <= x.size <= (most or x.size), span=(least, most))


def none_below(t: float) -> Range:
    return Range("none below", lambda x: min(x.values) >= t, t)


def _of_values(name: str, test: Callable[[list[float]], bool]) -> Range:
    return Range(name, lambda x: test(x.values))


def _of_case(
    name: str, test: Callable[[MethodQuestion], bool], value: float | None = None
) -> Range:
    return Range(name, lambda x: isinstance(x, MethodQuestion) and test(x), value)


NONE_REJECTED = _of_case("none rejected", lambda x: x.count == 0)
ONE_REJECTED = _of_case("one rejected", lambda x: x.count == 1)
ALL_REJECTED = _of_case("all rejected", lambda x: x.count == x.size)
UNTIED = _of_values("untied", lambda p: len(set(p)) == len(p))
DISTINCT_CALIBRATION = Range(
    "distinct calibration", lambda x: len(set(known := x.request["calibration"])) == len(known)
)
_OF_PVALUES = [
    _of_values("several", lambda p: len(p) > 1),
    _of_values("no 0", lambda p: 0 not in p),
    _of_values("no 1", lambda p: 1 not in p),
    UNTIED,
    _of_values("sorted", lambda p: p == sorted(p)),
    none_below(1e-5),
    NONE_REJECTED.rest(),
    ALL_REJECTED.rest(),
    ONE_REJECTED.rest(),
    _of_case("alpha at most", lambda x: x.case.alpha <= 0.1, 0.1),
    _of_case("alpha at least", lambda x: x.case.alpha >= 0.05, 0.05),
    _of_case("alpha at least", lambda x: x.case.alpha >= 0.1, 0.1),
]
_OF_ESTIMATES = [
    _of_case("pi0 at most 1", lambda x: x.case.decision.pi0 <= 1),
    _of_case("pi0 at least 1/2", lambda x: 2 * x.case.decision.pi0 >= 1),
    _of_case("independent", lambda x: not x.case.n),
]
_ABOVE_LAMBDA = _of_case("some above lambda", lambda x: max(x.values) > x.given["lam"])


def usual_ranges(method: str) -> list[Range]:
    """The ranges of input, such as "no ties", outside which code often takes another path."""
    if method == "conformal":
        return [UNTIED]
    if not METHODS[method].estimates:
        return _OF_PVALUES
    if method == "storey":
        return [_ABOVE_LAMBDA, *_OF_PVALUES, *_OF_ESTIMATES]
    return [*_OF_PVALUES, *_OF_ESTIMATES]

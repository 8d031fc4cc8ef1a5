"""Kinds of input, within which a statement about a subject may hold."""

from collections.abc import Callable
from typing import NamedTuple

from minstorey.proofs_checks.audit._asking.questions import MethodQuestion, Question


class Range(NamedTuple):
    """`words` say when an input is in the range, and `otherwise` when it is not."""

    words: str
    otherwise: str
    has: Callable[[Question], bool]
    least: int = 1
    most: int | None = None

    def rest(self) -> "Range":
        """The other inputs."""
        least, most = (self.most + 1, None) if self.most else (1, self.least - 1 or None)
        return Range(self.otherwise, self.words, lambda x: not self.has(x), least, most)


EVERYWHERE = Range("", "", lambda _: True)


def sizes(least: int, most: int | None = None) -> Range:
    words = f"for m from {least:,} to {most:,}" if most else f"from m = {least:,} on"
    words = f"up to m = {most:,}" if least == 1 and most else words
    rest = f"from m = {most + 1:,} on" if most else f"up to m = {least - 1:,}"
    return Range(words, rest, lambda x: least <= x.size <= (most or x.size), least, most)


def none_below(t: float) -> Range:
    return Range(
        f"when no p-value is below {t:g}", f"when one is below {t:g}", lambda x: min(x.values) >= t
    )


def _of_values(words: str, otherwise: str, has: Callable[[list[float]], bool]) -> Range:
    return Range(f"when {words}", f"when {otherwise}", lambda x: has(x.values))


def _of_case(words: str, otherwise: str, has: Callable[[MethodQuestion], bool]) -> Range:
    return Range(
        f"when {words}", f"when {otherwise}", lambda x: isinstance(x, MethodQuestion) and has(x)
    )


NONE_REJECTED, ONE_REJECTED, ALL_REJECTED = (
    _of_case("nothing should be rejected", "something should be rejected", lambda x: x.count == 0),
    _of_case(
        "rank 1 alone should be rejected", "none or several should be", lambda x: x.count == 1
    ),
    _of_case(
        "everything should be rejected", "something should be kept", lambda x: x.count == x.size
    ),
)
UNTIED = _of_values("there are no ties", "there are ties", lambda p: len(set(p)) == len(p))
_OF_PVALUES = [
    _of_values("there are several p-values", "there is a single p-value", lambda p: len(p) > 1),
    _of_values("no p-value is 0", "a p-value is exactly 0", lambda p: 0 not in p),
    _of_values("no p-value is 1", "a p-value is exactly 1", lambda p: 1 not in p),
    UNTIED._replace(otherwise="when p-values are tied"),
    _of_values("the input is sorted", "the input is not sorted", lambda p: p == sorted(p)),
    none_below(1e-5),
    NONE_REJECTED.rest(),
    ALL_REJECTED.rest(),
    ONE_REJECTED.rest(),
    _of_case("alpha is at most 0.1", "alpha is above 0.1", lambda x: x.case.alpha <= 0.1),
    _of_case("alpha is at least 0.05", "alpha is below 0.05", lambda x: x.case.alpha >= 0.05),
    _of_case("alpha is at least 0.1", "alpha is below 0.1", lambda x: x.case.alpha >= 0.1),
]
_OF_ESTIMATES = [
    _of_case(
        "the right estimate of pi0 is at most 1",
        "the right estimate of pi0 is above 1",
        lambda x: x.case.decision.pi0 <= 1,
    ),
    _of_case(
        "the right estimate of pi0 is at least 1/2",
        "the right estimate of pi0 is below 1/2",
        lambda x: 2 * x.case.decision.pi0 >= 1,
    ),
    _of_case(
        "the p-values are not conformal", "the p-values are conformal", lambda x: not x.case.n
    ),
]
_ABOVE_LAMBDA = _of_case(
    "some p-value is above λ", "no p-value is above λ", lambda x: max(x.values) > x.given["lam"]
)


def usual_ranges(method: str) -> list[Range]:
    """The ranges of input, such as "no ties", outside which code often takes another path."""
    if method == "conformal":
        return [UNTIED]
    estimates = _OF_ESTIMATES * (method not in ("bh", "by", "oracle"))
    return [*[_ABOVE_LAMBDA] * (method == "storey"), *_OF_PVALUES, *estimates]

"""The ledger: what a claim is, how one is entered, and how they are all run."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from math import comb
from typing import Any, Literal, TypeVar

from minstorey.fast.numbers import to_count
from minstorey.fast.workers import Workers
from minstorey.reference.errors import InputError

__all__ = ["Claim", "Entry", "Outcome", "Scope", "all_claims", "claim", "select", "verify"]

Evidence = Literal["proved for all sizes", "proved", "symbolic", "enumerated", "sampled"]
Verdict = Literal["holds", "refuted"]
_F = TypeVar("_F", bound=Callable[..., "Outcome"])

_TOPICS = [
    "formal",
    "control",
    "sharp",
    "hypotheses",
    "structure",
    "chosen_cap",
    "algebra",
    "constants",
    "laws",
    "optimality",
    "concentration",
    "conclusions",
]
_FIGURES = {
    "fig:simulation.uniform": "Figure 3",
    "fig:simulation.conservative": "Figure 4",
    "fig:simulation.cifar10": "Figure 5",
    "fig:adjustment.constant": "Figure 6",
    "fig:simulation.conformal.1000": "Figure 7",
    "appe:fig:simulation.conservative.underline.pi0": "Figure 8",
    "appe:fig:IMS.kappa": "Figure 9",
}


@dataclass(frozen=True)
class Scope:
    """How far the checkers go. Refutations ignore it: each finds or recomputes its witness."""

    deep: bool = False
    max_m: int | None = None
    max_n: int | None = None
    workers: Workers = field(default_factory=Workers)
    classifier: Any = None  # An `experiments.cifar.Classifier`, for the claims about CIFAR-10.
    min_m: int = 1
    _used: list[tuple[int, int | None]] = field(default_factory=list, init=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("max_m", "max_n"):
            if getattr(self, name) is not None:
                to_count(name, getattr(self, name), most=200)

    def sizes(self) -> list[tuple[int, int]]:
        """The conformal (n, m) to enumerate, smallest first."""
        self._used.append((self.max_m or 0, self.max_n))
        total = max(14 if self.deep else 10, (self.max_n or 1) + (self.max_m or 1))
        return [
            (size - m, m)
            for size in range(2, total + 1)
            for m in range(self.min_m, size)
            if m <= (self.max_m or m) and size - m <= (self.max_n or size)
        ]

    def sizes_text(self) -> str:
        """`sizes` in words."""
        limits = [f"n + m <= {max(map(sum, self.sizes()))}"]
        limits += [
            f"{name} <= {most}" for name, most in [("n", self.max_n), ("m", self.max_m)] if most
        ]
        return ", ".join(limits)

    def conformal_cases(self) -> int:
        """The labelled orders of the scores that one setting of one procedure is run over."""
        return sum(comb(n + m, m) * (2**m - 1) for n, m in self.sizes())

    def up_to(self, quick: int, deep: int, most: int | None = None) -> range:
        """The sizes for a checker whose cost allows these two limits; or `most`, on request."""
        usual = deep if self.deep else quick
        last = min(most or usual, self.max_m or usual)
        self._used.append((last, None))
        return range(self.min_m, last + 1)

    def _unused(self) -> str:
        """Which of the sizes that were given no checker has gone to, in words."""
        reached, said = max((m for m, _ in self._used), default=0), []
        if self.max_m is not None and reached < self.max_m:
            said.append(f"m = {self.max_m}" + (f" (it stops at {reached})" if reached else ""))
        if self.max_n is not None and not any(n for _, n in self._used):
            said.append(f"n = {self.max_n}")
        return " and ".join(said)


@dataclass(frozen=True)
class Outcome:
    """What a checker found: over which range, in how many cases, and the witness or worst case.

    `vacuous` says that the claim could not have failed in that range. `unused` names the sizes
    that were asked for, and that this checker did not take.
    """

    holds: bool
    range: str
    cases: int
    detail: str = ""
    vacuous: bool = False
    unused: str = ""


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, or its correction, with the verdict on record."""

    id: str
    number: str
    label: str
    statement: str
    evidence: Evidence
    recorded: Verdict
    checker: Callable[[Scope], Outcome]
    spreads: bool  # It hands chunks to the workers itself.
    needs_data: bool
    against: str = "refuted"  # How a failure reads. Only "refuted" is an error of the paper.

    def reading(self, holds: bool, vacuous: bool) -> str:
        """A verdict on it, in words that claim no more than the evidence does."""
        if not holds:
            return self.against
        if vacuous:
            return "vacuous in this range"
        return "consistent with the evidence" if self.evidence == "sampled" else "holds"


@dataclass(frozen=True)
class Entry:
    """A claim, checked."""

    claim: Claim
    outcome: Outcome

    @property
    def verdict(self) -> Verdict:
        return "holds" if self.outcome.holds else "refuted"

    @property
    def as_recorded(self) -> bool:
        return self.verdict == self.claim.recorded

    @property
    def reading(self) -> str:
        """The verdict, in words that claim no more than the evidence does."""
        return self.claim.reading(self.outcome.holds, self.outcome.vacuous)


_CLAIMS: dict[str, Claim] = {}


def claim(
    id: str,
    number: str,
    label: str,
    evidence: Evidence,
    recorded: Verdict = "holds",
    spreads: bool = False,
    needs_data: bool = False,
    against: str = "refuted",
) -> Callable[[_F], _F]:
    """Enter a checker in the ledger. The first paragraph of its docstring is the statement."""

    def enter(checker: _F) -> _F:
        assert id not in _CLAIMS, id
        statement = " ".join((checker.__doc__ or "").split("\n\n")[0].split())
        _CLAIMS[id] = Claim(
            id, number, label, statement, evidence, recorded, checker, spreads, needs_data, against
        )
        return checker

    return enter


def all_claims() -> list[Claim]:
    """Every claim, by topic."""
    modules = [
        import_module(f"minstorey.proofs_checks.claims.{topic}").__name__ for topic in _TOPICS
    ]
    return sorted(_CLAIMS.values(), key=lambda each: modules.index(each.checker.__module__))


def _has_number(number: str, name: str) -> bool:
    """Whether a name such as "3.1", "thm 3.1" or "Theorem 3.1 (i)" is of a place in the paper."""
    pattern = r"(?:([a-z]{2,})\.?[ -]?)?((?:[a-z]\.)?\d+(?:\.\d+)*) ?(\([iv]+\))?"
    if (asked := re.fullmatch(pattern, name.strip().lower())) is None:
        return False
    kind, digits, part = asked.groups("")
    words = number.lower().replace(",", "").split()
    same_kind = words[0].startswith({"thm": "theorem"}.get(kind, kind[:3]))
    return same_kind and digits in words and (not part or part in words)


def select(names: Sequence[str] = ()) -> list[Claim]:
    """The claims with these ids, LaTeX labels or numbers.

    `thm-4.1` also gives `thm-4.1-printed`. `Theorem 3.1` gives both its parts, and `3.1` Remark 3.1
    as well.
    """
    claims = all_claims()

    def matches(each: Claim, name: str) -> bool:
        exact = name in (each.id, each.label, each.number) or each.id.startswith(f"{name}-")
        figure = _FIGURES.get(each.label, each.number)
        of_a_figure = name.strip().lower().startswith("fig") and _has_number(figure, name)
        return exact or of_a_figure or _has_number(each.number, name)

    for name in names:
        if not any(matches(each, name) for each in claims):
            if _has_number("Figure 2", name):
                raise InputError("Figure 2 makes no claim; `minstorey reproduce kappa` draws it")
            raise InputError(
                f"no claim is called {name!r}; `minstorey verify --list` shows the ids"
            )
    return [each for each in claims if not names or any(matches(each, name) for name in names)]


def _check(id: str, scope: Scope) -> Outcome:
    fresh = replace(scope)
    outcome = next(each for each in all_claims() if each.id == id).checker(fresh)
    return replace(outcome, unused=fresh._unused())


def verify(names: Sequence[str] = (), scope: Scope | None = None) -> list[Entry]:
    """Run the checkers of the claims named, or of all; those about CIFAR-10 if `scope` has it."""
    scope = scope or Scope()
    claims = [each for each in select(names) if scope.classifier or not each.needs_data]
    alone = replace(scope, workers=Workers(jobs=1))
    ids = {each.checker: each.id for each in claims if not each.spreads}  # Some share a checker.
    found = scope.workers.map(_check, [(id, alone) for id in ids.values()], "checking claims")
    outcomes = dict(zip(ids, found, strict=True))
    return [Entry(each, outcomes.get(each.checker) or _check(each.id, scope)) for each in claims]

"""The outcome of an audit, as data and as text."""

import json
import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from itertools import product
from typing import Any, Literal

from minstorey.proofs_checks.audit._cost import Cost
from minstorey.proofs_checks.audit.catalogue import CATALOGUE
from minstorey.reference.errors import InputError

__all__ = ["FORMAT", "Finding", "Report"]

FORMAT = 4
Direction = Literal["liberal", "conservative", "both"]
Verdict = Literal["exact", "rounding", "not-refuted", "convention", "inconclusive", "wrong"]
VERDICTS: tuple[Verdict, ...] = (
    "exact",
    "rounding",
    "not-refuted",
    "convention",
    "inconclusive",
    "wrong",
)
LIMITS = (
    "A pass shows agreement on these cases only. It does not show that other inputs are right, "
    "that bad input is refused, or that your data meet the method's assumptions."
)
SEARCH_LIMITS = (
    "A search that finds no FDR above alpha is no proof: it tries some distributions, at some "
    "sizes, to some precision."
)
_NEW_SINCE = {
    3: ("cost", "untested", "resembles"),
    2: ("shortfall", "conclusive"),
    1: ("direction", "fingerprint", "formerly", "search"),
}
"""The fields that came after each format."""


class ReachWarning(UserWarning):
    """An audit passed, but tested less than it usually does, as for a slow subject."""


@dataclass(frozen=True)
class Finding:
    """One thing that differs.

    Attributes:
        id: `method/returns/cause`, the same on every run; a file of known failures lists these.
        cause: A variant of the catalogue, `rounding`, `wrong-answer`, or a kind of misbehaviour.
        verdict: The verdict that it calls for. Noise alone leaves that at `exact`.
        message: What happens.
        keeps_guarantee: Whether FDR control survives; None if that is not known.
        input: The smallest input found that shows it.
        expected: The right answer for that input.
        actual: The subject's.
        snippet: Code to paste.
        known: Whether it is listed among the known failures.
        direction: "liberal" if it rejects too much, "conservative" if too little, or "both".
        fingerprint: Tells this failure from others with its id; empty if the id says it all.
        formerly: The causes, some with a fingerprint, under which earlier releases listed it.
    """

    id: str
    cause: str
    verdict: Verdict
    message: str
    keeps_guarantee: bool | None = None
    input: Mapping[str, Any] | None = None
    expected: Any = None
    actual: Any = None
    snippet: str = ""
    known: bool = False
    direction: Direction | None = None
    fingerprint: str = ""
    formerly: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "formerly", list(self.formerly))  # As JSON gives it back.

    @property
    def entry(self) -> str:
        """Its line in a file of known failures, which accepts this failure and no other."""
        return f"{self.id} {self.fingerprint or '-'}"

    def _entries(self) -> set[str]:
        """The lines of a file of known failures that would accept this finding.

        A bare id is of format 1, and accepts any failure of that name.
        """
        start = self.id.rpartition("/")[0]
        former = [f"{start}/{cause.partition(':')[0]}" for cause in self.formerly]
        return {self.entry, self.id, *former}

    def fails(self, strict: bool = False) -> bool:
        """Whether it fails the audit."""
        if self.known or self.verdict == "inconclusive":
            return False
        return strict or not self.is_harmless

    @property
    def is_harmless(self) -> bool:
        """Whether it is neither wrong, nor loses the guarantee."""
        return self.verdict != "wrong" and self.keeps_guarantee is not False

    def __str__(self) -> str:
        lines = [f"{self.id}{' (known)' if self.known else ''}: {self.message}"]
        if self.input is not None:
            shown = {
                k: v
                for k, v in self.input.items()
                if k not in ("method", "returns") and v is not None
            }
            lines.append("  input:    " + ", ".join(f"{k} = {_brief(v)}" for k, v in shown.items()))
        for title, value in [("expected:", self.expected), ("actual:  ", self.actual)]:
            if value is not None:
                lines.append(f"  {title} {_brief(value)}")
        lines += self._differences()
        if 0 < len(self.snippet) < 3000:
            lines += ["  to see it again:", *(f"    {line}" for line in self.snippet.splitlines())]
        elif self.snippet:
            lines.append("  The JSON report has the whole input, and a snippet.")
        return "\n".join(lines)

    def _differences(self) -> list[str]:
        if not (isinstance(self.expected, list) and isinstance(self.actual, list) and self.input):
            return []
        name = "p" if "p" in self.input else "test"
        entries = enumerate(zip(self.input[name], self.expected, self.actual, strict=False))
        apart = [(i, x, a, b) for i, (x, a, b) in entries if a != b and x is not None]
        apart = [each for each in apart if not _close(*each[2:])] or apart
        apart.sort(key=lambda each: not _towards_rejecting(*each[2:]))
        shown = [f"{name}[{i}] = {x}: {_brief(b)}, not {_brief(a)}" for i, x, a, b in apart[:3]]
        more = f"; and {len(apart) - 3:,} more" if len(apart) > 3 else ""
        return [f"  differs:  at {'; at '.join(shown)}{more}"] if apart else []


def _close(a: Any, b: Any) -> bool:
    return type(a) is type(b) is float and abs(a - b) <= 1e-12 * abs(a)


def _towards_rejecting(expected: Any, actual: Any) -> bool:
    return actual is True or (type(expected) is type(actual) is float and actual < expected)


def _brief(value: Any) -> str:
    """An input or an answer in short.

    JSON has no NaN, so an input holds None for it, and an answer its name.
    """
    if not isinstance(value, list):
        return "NaN" if value is None or value == "nan" else str(value)
    shown = ", ".join(map(_brief, value[: 12 if len(value) > 24 else 24]))
    return f"[{shown}, ... {len(value):,} in all]" if len(value) > 24 else f"[{shown}]"


def versions() -> dict[str, str]:
    """The software behind a report."""
    return {"python": platform.python_version()} | {
        name: version(name) for name in ("minstorey", "numpy")
    }


@dataclass(frozen=True)
class Report:
    """What an audit found.

    Attributes:
        subject: Its name.
        method: What it was audited as.
        returns: What it was taken to return.
        findings: Each way in which it differs.
        cases: The cases answered.
        largest: The size of the largest that it answered.
        seed: The seed of the cases.
        versions: The software involved.
        notes: What was assumed, skipped or measured.
        stale: Known failures of this method that did not occur.
        search: The figures of a search for an FDR above alpha, if there was one.
        format: The format of the file that it was read from, or else the current one.
        shortfall: What was left untested, and the remedy; empty if nothing was.
        conclusive: False if the shortfall rules out a pass. Under `strict`, any does.
        cost: The FDR and the loss of power in everyday studies; None if they were not measured.
        untested: The parts of its result, and the defaults behind its guarantee, that were not
            compared with the right ones.
        resembles: Another of our methods that gives all its answers, if it is wrong as this one.
    """

    subject: str
    method: str
    returns: str
    findings: list[Finding]
    cases: int
    largest: int
    seed: int
    versions: Mapping[str, str] = field(default_factory=versions)
    notes: list[str] = field(default_factory=list)
    stale: list[str] = field(default_factory=list)
    search: Mapping[str, Any] | None = None
    format: int = FORMAT
    shortfall: str = ""
    conclusive: bool = True
    cost: Cost | None = None
    untested: list[str] = field(default_factory=list)
    resembles: str = ""

    @property
    def verdict(self) -> Verdict:
        """One of "exact", "rounding", "convention", "inconclusive", "wrong" and, for a search,
        "not-refuted"."""
        best: Verdict = "not-refuted" if self.method == "any" else "exact"
        if not self.conclusive and not any(each.fails() for each in self.findings):
            return "inconclusive"
        return max([best, *(each.verdict for each in self.findings)], key=VERDICTS.index)

    @property
    def causes(self) -> list[str]:
        """The variants of the catalogue that the subject matches."""
        return [each.cause for each in self.findings if each.cause in CATALOGUE]

    @property
    def keeps_guarantee(self) -> bool | None:
        """Whether FDR control survives every finding; None if that is not known."""
        kept = [each.keeps_guarantee for each in self.findings]
        unknown = None in kept or self.method == "any" or not self.conclusive
        return False if False in kept else None if unknown else True

    def passed(self, strict: bool = False) -> bool:
        """Whether enough was tested, and no finding is wrong or loses the guarantee; if `strict`,
        whether all was tested, and there is no finding.
        """
        enough = self.conclusive and not (strict and self.shortfall)
        open_ = any(each.verdict == "inconclusive" and not each.known for each in self.findings)
        return enough and not open_ and not any(each.fails(strict) for each in self.findings)

    def knowing(self, ids: Iterable[str]) -> "Report":
        """This report, with findings marked as known by their `entry`, or by a bare id."""
        starts = (
            f"{self.method}/{self.returns}/",
            *(f"{x.id.rpartition('/')[0]}/" for x in self.findings),
        )
        listed = {each for each in ids if each.startswith(starts)}
        findings = [replace(each, known=bool(each._entries() & listed)) for each in self.findings]
        used = {entry for each in findings for entry in each._entries()}
        return replace(self, findings=findings, stale=sorted(listed - used))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        derived = {
            "verdict": self.verdict,
            "causes": self.causes,
            "keeps_guarantee": self.keeps_guarantee,
        }
        whole = {"format": self.format, **derived, **asdict(self), "limits": self.limits}
        later = [
            name for number, names in _NEW_SINCE.items() if number >= self.format for name in names
        ]
        for each, name in product([whole, *whole["findings"]], later):
            each.pop(name, None)
        return whole

    @property
    def limits(self) -> str:
        """What a pass does not show."""
        return SEARCH_LIMITS if self.method == "any" else LIMITS

    @classmethod
    def from_json(cls, text: str) -> list["Report"]:
        """The reports in a file written by `--json`."""
        try:
            document = json.loads(text)
            if document["format"] not in (*_NEW_SINCE, FORMAT):
                raise InputError(f"the report has format {document['format']!r}; upgrade minstorey")
            reports = []
            for each in document.get("reports", [document]):
                fields = {name: each[name] for name in cls.__dataclass_fields__ if name in each}
                fields["findings"] = [Finding(**finding) for finding in each["findings"]]
                fields["cost"] = each.get("cost") and Cost.from_dict(each["cost"])
                reports.append(cls(**fields))
            return reports
        except (json.JSONDecodeError, KeyError, TypeError) as error:
            raise InputError(
                f"this is not a report of minstorey audit ({error!r}); write one with --json"
            ) from None

    def _conclusion(self) -> str:
        """What a reader should take from the report, in one sentence."""
        size = {"conformal": "n + m", "c": "s", "d": "s"}.get(self.method, "m")
        reach = f"up to {size} = {self.largest:,}"
        if any(each.cause.startswith("wrong-with-") for each in self.findings):
            reach += "; but it mishandles NaN or a Series"
        causes = [each.cause for each in self.findings]
        if "constant-not-known" in causes:
            reach += "; but whether its constant is large enough is not known"
        if self.untested:
            reach += f"; but this was not tested: {', '.join(self.untested)}"
        if self.resembles:
            other = self.resembles
            return (
                f"is wrong as {self.method}, but gives the answers of {other} on every case: audit "
                f"it with method={other!r} (--method {other})"
            )
        if "independent-constant" in causes:
            return "uses the constants for independent p-values on conformal ones"
        if "constant-too-small" in causes:
            return "has a constant that is smaller than the proof of the guarantee needs"
        if any(each.cause == "fdr-above-alpha" for each in self.findings):
            return "does not control the FDR: it can be above alpha"
        if self.verdict == "convention" and self.keeps_guarantee is False:
            return "has a known mistake, with which the FDR guarantee is lost"
        return {
            "exact": f"is right on every case, {reach}",
            "rounding": f"is right on every case but for the rounding of floats, {reach}",
            "not-refuted": f"was not refuted: no FDR above alpha was found, {reach}",
            "convention": f"departs from the definition in a way that keeps the guarantee, {reach}",
            "inconclusive": "could not be tested enough for a pass",
            "wrong": "is wrong: on some inputs it does not give the right answer",
        }[self.verdict]

    def __str__(self) -> str:
        lost = self.verdict == "convention" and self.keeps_guarantee is False
        label = "loses the guarantee" if lost else self.verdict
        software = ", ".join(f"{name} {number}" for name, number in self.versions.items())
        lines = [
            f"{self.subject} {self._conclusion()}.",
            *([str(self.cost)] if self.cost else []),
            f"  {self.subject} as {self.method} ({self.returns}): {label}; {self.cases:,} cases, "
            f"of size up to {self.largest:,}; seed {self.seed}; {software}",
        ]
        untested = ", ".join(each for each in self.untested if each not in lines[0])
        notes = [self.shortfall, untested and f"This was not tested: {untested}.", *self.notes]
        lines += [f"  {note}" for note in notes if note]
        for each in self.stale:
            changed = any(each.startswith(f"{found.id} ") for found in self.findings)
            fate = "it now fails in another way" if changed else "did not occur; remove it"
            lines.append(f"  {each.split()[0]} is listed as known, but {fate}.")
        return "\n".join([*lines, *(f"\n{each}" for each in self.findings)])

"""The outcome of an audit, as data and as text."""

import json
import platform
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from typing import Any, Literal

from minstorey.proofs_checks.audit._asking.questions import ULPS
from minstorey.proofs_checks.audit.catalogue import CATALOGUE
from minstorey.reference.errors import InputError

__all__ = ["FORMAT", "Finding", "Report"]

FORMAT = 1
Verdict = Literal["exact", "rounding", "convention", "wrong"]
VERDICTS: tuple[Verdict, ...] = ("exact", "rounding", "convention", "wrong")
LIMITS = (
    "A pass shows agreement on these cases only. It does not show that other inputs are right, "
    "that bad input is refused, or that your data meet the method's assumptions."
)
_MEANINGS = {
    "exact": "every answer is right",
    "rounding": f"answers differ only within {ULPS} ulps of a boundary",
    "convention": "it matches a named variant on every case",
    "wrong": "it misbehaves, or its answers match no named variant",
}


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

    def fails(self, strict: bool = False) -> bool:
        """Whether it fails the audit."""
        return not self.known and (
            strict or self.verdict == "wrong" or self.keeps_guarantee is False
        )

    def __str__(self) -> str:
        lines = [f"{self.id}{' (known)' if self.known else ''}: {self.message}"]
        if self.input is not None:
            shown = {k: v for k, v in self.input.items() if k not in ("method", "returns")}
            lines.append("  input:    " + ", ".join(f"{k} = {_brief(v)}" for k, v in shown.items()))
        for title, value in [("expected:", self.expected), ("actual:  ", self.actual)]:
            if value is not None:
                lines.append(f"  {title} {_brief(value)}")
        if 0 < len(self.snippet) < 3000:
            lines += ["  to see it again:", *(f"    {line}" for line in self.snippet.splitlines())]
        elif self.snippet:
            lines.append("  The JSON report has the whole input, and a snippet.")
        return "\n".join(lines)


def _brief(value: Any) -> str:
    if isinstance(value, list) and len(value) > 24:
        return f"{str(value[:12])[:-1]}, ... {len(value):,} in all]"
    return str(value)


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
        largest: The size of the largest.
        seed: The seed of the cases.
        versions: The software involved.
        notes: What was assumed, skipped or measured.
        stale: Known failures of this method that did not occur.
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

    @property
    def verdict(self) -> Verdict:
        """One of "exact", "rounding", "convention" and "wrong"."""
        return max((each.verdict for each in self.findings), key=VERDICTS.index, default="exact")

    @property
    def causes(self) -> list[str]:
        """The variants of the catalogue that the subject matches."""
        return [each.cause for each in self.findings if each.cause in CATALOGUE]

    @property
    def keeps_guarantee(self) -> bool | None:
        """Whether FDR control survives every finding; None if that is not known."""
        kept = [each.keeps_guarantee for each in self.findings]
        return False if False in kept else None if None in kept else True

    def passed(self, strict: bool = False) -> bool:
        """Whether no finding is wrong or loses the guarantee; if `strict`, whether there is
        none.
        """
        return not any(each.fails(strict) for each in self.findings)

    def knowing(self, ids: Iterable[str]) -> "Report":
        """This report, with the findings of these ids marked as known."""
        listed = {each for each in ids if each.startswith(f"{self.method}/{self.returns}/")}
        findings = [replace(each, known=each.id in listed) for each in self.findings]
        return replace(
            self, findings=findings, stale=sorted(listed - {each.id for each in findings})
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        derived = {
            "verdict": self.verdict,
            "causes": self.causes,
            "keeps_guarantee": self.keeps_guarantee,
        }
        return {"format": FORMAT, **derived, **asdict(self), "limits": LIMITS}

    @classmethod
    def from_json(cls, text: str) -> list["Report"]:
        """The reports in a file written by `--json`."""
        try:
            document = json.loads(text)
            if document["format"] != FORMAT:
                raise InputError(f"the report has format {document['format']!r}; upgrade minstorey")
            reports = []
            for each in document.get("reports", [document]):
                fields = {name: each[name] for name in cls.__dataclass_fields__}
                fields["findings"] = [Finding(**finding) for finding in each["findings"]]
                reports.append(cls(**fields))
            return reports
        except (json.JSONDecodeError, KeyError, TypeError) as error:
            raise InputError(
                f"this is not a report of minstorey audit ({error!r}); write one with --json"
            ) from None

    def __str__(self) -> str:
        head = (
            f"{self.subject} as {self.method} ({self.returns}): "
            f"{self.verdict}; {_MEANINGS[self.verdict]}"
        )
        software = ", ".join(f"{name} {number}" for name, number in self.versions.items())
        lines = [
            head,
            f"  {self.cases:,} cases, of size up to {self.largest:,}; seed {self.seed}; {software}",
        ]
        lines += [f"  {note}" for note in self.notes]
        lines += [
            f"  {each} is listed as known, but did not occur; remove it." for each in self.stale
        ]
        return "\n".join([*lines, *(f"\n{each}" for each in self.findings)])

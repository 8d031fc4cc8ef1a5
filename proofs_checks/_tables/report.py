"""What a column of adjusted p-values turned out to be."""

from dataclasses import asdict, dataclass, field
from typing import Any

from minstorey.reference.errors import InputError

FORMAT = 2
LIMITS = (
    "A fit means that every row agrees within its printed digits. It does not show how the column "
    "was made, or that the p-values are valid."
)


def q_values_words(factor: float) -> str:
    """For q-values of more tests than there are rows, whose pi0 and m cannot be told apart."""
    return f"q-values with pi0 times m about {factor:,.1f}"


@dataclass(frozen=True)
class Explanation:
    """One way to get the column from the p-values.

    Attributes:
        name: A method, such as "bh" or "holm"; or for a mistake, its name in an audit.
        tests: The least and the greatest m that fit, over all families together. The greatest is
            None if the column sets no limit.
        pi0: The least and the greatest estimate that fit, for q-values.
        by: The columns whose values divide the rows into families.
        method: For a mistake, the method that it was made in.
        rows: Which of the tests are in the table: "all", the "top" hits, or some "picked" ones.
        last_digit: Whether it fits only if some last digits are off.
    """

    name: str
    words: str
    tests: tuple[int, int | None] | None = None
    pi0: tuple[float, float] | None = None
    by: tuple[str, ...] = ()
    mistake: bool = False
    method: str = "bh"
    rows: str = "all"
    last_digit: bool = False

    @property
    def tests_text(self) -> str:
        least, most = self.tests or (0, 0)
        if most is None:
            return f"at least {least:,}"
        return f"{least:,}" if least == most else f"{least:,} to {most:,}"

    def __str__(self) -> str:
        text = self.words
        if self.pi0 is not None:
            ends = dict.fromkeys(f"{each:.4g}" for each in self.pi0)
            text += f" with pi0 = {' to '.join(ends)}"
        if self.by:
            text += f", within each value of {' and '.join(map(repr, self.by))}"
        if self.tests is not None:
            m = "" if self.tests[1] is None else "m = "
            text += f", over {m}{self.tests_text} tests{' in all' if self.by else ''}"
        return text


def _with_tuples(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(x) if isinstance(x, list) else x for name, x in fields.items()}


@dataclass(frozen=True)
class TableReport:
    """The result of `audit_table`.

    Attributes:
        rows: How many rows have both a p-value and an adjusted one.
        explanations: All that fit. If one of them is right, the column passes.
        compared_with: For a column that does not pass, the right method and m. This and the next
            three are empty unless the numbers establish both.
        differences: The first rows that differ from `compared_with`.
        n_different: How many rows differ.
        discoveries: How many rows are at most `alpha` in the `table` and in the `right` answer,
            and how many only in one: `extra` and `missed`.
        warnings: Why a column that is explained should still not be trusted.
        nearest: For a column that is unexplained, how near the best fit comes.
    """

    subject: str
    rows: int
    alpha: float
    explanations: list[Explanation]
    notes: list[str] = field(default_factory=list)
    compared_with: str = ""
    differences: list[dict[str, Any]] = field(default_factory=list)
    n_different: int = 0
    discoveries: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    nearest: str = ""
    format: int = FORMAT

    @property
    def verdict(self) -> str:
        """One of "explained", "mistake" and "unexplained"."""
        if not self.explanations:
            return "unexplained"
        return "mistake" if all(each.mistake for each in self.explanations) else "explained"

    def passed(self) -> bool:
        """Whether a right adjustment fits."""
        return self.verdict == "explained"

    def to_dict(self) -> dict[str, Any]:
        """The report as `--json` prints it."""
        head = {"kind": "table", "verdict": self.verdict, "passed": self.passed()}
        document: dict[str, Any] = {"format": self.format} | head | asdict(self)
        if self.format == 1:
            document = {k: x for k, x in document.items() if k not in ("warnings", "nearest")}
            for each in document["explanations"]:
                del each["method"], each["rows"], each["last_digit"]
        return document

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> "TableReport":
        """A report that `to_dict` or `--json` wrote, in this release or an earlier one."""
        if document.get("format") not in range(1, FORMAT + 1):
            raise InputError(
                f"the report on a table has format {document.get('format')!r}, and this release "
                f"reads 1 to {FORMAT}; upgrade minstorey"
            )
        try:
            stored = {k: x for k, x in document.items() if k not in ("kind", "verdict", "passed")}
            found = [Explanation(**_with_tuples(each)) for each in stored.pop("explanations")]
            report = cls(**stored, explanations=found)
            str(report)  # Every part must be usable.
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(
                f"the report on a table is damaged ({error}); write it again with --json"
            ) from None
        return report

    def __str__(self) -> str:
        lines = [f"{self.subject}, {self.rows:,} rows: {self.verdict}"]
        if len(self.explanations) > 1:
            lines.append("The printed digits do not tell these apart:")
        for each in self.explanations:
            kind = f"a mistake ({each.name}): " if each.mistake else ""
            lines.append(f"  it fits {kind}{each}")
        if not self.explanations:
            lines.append("  it fits no adjustment and no mistake that we know")
        if self.nearest:
            lines.append(self.nearest)
        if self.compared_with:
            lines.append(
                f"{self.n_different:,} row(s) differ from {self.compared_with}. The first:"
            )
            lines += [
                "  {place}: p = {p:.6g}, adjusted = {adjusted:.6g}, expected {expected:.6g}".format(
                    **x
                )
                for x in self.differences
            ]
            lines.append(
                "At alpha = {:g} the column has {table:,} discoveries, and the right answer "
                "{right:,}: {extra:,} are extra, and {missed:,} are missed.".format(
                    self.alpha, **self.discoveries
                )
            )
        lines += [f"Note: {each}" for each in self.notes]
        return "\n".join([*lines, *(f"Warning: {each}" for each in self.warnings)])

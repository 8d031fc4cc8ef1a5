"""What a column of adjusted p-values turned out to be."""

from dataclasses import asdict, dataclass, field
from typing import Any

FORMAT = 1
LIMITS = (
    "A fit means that every row agrees within its printed digits. It does not show how the column "
    "was made, or that the p-values are valid."
)


@dataclass(frozen=True)
class Explanation:
    """One way to get the column from the p-values.

    Attributes:
        name: A method, such as "bh" or "holm"; or for a mistake, its name in an audit.
        tests: The least and the greatest m that fit, over all families together.
        pi0: The least and the greatest estimate that fit, for q-values.
        by: The columns whose values divide the rows into families.
        method: For a mistake, the method that it was made in.
    """

    name: str
    words: str
    tests: tuple[int, int | None] | None = None
    pi0: tuple[float, float] | None = None
    by: tuple[str, ...] = ()
    mistake: bool = False
    method: str = "bh"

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
            text += f", over m = {self.tests_text} tests{' in all' if self.by else ''}"
        return text


@dataclass(frozen=True)
class TableReport:
    """The result of `audit_table`.

    Attributes:
        rows: How many rows have both a p-value and an adjusted one.
        explanations: All that fit. If one of them is right, the column passes.
        differences: For a column that fails, the first rows that differ from `compared_with`.
        n_different: How many rows differ.
        discoveries: For a column that fails, how many rows are at most `alpha` in the `table` and
            in the `right` answer, and how many only in one: `extra` and `missed`.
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
        head: dict[str, Any] = {
            "format": FORMAT,
            "kind": "table",
            "verdict": self.verdict,
            "passed": self.passed(),
        }
        document = head | asdict(self)
        for each in document["explanations"]:
            del each["method"]  # Format 1 has it in the words alone.
        return document

    def __str__(self) -> str:
        lines = [f"{self.subject}, {self.rows:,} rows: {self.verdict}"]
        if len(self.explanations) > 1:
            lines.append("The printed digits do not tell these apart:")
        for each in self.explanations:
            kind = f"a mistake ({each.name}): " if each.mistake else ""
            lines.append(f"  it fits {kind}{each}")
        if not self.explanations:
            lines.append("  it fits no adjustment and no mistake that we know")
        if not self.passed():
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
        return "\n".join([*lines, *(f"Note: {each}" for each in self.notes)])

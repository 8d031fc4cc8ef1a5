"""The work behind `audit --table`."""

from contextlib import suppress
from dataclasses import dataclass
from json import loads
from typing import Any

from typer import Exit

from minstorey._api.audit_table import our_adjusted
from minstorey._cli.terminal import note, print_json
from minstorey._files.options import ReadOptions, as_typed
from minstorey._files.table_audit import TableAudit
from minstorey._input.doubts import NoGuarantee
from minstorey._run.printing import plain
from minstorey.fast.numbers import to_fraction
from minstorey.proofs_checks._tables.report import FORMAT, LIMITS, TableReport
from minstorey.reference.parameters import check_proportion


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read the table, its column of adjusted values, and the level of its discoveries."""

    reading: ReadOptions
    adjusted: str | None
    alpha: str | None
    json: bool


def audit_file(file: str, given: TableOptions) -> None:
    alpha = float(check_proportion("alpha", to_fraction("--alpha", given.alpha or "0.05")))
    audit = TableAudit(file, given.reading, alpha, our_adjusted)
    reports = audit.reports(as_typed(given.adjusted))
    _show(reports, given.json, audit.notes)


def table_document(text: str) -> dict[str, Any] | None:
    """A stored report, if it is one on a table."""
    with suppress(ValueError, RecursionError):
        document = loads(text)
        if isinstance(document, dict) and document.get("kind") == "table":
            return document
    return None


def show_stored(document: dict[str, Any], json: bool) -> None:
    """What `--json` once wrote about a table."""
    _show(list(map(TableReport.from_dict, document.get("reports") or [document])), json, [])


def _show(reports: list[TableReport], json: bool, notes: list[str]) -> None:
    verdicts = {each.verdict for each in reports}
    worst = next(each for each in ("mistake", "unexplained", "explained") if each in verdicts)
    if not json:
        print(plain("\n\n".join([*map(str, reports), _conclusion(reports, worst)])))
    elif len(reports) == 1:
        print_json(reports[0].to_dict())
    else:
        head = {"format": FORMAT, "kind": "table", "verdict": worst, "passed": worst == "explained"}
        print_json(head | {"reports": [each.to_dict() for each in reports]})
    for each in dict.fromkeys(notes):
        note(each, "warning" if isinstance(each, NoGuarantee) else "note")
    if worst != "explained":
        raise Exit(1)


def _conclusion(reports: list[TableReport], worst: str) -> str:
    if worst == "mistake":
        return "Failed."
    if worst == "unexplained":
        count = sum(each.verdict == worst for each in reports)
        which = f"{count} of {len(reports)} columns are" if len(reports) > 1 else "The column is"
        return f"Unknown. {which} neither explained nor shown to be wrong."
    if any(each.warnings for each in reports):
        return "No mistake was found, but see the warning."
    return f"Passed. {LIMITS}"

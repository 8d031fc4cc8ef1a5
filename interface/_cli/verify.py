"""The command `verify`."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from minstorey._cli import options as o
from minstorey._cli.terminal import note, print_json, print_table

if TYPE_CHECKING:
    from minstorey.proofs_checks.ledger import Claim, Entry

_CASES_PER_SECOND = 8_000  # Of one core, through all the procedures that are enumerated.


def _describe(claim: "Claim") -> dict[str, Any]:
    return {
        "id": claim.id,
        "label": claim.label,
        "number": claim.number,
        "statement": claim.statement,
        "evidence": claim.evidence,
        "recorded": claim.recorded,
        "checker": f"{claim.checker.__module__}.{claim.checker.__name__}",
    }


def _describe_entry(entry: "Entry") -> dict[str, Any]:
    found = entry.outcome
    return _describe(entry.claim) | {
        "verdict": entry.verdict,
        "reading": entry.reading,
        "vacuous": found.vacuous,
        "range": found.range,
        "cases": found.cases,
        "detail": found.detail,
    }


def _show(entries: list["Entry"]) -> None:
    print_table(
        [
            (
                e.claim.id,
                e.claim.number,
                e.reading if e.as_recorded else f"{e.reading}: NOT AS RECORDED",
                e.claim.evidence,
                f"{e.outcome.cases:,}",
            )
            for e in entries
        ],
        ["id", "in the paper", "verdict", "evidence", "cases"],
    )
    for e in entries:
        if len(entries) <= 12 or not (e.outcome.holds and e.as_recorded) or e.claim.spreads:
            print(f"\n{e.claim.id} ({e.reading}): {e.claim.statement}\n  range: {e.outcome.range}")
            if e.outcome.detail:
                print(f"  {'found' if e.outcome.holds else 'witness'}: {e.outcome.detail}")
    tally = ", ".join(
        f"{count} {what}" for what, count in Counter(e.reading for e in entries).items()
    )
    changed = sum(not e.as_recorded for e in entries)
    print(f"\n{len(entries)} entries: {tally}. Verdicts that differ from the record: {changed}.")


def verify(
    ids: Annotated[
        list[str] | None, Argument(help="Ids or LaTeX labels (default: all).", metavar="[ID]...")
    ] = None,
    deep: Annotated[bool, Option("--deep", help="Go to n + m = 14, and larger proofs.")] = False,
    max_m: Annotated[int | None, Option(help="The largest m to enumerate.")] = None,
    max_n: Annotated[int | None, Option(help="The largest n to enumerate.")] = None,
    list_: Annotated[bool, Option("--list", help="List the claims, and run nothing.")] = False,
    probabilities: o.Probabilities = None,
    labels: o.Labels = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
) -> None:
    """Check the claims of the paper. Exits with 1 only if a verdict differs from the record."""
    from minstorey._files.classifier import read_classifier
    from minstorey._run.progress import workers
    from minstorey.proofs_checks import ledger
    from minstorey.proofs_checks.solver import UndecidedError

    claims = ledger.select(ids or [])
    if list_ and json:
        print_json({"claims": [_describe(each) for each in claims]})
    elif list_:
        rows = [(c.id, c.number, c.label, c.recorded, c.evidence, c.statement) for c in claims]
        print_table(rows, ["id", "in the paper", "label", "on record", "evidence", "statement"])
    if list_:
        return
    with workers(jobs, scheduler, log=deep) as pool:
        scope = ledger.Scope(deep, max_m, max_n, pool, read_classifier(probabilities, labels))
        hours = scope.conformal_cases() / _CASES_PER_SECOND / 3600
        if hours > 0.1 and any(each.spreads for each in claims):
            note(
                f"{scope.sizes_text()} is {scope.conformal_cases():,} cases for each procedure: "
                f"roughly {hours:,.1f} hours of one core for all the enumerations. Ctrl-C stops it"
            )
        try:
            entries = ledger.verify(ids or [], scope)
        except UndecidedError as error:
            note(f"a proof is undecided, which is not a pass: {error}", "error")
            raise Exit(1) from None
    skipped = [each.id for each in claims if each.needs_data and scope.classifier is None]
    if json:
        print_json({"claims": [_describe_entry(each) for each in entries], "skipped": skipped})
    elif entries:
        _show(entries)
    if skipped:
        note(
            f"skipped {len(skipped)} claim(s) about CIFAR-10, which "
            "need --probabilities and --labels"
        )
    if not all(each.as_recorded for each in entries):
        raise Exit(1)

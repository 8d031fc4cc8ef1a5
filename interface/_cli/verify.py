"""The command `verify`."""

from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from minstorey._cli import options as o
from minstorey._cli.terminal import note, print_json, print_table

if TYPE_CHECKING:
    from minstorey.proofs_checks.ledger import Claim, Entry, Scope

_CASES_PER_SECOND = 8_000  # Of one core, through all the procedures that are enumerated.


def _describe(claim: "Claim") -> dict[str, Any]:
    from minstorey.proofs_checks.claims._planted import CHANGES

    return {
        "id": claim.id,
        "label": claim.label,
        "number": claim.number,
        "statement": claim.statement,
        "evidence": claim.evidence,
        "recorded": claim.recorded,
        "reading": claim.reading(claim.recorded == "holds", claim.id not in CHANGES),
        "checker": f"{claim.checker.__module__}.{claim.checker.__name__}",
        "flips_under": CHANGES[claim.id].words if claim.id in CHANGES else None,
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
        "unused": found.unused,
    }


def _show(entries: list["Entry"]) -> None:
    if len(entries) > 12:
        from minstorey._run.ledger_overview import HEADER, overview

        print_table(overview(list(map(_describe_entry, entries))), HEADER)
        print()
    surprises = [each for each in entries if not each.as_recorded]
    _show_entries(entries)
    tally = ", ".join(f"{n} {what}" for what, n in Counter(e.reading for e in entries).items())
    print(
        f"\n{len(entries)} entries: {tally}. Verdicts that differ from the record: "
        f"{len(surprises)}."
    )


def _show_entries(entries: list["Entry"]) -> None:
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
                failure = "why" if e.reading == "not proved" else "witness"
                print(f"  {'found' if e.outcome.holds else failure}: {e.outcome.detail}")
            if (change := _describe(e.claim)["flips_under"]) is not None:
                print(f"  flips under: {change}")


def _note_unused(entries: list["Entry"]) -> None:
    ids: dict[str, list[str]] = {}
    for each in entries:
        if each.outcome.unused and each.claim.evidence != "proved for all sizes":
            ids.setdefault(each.outcome.unused, []).append(each.claim.id)
    for sizes, some in ids.items():
        who = ", ".join(some) if len(some) <= 6 else f"{len(some)} entries"
        note(f"not used: {sizes}, in {who}. The range of each entry says what it covered")


def _flip(claims: list["Claim"], scope: "Scope") -> None:
    """Run each checker under its planted change, and fail unless its verdict flips."""
    from minstorey.proofs_checks.claims._planted import CHANGES

    rows, outcomes = [], {}
    for each in claims:
        if each.id in CHANGES and (scope.classifier or not each.needs_data):
            key = each.checker, id(CHANGES[each.id])  # Some claims share both.
            if key not in outcomes:
                outcomes[key] = CHANGES[each.id].run(each, scope)
            flipped = outcomes[key].holds != (each.recorded == "holds")
            rows.append((each.id, CHANGES[each.id].words, "yes" if flipped else "NO"))
    print_table(rows, ["id", "under", "flips"])
    if any(row[-1] == "NO" for row in rows):
        raise Exit(1)


def _rerun_coq() -> None:
    """Run Coq on a fresh translation of the installed reference, whatever the seal says."""
    from minstorey.proofs_checks.coq import _build, _terms

    note("running Coq, which takes a minute or two")
    try:
        with TemporaryDirectory() as folder:
            _build.build(Path(folder), _build.current())
    except (_build.ProofError, _terms.UntranslatableError) as error:
        note(str(error), "error")
        raise Exit(1) from None
    note("Coq accepted every proof, with no axiom and no admitted goal")


def verify(
    ids: Annotated[
        list[str] | None,
        Argument(
            help="Numbers such as 3.1 or fig3, ids or LaTeX labels (default: all).",
            metavar="[ID]...",
        ),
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
    planted: Annotated[
        bool, Option("--planted", help="Check that a planted change flips each verdict.")
    ] = False,
    proofs: Annotated[bool, Option("--proofs", help="Rerun the proofs in Coq too.")] = False,
) -> None:
    """Check the claims of the paper. Exits with 1 only if a verdict differs from the record."""
    from minstorey._files.classifier import read_classifier
    from minstorey._run.progress import workers
    from minstorey.fast.constants import _table
    from minstorey.proofs_checks import ledger
    from minstorey.proofs_checks.solver import UndecidedError

    claims = ledger.select(ids or [])
    if list_ and json:
        print_json({"claims": [_describe(each) for each in claims]})
    elif list_:
        shown = ("id", "number", "label", "reading", "evidence", "statement")
        rows = [[each[key] for key in shown] for each in map(_describe, claims)]
        print_table(rows, ["id", "in the paper", "label", "on record", "evidence", "statement"])
    if list_:
        return
    _table.body()  # A damaged install gets no verdict, whichever claims need the table.
    if proofs:
        _rerun_coq()
    with workers(jobs, scheduler, log=deep) as pool:
        scope = ledger.Scope(deep, max_m, max_n, pool, read_classifier(probabilities, labels))
        if planted:
            _flip(claims, scope)
            return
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
        described = [_describe_entry(each) for each in entries]
        print_json({"claims": described, "skipped": skipped, "coq_rerun": proofs})
    elif entries:
        _show(entries)
    if not proofs and any(each.evidence == "proved for all sizes" for each in claims):
        note(
            "Coq was not rerun: the installed reference and theories were compared with those "
            "that it last accepted. --proofs reruns it"
        )
    _note_unused(entries)
    if skipped:
        note(
            f"skipped {len(skipped)} claim(s) about CIFAR-10, which "
            "need --probabilities and --labels"
        )
    if not all(each.as_recorded for each in entries):
        raise Exit(1)

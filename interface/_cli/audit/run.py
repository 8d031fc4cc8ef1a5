"""The work behind `audit`."""

import ast
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from typer import Exit

from minstorey._cli.audit import ourselves
from minstorey._cli.audit.junit import junit
from minstorey._cli.audit.table import show_stored, table_document
from minstorey._cli.terminal import print_json
from minstorey._files.known import known_text, read_json, read_known, read_plain
from minstorey._files.targets import check_target, write_text
from minstorey._run.printing import plain
from minstorey._run.progress import workers
from minstorey.proofs_checks._subject.function import Function
from minstorey.proofs_checks._subject.hosted import HostedFunction
from minstorey.proofs_checks._subject.program import Program
from minstorey.proofs_checks.audit import vectors
from minstorey.proofs_checks.audit._plan import RETURNS, Options
from minstorey.proofs_checks.audit._session import run
from minstorey.proofs_checks.audit.packages import PACKAGES, adapter
from minstorey.proofs_checks.audit.report import FORMAT, VERDICTS, Report
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_OURSELVES = (None, "fast", "minstorey")


@dataclass(frozen=True, kw_only=True)
class Source:
    """What to audit, and as which method. At most one of the first five is given."""

    target: str | None
    command: str | None
    answers: str | None
    adapter: str | None
    show: str | None
    vectors: str | None
    method: str | None
    timeout: float

    def __post_init__(self) -> None:
        given = [self.target, self.command, self.answers, self.adapter, self.show]
        if sum(each is not None for each in given) > 1 or (self.vectors and not self.answers):
            raise InputError(
                "give one of TARGET, --command, --answers (with or without --vectors), --adapter "
                "or --show"
            )

    @property
    def files(self) -> list[str]:
        module = self.target and self.target.rpartition(":")[0]
        return [each for each in (self.answers, self.vectors, self.show, module) if each]


@dataclass(frozen=True, kw_only=True)
class Reporting:
    """The file of known failures, and where the report goes."""

    known: str | None
    write_known: str | None
    junit: str | None
    json: bool


def read_params(pairs: list[str] | None) -> dict[str, Any]:
    """Each --param. A value such as True, 3, 0.5 or [1, 2] is as in Python; any other is text."""
    params = {}
    for each in pairs or []:
        name, equals, text = each.partition("=")
        if not (name and equals):
            raise InputError(f"--param {each!r} must be NAME=VALUE, such as lam=0.5")
        try:
            params[name] = ast.literal_eval(text)
        except (ValueError, SyntaxError, MemoryError, RecursionError):
            params[name] = text
    return params


def run_audit(source: Source, options: Options, reporting: Reporting) -> None:
    if source.adapter is not None:
        print(adapter(source.adapter), end="")
        return
    stored = None if source.show is None else read_plain(source.show)
    if stored is not None and (of_a_table := table_document(stored)) is not None:
        if reporting.known or reporting.write_known or reporting.junit:
            raise InputError(
                f"{source.show} is about a table; leave out --known, --write-known and --junit"
            )
        show_stored(of_a_table, reporting.json)
        return
    for target in (reporting.junit, reporting.write_known):
        if target is not None:
            check_target(target, [*source.files, *filter(None, [reporting.known])])
    known = None if reporting.known is None else read_known(reporting.known)
    with workers(log=True) as pool:
        options = replace(options, progress=pool.progress, known=known or ())
        found = list(_reports(source, options)) if stored is None else Report.from_json(stored)
    reports = [each if known is None else each.knowing(known) for each in found]
    if not reports:
        raise InputError(
            f"{source.target} is not audited as that; leave out --method and --returns"
        )
    _publish(reports, options.strict, reporting)


def _publish(reports: list[Report], strict: bool, reporting: Reporting) -> None:
    passed = all(each.passed(strict) for each in reports)
    findings = [finding for each in reports for finding in each.findings]
    if reporting.junit is not None:
        write_text(reporting.junit, junit(reports, strict))
    if reporting.write_known is not None:
        write_text(reporting.write_known, known_text(each.entry for each in findings))
    if reporting.json:
        print_json(_document(reports) | {"passed": passed})
    elif "-" not in (reporting.junit, reporting.write_known):
        failed = any(each.fails(strict) for each in findings)
        outcome = "Passed" if passed else "Failed" if failed else "Inconclusive"
        print(plain("\n\n".join([*map(str, reports), f"{outcome}. {reports[0].limits}"])))
    if not passed:
        raise Exit(1)


def _reports(source: Source, options: Options) -> Iterator[Report]:
    target, timeout = source.target, source.timeout

    def wanted(method: str, returns: str) -> bool:
        return source.method in (None, method) and options.returns in (None, returns)

    if source.answers is not None:
        if options.fdr or options.params or options.own_constant:
            raise InputError(
                "--fdr, --param and --own-constant need a live subject; leave them out"
            )
        stored = source.vectors and read_json(source.vectors)
        graded = vectors.grade(read_json(source.answers), source.answers, stored)
        yield from (each for each in graded if wanted(each.method, each.returns))
    elif source.command is not None or ":" in (target or ""):
        plan = options.plan(source.method or "bh")
        if source.command is None:
            subject: Program = HostedFunction(str(target), timeout)
        else:
            subject = Program(source.command, timeout)
        with closing(subject):
            report = run(subject, plan)
        yield report
    elif target in _OURSELVES:
        for method, kinds in RETURNS.items():
            for returns in filter(lambda each: wanted(method, each), kinds):
                plan = options.plan(method, returns=returns, fdr=options.fdr and method in METHODS)
                engine = ourselves.subject(method, returns)
                yield run(Function(engine, max(60, timeout), "the fast engine"), plan)
    elif target in PACKAGES:
        for call in PACKAGES[target]:
            # A search takes a while, and so waits to be asked for.
            if wanted(call.method, call.returns) and (call.method != "any" or source.method):
                kind = None if call.code is None else call.returns
                params = {**(call.params or {}), **options.params}
                with call.open(timeout) as (opened, versions):
                    report = run(opened, options.plan(call.method, returns=kind, params=params))
                yield replace(report, versions={**report.versions, **versions})
    else:
        raise InputError(
            f"{target!r} is not a subject; "
            f"give file.py:func, pkg.mod:func, or one of {', '.join(PACKAGES)}"
        )


def _document(reports: list[Report]) -> dict[str, Any]:
    each = [report.to_dict() for report in reports]
    if len(each) == 1:
        return each[0]
    verdict = max((report.verdict for report in reports), key=VERDICTS.index)
    findings = [finding for report in each for finding in report["findings"]]
    return {"format": FORMAT, "verdict": verdict, "findings": findings, "reports": each}

"""The work behind `audit`."""

import ast
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import fields, replace
from typing import Any

from typer import Exit

from minstorey._cli.audit import ourselves
from minstorey._cli.audit.junit import junit
from minstorey._cli.terminal import plain, print_json
from minstorey._files.known import known_text, read_json, read_known, read_plain
from minstorey._files.targets import check_target, write_text
from minstorey._run.progress import workers
from minstorey.proofs_checks.audit import vectors
from minstorey.proofs_checks.audit._calling.function import FunctionSubject
from minstorey.proofs_checks.audit._calling.hosted import HostedSubject
from minstorey.proofs_checks.audit._calling.process import CommandSubject
from minstorey.proofs_checks.audit._plan import RETURNS, Plan
from minstorey.proofs_checks.audit._session import run
from minstorey.proofs_checks.audit.packages import PACKAGES, adapter
from minstorey.proofs_checks.audit.report import FORMAT, VERDICTS, Report
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_Given = Mapping[str, Any]
_OURSELVES = (None, "fast", "minstorey")


def run_audit(given: _Given) -> None:
    sources = [
        name
        for name in ("target", "command", "answers", "adapter", "show")
        if given[name] is not None
    ]
    if len(sources) > 1 or (given["vectors"] and not given["answers"]):
        raise InputError(
            "give one of TARGET, --command, --answers (with or "
            "without --vectors), --adapter or --show"
        )
    if given["adapter"] is not None:
        print(adapter(given["adapter"]), end="")
        return
    inputs = [given[name] for name in ("answers", "vectors", "show", "known") if given[name]]
    inputs += [given["target"].rpartition(":")[0]] if given["target"] else []
    for name in ("junit", "write_known"):
        if given[name] is not None:
            check_target(given[name], inputs)
    known = None if given["known"] is None else read_known(given["known"])
    with workers(log=True) as pool:
        found = list(_reports({**given, "progress": pool.progress}))
    reports = [each if known is None else each.knowing(known) for each in found]
    if not reports:
        raise InputError(
            f"{given['target']} is not audited as that; leave out --method and --returns"
        )
    passed = all(each.passed(given["strict"]) for each in reports)
    if given["junit"] is not None:
        write_text(given["junit"], junit(reports, given["strict"]))
    if given["write_known"] is not None:
        write_text(
            given["write_known"], known_text(f.entry for each in reports for f in each.findings)
        )
    if given["json"]:
        print_json(_document(reports) | {"passed": passed})
    else:
        failed = any(x.fails(given["strict"]) for each in reports for x in each.findings)
        outcome = "Passed" if passed else "Failed" if failed else "Inconclusive"
        print(plain("\n\n".join([*map(str, reports), f"{outcome}. {reports[0].limits}"])))
    if not passed:
        raise Exit(1)


def _plan(given: _Given, method: str, returns: str | None, fixed: _Given | None = None) -> Plan:
    params: dict[str, Any] = dict(fixed or {})
    for each in given["param"] or []:
        name, equals, value = each.partition("=")
        params[name] = _literal(value)
        if not (name and equals):
            raise InputError(f"--param {each!r} must be NAME=VALUE, such as lam=0.5")
    options = {field.name: given[field.name] for field in fields(Plan)[4:]}
    return Plan(method, returns, params, given["conformal"] or None, **options)


def _literal(text: str) -> Any:
    """True, 3, 0.5 or [1, 2] as in Python; anything else as text."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, MemoryError, RecursionError):
        return text


def _reports(given: _Given) -> Iterator[Report]:
    target, timeout = given["target"], given["timeout"]

    def wanted(method: str, returns: str) -> bool:
        return given["method"] in (None, method) and given["returns"] in (None, returns)

    if given["show"] is not None:
        yield from Report.from_json(read_plain(given["show"]))
    elif given["answers"] is not None:
        if given["fdr"] or given["param"] or given["own_constant"]:
            raise InputError(
                "--fdr, --param and --own-constant need a live subject; leave them out"
            )
        stored = given["vectors"] and read_json(given["vectors"])
        graded = vectors.grade(read_json(given["answers"]), given["answers"], stored)
        yield from (each for each in graded if wanted(each.method, each.returns))
    elif given["command"] is not None or ":" in (target or ""):
        plan = _plan(given, given["method"] or "bh", given["returns"])
        subject = (
            CommandSubject(given["command"], timeout)
            if target is None
            else HostedSubject(target, timeout)
        )
        with closing(subject):
            report = run(subject, plan)
        yield report
    elif target in _OURSELVES:
        for method, kinds in RETURNS.items():
            for returns in filter(lambda each: wanted(method, each), kinds):
                plan = _plan({**given, "fdr": given["fdr"] and method in METHODS}, method, returns)
                engine = ourselves.subject(method, returns)
                yield run(FunctionSubject(engine, max(60, timeout), "the fast engine"), plan)
    elif target in PACKAGES:
        for call in PACKAGES[target]:
            # A search takes a while, and so waits to be asked for.
            if not wanted(call.method, call.returns) or (
                call.method == "any" and not given["method"]
            ):
                continue
            with call.open(timeout) as (opened, versions):
                kind = None if call.code is None else call.returns
                report = run(opened, _plan(given, call.method, kind, call.params))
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

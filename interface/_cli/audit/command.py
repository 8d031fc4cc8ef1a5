"""The command `audit`."""

from inspect import signature
from typing import Annotated

from typer import Argument, Option

from minstorey._cli import options as o
from minstorey.reference.errors import InputError

_WHO, _HOW, _OUT = "The subject", "The cases", "The report"
_ANY, _TABLE = "The search for an FDR above alpha", "A table of results"
_OF_A_TABLE = (
    "table",
    "column",
    "adjusted",
    "alpha",
    "where",
    "by",
    "sheet",
    "delimiter",
    "decimal",
    "encoding",
    "header",
)


def audit(
    target: Annotated[
        str | None,
        Argument(
            help="file.py:func or pkg.mod:func; or a package such as scipy, statsmodels or qvalue. "
            "Without it, our own fast engine.",
            metavar="[TARGET]",
        ),
    ] = None,
    command: Annotated[
        str | None, o.text("A program that speaks the line protocol.", _WHO, "COMMAND")
    ] = None,
    answers: Annotated[
        str | None, o.text("Grade these answers to the vectors.", _WHO, "FILE")
    ] = None,
    vectors: Annotated[
        str | None, o.text("The vectors answered, if from another release.", _WHO, "FILE")
    ] = None,
    adapter: Annotated[
        str | None, o.text("Print the adapter for R, js or octave, and stop.", _WHO, "LANGUAGE")
    ] = None,
    method: Annotated[
        str | None, o.text("A method (default bh); conformal, c or d; or any.", _WHO, "NAME")
    ] = None,
    returns: Annotated[
        str | None, o.text("rejected, adjusted, pi0, indices, threshold or kept.", _WHO, "WHAT")
    ] = None,
    param: Annotated[
        list[str] | None,
        o.text("Fix a parameter or a keyword, such as lam=0.5.", _WHO, "NAME=VALUE"),
    ] = None,
    own_constant: Annotated[
        bool, Option("--own-constant", help="It computes its own C or D.", rich_help_panel=_WHO)
    ] = False,
    conformal: Annotated[
        bool, Option("--conformal", help="Put conformal cases too, with n.", rich_help_panel=_HOW)
    ] = False,
    fdr: Annotated[
        bool, Option("--fdr", help="Also search for an FDR above alpha.", rich_help_panel=_HOW)
    ] = False,
    budget: Annotated[int, Option(help="The number of small cases.", rich_help_panel=_HOW)] = 400,
    seed: Annotated[int, Option(help="The seed of the cases.", rich_help_panel=_HOW)] = 0,
    timeout: Annotated[float, Option(help="Seconds for one answer.", rich_help_panel=_HOW)] = 10.0,
    strict: Annotated[
        bool, Option("--strict", help="Fail on any finding.", rich_help_panel=_OUT)
    ] = False,
    known: Annotated[str | None, o.text("Accept the findings listed here.", _OUT, "FILE")] = None,
    write_known: Annotated[
        str | None, o.text("List this run's findings here.", _OUT, "FILE")
    ] = None,
    junit: Annotated[str | None, o.text("Write JUnit XML here.", _OUT, "FILE")] = None,
    show: Annotated[str | None, o.text("Show a report saved from --json.", _OUT, "FILE")] = None,
    json: o.Json = False,
    max_size: Annotated[int | None, o.text("The largest family.", _HOW, "INTEGER")] = None,
    nan: Annotated[
        str | None,
        o.text(
            "Demand that it refuses, omits, counts or spreads NaN, or any of those; or skip.",
            _HOW,
            "WHAT",
        ),
    ] = None,
    takes: Annotated[str, o.text("pvalues (default) or scores.", _ANY, "WHAT")] = "pvalues",
    nulls: Annotated[
        str | None, o.text("uniform leaves out conservative ones.", _ANY, "KIND")
    ] = None,
    ties: Annotated[
        bool, Option("--ties/--no-ties", help="Try tied values.", rich_help_panel=_ANY)
    ] = True,
    min_size: Annotated[int, o.text("The smallest family.", _ANY, "INTEGER")] = 1,
    dependence: Annotated[str, o.text("none (default), positive or any.", _ANY, "KIND")] = "none",
    scale: Annotated[
        str | None, o.text("It takes p, ln, log10, neglog10, z or z-upper.", _WHO, "NAME")
    ] = None,
    larger_is_novel: Annotated[
        bool | None,
        Option(
            "--larger-is-novel/--smaller-is-novel",
            help="The direction of its scores.",
            rich_help_panel=_WHO,
            show_default=False,
        ),
    ] = None,
    table: Annotated[
        str | None, o.text("Judge this file's own adjusted p-values.", _TABLE, "FILE")
    ] = None,
    column: Annotated[str | None, o.text("Its column of p-values.", _TABLE, "NAME")] = None,
    adjusted: Annotated[
        str | None, o.text("Its column of adjusted p-values.", _TABLE, "NAME")
    ] = None,
    alpha: Annotated[str | None, o.text("The level of its discoveries (0.05).", _TABLE)] = None,
    where: o.Where = None,
    by: o.By = None,
    sheet: o.Sheet = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    header: o.Header = None,
) -> None:
    """Test an implementation, or a table of its results, against the exact definitions. Exits with
    1 if it fails."""
    given = dict(locals())
    changed = [
        name
        for name, x in signature(audit).parameters.items()
        if given[name] not in (x.default, [], ())
    ]
    for name in changed:
        if (name in _OF_A_TABLE) != (table is not None) and name not in ("json", "scale"):
            option = "TARGET" if name == "target" else f"--{name.replace('_', '-')}"
            raise InputError(
                f"{option} {'has no use with' if table else 'needs'} --table; leave it out"
            )
    if table is not None:
        from minstorey._cli.audit.table import audit_file

        audit_file(given)
    else:
        from minstorey._cli.audit.run import run_audit

        run_audit(given)

"""The command `audit`."""

from typing import Annotated

from typer import Argument, Context, Option

from minstorey._cli import options as o
from minstorey.reference.errors import InputError

_WHO, _CALL = "What to audit", "How to call it and read it (else found out, or asked for)"
_HOW, _ANY = "Which cases to put", "Searching for an FDR above alpha (--method any, or --fdr)"
_OUT, _TABLE = "The report", "Auditing a table of results, with no code"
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
    context: Context,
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
        str | None,
        o.text(
            "rejected, adjusted, pi0, indices, threshold, count, values or kept.", _CALL, "WHAT"
        ),
    ] = None,
    param: Annotated[
        list[str] | None,
        o.text("Fix a parameter or a keyword, such as lam=0.5.", _CALL, "NAME=VALUE"),
    ] = None,
    own_constant: Annotated[
        bool, Option("--own-constant", help="It computes its own C or D.", rich_help_panel=_CALL)
    ] = False,
    conformal: Annotated[
        bool, Option("--conformal", help="Put conformal cases too, with n.", rich_help_panel=_HOW)
    ] = False,
    fdr: Annotated[
        bool, Option("--fdr", help="Also search for an FDR above alpha.", rich_help_panel=_ANY)
    ] = False,
    budget: Annotated[
        int,
        Option(
            help="The number of small cases. For a search: thousands of calls, each thousand "
            "with up to 0.15 s of the subject's time.",
            rich_help_panel=_HOW,
        ),
    ] = 400,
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
    json: Annotated[bool, Option("--json", help="Print it as JSON.", rich_help_panel=_OUT)] = False,
    max_size: Annotated[int | None, o.text("The largest family.", _HOW, "INTEGER")] = None,
    nan: Annotated[
        str | None,
        o.text(
            "Demand that it refuses, omits, counts or spreads NaN, or any of those; or skip.",
            _HOW,
            "WHAT",
        ),
    ] = None,
    series: Annotated[
        bool,
        Option(
            "--series", help="Demand that it is right on a pandas Series.", rich_help_panel=_HOW
        ),
    ] = False,
    takes: Annotated[str, o.text("pvalues (default) or scores.", _CALL, "WHAT")] = "pvalues",
    part: Annotated[
        str | None, o.text("The part of its result to read: a position or a key.", _CALL, "KEY")
    ] = None,
    nulls: Annotated[
        str | None, o.text("uniform leaves out conservative ones.", _ANY, "KIND")
    ] = None,
    ties: Annotated[
        bool, Option("--ties/--no-ties", help="Try tied values.", rich_help_panel=_ANY)
    ] = True,
    min_size: Annotated[int, o.text("The smallest family.", _ANY, "INTEGER")] = 1,
    dependence: Annotated[str, o.text("none (default), positive or any.", _ANY, "KIND")] = "none",
    scale: Annotated[
        str | None, o.text("It takes p, ln, log10, neglog10, z or z-upper.", _CALL, "NAME")
    ] = None,
    larger_is_novel: Annotated[
        bool | None,
        Option(
            "--larger-is-novel/--smaller-is-novel",
            help="The direction of its scores.",
            rich_help_panel=_CALL,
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
    _check_use(context, table is not None)
    if table is not None:
        from minstorey._cli.audit.table import TableOptions, audit_file
        from minstorey._files.options import read_options

        reading = read_options(
            column=column,
            delimiter=delimiter,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
            header=header,
            scale=scale,
            where=where,
            by=by,
        )
        audit_file(table, TableOptions(reading=reading, adjusted=adjusted, alpha=alpha, json=json))
        return

    from minstorey._cli.audit.run import Reporting, Source, read_params, run_audit
    from minstorey.proofs_checks.audit._plan import Options

    source = Source(
        target=target,
        command=command,
        answers=answers,
        adapter=adapter,
        show=show,
        vectors=vectors,
        method=method,
        timeout=timeout,
    )
    options = Options(
        params=read_params(param),
        conformal=conformal or None,
        returns=returns,
        own_constant=own_constant,
        budget=budget,
        seed=seed,
        fdr=fdr,
        max_size=max_size,
        nan=nan,
        series=series,
        takes=takes,
        nulls=nulls,
        ties=ties,
        min_size=min_size,
        dependence=dependence,
        scale=scale,
        larger_is_novel=larger_is_novel,
        strict=strict,
        part=int(part) if part and part.removeprefix("-").isdecimal() else part,
    )
    reporting = Reporting(known=known, write_known=write_known, junit=junit, json=json)
    run_audit(source, options, reporting)


def _check_use(context: Context, of_a_table: bool) -> None:
    """Refuse an option for tables without a table, and any other with one."""
    for each in context.command.params:
        name = str(each.name)
        given = context.params[name] not in (each.default, None, [], ())
        if given and (name in _OF_A_TABLE) != of_a_table and name not in ("json", "scale"):
            option = "TARGET" if name == "target" else f"--{name.replace('_', '-')}"
            raise InputError(
                f"{option} {'has no use with' if of_a_table else 'needs'} --table; leave it out"
            )

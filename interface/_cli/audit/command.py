"""The command `audit`."""

from typing import Annotated

from typer import Argument, Option

from minstorey._cli import options as o

_WHO, _HOW, _OUT = "The subject", "The cases", "The report"
_ANY = "The search for an FDR above alpha"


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
) -> None:
    """Test an implementation against the exact definitions. Exits with 1 if it fails."""
    given = dict(locals())
    from minstorey._cli.audit.run import run_audit

    run_audit(given)

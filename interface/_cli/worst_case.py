"""The command `worst-case`."""

from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from minstorey._cli import options as o
from minstorey._cli import user_code
from minstorey._cli.terminal import print_json, print_table
from minstorey.reference.display import fraction_text
from minstorey.reference.methods import METHODS

if TYPE_CHECKING:
    from minstorey._run.worst_case import Coverage
    from minstorey.proofs_checks._exact.worst.search import WorstCase


def worst_case(
    procedure: Annotated[
        str | None,
        Argument(
            help="One of our methods; or a procedure or an estimate, as file.py:function.",
            metavar="PROCEDURE",
        ),
    ] = None,
    *,
    m: Annotated[int, Option("--m", help="The number of hypotheses.")],
    n: o.N = None,
    alpha: Annotated[str | None, o.text("One level (default: every level, if it can).")] = None,
    alternatives: Annotated[
        str | None, o.text("Without --n: where the alternatives lie (default 0).", None, "A,B,...")
    ] = None,
    steps: Annotated[
        int | None, o.text("Without --n: nulls and alternatives on a grid of N steps.", None, "N")
    ] = None,
    command: user_code.Command = None,
    returns: user_code.Returns = None,
    timeout: user_code.Timeout = 60,
    epsilon: o.Epsilon = None,
    floor: o.Floor = None,
    constant: o.Constant = None,
    kappa: o.Kappa = None,
    lam: o.Lam = None,
    mu: o.Mu = None,
    grid: o.Grid = None,
    pi0: o.Pi0 = None,
    json: o.Json = False,
) -> None:
    """Find the greatest FDR / alpha of a procedure, exactly. Exit with 1 if that is above 1."""
    from minstorey._run.worst_case import read_coverage

    params = {"epsilon": epsilon, "floor": floor, "constant": constant, "kappa": kappa}
    params |= {"lam": lam, "mu": mu, "grid": grid, "pi0": pi0}
    fixed = None if alternatives is None else alternatives.split(",")
    given = user_code.target_or_command("PROCEDURE", procedure, command)
    wanted = read_coverage(m, n, alpha, fixed, steps)
    job = partial(_search, given, wanted, params, returns, timeout)
    worst = job() if procedure in METHODS else user_code.apart(str(procedure or command), job)
    if json:
        print_json(_document(worst))
    else:
        print_table(_rows(worst))
    if worst.fdr > worst.alpha:
        raise Exit(1)


def _search(
    given: str | list[str],
    wanted: "Coverage",
    params: dict[str, Any],
    returns: str | None,
    timeout: float,
) -> "WorstCase":
    from minstorey._run.progress import reporter
    from minstorey._run.worst_case import worst_of

    with reporter(log=True) as progress:
        return worst_of(given, wanted, params, returns, timeout, progress)


def _document(worst: "WorstCase") -> dict[str, Any]:
    document: dict[str, Any] = {"controls": worst.fdr <= worst.alpha}
    for name in ("ratio", "supremum", "fdr", "alpha", "power", "bound"):
        value = getattr(worst, name)
        document[name] = None if value is None else float(value)
        document[f"{name}_exact"] = None if value is None else fraction_text(value)
    for name in ("m", "m0", "where", "covered", "configurations", "levels", "cases"):
        document[name] = getattr(worst, name)
    return document


def _rows(worst: "WorstCase") -> list[tuple[str, str]]:
    above = worst.fdr > worst.alpha
    rows = [
        ("result", "the FDR is above alpha" if above else "the FDR is at most alpha"),
        ("FDR / alpha", _exact(worst.ratio)),
    ]
    if worst.supremum is None:
        rows.append(("supremum", "none: the ratio grows without end as alpha falls to 0"))
    elif worst.supremum != worst.ratio:
        rows.append(("supremum", f"{_exact(worst.supremum)}, as alpha falls a little further"))
    return [
        *rows,
        ("FDR", _exact(worst.fdr)),
        ("alpha", _exact(worst.alpha)),
        ("where", worst.where),
        ("covered", worst.covered),
        (
            "enumerated",
            f"{worst.configurations:,} configuration(s) with {worst.cases:,} cases in all, at "
            f"{worst.levels:,} level(s)",
        ),
    ]


def _exact(value: Fraction) -> str:
    return f"{fraction_text(value)} ({float(value):.6g})"

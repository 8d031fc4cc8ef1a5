"""The command `certify`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from minstorey._cli import options as o
from minstorey._cli import user_code
from minstorey._cli.terminal import print_json, print_table
from minstorey._run.printing import describe_constant
from minstorey.reference.display import fraction_text

if TYPE_CHECKING:
    from minstorey._api.certify import Certificate
    from minstorey._run.certifying import Setting
    from minstorey.proofs_checks._certifying.shape import Property


def certify(
    estimate: Annotated[
        str | None, Argument(help="file.py:function, from p-values to pi0.", metavar="ESTIMATE")
    ] = None,
    *,
    m: Annotated[int, Option("--m", help="The number of p-values.")],
    n: o.N = None,
    floor: Annotated[str, o.text("The least value to take for pi0 (default 0).")] = "0",
    kappa: Annotated[
        str | None, o.text("Cap the threshold, for an estimate that ignores p-values up to this.")
    ] = None,
    alpha: Annotated[str | None, o.text("Judge it at this level alone.")] = None,
    command: user_code.Command = None,
    timeout: user_code.Timeout = 60,
    seconds: Annotated[float, Option(help="An emergency stop, which the report names.")] = 600,
    json: o.Json = False,
) -> None:
    """Prove or refute an estimate of pi0. Exit with 0 only if it controls the FDR as it is."""
    from minstorey._run.certifying import read_setting

    given = user_code.target_or_command("ESTIMATE", estimate, command)
    job = partial(_report, given, read_setting(m, n, floor, kappa, alpha, seconds), timeout)
    rows, document = user_code.apart(str(estimate or command), job)
    if json:
        print_json(document)
    else:
        print_table(rows)
    if document["verdict"] != "controls":
        raise Exit(1)


def _report(
    given: str | list[str], setting: "Setting", timeout: float
) -> tuple[list[tuple[str, str]], dict[str, Any]]:
    from minstorey._api.certify import certified
    from minstorey._run.certify_words import rows

    report = certified(given, setting, timeout, log=True)
    return [*rows(report), ("with the factor", report.guarantee)], _document(report)


def _document(report: "Certificate") -> dict[str, Any]:
    example = report.counterexample
    return {
        "verdict": report.verdict,
        "ratio_bounds": [None if x is None else float(x) for x in report.ratio_bounds],
        "reason": report.reason,
        "m": report.m,
        "n": report.n,
        "floor": fraction_text(report.floor),
        "kappa": fraction_text(report.kappa),
        "alpha": report.alpha and fraction_text(report.alpha),
        "factor": report.factor and describe_constant(report.factor),
        "lower": None if report.lower is None else float(report.lower),
        "monotone": _property(report.monotone),
        "ignores_order": _property(report.ignores_order),
        "ignores_small": None if report.ignores_small is None else _property(report.ignores_small),
        "random": bool(report.random),
        "stopped": report.stopped,
        "counterexample": example
        and {
            "alpha": fraction_text(example.alpha),
            "fdr": float(example.fdr),
            "m0": example.m0,
            "where": example.where,
            "evidence": example.evidence,
        },
        "guarantee": report.guarantee,
    }


def _property(found: "Property") -> dict[str, Any]:
    witness = found.witness
    return {
        "holds": found.holds,
        "evidence": found.evidence,
        "cases": found.cases,
        "witness": witness
        and {
            "first": list(map(fraction_text, witness.first)),
            "second": list(map(fraction_text, witness.second)),
            "estimates": list(map(float, witness.estimates)),
        },
    }

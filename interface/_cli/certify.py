"""The command `certify`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from minstorey._cli import options as o
from minstorey._cli.terminal import print_json, print_table, user_output_to_stderr
from minstorey._run.printing import describe_constant
from minstorey.reference.display import fraction_text

if TYPE_CHECKING:
    from minstorey._api.certify import Certificate
    from minstorey.proofs_checks._certifying.shape import Property


def certify(
    estimate: Annotated[
        str, Argument(help="file.py:function, from p-values to pi0.", metavar="ESTIMATE")
    ],
    m: Annotated[int, Option("--m", help="The number of p-values.")],
    n: o.N = None,
    floor: Annotated[str, o.text("The least value to take for pi0 (default 0).")] = "0",
    seconds: Annotated[float, Option(help="Stop sampling after about this long.")] = 55,
    json: o.Json = False,
) -> None:
    """Prove or refute an estimate of pi0. Exit with 0 only if it controls the FDR as it is."""
    from minstorey._api.certify import certified
    from minstorey._run.certify_words import rows

    with user_output_to_stderr():
        report = certified(estimate, m, n, floor, seconds, log=True)
    if json:
        print_json(_document(report))
    else:
        print_table([*rows(report), ("with the factor", report.guarantee)])
    if report.verdict != "controls":
        raise Exit(1)


def _document(report: "Certificate") -> dict[str, Any]:
    example = report.counterexample
    return {
        "verdict": report.verdict,
        "reason": report.reason,
        "m": report.m,
        "n": report.n,
        "floor": fraction_text(report.floor),
        "factor": report.factor and describe_constant(report.factor),
        "lower": None if report.lower is None else float(report.lower),
        "monotone": _property(report.monotone),
        "ignores_order": _property(report.ignores_order),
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

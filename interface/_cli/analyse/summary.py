"""A result as a JSON document, and that document for the eye."""

from fractions import Fraction
from typing import Any

from minstorey._api.result import Result
from minstorey._cli.constant import describe_constant
from minstorey._cli.terminal import print_table
from minstorey.reference.display import fraction_text, number_text
from minstorey.reference.methods import METHODS

PICKING = "Picking the best method after seeing this table voids the guarantee: choose it first."
_LONGEST_EXACT_BY = 5000


def describe(result: Result) -> dict[str, Any]:
    """Everything that `--json` says about one result."""
    endless = result.method == "by" and result.m > _LONGEST_EXACT_BY
    return {
        "method": result.method,
        "alpha": result.alpha,
        "m": result.m,
        "n": result.n,
        "n_rejected": result.n_rejected,
        "pi0": result.pi0,
        "pi0_exact": fraction_text(result.exact.pi0),
        "threshold": result.threshold,
        "threshold_exact": None if endless else fraction_text(result.exact.threshold),
        "kappa": result.kappa,
        "kappa_exact": fraction_text(result.exact.kappa),
        "constant": result.constant and describe_constant(result.constant),
        "parameters": {
            name: number_text(value) if isinstance(value, Fraction) else str(value)
            for name, value in result.parameters.items()
            if name != "constant"
        },
        "engine": result.engine,
        "guarantee": result.guarantee,
    }


def show(document: dict[str, Any]) -> None:
    """The summary."""
    d = document
    column = repr(d["column"]) if d["column"] else d["column_number"]
    settings = "".join(f", {name} = {value}" for name, value in d["parameters"].items())
    rows = [
        ("input", f"{d['file']}, column {column}"),
        ("method", f"{d['method']} ({METHODS[d['method']].title}), alpha = {d['alpha']}{settings}"),
        ("m", f"{d['m']}" + (f" ({d['n_missing']} missing left out)" if d["n_missing"] else "")),
    ]
    if d["n"] is not None:
        rows.append(("n", f"{d['n']} calibration scores"))
    if "ties" in d:
        treated = f"broken at random, seed {d['seed']}" if d["ties"] == "random" else "conservative"
        rows.append(("scores", f"{'larger' if d['larger_is_novel'] else 'smaller'} is more novel"))
        rows.append(("ties", f"{d['n_tied']} test score(s) tied with calibration ({treated})"))
    rows.append(("pi0", f"{d['pi0']:.6g}"))
    if constant := d["constant"]:
        rows.append(
            (
                "constant",
                f"{constant['name'].upper()} = {constant['value']:.6g} ({constant['kind']})",
            )
        )
    if d["kappa"] != 1:
        rows.append(("kappa", f"{d['kappa']:.6g}"))
    rows += [
        ("threshold", f"{d['threshold']:.6g}"),
        ("rejected", f"{d['n_rejected']} (plain BH: {d['n_rejected_bh']})"),
        ("guarantee", d["guarantee"]),
    ]
    print_table(rows)
    if "compare" in d:
        print()
        print_table(
            [
                (e["method"], f"{e['pi0']:.4f}", f"{e['threshold']:.6g}", e["n_rejected"])
                for e in d["compare"]
            ],
            ["method", "pi0", "threshold", "rejected"],
        )
        print(PICKING)

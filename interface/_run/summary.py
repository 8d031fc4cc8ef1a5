"""A result as a JSON document, and that document for the eye."""

from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from minstorey._api.result import Result
from minstorey._cli.constant import describe_constant
from minstorey._cli.terminal import print_table
from minstorey.proofs_checks._logarithms import SCALES
from minstorey.reference.display import fraction_text, number_text
from minstorey.reference.methods import METHODS

PICKING = "Picking the best method after seeing this table voids the guarantee: choose it first."
_LONGEST_EXACT_BY = 5000
_MOST_GROUPS = 40
_Document = dict[str, Any]


def families(result: Result, plain: Result, compared: list[Result]) -> list[_Document]:
    """What `--json` says about each family of a result."""
    found, others = _describe(result), list(map(_describe, compared))
    for i, (family, count) in enumerate(zip(found, np.ravel(plain.n_rejected), strict=True)):
        family["n_rejected_bh"] = int(count)
        if compared:
            family["compare"] = [each[i] for each in others]
    return found


def document(found: list[_Document], guarantee: str, labels: list[str] | None) -> _Document:
    """Everything that `--json` says about the families. Over groups, the counts are totals."""
    whole = found[0]
    if labels is not None:
        whole = {key: whole[key] for key in ("method", "alpha", "n", "engine")}
        if any(family["n"] != whole["n"] for family in found):
            whole["n"] = None
        for key in ("m", "n_rejected", "n_rejected_bh"):
            whole[key] = sum(family[key] for family in found)
        whole["guarantee"] = guarantee
        whole["groups"] = [{"group": x} | each for x, each in zip(labels, found, strict=True)]
    return whole | ({"compare_warning": PICKING} if "compare" in found[0] else {})


def _describe(result: Result) -> list[_Document]:
    """A document for each family."""

    @cache
    def shared(b: int) -> _Document:
        procedure = result._families.procedures[b]
        return {
            "constant": procedure.constant and describe_constant(procedure.constant),
            "parameters": {
                name: number_text(value) if isinstance(value, Fraction) else str(value)
                for name, value in procedure.parameters.items()
                if name != "constant"
            },
            "engine": result.engine,
            "guarantee": result._guarantee(procedure),
        }

    blocks = result._data.each_family(list(range(len(result._data.blocks))), int)
    decisions = result._each(lambda outcome: outcome.decision, object)
    return [
        {
            "method": result.method,
            "alpha": result.alpha,
            "m": decision.m,
            "n": result.n,
            "n_rejected": int(count),
            "pi0": float(decision.pi0),
            "pi0_exact": fraction_text(decision.pi0),
            "threshold": float(threshold),
            "threshold_exact": None
            if result.method == "by" and decision.m > _LONGEST_EXACT_BY
            else fraction_text(decision.threshold),
            "kappa": float(decision.kappa),
            "kappa_exact": fraction_text(decision.kappa),
            **shared(int(b)),
        }
        for decision, count, threshold, b in zip(
            *map(np.ravel, (decisions, result.n_rejected, result.threshold, blocks)), strict=True
        )
    ]


def show(document: _Document) -> None:
    """The summary."""
    d = document
    column = repr(d["column"]) if d["column"] else d["column_number"]
    scale = "" if d["scale"] == "p" else f", as {SCALES[d['scale']].formula}"
    settings = "".join(f", {name} = {value}" for name, value in d.get("parameters", {}).items())
    by = " and ".join(d["by"]) if isinstance(d["by"], list) else d["by"]
    size = f"{d['m']}" + (f" in {len(d['groups'])} groups, by {by}" if "groups" in d else "")
    if d["m"] > d["n_given"]:
        size += f" ({d['n_given']} given; the others count as 1)"
    elif d["n_missing"]:
        size += f" ({d['n_missing']} missing left out)"
    rows = [("input", f"{d['file']}, column {column}{scale}")]
    if d["where"]:
        rows.append(("rows", f"{' and '.join(d['where'])} ({d['n_unjudged']} others not judged)"))
    rows += [
        ("method", f"{d['method']} ({METHODS[d['method']].title}), alpha = {d['alpha']}{settings}"),
        ("m", size),
    ]
    if d["n"] is not None:
        rows.append(("n", f"{d['n']} calibration scores"))
    if "ties" in d:
        treated = f"broken at random, seed {d['seed']}" if d["ties"] == "random" else "conservative"
        rows.append(("scores", f"{'larger' if d['larger_is_novel'] else 'smaller'} is more novel"))
        rows.append(("ties", f"{d['n_tied']} test score(s) tied with calibration ({treated})"))
    rows += [] if "groups" in d else _decision(d)
    rows += [
        ("rejected", f"{d['n_rejected']} (plain BH: {d['n_rejected_bh']})"),
        ("guarantee", d["guarantee"]),
    ]
    if d["checked"]:
        right = "the estimate, cap, threshold and rejections are exactly right"
        if d["rounded"]:
            right += f" for the input as it was rounded ({d['rounded']})"
        rows.append(("check", f"{right}; the adjusted values are right to the last few bits"))
    print_table(rows)
    if "groups" in d or "compare" in d:
        print()
        _show_each(d)


def _decision(d: _Document) -> list[tuple[str, str]]:
    rows = [("pi0", f"{d['pi0']:.6g}")]
    if constant := d["constant"]:
        kind = f"sharp, {constant['kind']}" if "sharp" in constant else constant["kind"]
        value = f"{constant['name'].upper()} = {constant['value']:.6g} ({kind})"
        rows.append(("constant", value))
    if d["kappa"] != 1:
        rows.append(("kappa", f"{d['kappa']:.6g}"))
    return [*rows, ("threshold", f"{d['threshold']:.6g}")]


def _show_each(d: _Document) -> None:
    """A row for each group, and for each method that is compared."""
    groups = d.get("groups", [d])
    keys = ["group", "m"] if "groups" in d else []
    if "compare_warning" in d:
        keys.append("method")
    print_table(
        [
            [
                *((group | e)[key] for key in keys),
                f"{e['pi0']:.4f}",
                f"{e['threshold']:.6g}",
                e["n_rejected"],
            ]
            for group in groups[:_MOST_GROUPS]
            for e in group.get("compare", [group])
        ],
        [*keys, "pi0", "threshold", "rejected"],
    )
    if len(groups) > _MOST_GROUPS:
        print(f"... and {len(groups) - _MOST_GROUPS:,} more groups; --json lists them all")
    if "compare_warning" in d:
        print(PICKING)

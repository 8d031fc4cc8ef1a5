"""A result as a JSON document, and that document for the eye."""

from typing import Any

from minstorey._input.doubts import NoGuarantee
from minstorey._pvalues.logarithms import SCALES
from minstorey._run.printing import Text, plain, table_text

PICKING = "Picking the best method after seeing this table voids the guarantee: choose it first."
_MOST_GROUPS = 40
_Document = dict[str, Any]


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


def text(document: _Document, title: str, terminal: bool = False) -> str:
    """The summary. `title` is the method's."""
    d = document
    settings = "".join(f", {name} = {value}" for name, value in d.get("parameters", {}).items())
    by = " and ".join(d["by"]) if isinstance(d["by"], list) else d["by"]
    size = f"{d['m']}" + (f" in {len(d['groups'])} groups" if "groups" in d else "")
    if by:
        size += f", by {by}"
    if d["m"] > d["n_given"]:
        size += f" ({d['n_given']} given; the others count as 1)"
    elif d["n_missing"]:
        size += f" ({d['n_missing']} missing left out)"
    rows = _source(d)
    rows += [
        ("method", f"{d['method']} ({title}), alpha = {d['alpha']}{settings}"),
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
    tables = [table_text(rows, None, terminal)]
    if "groups" in d or "compare" in d:
        tables.append(each_family(d, terminal))
    return "\n\n".join(tables)


def with_notes(summary: str, notes: list[str]) -> Text:
    """For Python, where the notes have no stream of their own."""
    kinds = ("warning" if isinstance(each, NoGuarantee) else "note" for each in notes)
    lines = (f"{kind}: {plain(each)}" for kind, each in zip(kinds, notes, strict=True))
    return Text("\n".join([summary, *lines]))


def _source(d: _Document) -> list[tuple[str, str]]:
    if "file" not in d:
        return []
    column = repr(d["column"]) if d["column"] else d["column_number"]
    scale = "" if d["scale"] == "p" else f", as {SCALES[d['scale']].formula}"
    rows = [("input", f"{d['file']}, column {column}{scale}")]
    if d["where"]:
        rows.append(("rows", f"{' and '.join(d['where'])} ({d['n_unjudged']} others not judged)"))
    return rows


def _decision(d: _Document) -> list[tuple[str, str]]:
    rows = [("pi0", f"{d['pi0']:.6g}")]
    if constant := d["constant"]:
        kind = f"sharp, {constant['kind']}" if "sharp" in constant else constant["kind"]
        value = f"{constant['name'].upper()} = {constant['value']:.6g} ({kind})"
        rows.append(("constant", value))
    if d["kappa"] != 1:
        rows.append(("kappa", f"{d['kappa']:.6g}"))
    return [*rows, ("threshold", f"{d['threshold']:.6g}")]


def each_family(d: _Document, terminal: bool = False) -> str:
    """A row for each group, and for each method that is compared."""
    groups = d.get("groups", [d])
    keys = ["group", "m"] if "groups" in d else []
    if "compare_warning" in d:
        keys.append("method")
    table = table_text(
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
        terminal,
    )
    if len(groups) > _MOST_GROUPS:
        where = "; --json lists them all" if "file" in d else ""
        table += f"\n... and {len(groups) - _MOST_GROUPS:,} more groups{where}"
    return f"{table}\n{PICKING}" if "compare_warning" in d else table

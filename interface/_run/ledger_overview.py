"""The ledger on one screen: each numbered result of the paper, its verdict and its evidence."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, get_args

from minstorey.proofs_checks.ledger import Evidence

_Entry = Mapping[str, Any]
_NUMBERED = re.compile(r"(Theorem|Proposition|Corollary|Lemma|Remark) ((\w)\.(\d))")
_STRONGEST_FIRST: tuple[str, ...] = get_args(Evidence)
HEADER = ["result", "verdict", "strongest evidence"]


def overview(entries: Sequence[_Entry]) -> list[tuple[str, str, str]]:
    """From entries in their JSON form. A result is as well founded as its weakest part."""
    results: dict[str, list[_Entry]] = {}
    for each in entries:
        # An identity in a proof is no evidence for the whole result.
        if (found := _NUMBERED.match(each["number"])) and ".algebra." not in each["checker"]:
            results.setdefault(found[0], []).append(each)
    return [
        (name, _verdict(results[name]), _evidence(results[name]))
        for name in sorted(results, key=lambda name: (name.startswith("Remark"), name.split()[1]))
    ]


def _verdict(entries: list[_Entry]) -> str:
    if any(each["verdict"] != each["recorded"] for each in entries):
        return "NOT AS RECORDED"
    readings = {each["reading"] for each in entries}
    order = ["holds", "consistent with the evidence", "vacuous in this range"]
    best = next((each for each in order if each in readings), "")
    if "refuted" in readings:
        return f"false as printed; corrected, {best}" if best else "false as printed"
    return best + ("; in part vacuous" if best != order[-1] and order[-1] in readings else "")


def _evidence(entries: list[_Entry]) -> str:
    parts: dict[str, int] = {}
    for each in entries:
        if each["verdict"] == "holds" and not each["vacuous"]:
            rank = _STRONGEST_FIRST.index(each["evidence"])
            parts[each["number"]] = min(rank, parts.get(each["number"], rank))
    if not parts:
        return "none"
    best, weakest = _STRONGEST_FIRST[min(parts.values())], _STRONGEST_FIRST[max(parts.values())]
    words = {"proved": "proved for small m"}
    if best == weakest:
        return words.get(best, best)
    return f"{words.get(best, best)}, in part {words.get(weakest, weakest)}"

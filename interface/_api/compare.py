"""Every applicable method on the same p-values."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from minstorey._api.fdr import fdr, unwarned
from minstorey._api.result import Result
from minstorey._run import summary
from minstorey.fast.numbers import Number, asks_for_sharp
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_OF_THE_INPUT = ("n", "axis", "engine", "nan_policy", "n_tests", "groups", "scale")


class Comparison(Mapping[str, Result]):
    """The `Result` of each method, by its name. It prints as a table.

    Attributes:
        notes: Why a method was left out, and what a reader of the others should know.
    """

    def __init__(self, results: dict[str, Result], notes: list[str]) -> None:
        self._results, self.notes = results, notes

    def __getitem__(self, method: str) -> Result:
        return self._results[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        if not np.size(self["bh"].m):
            return f"Comparison({', '.join(self)}; families=0)"
        document = self["bh"]._document(list(self.values()))
        return summary.with_notes(summary.each_family(document), self.notes)


def compare(p: Any, alpha: Number = 0.05, **options: Any) -> Comparison:
    """Run every method that applies to `p` and needs no parameter, as `--compare` does.

    Picking the best of them afterwards voids the guarantee. To choose beforehand, use `plan`.

    Args:
        p: P-values, as for `fdr`.
        alpha: The level.
        **options: Those of `fdr` that describe the input, such as `n`, `groups` or `nan_policy`;
            and for `ms` and `ims`, `epsilon`, `floor` and `constant="sharp"`.

    Examples:
        >>> minstorey.compare([0.001, 0.002, 0.03, 0.9])["bh"].n_rejected
        3
    """
    of_the_input = {name: options.pop(name) for name in _OF_THE_INPUT if name in options}
    for name, value in options.items():
        if name not in ("epsilon", "floor") and not asks_for_sharp({name: value}):
            raise InputError(
                f"compare does not take {name} = {value!r}; it takes {', '.join(_OF_THE_INPUT)}, "
                "epsilon, floor and constant='sharp'. For one method, use fdr"
            )
    p = list(p) if isinstance(p, Iterator) else p

    def run(method: str, parameters: Mapping[str, Any]) -> Result:
        return unwarned(p, alpha, method, parameters, **of_the_input)

    plain = fdr(p, alpha, "bh", **of_the_input)
    ms = run("ms", options)  # A bad parameter is an error, and leaves no method out.
    results, notes = every_method([plain, ms], options, run)
    notes += [text for each in results.values() for text in each.notes]
    return Comparison(results, list(dict.fromkeys(notes)))


def every_method(
    done: list[Result], parameters: Mapping[str, Any], run: Callable[[str, dict[str, Any]], Result]
) -> tuple[dict[str, Result], list[str]]:
    """The results that are `done` and those of all other methods, and notes on any left out."""
    # These mean the same in ms and ims; other parameters stay with their method.
    shared = {key: parameters[key] for key in ("epsilon", "floor") if key in parameters}
    if asks_for_sharp(parameters):
        shared["constant"] = "sharp"
    known, results, notes = {each.method: each for each in done}, {}, []
    for name, method in METHODS.items():
        if name in known:
            results[name] = known[name]
        elif not any(method.parameters.values()) and (done[0].n is None or method.conformal):
            try:
                results[name] = run(name, shared if method.factor else {})
            except InputError as refusal:
                notes.append(f"{name} is left out of the comparison: {refusal}")
    return results, notes

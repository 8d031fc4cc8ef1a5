"""The work behind `fdr` and `conformal`: read, decide, write, report."""

import sys
import warnings
from collections.abc import Mapping
from contextlib import nullcontext, redirect_stdout
from os.path import realpath
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from minstorey._api.conformal import conformal_pvalues
from minstorey._api.fdr import fdr
from minstorey._api.result import Result
from minstorey._cli.analyse import summary
from minstorey._cli.terminal import note, print_json
from minstorey._files.column import read_pvalues, read_scores
from minstorey._files.numbers import Column
from minstorey._files.options import ReadOptions
from minstorey._files.output import table_format, write_table
from minstorey._files.selection import condition, read_labels
from minstorey._files.targets import check_target
from minstorey._input.assumptions import AssumptionWarning
from minstorey._input.logarithms import SCALES, find_scale
from minstorey._input.request import read_request
from minstorey._plots import saving as figures
from minstorey._run.checking import check_conformal
from minstorey.fast.conformal import snap
from minstorey.fast.numbers import to_count
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_PARAMETERS = sorted({name for method in METHODS.values() for name in method.parameters})
_N_IS_NOT_R = "--n counts calibration scores; the number of all tests, R's n, is --tests"
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


class Analysis:
    """One run. Options are checked before any file is read."""

    def __init__(self, given: Mapping[str, Any], inputs: list[str]) -> None:
        self.given = given
        self.parameters = {name: given[name] for name in _PARAMETERS if given[name] is not None}
        self.notes: list[str] = []
        read_request(given["method"], given["alpha"], None, self.parameters)
        delimiter = _DELIMITERS.get(given["delimiter"], given["delimiter"])
        if delimiter is not None and delimiter not in list("\t ,;|:~!"):
            raise InputError(f"--delimiter {delimiter!r} must be tab, space, or one of , ; | : ~ !")
        if given["decimal"] not in (None, ".", ","):
            raise InputError(f"--decimal {given['decimal']!r} must be . or ,")
        if inputs.count("-") > 1 or (given["output"] == "-" and given["json"]):
            raise InputError(
                "standard input and standard output serve one purpose each; name a file"
            )
        self.reading = ReadOptions(
            given["column"],
            delimiter,
            given["decimal"],
            given["encoding"],
            given["sheet"],
            given["header"],
            given.get("scale"),
            tuple(given.get("where") or ()),
            given.get("by"),
        )
        self.family: dict[str, Any] = {"n_tests": given["tests"]}
        find_scale(self.reading.scale or "p")
        for each in self.reading.where:
            condition(each)
        if given["tests"] is not None:
            to_count("--tests", given["tests"])
        if self.reading.by is not None and given["plot"] is not None:
            raise InputError("--plot shows one family; choose it with --where, in place of --by")
        if given["output"] is not None:
            check_target(given["output"], inputs)
            table_format(given["output"])
        if given["plot"] is not None:
            if given["output"] and realpath(given["output"]) == realpath(given["plot"]):
                raise InputError(f"--output and --plot are both {given['plot']}; name two files")
            figures.check_figure_target(given["plot"], inputs)

    def of_pvalues(self, file: str, n: int | None) -> None:
        column = read_pvalues(file, self.reading)
        p: Any = column.values
        self.family["scale"] = column.scale
        if n is not None:
            plain = p if column.scale == "p" else SCALES[column.scale].powers(p)
            _, row = snap(np.nan_to_num(plain, nan=1.0), to_count("n", n))
            if row is not None:
                raise column.refuse(
                    row, f"is not one of 1/{n + 1}, 2/{n + 1}, ..., 1; check --n. {_N_IS_NOT_R}"
                )
            if self.given["tests"] is None:
                self.notes.append(f"took the p-values as conformal. {_N_IS_NOT_R}")
        elif column.scale == "p":
            if self.given["engine"] == "reference" or column.text.str.contains("/").any():
                p = np.array(column.exact(), object)
            else:
                self.notes += column.rounding_notes()
        self._finish(column, p, n, {}, {})

    def of_scores(
        self, calibration: str, test: str, larger_is_novel: bool, ties: str, seed: int | None
    ) -> None:
        known, unknown = read_scores(calibration, self.reading), read_scores(test, self.reading)
        usable, present = ~np.isnan(known.values), ~np.isnan(unknown.values)
        self.notes += known.table.notes
        if not usable.all():
            self.notes.append(f"left out {(~usable).sum():,} missing calibration score(s)")
        found = conformal_pvalues(
            known.values[usable], unknown.values[present], larger_is_novel, ties, seed
        )
        if self.given["check"]:
            check_conformal(
                known.values[usable], unknown.values[present], found, larger_is_novel, ties
            )
        p = np.full_like(found, np.nan, shape=present.shape)  # It keeps n and the count of ties.
        p[present] = found
        facts = {
            "calibration_column": known.name,
            "larger_is_novel": larger_is_novel,
            "n_tied": found.n_tied,
            "ties": ties,
            "seed": found.seed,
        }
        added = {"p_value": pl.Series(np.asarray(p), nan_to_null=True)}
        self._finish(unknown, p, found.n, facts, added)

    def _run(self, p: Any, n: int | None, method: str, parameters: Mapping[str, Any]) -> Result:
        with warnings.catch_warnings(action="ignore", category=AssumptionWarning):
            alpha, engine = self.given["alpha"], self.given["engine"]
            result = fdr(p, alpha, method, n, None, engine, "omit", **self.family, **parameters)
        return result.check() if self.given["check"] else result

    def _compare(self, p: Any, n: int | None, chosen: Result) -> list[Result]:
        results = []
        for name, method in METHODS.items():
            # ε and the floor mean the same in ms and ims; other parameters stay with their method.
            shared: dict[str, Any] = {
                key: self.parameters[key]
                for key in ("epsilon", "floor")
                if key in self.parameters and method.factor
            }
            if name == chosen.method:
                results.append(chosen)
            elif not any(method.parameters.values()) and (n is None or method.conformal):
                try:
                    results.append(self._run(p, n, name, shared))
                except InputError as refusal:
                    self.notes.append(f"{name} is left out of the comparison: {refusal}")
        return results

    def _finish(
        self,
        column: Column,
        p: Any,
        n: int | None,
        facts: dict[str, Any],
        added: dict[str, pl.Series],
    ) -> None:
        given, present = self.given, ~np.isnan(column.values)
        missing = int(np.count_nonzero(column.chosen & ~present))
        labels = self._group(column, present)
        p = p if present.all() else p[present]
        result = self._run(p, n, given["method"], self.parameters)
        plain = result if result.method == "bh" else self._run(p, n, "bh", {})
        compared = self._compare(p, n, result) if given["compare"] else []
        self.notes += column.table.notes + result.notes + _coarse_cells(column, result, present)
        if missing:
            self.notes.append(
                f"counted {missing:,} missing value(s) among the --tests not given"
                if given["tests"]
                else f"left {missing:,} missing value(s) out of m"
            )
        if given["output"] is not None:
            added |= _verdicts(result, present)
            self.notes += write_table(given["output"], column, added, given["verbatim"])
        if given["plot"] is not None:
            figures.save(result.plot(), given["plot"])

        document = summary.document(result, plain, compared, labels) | facts
        document |= {
            "file": column.table.name,
            "column": column.name,
            "column_number": column.index + 1,
            "scale": column.scale,
            "n_given": int(present.sum()),
            "n_missing": missing,
            "where": list(self.reading.where),
            "n_unjudged": int(np.count_nonzero(~column.chosen)),
            "by": self.reading.by,
            "checked": given["check"],
            "notes": self.notes,
        }
        if given["json"]:
            print_json(document)
        else:
            with redirect_stdout(sys.stderr) if given["output"] == "-" else nullcontext():
                summary.show(document)
        for each in self.notes:
            note(each, "warning" if "no guarantee" in each else "note")

    def _group(self, column: Column, present: NDArray[np.bool_]) -> list[str] | None:
        """Number the groups, and return their labels."""
        if self.reading.by is None:
            return None
        labels = read_labels(column.table, self.reading.by, present).filter(present)
        self.family["groups"] = labels.rank("dense").to_numpy()
        return labels.unique(maintain_order=True).to_list()


def _verdicts(result: Result, present: NDArray[np.bool_]) -> dict[str, pl.Series]:
    """The columns to add. `p_adjusted` is on the scale of p, whatever the input's."""
    levels, rejected = np.full(present.size, np.nan), np.zeros(present.size, np.bool_)
    levels[present], rejected[present] = result.adjusted, result.rejected
    columns = {"p_adjusted": levels}
    if result.scale != "p":
        plain = levels.copy()
        plain[present] = result._families.adjusted()
        tiny = SCALES[result.scale].tiny(levels) | (plain < 1e-280)
        plain[tiny] = SCALES[result.scale].rough_powers(levels[tiny])
        columns = {"p_adjusted": plain, f"{result.scale}_p_adjusted": levels}
    added = {name: pl.Series(values, nan_to_null=True) for name, values in columns.items()}
    return added | {"rejected": pl.Series(rejected).set(pl.Series(~present), None)}


def _coarse_cells(column: Column, result: Result, present: NDArray[np.bool_]) -> list[str]:
    """Notes on cells that say too little about their p-values for this decision."""
    notes = []
    count, most = column.rounded_zeros() if column.scale == "p" else (0, 0.0)
    if count and most > np.min(result.threshold):
        notes.append(
            f"{count:,} p-value(s) were rounded to 0, and could be as large as {most:g}, which is "
            "above the threshold, so there is no guarantee; export them with more digits"
        )
    bounds_kept = column.bounded is not None and not result.rejected[column.bounded[present]].all()
    if bounds_kept and METHODS[result.method].needs_uniform:
        notes.append(
            f"a bound that is not rejected leaves a gap among the p-values, where {result.method} "
            "has no guarantee; use ms"
        )
    return notes

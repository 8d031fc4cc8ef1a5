"""The work behind `fdr` and `conformal`: read, decide, write, report."""

import sys
import warnings
from collections.abc import Mapping
from contextlib import nullcontext, redirect_stdout
from os.path import realpath
from typing import Any

import numpy as np
import polars as pl

from minstorey._api.conformal import conformal_pvalues
from minstorey._api.fdr import fdr
from minstorey._api.result import Result
from minstorey._cli.analyse import summary
from minstorey._cli.terminal import note, print_json
from minstorey._files.column import Column, ReadOptions, read_pvalues, read_scores
from minstorey._files.output import check_target, table_format, write_table
from minstorey._input.assumptions import AssumptionWarning
from minstorey._input.request import read_request
from minstorey._plots import saving as figures
from minstorey.fast.conformal import snap
from minstorey.fast.numbers import to_count
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_PARAMETERS = sorted({name for method in METHODS.values() for name in method.parameters})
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
            given["column"], delimiter, given["decimal"], given["encoding"], given["sheet"]
        )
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
        if n is not None:
            _, row = snap(np.nan_to_num(p, nan=1.0), to_count("n", n))
            if row is not None:
                raise column.refuse(row, f"is not one of 1/{n + 1}, 2/{n + 1}, ..., 1; check --n")
        elif self.given["engine"] == "reference" or column.text.str.contains("/").any():
            p = column.exact()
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
            return fdr(p, alpha, method, n, None, engine, "omit", **parameters)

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
        given, missing = self.given, np.isnan(column.values)
        result = self._run(p, n, given["method"], self.parameters)
        plain = result if result.method == "bh" else self._run(p, n, "bh", {})
        compared = self._compare(p, n, result) if given["compare"] else []
        self.notes += column.table.notes + result.notes
        if missing.any():
            self.notes.append(f"left {missing.sum():,} missing value(s) out of m")
        if given["output"] is not None:
            added["p_adjusted"] = pl.Series(result.adjusted, nan_to_null=True)
            added["rejected"] = pl.Series(result.rejected).set(pl.Series(missing), None)
            self.notes += write_table(given["output"], column, added, given["verbatim"])
        if given["plot"] is not None:
            figures.save(result.plot(), given["plot"])

        document = summary.describe(result) | facts
        document |= {
            "n_rejected_bh": plain.n_rejected,
            "file": column.table.name,
            "column": column.name,
            "column_number": column.index + 1,
            "n_missing": int(missing.sum()),
            "notes": self.notes,
        }
        if compared:
            document["compare"] = [summary.describe(each) for each in compared]
            document["compare_warning"] = summary.PICKING
        if given["json"]:
            print_json(document)
        else:
            with redirect_stdout(sys.stderr) if given["output"] == "-" else nullcontext():
                summary.show(document)
        for each in self.notes:
            note(each, "warning" if "no guarantee" in each else "note")

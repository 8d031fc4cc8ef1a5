"""The work behind `fdr` and `conformal`: read, decide, write, report."""

import sys
from collections import Counter
from collections.abc import Mapping
from contextlib import nullcontext, redirect_stdout
from functools import partial
from os.path import realpath
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from minstorey._api.compare import every_method
from minstorey._api.fdr import unwarned
from minstorey._api.result import Result
from minstorey._cli.analyse import inputs
from minstorey._cli.analyse.inputs import Input, Part
from minstorey._cli.analyse.options import AnalysisOptions, PValueOptions, ScoreOptions
from minstorey._cli.terminal import note, print_json
from minstorey._files.column import read_columns
from minstorey._files.numbers import Column
from minstorey._files.output import table_format, write_table
from minstorey._files.selection import condition
from minstorey._files.targets import check_target
from minstorey._input.doubts import NOT_THE_SMALLEST, NoGuarantee
from minstorey._input.request import read_request
from minstorey._plots import saving as figures
from minstorey._pvalues.logarithms import SCALES
from minstorey._run import summary
from minstorey._run.why_nothing import WhyNothing
from minstorey.fast.numbers import to_count
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS


class _Decided(NamedTuple):
    """One column's part of `--json`, and its results."""

    document: dict[str, Any]
    results: list[Result]


class Analysis:
    """One run. Options are checked before any file is read."""

    def __init__(self, given: AnalysisOptions, files: list[str]) -> None:
        self.given = given
        self.parameters = {k: x for k, x in sorted(given.parameters.items()) if x is not None}
        read_request(given.method, given.alpha, None, self.parameters)
        self.reading, self.names = given.reading, given.columns
        if files.count("-") > 1 or (given.output == "-" and given.json):
            raise InputError(
                "standard input and standard output serve one purpose each; name a file"
            )
        for each in self.reading.where:
            condition(each)
        if given.tests is not None:
            to_count("--tests", given.tests)
        if given.output is not None:
            check_target(given.output, files)
            table_format(given.output)
        if given.plot is not None:
            if self.reading.by or len(self.names) > 1:
                raise InputError(
                    "--plot shows one family; choose it with --where, in place of --by, "
                    "and with one --column"
                )
            if given.output and realpath(given.output) == realpath(given.plot):
                raise InputError(f"--output and --plot are both {given.plot}; name two files")
            figures.check_figure_target(given.plot, files)

    def of_pvalues(self, file: str, own: PValueOptions) -> None:
        columns = read_columns(file, "p-values", self.names, self.reading)
        self._finish([inputs.of_pvalues(each, self.given, own) for each in columns])

    def of_scores(self, calibration: str, test: str, own: ScoreOptions) -> None:
        known = read_columns(calibration, "scores", self.names, self.reading, lenient=True)
        pairs = zip(known, read_columns(test, "scores", self.names, self.reading), strict=True)
        self._finish([inputs.of_scores(*pair, self.given, own) for pair in pairs])

    def _finish(self, columns: list[Input]) -> None:
        given, decided = self.given, list(map(self._decide, columns))
        described = [each.document for each in decided]
        titles = _titles([each.column for each in columns])
        if given.output is not None:
            added: list[pl.Series] = []
            for each, title, (_, results) in zip(columns, titles, decided, strict=True):
                ending = f"_{title}" if len(columns) > 1 else ""
                added += [x.alias(name + ending) for name, x in _verdicts(each, results).items()]
            notes = write_table(given.output, columns[0].column, added, given.verbatim)
            described[-1]["notes"] += notes
        if given.plot is not None:
            figures.save(decided[0].results[0].plot(), given.plot)
        if given.json:
            print_json(described[0] if len(described) == 1 else {"columns": described})
        for document, title in zip(described, titles, strict=True):
            with redirect_stdout(sys.stderr) if given.output == "-" else nullcontext():
                if not given.json:
                    print(end="" if document is described[0] else "\n")
                    print(summary.text(document, METHODS[given.method].title, sys.stdout.isatty()))
            column = f"{title}: " if len(described) > 1 else ""
            for text in document["notes"]:
                note(column + text, "warning" if isinstance(text, NoGuarantee) else "note")

    def _decide(self, found: Input) -> _Decided:
        given, column = self.given, found.column
        notes, results, families = column.table.notes, [], []
        for part in found.parts:
            result = self._run(found, part, given.method, self.parameters)
            plain = result if result.method == "bh" else self._run(found, part, "bh", {})
            compared = self._compare(found, part, result) if given.compare else []
            families += result._beside(plain, compared)
            notes += result.notes + _coarse_cells(column, result, part.rows)
            results.append(result)
        present = ~np.isnan(column.values)
        if missing := int(np.count_nonzero(column.chosen & ~present)):
            notes.append(
                f"counted {missing:,} missing value(s) among the --tests not given"
                if given.tests
                else f"left {missing:,} missing value(s) out of m"
            )
        guarantee = max((each.guarantee for each in results), key=len)
        by = self.reading.by
        document = summary.document(families, guarantee, found.labels) | found.facts
        document |= {
            "file": column.table.name,
            "column": column.name,
            "column_number": column.index + 1,
            "scale": column.scale,
            "n_given": int(present.sum()),
            "n_missing": missing,
            "where": list(self.reading.where),
            "n_unjudged": int(np.count_nonzero(~column.chosen)),
            "by": list(by) if len(by) > 1 else next(iter(by), None),
            "checked": given.check,
            "rounded": _how_rounded(found, results) if given.check else None,
            "notes": _without_repeats(notes, len(found.parts)),
        }
        return _Decided(document, results)

    def _run(self, found: Input, part: Part, method: str, parameters: Mapping[str, Any]) -> Result:
        given = self.given
        result = unwarned(
            part.p,
            given.alpha,
            method,
            parameters,
            n=part.n,
            engine=given.engine,
            nan_policy="omit",
            n_tests=given.tests,
            groups=part.groups,
            scale=found.column.scale,
        )
        holds_anyway = METHODS[method].dependence == "any"
        result._doubts_of_a_file(
            [each for each in found.doubts if not holds_anyway or each.proviso != NOT_THE_SMALLEST]
        )
        return result.check() if given.check else result

    def _compare(self, found: Input, part: Part, chosen: Result) -> list[Result]:
        results, notes = every_method([chosen], self.parameters, partial(self._run, found, part))
        found.column.table.notes += notes
        return list(results.values())


def _without_repeats(notes: list[str], parts: int) -> list[str]:
    """Each note once; and of many groups that reject nothing, only why the first does."""
    why = [text for text in notes if isinstance(text, WhyNothing)]
    kept = [text for text in dict.fromkeys(notes) if parts == 1 or not isinstance(text, WhyNothing)]
    return kept + [f"in at least one group, {text}" for text in why[:1] if parts > 1]


def _titles(columns: list[Column]) -> list[str]:
    """The name of each column, with its number if it has no name of its own."""
    counts = Counter(each.name.casefold() for each in columns)
    return [
        each.name
        if each.name and counts[each.name.casefold()] == 1
        else f"{each.name}_{each.index + 1}".removeprefix("_")
        for each in columns
    ]


def _verdicts(found: Input, results: list[Result]) -> dict[str, pl.Series]:
    """The columns to add. `p_adjusted` is on the scale of p, whatever the input's."""
    size, scale = found.column.values.size, found.column.scale
    p, levels, plain = (np.full(size, np.nan) for _ in range(3))
    rejected = np.zeros(size, np.bool_)
    for part, result in zip(found.parts, results, strict=True):
        levels[part.rows], rejected[part.rows] = result.adjusted, result.rejected
        if found.computed:
            p[part.rows] = part.p
        if scale != "p":
            plain[part.rows] = result._families.adjusted()
    columns = {"p_value": p} if found.computed else {}
    columns["p_adjusted"] = levels
    if scale != "p":
        tiny = SCALES[scale].tiny(levels) | (plain < 1e-280)
        plain[tiny] = SCALES[scale].rough_powers(levels[tiny])
        columns |= {"p_adjusted": plain, f"{scale}_p_adjusted": levels}
    added = {name: pl.Series(values, nan_to_null=True) for name, values in columns.items()}
    return added | {
        "rejected": pl.Series(rejected).set(pl.Series(np.isnan(found.column.values)), None)
    }


def _how_rounded(found: Input, results: list[Result]) -> str:
    """How the numbers that were decided on differ from those in the file; empty if they do not."""
    column, data = found.column, [each._data for each in results]
    if column.scale != "p":
        return "each logarithm to a p-value of 12 digits"
    if not found.computed and results[0].n is not None:
        grid = results[0].n + 1
        moved = any(x is not None and grid % x.denominator for x in column.exact())
        return f"to multiples of 1/{grid}" if moved else ""
    if any(x.rationals is not None for x in data):
        return "" if results[0].engine == "reference" else "to 64-bit floats"
    as_fractions = any(np.asarray(part.p).dtype == object for part in found.parts)
    if not as_fractions and any(each.has_more_digits_than_floats() for each in found.columns):
        return "to 64-bit floats"
    return ""


def _coarse_cells(column: Column, result: Result, present: NDArray[np.intp]) -> list[str]:
    """Notes on cells that say too little about their p-values for this decision."""
    notes: list[str] = []
    count, most = column.rounded_zeros if column.scale == "p" else (0, 0.0)
    if count and most > np.min(result.threshold):
        text = (
            f"{count:,} p-value(s) were rounded to 0, and could be as large as {most:g}, which is "
            "above the threshold, so there is no guarantee; export them with more digits"
        )
        notes.append(NoGuarantee(text))
    bounds_kept = column.bounded is not None and not result.rejected[column.bounded[present]].all()
    if bounds_kept and METHODS[result.method].needs_uniform:
        text = (
            f"a bound that is not rejected leaves a gap among the p-values, where {result.method} "
            "has no guarantee; use ms"
        )
        notes.append(NoGuarantee(text))
    return notes

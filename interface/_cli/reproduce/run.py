"""The work behind `reproduce`."""

import csv
import io
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from minstorey._cli.terminal import note, print_json, print_table
from minstorey._files.targets import check_target, write_text
from minstorey._plots import saving as figures
from minstorey.fast.numbers import to_count
from minstorey.fast.workers import Workers
from minstorey.proofs_checks.experiments.cifar import Classifier, Task
from minstorey.proofs_checks.experiments.conclusions import CONCLUSIONS
from minstorey.proofs_checks.experiments.curves import curves
from minstorey.proofs_checks.experiments.runner import MEASURES, Results
from minstorey.proofs_checks.experiments.settings import EXPERIMENTS, FIGURE_1, FIGURE_1_PAIRS
from minstorey.reference.errors import InputError

_Document = dict[str, Any]
_CURVES = "constants"
_DIGITS = {"pi0": 3, "rejections": 1, "fdr": 4, "power": 4, "found": 3}


class Reproduction:
    """One run of some experiments."""

    def __init__(
        self, name: str, repeats: int, seed: int, classifier: Classifier | None, workers: Workers
    ) -> None:
        known = [*EXPERIMENTS, _CURVES]
        if name not in ("all", *known):
            raise InputError(
                f"no experiment is called {name!r}; choose all, or one of {', '.join(known)}"
            )
        self.repeats, self.seed = (
            to_count("repeats", repeats, 2, 10**7),
            to_count("seed", seed, 0, 2**64),
        )
        self.classifier, self.workers = classifier, workers
        self.names = known if name == "all" else [name]
        if name == "all" and classifier is None:
            needy = [each.name for each in EXPERIMENTS.values() if isinstance(each.source, Task)]
            self.names = [each for each in known if each not in needy]
            note(f"skipping {' and '.join(needy)}, which need --probabilities and --labels")
        self.results: dict[str, Results] = {}
        self.sizes: dict[str, Any] = {}

    def resize(self, m: int | None, n: int | None) -> None:
        """Run the simulations at other sizes. With n, their p-values are conformal."""
        self.sizes = {
            k: to_count(k, x, most=10**7) for k, x in [("m", m), ("n", n)] if x is not None
        }
        if not self.sizes:
            return
        simulated = [x for x in EXPERIMENTS if not isinstance(EXPERIMENTS[x].source, Task)]
        if others := [name for name in self.names if name not in simulated]:
            if others == self.names:
                raise InputError(f"{others[0]} has sizes of its own; leave out --m and --n")
            note(f"skipping {' and '.join(others)}, whose sizes are fixed")
        self.names = [name for name in self.names if name in simulated]
        note("the paper's conclusions are about its own sizes, so they are not judged here")

    def check_targets(self, plot: str | None, folder: str | None) -> None:
        if plot is not None:
            if len(self.names) > 1:
                raise InputError(
                    "--plot draws one experiment; use --output FOLDER to draw them all"
                )
            figures.check_figure_target(plot)
        if folder is not None:
            try:
                Path(folder).mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(
                    f"cannot make the folder {folder}: {error.strerror}; choose another"
                ) from None
            for name in self.names:
                for ending in ("png", "csv", "json"):
                    check_target(str(Path(folder, f"{name}.{ending}")), [])

    def _results(self, name: str) -> Results:
        if name not in self.results:
            source = replace(EXPERIMENTS[name].source, **self.sizes)
            self.results[name] = replace(EXPERIMENTS[name], source=source).run(
                self.repeats, self.seed, self.workers, self.classifier
            )
        return self.results[name]

    def documents(self) -> list[_Document]:
        """Run everything."""
        return [
            self._curves() if name == _CURVES else self._experiment(name) for name in self.names
        ]

    def _curves(self) -> _Document:
        draws = 10 * self.repeats
        return {
            "name": _CURVES,
            "title": "Appendix D.1: Monte-Carlo means of c and d at epsilon = 0.2",
            "reading": f"Each has {draws:,} draws. They are estimates, not upper bounds.",
            "seed": self.seed,
            "rows": curves(draws, self.seed, self.workers),
            "conclusions": [],
        }

    def _experiment(self, name: str) -> _Document:
        experiment, results = EXPERIMENTS[name], self._results(name)
        rows = results.rows()
        if name == "figure1" and not self.sizes:
            paper = {FIGURE_1_PAIRS.get(name, name): x for name, x in FIGURE_1.items()}
            for row in rows:
                row["paper_pi0"], row["paper_rejections"] = paper.get(row["method"], (None, None))
        conclusions = []
        for each in CONCLUSIONS:
            if each.experiments[-1] == name and not self.sizes:
                holds, detail = each.test(*map(self._results, each.experiments))
                conclusions.append(
                    {
                        "id": each.id,
                        "statement": each.statement,
                        "reproduced": holds,
                        "detail": detail,
                    }
                )
        return {
            "name": name,
            "title": experiment.title,
            "reading": "" if self.sizes else experiment.reading,
            "alpha": results.alpha,
            "m": results.source.m,
            "m0": results.source.m0,
            "n": results.source.n,
            "repeats": self.repeats,
            "seed": self.seed,
            "rows": rows,
            "conclusions": conclusions,
        }

    def save(self, documents: list[_Document], plot: str | None, folder: str | None) -> None:
        if plot is not None:
            self._draw(documents[0], plot)
        if folder is None:
            return
        for document in documents:
            stem = Path(folder, document["name"])
            self._draw(document, f"{stem}.png")
            write_text(f"{stem}.csv", _as_csv(document["rows"]))
            write_text(f"{stem}.json", json.dumps(document, indent=2))

    def _draw(self, document: _Document, path: str) -> None:
        from minstorey._plots import experiments as plots

        name, title = document["name"], document["title"]
        if name == _CURVES:
            figures.save(plots.constant_curves(document["rows"], title), path)
        else:
            draw = plots.kappa_picture if name == "kappa" else plots.three_panels
            figures.save(draw(self.results[name], title), path)

    def report(self, documents: list[_Document], form: str) -> None:
        whole = documents[0]
        if len(documents) > 1:
            rows = [
                {"experiment": d["name"]} | row
                for d in documents
                if d["name"] != _CURVES
                for row in d["rows"]
            ]
            whole = {"name": "all", "rows": rows, "experiments": documents}
        if form == "json":
            print_json(whole)
        elif form == "csv":
            print(_as_csv(whole["rows"]), end="")
        else:
            for document in documents:
                _show(document)


def _as_csv(rows: list[_Document]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list({key: None for row in rows for key in row}), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _show(document: _Document) -> None:
    print(f"{document['name']}: {document['title']}")
    rows = document["rows"]
    if document["name"] == _CURVES:
        shown = [row for row in rows if row["s"] % 500 == 0]
        print_table(
            [
                (
                    r["constant"],
                    r["n"] or "independent",
                    r["s"],
                    f"{r['mean']:.4f} ({r['mean_se']:.4f})",
                )
                for r in shown
            ],
            ["constant", "n", "s", "mean (s.e.)"],
        )
    else:
        sizes = ("m", "m0", "n", "alpha", "repeats")
        print(", ".join(f"{key} = {document[key]}" for key in sizes if document[key]), end="")
        print("; mean (s.e.); power is over m, found is over the alternatives")
        paper = [key for key in rows[0] if key.startswith("paper")]
        print_table(
            [
                [row["method"]]
                + [
                    f"{row[key]:.{_DIGITS[key]}f} ({row[f'{key}_se']:.{_DIGITS[key]}f})"
                    for key in MEASURES
                ]
                + [row[key] or "" for key in paper]
                for row in rows
            ],
            ["method", *MEASURES, *paper],
        )
    if document["reading"]:
        print(document["reading"])
    for each in document["conclusions"]:
        verdict = "reproduced" if each["reproduced"] else "NOT reproduced"
        print(f"{verdict}: {each['statement']} [{each['detail']}]")
    print()

"""A plan in words: its table, and which method to choose."""

from dataclasses import replace

from minstorey._run.printing import table_text
from minstorey.proofs_checks._planning.choosing import Choice, is_guaranteed
from minstorey.proofs_checks._planning.sizing import LARGEST_N
from minstorey.proofs_checks.experiments.runner import Contender
from minstorey.reference.methods import METHODS

_MARKS = {
    "guaranteed": "guaranteed",
    "above alpha": "ABOVE ALPHA",
    "below alpha": "below alpha here, with no guarantee",
    "unknown": "may be above alpha",
}


def heading(choice: Choice) -> str:
    study, results = choice.study, choice.results
    calibration = "" if study.n is None else f", n = {study.n:,} calibration scores"
    return (
        f"m = {study.m:,} tests with {study.m - study.m0:,} signals{calibration}, effect = "
        f"{study.effect:g}, correlation = {study.correlation:g}, alpha = {results.alpha:g}\n"
        f"Means of {len(results.values):,} simulated runs, with standard errors."
    )


def table(choice: Choice, terminal: bool = False) -> str:
    rows = [
        [
            row["method"],
            f"{row['fdr']:.4f} ({row['fdr_se']:.4f})",
            *(f"{row[key]:.3f} ({row[f'{key}_se']:.3f})" for key in ("found", "no_discovery")),
            _MARKS[row["control"]],
        ]
        for row in choice.rows()
    ]
    header = ["method", "FDR", "signals found", "no discovery", "FDR control"]
    return table_text(rows, header, terminal)


def advice(choice: Choice, power: float | None) -> str:
    """Which method to choose and, if a `power` was asked for, how many calibration scores."""
    study, chosen = choice.study, choice.advised(power or 0)
    if chosen is None:
        return "Choose none of these: none is sure to control the FDR here. Add bh and by."
    found = choice.mean(chosen.name, "found")
    if study.m0 == study.m:
        return f"Choose {_title(chosen)}: with no signals there is nothing to gain."
    if power is not None and study.n is None:
        return _no_n(choice, chosen, power)
    text = f"{'No method finds much here. ' if found < 0.05 else ''}Choose {_title(chosen)}"
    if power is not None:
        text += f" and n = {study.n:,}, about the least that reaches a power of {power:g}"
    text += f": it finds {found:.1%} of the signals"
    if chosen.name != "bh" and "bh" in choice.results.names:
        text += f" (plain BH: {choice.mean('bh', 'found'):.1%})"
    text += ", and no other method here that is safe finds clearly more."
    return " ".join([text, *_cautions(choice, chosen, power)])


def _no_n(choice: Choice, chosen: Contender, power: float) -> str:
    """Why the search found no n. `choice` holds the results with exact p-values."""
    found = choice.mean(chosen.name, "found")
    limit = (
        f"with exact p-values, which are the limit of large n, {_title(chosen)} finds "
        f"{found:.1%} of the signals"
    )
    if found >= power and not is_guaranteed(chosen, replace(choice.study, n=LARGEST_N)):
        remedy = "More repeats may show that it is safe" if chosen.method == "bh" else "Try bh"
        return (
            f"No n is shown to reach a power of {power:g} safely: {limit}, but it has no "
            f"guarantee here once they come from calibration scores. {remedy}. Only by has a "
            "guarantee in every study."
        )
    beyond = f" up to {LARGEST_N:,}" if found >= power else ""
    return (
        f"No n{beyond} reaches a power of {power:g}: {limit}. Look for a score with a larger "
        "effect, or allow a larger alpha."
    )


def _cautions(choice: Choice, chosen: Contender, power: float | None) -> list[str]:
    said = []
    if choice.control(chosen) != "guaranteed":
        said.append("Its FDR is below alpha in this simulation, but only by has a guarantee here.")
    elif choice.study.correlation > 0:
        said.append("Adaptive methods have no guarantee when the tests are correlated.")
    if (empty := float((choice.results.of(chosen.name, "rejections") == 0).mean())) >= 0.2:
        remedy = "the effect is small for this many tests"
        if power is not None:
            remedy = "ask for a higher power to make that rarer"
        elif choice.study.n is not None:
            remedy = "a larger n may help, and power (--power) finds the least that does"
        said.append(f"But it finds nothing in {empty:.0%} of the runs: {remedy}.")
    return said


def _title(contender: Contender) -> str:
    if not isinstance(contender.method, str):
        return f"{contender.name}, with its factor"
    if contender.name == f"{contender.method}-sharp":
        return f"{contender.method} with the sharp constant"
    plain = "plain " if contender.method in ("bh", "storey") else ""
    return f"{contender.name} ({plain}{METHODS[contender.method].title})"

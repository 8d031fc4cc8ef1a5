"""A plan in words: its table, and which method to choose."""

from dataclasses import replace
from math import ceil

from minstorey._run.printing import table_text
from minstorey.proofs_checks._certifying.factor import rounded
from minstorey.proofs_checks._planning.choosing import Choice, is_guaranteed
from minstorey.proofs_checks._planning.sizing import LARGEST_N, LITTLE, Sizes
from minstorey.proofs_checks.experiments._entrants import Estimated
from minstorey.proofs_checks.experiments.runner import Contender
from minstorey.reference.methods import METHODS

_MARKS = {
    "guaranteed": "guaranteed",
    "above alpha": "ABOVE ALPHA",
    "below alpha": "below alpha here, with no guarantee",
    "unknown": "no guarantee, and may be above alpha",
}


def heading(choice: Choice) -> str:
    study, results = choice.study, choice.results
    calibration = "" if study.n is None else f", n = {study.n:,} calibration scores"
    kinds = ", two-sided" if study.two_sided else ""
    if study.conservative:
        kinds += f", nulls conservative by {study.conservative:g}"
    if study.opposite:
        kinds += f", {study.opposite:.0%} of the signals opposite"
    return (
        f"m = {study.m:,} tests with {study.m - study.m0:,} signals{calibration}, effect = "
        f"{study.effect:g}, correlation = {study.correlation:g}{kinds}, alpha = "
        f"{results.alpha:g}\n"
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


def advice(choice: Choice, power: float | None, sizes: Sizes | None) -> str:
    """Which method to choose and, if a `power` was asked for, how many calibration scores."""
    own = [
        _of_estimate(x.name, x.method) for x in choice.contenders if isinstance(x.method, Estimated)
    ]
    return " ".join([_choice(choice, power, sizes), *filter(None, own)])


def _of_estimate(name: str, entrant: Estimated) -> str:
    """What was done to a user's estimate."""
    found = entrant.findings
    if entrant.guaranteed:
        factor = _factor(entrant)
        return "" if factor == "1" else f"{name} was multiplied by its factor, {factor}."
    remedy = "minstorey certify says why"
    if found.is_covered and found.monotone:
        remedy = "it is too often near 0, so have it return at least 0.5"
    return f"{name} has no factor, and was run as it is: {remedy}."


def _factor(entrant: Estimated) -> str:
    return f"{float(rounded(entrant.factor, 5, ceil)):g}"


def _choice(choice: Choice, power: float | None, sizes: Sizes | None) -> str:
    study, chosen = choice.study, choice.advised(power or 0)
    if chosen is None and any(each.method == "oracle" for each in choice.contenders):
        return (
            "Choose none of these: the oracle needs the true pi0, which a real study does not "
            "know. Add bh and by."
        )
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
    if (simplest := choice.advised()) not in (None, chosen) and simplest is not None:
        text += f" {simplest.name} comes as close, but needs far more scores to reach that power."
    return " ".join([text, *_of_sizes(sizes), *_cautions(choice, chosen, power)])


def _of_sizes(sizes: Sizes | None) -> list[str]:
    if sizes is None:
        return []
    most = (
        "up, since no n clearly passes that power" if sizes.most is None else f"to {sizes.most:,}"
    )
    said = [f"Within the noise of the simulation, the least n lies from {sizes.fewest:,} {most}."]
    if sizes.enough is not None:
        said.append(
            f"From n = {sizes.enough:,} on, more scores add at most {LITTLE:.0%} of the signals."
        )
    return said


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
    elif choice.study.conservative > 0:
        said.append("IMS has no guarantee when the nulls are conservative.")
    if (empty := float((choice.results.of(chosen.name, "rejections") == 0).mean())) >= 0.2:
        remedy = "the effect is small for this many tests"
        if power is not None:
            remedy = "ask for a higher power to make that rarer"
        elif choice.study.n is not None:
            remedy = "a larger n may help, and power (--power) finds the least that does"
        said.append(f"But it finds nothing in {empty:.0%} of the runs: {remedy}.")
    return said


def _title(contender: Contender) -> str:
    if isinstance(contender.method, Estimated):
        return contender.name + ("" if _factor(contender.method) == "1" else ", with its factor")
    if contender.name == f"{contender.method}-sharp":
        return f"{contender.method} with the sharp constant"
    plain = "plain " if contender.method in ("bh", "storey") else ""
    return f"{contender.name} ({plain}{METHODS[contender.method].title})"

"""Tests on the results of experiments. Each gives its answer, and the figures behind it.

Methods are compared on the same draws, and a difference counts when it exceeds three standard
errors. The oracle is no rival, and neither is IMS where the paper leaves it out.
"""

from collections.abc import Sequence

import numpy as np

from minstorey.proofs_checks.experiments.runner import Results, mean_and_error
from minstorey.proofs_checks.experiments.settings import FIGURE_1

Comparison = tuple[bool, str]
FIXED = ["storey-0.2", "storey-0.5", "storey-0.8"]
PEERS = ["bh", "bky", *FIXED, "adaptive-storey"]
_CAP = 0.2
OURS = ["ms", "ims"]


def _lead(results: Results, name: str, rival: str, measure: str) -> float:
    """By how many standard errors `name` is ahead."""
    mean, error = mean_and_error(results.of(name, measure) - results.of(rival, measure))
    return mean / max(error, 1e-12)


def _means(results: Results, names: Sequence[str], measure: str) -> str:
    return f"{measure}: " + ", ".join(f"{n} {results.of(n, measure).mean():.4g}" for n in names)


def unbeaten(
    names: Sequence[str], rivals: Sequence[str], results: Results, measure: str = "power"
) -> Comparison:
    best = max(rivals, key=lambda rival: results.of(rival, measure).mean())
    holds = all(_lead(results, name, rival, measure) > -3 for name in names for rival in rivals)
    return holds, _means(results, [*names, best], measure)


def above(
    names: Sequence[str], others: Sequence[str], measure: str, results: Results
) -> Comparison:
    holds = all(_lead(results, name, other, measure) > 3 for name in names for other in others)
    return holds, _means(results, [*names, *others], measure)


def table(ours: dict[str, str], results: Results) -> Comparison:
    """Within the table's rounding and five standard errors of a difference."""
    off = []
    for name, printed in FIGURE_1.items():
        for measure, value, rounding in zip(
            ["pi0", "rejections"], printed, [0.005, 0.05], strict=True
        ):
            mean, error = mean_and_error(results.of(ours.get(name, name), measure))
            if abs(mean - value) > rounding + 5 * 2**0.5 * error:
                off.append(f"{name} {measure} {mean:.3g} against {value}")
    return not off, "; ".join(off) or "every entry agrees"


def near_oracle(names: Sequence[str], results: Results) -> Comparison:
    """Nearer to the oracle than to plain BH."""
    midway = (results.of("bh", "power").mean() + results.of("oracle", "power").mean()) / 2
    holds = all(results.of(name, "power").mean() > midway for name in names)
    return holds, _means(results, ["bh", *names, "oracle"], "power")


def near_the_best(results: Results) -> Comparison:
    """Within 1%: the paper says only that they tend to be highest, and IMS slightly less so."""
    best = max(results.of(name, "power").mean() for name in PEERS)
    holds = all(results.of(name, "power").mean() > 0.99 * best for name in OURS)
    return holds, unbeaten(OURS, PEERS, results)[1]


def capped(results: Results) -> Comparison:
    rejections, pi0 = (results.of("adaptive-storey", each) for each in ("rejections", "pi0"))
    share = float(np.mean(results.alpha * rejections / (results.source.m * pi0) > _CAP))
    return share > 0.5, f"the cap binds in {share:.0%} of the repeats"


def rejects_all(results: Results) -> Comparison:
    everything = bool((results.of("oracle", "rejections") == results.source.m).all())
    return everything, _means(results, ["oracle"], "rejections")


def _excess(results: Results, name: str) -> float:
    mean, error = mean_and_error(results.of(name, "fdr"))
    return (mean - results.alpha) / max(error, 1e-12)


def controlled(*every: Results) -> Comparison:
    holds = all(_excess(results, name) < 4 for results in every for name in results.names)
    largest = max(results.of(name, "fdr").mean() for results in every for name in results.names)
    return holds, f"the largest mean FDR is {largest:.4f}"


def ims_fails(results: Results) -> Comparison:
    return _excess(results, "ims") > 4 > _excess(results, "ms"), _means(
        results, ["ims", "ms"], "fdr"
    )


def similar(*every: Results) -> Comparison:
    gap = max(
        abs(a.of(name, "power").mean() - c.of(name, "power").mean())
        for a, c in zip(every[::2], every[1::2], strict=True)
        for name in a.names
    )
    return bool(gap < 0.05), f"no mean power differs by more than {gap:.3f}"


def at_the_floor(name: str, results: Results) -> Comparison:
    share = float(np.mean(results.of(name, "pi0") == 0.5))
    return share > 0.9, f"{name} is at the floor in {share:.0%} of the repeats"


def _caps(results: Results) -> list[str]:
    return [name for name in results.names if name.startswith("ims-0")]


def dominates(*every: Results) -> Comparison:
    worse = sum(
        int((results.of(name, "rejections") > results.of("ims", "rejections")).sum())
        for results in every
        for name in _caps(results)
    )
    return worse == 0, f"a fixed cap rejects more in {worse} of the repeats"


def cap_costs_power(results: Results) -> Comparison:
    pi0, power = (
        [results.of(name, each).mean() for name in _caps(results)] for each in ("pi0", "power")
    )
    holds = max(pi0) - min(pi0) < 0.01 and power == sorted(power) and power[0] < power[-1]
    return bool(
        holds
    ), f"pi0 from {pi0[0]:.3f} to {pi0[-1]:.3f}, power from {power[0]:.3f} to {power[-1]:.3f}"


def most_variable(results: Results) -> Comparison:
    spread = [float(results.of(name, "pi0").std()) for name in FIXED]
    return spread[-1] == max(spread), "spread of pi0: " + ", ".join(f"{x:.3f}" for x in spread)

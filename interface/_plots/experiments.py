"""The paper's figures, from our results."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from minstorey._plots.figures import BLUE, GREY, ORANGE
from minstorey.fast import procedures
from minstorey.fast.interval_min_storey import ims_infima
from minstorey.proofs_checks.cases import settle
from minstorey.proofs_checks.experiments.runner import Results


def _panels(title: str, count: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(4.2 * count, 4.2), layout="constrained")
    figure.suptitle(title)
    panels = figure.subplots(1, count)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def three_panels(results: Results, title: str) -> Figure:
    """One draw's histogram, the estimates, and the power."""
    figure, (histogram, estimates, power) = _panels(title, 3)
    histogram.hist(results.example, 25, range=(0, 1), density=True, color=GREY)
    histogram.set(xlabel="p-value", ylabel="density")
    capped = [name for name in results.names if name.startswith("ims-0")]
    names = [*capped, "ims"] if len(capped) > 1 else list(results.names)
    colours = [BLUE if name in ("ms", "ims") else GREY for name in names]
    values = [results.of(name, "pi0") for name in names]
    boxes = estimates.boxplot(
        values, patch_artist=True, medianprops={"color": "black"}, flierprops={"markersize": 2}
    )
    for box, colour in zip(boxes["boxes"], colours, strict=True):
        box.set_facecolor(colour)
    truth = results.source.m0 / results.source.m
    estimates.axhline(truth, color=ORANGE, linestyle=":", label=r"true $\pi_0$")
    estimates.set_ylabel(r"$\hat\pi_0$")
    estimates.legend(frameon=False)
    rows = {row["method"]: row for row in results.rows()}
    places = range(1, len(names) + 1)
    power.bar(
        places,
        [rows[n]["power"] for n in names],
        yerr=[2 * rows[n]["power_se"] for n in names],
        color=colours,
    )
    power.set_ylabel("power (true rejections / m), ±2 s.e.")
    for axes in (estimates, power):
        axes.set_xticks(places, names, rotation=50, ha="right", rotation_mode="anchor")
    return figure


def kappa_picture(results: Results, title: str) -> Figure:
    """How κ̂ is found on one draw, beside the threshold under a fixed cap of 1/2."""
    p, alpha = np.sort(results.example), Fraction(str(results.alpha))
    procedure = settle("ims", p.size, None, {})
    given = procedure.parameters
    chosen = procedures.decide(p, alpha, procedure)
    fixed = procedures.ims(p, alpha, **given, kappa=Fraction(1, 2))
    pi0 = np.maximum(
        float(given["floor"]), float(given["constant"]) * ims_infima(p, given["epsilon"]).each()
    )
    share = np.arange(1, p.size + 1) / p.size
    figure, (histogram, cdf, flipped) = _panels(title, 3)
    histogram.hist(p, 25, range=(0, 1), density=True, color=GREY)
    histogram.plot(p, pi0, color=ORANGE, label=r"$\hat\pi_0(\kappa)$")
    histogram.set(xlabel="p-value, or κ", ylabel="density")
    curves = [
        (share, "black", "p-values", None),
        (p * pi0 / results.alpha, ORANGE, r"with $\hat\kappa$", chosen),
        (p * float(fixed.pi0) / results.alpha, BLUE, "with κ = 1/2", fixed),
    ]
    for height, colour, label, decision in curves:
        style = "-" if decision is None else "--"
        cdf.plot(p, height, style, color=colour, label=label)
        flipped.plot(height, p, style, color=colour, label=label)
        if decision is not None:
            point = float(decision.threshold), decision.n_rejected / p.size
            cdf.plot(*point, "o", color=colour)
            flipped.plot(*point[::-1], "o", color=colour)
    across, up = (
        (0, max(0.01, 2 * float(chosen.kappa))),
        (0, max(0.05, 2 * chosen.n_rejected / p.size)),
    )
    cdf.set(xlabel="p-value, or κ", ylabel="share of p-values", xlim=across, ylim=up)
    flipped.set(xlabel="rank / m", ylabel="p-value", xlim=up, ylim=across)
    for axes in (histogram, cdf, flipped):
        axes.legend(frameon=False)
    return figure


def constant_curves(rows: Sequence[dict[str, Any]], title: str) -> Figure:
    """c and d against s, with a curve for each n."""
    figure, panels = _panels(title, 2)
    for (name, n), group in groupby(rows, lambda row: (row["constant"], row["n"])):
        points, axes = list(group), panels["cd".index(name)]
        label = "independent" if n is None else f"n = {n}"
        axes.plot([row["s"] for row in points], [row["mean"] for row in points], label=label)
        axes.set(xlabel="s", ylabel=f"{name}(s, 0.2)")
        axes.legend(frameon=False, ncols=2)
    return figure

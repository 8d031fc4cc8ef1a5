"""The picture of one result: where π̂0 was read, and where the p-values cross the curve."""

from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from minstorey._plots.figures import BLUE, GREY, ORANGE, ShownFigure, finish, users_axes
from minstorey._run.outcome import FamilyResult
from minstorey.fast.family import Family
from minstorey.fast.interval_min_storey import ims_infima, ims_minimiser
from minstorey.fast.min_storey import ms_minimiser

_MAX_POINTS = 4000


def plot_outcome(outcome: FamilyResult, grid: int, ax: Any = None) -> Any:
    """A figure of two panels; or the user's axes, of which a single one gets the second."""
    if ax is not None:
        *first, last = users_axes(ax, 2)
        _draw(first, last, outcome, grid)
        return ax
    figure, decision = ShownFigure(figsize=(10, 4.3), layout="constrained"), outcome.decision
    figure.suptitle(
        f"{outcome.procedure.method.title}: {decision.n_rejected:,} of {decision.m:,} rejected "
        f"at α = {float(decision.alpha):g}"
    )
    left, right = figure.subplots(1, 2)
    _draw([left], right, outcome, grid)
    return figure


def _draw(histograms: list[Axes], crossing: Axes, outcome: FamilyResult, grid: int) -> None:
    for axes in histograms:
        _histogram(axes, outcome, grid)
        finish(axes, 1)
    _crossing(crossing, outcome, grid)
    finish(crossing, 2)


def _window(outcome: FamilyResult, grid: int) -> tuple[Fraction, Fraction, str] | None:
    """The interval whose count gave the estimate, and its label."""
    given, name = outcome.procedure.parameters, outcome.procedure.method.name
    if name == "ms":
        ones = outcome.decision.m - outcome.values.size
        lam = ms_minimiser(Family(outcome.values, grid, ones=ones), given["epsilon"])[1]
        return lam, Fraction(1), f"above the minimising λ = {float(lam):.3g}"
    if name == "ims":
        kappa = outcome.decision.kappa
        _, a, b = ims_minimiser(Family(outcome.values, grid), given["epsilon"], kappa)
        return a, b, f"minimising interval ({float(a):.3g}, {float(b):.3g})"
    if "lam" in given:
        return (
            given["lam"],
            given.get("mu", Fraction(1)),
            f"counted from λ = {float(given['lam']):.3g}",
        )
    return None


def _histogram(axes: Axes, outcome: FamilyResult, grid: int) -> None:
    p, pi0 = outcome.values, float(outcome.decision.pi0)
    edges: Any = np.linspace(0, 1, int(np.clip(np.sqrt(p.size), 10, 40)) + 1)
    if outcome.procedure.n is not None:  # Each bar gets whole ranks, so that none looks short.
        edges = (np.unique(np.round(edges * grid)) + 0.5) / grid
    counts = np.histogram(p, edges)[0]
    axes.stairs(counts / np.diff(edges) / outcome.decision.m, edges, fill=True, color=GREY)
    if window := _window(outcome, grid):
        a, b, label = window
        axes.axvspan(float(a), float(b), color=BLUE, alpha=0.15, linewidth=0, label=label)
    axes.axhline(pi0, color=BLUE, label=rf"$\hat\pi_0$ = {pi0:.3g}")
    axes.set(xlabel="p-value", ylabel="density", xlim=(0, edges[-1]))


def _curve(outcome: FamilyResult, ordered: NDArray[np.float64], grid: int) -> NDArray[np.float64]:
    """The value that each p(k) is compared with."""
    decision, given = outcome.decision, outcome.procedure.parameters
    line = float(decision.alpha) * np.arange(1, ordered.size + 1) / decision.m
    if not outcome.procedure.chooses_kappa:
        return np.minimum(float(decision.kappa), line / max(float(decision.scale), 1e-300))
    pi0 = float(given["constant"]) * ims_infima(Family(ordered, grid), given["epsilon"]).each()
    return np.where(np.isfinite(pi0), line / np.maximum(float(given["floor"]), pi0), np.nan)


def _crossing(axes: Axes, outcome: FamilyResult, grid: int) -> None:
    decision, ordered = outcome.decision, np.sort(np.abs(outcome.values))
    k, threshold = decision.n_rejected, float(decision.separator)
    shown = min(ordered.size, max(20, 2 * k))
    ranks = np.unique(np.linspace(1, shown, _MAX_POINTS).round().astype(int))
    size = 12 if shown <= 200 else 3
    for chosen, colour, label in [(ranks <= k, ORANGE, "rejected"), (ranks > k, GREY, "kept")]:
        if chosen.any():
            axes.scatter(ranks[chosen], ordered[ranks[chosen] - 1], size, colour, label=label)
    axes.plot(ranks, _curve(outcome, ordered, grid)[ranks - 1], color=BLUE, label="rejection curve")
    name = r"$\hat\kappa$" if outcome.procedure.chooses_kappa else "threshold"
    axes.axhline(threshold, color=ORANGE, linestyle=":", label=f"{name} = {threshold:.3g}")
    axes.set(xlabel=f"rank (first {shown:,} of {decision.m:,})", ylabel="p-value")
    axes.set_ylim(bottom=0)
    axes.locator_params(axis="x", integer=True, nbins=6)

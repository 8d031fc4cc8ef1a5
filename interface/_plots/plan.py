"""The picture of a plan: the share of signals found, as n or the effect grows."""

from collections.abc import Sequence
from typing import Any

from minstorey._plots.figures import GREY, ShownFigure, finish, users_axes
from minstorey.proofs_checks._planning.choosing import Choice


def plot_power(
    curve: Sequence[Choice],
    against: str,
    planned: Choice,
    advised: str | None,
    power: float | None,
    ax: Any,
) -> Any:
    """A line for each method, the advised one on top; dashed if its FDR is seen above α."""
    figure = ShownFigure(figsize=(7.5, 4.8), layout="constrained")
    (axes,) = users_axes(figure.subplots() if ax is None else ax, 1)
    lines: dict[str, list[tuple[float, dict[str, Any]]]] = {}
    for point in curve:
        for row in point.rows():
            lines.setdefault(row["method"], []).append((getattr(point.study, against), row))
    unsafe = {row["method"] for row in planned.rows() if row["control"] == "above alpha"}
    for name, points in lines.items():
        above = name in unsafe or any(row["control"] == "above alpha" for _, row in points)
        style: dict[str, Any] = {"linewidth": 1.2}
        if name == advised:
            style = {"color": "black", "linewidth": 2.5, "zorder": 3}
        axes.plot(
            [x for x, _ in points],
            [row["found"] for _, row in points],
            "--" if above else "-",
            marker=".",
            label=f"{name} (FDR above α)" if above else name,
            **style,
        )
    if (own := getattr(planned.study, against)) is not None:
        axes.axvline(own, color=GREY, linestyle=":")
    if power is not None:
        axes.axhline(power, color=GREY, linestyle=":")
    axes.set(ylabel="share of signals found", ylim=(0, 1))
    if against == "n":
        axes.set(xlabel="calibration scores, n", xscale="log")
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter("")
    else:
        axes.set(xlabel="effect, in standard deviations")
    finish(axes, 3, axes.lines[: len(lines)])
    return figure if ax is None else ax

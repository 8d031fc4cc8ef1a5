"""What all our figures share."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from minstorey.reference.errors import InputError

BLUE, ORANGE, GREY = "#1f6fb2", "#d1600a", "#9aa3ab"


class ShownFigure(Figure):
    """A figure that belongs to no window, and that a notebook shows without any set-up."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def users_axes(ax: Any, most: int) -> list[Axes]:
    """One matplotlib `Axes`, or up to `most` of them, as a list."""
    every = list(np.ravel(np.array(ax, object)))
    if not 1 <= len(every) <= most or not all(isinstance(each, Axes) for each in every):
        wanted = "one Axes" if most == 1 else "one Axes or two"
        raise InputError(f"ax = {ax!r:.80} must be {wanted} of matplotlib, as from plt.subplots()")
    return every


def finish(axes: Axes, columns: int, lines: Sequence[Artist] | None = None) -> None:
    """Put the legend above the axes, where it hides no data. It has `lines`, if they are given."""
    axes.spines[["top", "right"]].set_visible(False)
    # matplotlib would leave out a label that starts with an underscore.
    labels = None if lines is None else [f" {each.get_label()}" for each in lines]
    axes.legend(
        handles=lines,
        labels=labels,
        loc="lower left",
        bbox_to_anchor=(0, 1.01),
        ncols=columns,
        frameon=False,
        borderaxespad=0,
    )

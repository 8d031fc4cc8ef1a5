"""Saving a figure for `--plot`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from minstorey._files.targets import check_target, writing
from minstorey.reference.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps")


def check_figure_target(path: str, inputs: Sequence[str] = ()) -> None:
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"cannot draw to {path}; end the name in .png, .svg or .pdf")
    check_target(path, inputs)


def save(figure: "Figure", path: str) -> None:
    with writing(path) as draft:
        figure.savefig(draft, dpi=130, format=Path(path).suffix[1:].lower())

"""Which values form each family. Families of one size share a block, as its rows."""

from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from minstorey._input.arrays import is_missing, place
from minstorey.reference.errors import InputError

_Indices = NDArray[np.intp]


class Block(NamedTuple):
    """Some families of one size.

    Attributes:
        rows: The values of each.
        members: The number of each among all the families; None if these are all, in order.
        places: Each value's flat index in the caller's array; None if `members` is.
    """

    rows: NDArray[np.float64]
    members: _Indices | None = None
    places: _Indices | None = None


def along(array: NDArray[Any], axis: int | None) -> NDArray[Any]:
    """One contiguous row for each slice along `axis`."""
    if axis is None:
        return array.reshape(1, array.size)
    moved = np.ascontiguousarray(np.moveaxis(array, axis, -1))
    return moved.reshape(prod(moved.shape[:-1]), moved.shape[-1])


def slice_numbers(shape: tuple[int, ...], axis: int | None) -> tuple[_Indices, int]:
    """The number of each value's slice along `axis`, and how many slices there are."""
    outer = [1 if axis in (i, None) else size for i, size in enumerate(shape)]
    return np.broadcast_to(np.arange(prod(outer)).reshape(outer), shape), prod(outer)


def blocks_of(
    values: NDArray[np.float64], family: _Indices, count: int, missing: NDArray[np.bool_] | None
) -> list[Block]:
    """`count` families, from the number of each value's own."""
    values, family = values.reshape(-1), family.reshape(-1)
    places = np.arange(values.size) if missing is None else np.flatnonzero(~missing)
    sizes = np.bincount(family[places], minlength=count)
    by_size = np.argsort(sizes, kind="stable")
    if count > 1:
        places = places[np.argsort(np.argsort(by_size)[family[places]], kind="stable")]
    blocks, first, start = [], 0, 0
    for size, many in zip(*np.unique(sizes, return_counts=True), strict=True):
        own = places[start : start + size * many].reshape(many, size)
        blocks.append(Block(values[own], by_size[first : first + many], own))
        first, start = first + many, start + size * many
    return blocks


def read_groups(groups: Any, p: Any, shape: tuple[int, ...]) -> tuple[_Indices, NDArray[Any]]:
    """The number of each value's group, and the labels in the order in which they first appear."""
    if hasattr(groups, "iloc") and hasattr(p, "iloc") and not groups.index.equals(p.index):
        raise InputError("groups and p have different indexes; pass groups.loc[p.index]")
    if isinstance(groups, list | tuple) and len(shape) == 1:
        labels = np.fromiter(groups, object, len(groups))  # numpy would turn 1 into "1".
    else:
        labels = np.asarray(groups, object if isinstance(groups, list | tuple) else None)
    if labels.shape != shape:
        raise InputError(
            f"groups has shape {labels.shape} and p has {shape}; give one label for each p-value"
        )
    if isinstance(groups, np.ma.MaskedArray) and groups.mask.any():
        raise _unlabelled(shape, int(groups.mask.argmax()))
    family, distinct = _numbered(labels.reshape(-1))
    for number, label in enumerate(distinct):
        if is_missing(label) or label != label:
            raise _unlabelled(shape, int((family == number).argmax()))
    return family, distinct


def _unlabelled(shape: tuple[int, ...], index: int) -> InputError:
    return InputError(
        f"{place('groups', shape, index)} is missing; give it a label, or remove that p-value"
    )


def _numbered(labels: NDArray[Any]) -> tuple[_Indices, NDArray[Any]]:
    if labels.dtype != object:
        distinct, first, family = np.unique(labels, return_index=True, return_inverse=True)
        order = np.argsort(first)
        return np.argsort(order)[family], distinct[order]
    numbers: dict[object, int] = {}
    try:
        family = np.array([numbers.setdefault(x, len(numbers)) for x in labels], np.intp)
    except TypeError as error:
        raise InputError(f"groups holds an {error}; use text, numbers or tuples") from None
    return family, np.fromiter(numbers, object, len(numbers))

"""Any array-like as a numpy array of floats or of rationals, without changing what it means."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.fast.numbers import to_fraction
from minstorey.reference.errors import InputError

_PLAIN = {float, np.float64}


def as_array(name: str, values: Any) -> NDArray[Any]:
    """An array of floats, of integers, or of objects that `rationals` can read."""
    if isinstance(values, Iterator):
        values = list(values)
    if isinstance(values, Mapping | set | frozenset) or values is None:
        raise InputError(f"{name} is a {type(values).__name__}; give a list or an array of numbers")
    if isinstance(values, list | tuple) and not set(map(type, values)) <= _PLAIN:
        return _from_sequence(name, values)
    array = np.asarray(values)
    if array.dtype.kind == "f" and array.dtype.itemsize > 8:
        narrow = array.astype(np.float64)
        return narrow if np.array_equal(narrow, array, equal_nan=True) else array.astype(object)
    if array.dtype.kind in "UTO":
        return array.astype(object)
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} holds values of type {array.dtype}; give real numbers")
    return array


def _from_sequence(name: str, values: list[Any] | tuple[Any, ...]) -> NDArray[Any]:
    """numpy would give a mixed list one type, which can change what some of it means."""
    try:
        common = np.asarray(values)
    except ValueError:
        raise InputError(
            f"the rows of {name} differ in length; pad them with NaN and set nan_policy='omit'"
        ) from None
    objects = np.array(values, dtype=object)
    if common.dtype.kind == "f" and common.dtype.itemsize < 8:
        return common
    small_integers = common.dtype.kind in "fi" and not np.any(np.abs(common) >= 2**53)
    if small_integers and set(map(type, objects.flat)) <= {*_PLAIN, int}:
        return common
    return objects


def as_floats(array: NDArray[Any]) -> NDArray[np.float64]:
    """A numeric array as float64. A narrower float becomes its own shortest decimal."""
    if array.dtype.kind != "f" or array.dtype.itemsize == 8:
        return array.astype(np.float64, copy=False)
    if array.dtype.itemsize == 2:
        distinct, place = np.unique(array, return_inverse=True)
        wide = np.array([float(np.format_float_scientific(x, unique=True)) for x in distinct])
        return wide[place].reshape(array.shape)
    import polars as pl

    digits = pl.Series(array.astype(np.float32).ravel()).cast(pl.String)
    return digits.cast(pl.Float64).to_numpy().reshape(array.shape)


def is_missing(value: object) -> bool:
    """Whether an element of an object array is None, NaN, masked, or pandas' NA."""
    if isinstance(value, float | np.floating):
        return bool(value != value)
    if isinstance(value, Decimal):
        return value.is_nan()
    return value is None or value is np.ma.masked or type(value).__name__ == "NAType"


def rationals(name: str, objects: NDArray[Any]) -> NDArray[Any]:
    """Each object as a `Fraction`, or None if it is missing."""
    out = np.empty(objects.size, object)
    for i, value in enumerate(objects.flat):
        if not is_missing(value):
            try:
                out[i] = to_fraction(name, value)
            except InputError:
                to_fraction(place(name, objects.shape, i), value)  # Fails again, with the place.
    return out.reshape(objects.shape)


def place(name: str, shape: tuple[int, ...], flat_index: int | np.intp) -> str:
    """`p[3]` or `p[1, 2]`."""
    if not shape:
        return name
    return f"{name}[{', '.join(map(str, np.unravel_index(flat_index, shape)))}]"

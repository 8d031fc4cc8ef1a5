"""Any array-like as a numpy array of floats or of rationals, without changing what it means."""

import operator
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import numpy.ma
from numpy.typing import NDArray

from minstorey.fast.numbers import to_fraction
from minstorey.reference.errors import InputError

_PLAIN = {float, np.float64}


def as_array(name: str, values: Any) -> NDArray[Any]:
    """An array of floats, of integers, or of objects that `rationals` can read."""
    if type(values) is np.ndarray and values.dtype.char == "d":  # The usual case, made quick.
        return values
    if isinstance(values, Iterator):
        values = list(values)
    if isinstance(values, Mapping | set | frozenset) or values is None:
        raise InputError(f"{name} is a {type(values).__name__}; give a list or an array of numbers")
    if isinstance(values, list | tuple) and not set(map(type, values)) <= _PLAIN:
        return _from_sequence(name, values)
    array = np.asarray(values)
    if array.dtype.kind == "f" and array.dtype.itemsize > 8:
        as_float64 = array.astype(np.float64)
        is_same = np.array_equal(as_float64, array, equal_nan=True)
        return as_float64 if is_same else array.astype(object)
    if array.dtype.kind in "UTO":
        return array.astype(object)
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} holds values of type {array.dtype}; give real numbers")
    return array


def _from_sequence(name: str, values: list[Any] | tuple[Any, ...]) -> NDArray[Any]:
    """A list as an array, of objects if one common type would change some of its values."""
    kinds = set(map(type, values))
    if len(kinds) == 1 and issubclass(type(values[0]), np.floating):
        return as_array(name, np.asarray(values))
    if any(map(_is_nested, kinds)):
        return _from_rows(name, values)
    objects = np.fromiter(values, object, len(values))
    if kinds <= {*_PLAIN, int} and all(not abs(x) >= 2**53 for x in values):
        return np.asarray(values)
    return objects


def _is_nested(kind: type) -> bool:
    scalar = issubclass(kind, str | bytes | np.generic | type(np.ma.masked))
    return not scalar and (hasattr(kind, "__len__") or issubclass(kind, Iterator))


def _from_rows(name: str, values: list[Any] | tuple[Any, ...]) -> NDArray[Any]:
    rows = []
    for i, value in enumerate(values):
        row = as_array(f"{name}[{i}]", value if _is_nested(type(value)) else [value])
        row = as_floats(row) if row.dtype.kind == "f" else row
        if isinstance(value, np.ma.MaskedArray):
            row = np.where(np.ma.getmaskarray(value), np.nan, row)
        rows.append(row if _is_nested(type(value)) else row.reshape(()))
    if len({row.shape for row in rows}) > 1:
        raise InputError(
            f"the rows of {name} differ in length; pad them with NaN and set nan_policy='omit'"
        )
    return np.stack(rows, dtype=object if len({row.dtype for row in rows}) > 1 else None)


def of_test_results(p: Any) -> Any:
    """Results of statistical tests, such as scipy's, replaced by their `pvalue`."""
    if isinstance(p, Iterator):
        p = list(p)
    if _is_test_result(type(p), p):
        return p.pvalue
    if getattr(p, "dtype", None) == np.dtype(object) and not isinstance(p, np.ma.MaskedArray):
        items = np.asarray(p).tolist()
        found = of_test_results(items)
        return p if found is items else found
    if isinstance(p, list | tuple):
        examples = dict(zip(map(type, p), p, strict=True))
        if any(issubclass(k, list | tuple) or _is_test_result(k, x) for k, x in examples.items()):
            found = [of_test_results(each) for each in p]
            return p if all(map(operator.is_, found, p)) else found
    return p


def _is_test_result(kind: type, value: object) -> bool:
    return not hasattr(kind, "shape") and hasattr(value, "pvalue")  # A data frame has a shape.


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

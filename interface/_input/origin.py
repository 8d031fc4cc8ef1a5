"""The library and the labels of a caller's input, so that results can go back as a frame."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.reference.errors import InputError

_LIBRARIES = ("pandas", "polars", "pyarrow")


@dataclass(frozen=True)
class Origin:
    """`index` and `columns` are None where the input has no such labels."""

    library: str = "polars"
    index: Any = None
    columns: Any = None


def origin_of(values: Any) -> Origin | None:
    """None for anything that is not of a library of frames."""
    homes = (kind.__module__.partition(".")[0] for kind in type(values).__mro__)
    library = next((each for each in homes if each in _LIBRARIES), None)
    if library is None:
        return None
    index = getattr(values, "index", None) if library == "pandas" else None
    columns = getattr(values, "column_names" if library == "pyarrow" else "columns", None)
    return Origin(library, index, columns)


def as_frame(arrays: Mapping[str, NDArray[Any]], origin: Origin, library: str | None) -> Any:
    """A row for each entry of some arrays of one shape, in their order."""
    library = library or origin.library
    if library not in _LIBRARIES:
        raise InputError(f"library = {library!r} is unknown; choose from {', '.join(_LIBRARIES)}")
    try:
        module = __import__(library)
    except ImportError:
        raise InputError(f"{library} is not installed; install it, or leave library out") from None
    shape = next(iter(arrays.values())).shape
    columns = {name: np.ravel(each) for name, each in arrays.items()}
    if library == "pandas":
        return module.DataFrame(columns, _pandas_index(module, origin, shape))
    columns = _places(origin, shape) | columns
    made = {name: _column(module, name, values) for name, values in columns.items()}
    return module.table(made) if library == "pyarrow" else module.DataFrame(made)


def _column(module: Any, name: str, values: NDArray[Any]) -> Any:
    """The values as polars or pyarrow holds them, which is only if they are of one type."""
    if values.dtype.kind in "Mm" and np.datetime_data(values.dtype)[0] not in ("us", "ns"):
        unit = np.datetime_data(values.dtype)[0]
        in_days = values.dtype.kind == "M" and unit in ("Y", "M", "W", "D")
        if in_days or unit in ("W", "D", "h", "m", "s"):
            values = values.astype(f"{values.dtype.kind}8[{'D' if in_days else 'ms'}]")
    plain = values.tolist() if values.dtype == object else values
    try:
        return module.array(plain) if module.__name__ == "pyarrow" else module.Series(name, plain)
    except (TypeError, ValueError, OverflowError, NotImplementedError):
        raise InputError(
            f"{module.__name__} cannot hold the labels of {name!r}, such as {values[0]!r}, as they "
            "are; give library='pandas', or make them text first"
        ) from None


def _labels(origin: Origin, shape: tuple[int, ...]) -> list[Any]:
    """Those along each axis; numbers where the input has none."""
    own = [origin.index, origin.columns, *[None] * len(shape)]
    return [range(size) if x is None else x for x, size in zip(own, shape, strict=False)]


def _pandas_index(pandas: Any, origin: Origin, shape: tuple[int, ...]) -> Any:
    if len(shape) < 2:
        return origin.index
    levels = []
    for labels, places in zip(_labels(origin, shape), np.indices(shape), strict=True):
        taken = labels if isinstance(labels, pandas.Index) else pandas.Index(labels)
        levels += [taken.get_level_values(k)[places.ravel()] for k in range(taken.nlevels)]
    return pandas.MultiIndex.from_arrays(levels)


def _places(origin: Origin, shape: tuple[int, ...]) -> dict[str, NDArray[Any]]:
    """Columns that take the place of an index."""
    if len(shape) < 2 and origin.index is None:
        return {}
    names = ["row", "column"] if len(shape) <= 2 else [f"axis_{k}" for k in range(len(shape))]
    columns = {}
    for name, labels, places in zip(names, _labels(origin, shape), np.indices(shape), strict=False):
        levels = _levels(labels)
        for k, level in enumerate(levels):
            columns[name if len(levels) == 1 else f"{name}_{k}"] = level[places.ravel()]
    return columns


def _levels(labels: Any) -> list[NDArray[Any]]:
    """An array for each level of a pandas index, with None where a label is missing."""
    if not hasattr(labels, "nlevels"):
        return [np.fromiter(labels, object)]
    return [
        level.to_numpy()
        if isinstance(level.dtype, np.dtype) and level.dtype.kind != "O"
        else np.where(level.isna(), np.array(None), level.to_numpy(object))
        for level in map(labels.get_level_values, range(labels.nlevels))
    ]

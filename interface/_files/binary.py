"""Parquet, Feather and numpy files."""

import io
from tokenize import TokenError

import numpy as np
import polars as pl

from minstorey._files import source
from minstorey._files.source import damaged
from minstorey._files.table import Table, row_numbers
from minstorey._input.arrays import as_floats
from minstorey.reference.errors import InputError


def read_columns(data: bytes, name: str, kind: str) -> Table:
    """The table in a Parquet or Feather file."""
    try:
        scan = (pl.scan_parquet if kind == "Parquet" else pl.scan_ipc)(io.BytesIO(data))
        rows = scan.select(pl.len()).collect().item()
        if rows > source.MAX_ROWS:
            raise source.too_many_rows(name)
        if 8 * rows * len(scan.collect_schema()) > source.MAX_BYTES:
            raise source.too_large(name)
        cells = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise damaged(name, kind, error) from None
    return Table(name, cells.columns, cells, row_numbers(len(cells)), "row")


def read_npy(data: bytes, name: str) -> Table:
    """A vector, a matrix or a record array. Pickled objects are refused."""
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (
        ValueError,
        EOFError,
        MemoryError,
        SyntaxError,
        TokenError,
        TypeError,
        OverflowError,
    ) as error:
        raise damaged(name, "an array of numbers", error) from None
    if array.ndim < 2 or 1 in array.shape[:2]:
        array = array.squeeze() if array.size > 1 else array.reshape(-1)
    if array.dtype.names and array.ndim == 1:
        header, columns = list(array.dtype.names), [array[each] for each in array.dtype.names]
    else:
        columns = [array] if array.ndim == 1 else list(array.T)
        header = [""] * len(columns)
    if not columns or any(each.ndim != 1 or each.dtype.kind not in "fiuUSb" for each in columns):
        raise InputError(
            f"{name} holds {array.dtype} in the shape {array.shape}; save a vector of real numbers"
        )
    if len(array) > source.MAX_ROWS:
        raise source.too_many_rows(name)

    def readable(column: np.ndarray) -> np.ndarray:
        if column.dtype.kind == "f" and column.dtype.itemsize <= 8:
            return as_floats(column)
        return column.astype(column.dtype.newbyteorder("=") if column.dtype.kind in "iu" else str)

    cells = pl.DataFrame({str(i): readable(column) for i, column in enumerate(columns)})
    return Table(name, header, cells, row_numbers(len(cells)), "row")

"""The p-values of one call, checked once and laid out as one row for each family."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import lcm, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey._input.arrays import as_array, as_floats, place, rationals
from minstorey.fast.conformal import snap
from minstorey.fast.family import all_valid
from minstorey.fast.fingerprint import fingerprint
from minstorey.fast.meaning import MAX_GRID, exact
from minstorey.reference.display import number_text
from minstorey.reference.errors import InputError

_COPY_UP_TO = 1 << 18


@dataclass
class PValues:
    """Rows of floats in [0, 1] that mean what `minstorey.fast.meaning` says for `grid`.

    Where floats cannot mean the caller's numbers, `rationals` holds those, in the same layout.
    """

    rows: NDArray[np.float64]
    missing: NDArray[np.bool_] | None
    rationals: NDArray[Any] | None
    grid: int
    shape: tuple[int, ...]
    axis: int | None
    masked: bool
    _fingerprint: int | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        # Results are computed on first use, when the caller may have changed the array.
        if self.rows.size <= _COPY_UP_TO:
            self.rows = self.rows.copy()
        else:
            self._fingerprint = fingerprint(self.rows)

    def check_unchanged(self) -> None:
        """Refuse to go on with an array that is no longer the one decided on."""
        if self._fingerprint is not None and fingerprint(self.rows) != self._fingerprint:
            raise InputError(
                "p was changed after the call, and an array this large is not copied; read what "
                "you need from the result before changing p, or pass p.copy()"
            )

    def present(self, row: int) -> NDArray[np.bool_] | slice:
        """An index of the values of a row that are not missing."""
        return slice(None) if self.missing is None else ~self.missing[row]

    def fractions(self, row: int) -> list[Fraction]:
        """What the present values of a row mean."""
        if self.rationals is not None:
            return list(self.rationals[row, self.present(row)])
        return [exact(x, self.grid) for x in self.rows[row, self.present(row)].tolist()]

    @property
    def outer_shape(self) -> tuple[int, ...]:
        """The shape of something with one value for each family."""
        return () if self.axis is None else self.shape[: self.axis] + self.shape[self.axis + 1 :]

    def restore(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Values laid out as `rows`, in the caller's shape."""
        if self.axis is None:
            return rows.reshape(self.shape)
        return np.moveaxis(rows.reshape(*self.outer_shape, rows.shape[1]), -1, self.axis)


def read_pvalues(p: Any, n: int | None, axis: int | None, omit: bool) -> PValues:
    """Check `p`. Masked values are left out, and so is NaN if `omit`."""
    mask = np.ma.getmaskarray(p) if isinstance(p, np.ma.MaskedArray) else None
    array = as_array("p", p)
    if axis is not None:
        if not -array.ndim <= axis < array.ndim:
            raise InputError(f"axis = {axis} is out of range for p of shape {array.shape}")
        axis %= array.ndim
    fractions, grid = None, 0
    if array.dtype == object:
        array = array if mask is None else np.where(mask, None, array)  # type: ignore[call-overload]
        values, fractions, grid = _from_objects(array, n)
    else:
        values = as_floats(array)
    missing = _check_range(values, mask, omit)
    if n is not None:
        filled = values if missing is None else np.where(missing, 1.0, values)
        values, fractions, grid = _on_grid(filled, n), None, n + 1

    def as_rows(each: NDArray[Any]) -> NDArray[Any]:
        if axis is None:
            return np.ascontiguousarray(each).reshape(1, each.size)
        moved = np.ascontiguousarray(np.moveaxis(each, axis, -1))
        return moved.reshape(prod(moved.shape[:-1]), moved.shape[-1])

    return PValues(
        as_rows(values),
        None if missing is None else as_rows(missing),
        None if fractions is None else as_rows(fractions),
        grid,
        array.shape,
        axis,
        mask is not None,
    )


def _out_of_range(where: str, text: str) -> InputError:
    return InputError(f"{where} = {text} is not a p-value; correct it to lie between 0 and 1")


def _off_grid(where: str, text: str, n: int) -> InputError:
    return InputError(
        f"{where} = {text} is not a conformal p-value for n = {n}, which would be one of "
        f"1/{n + 1}, 2/{n + 1}, ..., 1; check n, or leave it out for other p-values"
    )


def _from_objects(
    objects: NDArray[Any], n: int | None
) -> tuple[NDArray[np.float64], NDArray[Any] | None, int]:
    """Floats; the rationals too, unless the floats can mean them; and the grid on which they do."""
    fractions = rationals("p", objects)
    present = [(i, x) for i, x in enumerate(fractions.flat) if x is not None]
    values = np.full(objects.size, np.nan)
    for i, x in present:
        if not 0 <= x <= 1:
            raise _out_of_range(place("p", objects.shape, i), number_text(x))
        if n and (n + 1) % x.denominator and not isinstance(objects.flat[i], float | np.floating):
            raise _off_grid(place("p", objects.shape, i), number_text(x), n)
        values[i] = float(x)
    if all(exact(values[i]) == x for i, x in present):
        return values.reshape(objects.shape), None, 0
    grid = 1
    for _, x in present:
        if (grid := lcm(grid, x.denominator)) > MAX_GRID:
            return values.reshape(objects.shape), fractions, 0
    return values.reshape(objects.shape), None, grid


def _check_range(
    values: NDArray[np.float64], mask: NDArray[np.bool_] | None, omit: bool
) -> NDArray[np.bool_] | None:
    """Which values are missing, if any. The rest must be in [0, 1]."""
    if mask is None and all_valid(values):
        return None
    missing = np.isnan(values) if omit else np.zeros(values.shape, np.bool_)
    missing = missing if mask is None else missing | mask
    bad = ~(missing | ((values >= 0) & (values <= 1)))
    if bad.any():
        where, value = place("p", values.shape, bad.argmax()), float(values.flat[bad.argmax()])
        if value != value:
            raise InputError(f"{where} is NaN (missing); remove it, or set nan_policy='omit'")
        raise _out_of_range(where, repr(value))
    return np.asarray(missing)


def _on_grid(values: NDArray[np.float64], n: int) -> NDArray[np.float64]:
    snapped, bad = snap(values.reshape(-1), n)
    if bad is not None:
        raise _off_grid(place("p", values.shape, bad), repr(float(values.flat[bad])), n)
    return snapped.reshape(values.shape)

"""The p-values of one call, checked once and laid out as one row for each family."""

from dataclasses import dataclass
from fractions import Fraction
from math import lcm, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey._input.arrays import as_array, as_floats, is_missing, place, rationals
from minstorey._input.grouping import Block, along, blocks_of, read_groups, slice_numbers
from minstorey._pvalues.logarithms import Scale
from minstorey.fast.conformal import snap
from minstorey.fast.family import all_valid
from minstorey.fast.fingerprint import fingerprint
from minstorey.fast.meaning import MAX_GRID, exact
from minstorey.fast.tuning import DEFAULT
from minstorey.reference.display import number_text
from minstorey.reference.errors import InputError

_COPY_UP_TO = DEFAULT.screen_up_to


@dataclass(slots=True)
class CheckedInput:
    """Rows of floats in [0, 1] that mean what `minstorey.fast.meaning` says for `grid`.

    Attributes:
        blocks: The families, without their missing values.
        shape: The shape of the caller's array.
        outer_shape: The shape of something with one value for each family.
        labels: The label of each family, if there are groups.
        family: The number of each value's group, flat.
        n_tests: The m of every family, if it has more p-values than were given.
        rationals: The caller's numbers, flat, if floats cannot mean them.
        logarithms: The caller's numbers, flat, if they are on a `scale`.
        given: The caller's numbers, flat, if they compare with a float otherwise than the rows do.
        checksum: Of an array that is still the caller's own.
    """

    blocks: list[Block]
    grid: int
    shape: tuple[int, ...]
    axis: int | None
    outer_shape: tuple[int, ...]
    masked: bool
    labels: NDArray[Any] | None = None
    family: NDArray[np.intp] | None = None
    n_tests: int | None = None
    rationals: NDArray[Any] | None = None
    scale: Scale | None = None
    logarithms: NDArray[np.float64] | None = None
    given: NDArray[Any] | None = None
    checksum: int | None = None

    def check_unchanged(self) -> None:
        """Refuse to go on with an array that is no longer the one decided on."""
        if self.checksum is not None and fingerprint(self.blocks[0].rows) != self.checksum:
            raise InputError(
                "p was changed after the call, and an array this large is not copied; read what "
                "you need from the result before changing p, or pass p.copy()"
            )

    def m_of(self, block: Block) -> int:
        """The m of each family in a block."""
        return self.n_tests or block.rows.shape[1]

    def places(self, block: Block) -> NDArray[np.intp]:
        """The flat index in the caller's array of each value in a block."""
        if block.places is not None:
            return block.places
        return along(np.arange(prod(self.shape)).reshape(self.shape), self.axis)

    def fractions(self, block: Block) -> list[list[Fraction]]:
        """The exact values of a block's p-values."""
        if self.rationals is not None:
            return list(self.rationals[self.places(block)].tolist())
        return [[exact(x, self.grid) for x in row] for row in block.rows.tolist()]

    def each_value(self, parts: list[NDArray[Any]], blank: object) -> NDArray[Any]:
        """Answers laid out as the blocks are, in the caller's shape."""
        if self.blocks and self.blocks[0].places is None:
            (rows,) = parts
            if self.axis is None:
                return rows.reshape(self.shape)
            return np.moveaxis(rows.reshape(*self.outer_shape, rows.shape[1]), -1, self.axis)
        whole = np.full(prod(self.shape), blank)
        for block, rows in zip(self.blocks, parts, strict=True):
            whole[block.places] = rows
        return whole.reshape(self.shape)

    def each_family(self, parts: list[Any], dtype: type) -> Any:
        """An answer for each row of each block, in the families' order; alone, if there is one."""
        whole: NDArray[Any] = np.empty(prod(self.outer_shape), dtype)
        for block, answers in zip(self.blocks, parts, strict=True):
            whole[slice(None) if block.members is None else block.members] = answers
        return whole.reshape(self.outer_shape) if self.outer_shape else whole.item()


def omits_missing(nan_policy: object) -> bool:
    if nan_policy not in ("raise", "omit"):
        raise InputError(f"nan_policy = {nan_policy!r} is unknown; choose 'raise' or 'omit'")
    return nan_policy == "omit"


def read_pvalues(
    p: Any,
    n: int | None,
    axis: int | None,
    omit: bool,
    groups: Any = None,
    scale: Scale | None = None,
) -> CheckedInput:
    """Check `p`. Masked values are left out, and so is NaN if `omit`."""
    mask = np.ma.getmaskarray(p) if isinstance(p, np.ma.MaskedArray) else None
    array = as_array("p", p)
    shape = array.shape
    outer: tuple[int, ...] = ()
    if axis is not None:
        if groups is not None:
            raise InputError("axis and groups both divide p into families; give one of them")
        if not -array.ndim <= axis < array.ndim:
            raise InputError(f"axis = {axis} is out of range for p of shape {shape}")
        axis %= array.ndim
        outer = shape[:axis] + shape[axis + 1 :]
    data = CheckedInput([], 0, shape, axis, outer, mask is not None)

    if array.dtype == object and mask is not None:
        array = np.where(mask, None, array)  # type: ignore[call-overload]
    if scale is not None:
        data.scale, data.logarithms = scale, _logarithms(array, mask, scale)
        values = scale.powers(data.logarithms).reshape(shape)
    elif array.dtype == object:
        fractions = rationals("p", array)
        values, data.rationals, data.grid = _from_objects(array, fractions, n)
        floats = [isinstance(x, float | np.floating) for x in array.flat]
        data.given = np.where(floats, array.ravel(), fractions.ravel())
    else:
        values = as_floats(array)
        if array.dtype.kind == "f" and array.dtype != np.float64:
            data.given = array.flatten()
    missing = _check_range(values, mask, omit)
    if n is not None:
        filled = values if missing is None else np.where(missing, 1.0, values)
        values, data.rationals, data.grid = _on_grid(filled, n), None, n + 1
        if data.given is None and scale is None and not np.array_equal(values, filled):
            data.given = filled.flatten()

    if groups is not None:
        data.family, data.labels = read_groups(groups, p, shape)
        data.outer_shape = data.labels.shape
        data.blocks = blocks_of(values, data.family, data.labels.size, missing)
    elif missing is not None and missing.any():
        data.blocks = blocks_of(values, *slice_numbers(shape, axis), missing)
    elif values.size <= _COPY_UP_TO:  # Results are computed on first use, when p may have changed.
        data.blocks = [Block(along(values, axis).copy())]
    else:
        data.blocks = [Block(np.ascontiguousarray(along(values, axis)))]
        data.checksum = fingerprint(data.blocks[0].rows)
    return data


def _logarithms(
    array: NDArray[Any], mask: NDArray[np.bool_] | None, scale: Scale
) -> NDArray[np.float64]:
    """A flat copy, with NaN for what is missing."""
    if array.dtype == object:
        floats = [isinstance(x, float) for x in array.flat]
        meant = rationals("p", np.where(np.reshape(floats, array.shape), 0, array))
        meant = np.where(floats, array.ravel(), meant.ravel())
        x = np.array(
            [np.nan if is_missing(v) else float(max(-1e300, min(v, 1e300))) for v in meant]
        )
        x[floats] = meant[floats]
    else:
        x = as_floats(array).flatten()
    if mask is not None:
        x[mask.ravel()] = np.nan
    if (outside := scale.outside(x)).any():
        raise InputError(
            f"{place('p', array.shape, outside.argmax())} = {float(x[outside.argmax()])!r} does "
            f"not fit scale = {scale.name!r}, since {scale.bounds}; check the scale"
        )
    return x


def _out_of_range(where: str, text: str) -> InputError:
    return InputError(f"{where} = {text} is not a p-value; correct it to lie between 0 and 1")


def _off_grid(where: str, text: str, n: int, rounded: bool = False) -> InputError:
    remedy = "check n, or leave it out for other p-values"
    if rounded:
        remedy = "they look rounded: keep at least 7 digits, or use conformal_pvalues on the scores"
    return InputError(
        f"{where} = {text} is not a conformal p-value for n = {n}, which would be one of "
        f"1/{n + 1}, 2/{n + 1}, ..., 1; {remedy}"
    )


def look_rounded(values: NDArray[np.float64], n: int) -> bool:
    """Whether all are conformal p-values cut to a few digits, which chance would seldom explain."""
    distinct = np.unique(values[~np.isnan(values)])
    nearest = np.rint(distinct * (n + 1)).clip(1) / (n + 1)
    for digits in range(len(str(n)) + (distinct.size < 5), 7):
        for unit in (10.0**-digits, 10.0 ** (np.ceil(np.log10(nearest)) - digits)):
            if np.all(np.abs(distinct - nearest) <= 0.501 * unit):
                return True
    return False


def _from_objects(
    objects: NDArray[Any], fractions: NDArray[Any], n: int | None
) -> tuple[NDArray[np.float64], NDArray[Any] | None, int]:
    """Floats; the rationals too, unless the floats can mean them; and the grid on which they do."""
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
            return values.reshape(objects.shape), fractions.reshape(-1), 0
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
        where = place("p", values.shape, bad)
        raise _off_grid(where, repr(float(values.flat[bad])), n, look_rounded(values, n))
    return snapped.reshape(values.shape)

"""Printed numbers as intervals: 0.012 stands for everything that rounds to it."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from minstorey._pvalues.logarithms import Scale

Floats = NDArray[np.float64]
_TINY = 1e-300  # Below this, floats lose their digits.


class Printed(NamedTuple):
    """Each number as it was read, and the least and the greatest that it can stand for."""

    value: Floats
    low: Floats
    high: Floats

    def take(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Printed":
        return Printed(self.value[rows], self.low[rows], self.high[rows])

    def loosened(self, units: int = 1) -> "Printed":
        """With one more unit of the last digit on each side; or more `units`, up to 0.5%."""
        unit = 2 * (self.high - self.value)
        more = np.maximum(unit, np.minimum(units * unit, self.value / 200))
        return Printed(self.value, (self.low - more).clip(0), self.high + more)


def printed(text: pl.Series, values: Floats, scale: Scale | None = None) -> Printed:
    """The intervals of some p-values, on the scale of p. `text` has their digits."""
    parts = text.str.replace("E", "e", literal=True).str.split_exact("e", 1).struct.unnest()
    digits, exponent = parts.to_series(0), parts.to_series(1).cast(pl.Float64, strict=False)
    point = digits.str.find(".", literal=True).cast(pl.Int64)
    decimals = (digits.str.len_bytes().cast(pl.Int64) - point - 1).fill_null(0).to_numpy()
    powers = exponent.fill_null(0).to_numpy()
    # Arithmetic leaves 1.52 as 1.5199999999999998. Such a tail is no digit.
    tail = digits.str.find(r"(0{6,}|9{6,})\d{0,2}$").cast(pl.Int64)
    before_tail = (tail - point - 1).fill_null(-1).to_numpy()
    noisy = (before_tail >= 0) & (10.0 ** (powers - decimals).clip(max=0) < 1e-14 * np.abs(values))
    noisy &= ~digits.str.ends_with("0").fill_null(False).to_numpy()
    half = 0.5 * 10.0 ** (powers - np.where(noisy, before_tail, decimals)).clip(max=0)
    half[text.str.contains("/", literal=True).fill_null(False).to_numpy()] = 0

    # Programs drop the zeros of 1.000 and 0.000, so the other cells tell how near those are.
    bare = text.is_in(["0", "1", "0.0", "1.0"]).fill_null(False).to_numpy()
    bare = bare | (noisy & (np.abs(values - 1) < 1e-12))
    others = ~bare & np.isfinite(values) & (values != 0)
    if others.any():
        nearest = np.where(values == 0, np.abs(values[others]).min(), half[others].max())
        half = np.where(bare, np.minimum(half, nearest), half)

    # The program's own arithmetic rounds too, perhaps in 32 bits.
    with np.errstate(all="ignore"):
        short = np.all(half[others] > 1e-10 * np.abs(values[others]))
        single = short or np.allclose(
            values[others].astype(np.float32), values[others], 1e-14, 1e-37
        )
        error = 3e-7 if single else 1e-11
        ends = [values, values - half, values + half]
    if scale is not None:
        ends = [scale.rough_powers(each) for each in ends]
    low, high = np.minimum(*ends[1:]), np.maximum(*ends[1:])
    return Printed(ends[0], (low * (1 - error) - _TINY).clip(0, 1), high * (1 + error) + _TINY)

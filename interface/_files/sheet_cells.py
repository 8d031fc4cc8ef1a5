"""Which values a spreadsheet holds as they are, and the text that stands for the others."""

import datetime as dt
import json
import math
from decimal import Decimal
from typing import Any

import polars as pl

from minstorey._files.table import as_text, days_from_1970

FORMATS = {
    dt.datetime: "yyyy-mm-dd hh:mm:ss",
    dt.date: "yyyy-mm-dd",
    dt.time: "hh:mm:ss",
    dt.timedelta: "[h]:mm:ss",
}
_FIRST_DAY = dt.date(1900, 3, 1)  # Spreadsheets disagree on earlier days, or have none.
_EPOCH = dt.date(1970, 1, 1)
_LONGEST = dt.timedelta(days=2_958_465)
_SMALLEST = 2.3e-308


class AsText(str):
    """A value that a spreadsheet cannot hold, written out in full."""


def values_of(cells: pl.Series) -> list[Any]:
    """A typed column as Python's values; or as text, if those would lose a part of it."""
    if cells.dtype.is_nested():
        return [x if x is None else AsText(json.dumps(x, default=str)) for x in cells.to_list()]
    if cells.dtype.is_temporal() and not _python_holds(cells):
        return [x if x is None else AsText(x) for x in _times_in_full(cells)]
    return cells.to_list()


def _python_holds(times: pl.Series) -> bool:
    if times.dtype in (pl.Date, pl.Datetime):
        shift = 1 if getattr(times.dtype, "time_zone", None) else 0
        first, last = ((day - _EPOCH).days for day in (dt.date.min, dt.date.max))
        if not days_from_1970(times).is_between(first + shift, last - shift).all():
            return False
    unit = "ns" if times.dtype == pl.Time else getattr(times.dtype, "time_unit", None)
    if unit == "ns":
        return not (times.to_physical() % 1000 != 0).any()
    return times.dtype != pl.Duration or not (times.dt.total_days().abs() > _LONGEST.days).any()


def _times_in_full(times: pl.Series) -> pl.Series:
    return times.dt.to_string("%H:%M:%S%.f") if times.dtype == pl.Time else as_text(times)


def held(value: Any) -> Any:
    """The value as a cell holds it: a float, a time, a truth value or text; or `AsText`."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, int | float | Decimal):
        return float(value) if _is_a_float(value) else AsText(value)
    if isinstance(value, dt.timedelta):
        fits = dt.timedelta(0) <= value <= _LONGEST and value.microseconds % 1000 == 0
        return value if fits else AsText(as_text(pl.Series([value]))[0])
    if isinstance(value, dt.date | dt.time):
        return value if _is_a_plain_time(value) else AsText(value.isoformat())
    return AsText(value.hex() if isinstance(value, bytes) else value)


def _is_a_float(number: int | float | Decimal) -> bool:
    """A spreadsheet keeps 15 digits, so a longer whole number may be a name that it would spoil."""
    if isinstance(number, int):
        return abs(number) < 10**15
    x = float(number)
    if not math.isfinite(x) or 0 < abs(x) < _SMALLEST:
        return False
    return isinstance(number, float) or (abs(x) < 1e15 and Decimal(repr(x)) == number)


def _is_a_plain_time(value: dt.date | dt.time) -> bool:
    """A cell has no time zone, and is read back to the millisecond."""
    if isinstance(value, dt.datetime | dt.time) and (value.tzinfo or value.microsecond % 1000):
        return False
    day = value.date() if isinstance(value, dt.datetime) else value
    return isinstance(day, dt.time) or day >= _FIRST_DAY

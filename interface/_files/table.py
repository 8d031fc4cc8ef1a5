"""A table that has been read."""

from dataclasses import dataclass, field

import polars as pl

from minstorey._input.vocabulary import letters
from minstorey.reference.errors import InputError


@dataclass
class Table:
    """The rows of a file, with their cells as they were.

    Attributes:
        name: The file, for messages.
        header: A name for each column; blank where it has none.
        cells: The columns. They are text, unless the file has types of its own.
        places: Each row's line or row number in the file.
        unit: "line" or "row".
        delimiter: A text file's delimiter.
        encoding: A text file's encoding.
        typed: A spreadsheet's rows, with the types of their cells.
        first_column: The index, in a spreadsheet, of the first column that is in use.
        skipped: The number and the text of each line above the header, or above the data.
        short: For each row that lacked its last cells, how many it had.
        notes: What was assumed or skipped.
    """

    name: str
    header: list[str]
    cells: pl.DataFrame
    places: pl.Series
    unit: str = "line"
    delimiter: str | None = None
    encoding: str = "utf-8"
    typed: list[list[object]] | None = None
    first_column: int | None = None
    skipped: list[tuple[int, str]] = field(default_factory=list)
    short: dict[int, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def where(self, row: int, column: int) -> str:
        """A cell's place, for messages."""
        place = f"{self.name}, {self.unit} {self.places[row]}"
        if self.unit == "line":
            place += f" (data row {row + 1})"
        elif self.first_column is not None:
            from xlsxwriter.utility import xl_rowcol_to_cell

            place += (
                f" (cell {xl_rowcol_to_cell(self.places[row] - 1, self.first_column + column)})"
            )
        return place + (f", column {self.header[column].strip()!r}" if self.header[column] else "")

    def has_column(self, name: str) -> bool:
        return letters(name) in filter(None, map(letters, self.header))

    def text(self, column: int) -> pl.Series:
        """A column as text, trimmed."""
        return as_text(self.cells.to_series(column)).str.strip_chars()

    def drop(self, unwanted: pl.Series) -> None:
        """Take some rows out."""
        kept = (~unwanted).arg_true().to_list()
        self.cells, self.places = self.cells[kept], self.places[kept]
        self.typed = self.typed and [self.typed[i] for i in kept]
        self.short = {new: self.short[old] for new, old in enumerate(kept) if old in self.short}

    def misfit(self, number: int, count: int, line: str) -> InputError:
        """The error for a line with the wrong number of cells."""
        return InputError(
            f"{self.name}, line {number}: {count} cell(s) and not {len(self.header)}, in "
            f"{line[:80]!r}; complete or remove that line, or give --delimiter"
        )

    def too_short(self, row: int) -> InputError:
        count = self.short[row]
        line = str(self.delimiter).join(self.cells.row(row)[:count])
        return self.misfit(self.places[row], count, line)


def as_text(cells: pl.Series) -> pl.Series:
    """Cells of any type as text. A date beyond any calendar is given as its count from 1970."""
    if cells.dtype == pl.Duration:
        return cells.dt.to_string("iso")
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Object):
        return pl.Series(
            cells.name, [x if x is None else str(x) for x in cells.to_list()], pl.String
        )
    if cells.dtype in (pl.Date, pl.Datetime):
        far = (days_from_1970(cells).abs() > 90_000_000).fill_null(False)  # polars stops there.
        near = cells.clone().scatter(far.arg_true(), None) if far.any() else cells
        return cells.to_physical().cast(pl.String).zip_with(far, near.cast(pl.String))
    return cells.cast(pl.String)


def days_from_1970(dates: pl.Series) -> pl.Series:
    """The whole days, in UTC."""
    unit = getattr(dates.dtype, "time_unit", None)
    per_day = 86_400 * {"ms": 10**3, "us": 10**6, "ns": 10**9}[unit] if unit else 1
    return dates.to_physical().cast(pl.Int64) // per_day


def frame(rows: list[list[str]], width: int) -> pl.DataFrame:
    """Rows of text as columns."""
    return pl.DataFrame(rows, {str(i): pl.String for i in range(width)}, orient="row")


def row_numbers(count: int) -> pl.Series:
    """1, 2, …, `count`."""
    return pl.int_range(1, count + 1, eager=True)

"""A table that has been read."""

from dataclasses import dataclass, field

import polars as pl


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
        titled: Whether lines above the data were skipped; one may be a header of another width.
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
    titled: bool = False
    notes: list[str] = field(default_factory=list)

    def where(self, row: int, column: int) -> str:
        """A cell's place, for messages."""
        place = f"{self.name}, {self.unit} {self.places[row]}"
        if self.unit == "line":
            place += f" (data row {row + 1})"
        return place + (f", column {self.header[column].strip()!r}" if self.header[column] else "")


def frame(rows: list[list[str]], width: int) -> pl.DataFrame:
    """Rows of text as columns."""
    return pl.DataFrame(rows, {str(i): pl.String for i in range(width)}, orient="row")


def row_numbers(count: int) -> pl.Series:
    """1, 2, …, `count`."""
    return pl.int_range(1, count + 1, eager=True)

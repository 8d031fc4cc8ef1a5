"""A classifier's probabilities and the true labels, from two files."""

import numpy as np
import polars as pl

from minstorey._files.column import read_scores, read_table
from minstorey._files.names import Wanted
from minstorey._files.options import ReadOptions
from minstorey.proofs_checks.experiments.cifar import CLASSES, Classifier
from minstorey.reference.errors import InputError


def read_classifier(probabilities: str | None, labels: str | None) -> Classifier | None:
    """A classifier's probabilities and labels; None if neither file is given."""
    if probabilities is None and labels is None:
        return None
    if probabilities is None or labels is None:
        raise InputError("--probabilities and --labels go together; give both")
    table = read_table(probabilities, Wanted("probabilities"), ReadOptions())
    for row in table.short:
        raise table.too_short(row)
    # An empty last column comes from trailing delimiters, and one more still holds row names.
    width = table.cells.width - int((table.cells[:, -1].cast(pl.String) == "").all())
    first = int(width == len(CLASSES) + 1 and not table.header[0].strip())
    columns = []
    for index in range(first, width):
        text = table.cells.to_series(index).cast(pl.String).str.strip_chars()
        values = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        if values.has_nulls():
            row = values.is_null().arg_true()[0]
            raise InputError(
                f"{table.where(row, index)}: {text[row]!r} is not a number; correct it"
            )
        columns.append(values.to_numpy())
    return Classifier(np.column_stack(columns), read_scores(labels, ReadOptions()).values)

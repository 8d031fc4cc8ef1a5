"""From the columns that were read to the p-values that are decided on."""

import secrets
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from minstorey._api.conformal import conformal_pvalues
from minstorey._cli.analyse.options import AnalysisOptions, PValueOptions, ScoreOptions
from minstorey._files.numbers import Column
from minstorey._files.options import ReadOptions
from minstorey._files.own_adjusted import intervals
from minstorey._files.own_family import family_hints
from minstorey._files.selection import group_name, read_groups
from minstorey._input.doubts import Doubt, invalid_zeros
from minstorey._input.pvalues import look_rounded
from minstorey._pvalues.logarithms import SCALES
from minstorey._run.checking import check_conformal
from minstorey.fast.conformal import snap
from minstorey.fast.numbers import to_count, to_fraction
from minstorey.reference.errors import InputError

_N_IS_NOT_R = "--n counts calibration scores; the number of all tests, R's n, is --tests"
_ROUNDED = (
    "the p-values look rounded: export them with at least 7 digits, or give the scores to "
    "`minstorey conformal`"
)


class Part(NamedTuple):
    """What one call of `fdr` decides on: the p-values of some `rows` of the table."""

    rows: NDArray[np.intp]
    p: Any
    n: int | None
    groups: NDArray[np.intp] | None


@dataclass
class Input:
    """One column, ready to be decided on.

    Attributes:
        labels: Those of its groups, if it has any.
        facts: What `--json` says of it besides.
        computed: Whether the p-values are not the column's own, and so belong in the output.
    """

    column: Column
    parts: list[Part]
    labels: list[str] | None
    facts: dict[str, Any] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    computed: bool = False
    calibration: Column | None = None

    @property
    def columns(self) -> list[Column]:
        """Every column that was read for it."""
        return [self.column] if self.calibration is None else [self.calibration, self.column]


def _whole(column: Column, p: Any, n: int | None, options: ReadOptions) -> Input:
    """The input for one call of `fdr` on the whole column.

    `p` has a value for each row that has one in the column.
    """
    rows = ~np.isnan(column.values)
    if not options.by:
        return Input(column, [Part(np.flatnonzero(rows), p, n, None)], None)
    groups, labels = read_groups(column.table, options.by, rows)
    return Input(column, [Part(np.flatnonzero(rows), p, n, groups)], list(map(group_name, labels)))


def of_pvalues(column: Column, given: AnalysisOptions, own: PValueOptions) -> Input:
    n, draws, options = own.n, own.permutations, given.reading
    notes, rows = column.table.notes, ~np.isnan(column.values)
    p: Any = column.values
    if draws is not None:
        p = _with_plus_one(column, to_count("--permutations", draws), n)
    elif n is not None:
        plain = p if column.scale == "p" else SCALES[column.scale].powers(p)
        _, row = snap(np.nan_to_num(plain, nan=1.0), to_count("n", n))
        if row is not None:
            remedy = _ROUNDED if look_rounded(plain, n) else f"check --n. {_N_IS_NOT_R}"
            raise column.refuse(row, f"is not one of 1/{n + 1}, 2/{n + 1}, ..., 1; {remedy}")
        if given.tests is None:
            notes.append(f"took the p-values as conformal. {_N_IS_NOT_R}")
    elif column.scale == "p":
        if given.engine == "reference" or column.text.str.contains("/").any():
            p = np.array(column.exact(), object)
        else:
            notes += column.rounding_notes()
    found = _whole(column, p if rows.all() else p[rows], n, options)
    alpha = float(to_fraction("alpha", given.alpha))
    found.doubts = family_hints(column, options, alpha, given.tests)
    found.computed = draws is not None
    if column.scale == "p" and draws is None:
        found.doubts += _zeros_apart(column)
    return found


def _with_plus_one(column: Column, draws: int, n: int | None) -> NDArray[Any]:
    if n is not None or column.scale != "p":
        raise InputError("--permutations is for plain p-values b/B; leave out --n and logarithms")
    cells, counts = intervals(column), np.rint(np.nan_to_num(column.values) * draws)
    if (off := (counts < cells.low * draws) | (counts > cells.high * draws)).any():
        raise column.refuse(
            int(off.argmax()), f"is no multiple of 1/{draws:,}; check --permutations"
        )
    column.table.notes.append(f"read each b/{draws} as (b + 1)/{draws + 1}")
    distinct, place = np.unique(counts, return_inverse=True)
    return np.array([Fraction(int(b) + 1, draws + 1) for b in distinct], object)[place]


def _zeros_apart(column: Column) -> list[Doubt]:
    """A warning about zeros far below all other values. Underflow would leave tiny ones too."""
    zeros = column.values == 0
    if not zeros.any() or column.rounded_zeros[0]:
        return []
    positive = column.values[column.values > 0]
    if positive.size < 20 or positive.min() < 1e-8:
        return []
    return [invalid_zeros(f"though no other is below {positive.min():.2g}")]


def of_scores(known: Column, unknown: Column, given: AnalysisOptions, own: ScoreOptions) -> Input:
    """The conformal p-values of the test scores.

    If the calibration file has the columns of `--by`, each group has its own calibration.
    """
    usable = ~np.isnan(known.values)
    direction, ties, seed = own.larger_is_novel, own.ties, own.seed
    options = given.reading
    notes = unknown.table.notes
    seed = secrets.randbits(32) if ties == "random" and seed is None else seed
    notes[:0] = known.table.notes
    if missing := np.count_nonzero(known.chosen & ~usable):
        notes.append(f"left out {missing:,} missing calibration score(s)")

    def part(calibration: NDArray[np.float64], rows: NDArray[np.intp]) -> Part:
        p = conformal_pvalues(calibration, unknown.values[rows], direction, ties, seed)
        if given.check:
            check_conformal(calibration, unknown.values[rows], p, direction, ties)
        return Part(rows, p, p.n, None)

    found = _whole(unknown, None, None, options)
    shared = tuple(name for name in options.by if known.table.has_column(name))
    if shared:
        notes.append(f"each group has the calibration scores with its own {' and '.join(shared)}")
        calibration = _rows_by_label(known, shared)
        found.parts = []
        for number, (name, members) in enumerate(_rows_by_label(unknown, options.by).items()):
            label = tuple(x for x, column in zip(name, options.by, strict=True) if column in shared)
            if label not in calibration:
                raise InputError(
                    f"{known.table.name} has no calibration score for the group "
                    f"{group_name(label)!r}; add some, or leave that group out with --where"
                )
            alone = part(known.values[calibration[label]], members)
            found.parts.append(alone._replace(groups=np.full(members.size, number)))
    else:
        whole = found.parts[0]
        found.parts = [part(known.values[usable], whole.rows)._replace(groups=whole.groups)]
    facts = {"calibration_column": known.name, "larger_is_novel": direction, "ties": ties}
    facts |= {"n_tied": sum(each.p.n_tied for each in found.parts), "seed": seed}
    return replace(found, facts=facts, computed=True, calibration=known)


def _rows_by_label(column: Column, by: tuple[str, ...]) -> dict[tuple[str, ...], NDArray[np.intp]]:
    """The rows that have a value, for each group in order of appearance."""
    present = ~np.isnan(column.values)
    groups, labels = read_groups(column.table, by, present)
    rows = np.flatnonzero(present)[np.argsort(groups, kind="stable")]
    return dict(zip(labels, np.split(rows, np.cumsum(np.bincount(groups))[:-1]), strict=True))

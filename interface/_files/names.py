"""Which column is meant, from its name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from minstorey.reference.errors import InputError

_P = r"p|pv|pvals?|pvalues?"
_P_NAMES = re.compile(
    rf"(raw|nominal|unadj|unadjusted|uncorrected)?({_P})(raw|nominal|unadj)?|pr[tzf]|prchi(sq)?"
)
_P_WORD = re.compile(rf"(^|[^a-z])({_P})($|[^a-z])")
_NOT_P = re.compile(r"adj|fdr|corr|bonf|holm|sidak|fwer|log|^q$|qval|(^|[^a-z])(bh|by)($|[^a-z])")
_SCORE_NAMES = re.compile(r"(anomaly|novelty|outlier|nonconformity|conformity)?scores?")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@dataclass(frozen=True)
class Wanted:
    """The column sought: p-values, scores, or the one that the user named."""

    what: str
    column: str | None = None

    def matches(self, header: Sequence[str]) -> list[int]:
        """The columns that the names alone point to."""
        if self.column is None:
            usual = _P_NAMES if self.what == "p-values" else _SCORE_NAMES
            return [i for i, name in enumerate(header) if usual.fullmatch(_letters(name))]
        for simplify in (str, str.strip, _letters):
            sought = simplify(self.column)
            if found := [i for i, name in enumerate(header) if sought and simplify(name) == sought]:
                return found
        return []

    def choose(self, header: Sequence[str], numeric: Sequence[bool], file: str) -> int:
        """The one column meant. It never guesses between two, or takes adjusted p-values."""
        found = self.matches(header)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{file} has several columns that could hold the {self.what}: "
                f"{_listing(header, found)}; choose one with --column, by name or number"
            )
        everything = _listing(header, range(len(header)))
        if self.column is not None:
            if self.column.isdecimal() and 1 <= int(self.column[:9]) <= len(header):
                return int(self.column) - 1
            raise InputError(
                f"{file} has no column {self.column!r}; give --column one of {everything}"
            )
        return self._unnamed(header, numeric, file, everything)

    def _unnamed(
        self, header: Sequence[str], numeric: Sequence[bool], file: str, listing: str
    ) -> int:
        columns = list(range(len(header)))
        if len(header) > 1 and any(header) and not header[0].strip():
            columns.pop(0)  # Row names.
        if self.what == "p-values":
            named = {i: header[i].casefold() for i in columns}
            if len(columns) == 1 and _NOT_P.search(named[columns[0]]):
                raise InputError(
                    f"{file}: the column {header[columns[0]]!r} looks adjusted or transformed "
                    "already; give the raw p-values, or insist with --column"
                )
            # Such as wald_pvalue, if no other column comes close.
            likely = [
                i for i in columns if _P_WORD.search(named[i]) and not _NOT_P.search(named[i])
            ]
            if len(likely) > 1:
                listing = _listing(header, likely)
            elif likely and re.search("pval|p.val", named[likely[0]]):
                return likely[0]
        if len(columns) == 1:
            return columns[0]
        candidates = [i for i in columns if numeric[i]]
        if len(candidates) == 1 and not any(header):
            return candidates[0]
        raise InputError(
            f"{file}: cannot tell which column holds the {self.what}; choose with --column, "
            f"by name or number, from {listing}"
        )


def _listing(header: Sequence[str], columns: Sequence[int]) -> str:
    shown = [f"{header[i][:60]!r} ({i + 1})" if header[i] else str(i + 1) for i in columns[:30]]
    return ", ".join(shown) + (", ..." if len(columns) > 30 else "")

"""Which column is meant. Only a certain one is taken; otherwise the user is asked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from minstorey._input.vocabulary import Kind, is_permuted, is_score, kind_of, letters
from minstorey.reference.errors import InputError

_CANDIDATES = (Kind.USUAL, Kind.LIKELY, Kind.LOGARITHM, Kind.POSSIBLE)


@dataclass(frozen=True)
class Wanted:
    """The column sought: p-values, scores, or the one that the user gave by name or number."""

    what: str
    column: str | None = None
    option: str = "--column"

    def position(self, width: int) -> int | None:
        """The index that the user gave. A number that is no position can still be a name."""
        text = (self.column or "").strip()
        if text.isascii() and text.isdecimal() and 1 <= int(text[:9]) <= width:
            return int(text) - 1
        return None

    def matches(self, header: Sequence[str]) -> list[int]:
        """The columns that the names alone point to."""
        if (position := self.position(len(header))) is not None:
            name = header[position]
            telling = kind_of(name) not in (Kind.OTHER, Kind.POSSIBLE) or is_score(name)
            return [position] if telling else []
        if self.column is not None:
            return self._named(header, self.column)
        if self.what != "p-values":
            return [i for i, name in enumerate(header) if is_score(name)]
        return [i for i, name in enumerate(header) if kind_of(name) is Kind.USUAL]

    def hints(self, header: Sequence[str]) -> list[int]:
        """As `matches`, or else the columns with a less usual name for p-values."""
        found = self.matches(header)
        if found or self.column is not None or self.what != "p-values":
            return found
        if sum(bool(name.strip()) for name in header) < 2:  # It could be a title.
            return []
        return [i for i, name in enumerate(header) if kind_of(name) in _CANDIDATES[:3]]

    @staticmethod
    def _named(header: Sequence[str], column: str) -> list[int]:
        # Without its punctuation, the number .3 would pass for the name 3.
        ways: list[Callable[[str], str]] = [str, str.strip]
        for simplify in [*ways, letters] if any(map(str.isalpha, column)) else ways:
            sought = simplify(column)
            if found := [i for i, name in enumerate(header) if sought and simplify(name) == sought]:
                return found
        return []

    def given(self, header: Sequence[str], file: str) -> int:
        """The column that the user gave."""
        if (position := self.position(len(header))) is not None:
            return position
        found = self.matches(header)
        if len(found) > 1:
            raise InputError(
                f"{file} has several columns called {self.column!r}: {listing(header, found)}; "
                f"give {self.option} the number of one"
            )
        if not found:
            raise InputError(
                f"{file} has no column {self.column!r}; give {self.option} one of {listing(header)}"
            )
        return found[0]

    def choose(self, header: Sequence[str], numeric: Callable[[int], bool], file: str) -> int:
        """The one column meant. `numeric` says whether a column could hold the values."""
        if self.column is not None:
            return self.given(header, file)
        found = self.matches(header)
        if self.what == "p-values":
            found = _with_rivals(header, found, numeric)
        if len(found) > 1:
            why = ""
            if any(is_permuted(header[i]) for i in found):
                why = " (beside one from permutations, a nominal p-value is often a minimum)"
            raise InputError(
                f"{file} has several columns that could hold the {self.what}{why}: "
                f"{listing(header, found)}; choose one with --column, by name or number"
            )
        return found[0] if found else self._unnamed(header, numeric, file)

    def _unnamed(self, header: Sequence[str], numeric: Callable[[int], bool], file: str) -> int:
        columns = list(range(len(header)))
        if len(header) > 1 and any(header) and not header[0].strip():
            columns.pop(0)  # Row names.
        if self.what == "p-values":
            kinds = [kind_of(header[i]) for i in columns]
            transformed = len(columns) == 1 and "log" in letters(header[columns[0]])
            if transformed or (Kind.ADJUSTED in kinds and not any(k in kinds for k in _CANDIDATES)):
                name = header[columns[0 if transformed else kinds.index(Kind.ADJUSTED)]]
                raise InputError(
                    f"{file}: no raw p-values were found, and the column {name!r} looks adjusted "
                    f"or transformed already; if one holds them, give --column one of "
                    f"{listing(header)}"
                )
        if len(columns) == 1:
            return columns[0]
        if not any(header) and len(candidates := list(filter(numeric, columns))) == 1:
            return candidates[0]
        raise InputError(
            f"{file}: cannot tell which column holds the {self.what}; choose with --column, "
            f"by name or number, from {listing(header)}"
        )


def _with_rivals(
    header: Sequence[str], usual: list[int], numeric: Callable[[int], bool]
) -> list[int]:
    """The columns that could be meant; one alone only if it is certain."""
    permuted = [i for i, name in enumerate(header) if is_permuted(name)]
    found = usual or [i for i in lookalikes(header) if numeric(i)]
    if len(found) == 1 and kind_of(header[found[0]]) is Kind.POSSIBLE:
        return []
    return sorted({*found, *permuted}) if found else []


def lookalikes(header: Sequence[str]) -> list[int]:
    """Every column whose name suggests raw p-values."""
    return [i for i, name in enumerate(header) if kind_of(name) in _CANDIDATES]


def listing(header: Sequence[str], columns: Sequence[int] | None = None) -> str:
    """Columns by name and number, for a message. Of many, those with telling names come first."""
    columns = range(len(header)) if columns is None else columns
    if len(columns) > 30:
        telling = {
            i for i in columns if kind_of(header[i]) is not Kind.OTHER or is_score(header[i])
        }
        columns = sorted(columns, key=lambda i: i not in telling)
    shown = [f"{header[i][:60]!r} ({i + 1})" if header[i] else str(i + 1) for i in columns[:30]]
    return ", ".join(shown) + (", ..." if len(columns) > 30 else "")

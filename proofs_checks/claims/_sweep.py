"""Exact rates over many configurations, summed up as one outcome."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks._exact.order import Symmetric
from minstorey.proofs_checks.exact_fdr import Rates, Rule
from minstorey.proofs_checks.ledger import Outcome, Scope
from minstorey.reference.errors import InputError

_ALTERNATIVES = [Fraction(0), Fraction(1, 10), Fraction(7, 10)]
_STEPS = 6
_RATIOS = {"alpha": "FDR/alpha", "bound": "FDR/bound", "both": "max(FDR, bound)/alpha"}


@dataclass(frozen=True)
class Setting:
    """A procedure for each n (None for independent p-values), and a level to try it at."""

    title: str
    alpha: str
    make: Callable[[int | None], Rule]
    method: str = ""
    params: Mapping[str, Any] = field(default_factory=dict)


def ours(method: str, alpha: str, **params: Any) -> Setting:
    """One of our methods."""
    title = ", ".join([method, *(f"{name} = {value}" for name, value in params.items())])
    make = partial(exact_fdr.rule, method, **params)
    return Setting(title.replace("'", ""), alpha, make, method, params)


class _Part(NamedTuple):
    ratio: Fraction
    text: str
    cases: int


def _rates(setting: Setting, law: str, n: int | None, m: int) -> list[Rates]:
    procedure = Symmetric(setting.make(n))  # Each is made of the reference's functions.
    try:
        procedure([Fraction(1)] * m, Fraction(setting.alpha))
    except InputError:  # The parameters do not fit on so coarse a conformal grid.
        return []
    if n is not None:
        return exact_fdr.conformal(procedure, n, m, setting.alpha)
    if law == "grid":
        return exact_fdr.on_grid(procedure, _STEPS, m, setting.alpha)
    return [
        exact_fdr.continuous(procedure, m0, fixed, setting.alpha)
        for m0 in range(m, 0, -1)
        for fixed in combinations_with_replacement(_ALTERNATIVES, m - m0)
    ]


def _part(settings: Sequence[Setting], law: str, n: int | None, m: int, against: str) -> _Part:
    best, cases = _Part(Fraction(-1), "", 0), 0
    for setting in settings:
        for rates in _rates(setting, law, n, m):
            cases += rates.cases
            value, limit = rates.fdr, rates.bound if against == "bound" else rates.alpha
            if against == "both":
                value = max(value, rates.bound or value)
            if limit is not None and (ratio := value / limit) > best.ratio:
                bound = f"; the bound is {rates.bound}" if value > rates.fdr else ""
                best = _Part(ratio, f"{setting.title}: {rates}{bound}", 0)
    return best._replace(cases=cases)


def sweep(
    scope: Scope, settings: Sequence[Setting], laws: Sequence[str], against: str = "both"
) -> Outcome:
    """Whether the FDR stays within "alpha", or the "bound" of Theorem 3.1, and how near it comes.

    With "both", that bound must stay within α too. It can equal α, so a slightly wrong constant
    shows in it, while the FDR itself has room to spare.
    """
    sizes: dict[str, Sequence[tuple[int | None, int]]] = {
        "conformal": scope.sizes(),
        "grid": [(None, m) for m in scope.up_to(4, 6)],
        "continuous": [(None, m) for m in scope.up_to(3, 3)],
    }
    ranges = {
        "conformal": f"conformal, {scope.sizes_text()}, every placing of the alternatives",
        "grid": f"independent on multiples of 1/{_STEPS}, m <= {sizes['grid'][-1][1]}",
        "continuous": (
            f"independent uniform, m <= {sizes['continuous'][-1][1]}, alternatives from 0, 1/10, "
            "7/10"
        ),
    }
    chunks = [(settings, law, n, m, against) for law in laws for n, m in sizes[law]]
    parts = scope.workers.map(_part, chunks, f"enumerating {settings[0].title.split(',')[0]}")
    # A failure is shown at its smallest, and otherwise the nearest miss.
    shown = next(
        (part for part in parts if part.ratio > 1),
        max(reversed(parts), key=lambda part: part.ratio),
    )
    return Outcome(
        0 <= shown.ratio <= 1,
        f"{len(settings)} setting(s); " + "; ".join(ranges[law] for law in laws),
        sum(part.cases for part in parts),
        f"worst {_RATIOS[against]} = {float(shown.ratio):.4g}; {shown.text}",
    )

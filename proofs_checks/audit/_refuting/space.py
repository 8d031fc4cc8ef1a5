"""Which scenarios a search tries."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from random import Random

from minstorey.proofs_checks._measuring.scenarios import NULLS, ORDERS, Scenario

LEVELS = (0.5, 0.2, 0.1, 0.05, 0.01)
_GRID = (1, 2, 3, 4, 6, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
_DEPENDENT = {
    "none": [],
    "positive": ["correlated"],
    "any": ["correlated", "opposed", *(x for x in NULLS if x.startswith("adversarial"))],
}
# A subject may work out a constant for each m and n, so there are few of those.
_SIZES = (1, 2, 3, 4, 6, 10, 20, 50, 200)
_NS = (1, 4, 9, 19, 99, 399)
_SMALL_NS = (1, 2, 3, 4, 7, 9, 15)
_MOST_OUTCOMES = 5040
_SMALL, _USUAL, _LARGE = 10, 100, 1000
_USUAL_N = 200  # No conformal p-value is then on a usual line, where rounding would decide.


@dataclass(frozen=True)
class Space:
    """What the subject may be given. If `at_once`, one call answers every level."""

    independent: bool
    conformal: bool
    scores: bool
    conservative: bool
    ties: bool
    dependence: str
    least: int
    most: int | None
    levels: tuple[float, ...]
    at_once: bool

    @property
    def sizes(self) -> list[int]:
        most = self.most or max(_SIZES[-1], 2 * self.least)
        return sorted({self.least, most, *(m for m in _SIZES if self.least <= m <= most)})

    def _variants(
        self,
        law: str,
        m0: int,
        m1: int,
        where: str,
        order: str,
        n: int | None,
        on_grid: bool = False,
    ) -> Iterator[Scenario]:
        if not m1:
            where, order = "zero", "first"
        if where == "zero" and n is None and not self.ties:
            where = "tiny"
        together = self.at_once and where not in ("line", "bunch") and "adversarial" not in law
        # A small excess at a low level takes too many draws, so only the grid goes there.
        usual = [x for x in self.levels if x >= min(0.05, self.levels[0]) or on_grid]
        for levels in [self.levels] if together else [(x,) for x in usual]:
            yield Scenario(law, m0, m1, where, order, levels, n, self.scores and bool(n))

    def grid(self) -> list[Scenario]:
        """The global null, at every level, for rising m."""
        most, found = self.most or max(_GRID[-1], 2 * self.least), list[Scenario]()
        for m in sorted({self.least, most, *(m for m in _GRID if self.least <= m <= most)}):
            n = None if self.independent else _NS[-1]
            found += self._variants("distinct" if n else "uniform", m, 0, "zero", "first", n, True)
        return found

    def to_sample(self, rng: Random, count: int) -> list[Scenario]:
        """Plain scenarios at every size and share of nulls first, and then random others."""
        settings: list[int | None] = []
        if self.independent:
            settings.append(None)
        if self.conformal or self.scores:
            settings.append(0)
        plain: list[Scenario] = []
        for m, share, setting in product(self.sizes, (1, 0.5, 0.8, 0.25), settings):
            m0 = max(1, round(share * m))
            n = None if setting is None else next((n for n in _NS if n >= 2 * m), _NS[-1])
            plain += self._variants("distinct" if n else "uniform", m0, m - m0, "zero", "first", n)
        # High levels and large families show an excess in the fewest draws.
        plain = sorted(dict.fromkeys(plain), key=lambda x: (x.levels[0] < 0.2, rng.random()))
        chosen = dict.fromkeys(plain[: max(1, count // 2)])
        if self.independent:
            for law, m in product(_DEPENDENT[self.dependence], self.sizes[-3:]):
                chosen |= dict.fromkeys(self._variants(law, m, 0, "zero", "first", None))
        for _ in range(20 * count):
            if len(chosen) >= count:
                break
            chosen[
                rng.choice(list(self._random(rng, rng.choice(settings)))[:: rng.choice([1, 9])])
            ] = None
        return list(chosen)

    def _random(self, rng: Random, setting: int | None) -> Iterator[Scenario]:
        m = rng.choice(self.sizes)
        m0 = max(1, round(m * rng.choice([1, 0.9, 0.8, 0.65, 0.5, 0.25])))
        order = rng.choice(list(ORDERS))
        if setting is None:
            laws = ["uniform"] * 3 + _DEPENDENT[self.dependence] * (
                2 if self.dependence == "positive" else 1
            )
            if self.conservative:
                laws += ["thinned", "cut", "tenths"] if self.ties else ["thinned"]
            where = rng.choice(["zero", "zero", "line", "bunch", "one"])
            return self._variants(rng.choice(laws), m0, m - m0, where, order, None)
        laws, places = ["distinct", "distinct"], ["zero", "zero", "one"]
        if self.ties:
            laws += ["atom", "binary", "equal"]
        law = rng.choice(laws)
        if law == "distinct":
            places.append("line")
        where = rng.choice(places)
        return self._variants(law, m0, m - m0, where, order, rng.choice(_NS))

    def everyday(self, like: Scenario | None = None) -> list[Scenario]:
        """Studies like those of users, and one more with the laws of `like`."""
        alpha = 0.1 if 0.1 in self.levels else self.levels[0]
        most = self.most or _LARGE
        m, found = max(self.least, min(_USUAL, most)), []

        def add(size: int, share: float, where: str, n: int | None, law: str = "") -> None:
            m0, law = max(1, round(share * size)), law or ("distinct" if n else "uniform")
            where = "zero" if n and where == "tiny" else where
            scores = self.scores and bool(n)
            if self.least <= size <= max(m, most):
                found.append(Scenario(law, m0, size - m0, where, "shuffled", (alpha,), n, scores))

        if like is not None:
            add(m, like.m0 / like.m, like.where, like.n and _USUAL_N, like.law)
        for n in [None] * self.independent + [_USUAL_N] * (self.conformal or self.scores):
            in_full = n is None or not self.independent
            for share in (0.5, 0.8, 0.2, 1) if in_full else (0.5, 0.8):
                add(m, share, "tiny", n)
            for share in (0.8, 0.5) if in_full else (0.8,):
                add(m, share, "mixed", n)
            add(min(m, _SMALL), 0.8, "tiny", n)
            if n and self.ties:
                add(m, 0.8, "tiny", n, "rounded")
        if self.independent:
            add(_LARGE, 0.8, "mixed", None)
        return list(dict.fromkeys(found))

    def to_enumerate(self) -> list[Scenario]:
        """The scenarios with few outcomes, the simplest first."""
        if not (self.conformal or self.scores):
            return []
        found: list[Scenario] = []
        laws = ["distinct", "equal", "binary"] if self.ties else ["distinct"]
        sizes = [m for m in self.sizes if m <= 4]
        for law, n, m, where, order in product(
            laws, _SMALL_NS, sizes, ("zero", "line"), ("first", "last")
        ):
            if where == "zero" or law == "distinct":
                for m0 in range(1, m + 1):
                    found += self._variants(law, m0, m - m0, where, order, n)
        few = [x for x in dict.fromkeys(found) if (x.outcomes or 0) <= _MOST_OUTCOMES]
        return sorted(few, key=lambda each: (each.size, each.simplicity))

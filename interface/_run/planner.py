"""The simulations behind `plan`: one study, the search for n, and curves of power."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np

from minstorey.fast.workers import Workers
from minstorey.proofs_checks._measuring.studies import Study
from minstorey.proofs_checks._planning.choosing import Choice, has_a_constant
from minstorey.proofs_checks._planning.sizing import LITTLE, Sizes, least_n
from minstorey.proofs_checks.cases import settle
from minstorey.proofs_checks.experiments.runner import Contender, run
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_POINTS = 10
_ERRORS = 2.5  # The noise of a simulated power, in standard errors.
_ROUGHLY = 10
_CURVE_REPEATS = 500


@dataclass(frozen=True)
class Planner:
    """What stays the same while n or the effect varies.

    Attributes:
        by_default: Whether the contenders are our choice, so that one that does not apply is
            left out, and not refused.
    """

    study: Study
    contenders: list[Contender]
    by_default: bool
    alpha: Fraction
    repeats: int
    seed: int
    workers: Workers

    def simulate(self, contenders: list[Contender] | None = None, **changes: object) -> Choice:
        """The results of the study, with some of its fields changed."""
        study = replace(self.study, **changes)  # type: ignore[arg-type]
        entered = self._applicable(contenders or self.contenders, study)
        title = "simulating" if study.n is None else f"simulating n = {study.n:,}"
        results = run(study, entered, self.alpha, self.repeats, self.seed, self.workers, title)
        return Choice(study, entered, results)

    def _applicable(self, contenders: list[Contender], study: Study) -> list[Contender]:
        """Settle each method here, where the wait for its constant can be shown."""
        found = []
        for i, each in enumerate(contenders):
            if self.workers.progress and has_a_constant(each):
                self.workers.progress(f"the constant of {each.name}", i, len(contenders))
            try:
                if isinstance(each.method, str):
                    settle(each.method, study.m, study.n, each.params)
            except InputError:
                if not self.by_default:
                    raise
            else:
                found.append(each)
        return found

    def sized_for(self, power: float) -> Choice:
        """The results at the least n that reaches `power`; or if none does, with exact p-values."""
        quick = [x for x in self.contenders if not (self.by_default and has_a_constant(x))]
        limit = self.simulate(quick, n=None)
        if not _reaches(limit, power):
            limit = self.simulate(n=None)
            if not _reaches(limit, power):
                return limit
            quick = [each for each in [limit.best()] if each is not None]
        # With fewer, even the signals that beat every calibration score would not be rejected.
        signals = power * (self.study.m - self.study.m0)
        start = int(self.study.m0 / (2 * float(self.alpha) * signals))
        n = least_n(lambda n: _reaches(self.simulate(quick, n=n), power), start)
        if n is None:
            return self.simulate(n=None)
        found = self.simulate(n=n)
        simplest = found.advised()
        if simplest is None or (simplest in quick and simplest == found.advised(power)):
            return found
        # A simpler one that is as good may need a few more; one with a constant, fewer.
        own = least_n(lambda x: _reaches(self.simulate([simplest], n=x), power), n * 2 // 3)
        return found if own is None or own > 4 * n else self.simulate(n=own)

    def sizes(self, contender: Contender, power: float, n: int) -> Sizes:
        """For a method that was seen to reach `power` at `n`."""

        @cache
        def at(size: int | None) -> tuple[float, float]:
            found = self.simulate([contender], n=size)
            return found.mean(contender.name, "found"), found.error(contender.name, "found")

        def least(share: float) -> int | None:
            if share > at(None)[0]:
                return None
            return least_n(lambda size: at(size)[0] >= share, max(1, n // 4), _ROUGHLY)

        noise = _ERRORS * at(n)[1]
        most = least(power + noise)
        return Sizes(
            min(n, least(power - noise) or n), most and max(n, most), least(at(None)[0] - LITTLE)
        )

    def curve(self, contenders: list[Contender], against: str) -> list[Choice]:
        """The results at several values of "n" or "effect", around the study's own."""
        study, values = self.study, list[float]()
        if against == "effect":
            values += np.linspace(0, max(1.0, 1.5 * study.effect), _POINTS + 1)[1:].tolist()
        else:
            # Power starts where signals above every calibration score can be rejected, and is
            # near its limit once each critical value is a rank of its own.
            full = study.m / float(self.alpha)
            ends = [full / max(1, study.m - study.m0) / 3, 2 * full, *filter(None, [study.n])]
            around = np.geomspace(max(1, min(ends)), max(ends), _POINTS + 3)
            values += sorted({max(1, round(x)) for x in around.tolist()})
        quicker = replace(self, repeats=min(self.repeats, _CURVE_REPEATS))
        return [quicker.simulate(contenders, **{against: x}) for x in values]


def takes_conformal(contender: Contender) -> bool:
    return not isinstance(contender.method, str) or METHODS[contender.method].conformal


def _reaches(choice: Choice, power: float) -> bool:
    best = choice.best()
    return best is not None and choice.mean(best.name, "found") >= power

"""The simulations behind `plan`: one study, the search for n, and curves of power."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from minstorey.fast.workers import Workers
from minstorey.proofs_checks._planning.choosing import Choice, has_a_constant
from minstorey.proofs_checks._planning.sizing import least_n
from minstorey.proofs_checks._planning.study import Study
from minstorey.proofs_checks.cases import settle
from minstorey.proofs_checks.experiments.runner import Contender, run
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_POINTS = 10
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
        best = found.advised(power)
        if best is None or best in quick:
            return found
        # One whose constant kept it out of the search does clearly better, and may need less.
        fewer = least_n(lambda x: x >= n or _reaches(self.simulate([best], n=x), power), n * 2 // 3)
        return found if fewer is None or fewer >= n else self.simulate(n=fewer)

    def curve(self, contenders: list[Contender], against: str) -> list[Choice]:
        """The results at several values of "n" or "effect", around the study's own."""
        study, values = self.study, list[float]()
        if against == "effect":
            values += np.linspace(0, max(1.0, 1.5 * study.effect), _POINTS + 1)[1:].tolist()
        else:
            middle = study.n or int(study.m / float(self.alpha))
            around = np.geomspace(max(1, middle / 4), middle * 8, _POINTS + 1)
            values += sorted({max(1, round(x)) for x in around.tolist()})
        quicker = replace(self, repeats=min(self.repeats, _CURVE_REPEATS))
        return [quicker.simulate(contenders, **{against: x}) for x in values]


def takes_conformal(contender: Contender) -> bool:
    return not isinstance(contender.method, str) or METHODS[contender.method].conformal


def _reaches(choice: Choice, power: float) -> bool:
    best = choice.best()
    return best is not None and choice.mean(best.name, "found") >= power

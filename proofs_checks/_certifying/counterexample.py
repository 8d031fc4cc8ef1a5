"""The worst law that can be found for BH with an estimate. It assumes nothing of the estimate."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks._certifying.effort import Effort, OutOfTimeError, batch_size, calls
from minstorey.proofs_checks._certifying.factor import ROUNDING, rounded
from minstorey.proofs_checks._certifying.simulated import FAILURE
from minstorey.proofs_checks._exact.order import Symmetric
from minstorey.proofs_checks._exact.outcomes import Conformal
from minstorey.proofs_checks._exact.worst import rules, search
from minstorey.proofs_checks._measuring.betting import Tally
from minstorey.proofs_checks._measuring.deciding import step_up
from minstorey.proofs_checks._measuring.measurement import Bools, Counts
from minstorey.proofs_checks._measuring.scenarios import Scenario
from minstorey.proofs_checks._measuring.studies import Study
from minstorey.proofs_checks._subject.estimator import Estimator, Floats, Value, unrounded
from minstorey.reference.types import ONE, ZERO

_EVERYDAY = [Fraction(1, d) for d in (20, 10, 5)]
_SHARES_OF_NULLS = (1, 0.9, 0.75, 0.5, 0.2)
_TOP = 32  # A weighted draw above this, in units of α, counts as this.
_FIRST, _SECOND, _FINALISTS = 200, 1000, 6
_WORK_FOR_A_BOUND, _MOST_WORK, _WORK_FOR_PILOTS = 15_000, 300_000, 200_000


@dataclass(frozen=True)
class Counterexample:
    """A distribution with `m0` nulls, under which the FDR is above `alpha`.

    Attributes:
        fdr: Exact if the evidence is "enumerated". Otherwise it is a mean of draws, and the FDR is
            above α except with probability 1e-9.
        where: The distribution, in words.
    """

    alpha: Fraction
    fdr: Fraction | float
    m0: int
    where: str
    evidence: Literal["enumerated", "sampled"]

    def __str__(self) -> str:
        ratio = f"{float(self.fdr / self.alpha):.4g} alpha"
        if self.evidence == "enumerated":
            return f"at alpha = {self.alpha} the FDR is exactly {self.fdr} ({ratio}): {self.where}"
        return (
            f"at alpha = {float(self.alpha):.3g} the FDR is above alpha, except with probability "
            f"1e-9 (the draws show {ratio}): {self.where}"
        )


class WorstFound(NamedTuple):
    """FDR / α is at least `lower` under some law. `upper` is its greatest, if all were listed."""

    lower: Fraction
    upper: Fraction | None = None
    counterexample: Counterexample | None = None


@dataclass(frozen=True)
class AdaptiveBH:
    """BH with max(floor, estimate), capped at `kappa`; at one level alone, if `alpha` is given."""

    estimate: Estimator
    floor: Fraction
    kappa: Fraction
    alpha: Fraction | None

    def estimates(self, p: Floats) -> list[Value]:
        return [max(self.floor, value) for value in self.estimate.many(p)]

    def rejected(self, p: Floats, estimates: list[Value], alpha: Fraction) -> Bools:
        return step_up(p, estimates, alpha, self.kappa, self.estimate.grid, unrounded)


def enumerated(procedure: AdaptiveBH, effort: Effort) -> WorstFound:
    """For conformal p-values of untied scores, and an estimate that ignores order."""
    estimate = procedure.estimate
    n, m = estimate.grid - 1, estimate.m
    plain = rules.of_estimator(estimate, procedure.floor, procedure.kappa)
    ruled = rules.Ruled(Symmetric(plain.rule), plain.steps, plain.calls, is_ours=True)

    def progress(title: str, done: int, total: int) -> None:
        if effort.must_stop():
            raise OutOfTimeError
        effort.progress(title, done, total)

    worst = search.over(Conformal(n, m), ruled, procedure.alpha, progress)
    if worst.ratio <= 1 + ROUNDING:
        return WorstFound(min(ONE, worst.ratio), min(ONE, worst.supremum or ZERO))
    levels = [] if procedure.alpha else _EVERYDAY
    everyday = (exact_fdr.worst(exact_fdr.conformal(ruled.rule, n, m, x)) for x in levels)
    shown = next((each for each in everyday if each.ratio > 1 + ROUNDING), worst)
    example = Counterexample(shown.alpha, shown.fdr, shown.m0, shown.where, "enumerated")
    return WorstFound(worst.ratio, worst.supremum, example)


class _Trial:
    """Draws from one law at one level, in units of α. Their mean is at most FDR / α.

    If `weighted`, one null is drawn only below the threshold that it would meet at 0. That takes
    far fewer draws for a small α, and loses nothing for an estimate that Theorem 3.1 covers.
    """

    def __init__(
        self,
        procedure: AdaptiveBH,
        law: Scenario | Study,
        alpha: Fraction,
        weighted: bool,
        seed: int,
    ) -> None:
        self.procedure, self.law, self.alpha, self.weighted = procedure, law, alpha, weighted
        self.seed, self.tally = seed, Tally(_TOP if weighted else float(1 / alpha))
        self._rng = np.random.default_rng(seed)

    def afresh(self) -> "_Trial":
        return _Trial(self.procedure, self.law, self.alpha, self.weighted, self.seed + 10**6)

    @property
    def rate(self) -> float:
        """How quickly a bet that the FDR is above α gains."""
        return self.tally.log_wealth(1) / max(1, self.tally.draws)

    @property
    def surely_reached(self) -> float:
        return self.tally.mean - 2 * self.tally.error

    @property
    def where(self) -> str:
        law = self.law
        if isinstance(law, Scenario):
            return str(law)
        return f"{law.m0:,} null(s), and {law.m - law.m0:,} novelties above every other score"

    def draw(self, count: int, effort: Effort) -> None:
        size = batch_size(self.procedure.estimate)
        for done in range(0, count, size):
            if effort.must_stop():
                return
            p, null = self._families(min(size, count - done))
            self.tally.add(self._weighted(p, null) if self.weighted else self._plain(p, null))

    def _families(self, count: int) -> tuple[Floats, Bools]:
        law, rng = self.law, self._rng
        if isinstance(law, Scenario):
            inputs, null = law.draw(np.random.RandomState(rng.integers(2**32)), count)
            return inputs["p"], null
        order = np.argsort(rng.random((count, law.m)))
        return np.take_along_axis(law.pvalues(rng, count), order, 1), order < law.m0

    def _plain(self, p: Floats, null: Bools) -> Floats:
        rejected = self.procedure.rejected(p, self.procedure.estimates(p), self.alpha)
        return Counts.of(rejected, null).false_shares / float(self.alpha)

    def _weighted(self, p: Floats, null: Bools) -> Floats:
        """The FDR is m0 times the mean of 1 / R where one null, taken at random, is rejected."""
        procedure, alpha = self.procedure, float(self.alpha)
        one = np.arange(len(p)), np.argmax(null * self._rng.random(p.shape), axis=1)
        p[one] = 0
        estimates = procedure.estimates(p)
        count = procedure.rejected(p, estimates, self.alpha).sum(axis=1)
        flat = 1 if isinstance(self.law, Scenario) and self.law.law == "uniform" else 1 / 4
        line = alpha * count / (p.shape[1] * np.array(estimates, float))
        width = np.fmin(line, min(flat, float(procedure.kappa)))  # The density is 1 up to `flat`.
        p[one] = width * self._rng.random(len(p))
        rejected = procedure.rejected(p, procedure.estimates(p), self.alpha)
        shares = rejected[one] / np.maximum(1, rejected.sum(axis=1))
        return np.asarray(self.law.m0 * width * shares / alpha)


def sampled(
    procedure: AdaptiveBH, nulls: Sequence[int], widely: bool, effort: Effort
) -> WorstFound:
    """Try laws with these numbers of nulls, and the alternatives at 0; and others, if `widely`.

    Short trials pick two laws. Only fresh draws from those count, so the choice biases nothing.
    """
    estimate = procedure.estimate
    trials = [
        _Trial(procedure, *each, seed) for seed, each in enumerate(_laws(procedure, nulls, widely))
    ]
    first = max(10, min(_FIRST, calls(estimate, _WORK_FOR_PILOTS) // (4 * len(trials))))
    for i, trial in enumerate(trials):
        effort.progress("trying laws", i, len(trials))
        trial.draw(first, effort)
    for trial in sorted(trials, key=lambda each: -each.surely_reached)[:_FINALISTS]:
        trial.draw(first * _SECOND // _FIRST, effort)

    # An everyday level comes first, and is taken unless another promises a far quicker win.
    highest, best = max(trials, key=lambda each: each.surely_reached), max(x.rate for x in trials)
    quick = (each for each in trials if each.rate > 0 and each.rate >= min(0.01, best / 4))
    by_level = sorted(quick, key=lambda x: (x.alpha not in _EVERYDAY, x.alpha, -x.surely_reached))
    lower, example = ZERO, None
    for trial in (each.afresh() for each in dict.fromkeys([*by_level[:1], highest])):
        _draw_until_clear(trial, effort)
        confirmed = trial.tally.is_above(1, FAILURE / 2)
        bound = trial.tally.lower_bound(FAILURE / 2, float(confirmed))
        lower = max(lower, rounded(Fraction(bound), 5, math.floor))
        if confirmed and example is None:
            fdr = trial.tally.mean * float(trial.alpha)
            example = Counterexample(trial.alpha, fdr, trial.law.m0, trial.where, "sampled")
    return WorstFound(lower, None, example)


def several_numbers_of_nulls(m: int) -> list[int]:
    return sorted({1, min(m, 2), *(max(1, round(share * m)) for share in _SHARES_OF_NULLS)})


def _laws(
    procedure: AdaptiveBH, nulls: Sequence[int], widely: bool
) -> Iterator[tuple[Scenario | Study, Fraction, bool]]:
    """Each with its level, and whether its draws are weighted."""
    m, grid, only = procedure.estimate.m, procedure.estimate.grid, procedure.alpha
    if grid:
        for m0, alpha in product(nulls, [only] if only else [*_EVERYDAY, ONE / 3, ONE / 2]):
            yield Study(m, m0, math.inf, 0, grid - 1), alpha, False
        return
    kinds = [("uniform", "zero")]
    ways = [(only, True)] if only else [(x, True) for x in (ONE / 20, ONE / 1000, ONE / 10**6)]
    if widely:
        kinds += [("uniform", "one")]
        kinds += [("cut", "zero"), ("thinned", "zero")] if procedure.kappa == 1 else []
        ways = [*ways[:2], (only or ONE / 5, False)]
    for m0, (law, where), (alpha, weighted) in product(nulls, kinds, ways):
        if m0 < m or where == "zero":
            yield Scenario(law, m0, m - m0, where, "shuffled", (float(alpha),)), alpha, weighted


def _draw_until_clear(trial: _Trial, effort: Effort) -> None:
    """Draw enough for a close bound, and on for as long as an excess may yet be confirmed."""
    estimate, tally = trial.procedure.estimate, trial.tally
    trial.draw(calls(estimate, _WORK_FOR_A_BOUND) // 2, effort)
    most = calls(estimate, _MOST_WORK) // (1 + trial.weighted)
    while tally.draws < most and not tally.is_above(1, FAILURE / 2):
        hopeless = tally.mean + tally.error < 1 or tally.mean + 3 * tally.error < 1.002
        if hopeless or effort.must_stop():
            return
        effort.progress("simulating the FDR", tally.draws, most)
        trial.draw(1 + tally.draws // 4, effort)

"""A scenario with the draws that were made from it."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks._measuring.betting import Tally
from minstorey.proofs_checks._measuring.measurement import Bools, Measurement
from minstorey.proofs_checks._measuring.scenarios import Inputs, Scenario
from minstorey.proofs_checks.audit._refuting.rule import Rejector


class FdrEstimate(NamedTuple):
    """The mean share of false rejections at one level. `lead` is its excess, in deviations."""

    lead: float
    alpha: float
    mean: float
    variance: float


class Arm:
    """Each has a random stream of its own, so its draws do not depend on those of any other.

    `doubt` is the chance that its upper bound at one level is too low.
    """

    def __init__(self, scenario: Scenario, seed: list[int], doubt: float) -> None:
        self.scenario, self.rng, self.doubt = scenario, np.random.RandomState(seed), doubt
        self.draws = self.failures = 0
        self.measured = {alpha: Measurement() for alpha in scenario.levels}
        self.best = self.estimate(scenario.levels[0])

    def draw(self, rule: Rejector, count: int, patient: bool) -> tuple[Inputs, Bools, Bools]:
        """Add a batch of draws, and return its inputs, its nulls, and each level's rejections.

        If `patient`, the subject may take twice its time.
        """
        failures = rule.failures
        inputs, null = self.scenario.draw(self.rng, count)
        by_level = rule.rejected(self.scenario, inputs, patient)
        for measurement, rejected in zip(self.measured.values(), by_level, strict=True):
            measurement.add(rejected, null)
        self.draws, self.failures = self.draws + count, self.failures + rule.failures - failures
        self.best = max(map(self.estimate, self.levels))
        return inputs, null, by_level

    @property
    def levels(self) -> tuple[float, ...]:
        return self.scenario.levels

    def fdr(self, alpha: float) -> Tally:
        return self.measured[alpha].fdr

    def estimate(self, alpha: float) -> FdrEstimate:
        fdr = self.fdr(alpha)
        mean, spread = fdr.mean, fdr.squares - fdr.total * fdr.mean
        # One imagined extreme draw keeps a short run of equal ones from looking certain.
        variance = (spread + alpha * (1 - alpha)) / (self.draws + 1)
        return FdrEstimate((mean - alpha) / sqrt(variance), alpha, mean, variance)

    @property
    def z(self) -> float:
        """How far the FDR is above α at the most promising level, in standard errors."""
        return self.best.lead * sqrt(self.draws)

    @property
    def surely_reached(self) -> float:
        """FDR / α at that level, less two standard errors."""
        return (self.best.mean - 2 * sqrt(self.best.variance / self.draws)) / self.best.alpha

    @property
    def answers(self) -> bool:
        """Whether the subject answered most of its calls."""
        return 2 * self.failures < self.draws

    def is_cleared(self, alpha: float) -> bool:
        """Whether an FDR of 2α is ruled out, with some room."""
        most = min(1.9 * alpha, (1 + alpha) / 2)
        return self.answers and self.fdr(alpha).is_below(most, self.doubt)

    def upper_bound(self, alpha: float) -> float:
        return self.fdr(alpha).upper_bound(self.doubt)

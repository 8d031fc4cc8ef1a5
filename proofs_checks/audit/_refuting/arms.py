"""A scenario with the draws that were made from it."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks._measuring import betting
from minstorey.proofs_checks._measuring.scenarios import Scenario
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
        self.weights = {alpha: np.zeros(betting.POINTS.size) for alpha in scenario.levels}
        self.best = self.estimate(scenario.levels[0])

    def draw(self, rule: Rejector, count: int, patient: bool) -> None:
        """Add a batch of draws. If `patient`, the subject may take twice its time."""
        failures = rule.failures
        false, every = rule.counts(self.scenario, *self.scenario.draw(self.rng, count), patient)
        for alpha, shares in zip(self.weights, false / np.maximum(1, every), strict=True):
            self.weights[alpha] += betting.weights_of(shares)
        self.draws, self.failures = self.draws + count, self.failures + rule.failures - failures
        self.best = max(map(self.estimate, self.weights))

    def estimate(self, alpha: float) -> FdrEstimate:
        total, squares = (float(self.weights[alpha] @ betting.POINTS**k) for k in (1, 2))
        mean = total / max(1, self.draws)
        # One imagined extreme draw keeps a short run of equal ones from looking certain.
        variance = (squares - total * mean + alpha * (1 - alpha)) / (self.draws + 1)
        return FdrEstimate((mean - alpha) / sqrt(variance), alpha, mean, variance)

    @property
    def z(self) -> float:
        """How far the FDR is above α at the most promising level, in standard errors."""
        return self.best.lead * sqrt(self.draws)

    @property
    def answers(self) -> bool:
        """Whether the subject answered most of its calls."""
        return 2 * self.failures < self.draws

    def is_cleared(self, alpha: float) -> bool:
        """Whether an FDR of 2α is ruled out, with some room."""
        most = min(1.9 * alpha, (1 + alpha) / 2)
        return self.answers and betting.is_below(self.weights[alpha], most, self.doubt)

    def upper_bound(self, alpha: float) -> float:
        weights = self.weights[alpha]
        return betting.edge(lambda x: betting.is_below(weights, x, self.doubt), 1.0, 0.0)

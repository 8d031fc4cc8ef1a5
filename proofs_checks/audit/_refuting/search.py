"""Enumerate the small scenarios, race the others, and confirm the best on fresh draws."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, log, sqrt

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks.audit._refuting import evidence
from minstorey.proofs_checks.audit._refuting.rule import Rule
from minstorey.proofs_checks.audit._refuting.scenarios import Scenario

_ROUNDS = 5
_FINALISTS = 4
_CLEAR = 5.0  # Standard errors. Such a lead is confirmed at once.


@dataclass
class Violation:
    """An FDR above α: `exact`, or else a mean over `draws` with a lower confidence `bound`."""

    scenario: Scenario
    alpha: float
    mean: float
    exact: Fraction | None = None
    bound: float = 0.0
    draws: int = 0
    variance: float = 0.0


@dataclass(eq=False)
class Arm:
    """The draws so far of one scenario, summed for each of its levels."""

    scenario: Scenario
    draws: int = 0
    sums: NDArray[np.float64] = field(default_factory=lambda: np.zeros((2, 1)))

    def add(self, shares: NDArray[np.float64]) -> None:
        self.draws += shares.shape[1]
        self.sums = self.sums + np.array([shares.sum(axis=1), (shares**2).sum(axis=1)])

    def best(self) -> tuple[float, float, float, float]:
        """For its most promising level: the lead in deviations, α, the mean and the variance."""
        leads = []
        for alpha, total, squares in zip(self.scenario.levels, *self.sums, strict=False):
            mean = total / max(1, self.draws)
            # One imagined extreme draw keeps a short run of equal ones from looking certain.
            variance = (squares - total * mean + alpha * (1 - alpha)) / (self.draws + 1)
            leads.append(((mean - alpha) / sqrt(variance), alpha, mean, variance))
        return max(leads)


class Search:
    """`left()` says how many more calls may be made."""

    def __init__(self, rule: Rule, seed: int, left: Callable[[], int]) -> None:
        self.rule, self.left = rule, left
        self.rng = np.random.RandomState([seed >> 32 & 0xFFFFFFFF, seed & 0xFFFFFFFF])
        self.attempts, self.enumerated, self.confirming = 0, 0, 0
        self.arms: list[Arm] = []
        self.finalists: list[Arm] = []
        self.highest_exact: tuple[Fraction, Scenario, float] | None = None

    def _shares(self, scenario: Scenario, count: int) -> NDArray[np.float64]:
        pieces, at_once = [], max(1, 2_000_000 // (scenario.m + (scenario.n or 0)))
        for start in range(0, count, at_once):
            drawn = scenario.draw(self.rng, min(at_once, count - start))
            false, every = self.rule.counts(scenario, *drawn)
            pieces.append(false / np.maximum(1, every))
        return np.hstack(pieces)

    def enumerate(self, scenarios: list[Scenario], calls: int) -> Violation | None:
        """The first scenario whose FDR, summed over every outcome, is above α."""
        stop = self.rule.calls + calls
        for scenario in scenarios if self._repeats(scenarios) else []:
            inputs, null = scenario.every()
            _, first, counts = np.unique(
                np.hstack(list(inputs.values())), axis=0, return_index=True, return_counts=True
            )
            if self.rule.calls + first.size > stop:
                continue
            inputs, null = {k: rows[first] for k, rows in inputs.items()}, null[first]
            false, every = self.rule.counts(scenario, inputs, null)
            self.enumerated += 1
            for j, alpha in enumerate(scenario.levels):
                terms = zip(counts.tolist(), false[j].tolist(), every[j].tolist(), strict=True)
                fdr = sum((Fraction(w * a, b) for w, a, b in terms if a), Fraction(0)) / int(
                    counts.sum()
                )
                ratio = fdr / Fraction(repr(alpha))
                if ratio > (self.highest_exact or [0])[0]:
                    self.highest_exact = ratio, scenario, alpha
                repeats = ceil(-log(evidence.FAILURE) / log(ratio)) if ratio > 1.001 else 0
                cost = 2 * first.size + repeats * int(np.count_nonzero(false[j]))
                if repeats and cost < self.left() / 3 and self.attempts < evidence.ATTEMPTS // 2:
                    self.attempts += 1
                    # Only outcomes with a false rejection add to the FDR, so those are repeated.
                    rows = np.concatenate(
                        [*[np.arange(first.size)] * 2, *[np.flatnonzero(false[j])] * repeats]
                    )
                    again = self.rule.counts(
                        scenario, {k: x[rows] for k, x in inputs.items()}, null[rows]
                    )
                    if np.array_equal(again, (false[:, rows], every[:, rows])):
                        return Violation(scenario, alpha, float(fdr), fdr)
                    self.highest_exact, self.enumerated = None, 0
                    return None
        return None

    def _repeats(self, scenarios: list[Scenario]) -> bool:
        """Whether it gives the same answers twice, on inputs of several kinds."""
        for scenario in scenarios[:: 1 + len(scenarios) // 20]:
            drawn = scenario.draw(self.rng, 10)
            if not np.array_equal(
                self.rule.counts(scenario, *drawn), self.rule.counts(scenario, *drawn)
            ):
                return False
        return True

    def race(self, scenarios: list[Scenario]) -> Violation | None:
        """Successive halving, by thirds. What is left of the calls confirms the finalists."""
        self.arms = running = [Arm(each) for each in scenarios]
        for rounds_left in range(_ROUNDS, 0, -1):
            # Confirmation gets as many calls as three rounds.
            each = max(10, self.left() // (rounds_left + 3) // len(running))
            for arm in running:
                if self.left() > 0:
                    arm.add(self._shares(arm.scenario, each))
                elif not arm.draws:  # However short the time, each scenario is seen.
                    arm.add(self._shares(arm.scenario, 10))
            running = sorted(running, key=lambda arm: -arm.best()[0])
            if not running:
                return None
            clear = running[0].best()[0] * sqrt(running[0].draws) > _CLEAR
            if clear and self.attempts < evidence.ATTEMPTS - 4:
                found = self._confirm(running[0], self.left() // 8)
                if found is not None:
                    return self._simplest(found)
            running = running[: max(_FINALISTS, len(running) // 3)]
        self.finalists, self.confirming = running[:_FINALISTS], self.left()
        for arm in self.finalists[:3]:
            if (found := self._confirm(arm, self.left())) is not None:
                return self._simplest(found)
        return None

    def _confirm(self, arm: Arm, most: int) -> Violation | None:
        """A sequential test on fresh draws, given up when they cannot succeed in time."""
        if self.attempts == evidence.ATTEMPTS or most < 20:
            return None
        self.attempts += 1
        scenario, alpha = arm.scenario, arm.best()[1]
        x = np.empty(0)
        while x.size < most and self.left() > 0:
            shares = self._shares(scenario, min(most - x.size, max(200, x.size // 3)))
            arm.add(shares)
            x = np.append(x, shares[scenario.levels.index(alpha)])
            mean, variance = float(x.mean()), float(x.var())
            if evidence.log_wealth(x, alpha) >= evidence.NEEDED:
                return Violation(
                    scenario, alpha, mean, None, evidence.lower_bound(x, alpha), x.size, variance
                )
            hope = mean + 3 * sqrt(max(variance, arm.best()[3]) / x.size) - alpha
            if hope < evidence.detectable(variance, most):
                break
        return None

    def _simplest(self, found: Violation) -> Violation:
        """A simpler scenario with an excess that is cheap to confirm, if there is one."""
        simpler = [
            x for x in self.arms if x.draws and x.scenario.simplicity < found.scenario.simplicity
        ]
        stop = self.rule.calls + self.left() // 2
        for arm in sorted(simpler, key=lambda each: each.scenario.simplicity):
            for draws in (400, 1600, 6400):
                lead = arm.best()[0]
                if lead * sqrt(arm.draws) > 4 or lead + 1.5 / sqrt(arm.draws) < 0.06:
                    break
                if arm.draws < draws and self.rule.calls + draws < stop:
                    arm.add(self._shares(arm.scenario, draws - arm.draws))
            if arm.best()[0] * sqrt(arm.draws) > 4:
                confirmed = self._confirm(arm, min(self.left() // 2, 30_000))
                if confirmed is not None:
                    return confirmed
        return found

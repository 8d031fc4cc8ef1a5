"""The order of a search: a grid under the global null, small scenarios in full, and then a bandit.

Every scenario has a test that is valid at all times, from its first draw on, so no draw is thrown
away. Which draw comes next depends on the answers alone. The clock can only end a part early.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import ceil, log
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks._measuring.scenarios import Scenario
from minstorey.proofs_checks.audit._refuting.arms import Arm
from minstorey.proofs_checks.audit._refuting.rule import OutOfTimeError, Rejector

FAILURE = 1e-6
"""The chance that a search accuses a procedure that controls the FDR."""
DOUBT = 0.01
"""The chance that any upper bound of a search is too low."""
EVERYDAY_M = 200
_FOLLOW = 3.0  # A lead of so many standard errors is followed until it is confirmed, or fades.
# At an exact witness. Together they have a tenth of the chance of a false accusation.
_ATTEMPTS = 5


@dataclass
class Violation:
    """An FDR above α: `exact`, or else a mean over `draws` with a lower confidence `bound`."""

    scenario: Scenario
    alpha: float
    mean: float
    variance: float
    bound: float
    exact: Fraction | None = None
    draws: int = 0


def confirmed(arm: Arm, failure: float) -> Violation | None:
    """The excess at its most promising level, unless that could be noise with this chance."""
    _, alpha, mean, variance = arm.best
    if not arm.fdr(alpha).is_above(alpha, failure):
        return None
    bound = arm.fdr(alpha).lower_bound(failure, alpha)
    return Violation(arm.scenario, alpha, mean, variance, bound, None, arm.draws)


class _Phase(NamedTuple):
    """Some work, with the most that it may take of all the calls, and of all the time."""

    calls: float
    time: float
    work: Callable[[], None]


class _FoundError(Exception):
    def __init__(self, violation: Violation) -> None:
        self.violation = violation


class Search:
    """It makes about `calls` calls at most, in about `seconds` of the subject's own time.

    Attributes:
        grid: The arms under the global null; `arms` has all the others too.
        fresh: The arm with the highest FDR/α, drawn afresh.
    """

    def __init__(
        self,
        rule: Rejector,
        grid: list[Scenario],
        others: list[Scenario],
        few: list[Scenario],
        seed: int,
        calls: int,
        seconds: float,
    ) -> None:
        self.rule, self.calls, self.seconds, self._few = rule, calls, seconds, few
        self._seed = [seed >> 32 & 0xFFFFFFFF, seed & 0xFFFFFFFF]
        self.arms: list[Arm] = []
        for some in (grid, [each for each in others if each not in grid]):
            doubt = DOUBT / 2 / max(1, sum(len(each.levels) for each in some))
            numbered = enumerate(some, len(self.arms))
            self.arms += [Arm(each, [*self._seed, i], doubt) for i, each in numbered]
        self.grid = self.arms[: len(grid)]
        self.failure = 0.9 * FAILURE / (1 + sum(len(x.levels) for x in self.arms))
        self.fresh: Arm | None = None
        self.timed_out, self.attempts, self.enumerated = False, 0, 0
        self.highest_exact: Fraction | None = None
        self._stop = 0

    def run(self) -> Violation | None:
        try:
            self._explore()
        except _FoundError as found:
            return found.violation if found.violation.exact else self._simplest(found.violation)
        return None

    def _explore(self) -> None:
        rule, calls, seconds = self.rule, self.calls, self.seconds
        small = [each for each in self.grid if each.scenario.m <= EVERYDAY_M]
        large = self.grid[len(small) :]
        racing = small + self.arms[len(self.grid) :]
        cells = sorted(((x, arm) for arm in self.grid for x in arm.levels), key=lambda x: -x[0])
        everyday = [(alpha, arm) for alpha, arm in cells if alpha >= 0.05 and arm in small]

        phases = [
            _Phase(0.2, 1, partial(self._screen, small)),
            _Phase(0.6, 1, partial(self._clear, everyday)),
            _Phase(0.1, 0.2, partial(self._screen, large)),
            _Phase(0.1, 0.2, self._enumerate),
            _Phase(0.04, 1, partial(self._race, small)),
            _Phase(0.25, 1, partial(self._race, racing)),
            _Phase(0.3, 0.5, partial(self._clear, cells)),
            _Phase(1, 1, partial(self._race, racing)),
        ]
        for phase in phases:
            self._stop = min(calls * 19 // 20, rule.calls + int(phase.calls * calls))
            rule.deadline = min(seconds, rule.spent + phase.time * seconds)
            try:
                phase.work()
            except OutOfTimeError:
                self.timed_out = True
        self._measure_the_highest()

    def _measure_the_highest(self) -> None:
        """Draw afresh where FDR/α looks highest, for a figure that the search has not biased."""
        rejecting = [each for each in self.arms if each.best.mean > 0 and each.answers]
        if not rejecting:
            return
        rule, top = self.rule, max(rejecting, key=lambda each: each.surely_reached)
        self.fresh = Arm(top.scenario.at(top.best.alpha), [*self._seed, len(self.arms)], top.doubt)
        self._stop, rule.deadline = rule.calls + self.calls // 20, rule.spent + self.seconds / 8
        with suppress(OutOfTimeError):
            while rule.calls < self._stop and self.fresh.draws * top.scenario.cost < 40_000:
                self._draw(self.fresh)

    def _draw(self, arm: Arm, least: int = 16) -> None:
        """Draw one batch from a scenario, and more for as long as its FDR looks clearly above α."""
        rule = self.rule
        stop = self._stop
        while rule.calls < stop:
            most = min(stop - rule.calls, 1 + 2_000_000 // arm.scenario.size)
            arm.draw(rule, min(most, max(least, arm.draws // 5)), patient=arm.z >= _FOLLOW)
            if arm.z < _FOLLOW:
                return
            stop = max(stop, self.calls * 19 // 20)
            if found := confirmed(arm, self.failure):
                raise _FoundError(found)

    def _screen(self, arms: list[Arm]) -> None:
        """Draw just enough to show a gross excess."""
        for arm in arms:
            self._draw(arm, max(16, ceil(1.5 / min(arm.levels))))

    def _clear(self, cells: list[tuple[float, Arm]]) -> None:
        for alpha, arm in cells:
            while (
                self.rule.calls < self._stop
                and (arm.answers or not arm.draws)
                and not arm.is_cleared(alpha)
            ):
                self._draw(arm)

    def _race(self, arms: list[Arm]) -> None:
        """Share the work among the scenarios: the r-th most promising gets 1/r of that of the
        first.
        """
        hope, work = np.zeros(len(arms)), np.zeros(len(arms))
        chosen = range(len(arms))
        while arms and self.rule.calls < self._stop:
            for i in chosen:
                hope[i] = arms[i].best.lead + 1 / max(1, arms[i].draws) ** 0.5
                work[i] = arms[i].draws * arms[i].scenario.cost
            order = np.argsort(-hope, kind="stable")
            i = int(order[np.argmin(work[order] * np.arange(1, len(arms) + 1))])
            self._draw(arms[i])
            chosen = range(i, i + 1)

    def _enumerate(self) -> None:
        """Sum the FDR over every outcome of the scenarios that have few, the simplest first."""
        rule = self.rule
        if not self.repeats(self._few):
            return
        for scenario in self._few:
            inputs, null = scenario.every()
            whole = np.hstack(list(inputs.values()))
            _, first, counts = np.unique(whole, axis=0, return_index=True, return_counts=True)
            if rule.calls + first.size > self._stop:
                continue
            inputs, null = {k: rows[first] for k, rows in inputs.items()}, null[first]
            false, every = rule.counts(scenario, inputs, null)
            self.enumerated += 1
            for j, alpha in enumerate(scenario.levels):
                terms = zip(counts.tolist(), false[j].tolist(), every[j].tolist(), strict=True)
                fdr = sum((Fraction(w * a, b) for w, a, b in terms if a), Fraction(0)) / len(whole)
                ratio = fdr / Fraction(repr(alpha))
                self.highest_exact = max(ratio, self.highest_exact or 0 * ratio)
                repeats = ceil(log(10 * _ATTEMPTS / FAILURE) / log(ratio)) if ratio > 1.001 else 0
                # Only outcomes with a false rejection add to the FDR, so those are repeated.
                rows = np.append(
                    np.tile(np.arange(first.size), 2), np.tile(np.flatnonzero(false[j]), repeats)
                )
                if (
                    repeats
                    and rows.size < (self.calls - rule.calls) / 3
                    and self.attempts < _ATTEMPTS
                ):
                    self.attempts += 1
                    again = rule.counts(
                        scenario, {k: x[rows] for k, x in inputs.items()}, null[rows]
                    )
                    if np.array_equal(again, (false[:, rows], every[:, rows])):
                        mean = float(fdr)
                        raise _FoundError(
                            Violation(scenario, alpha, mean, mean * (1 - mean), mean, fdr)
                        )
                    self.highest_exact, self.enumerated = None, 0
                    return

    def repeats(self, scenarios: list[Scenario]) -> bool:
        """Whether it gives the same answers twice, on inputs of several kinds."""
        rng = np.random.RandomState(self._seed)
        drawn = [(x, *x.draw(rng, 10)) for x in scenarios[:: 1 + len(scenarios) // 20]]
        return all(np.array_equal(self.rule.counts(*x), self.rule.counts(*x)) for x in drawn)

    def _simplest(self, found: Violation) -> Violation:
        """An exact witness, or a simpler scenario, if one is cheap to confirm."""
        rule, simplicity = self.rule, found.scenario.simplicity
        self._stop = min(self.calls, rule.calls + self.calls // 20)
        rule.deadline = rule.spent + self.seconds / 4
        simpler = [each for each in self.arms if each.scenario.simplicity < simplicity]
        try:
            if not self.enumerated:
                self._enumerate()
            for arm in sorted(simpler, key=lambda each: each.scenario.simplicity):
                while (
                    rule.calls < self._stop
                    and arm.best.lead + 1.5 / max(1, arm.draws) ** 0.5 > 0.12
                ):
                    self._draw(arm)
        except _FoundError as better:
            return better.violation
        except OutOfTimeError:
            pass
        return found

"""The subject as a procedure: from a scenario's inputs to its shares of false rejections."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._measuring.deciding import rejections
from minstorey.proofs_checks._measuring.measurement import Bools, Counts
from minstorey.proofs_checks._measuring.scenarios import Inputs, Scenario
from minstorey.proofs_checks._subject.subjects import Subject

_SECONDS_AT_ONCE = 0.25


class OutOfTimeError(Exception):
    """The subject has used the time for this part of the search."""


class Rejector:
    """`settings(m, n)` gives the parameters to send. A call that fails rejects nothing.

    Attributes:
        calls: How many it has had, and `failures` how many gave no answer, the first for `reason`.
        spent: The seconds that it took. Its first call at each size, in which it may find a
            constant, counts for a tenth.
        deadline: The value of `spent` after which it is not called.
    """

    def __init__(
        self,
        subject: Subject,
        method: str,
        settings: Callable[[int, int | None], Mapping[str, Any]],
        tick: Callable[[], None],
    ) -> None:
        self.subject, self.method, self.settings, self._tick = subject, method, settings, tick
        self.calls, self.failures, self.reason, self.largest = 0, 0, "", 0
        self.spent, self.deadline = 0.0, np.inf
        self._largest_first_call = 1, 0.0
        self._each: dict[tuple[int, int | None], float] = {}

    def seconds_for(self, scenario: Scenario) -> float:
        """About how long one call takes."""
        return self._each.get((scenario.m, scenario.n), 1.0)

    def request(self, scenario: Scenario) -> dict[str, Any]:
        """What every input of a scenario is sent with."""
        request: dict[str, Any] = {"method": self.method, "returns": self.subject.reading.kind}
        if self.method != "conformal":
            request |= {"alpha": scenario.levels[0], **self.settings(scenario.m, scenario.n)}
        return {k: x for k, x in request.items() if not (k == "n" and scenario.scores)}

    def rejected(self, scenario: Scenario, inputs: Inputs, patient: bool = False) -> Bools:
        """For each level, the rejections in each row. If `patient`, it has twice its time."""
        request, data = self.request(scenario), inputs["test" if scenario.scores else "p"]
        if "refused" in request:  # Our own method has no parameters for this scenario.
            return np.zeros((len(scenario.levels), *data.shape), np.bool_)
        answers = self._answers(scenario, request, inputs, self.deadline * (2 if patient else 1))
        kind, grid = self.subject.reading.asks, 0 if scenario.n is None else scenario.n + 1
        kappa = request.get("kappa", 1.0)
        return np.array([rejections(kind, answers, data, x, kappa, grid) for x in scenario.levels])

    def counts(self, scenario: Scenario, inputs: Inputs, null: Bools) -> tuple[Any, Any]:
        """For each level and each row: the false rejections, and all of them."""
        return Counts.of(self.rejected(scenario, inputs), null)[:2]

    def _answers(
        self, scenario: Scenario, request: Mapping[str, Any], inputs: Inputs, deadline: float
    ) -> NDArray[np.float64]:
        """The subject's answers, in short batches so that only a hang meets the time limit."""
        key, total, done = (scenario.m, scenario.n), len(next(iter(inputs.values()))), 0
        pieces = []
        while done < total:
            # A size at which the first call might pass for a hang is not tried.
            size, took = self._largest_first_call
            too_large = (
                scenario.m > max(size, 60)
                and took * (scenario.m / size) ** 2 > self.subject.timeout
            )
            if self.spent > deadline or too_large:
                raise OutOfTimeError
            size = min(
                total - done, max(1, int(_SECONDS_AT_ONCE / self.seconds_for(scenario))), 4096
            )
            start = self.subject.code.clock()
            batch = self.subject.many(
                request, {k: rows[done : done + size] for k, rows in inputs.items()}
            )
            took = max(self.subject.code.clock() - start, 1e-9)
            self.spent += took if key in self._each else took / 10
            if scenario.m > self._largest_first_call[0]:
                self._largest_first_call = scenario.m, took
            self._each[key] = max(took / size, self._each.get(key, 0.05) / 20)
            self.calls, done = self.calls + size, done + size
            self.failures, self.reason = self.failures + batch.failures, self.reason or batch.reason
            if batch.failures < size:
                self.largest = max(self.largest, scenario.m)
            pieces.append(batch.answers)
            self._tick()
        return np.concatenate(pieces)

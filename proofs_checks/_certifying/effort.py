"""How much work `certify` does. It is counted in calls, and the clock is only an emergency stop."""

from minstorey.proofs_checks._exact.worst.every_level import Progress
from minstorey.proofs_checks._subject import timing
from minstorey.proofs_checks._subject.estimator import Estimator

_VALUES_AT_ONCE = 1 << 17
_CALLS_AT_ONCE = 500


class OutOfTimeError(Exception):
    """The clock stopped an enumeration, which then shows nothing."""


class Effort:
    """`stopped` says whether the clock has cut any work short."""

    def __init__(self, seconds: float, progress: Progress) -> None:
        self._clock, self.progress, self.stopped = timing.default_clock, progress, False
        self._end = self._clock() + seconds

    def must_stop(self) -> bool:
        """Ask only if there is more to do."""
        self.stopped = self.stopped or self._clock() > self._end
        return self.stopped


def calls(estimator: Estimator, work: int) -> int:
    """How many calls take about as long as `work` calls on a few floats."""
    return max(1, int(work / (1 + estimator.m / (5 if estimator.fractions else 400))))


def batch_size(estimator: Estimator) -> int:
    return max(1, min(_CALLS_AT_ONCE, _VALUES_AT_ONCE // estimator.m))

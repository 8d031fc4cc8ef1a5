"""How large a case a subject can be given. Slowness is no fault, so no case may cause a timeout."""

from math import log

from minstorey.proofs_checks.audit._asking.sampling import SMALL

_USUAL_UP_TO = 6000


class Pace:
    """The least time that the subject took at its largest sizes so far."""

    def __init__(self, timeout: float, insist: bool, power: int = 3) -> None:
        """Until its growth can be measured, time is taken to grow with this `power` of the size."""
        self.timeout, self.insist, self.power = timeout, insist, power
        self.times = {1: 0.0}

    def record(self, size: int, seconds: float) -> None:
        if size >= max(self.times):
            self.times[size] = min(seconds, self.times.get(size, seconds))

    def allows(self, size: int) -> bool:
        last = max(self.times)
        took = self.times[last]
        if size <= max(SMALL, last):
            return True
        if size <= _USUAL_UP_TO:
            return bool(took * (size / last) ** self.power <= self.timeout / 2)
        earlier = max((x for x in self.times if 2 * x <= last), default=1)
        growth = log(max(took, 1e-9) / max(self.times[earlier], 1e-9)) / log(max(2, last / earlier))
        # Time that grows with the square of the size may be memory that does.
        if growth > 1.7 and took > 0.1 and not self.insist:
            return False
        expected: float = took * (size / last) ** min(3, max(1, growth) + 0.3)
        return expected <= self.timeout / (2 if self.insist else 4)

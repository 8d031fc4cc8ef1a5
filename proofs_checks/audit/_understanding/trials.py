"""One way of calling a subject, tried on the easy inputs."""

from dataclasses import dataclass
from typing import NamedTuple

from minstorey.proofs_checks._subject.call import CallStyle
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.subjects import Query, Subject
from minstorey.proofs_checks.audit._asking.putting import remember
from minstorey.proofs_checks.audit._understanding import behaviour
from minstorey.proofs_checks.audit._understanding.easy_inputs import EasyInput
from minstorey.proofs_checks.audit._understanding.readings import Candidate, Seen, candidates

_CLOSE = 0.02


class Trial(NamedTuple):
    """What was seen under a call, its best reading if there is any, and its first failure.

    `first` says what came of the first input.
    """

    called: Subject
    seen: list[Seen]
    best: Candidate | None
    error: MisbehaviourError | None
    first: str = ""

    @property
    def call(self) -> CallStyle:
        return self.called.call

    @property
    def subject(self) -> Subject:
        """The subject under this call, with the best reading if there is one."""
        return self.called if self.best is None else self.called.read_as(self.best.reading)

    @property
    def agreement(self) -> float:
        return 0.0 if self.best is None else self.best.agreement

    @property
    def is_close(self) -> bool:
        """Whether its numbers, if it returns any, are near the right ones."""
        return self.best is not None and self.best.distance < _CLOSE

    def preference(self) -> tuple[bool, float, int, bool]:
        """A key by which the better trial is the greater."""
        return self.best is not None, self.agreement, len(self.seen), self.is_close


@dataclass(frozen=True)
class Tester:
    """Tries calls on one subject. With `returns`, only readings of that kind count."""

    subject: Subject
    inputs: list[EasyInput]
    method: str
    returns: str | None

    @property
    def example(self) -> Query:
        """A request that others can be modelled on."""
        return self.inputs[0].request

    def tried(self, call: CallStyle, scale: str = "p") -> Trial:
        """Make the call on each input, and read the numbers in its results on `scale`."""
        subject, seen, error, told = self.subject.called_as(call), [], None, []
        for easy in self.inputs:
            if easy.question is not None:
                remember(subject, easy.question)
            try:
                parts, text, _ = subject.overview(easy.request)
            except MisbehaviourError as fault:
                if fault.fatal:
                    raise
                error = error or fault
                told.append(str(fault))
            else:
                told.append(f"returned {text}")
                if parts is not None:
                    seen.append(Seen(easy, parts))
        for best in self.candidates(seen, scale):
            if self.returns in (None, best.reading.kind):
                # A way of calling that often fails is worse than one that does not.
                agreement = best.agreement * len(seen) / len(self.inputs)
                return Trial(subject, seen, best._replace(agreement=agreement), error, told[0])
        return Trial(subject, seen, None, error, told[0])

    def candidates(self, seen: list[Seen], scale: str = "p") -> list[Candidate]:
        """A program may count indices from 1, and so may any subject of a search."""
        from_one = self.subject.signature is None or self.method == "any"
        return candidates(seen, self.method, from_one, scale, self.returns)

    def makes_sense(self, trial: Trial) -> bool:
        """Whether, called and read in this way, the subject acts like an FDR procedure at all.

        One that does not answer is given the benefit of the doubt, and is never confirmed by it.
        """
        if trial.best is None:
            return False
        if trial.best.reading.kind == "pi0":
            return True
        return behaviour.follows_the_evidence(trial.subject, self.example) is not False

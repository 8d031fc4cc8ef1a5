"""What a subject's mistake costs in everyday studies, as data and in words."""

from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class StudyCost:
    """What was measured in one study. Each `_error` is a standard error.

    Attributes:
        where: The study, in words.
        n: The number of calibration scores, if the p-values are conformal.
        above_alpha: Whether its FDR is above α, with confidence 1 − 1e-6 over all the studies.
        power: The share of the signals that it finds.
        power_lost: How much less that is than the right method's on the same draws, as a share of
            that. It is None without signals, or without a right method.
    """

    where: str
    m: int
    nulls: int
    n: int | None
    alpha: float
    draws: int
    fdr: float
    fdr_error: float
    above_alpha: bool
    power: float
    power_lost: float | None
    power_lost_error: float | None


@dataclass(frozen=True)
class Cost:
    """What the subject does in everyday studies. Like `Report.search`, it can be read by key.

    The highest of many noisy figures is too high. So each is taken from the study in which it is
    highest after two standard errors are subtracted.

    Attributes:
        ratio: The highest FDR / α.
        power_lost: The highest `power_lost`, and at least 0; None without a right method.
        studies: Each that it answered. The first is of the usual size.
        stopped: Whether the clock left less time for the studies than they were to have.
    """

    ratio: float
    power_lost: float | None
    studies: list[StudyCost]
    calls: int
    stopped: bool

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    @classmethod
    def of(cls, studies: list[StudyCost], calls: int, stopped: bool) -> "Cost":
        liberal, weak = _most_liberal(studies), _weakest(studies)
        lost = None if weak is None else max(0.0, weak.power_lost or 0.0)
        return cls(liberal.fdr / liberal.alpha, lost, studies, calls, stopped)

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Cost":
        return replace(cls(**fields), studies=[StudyCost(**each) for each in fields["studies"]])

    def __str__(self) -> str:
        liberal, weak, said = _most_liberal(self.studies), _weakest(self.studies), []
        if liberal.above_alpha:
            usual = _most_liberal([x for x in self.studies if x.m == self.studies[0].m])
            shown = usual if usual.above_alpha else liberal
            said.append(
                f"In simulated studies its FDR is about {shown.fdr:.3f} at alpha = "
                f"{shown.alpha:g}, with {shown.where}."
            )
            if liberal.fdr > shown.fdr:
                said.append(f"It is about {liberal.fdr:.3f} with {liberal.where}.")
        elif liberal.fdr - _CLEARLY * liberal.fdr_error > liberal.alpha:
            said.append("The simulated studies could not tell whether its FDR is above alpha.")
        if weak is not None and _surely_lost(weak, _CLEARLY) > 0 and (self.power_lost or 0) > 0.005:
            said.append(
                f"{'And' if said else 'In simulated studies'} it finds {self.power_lost:.0%} fewer "
                f"signals than the right method, with {weak.where}."
            )
        some = f"{len(self.studies)} simulated studies show"
        some = some if len(self.studies) > 1 else "One simulated study shows"
        harmless = f"{some} no harm, which is no proof."
        slow = " It is slow, so the clock cut those studies short." if self.stopped else ""
        return (" ".join(said) or harmless) + slow


_CLEARLY = 3  # Standard errors.


def _most_liberal(studies: list[StudyCost]) -> StudyCost:
    return max(studies, key=lambda x: (x.above_alpha, (x.fdr - 2 * x.fdr_error) / x.alpha))


def _surely_lost(study: StudyCost, errors: float = 2) -> float:
    return (study.power_lost or 0) - errors * (study.power_lost_error or 0)


def _weakest(studies: list[StudyCost]) -> StudyCost | None:
    return max((x for x in studies if x.power_lost is not None), key=_surely_lost, default=None)

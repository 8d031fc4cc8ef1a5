"""A subject's normalising constant: reading it off its answers, and judging it against bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from minstorey.fast.constants import _near, lookup
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._asking.putting import ask
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion
from minstorey.proofs_checks.audit._asking.scores import Ties
from minstorey.reference.errors import InputError
from minstorey.reference.types import Constant

PRECISION = 1e-6
_UNSTEADY = 0.12  # How far a constant that is simulated in each call may move its other answers.
_LIKE_A_TABLE = 0.02  # Bounds on one constant, and the rows of a table, lie so near each other.
_LIKE_A_MEAN = 0.06  # How far a Monte-Carlo mean of a few hundred draws may stray.


class Setting(NamedTuple):
    """C or D for `size` p-values; or without a floor, c or d for `size` nulls."""

    name: str
    size: int
    epsilon: Fraction
    floor: Fraction | None
    n: int | None

    def ours(self, name: str | None = None) -> Constant:
        """The paper's value, exactly or as an upper bound."""
        if self.floor is None:
            return lookup.constant(name or self.name, self.size, self.epsilon, self.n)
        return lookup.factor(name or self.name, self.size, self.epsilon, self.floor, self.n)

    def least_safe(self, near: float) -> _near.Interval:
        """Bounds on the sharp factor, or on the constant itself."""
        if self.floor is None:
            return _near.constant_near(self.name, self.size, self.epsilon, self.n, near)
        return _near.sharp_near(self.name, self.size, self.epsilon, self.floor, self.n, near)


@dataclass(frozen=True, kw_only=True)
class Measured:
    """A subject's constant.

    Attributes:
        steady: Whether it was the same in each call.
        fixed_cap: Whether it is that of IMS under a fixed cap.
        surveyed: Whether it was measured by itself, and not for one of the audit's cases.
    """

    value: float
    setting: Setting
    input: dict[str, Any]
    steady: bool = True
    fixed_cap: bool = False
    surveyed: bool = False

    @property
    def slack(self) -> float:
        """The share by which the constant behind another answer may differ."""
        return PRECISION if self.steady else _UNSTEADY

    @cached_property
    def ours(self) -> Constant:
        return self.setting.ours()

    @property
    def share(self) -> float:
        """Its value over ours."""
        return self.value / float(self.ours.value)

    @property
    def printed(self) -> Constant | None:
        """The constant c as the paper prints it."""
        return self.setting.ours("c-printed") if self.setting.name == "c" else None

    @property
    def bound_is_only_sufficient(self) -> bool:
        """Whether a constant below the sharp one may be safe too."""
        return self.setting.floor is not None and (self.fixed_cap or self.setting.n is not None)


class Safety(IntEnum):
    """How a constant stands, from the best to the worst."""

    PAPERS = 0
    SHARP = 1
    NOT_KNOWN = 2
    TOO_SMALL = 3


class Judgement(NamedTuple):
    """The worst of some constants: how it stands, and the bounds on the least safe value there."""

    safety: Safety
    shown: Measured
    least_safe: _near.Interval


def judge(constants: Sequence[Measured]) -> Judgement:
    """Settings in which too small a constant surely loses control of the FDR come first."""
    judgements = []
    for each in sorted(constants, key=lambda x: (x.bound_is_only_sufficient, x.setting.size)):
        judgements.append(_judged(each))
        if judgements[-1].safety is Safety.TOO_SMALL:
            break
    return max(judgements, key=lambda each: each.safety)


def _judged(measured: Measured) -> Judgement:
    value, ours = measured.value * (1 + PRECISION), float(measured.ours.value)
    if value >= ours:
        return Judgement(Safety.PAPERS, measured, _near.Interval(1.0, ours))
    bounds = measured.setting.least_safe(value)
    if value >= bounds.upper:
        return Judgement(Safety.SHARP, measured, bounds)
    safety = Safety.TOO_SMALL if value < bounds.lower else Safety.NOT_KNOWN
    return Judgement(safety, measured, bounds)


def look_printed(constants: Sequence[Measured]) -> bool:
    """Whether they follow the printed c wherever that is known, and it is far from the true c."""
    known = [(x, float(c.value)) for x in constants if (c := x.printed) and c.kind == "exact"]
    far = any(printed < float(x.ours.value) * (1 - 2 * _LIKE_A_MEAN) for x, printed in known)
    return far and all(abs(x.value / printed - 1) < _LIKE_A_MEAN for x, printed in known)


def look_simulated(constants: Sequence[Measured]) -> bool:
    """Whether they stay near the paper's, and change between calls or fall on both sides of it."""
    if not all(abs(each.share - 1) < _LIKE_A_MEAN for each in constants):
        return False
    above = any(each.share > 1 + PRECISION for each in constants)
    return above or not all(each.steady for each in constants)


def look_independent(constants: Sequence[Measured]) -> bool:
    """Whether for conformal p-values they are those for independent ones."""
    conformal = [each for each in constants if each.setting.n is not None]
    shares = [x.value / float(x.setting._replace(n=None).ours().value) for x in conformal]
    return len({each.setting for each in conformal}) > 1 and all(
        abs(share - 1) < _LIKE_A_TABLE for share in shares
    )


def measure(subject: Subject, question: MethodQuestion) -> Measured | None:
    """The constant for the question's m and parameters; None if the floor or a cap hides it."""
    case, probe = question.case, probe_for(question)

    def ours_with(**params: float) -> float:
        changed = replace(probe.case, params={**case.params, **params})
        kind = "pi0" if probe.returns == "pi0" else "adjusted"
        return float(MethodQuestion(changed, kind).expected[0])

    seen, steady = _read(subject, probe)
    # Above the floor, what was read is proportional to the constant.
    value = seen / (1000 * ours_with(constant=1e-3, floor=1e-12))
    capped = probe.returns != "pi0" and seen > 0.999
    if capped or not 1e-6 < value < 1e6:
        return None
    if abs(ours_with(constant=0.999 * value) / seen - 0.999) >= 1e-5:
        return None
    m, given, name = len(case.p), case.procedure.parameters, str(case.procedure.method.factor)
    epsilon, floor = given["epsilon"], given["floor"]
    found = Measured(
        value=value,
        setting=Setting(name, m, epsilon, floor, case.n),
        input={"m": m, "epsilon": float(epsilon), "floor": float(floor), "n": case.n},
        steady=steady,
        fixed_cap="kappa" in given,
    )
    for known in filter(None, (found.ours, found.printed)):
        if abs(value / float(known.value) - 1) < PRECISION:
            return replace(found, value=float(known.value))
    return found


def probe_for(question: MethodQuestion) -> MethodQuestion:
    """A question of the same size, whose first answer shows the estimate."""
    case, m = question.case, len(question.case.p)
    small = [1e-4 / m] if case.n is None else [1 / case.grid] * ((m + 1) // 2)
    rest = m - len(small)
    p = small + [
        1.0 if case.procedure.method.factor == "c" else (i + 1) / (rest + 1) for i in range(rest)
    ]
    if case.n is not None:
        p = [max(1, round(x * case.grid)) / case.grid for x in p]
    ties = question.scores and Ties.NONE
    return replace(question, case=replace(case, p=tuple(p), alpha=1e-9), scores=ties)


def _read(subject: Subject, probe: MethodQuestion) -> tuple[float, bool]:
    """The estimate, or the level at which the first p-value is rejected; and whether it repeats."""

    def first(alpha: float) -> float:
        answer = ask(subject, replace(probe, case=replace(probe.case, alpha=alpha))).numbers
        if answer is None:
            raise InputError("the subject skips the cases that would show its constant")
        return float(answer[0])

    if probe.returns != "rejected":
        seen = [first(probe.case.alpha) for _ in range(3)]
        return sum(seen) / 3, len(set(seen)) == 1
    low, high = 1e-6, 1 - 1e-9
    while high / low > 1 + PRECISION / 10:
        middle = (low * high) ** 0.5
        low, high = (low, middle) if first(middle) else (middle, high)
    return high, all(first(high) and not first(low) for _ in range(4))

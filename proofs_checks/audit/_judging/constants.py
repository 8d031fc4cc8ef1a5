"""A subject's normalising constant: reading it off its answers, and judging it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from minstorey.fast.constants.lookup import factor
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion
from minstorey.proofs_checks.audit._calling.subjects import Subject
from minstorey.reference.errors import InputError
from minstorey.reference.types import Constant

_PRECISION = 1e-6
_NOISE = 0.03
"""How far a Monte-Carlo mean may stray, and how far our own bounds may be above the truth."""


@dataclass(frozen=True)
class Measured:
    """A subject's constant, to within the share `slack`, beside ours and the printed one."""

    value: float
    slack: float
    ours: Constant
    printed: float | None
    input: dict[str, Any]

    @property
    def least(self) -> float:
        """A lower bound on the true constant."""
        return float(self.ours.value) / (1 if self.ours.kind == "exact" else 1 + _NOISE)


def judge(constants: Sequence[Measured]) -> tuple[str, Measured] | None:
    """A cause, with the constant that shows it best; None if all are right."""
    low = [each for each in constants if each.value < each.least * (1 - _PRECISION)]
    high = [each for each in constants if each.value > each.ours.value * (1 + _PRECISION)]
    if not low:
        return ("larger-constant", high[0]) if high else None
    far = [each for each in low if each.value < each.least * (1 - _NOISE)]
    if not far:
        return "estimated-constant", low[0]
    if all(each.printed and abs(each.value / each.printed - 1) < 2 * _NOISE for each in constants):
        return "printed-c", far[0]
    return "constant-too-small", far[0]


def measure(subject: Subject, question: MethodQuestion) -> Measured | None:
    """The constant for the question's m and parameters; None if the floor or a cap hides it."""
    case, m = question.case, len(question.case.p)
    small = [1e-4 / m] if case.n is None else [1 / case.grid] * ((m + 1) // 2)
    rest = m - len(small)
    p = small + [1.0 if case.method == "ms" else (i + 1) / (rest + 1) for i in range(rest)]
    if case.n is not None:
        p = [max(1, round(x * case.grid)) / case.grid for x in p]
    probe = replace(question, case=replace(case, p=tuple(p), alpha=1e-9))

    def ours_with(**params: float) -> float:
        changed = replace(probe.case, params={**case.params, **params})
        return float(
            MethodQuestion(changed, "pi0" if probe.returns == "pi0" else "adjusted").expected[0]
        )

    seen, steady = _read(subject, probe)
    # Above the floor, what was read is proportional to the constant.
    value = seen / (1000 * ours_with(constant=1e-3, floor=1e-12))
    capped = probe.returns != "pi0" and seen > 0.999
    if capped or not (
        1e-6 < value < 1e6 and abs(ours_with(constant=0.999 * value) / seen - 0.999) < 1e-5
    ):
        return None
    given = case.procedure.parameters
    name, setting = str(case.procedure.method.factor), (m, given["epsilon"], given["floor"], case.n)
    ours = factor(name, *setting)
    printed = float(factor("c-printed", *setting).value) if name == "c" else None
    value = next(
        (x for x in (float(ours.value), printed) if x and abs(value / x - 1) < _PRECISION), value
    )
    where = {
        "m": m,
        "epsilon": float(given["epsilon"]),
        "floor": float(given["floor"]),
        "n": case.n,
    }
    return Measured(value, _PRECISION if steady else 4 * _NOISE, ours, printed, where)


def _read(subject: Subject, probe: MethodQuestion) -> tuple[float, bool]:
    """The estimate, or the level at which the first p-value is rejected; and whether it repeats."""

    def first(alpha: float) -> float:
        answer = subject.ask(replace(probe, case=replace(probe.case, alpha=alpha)))
        if answer is None:
            raise InputError("the subject skips the cases that would show its constant")
        return float(answer[0])

    if probe.returns != "rejected":
        seen = [first(probe.case.alpha) for _ in range(3)]
        return sum(seen) / 3, len(set(seen)) == 1
    low, high = 1e-6, 1 - 1e-9
    while high / low > 1 + _PRECISION / 10:
        middle = (low * high) ** 0.5
        low, high = (low, middle) if first(middle) else (middle, high)
    return high, all(first(high) and not first(low) for _ in range(4))

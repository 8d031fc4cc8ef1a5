"""The options of `certify`, checked; and one run of it."""

from dataclasses import dataclass
from fractions import Fraction

from minstorey._input.user_code import identified
from minstorey._run.progress import reporter
from minstorey.fast.numbers import Number, to_count, to_fraction
from minstorey.proofs_checks._certifying.counterexample import AdaptiveBH
from minstorey.proofs_checks._certifying.effort import Effort
from minstorey.proofs_checks._certifying.examining import examine
from minstorey.proofs_checks._certifying.findings import Findings
from minstorey.proofs_checks._subject.estimator import Estimator
from minstorey.proofs_checks._subject.guards import watching
from minstorey.proofs_checks._subject.subjects import Code, Subject
from minstorey.reference.display import number_text
from minstorey.reference.errors import InputError
from minstorey.reference.parameters import check_proportion
from minstorey.reference.types import ONE, ZERO

SECONDS = 600.0
_MOST_M = 10**6


@dataclass(frozen=True)
class Setting:
    m: int
    n: int | None
    floor: Fraction = ZERO
    kappa: Fraction = ONE
    alpha: Fraction | None = None
    seconds: float = SECONDS


def read_setting(
    m: int, n: int | None, floor: Number, kappa: Number | None, alpha: Number | None, seconds: float
) -> Setting:
    m, n = to_count("m", m, most=_MOST_M), None if n is None else to_count("n", n)
    least, time = to_fraction("floor", floor), to_fraction("seconds", seconds)
    cap = ONE if kappa is None else to_fraction("kappa", kappa)
    if not 0 <= least <= 1:
        raise InputError(f"floor = {number_text(least)} must lie from 0 to 1; 1/2 is usual")
    if not 0 < cap <= 1:
        raise InputError(f"kappa = {number_text(cap)} must be above 0 and at most 1; 0.2 is usual")
    if time <= 0:
        raise InputError(f"seconds = {number_text(time)} must be positive")
    level = None if alpha is None else check_proportion("alpha", to_fraction("alpha", alpha))
    return Setting(m, n, least, cap, level, float(time))


def the_estimate(code: Code, setting: Setting) -> Subject:
    subject = identified(code, setting.m, setting.n, "pi0" if code.signature is None else None)
    if subject.reading.kind != "pi0":
        raise InputError(
            f"{code.name} returns {subject.reading.words}, but certify takes only an estimate of "
            "pi0. For a procedure, use worst_case (minstorey worst-case), or minstorey audit "
            "--method any"
        )
    return subject


def findings_on(subject: Subject, setting: Setting, log: bool) -> Findings:
    """A program is sent a level only if one is given; a function, if it takes one."""
    level, signature = setting.alpha, subject.signature
    sent = level if signature is None else None
    if signature is not None and subject.call.names("alpha"):
        own = signature.level_of_an_estimate
        usual = own.default if own and isinstance(own.default, float) else 0.05
        sent = level = level or check_proportion("alpha", to_fraction("alpha", usual))
    estimator = Estimator(subject, setting.m, 0 if setting.n is None else setting.n + 1, sent)
    procedure = AdaptiveBH(estimator, setting.floor, setting.kappa, level)
    with reporter(log) as progress:
        return watching(lambda: examine(procedure, Effort(setting.seconds, progress)))

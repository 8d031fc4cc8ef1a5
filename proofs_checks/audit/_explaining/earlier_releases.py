"""Files of known failures go on accepting their subjects. This is all that exists for their sake.

A fault that an earlier release listed in another way also answers to those lines.
"""

from collections.abc import Sequence
from dataclasses import replace

from minstorey.proofs_checks.audit._asking.questions import DOUBLE, Grade
from minstorey.proofs_checks.audit._explaining import constants, facts, fingerprint
from minstorey.proofs_checks.audit._explaining.facts import Fault
from minstorey.proofs_checks.audit._judging.constants import PRECISION, Measured
from minstorey.proofs_checks.audit._judging.fitting import Fitter
from minstorey.proofs_checks.audit._judging.judging import Judged
from minstorey.proofs_checks.audit._judging.models import PLAIN
from minstorey.proofs_checks.audit._judging.responses import Responses
from minstorey.proofs_checks.audit._plan import AuditPlan

_ALLOWANCE = 0.03


def entries(fault: Fault, judged: Judged) -> list[str]:
    """The causes, some with a fingerprint, under which earlier releases listed a fault."""
    first = fault.facts[0]
    if fault.cause == "wrong-answer" and fault.direction and not judged.smoothing:
        others = (f"wrong-answer {each}" for each in fault.other_fingerprints)
        return [*_variants_in_0_1(judged.responses), *others]
    if fault.cause == "strict-threshold":
        return ["rounding"]
    if isinstance(first, facts.LowPrecision):
        return ["wrong-answer"]
    if isinstance(first, facts.HasVariant) and fault.cause == "step-down":
        # One with loose ties was taken for a missing minimum.
        loose = first.variant.steps.ties_in_any_order
        return ["no-running-minimum -", "no-running-minimum"] if loose else []
    if fault.cause in constants.CAUSES:
        return [each for each in of_constants(judged) if each != f"{fault.cause} -"]
    return []


def _variants_in_0_1(responses: Responses) -> list[str]:
    """Those that it matches on the cases of release 0.1, which asked no others."""
    sampled = [each for each in responses.recorded if each.sampled]
    if all(each.outcome != Grade.DIFFERS for each in sampled):
        return []
    fitter = Fitter(replace(responses, subject=None, recorded=sampled))
    return sorted(each.name for each in next(fitter.fitting(fitter.named, DOUBLE), PLAIN).variants)


def of_constants(judged: Judged) -> list[str]:
    """The lines for its constants. Release 0.4 judged them also where the subject has a grid of λ,
    and did not know those for independent p-values."""
    found = _constants_in_0_3([each for each in judged.constants if not each.surveyed])
    if (fault := constants.by_size(judged)) and fault.direction != "conservative":
        found += [f"{fault.cause} {fault.fingerprint or '-'}", fault.cause]
    return list(dict.fromkeys(found))


def _constants_in_0_3(measured: Sequence[Measured]) -> list[str]:
    """That release made no survey. It allowed 3% for a bound of ours, and 3% for noise."""
    shares = [x.share * (1 if x.ours.kind == "exact" else 1 + _ALLOWANCE) for x in measured]
    if min(shares, default=1) >= 1 - PRECISION:
        return ["larger-constant -", "larger-constant"]
    if min(shares) >= 1 - _ALLOWANCE:
        return ["estimated-constant -", "estimated-constant"]
    digest = fingerprint.digest(round(min(each.share for each in measured), 1))
    return [f"constant-too-small {digest}", "constant-too-small", "printed-c -", "printed-c"]


def may_predate_series(plan: AuditPlan) -> bool:
    """Earlier releases seldom listed a fault on a Series, so under a list it is only a note."""
    listed = any("/wrong-with-series" in each for each in plan.known)
    return bool(plan.known) and not (plan.series or listed)

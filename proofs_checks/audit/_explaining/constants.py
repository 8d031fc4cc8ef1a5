"""The faults in a subject's constants: those that it returns, or those that were measured."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from minstorey.proofs_checks._subject.subjects import SnippetPlan
from minstorey.proofs_checks.audit._explaining import fingerprint
from minstorey.proofs_checks.audit._explaining.facts import (
    Fault,
    Margin,
    Remark,
    Witness,
    of_variant,
)
from minstorey.proofs_checks.audit._explaining.witness import plain
from minstorey.proofs_checks.audit._judging.constants import (
    PRECISION,
    Judgement,
    Measured,
    Safety,
    look_independent,
    look_printed,
    look_simulated,
)
from minstorey.proofs_checks.audit._judging.judging import Judged
from minstorey.proofs_checks.audit._judging.responses import Responses
from minstorey.proofs_checks.audit.catalogue import CATALOGUE

CAUSES = (
    "independent-constant",
    "constant-too-small",
    "constant-not-known",
    "estimated-constant",
    "printed-c",
)
"""Those of a constant that is not known to be large enough."""


def fault_in(judged: Judged) -> Fault | None:
    """The fault in its constants, with a witness. A grid of λ needs less than they are held to."""
    fault, judgement = by_size(judged), judged.judgement
    if fault is None or judgement is None:
        return None
    shown = judgement.shown
    if fault.cause == "larger-constant":
        shown = min(_too_large(judged.constants), key=lambda each: each.setting.size)
    elif "lambda-grid" in judged.variants:
        return None
    elif fault.direction and shown.setting.n is not None and look_independent(judged.constants):
        fault = Fault(
            cause="independent-constant",
            verdict="wrong",
            facts=[Remark.INDEPENDENT_CONSTANT, judgement],
            keeps_guarantee=False,
            direction="liberal",
        )
    return replace(fault, witness=_witness(judged.responses, shown))


def by_size(judged: Judged) -> Fault | None:
    """The fault that the sizes of its constants show."""
    judgement = judged.judgement
    if judgement is None:
        return None
    if judgement.safety is Safety.TOO_SMALL:
        return replace(_too_small(judged.constants, judgement), direction="liberal")
    if judgement.safety is Safety.NOT_KNOWN:
        return Fault(cause="constant-not-known", verdict="exact", facts=[judgement])
    if _too_large(judged.constants):
        return of_variant(CATALOGUE["larger-constant"], direction="conservative")
    return None


def _too_large(measured: Sequence[Measured]) -> list[Measured]:
    """Our own bounds are above the truth too, so at the sizes of a survey that is no finding."""
    return [each for each in measured if not each.surveyed and each.share > 1 + PRECISION]


def _too_small(measured: Sequence[Measured], judgement: Judgement) -> Fault:
    if look_printed(measured):
        return of_variant(CATALOGUE["printed-c"])
    least = min(each.share for each in measured)
    if look_simulated(measured):
        return Fault(
            cause="estimated-constant",
            verdict="convention",
            facts=[judgement, Margin(1 / least, all(each.steady for each in measured))],
            keeps_guarantee=False,
        )
    steady = min((each.share for each in measured if not each.surveyed), default=least)
    return Fault(
        cause="constant-too-small",
        verdict="wrong",
        facts=[judgement],
        keeps_guarantee=False,
        fingerprint=fingerprint.digest(round(steady, 1)),
    )


def _witness(responses: Responses, shown: Measured) -> Witness:
    """A subject that returns the constant was seen to do so for this very request."""
    subject, snippet = responses.subject, ""
    if subject is not None and shown.setting.floor is None:
        snippet = subject.snippet(SnippetPlan([shown.input]))
    actual = plain(np.array([shown.value]), "constant")
    return Witness(shown.input, float(shown.ours.value), actual, snippet)

"""A user's code, for `certify`, `worst_case` and `plan`: an estimate, or a procedure?"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

import numpy as np

from minstorey.proofs_checks._subject.call import CallStyle
from minstorey.proofs_checks._subject.estimator import EstimateError, Estimator
from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError
from minstorey.proofs_checks._subject.reading import Reading
from minstorey.proofs_checks._subject.subjects import Code, Subject
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._understanding import usage
from minstorey.proofs_checks.audit._understanding.discovery import understand
from minstorey.proofs_checks.audit._understanding.result import Grounds
from minstorey.reference.errors import InputError

TIMEOUT = 60.0
"""The seconds for one call, unless others are given."""


@contextmanager
def blamed(name: str) -> Iterator[None]:
    """Code that hangs, ends or gives no answer is bad input."""
    try:
        yield
    except MisbehaviourError as error:
        remedy = "it must return an answer to every input"
        if error.kind is Misbehaviour.HANGS:
            remedy = "if it is only slow, allow it more with timeout (--timeout)"
        raise InputError(f"{name} {error}; {remedy}") from error


def as_an_estimate(code: Code) -> Subject:
    """The code, taken to return an estimate of π0 for the p-values that it gets first."""
    signature = code.signature
    if signature is None:
        return Subject(code, CallStyle(), Reading("pi0"))
    needed = [each for each in signature.parameters[1:] if each.required]
    named = {role: each.name for role in ("m", "n") for each in needed if each.plays(role)}
    call = CallStyle(["p"], named, open=False, required=list(named), level=None)
    if (level := signature.level_of_an_estimate) is not None:
        call = replace(call, named=named | {"alpha": level.name}, level="alpha")
    return Subject(code, call, Reading("pi0"))


def identified(code: Code, m: int, n: int | None, returns: str | None = None) -> Subject:
    """The code, called and read as an audit would. A lone number is an estimate, unless the code
    takes a level and acts as a procedure."""
    plain = as_an_estimate(code)
    if returns == "pi0" and code.signature is None:
        return plain
    may_estimate = returns in (None, "pi0") and code.signature is not None
    estimates = may_estimate and _gives_a_number(plain, m, n)
    if estimates and (returns or plain.call.level is None):
        return plain
    plan = AuditPlan(method="any", returns=returns)
    try:
        found = understand(code, plan)
        if found.grounds not in (Grounds.STATED, Grounds.CONFIRMED):
            raise usage.unconfirmed(found.subject, plan, found)
    except InputError:
        if estimates or (may_estimate and plain.call.level is None):
            return plain  # If it is no estimate either, its first call will say why.
        raise
    return plain if estimates and found.subject.reading.kind == "pi0" else found.subject


def _gives_a_number(subject: Subject, m: int, n: int | None) -> bool:
    grid, p = 0 if n is None else n + 1, np.arange(1, m + 1) / (m + 1)
    for fractions in (False, True):
        estimator = Estimator(subject, m, grid, Fraction(1, 20), fractions, must_repeat=False)
        try:
            estimator(np.ceil(p * grid) / grid if grid else p)
        except EstimateError as error:
            if not error.is_a_number:
                continue
        return True
    return False

"""The constant that a subject uses when it is given none, at the sizes that people use.

Nothing obliges it to answer here, so a call that fails only leaves something untested.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks.audit._asking.putting import ask
from minstorey.proofs_checks.audit._asking.questions import SINGLE, MethodQuestion, between
from minstorey.proofs_checks.audit._judging.constants import Measured, Setting, measure, probe_for
from minstorey.proofs_checks.audit._judging.defaults import OwnCall
from minstorey.proofs_checks.audit._judging.responses import Responses
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError
from minstorey.reference.parameters import default_epsilon

_Size = tuple[int, int | None]
_FACTOR_SIZES = (2, 3, 5, 8, 20, 50, 200, 1000, 2000, 3000)
_CONFORMAL_SIZES: list[_Size] = [(2, 7), (5, 19), (20, 99), (200, 499)]
_CONSTANT_SIZES = (20, 50, 200, 1000, 3000)
_TIME_LIMITS = 4  # So many of them may be spent in all.
_A_KNOWN_CONSTANT = 1.5
_LOW_FLOOR = 0.0625
_CONFIRMED_AT, _CONFIRMING = range(5, 51), 4


class Survey(NamedTuple):
    """The constants that were measured, and the sizes at which that could not be done."""

    measured: list[Measured]
    untested: list[int]


def own_factors(responses: Responses, own: OwnCall, max_size: int | None) -> Survey:
    """The C or D of a subject of MS or IMS. None counts unless it is the method at that value."""
    subject, parameters = responses.subject, responses.parameters
    assert subject is not None and parameters is not None
    known = {each.name: each.value for each in own.defaults if each.known}
    unconfirmed = []

    def question(m: int, n: int | None, constant: float | None, low: bool) -> MethodQuestion:
        ims = parameters.method.factor == "d"
        usual = {"epsilon": float(default_epsilon(m, n)) if ims else 0.2, "floor": 0.5}
        usual |= {name: x for name in usual if (x := known.get(name)) is not None}
        params = parameters.adapt(usual | ({"floor": _LOW_FLOOR} if low else {}), m)
        params["constant"] = constant or _A_KNOWN_CONSTANT
        withheld = frozenset([] if constant else ["constant"])
        plain = parameters.as_it_is(Case(parameters.method.name, (1.0,) * m, 0.5, params, n))
        return probe_for(replace(plain, withheld=withheld))

    def at(m: int, n: int | None) -> Measured | None:
        # A floor hides a small constant, so a lower one is tried next.
        for low in (False,) if "floor" in parameters.fixed else (False, True):
            if not parameters.own_constant:  # Its constant can be read only if a given one can.
                given = measure(subject, question(m, n, _A_KNOWN_CONSTANT, low))
                if given is None or abs(given.value / _A_KNOWN_CONSTANT - 1) > 1e-5:
                    continue
            if found := measure(subject, probe := question(m, n, None, low)):
                if m in _CONFIRMED_AT and not _is_the_method(responses, probe, found):
                    unconfirmed.append(m)
                return found
        return None

    conformal = [(m, n) for m, n in _CONFORMAL_SIZES if m <= (max_size or m)]
    kinds = [_up_to(_FACTOR_SIZES, max_size, None)] if None in parameters.ns else []
    survey = _survey(responses, at, [*kinds, conformal] if any(parameters.ns) else kinds)
    return Survey([], unconfirmed) if unconfirmed else survey


def _is_the_method(responses: Responses, probe: MethodQuestion, found: Measured) -> bool:
    """Whether leaving the constant out is the same as giving the one that was measured."""
    subject, parameters, case = responses.subject, responses.parameters, probe.case
    assert subject is not None and parameters is not None
    if parameters.own_constant:  # The audit's cases have shown it.
        return True
    for each in parameters.general("constant", _CONFIRMING, [case.n], [len(case.p)]):
        answers = []
        for change in (-found.slack, found.slack):
            params = {**case.params, "constant": found.value * (1 + change)}
            given = parameters.as_it_is(replace(each, params=params))
            answers.append(ask(subject, given).numbers)
        own = ask(subject, replace(given, withheld=probe.withheld)).numbers
        bounds = [answer for answer in answers if answer is not None]
        if own is not None and bounds and not between(own, bounds, SINGLE):
            return False
    return True


def own_constants(responses: Responses, max_size: int | None, ns: Iterable[int | None]) -> Survey:
    """The answers of a subject that returns c or d, where the exact values are out of reach."""
    subject = responses.subject
    assert subject is not None

    def at(s: int, n: int | None) -> Measured | None:
        request = {"method": responses.method, "returns": "constant", "s": s, "epsilon": 0.2}
        request |= {} if n is None else {"n": n}
        answer = subject.raw(request)
        if answer is None or answer.size != 1 or not np.isfinite(answer[0]):
            return None
        setting = Setting(responses.method, s, exact(0.2), None, n)
        return Measured(value=float(answer[0]), setting=setting, input=request)

    return _survey(responses, at, [_up_to(_CONSTANT_SIZES, max_size, n) for n in ns])


def _up_to(sizes: Iterable[int], most: int | None, n: int | None) -> list[_Size]:
    chosen = sizes if most is None else [*(size for size in sizes if size < most), most]
    return [(size, n) for size in chosen]


def _survey(
    responses: Responses, at: Callable[[int, int | None], Measured | None], kinds: list[list[_Size]]
) -> Survey:
    """Measure each kind at rising sizes, until it hangs or ends, or may become too slow."""
    subject, measured, untested = responses.subject, [], []
    assert subject is not None
    deadline = subject.log.spent + _TIME_LIMITS * subject.timeout
    for sizes in kinds:
        last, slowest, failed = 1, 0.0, False
        for size, n in sizes:
            found, expected = None, slowest * (size / last) ** 1.5
            in_time = expected <= subject.timeout and subject.log.spent <= deadline
            if responses.alive and in_time and not failed:
                earlier = len(subject.log.times)
                try:
                    found = at(size, n)
                except MisbehaviourError as error:
                    responses.survive(error)
                    failed = error.fatal
                except InputError:  # It skipped the case, or its default is outside our range.
                    pass
                last, slowest = size, max(subject.log.times[earlier:], default=0.0)
            if found is None:
                untested.append(size)
            else:
                measured.append(replace(found, surveyed=True))
    return Survey(measured, sorted(set(untested)))

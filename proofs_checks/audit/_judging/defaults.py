"""A subject as its users call it: with its own defaults, at the sizes that people use.

Nothing obliges it to answer here, so a call that fails only leaves something untested.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._asking.putting import ask
from minstorey.proofs_checks.audit._asking.questions import SINGLE, Answer, MethodQuestion, between
from minstorey.proofs_checks.audit._judging.constants import Measured, Setting, measure, probe_for
from minstorey.proofs_checks.audit._judging.parameters import USUAL_VALUES, Parameters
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
_CASES, _DRAWN = 12, 200
_SAME_DEFAULT = 1e-3  # Our default ε is rounded to four digits.


class Survey(NamedTuple):
    """The constants that were measured, and the least size at which that could not be done."""

    measured: list[Measured]
    untested: int | None


def own_factors(responses: Responses, max_size: int | None) -> Survey:
    """The C or D that a subject of MS or IMS uses when it is given none."""
    subject, parameters = responses.subject, responses.parameters
    assert subject is not None and parameters is not None

    def question(m: int, n: int | None, constant: float | None) -> MethodQuestion:
        ims = parameters.method.factor == "d"
        usual = {"epsilon": float(default_epsilon(m, n)) if ims else 0.2, "floor": 0.5}
        usual |= {name: x for name in usual if (x := _default(subject, name)) is not None}
        params = parameters.adapt(usual, m) | {"constant": constant or _A_KNOWN_CONSTANT}
        case = Case(parameters.method.name, (1.0,) * m, 0.5, params, n)
        withheld = frozenset([] if constant else ["constant"])
        return probe_for(MethodQuestion(case, parameters.returns, withheld=withheld))

    def at(m: int, n: int | None) -> Measured | None:
        if not parameters.own_constant:  # Its constant can be read only if a given one can.
            given = measure(subject, question(m, n, _A_KNOWN_CONSTANT))
            if given is None or abs(given.value / _A_KNOWN_CONSTANT - 1) > 1e-5:
                return None
        return measure(subject, question(m, n, None))

    conformal = [(m, n) for m, n in _CONFORMAL_SIZES if m <= (max_size or m)]
    kinds = [_up_to(_FACTOR_SIZES, max_size, None)] if None in parameters.ns else []
    return _survey(responses, at, [*kinds, conformal] if any(parameters.ns) else kinds)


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
    """Measure each kind at rising sizes, until a call fails or the next might take too long."""
    subject, measured, untested = responses.subject, [], []
    assert subject is not None
    deadline = subject.log.spent + _TIME_LIMITS * subject.timeout
    for sizes in kinds:
        last, slowest = 1, 0.0
        for size, n in sizes:
            found = None
            in_time = (
                slowest * (size / last) ** 1.5 <= subject.timeout and subject.log.spent <= deadline
            )
            if responses.alive and in_time:
                earlier = len(subject.log.times)
                try:
                    found = at(size, n)
                except MisbehaviourError as error:
                    responses.alive = not error.fatal
                except InputError:  # It skipped the case, or its default is outside our range.
                    pass
                last, slowest = size, max(subject.log.times[earlier:], default=0.0)
            if found is None:
                untested.append(size)
                break
            measured.append(replace(found, early=False))
    return Survey(measured, min(untested, default=None))


def _default(subject: Subject, role: str) -> float | None:
    """The number that its signature has for a parameter, if any."""
    parameter = subject.signature and subject.signature.find(subject.call.named.get(role, ""))
    if not parameter or not isinstance(parameter.default, int | float):
        return None
    return float(parameter.default)


class Default(NamedTuple):
    """A parameter, left out. It acts as `value`, or as our default if that is None; or neither was
    shown, and it is not `known`."""

    name: str
    known: bool
    value: float | None = None


def other_defaults(responses: Responses) -> list[Default]:
    """For each parameter with a default, but the constant: the value that it acts as."""
    subject, parameters = responses.subject, responses.parameters
    assert subject is not None and parameters is not None
    call, found = subject.call, []
    # Other questions leave out the constant, and the cap of IMS.
    elsewhere = ["constant", "kappa"] if parameters.method.chooses_kappa else ["constant"]
    for name in parameters.method.parameters:
        if name not in call.named or name in (*call.required, *parameters.fixed, *elsewhere):
            continue
        if (own := _default(subject, name)) is not None:
            questions = islice(_at_a_value(parameters, name, own), _CASES)
            found.append(Default(name, _agree(responses, questions, name), own))
            continue
        values = [None, *USUAL_VALUES.get(name, [])]
        acts_as = (x for x in values if _agree(responses, _telling(parameters, name, x), name))
        found.append(next((Default(name, True, x) for x in acts_as), Default(name, False)))
    return found


def _at_a_value(parameters: Parameters, name: str, value: float | None) -> Iterator[MethodQuestion]:
    """Questions with this value for a parameter, or with our default for it."""
    for case in parameters.general(f"default {name}", _DRAWN):
        params = {k: x for k, x in case.params.items() if k != name}
        given = replace(case, params=params if value is None else params | {name: value})
        question = MethodQuestion(given, parameters.returns, withheld=parameters.withheld)
        with suppress(InputError):
            if name in question.request:
                yield question


def _telling(parameters: Parameters, name: str, value: float | None) -> Iterator[MethodQuestion]:
    """Some of those, whose right answer moves with that value: first down, and then up.

    There are none unless there are enough for each direction.
    """
    found: list[MethodQuestion] = []
    for factor in (0.8, 1.2):
        moving = (x for x in _at_a_value(parameters, name, value) if _moves(x, name, factor))
        if len(some := list(islice(moving, _CASES // 2))) < _CASES // 4:
            return
        found += some
    yield from found


def _moves(question: MethodQuestion, name: str, factor: float) -> bool:
    params = {**question.case.params, name: np.multiply(question.given[name], factor).tolist()}
    try:
        moved = replace(question, case=replace(question.case, params=params))
        return not between(moved.expected, [question.expected], SINGLE)
    except InputError:
        return False


def _agree(responses: Responses, questions: Iterable[MethodQuestion], name: str) -> bool:
    """Whether there are questions, and leaving a parameter out changes none of the answers."""
    compared = 0
    for question in questions:
        given, left_out = responses.answer(question), _without(responses, question, name)
        if given is None or left_out is None or not between(left_out, [given], _SAME_DEFAULT):
            return False
        compared += 1
    return compared > 0


def _without(responses: Responses, question: MethodQuestion, name: str) -> Answer | None:
    assert responses.subject is not None
    if not responses.has_time:
        return None
    try:
        return ask(
            responses.subject, replace(question, withheld=question.withheld | {name})
        ).numbers
    except MisbehaviourError as error:
        responses.alive = not error.fatal
        return None

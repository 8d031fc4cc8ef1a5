"""A subject as its users call it: with no more parameters than it needs.

Nothing obliges it to answer here, so a call that fails only leaves something untested.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._asking.probes import plain_params
from minstorey.proofs_checks.audit._asking.putting import ask
from minstorey.proofs_checks.audit._asking.questions import SINGLE, Answer, MethodQuestion, between
from minstorey.proofs_checks.audit._judging.parameters import USUAL_VALUES, Parameters
from minstorey.proofs_checks.audit._judging.responses import Responses
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError
from minstorey.reference.parameters import default_epsilon

_OURS = {"epsilon": 0.2, "floor": 0.5}
_CASES, _DRAWN = 12, 500
_SAME_DEFAULT = 1e-3  # Our default ε is rounded to four digits.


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


class OwnCall(NamedTuple):
    """The parameters that it cannot do without, and how the others act when they are left out."""

    needed: frozenset[str] = frozenset()
    defaults: Sequence[Default] = ()

    @property
    def is_unusual(self) -> bool:
        """Whether it has an ε or a floor of its own. Its constant must suit those."""
        return any(x.name in _OURS and x.value not in (None, _OURS[x.name]) for x in self.defaults)


def _optional(responses: Responses) -> list[str]:
    """The parameters that were sent, though it might do without them."""
    subject, parameters = responses.subject, responses.parameters
    assert subject is not None and parameters is not None
    settled = (*subject.call.required, *parameters.fixed)
    return [x for x in parameters.method.parameters if subject.call.accepts(x) and x not in settled]


def is_offered(responses: Responses, name: str) -> bool:
    """Whether its signature has a default for this parameter, whether or not that works."""
    subject = responses.subject
    return subject is not None and subject.signature is not None and name in _optional(responses)


def needed(responses: Responses) -> frozenset[str]:
    """Those that its signature demands, and those without which it fails or answers nonsense."""
    subject, parameters = responses.subject, responses.parameters
    assert subject is not None and parameters is not None
    found, optional = set(subject.call.required), _optional(responses)
    with suppress(InputError):
        if optional and not _copes(responses, optional):
            found |= {name for name in optional if not _copes(responses, [name])}
            if not _copes(responses, [name for name in optional if name not in found]):
                found |= set(optional) - {"constant"}  # Alone, that could be left out.
    # Whoever must give the constant knows its ε and floor. And R takes a missing floor for none.
    if "constant" in found or (subject.signature is None and found & _OURS.keys()):
        found |= _OURS.keys()
    return frozenset(found)


def _copes(responses: Responses, left_out: list[str]) -> bool:
    """Whether, without these, it tells plain signals from plain nulls as well as with them."""
    parameters = responses.parameters
    assert parameters is not None
    name, alpha = parameters.method.name, parameters.alpha or 0.1
    n = None if None in parameters.ns else 999
    p = (0.001,) * 10 + tuple(k / 100 for k in range(55, 100, 5))
    usual = plain_params(name)
    if parameters.method.factor:  # It may have a constant for the usual settings alone.
        usual |= _OURS
    if parameters.method.factor == "d":
        usual["epsilon"] = float(default_epsilon(len(p), n))
    params = parameters.adapt(usual, len(p))
    question = parameters.as_it_is(Case(name, p, alpha, params, n))

    def makes_sense(answer: Answer | None) -> bool:
        if answer is None or responses.asks == "pi0":
            return answer is not None and 0 < answer[0] < np.inf
        rejected = answer == 1 if responses.asks == "rejected" else answer <= alpha
        return bool(rejected[:10].all() and not rejected[10:].any())

    without = _without(responses, question, *left_out)
    if without is None or makes_sense(without):
        return without is not None
    return not makes_sense(_without(responses, question))


def other_defaults(responses: Responses, needs: frozenset[str]) -> list[Default]:
    """For each parameter with a default, but the constant: the value that it acts as."""
    subject, parameters = responses.subject, responses.parameters
    assert subject is not None and parameters is not None
    # Other questions leave out the constant, and the cap of IMS.
    elsewhere = ["constant", "kappa"] if parameters.method.chooses_kappa else ["constant"]
    found = []
    for name in (x for x in _optional(responses) if x not in (*needs, *elsewhere)):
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
    # On a coarse grid, nearby values of a parameter act alike.
    ns = parameters.ns if None in parameters.ns else [max(parameters.ns, key=lambda n: n or 0)]
    for case in parameters.general(f"default {name}", _DRAWN, ns):
        params = {k: x for k, x in case.params.items() if k != name}
        given = replace(case, params=params if value is None else params | {name: value})
        question = parameters.as_it_is(given)
        with suppress(InputError):
            if name in question.request:
                yield question


def _telling(parameters: Parameters, name: str, value: float | None) -> Iterator[MethodQuestion]:
    """Some of those, whose right answer moves with that value: first down, and then up.

    There are none unless there are enough for each direction in which the value can move.
    """
    found: list[MethodQuestion] = []
    for factor in (0.8, 1.2):
        pairs = _moved(_at_a_value(parameters, name, value), name, factor)
        if (first := next(pairs, None)) is None:
            continue
        moving = (_told_apart(*pair, parameters.alpha) for pair in chain([first], pairs))
        if len(some := list(islice(filter(None, moving), _CASES // 2))) < _CASES // 4:
            return
        found += some
    yield from found


def _moved(
    questions: Iterable[MethodQuestion], name: str, factor: float
) -> Iterator[tuple[MethodQuestion, Case]]:
    """Each question, and its case with that parameter multiplied, if that is allowed."""
    for question in questions:
        params = {**question.case.params, name: np.multiply(question.given[name], factor).tolist()}
        with suppress(InputError):
            if (case := replace(question.case, params=params)).procedure:
                yield question, case


def _told_apart(
    question: MethodQuestion, moved: Case, fixed: float | None
) -> MethodQuestion | None:
    """The question, if the other case has another answer. A level between the two shows it."""
    if question.returns == "rejected" and fixed is None:
        one, other = np.array(question.case.adjusted()), np.array(moved.adjusted())
        i = np.argmax(np.abs(one - other))
        alpha = float(f"{np.clip((one[i] + other[i]) / 2, 1e-4, 0.99):.4g}")
        question = replace(question, case=replace(question.case, alpha=alpha))
        moved = replace(moved, alpha=alpha)
    same = between(replace(question, case=moved).expected, [question.expected], SINGLE)
    return None if same else question


def _agree(responses: Responses, questions: Iterable[MethodQuestion], name: str) -> bool:
    """Whether there are questions, and leaving a parameter out changes none of the answers."""
    compared = 0
    for question in questions:
        if (given := responses.answer(question)) is None:
            return False
        left_out = _without(responses, question, name)
        if left_out is None or not between(left_out, [given], _SAME_DEFAULT):
            return False
        compared += 1
    return compared > 0


def _without(responses: Responses, question: MethodQuestion, *names: str) -> Answer | None:
    assert responses.subject is not None
    if not responses.alive:
        return None
    try:
        fewer = replace(question, withheld=question.withheld.union(names))
        return ask(responses.subject, fewer).numbers
    except MisbehaviourError as error:
        responses.survive(error)
        return None

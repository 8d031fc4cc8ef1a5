"""The methods that a user gives to `plan`, as contenders."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from minstorey._input.user_code import blamed, identified
from minstorey._run.certifying import Setting, findings_on
from minstorey.proofs_checks._certifying.findings import Findings
from minstorey.proofs_checks._measuring.studies import Study
from minstorey.proofs_checks._planning.choosing import USUAL, named
from minstorey.proofs_checks._subject.opening import is_a_command, opened
from minstorey.proofs_checks.experiments._entrants import Estimated, Simulated
from minstorey.proofs_checks.experiments.runner import Contender
from minstorey.reference.errors import InputError, ParameterError
from minstorey.reference.methods import METHODS, check_names, find_method
from minstorey.reference.types import ONE

_OURS = (*METHODS, *USUAL)


@dataclass(frozen=True)
class Entering:
    """What a user's code is read and certified with. If `n_varies`, `power` searches for n."""

    study: Study
    alpha: Fraction
    n_varies: bool
    returns: str | None
    timeout: float
    log: bool


def read_methods(methods: Any, entering: Entering) -> list[Contender]:
    found: dict[str, Contender] = {}
    alone = isinstance(methods, str) or not isinstance(methods, Iterable)
    seen: list[Any] = []
    for each in [methods] if alone else methods:
        if any(each is other or (isinstance(each, str) and each == other) for other in seen):
            continue
        seen.append(each)
        contender = _contender(each, entering, set(found))
        if found.setdefault(contender.name, contender) != contender:
            raise InputError(
                f"two different methods are called {contender.name!r}; rename one, as with "
                "Contender(name, method)"
            )
    if not found:
        raise InputError("methods is empty; give at least one, or None for the usual ones")
    return list(found.values())


def _is_a_name(given: Any) -> bool:
    return isinstance(given, str) and ":" not in given


def _contender(given: Any, entering: Entering, taken: set[str]) -> Contender:
    if _is_a_name(given):
        return _of_ours(given, entering.study)
    if isinstance(given, Contender):
        if _is_a_name(given.method):
            find_method(given.method)
            return given
        return Contender(given.name, _entrant(given.method, entering)[1], given.params)
    name, entrant = _entrant(given, entering)
    if name in _OURS:
        name += "-certified" if isinstance(entrant, Estimated) else "-own"
    numbered = (f"{name}-{i}" for i in range(2, len(taken) + 2))
    return Contender(next(x for x in (name, *numbered) if x not in taken), entrant)


def _of_ours(name: str, study: Study) -> Contender:
    if name not in _OURS:
        raise InputError(
            f"method = {name!r} is unknown; choose from {', '.join([*USUAL, 'oracle'])}, or give "
            "your own as file.py:function"
        )
    contender = named(name, study)
    try:
        check_names(find_method(contender.method), contender.params)
    except ParameterError as lack:
        raise InputError(
            f"{lack}; in Python, give it as Contender({name!r}, {name!r}, {{...}}), with "
            "Contender from minstorey.proofs_checks.experiments.runner"
        ) from None
    return contender


def _entrant(given: Any, entering: Entering) -> tuple[str, Estimated | Simulated]:
    """A user's code or report, with its own name."""
    study = entering.study
    if isinstance(given, Findings):
        _check_one_n(entering)
        return vars(given)["name"], _safe(given, entering.alpha)
    if not (isinstance(given, str) or callable(given) or is_a_command(given)):
        raise InputError(
            f"method = {given!r} is not a method; give a name such as 'bh', a function, or a "
            "report from certify"
        )
    code = opened(given, "method", entering.timeout)
    with blamed(code.name):
        subject = identified(code, study.m, study.n, entering.returns)
        if subject.reading.kind != "pi0":
            return code.title, Simulated(subject)
        _check_one_n(entering)
        level = entering.alpha if code.signature is None or subject.call.names("alpha") else None
        found = findings_on(subject, Setting(study.m, study.n, alpha=level), entering.log)
    return code.title, _safe(found, entering.alpha)


def _check_one_n(entering: Entering) -> None:
    if entering.n_varies:
        raise InputError(
            "an estimate is certified for one n alone, so power cannot search with it; find n "
            "without it, and then give that n"
        )


def _safe(found: Findings, alpha: Fraction) -> Estimated:
    """With its factor; but as it is if that is safe and smaller, or if there is none."""
    controls = found.verdict == "controls" and found.alpha in (None, alpha)
    if found.factor is None:
        return Estimated(found, ONE, guaranteed=controls)
    return Estimated(found, min(ONE, found.factor.value) if controls else found.factor.value)

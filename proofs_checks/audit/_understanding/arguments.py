"""Which argument of a subject gets what: from its parameters' names, and from how they act."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from minstorey.proofs_checks._subject.call import PARAMETERS, CallStyle
from minstorey.proofs_checks._subject.signature import Signature, is_usual
from minstorey.proofs_checks._subject.subjects import Query, Subject
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._understanding import behaviour
from minstorey.proofs_checks.audit._understanding.easy_inputs import easy_inputs
from minstorey.proofs_checks.audit._understanding.readings import Seen
from minstorey.proofs_checks.audit._understanding.trials import Tester
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

INPUTS = {"pvalues": ["p"], "scores": ["calibration", "test"], "sizes": ["s", "epsilon"]}
_METHOD_NAMES = {
    "bh": ["fdr_bh", "bh", "BH", "indep", "fdr", "benjamini-hochberg", "i", "p", "poscorr", "pdep"],
    "by": ["fdr_by", "by", "BY", "negcorr", "benjamini-yekutieli", "n", "dep"],
    "bky": ["fdr_tsbky", "bky", "BKY"],
    "other": ["holm", "hs", "bonf", "bonferroni", "sidak", "hochberg", "none"],
}


def settings_of(plan: AuditPlan) -> list[str]:
    """The level and the parameters that a subject of this kind may take."""
    if plan.inputs == "sizes" or plan.method == "conformal":
        return []
    return ["alpha", *METHODS[plan.method].parameters] if plan.method in METHODS else ["alpha"]


def literal_call(subject: Subject, plan: AuditPlan) -> tuple[CallStyle, dict[str, Any]]:
    """The call that its parameters' names suggest, and the user's parameters under our names."""
    ours, keywords = _sorted_out(subject, settings_of(plan), plan.params)
    call = CallStyle(keywords=keywords)
    if subject.signature is not None:
        sizes = {"pvalues": ["n", "m"], "sizes": ["n"], "scores": []}[plan.inputs]
        others = settings_of(plan) + sizes
        call = CallStyle.of(subject.signature, INPUTS[plan.inputs], others, keywords)
    elif re.search(r"[\s=]", str(plan.part)):
        raise InputError(f"part = {plan.part!r} cannot be sent to a program; give its position")
    negated = plan.larger_is_novel is False
    return replace(call, scale=plan.scale or "p", negated=negated, part=plan.part), ours


def _sorted_out(
    subject: Subject, roles: list[str], params: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The parameters of the method, and the keywords that are only the subject's."""
    ours, keywords, signature = {}, {}, subject.signature
    for name, value in params.items():
        role = next((role for role in roles if is_usual(name, role)), None)
        named = signature is not None and signature.find(name) is not None
        if role is not None:
            ours[role] = value
        elif named or (name not in PARAMETERS and (signature is None or signature.open)):
            keywords[name] = value
        else:
            taken = [each.name for each in signature.parameters[1:]] if signature else roles
            raise InputError(
                f"{subject.name} does not take {name}; it takes {', '.join(taken) or 'no other'}"
            )
    if signature is None and (clash := keywords.keys() & {"id", "method", "returns", "p"}):
        raise InputError(f"{clash.pop()} is a field of every request; set it in the adapter")
    return ours, keywords


def ways_to_call(
    signature: Signature | None, literal: CallStyle, plan: AuditPlan
) -> Iterator[CallStyle]:
    """The calls to try, the most literal first."""
    if signature is None:
        yield literal
        return
    names_calibration = any(each.plays("calibration") for each in signature.parameters)
    containers = ["array", "list", "series", "each" if plan.method == "conformal" else "dict"]
    for call in _with_a_method(signature, literal, plan.method):
        if call.unmet:
            continue
        variants = [call]
        if call.open:
            variants.append(replace(call, open=False))
        if plan.inputs == "scores" and not names_calibration:
            other = {"calibration": "test", "test": "calibration"}
            variants.append(replace(call, positional=[other.get(x, x) for x in call.positional]))
        for container in containers:
            yield from (replace(variant, container=container) for variant in variants)


def _with_a_method(signature: Signature, call: CallStyle, method: str) -> list[CallStyle]:
    """The call with each usual name of the method, if left alone it would run another one."""
    chooser = signature.find("method")
    if chooser is None or "method" in call.keywords or method not in _METHOD_NAMES:
        return [call]
    elsewhere = [x for key, names in _METHOD_NAMES.items() if key != method for x in names]
    if not chooser.required and chooser.default not in elsewhere:
        return [call]
    unmet = [name for name in call.unmet if name != "method"]
    return [
        replace(call, keywords=call.keywords | {"method": name}, unmet=unmet)
        for name in _METHOD_NAMES[method]
    ]


def level_is_named(subject: Subject, call: CallStyle) -> bool:
    """Whether α goes to a parameter whose name leaves no doubt, as a program's field does."""
    signature = subject.signature
    return signature is None or any(
        x.plays("alpha") and x.name not in call.keywords for x in signature.parameters
    )


def with_its_level(subject: Subject, example: Query) -> Subject:
    """Send α to a parameter with an unclear name, or to `**kwargs`, only if it acts as one."""
    call, reading, signature = subject.call, subject.reading, subject.signature
    if not call.accepts("alpha") or level_is_named(subject, call) or "alpha" in call.required:
        return subject
    testable = reading.asks == "rejected" and "test" not in example and "n" not in example
    if not testable or signature is None or signature.more:
        return subject
    if behaviour.follows_the_level(subject, example) is not False:
        return subject
    without = replace(call, positional=[x for x in call.positional if x != "alpha"])
    taken = [*call.keywords, *call.named.values()]
    names = [x.name for x in signature.parameters if isinstance(x.default, float)]
    names = [name for name in names if name not in taken]
    if call.open:
        names += ["q", "level", "fdr"]
    for name in names:
        other = subject.called_as(replace(without, named=call.named | {"alpha": name}))
        if behaviour.follows_the_level(other, example):
            return other
    named = {role: name for role, name in call.named.items() if role != "alpha"}
    return subject.called_as(replace(without, named=named, level=None))


def with_the_level_of_an_estimate(subject: Subject) -> Subject:
    """Most estimates take no level, and their `q` or `threshold` is something else."""
    call, signature = subject.call, subject.signature
    if signature is None or "alpha" in call.required or signature.level_of_an_estimate:
        return subject
    positional = [role for role in call.positional if role != "alpha"]
    return subject.called_as(replace(call, positional=positional, level=None))


def takes_n_for_m(subject: Subject, method: str, params: Mapping[str, Any]) -> bool:
    """Whether the subject's `n` is R's number of tests.

    On easy inputs a larger calibration set changes next to nothing, but for a subject's own
    constant. More tests change some part of the result a great deal.
    """
    call, reading = subject.call, subject.reading
    if call.named.get("n", "n") != "n" or (method in METHODS and METHODS[method].factor):
        return False
    inputs = easy_inputs(method, "pvalues", params, conformal=True)
    larger = [
        each._replace(request={**each.request, "n": 99_999}, question=None) for each in inputs
    ]
    trials = [Tester(subject, each, method, None).tried(call) for each in (inputs, larger)]
    changes = any(map(_differ_greatly, trials[0].seen, trials[1].seen))
    # Or else both lose the signals, which it finds when it is given m.
    tester = Tester(subject, inputs[:2], method, reading.kind)
    as_ours, as_m = tester.tried(call), tester.tried(with_m_for_n(call))
    better = bool(as_ours.seen) and as_m.agreement > as_ours.agreement
    return bool(as_m.seen) and (changes or better)


def _differ_greatly(one: Seen, other: Seen) -> bool:
    """Whether some part differs by more than a tenth, other than n itself or a step of its grid."""
    for path, part in one.parts:
        same = other.part(path)
        if same is None or same.size != part.size:
            return True
        n = one.input.request["n"]
        close = np.isclose(part.astype(float), same.astype(float), 0.1, 0, True)
        if not (close | np.isin(part, (n, n + 1, 1 / n, 1 / (n + 1)))).all():
            return True
    return False


def with_m_for_n(call: CallStyle) -> CallStyle:
    def renamed(role: str) -> str:
        return "m" if role == "n" else role

    return replace(
        call,
        positional=list(map(renamed, call.positional)),
        named={renamed(role): name for role, name in call.named.items()},
        required=list(map(renamed, call.required)),
        open=False,
    )

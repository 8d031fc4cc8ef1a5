"""What the user is told about a call: how it was made, or why there is no way to make it."""

import numpy as np

from minstorey.proofs_checks._subject.scales import INPUT_SCALES, LEVELS
from minstorey.proofs_checks._subject.snippets import expression
from minstorey.proofs_checks._subject.subjects import Query, Subject
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._understanding.arguments import INPUTS
from minstorey.proofs_checks.audit._understanding.result import Understanding
from minstorey.proofs_checks.audit._understanding.trials import Trial
from minstorey.reference.errors import InputError

SENSELESS = (
    "it does not reject more among clear signals than among clear nulls, whether it is given "
    "p-values, logarithms or z-scores, or scores in either direction"
)
NEVER_REJECTS = (
    "it rejects nothing, even among p-values of 1e-7. It may expect something else, such as "
    "e-values or statistics"
)
_CONTAINERS = {"list": "lists", "series": "pandas Series", "dict": "a dict of p-values"}
_WRAPPERS = {
    "pvalues": "p, alpha",
    "scores": "calibration, test, alpha=None",
    "sizes": "s, epsilon",
}


def what_was_seen(subject: Subject, trial: Trial, request: Query) -> str:
    """The first call on an easy input, and what came of it."""
    if subject.signature is None:
        return f"Sent {len(request.get('p', request.get('test', ())))} values, it {trial.first}"
    spelt = {"calibration": "np.arange(199.0)"} if "calibration" in request else {}
    short = {k: np.round(x, 6).tolist() if k == "p" else x for k, x in request.items()}
    return f"Called as {trial.call.text(subject.code.call_name, short, spelt)}, it {trial.first}"


def no_way(subject: Subject, plan: AuditPlan, why: str, seen: str = "") -> InputError:
    """The error for a subject that cannot be called."""
    option = "Fix its other arguments with params (--param NAME=VALUE)"
    if plan.part is not None:
        option = f"Check that its result has the part {plan.part!r}"
    return _asking(subject, plan, f"no way of calling {subject.name} fits: {why}", seen, option)


def no_answers(
    subject: Subject, plan: AuditPlan, understood: Understanding, first: str
) -> InputError:
    """The error for a subject that answered no case."""
    seen = understood.seen or f"In the first it {first}"
    return no_way(subject, plan, "it answered none of the cases", seen)


def unconfirmed(subject: Subject, plan: AuditPlan, understood: Understanding) -> InputError:
    """The error for a subject that would fail under a reading that is only a guess."""
    reading, rival = subject.reading, understood.rival
    why = "it does not answer easy inputs as an FDR procedure does"
    option = f"If that reading is right, state it with {_stating(subject)}"
    if rival is not None:
        why = f"{rival.text('result')} could as well be its answer, as {rival.words}"
        if rival.kind == reading.kind:
            option = "Name the part that you mean with part (--part)"
        else:
            option += f", or the other with --returns {rival.kind}"
    taking = "" if subject.call.scale == "p" else f" from {INPUT_SCALES[subject.call.scale].words}"
    problem = (
        f"it is not known what {subject.name} takes and returns. With {reading.text('result')} "
        f"read as {reading.words}{taking} it would fail, but that is a guess: {why}"
    )
    return _asking(subject, plan, problem, understood.seen, option)


def unknown_level(subject: Subject, understood: Understanding) -> InputError:
    """The error for a subject that takes no level, and would fail at the one that we assumed."""
    example = understood.level or 0.05
    return InputError(
        f"the level of {subject.name} is not known: it takes none, and is right at no usual one. "
        f"{understood.seen}. State the level that it aims at, as in params={{'alpha': {example}}} "
        f"(--param alpha={example})"
    )


def _stating(subject: Subject) -> str:
    stated = {"returns": "kept" if subject.reading.kept else subject.reading.kind}
    if subject.call.scale != "p":
        stated["scale"] = subject.call.scale
    keywords = ", ".join(f"{name}={value!r}" for name, value in stated.items())
    return f"{keywords} ({' '.join(f'--{name} {value}' for name, value in stated.items())})"


def _asking(subject: Subject, plan: AuditPlan, problem: str, seen: str, option: str) -> InputError:
    text = ". ".join(each.rstrip(".") for each in (problem, seen, option) if each)
    if subject.signature is None:
        return InputError(f"{text}; or mend its adapter")
    return InputError(
        f"{text}; or complete this wrapper and audit that:\n\n{_wrapper(subject, plan.inputs)}"
    )


def _wrapper(subject: Subject, takes: str) -> str:
    roles, arguments = ["alpha", *INPUTS[takes]], []
    parameters = subject.signature.parameters if subject.signature else []
    for each in parameters:
        if each.required or each.plays("alpha"):
            arguments.append(f"{each.name}={next(filter(each.plays, roles), '...')}")
    return (
        f"def wrapper({_WRAPPERS[takes]}):\n"
        f"    result = {subject.code.call_name}({', '.join(arguments)})\n"
        "    return result  # One number or boolean for each hypothesis, in the order given."
    )


def how_it_was_called(subject: Subject, request: Query) -> str:
    """A note on the call, and on how its result was read."""
    call, reading = subject.call, subject.reading
    forms = []
    if call.container in _CONTAINERS:
        forms.append(_CONTAINERS[call.container])
    if call.scale != "p":
        forms.append(INPUT_SCALES[call.scale].words)
    if call.negated:
        forms.append("negated scores, since a smaller one is more novel to it")
    taking = f" with {' and '.join(forms)}" if forms else ""
    if subject.signature is None:
        return f"It was sent requests{taking}, and its answers were read as {reading.words}."
    return f"It was called as {_call_text(subject, request)}{taking}, and read as {reading.words}."


def _call_text(subject: Subject, request: Query) -> str:
    """The call as Python, with a name in place of each value."""
    call = subject.call
    spelt = {key: key for key in request}
    converted = call.scale != "p" or call.negated or call.container == "dict"
    for name in ("p", "calibration", "test"):
        spelt[name] = call.contained(name, {}) if converted else name
    spelt["alpha"] = LEVELS[call.level or "alpha"].code.format("alpha")
    if call.container == "each":
        return expression(subject, request, spelt)
    return subject.reading.text(call.text(subject.code.call_name, request, spelt))

"""What the user is told about a call: how it was made, or why there is no way to make it."""

from minstorey.proofs_checks.audit._calling.scales import INPUT_SCALES, LEVELS
from minstorey.proofs_checks.audit._calling.snippets import expression
from minstorey.proofs_checks.audit._calling.subjects import Query, Subject
from minstorey.proofs_checks.audit._understanding.arguments import INPUTS
from minstorey.reference.errors import InputError

SENSELESS = (
    "it does not reject more among clear signals than among clear nulls, whether it is given "
    "p-values, logarithms or z-scores, or scores in either direction"
)
_CONTAINERS = {"list": "lists", "series": "pandas Series", "dict": "a dict of p-values"}
_WRAPPERS = {
    "pvalues": "p, alpha",
    "scores": "calibration, test, alpha=None",
    "sizes": "s, epsilon",
}


def no_way(subject: Subject, takes: str, why: str) -> InputError:
    """The error for a subject that cannot be called, with a wrapper to complete."""
    return InputError(
        f"no way of calling {subject.name} fits: {why}. Fix its other arguments with params "
        f"(--param NAME=VALUE), or complete this wrapper and audit that:\n\n"
        f"{_wrapper(subject, takes)}"
    )


def _wrapper(subject: Subject, takes: str) -> str:
    roles, arguments = ["alpha", *INPUTS[takes]], []
    parameters = subject.signature.parameters if subject.signature else []
    for each in parameters:
        if each.required or each.plays("alpha"):
            arguments.append(f"{each.name}={next(filter(each.plays, roles), '...')}")
    return (
        f"def wrapper({_WRAPPERS[takes]}):\n"
        f"    result = {subject.call_name}({', '.join(arguments)})\n"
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
    return subject.reading.text(call.text(subject.call_name, request, spelt))

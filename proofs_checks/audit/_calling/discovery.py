"""Finding out how a subject is to be called, and what it returns, from inputs with obvious answers.

The form of a result decides how it is read. Whether it is right only chooses between readings of
one form, so a bug is not explained away as another convention.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from minstorey.proofs_checks.audit._calling.call import PARAMETERS, Call
from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError
from minstorey.proofs_checks.audit._calling.forms import (
    Form,
    Probe,
    Seen,
    forms,
    obvious,
    second_form,
)
from minstorey.proofs_checks.audit._calling.reading import MEANINGS, Reading
from minstorey.proofs_checks.audit._calling.signature import is_usual
from minstorey.proofs_checks.audit._calling.subjects import Subject
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_METHOD_NAMES = {
    "bh": ["fdr_bh", "bh", "BH", "indep", "fdr", "benjamini-hochberg", "i", "p", "poscorr", "pdep"],
    "by": ["fdr_by", "by", "BY", "negcorr", "benjamini-yekutieli", "n", "dep"],
    "bky": ["fdr_tsbky", "bky", "BKY"],
    "other": ["holm", "hs", "bonf", "bonferroni", "sidak", "hochberg", "none"],
}
_INPUTS = {"pvalues": ["p"], "scores": ["calibration", "test"], "sizes": ["s", "epsilon"]}
_WRONG_CALL = ("TypeError", "AttributeError", "KeyError", "IndexError")


@dataclass
class Found:
    """The user's parameters under our names; a second part to audit; and what to tell the user."""

    params: dict[str, Any]
    also: Reading | None
    notes: list[str]
    mirrored: bool = False


class _Trial(NamedTuple):
    call: Call
    seen: list[Seen]
    best: Form | None
    error: MisbehaviourError | None

    @property
    def merit(self) -> tuple[bool, float, int, bool]:
        if self.best is None:
            return False, 0, len(self.seen), False
        return True, self.best.agreement, len(self.seen), self.best.distance < 0.02


def discover(
    subject: Subject, method: str, takes: str, returns: str | None, params: Mapping[str, Any]
) -> Found:
    """Set the subject's `call` and `reading`, or refuse with a wrapper to paste."""
    own = [*METHODS[method].parameters] if method in METHODS else []
    others = ["n"] if takes == "sizes" else [] if method == "conformal" else ["alpha", *own]
    others += ["n", "m"] * (takes == "pvalues")
    ours, keywords = _sorted_out(subject, [r for r in others if r not in "nm"], params)
    default = returns or {"conformal": "pvalues", "c": "constant", "d": "constant"}.get(method)
    call = Call(keywords=keywords)
    if subject.signature is not None:
        call = Call.of(subject.signature, _INPUTS[takes], others, keywords)
    subject.use(call, Reading(default or "rejected"))
    if takes == "sizes" or (subject.signature is None and default not in (None, "indices")):
        if call.unmet:
            raise _no_way(subject, takes, f"nothing fills its parameter {call.unmet[0]!r}")
        return Found(ours, None, [])

    probes = obvious(method, takes, ours, "n" in call.required)
    trials = []
    for each in _calls(subject, call, method, takes):
        trials.append(_try(subject, each, probes, method, returns))
        if trials[-1].merit[1] == 1 and trials[-1].best and trials[-1].best.distance < 0.02:
            break
        if len(trials) == 1 and takes == "pvalues" and each == call and trials[0].merit[1] == 1:
            break
    if not trials:
        raise _no_way(subject, takes, f"nothing fills its parameter {call.unmet[0]!r}")
    chosen = max(trials, key=lambda trial: trial.merit)
    if chosen.best is None:
        _excuse(subject, chosen, method, takes, returns)
        subject.use(chosen.call, Reading(default or "rejected"))
        return Found(ours, None, [])
    subject.use(chosen.call, chosen.best.reading)
    also = second_form(chosen.seen, chosen.best) if returns is None and method in METHODS else None
    notes = [_told(subject, probes[0].request)]
    if chosen.call.names("n") and takes == "pvalues" and _counts_tests(subject, method, ours):
        notes = [_told(subject, probes[0].request), "Its n was taken for the number of tests."]
    return Found(ours, also, notes, chosen.best.mirrored)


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


def _calls(subject: Subject, call: Call, method: str, takes: str) -> Iterator[Call]:
    """The ways to try, the most literal first."""
    if subject.signature is None:
        yield call
        return
    calls = [call]
    chooser = subject.signature.find("method")
    if chooser is not None and "method" not in call.keywords and method in _METHOD_NAMES:
        elsewhere = [x for key, names in _METHOD_NAMES.items() if key != method for x in names]
        if chooser.required or chooser.default in elsewhere:  # Left alone, it runs another method.
            unmet = [name for name in call.unmet if name != "method"]
            calls = [
                replace(call, keywords=call.keywords | {"method": name}, unmet=unmet)
                for name in _METHOD_NAMES[method]
            ]
    for each in (each for each in calls if not each.unmet):
        variants = [each, *[replace(each, open=False)] * each.open]
        if takes == "scores" and not _says_which(subject):
            other = {"calibration": "test", "test": "calibration"}
            variants.append(replace(each, positional=[other.get(x, x) for x in each.positional]))
        for container in ["array", "list", "series", *["each"] * (method == "conformal")]:
            yield from (replace(variant, container=container) for variant in variants)


def _says_which(subject: Subject) -> bool:
    named = subject.signature.parameters if subject.signature else []
    return any(each.plays("calibration") for each in named)


def _try(
    subject: Subject, call: Call, probes: list[Probe], method: str, returns: str | None
) -> _Trial:
    subject.use(call, subject.reading)
    seen, error = [], None
    for probe in probes:
        if probe.question is not None:
            subject.history.append(probe.question)
        try:
            found = subject.survey(probe.request, subject.seconds_for(probe.request))
        except MisbehaviourError as fault:
            if fault.fatal:
                raise
            error = error or fault
        else:
            seen += [] if found is None else [Seen(probe, found)]
    candidates = forms(seen, method, from_one=subject.signature is None)
    fitting = [form for form in candidates if returns in (None, form.reading.kind)]
    best = fitting[0] if fitting else None
    if best is not None:  # A way of calling that often fails is worse than one that does not.
        best = best._replace(agreement=best.agreement * len(seen) / len(probes))
    return _Trial(call, seen, best, error)


def _counts_tests(subject: Subject, method: str, params: Mapping[str, Any]) -> bool:
    """Whether `n` is R's and not ours: a large n then loses obvious discoveries. If so, mend."""
    call = subject.call
    if call.named.get("n", "n") != "n":
        return False
    probes = obvious(method, "pvalues", params, True)[:2]
    kind = subject.reading.kind
    if kind == "pi0" or method in ("ms", "ims"):
        return False
    as_ours = _try(subject, call, probes, method, kind)
    rename = {"n": "m"}
    mended = replace(
        call,
        positional=[rename.get(x, x) for x in call.positional],
        named={rename.get(role, role): name for role, name in call.named.items()},
        required=[rename.get(x, x) for x in call.required],
        open=False,
    )
    doubtful = bool(as_ours.seen) and as_ours.merit[1] < 1
    if doubtful and _try(subject, mended, probes, method, kind).merit[1] > as_ours.merit[1]:
        return True
    subject.use(call, subject.reading)
    return False


def _excuse(subject: Subject, trial: _Trial, method: str, takes: str, returns: str | None) -> None:
    """No reading fits. That is the subject's fault only if no wrapper could help."""
    if subject.signature is None:
        return
    if not trial.seen:
        if trial.error and any(kind in str(trial.error)[:24] for kind in _WRONG_CALL):
            raise _no_way(subject, takes, f"it {trial.error}")
        return
    if other := [form for form in forms(trial.seen, method, False) if form.agreement == 1]:
        kind = other[0].reading.kind
        raise InputError(
            f"{subject.name} returns {MEANINGS[kind]}, not {MEANINGS[str(returns)]}; leave out "
            "returns (--returns)"
        )
    whole = [part for each in trial.seen for path, part in each.parts if not path]
    plain = len(whole) == len(trial.seen)
    faulty = all(x.size == 0 or x.dtype == bool or (x != x).any() for x in whole)
    if not (plain and (faulty or returns is not None or takes == "scores")):
        raise _no_way(subject, takes, "no part of what it returns has the form of an answer")


def _no_way(subject: Subject, takes: str, why: str) -> InputError:
    named = subject.signature.parameters if subject.signature else []
    ours = {"pvalues": "p, alpha", "scores": "calibration, test, alpha=None", "sizes": "s, epsilon"}
    roles = ["alpha", *_INPUTS[takes]]
    words = [
        f"{each.name}={next((role for role in roles if each.plays(role)), '...')}"
        for each in named
        if each.required or each.plays("alpha")
    ]
    return InputError(
        f"no way of calling {subject.name} fits: {why}. Fix its other arguments with params "
        "(--param NAME=VALUE), or complete this wrapper and audit that:\n\n"
        f"def wrapper({ours[takes]}):\n"
        f"    result = {subject.call_name}({', '.join(words)})\n"
        "    return result  # One number or boolean for each hypothesis, in the order given."
    )


def _told(subject: Subject, request: Mapping[str, Any]) -> str:
    call, reading = subject.call, subject.reading
    meaning = MEANINGS[reading.kind] + (", from 1" if reading.base else "")
    if subject.signature is None:
        return f"Its answers were read as {meaning}."
    spelt = {key: "x" if (key, call.container) == ("test", "each") else key for key in request}
    text = reading.text(call.text(subject.call_name, request, spelt))
    given = {
        "list": " with lists",
        "series": " with pandas Series",
        "each": " for each test score x",
    }
    order = ", in the order that it gives beside them" if reading.key else ""
    return f"It was called as {text}{given.get(call.container, '')}, and read as {meaning}{order}."

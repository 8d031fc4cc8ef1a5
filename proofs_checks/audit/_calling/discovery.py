"""Finding out how a subject is to be called, and what it returns, from inputs with obvious answers.

The form of a result decides how it is read. Whether it is right only chooses between readings of
one form, so a bug is not explained away as another convention. Other scales and directions are
tried only if the subject, taken literally, does not act like an FDR procedure at all.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

from minstorey.proofs_checks.audit._calling import understanding
from minstorey.proofs_checks.audit._calling.call import PARAMETERS, CallStyle
from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError
from minstorey.proofs_checks.audit._calling.forms import (
    Form,
    Probe,
    Seen,
    forms,
    judged,
    obvious,
    second_form,
)
from minstorey.proofs_checks.audit._calling.reading import MEANINGS, Reading
from minstorey.proofs_checks.audit._calling.scales import LEVELS, SCALES
from minstorey.proofs_checks.audit._calling.signature import is_usual
from minstorey.proofs_checks.audit._calling.snippets import expression
from minstorey.proofs_checks.audit._calling.subjects import Subject
from minstorey.proofs_checks.audit._plan import Plan
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_METHOD_NAMES = {
    "bh": ["fdr_bh", "bh", "BH", "indep", "fdr", "benjamini-hochberg", "i", "p", "poscorr", "pdep"],
    "by": ["fdr_by", "by", "BY", "negcorr", "benjamini-yekutieli", "n", "dep"],
    "bky": ["fdr_tsbky", "bky", "BKY"],
    "other": ["holm", "hs", "bonf", "bonferroni", "sidak", "hochberg", "none"],
}
_INPUTS = {"pvalues": ["p"], "scores": ["calibration", "test"], "sizes": ["s", "epsilon"]}
_SENSELESS = (
    "it does not reject more among clear signals than among clear nulls, whether it is given "
    "p-values, logarithms or z-scores, or scores in either direction"
)
_WRONG_CALL = ("TypeError", "AttributeError", "KeyError", "IndexError")


@dataclass
class Found:
    """The user's parameters under our names; a second part to audit; and what to tell the user.

    `turned` names a variant, and the literal way of calling that shows it, if the subject was
    understood only when turned round. `level` is its own α, if it takes none and that was seen.
    """

    params: dict[str, Any]
    also: Reading | None
    notes: list[str]
    turned: tuple[str, CallStyle, Reading] | None = None
    level: float | None = None


class _Trial(NamedTuple):
    call: CallStyle
    seen: list[Seen]
    best: Form | None
    error: MisbehaviourError | None

    @property
    def merit(self) -> tuple[bool, float, int, bool]:
        if self.best is None:
            return False, 0, len(self.seen), False
        return True, self.best.agreement, len(self.seen), self.best.distance < 0.02


def discover(subject: Subject, plan: Plan) -> Found:
    """Set the subject's `call` and `reading`, or refuse with a wrapper to paste."""
    method, takes, signature = plan.method, plan.inputs, subject.signature
    returns = "rejected" if plan.returns == "kept" else plan.returns
    own = [*METHODS[method].parameters] if method in METHODS else []
    others = ["n"] if takes == "sizes" else [] if method == "conformal" else ["alpha", *own]
    others += ["n", "m"] * (takes == "pvalues")
    ours, keywords = _sorted_out(subject, [r for r in others if r not in "nm"], plan.params)
    default = returns or {"conformal": "pvalues", "c": "constant", "d": "constant"}.get(method)
    call = CallStyle(keywords=keywords)
    if signature is not None:
        call = CallStyle.of(signature, _INPUTS[takes], others, keywords)
    call = replace(call, scale=plan.scale or "p", negated=plan.larger_is_novel is False)
    subject.use(call, Reading(default or "rejected"))
    calls = list(_calls(subject, call, method, takes))
    if not calls:
        raise _no_way(subject, takes, f"nothing fills its parameter {call.unmet[0]!r}")
    if takes == "sizes" or (signature is None and default == "pi0"):
        return Found(ours, None, [])

    probes = obvious(method, takes, ours, "n" in call.required)
    like, trials = probes[0].request, []
    for each in calls:
        trials.append(_try(subject, each, probes, method, returns))
        best = trials[-1].best
        if (
            best
            and trials[-1].merit[1] == 1
            and (best.distance < 0.02 or (each == call and takes == "pvalues"))
        ):
            break
    literal = max(trials, key=lambda trial: trial.merit)
    if plan.returns != "kept" and _makes_sense(subject, literal, like):
        chosen: _Trial | None = _unless_logarithms(subject, plan, literal, probes, returns)
    else:
        chosen = _otherwise(subject, plan, literal, calls, probes, returns)
    if chosen is None or chosen.best is None:
        if literal.best is not None:
            subject.use(literal.call, literal.best.reading)
            if method == "any" and understanding.rejects_nothing(subject, like):
                return Found(ours, None, [])  # That is sound, however it was meant to be called.
            raise _no_way(subject, takes, _SENSELESS)
        _excuse(subject, literal, method, takes, returns)
        subject.use(literal.call, Reading(default or "rejected"))
        return Found(ours, None, [])
    found, reading = Found(ours, None, []), chosen.best.reading
    subject.use(chosen.call, reading)
    if returns is None and method in METHODS:
        found.also = second_form(chosen.seen, chosen.best)
    if method != "any" and reading.kept and plan.returns != "kept":
        found.turned = "marks-kept", chosen.call, replace(reading, kept=False)
    elif method != "any" and chosen.call.negated != call.negated:
        found.turned = "reversed-direction", replace(chosen.call, negated=call.negated), reading
    if "alpha" in others and "alpha" not in ours:
        found.notes += _settle_level(subject, like, method)
        if not subject.call.accepts("alpha") and reading.asks == "rejected" and takes == "pvalues":
            found.level = understanding.own_level(subject, like)
    if chosen.call.names("n") and takes == "pvalues" and _counts_tests(subject, method, ours):
        found.notes.append("Its n was taken for the number of tests.")
    found.notes.insert(0, _told(subject, like))
    if subject.converts and method != "any":
        found.notes.append("Converting rounds, so its numbers were compared to 9 digits.")
    return found


def _makes_sense(subject: Subject, trial: _Trial, like: Mapping[str, Any]) -> bool:
    if trial.best is None:
        return False
    subject.use(trial.call, trial.best.reading)
    return trial.best.reading.kind == "pi0" or understanding.follows_the_evidence(subject, like)


def _unless_logarithms(
    subject: Subject, plan: Plan, literal: _Trial, probes: list[Probe], returns: str | None
) -> _Trial:
    """The reading on logarithms, if that fits better than the one found.

    A function from −log10(p) to the same also acts somewhat like a procedure on p-values.
    """
    assert literal.best is not None
    off = literal.best.reading.kind == "adjusted" and (literal.merit[1] < 1 or not literal.merit[3])
    if off and subject.signature is not None and plan.scale is None and plan.inputs == "pvalues":
        other = _try(
            subject,
            replace(literal.call, scale="neglog10"),
            probes,
            plan.method,
            returns,
            "neglog10",
        )
        if other.best and other.merit[1] == 1 and other.best.distance <= literal.best.distance / 4:
            return other
    return literal


def _otherwise(
    subject: Subject,
    plan: Plan,
    literal: _Trial,
    calls: list[CallStyle],
    probes: list[Probe],
    returns: str | None,
) -> _Trial | None:
    """The way of calling the subject under which it acts most like an FDR procedure, if any."""
    like, method, signature = probes[0].request, plan.method, subject.signature
    changes: list[dict[str, Any]] = [{}]
    if plan.inputs == "scores":
        changes.append({"negated": not literal.call.negated})
    elif plan.scale is None:
        changes += [{"scale": name} for name in SCALES if name != "p"]
    if literal.best and signature and literal.call.names("alpha"):
        changes.append({"level": "confidence" + " in percent" * (literal.call.level == "percent")})
    found = []
    try:
        for change, each in product(
            changes, [literal.call] if literal.seen and plan.inputs == "pvalues" else calls
        ):
            each = replace(each, **change)
            scales = [
                x
                for x in SCALES
                if SCALES[x].back and (x in ("p", each.scale) or each.scale == "p")
            ]
            for scale in scales if plan.inputs == "pvalues" else ["p"]:
                trial = _try(subject, each, probes, method, returns, scale)
                if (
                    trial.best
                    and trial.best.reading.kind == "rejected"
                    and (plan.returns == "kept" or not change)
                ):
                    kept = replace(trial.best.reading, kept=True)
                    trial = trial._replace(best=judged(trial.seen, kept))
                if (
                    trial.best
                    and trial.best.reading.kind != "pi0"
                    and _makes_sense(subject, trial, like)
                ):
                    far = understanding.distance_from_bh(subject, like) * (plan.inputs == "pvalues")
                    found.append(
                        ((-trial.best.agreement, round(trial.best.distance, 3), far), trial)
                    )
    except MisbehaviourError:  # It ended or hung on an input that it may never have been meant for.
        raise _no_way(
            subject, plan.inputs, f"it {literal.error}" if literal.error else _SENSELESS
        ) from None
    best = min(found, key=lambda each: each[0], default=(None, None))[1]
    if best is None or best.merit[1] < 0.5:
        return None
    # A parameter that is called alpha and acts as 1 − alpha is a bug, which the audit will name.
    bug = (
        "confidence" in str(best.call.level)
        and method != "any"
        and _level_is_named(subject, best.call)
    )
    return literal if bug else best


def _level_is_named(subject: Subject, call: CallStyle) -> bool:
    """Whether α goes to a parameter whose name leaves no doubt, as any field of a program's
    does."""
    signature = subject.signature
    return signature is None or any(
        x.plays("alpha") and x.name not in call.keywords for x in signature.parameters
    )


def _settle_level(subject: Subject, like: Mapping[str, Any], method: str) -> list[str]:
    """Decide whether to pass α.

    α goes to a parameter with an unclear name, or into `**kwargs`, only if it acts as a level.
    """
    call, reading = subject.call, subject.reading
    if not call.accepts("alpha") or _level_is_named(subject, call) or "alpha" in call.required:
        return []
    if (
        reading.asks != "rejected"
        or "test" in like
        or "n" in like
        or not subject.signature
        or subject.signature.more
    ):
        return []
    if understanding.follows_the_level(subject, like):
        return []
    rest = replace(call, positional=[x for x in call.positional if x != "alpha"])
    others = [
        x.name
        for x in subject.signature.parameters
        if isinstance(x.default, float)
        and x.name not in call.keywords
        and x.name not in call.named.values()
    ]
    for name in [*others, *["q", "level", "fdr"] * call.open]:
        subject.use(replace(rest, named=call.named | {"alpha": name}), reading)
        if understanding.follows_the_level(subject, like, surely=True):
            return []
    subject.use(
        replace(rest, named={k: v for k, v in call.named.items() if k != "alpha"}, level=None),
        reading,
    )
    return ["No parameter of it acts as the level, so it was sent none."]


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


def _calls(subject: Subject, call: CallStyle, method: str, takes: str) -> Iterator[CallStyle]:
    """The ways of calling the subject to try, the most literal first."""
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
        for container in ["array", "list", "series", "each" if method == "conformal" else "dict"]:
            yield from (replace(variant, container=container) for variant in variants)


def _says_which(subject: Subject) -> bool:
    named = subject.signature.parameters if subject.signature else []
    return any(each.plays("calibration") for each in named)


def _try(
    subject: Subject,
    call: CallStyle,
    probes: list[Probe],
    method: str,
    returns: str | None,
    scale: str = "p",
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
    candidates = forms(seen, method, subject.signature is None or method == "any", scale)
    fitting = [form for form in candidates if returns in (None, form.reading.kind)]
    best = fitting[0] if fitting else None
    if best is not None:  # A way of calling that often fails is worse than one that does not.
        best = best._replace(agreement=best.agreement * len(seen) / len(probes))
    return _Trial(call, seen, best, error)


def _counts_tests(subject: Subject, method: str, params: Mapping[str, Any]) -> bool:
    """Whether the subject's `n` is R's number of tests; if so, it is passed as that from now on.

    A large n then loses obvious discoveries.
    """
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
    """Raise a usage error when no reading fits, unless no wrapper could help."""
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
    """Notes on how the subject was called, and how its result was read."""
    call, reading = subject.call, subject.reading
    given = {"list": "lists", "series": "pandas Series", "dict": "a dict of p-values"}
    forms = [given.get(call.container), SCALES[call.scale].words * (call.scale != "p")]
    forms.append("negated scores, since a smaller one is more novel to it" * call.negated)
    taking = f" with {' and '.join(filter(None, forms))}" if any(forms) else ""
    if subject.signature is None:
        told = f"It was sent requests{taking}, and its answers were read as {reading.words}."
    else:
        spelt = {
            x: call.contained(x, {})
            if call.scale != "p" or call.negated or call.container == "dict"
            else x
            for x in ("p", "calibration", "test")
        }
        spelt = (
            {key: key for key in request}
            | spelt
            | {"alpha": LEVELS[call.level or "alpha"].code.format("alpha")}
        )
        text = (
            expression(subject, request, spelt)
            if call.container == "each"
            else reading.text(call.text(subject.call_name, request, spelt))
        )
        told = f"It was called as {text}{taking}, and read as {reading.words}."
    return told

"""How sure a reading is, and which other parts of the result look like answers."""

import numpy as np

from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.reading import Reading
from minstorey.proofs_checks._subject.subjects import Query, Subject
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._understanding import behaviour
from minstorey.proofs_checks.audit._understanding.readings import Candidate, is_echo
from minstorey.proofs_checks.audit._understanding.result import Grounds, Part
from minstorey.proofs_checks.audit._understanding.trials import Tester, Trial
from minstorey.reference.methods import METHODS

_MOSTLY = 0.8
_MOST_PARTS = 8


def other_parts(tester: Tester, trial: Trial) -> list[Candidate]:
    """The likeliest reading of each other part that is like an answer, and is not the input."""
    assert trial.best is not None
    found = [trial.best]
    for candidate in tester.candidates(trial.seen, trial.best.reading.scale):
        reading = candidate.reading
        new = not any(_overlap(reading, each.reading) for each in found)
        if new and candidate.agreement >= 0.5 and not is_echo(trial.seen, reading):
            found.append(candidate)
    return found[1:_MOST_PARTS]


def _overlap(one: Reading, other: Reading) -> bool:
    """Whether one part lies within the other, or is the key to its order."""
    shared = min(len(one.path), len(other.path))
    return one.path[:shared] == other.path[:shared] or one.path == other.key


def nearest_to_the_method(tester: Tester, trial: Trial) -> Trial:
    """Of several parts of one kind, such as a mask for each of some methods: that of ours."""
    assert trial.best is not None
    best, question = trial.best, tester.inputs[0].question
    alike = [
        each
        for each in other_parts(tester, trial)
        if each.reading.kind == best.reading.kind and each.agreement == 1
    ]
    if not alike or not isinstance(question, MethodQuestion) or best.reading.kind == "pi0":
        return trial
    p = behaviour.graded_input(tester.example)
    right = question.with_values(p).expected == 1
    for candidate in (best, *alike):
        if np.array_equal(_on_a_graded_input(tester, trial, candidate.reading), right):  # type: ignore[arg-type]
            return trial._replace(best=candidate)
    return trial


def _on_a_graded_input(tester: Tester, trial: Trial, reading: Reading) -> behaviour.Mask | None:
    example = tester.example
    p, alpha = behaviour.graded_input(example), example.get("alpha", 0.1)
    return behaviour.rejected(trial.called.read_as(reading), example, p, alpha)


def rival_of(
    tester: Tester, plan: AuditPlan, trial: Trial, others: list[Candidate]
) -> Reading | None:
    """A part that answers the easy inputs as well as the best one does, and others differently.

    A mask of rejections is an answer whatever comes with it, and so is a kind that was stated.
    """
    assert trial.best is not None
    best, kind = trial.best, trial.best.reading.kind
    if kind in ("pi0", "pvalues"):
        return None
    rivals = [
        x.reading for x in others if x.agreement >= best.agreement and x.reading.kind != "pi0"
    ]
    if kind == "rejected" or plan.returns is not None:
        rivals = [each for each in rivals if each.kind == kind]
    if not rivals:
        return None
    ours = _on_a_graded_input(tester, trial, best.reading)
    for each in rivals:
        if not np.array_equal(ours, _on_a_graded_input(tester, trial, each)):  # type: ignore[arg-type]
            return each
    return None


def grounds_of(tester: Tester, plan: AuditPlan, trial: Trial, rival: Reading | None) -> Grounds:
    """The grounds for the trial's reading."""
    assert trial.best is not None
    subject, kind = trial.subject, trial.best.reading.kind
    if rival is not None:
        return Grounds.AMBIGUOUS
    if plan.returns is not None and (subject.call.scale == "p" or plan.scale):
        return Grounds.STATED
    if kind == "pi0":
        close = trial.is_close and plan.method != "any"
        sure = close or behaviour.estimate_follows_the_evidence(subject, tester.example)
    else:
        sure = trial.agreement >= _MOSTLY or behaviour.finds_the_plainest(subject, tester.example)
    return Grounds.CONFIRMED if sure else Grounds.GUESSED


def parts_to_audit(plan: AuditPlan, first: Reading, others: list[Candidate]) -> list[Part]:
    """Adjusted p-values beside rejections; or rejections beside adjusted values or an estimate."""
    if plan.returns is not None or plan.method not in METHODS or first.kept:
        return []
    if first.asks == "rejected":
        adjusted = [each for each in others if each.reading.kind == "adjusted"][:1]
        # Beside a selection, such numbers may as well be its conformal p-values, miscounted.
        grounds = Grounds.GUESSED if plan.inputs == "scores" else Grounds.CONFIRMED
        return [Part(each.reading, grounds) for each in adjusted if each.agreement == 1]
    # Beside adjusted p-values, a lone threshold is often Bonferroni's, or the level.
    kinds = ("indices", "count", "threshold") if first.kind == "pi0" else ("indices", "count")
    return [Part(x.reading, Grounds.GUESSED) for x in others if x.reading.kind in kinds][:1]


def pvalues_beside(tester: Tester, trial: Trial) -> list[Part]:
    """The part beside a selection that holds about the conformal p-values, if there is one."""
    assert trial.best is not None
    for each in (candidate.reading for candidate in tester.candidates(trial.seen)):
        if is_echo(trial.seen, each) and not _overlap(each, trial.best.reading):
            return [Part(Reading("pvalues", each.path), Grounds.CONFIRMED)]
    return []


def parts_beside(subject: Subject, example: Query) -> list[str]:
    reading = subject.reading
    try:
        others = subject.overview(example).others if reading.path else []
    except MisbehaviourError as error:
        if error.fatal:
            raise
        return []
    return [Reading(path=path).text("result") for path in others if path != reading.key]

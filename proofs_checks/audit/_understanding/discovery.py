"""Finding out how a subject is to be called, and what it returns, from inputs with obvious answers.

The form of a result decides how it is read. Whether it is right only chooses between readings of
one form, so a bug is not explained away as another convention. Other scales and directions are
tried only if the subject, taken literally, does not act like an FDR procedure at all.
"""

from dataclasses import replace
from typing import Any

from minstorey.proofs_checks._subject.call import CallStyle
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.reading import MEANINGS, Reading
from minstorey.proofs_checks._subject.subjects import Code, Subject
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._understanding import (
    arguments,
    behaviour,
    conventions,
    grounds,
    usage,
)
from minstorey.proofs_checks.audit._understanding.easy_inputs import easy_inputs
from minstorey.proofs_checks.audit._understanding.readings import candidates
from minstorey.proofs_checks.audit._understanding.result import Grounds, Reversal, Understanding
from minstorey.proofs_checks.audit._understanding.trials import Tester, Trial
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS


def as_named(code: Code, plan: AuditPlan) -> Subject:
    """The code, called as its parameters' names suggest, and read as is usual."""
    return Subject(code, arguments.literal_call(Subject(code), plan)[0], Reading(plan.usual_kind))


def understand(code: Code, plan: AuditPlan) -> Understanding:
    """How to call the code and read it; or else a refusal, with a wrapper to paste."""
    call, params = arguments.literal_call(Subject(code), plan)
    subject = Subject(code, call, Reading(plan.usual_kind))
    calls = list(arguments.ways_to_call(subject.signature, call, plan))
    if not calls:
        raise usage.no_way(subject, plan, f"nothing fills its parameter {call.unmet[0]!r}")
    if plan.inputs == "sizes" or (subject.signature is None and plan.returns == "pi0"):
        return Understanding(subject=subject, params=params, grounds=Grounds.STATED)

    inputs = easy_inputs(plan.method, plan.inputs, params, "n" in call.required)
    tester = Tester(subject, inputs, plan.method, plan.usual_kind if plan.returns else None)
    literal = _best_literal_trial(tester, plan, call, calls)
    chosen = _chosen_trial(tester, plan, literal, calls)
    if chosen is None or chosen.best is None:
        return _without_a_reading(tester, plan, literal, params)
    chosen = grounds.nearest_to_the_method(tester, chosen)
    return _settled(tester, plan, chosen, params)


def _best_literal_trial(
    tester: Tester, plan: AuditPlan, literal: CallStyle, calls: list[CallStyle]
) -> Trial:
    trials = []
    for call in calls:
        trials.append(trial := tester.tried(call))
        as_named = call == literal and plan.inputs == "pvalues"
        if trial.agreement == 1 and (trial.is_close or as_named):
            break
    return max(trials, key=Trial.preference)


def _chosen_trial(
    tester: Tester, plan: AuditPlan, literal: Trial, calls: list[CallStyle]
) -> Trial | None:
    if plan.returns != "kept" and tester.makes_sense(literal):
        return conventions.prefer_logarithms(tester, plan, literal)
    try:
        return conventions.retry_with_other_conventions(tester, plan, literal, calls)
    except MisbehaviourError:  # It ended or hung on an input that it may never have been meant for.
        why = f"it {literal.error}" if literal.error else usage.SENSELESS
        raise usage.no_way(tester.subject, plan, why) from None


def _settled(
    tester: Tester, plan: AuditPlan, chosen: Trial, params: dict[str, Any]
) -> Understanding:
    """With the reading chosen: settle the level and n, and see how sure it all is."""
    assert chosen.best is not None
    subject, example, reading = chosen.subject, tester.example, chosen.best.reading
    notes, level = [], None
    if reading.kind == "pi0" and plan.method == "any":
        subject = arguments.with_the_level_of_an_estimate(subject)
    elif "alpha" in arguments.settings_of(plan) and "alpha" not in params:
        subject = arguments.with_its_level(subject, example)
        if subject.call.level is None:
            notes.append("No parameter of it acts as the level, so it was sent none.")
        decides = reading.asks == "rejected" and plan.inputs == "pvalues"
        if decides and not subject.call.accepts("alpha"):
            level = behaviour.own_level(subject, example)
    unclear_n = chosen.call.names("n") and plan.inputs == "pvalues" and not plan.conformal
    if unclear_n and arguments.takes_n_for_m(subject, plan.method, params):
        subject = subject.called_as(arguments.with_m_for_n(subject.call))
        notes.append("Its n was taken for the number of tests.")
    if subject.converts and plan.method != "any":
        notes.append("Converting rounds, so its numbers were compared to 9 digits.")

    reversal, seen = _reversal(plan, chosen.subject), usage.what_was_seen(subject, chosen, example)
    chosen = chosen._replace(called=subject)
    others = grounds.other_parts(tester, chosen)
    rival = grounds.rival_of(tester, plan, chosen, others)
    also = grounds.parts_to_audit(plan, reading, others)
    if plan.inputs == "scores" and plan.method in METHODS and plan.part is None:
        also += grounds.pvalues_beside(tester, chosen)
    return Understanding(
        subject=subject,
        params=params,
        grounds=grounds.grounds_of(tester, plan, chosen, rival),
        seen=seen,
        rival=rival,
        also=also,
        unaudited=[x.reading for x in others if x.reading not in [part.reading for part in also]],
        beside=grounds.parts_beside(subject, example),
        reversal=reversal,
        level=level,
        notes=[usage.how_it_was_called(subject, example), *notes],
    )


def _reversal(plan: AuditPlan, subject: Subject) -> Reversal | None:
    """A direction that the user has not stated is a finding, unless this is a search."""
    call, reading = subject.call, subject.reading
    if plan.method == "any":
        return None
    if reading.kept and plan.returns != "kept":
        return Reversal("marks-kept", subject.read_as(replace(reading, kept=False)))
    if call.negated != (plan.larger_is_novel is False):
        return Reversal(
            "reversed-direction", subject.called_as(replace(call, negated=not call.negated))
        )
    return None


def _without_a_reading(
    tester: Tester, plan: AuditPlan, literal: Trial, params: dict[str, Any]
) -> Understanding:
    """Raise a usage error, unless the subject may yet answer other inputs in the usual way."""
    subject = literal.subject
    seen = usage.what_was_seen(subject, literal, tester.example)
    if literal.best is not None:
        why = usage.SENSELESS
        if all(part.size == 0 for each in literal.seen for _, part in each.parts):
            why = (
                "it returns nothing to judge. It must return its decisions, and not only print them"
            )
        elif behaviour.rejects_nothing(subject, tester.example):
            why = usage.NEVER_REJECTS
        raise usage.no_way(subject, plan, why, seen)
    if subject.signature is not None and literal.seen:
        for reading, agreement, _ in candidates(literal.seen, plan.method, False):
            if agreement == 1:
                raise InputError(
                    f"{subject.name} returns {MEANINGS[reading.kind]}, not "
                    f"{MEANINGS[plan.usual_kind]}; leave out returns (--returns)"
                )
        if not _is_a_faulty_answer(literal, plan):
            why = "no part of what it returns has the form of an answer"
            raise usage.no_way(subject, plan, why, seen)
    stated = plan.returns is not None or subject.signature is None
    return Understanding(
        subject=subject,
        params=params,
        grounds=Grounds.STATED if stated else Grounds.GUESSED,
        seen=seen,
    )


def _is_a_faulty_answer(trial: Trial, plan: AuditPlan) -> bool:
    """Whether each result is one list of numbers, which no wrapper would pick anything out of."""
    whole = [part for each in trial.seen for path, part in each.parts if not path]
    if len(whole) < len(trial.seen):
        return False
    faulty = all(x.size == 0 or x.dtype == bool or (x != x).any() for x in whole)
    return faulty or plan.returns is not None or plan.inputs == "scores"

"""From a subject's answers to faults. Each fact in one was tested, or is an answer that it gave."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from minstorey.proofs_checks._subject.faults import Misbehaviour
from minstorey.proofs_checks.audit._asking.questions import DOUBLE, SINGLE, Grade, Match, Question
from minstorey.proofs_checks.audit._explaining import facts, fingerprint, symptoms
from minstorey.proofs_checks.audit._explaining.explainer import Explainer, Fit
from minstorey.proofs_checks.audit._explaining.facts import Fact, Fault, Flaw, Witness, of_variant
from minstorey.proofs_checks.audit._explaining.models import PLAIN, Model, models
from minstorey.proofs_checks.audit._explaining.ranges import (
    DISTINCT_CALIBRATION,
    EVERYWHERE,
    UNTIED,
    Range,
)
from minstorey.proofs_checks.audit._explaining.statements import HANDFUL
from minstorey.proofs_checks.audit._explaining.witness import (
    Still,
    repeatable_witness,
    simplest_witness,
    witness_of,
)
from minstorey.proofs_checks.audit._judging import smoothing
from minstorey.proofs_checks.audit._judging.responses import (
    SMALL,
    Response,
    Responses,
    direction,
)
from minstorey.proofs_checks.audit._judging.strictness import strictly_below
from minstorey.proofs_checks.audit.catalogue import CATALOGUE, Variant

_QUICK_TO_MODEL = 6000
_SMOOTHED = [[CATALOGUE["smoothed"]], [CATALOGUE["smoothed"], CATALOGUE["reversed-direction"]]]
_WHERE_SMOOTHED = {
    "everywhere": "",
    "tied": "only where scores are tied",
    "untied": "only where scores are not tied",
    None: "their law was not tested",
}


def _differs(response: Response) -> bool:
    return response.outcome == Grade.DIFFERS


def _range_to_show(explanations: list[Fit], left_over: bool) -> Range:
    """Where the witness must lie: in the range of the last model that the finding speaks of.

    Named variants get findings and witnesses of their own, so this one shows what they leave.
    """
    if not explanations:
        return EVERYWHERE
    first, *others = explanations
    if others and others[0].within == EVERYWHERE:
        return first.within.rest()
    named = all(each.name for each in first.model.variants)
    return first.within.rest() if left_over and (others or named) else first.within


class Diagnosis:
    """`fixed` gives questions that no seed or budget changes, for fingerprints.

    Attributes:
        smoothing_untested: Whether p-values look smoothed, but their law could not be tested.
        explanations: The models for its wrong answers; None if named variants leave none.
    """

    def __init__(
        self, responses: Responses, fixed: Callable[[], Sequence[Question]] | None = None
    ) -> None:
        self.responses, self._fixed, self.explainer = responses, fixed, Explainer(responses)
        self.smoothing_untested = False
        self.explanations: list[Fit] | None = None

    def faults(self) -> list[Fault]:
        """Every fault that the subject's answers show."""
        responses = self.responses
        if responses.returns == "constant":
            found = []  # Constants are judged all together, against bounds.
        elif responses.having(Grade.DIFFERS):
            found = self._of_differences()
        else:
            found = self._of_rounding()
        done: set[Misbehaviour] = set()
        # Looking into one kind of misbehaviour can bring another to light.
        while kinds := [kind for kind in responses.misbehaviours() if kind not in done]:
            done.add(kinds[0])
            found.append(self._of_misbehaviour(kinds[0]))
        return found

    @cached_property
    def _on_fixed(self) -> list[Response | None]:
        if self._fixed is None:
            return list(self.responses.recorded)
        return list(map(self.responses.put, self._fixed())) if self.responses.alive else []

    def _of_differences(self) -> list[Fault]:
        explainer = self.explainer
        # Answers that are right to the last bit on small inputs are not those of float32.
        if any(each.question.size <= SMALL for each in self.responses.having(Grade.DIFFERS)):
            if found := explainer.by_name():
                return self._of_variants(found) + self._of_rounding(found.near, found.model)
            if found := explainer.by_other_mistakes():
                return self._of_wrong_answers([found])
        if self.responses.method == "conformal":
            for model in explainer.fitting(models(_SMOOTHED), SINGLE, EVERYWHERE):
                law = smoothing.law_of(self.responses, model.steps)
                if law != "nowhere":
                    return self._of_smoothing(model, law)
            if fault := self._of_faulty_smoothing():
                return [fault]
        return self._of_wrong_answers(explainer.in_part())

    def _of_variants(self, found: Fit) -> list[Fault]:
        named = [each for each in found.model.variants if each.name]
        return [self._of_variant(found, each) for each in sorted(named, key=lambda x: x.name)]

    def _of_variant(self, found: Fit, variant: Variant) -> Fault:
        """The fault, with an input that the other variants do not account for."""
        others = found.model.without(variant)

        def needs_it(each: Response) -> bool:
            wrong = _differs(each) and found.within.has(each.question)
            return wrong and each.fits(others.steps, found.near) is Match.NO

        wrong = self.responses.having(Grade.DIFFERS)
        wrong = [each for each in wrong if each.question.size <= _QUICK_TO_MODEL] or wrong
        those = list(filter(needs_it, wrong)) or wrong
        # Earlier releases took a step-down with loose ties for a missing minimum.
        loose = variant.name == "step-down" and variant.steps.ties_in_any_order
        return of_variant(
            variant,
            found.tested,
            self.explainer.tie_rule(found) if variant.steps.ties_in_any_order else None,
            witness=simplest_witness(self.responses, those, needs_it),
            direction=direction(those),
            formerly=["no-running-minimum -", "no-running-minimum"] if loose else [],
        )

    def _of_smoothing(
        self, model: Model, law: smoothing.NotUniform | smoothing.Where | None
    ) -> list[Fault]:
        if isinstance(law, smoothing.NotUniform):
            wrong = self.responses.having(Grade.DIFFERS)
            fault = Fault(
                cause="wrong-answer",
                verdict="wrong",
                facts=[law],
                keeps_guarantee=False,
                witness=simplest_witness(self.responses, wrong, _differs),
                direction="liberal",
                fingerprint=fingerprint.digest("not uniform"),
            )
            return [fault]
        self.smoothing_untested = law is None
        smoothed, *others = model.variants
        model = Model((replace(smoothed, detail=_WHERE_SMOOTHED[law]), *others), model.steps)
        found = self._of_variants(Fit(model, SINGLE, EVERYWHERE, None))
        return [replace(each, direction=None) for each in found]

    def _of_faulty_smoothing(self) -> Fault | None:
        """For random p-values that are mostly valid smoothed ones: the fault in the others."""
        responses, model = self.responses, next(models(_SMOOTHED))

        def invalid(each: Response) -> bool:
            return _differs(each) and each.rules_out(model.steps, SINGLE)

        wrong = responses.having(Grade.DIFFERS)
        those = list(filter(invalid, wrong))
        valid = [each for each in wrong if not invalid(each)]
        if not those or len(valid) < HANDFUL:
            return None
        if symptoms.broken_law(responses, valid) is not Flaw.UNREPEATABLE:
            return None
        found = self.explainer.first([model], SINGLE, DISTINCT_CALIBRATION)
        self.explanations = [found] if found else []
        answered = len(responses.answered)
        those = list(filter(invalid, responses.having(Grade.DIFFERS)))
        return Fault(
            cause="wrong-answer",
            verdict="wrong",
            facts=[
                Flaw.OUTSIDE_ITS_RANKS,
                found and found.tested,
                facts.WrongAnswers(len(those), answered, None),
            ],
            witness=simplest_witness(responses, those, invalid),
            fingerprint=fingerprint.digest("unrepeatable"),
        )

    def _of_wrong_answers(self, explanations: list[Fit]) -> list[Fault]:
        """One fault for all the wrong answers, after those for variants that hold in a range."""
        responses, self.explanations = self.responses, explanations
        whole = bool(explanations) and explanations[0].within == EVERYWHERE
        law = None if whole else symptoms.broken_law(responses, responses.having(Grade.DIFFERS))
        onset = symptoms.Onset()
        if law is not Flaw.UNREPEATABLE:
            onset = symptoms.onset(responses, Grade.DIFFERS)
        # Stored fingerprints hold the onset of any difference, whatever its size.
        stored_onset = onset
        may_be_coarse = all(each.near > DOUBLE for each in explanations)
        in_float32 = may_be_coarse and symptoms.float32_hides_a_fault(responses)
        if in_float32 and law is not Flaw.UNREPEATABLE and not onset.said:
            onset = symptoms.onset_beyond_float32(responses)
        everywhere = [each for each in explanations if each.within == EVERYWHERE]
        reasons: list[Fact | None] = [each.tested for each in everywhere or explanations]
        reasons.append(onset.said)
        if not explanations:
            reasons += [law, symptoms.wrong_entries(responses), symptoms.critical_values(responses)]

        wrong = [each for each in responses.recorded if each.is_wrong(in_float32)]
        left_over = []
        if explanations and not everywhere:
            left_over = [x for x in wrong if not explanations[0].within.has(x.question)]
        if left_over and len(explanations) == 1:
            reasons.append(facts.Unexplained(explanations[0].within.rest(), len(left_over)))
        within = _range_to_show(explanations, bool(left_over))
        ties_unknown = any(each.model.steps.ties_unknown for each in explanations)
        untied = ties_unknown and any(
            within.has(x.question) and UNTIED.has(x.question) for x in wrong
        )

        def suits(each: Response) -> bool:
            inside = within.has(each.question) and (not untied or UNTIED.has(each.question))
            return each.is_wrong(in_float32) and inside

        there = onset.there if not whole and onset.there and suits(onset.there) else None
        shown = repeatable_witness(responses, list(filter(suits, wrong)), suits, there)
        by_hand = symptoms.by_hand(responses, shown.response)

        if shown.needs_earlier_calls or law is Flaw.UNREPEATABLE:
            reasons = [Flaw.KEEPS_STATE if shown.needs_earlier_calls else law]
            marks, explanations = [fingerprint.digest("unrepeatable")], []
        else:
            marks = self._fingerprints(stored_onset, whole)
        differing = responses.having(Grade.DIFFERS)
        wrong = [each for each in differing if each.is_wrong(in_float32)]
        way = direction([*wrong, shown.response])
        answered = len(responses.answered)
        count = facts.WrongAnswers(len(wrong), answered, way, len(differing) - len(wrong))
        formerly = [*self._former_names(), *(f"wrong-answer {mark}" for mark in marks[1:])]
        fault = Fault(
            cause="wrong-answer",
            verdict="wrong",
            facts=[*reasons, count, by_hand],
            witness=shown.witness,
            direction=way,
            fingerprint=marks[0],
            formerly=formerly,
        )
        if not explanations or all(explanations[0].within.has(x.question) for x in differing):
            return [fault]
        # These used to be part of that finding, so an entry for it covers them too.
        former = ["wrong-answer", f"wrong-answer {marks[0]}", *formerly]
        named = self._of_variants(explanations[0])
        return [*(replace(each, formerly=former) for each in named), fault]

    def _fingerprints(self, onset: symptoms.Onset, whole: bool) -> list[str]:
        """That of the wrong answers, and then any under which an earlier release listed them."""
        mark = fingerprint.of_onset(onset.measured, self.responses.method)
        marks = dict.fromkeys([None, mark] if whole else [mark, None])
        return [fingerprint.of_outcome(Grade.DIFFERS, self._on_fixed, each) for each in marks]

    def _former_names(self) -> list[str]:
        """The variants that it matches on the cases of release 0.1, which named those."""
        early = [each for each in self.responses.recorded if each.early]
        if not any(map(_differs, early)):
            return []
        old = Explainer(replace(self.responses, subject=None, recorded=early))
        model = next(old.fitting(old.named, DOUBLE, EVERYWHERE), PLAIN)
        return sorted(each.name for each in model.variants)

    def _of_misbehaviour(self, kind: Misbehaviour) -> Fault:
        responses, those = self.responses, self.responses.having(kind)
        only_large = min(each.question.size for each in those) > SMALL
        placed = responses.can_ask and only_large and kind != Misbehaviour.HANGS
        onset = symptoms.onset(responses, kind) if placed else symptoms.Onset()
        shown = repeatable_witness(responses, those, lambda x: x.shows(kind), onset.there, kind)
        sizes = (
            None
            if placed or kind == Misbehaviour.MODIFIES
            else symptoms.sizes_of_failure(responses, kind)
        )
        failure = facts.Misbehaves(shown.witness.actual, len(responses.having(kind)))
        if kind in (Misbehaviour.HANGS, Misbehaviour.EXITS):
            digest = fingerprint.digest(kind.value, shown.witness.input)
        else:
            mark = fingerprint.of_onset(onset.measured, responses.method)
            digest = fingerprint.of_outcome(kind, self._on_fixed, mark)
        state = Flaw.KEEPS_STATE if shown.needs_earlier_calls else None
        return Fault(
            cause=kind.value,
            verdict="wrong",
            facts=[failure, sizes, onset.said, state],
            witness=replace(shown.witness, actual=None),
            fingerprint=digest,
        )

    def _of_rounding(self, near: float = DOUBLE, model: Model = PLAIN) -> list[Fault]:
        """The faults in answers that a model explains to the precision `near`."""
        responses, found = self.responses, []
        if strict := strictly_below(responses, near):
            best = min(strict, key=lambda each: each.question.simplicity)
            fault = of_variant(
                CATALOGUE["strict-threshold"],
                witness=witness_of(responses, best, lambda each: each.outcome != Grade.EXACT),
                direction="conservative",
                formerly=["rounding"],
            )
            found.append(fault)
        if near > DOUBLE:
            found.append(self._of_low_precision(model))
        elif (close := responses.having(Grade.ROUNDING)) and not (found or model.variants):
            fact = facts.NearBoundaries(len(close))
            found.append(self._rounding(fact, close, lambda each: each.outcome == Grade.ROUNDING))
        return found

    def _of_low_precision(self, model: Model) -> Fault:
        def coarse(each: Response) -> bool:
            return _differs(each) and each.fits(model.steps) is Match.NO

        def explains(error: float) -> bool:
            return any(self.explainer.fitting([model], error, EVERYWHERE))

        error = next(filter(explains, (*10.0 ** np.arange(-13, -6), 2e-7, 5e-7)), SINGLE)
        those = [x for x in self.responses.recorded if x.question.size <= SMALL and coarse(x)]
        fault = self._rounding(facts.LowPrecision(error), those, coarse)
        return replace(fault, direction=None, formerly=["wrong-answer"])

    def _rounding(self, fact: Fact, those: list[Response], still: Still) -> Fault:
        return Fault(
            cause="rounding",
            verdict="rounding",
            facts=[fact],
            keeps_guarantee=True,
            witness=simplest_witness(self.responses, those, still) if those else Witness(),
            direction=direction(those),
        )

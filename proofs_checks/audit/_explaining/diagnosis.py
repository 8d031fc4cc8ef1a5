"""From a subject's answers to faults. Each fact in one was tested, or is an answer that it gave."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from minstorey.proofs_checks._subject.faults import Misbehaviour
from minstorey.proofs_checks.audit._asking.questions import DOUBLE, SINGLE, Grade, Match
from minstorey.proofs_checks.audit._explaining import explainer, facts, fingerprint, symptoms
from minstorey.proofs_checks.audit._explaining.facts import (
    Fact,
    Fault,
    Flaw,
    Remark,
    Witness,
    of_variant,
)
from minstorey.proofs_checks.audit._explaining.witness import (
    Still,
    at_our_constant,
    repeatable_witness,
    simplest_witness,
    witness_of,
)
from minstorey.proofs_checks.audit._judging.fitting import Fit
from minstorey.proofs_checks.audit._judging.judging import Judged
from minstorey.proofs_checks.audit._judging.models import PLAIN, Model
from minstorey.proofs_checks.audit._judging.responses import SMALL, Response, direction
from minstorey.proofs_checks.audit._judging.smoothing import SMOOTHED, NotUniform, Smoothing
from minstorey.proofs_checks.audit._judging.statements import HANDFUL, RightUpTo
from minstorey.proofs_checks.audit.catalogue import CATALOGUE, Variant

_QUICK_TO_MODEL = 6000
_WHERE_SMOOTHED = {
    "everywhere": "",
    "tied": "only where scores are tied",
    "untied": "only where scores are not tied",
    None: "their law was not tested",
}


def _differs(response: Response) -> bool:
    return response.outcome == Grade.DIFFERS


class Diagnosis:
    """The faults of one subject.

    Attributes:
        explanation: The model of mistakes that accounts for its wrong answers, if one does.
        resembles: Another of our methods that does.
    """

    def __init__(self, judged: Judged) -> None:
        self.judged, self.responses, self.fitter = judged, judged.responses, judged.fitter
        self.explanation: Fit | None = None
        self.resembles = "" if judged.is_the_method else explainer.other_method(self.responses)

    def faults(self) -> list[Fault]:
        """Every fault that the subject's answers show, but for those in its constants."""
        found = [] if self.responses.returns == "constant" else self._of_answers()
        done: set[Misbehaviour] = set()
        # Looking into one kind of misbehaviour can bring another to light.
        while kinds := [kind for kind in self.responses.misbehaviours() if kind not in done]:
            done.add(kinds[0])
            found.append(self._of_misbehaviour(kinds[0]))
        return found

    @cached_property
    def _on_fixed(self) -> list[Response | None]:
        responses, fixed = self.responses, self.judged.asked.fixed
        if fixed is None:
            return list(responses.recorded)
        return list(map(responses.put, fixed.for_fingerprints())) if responses.alive else []

    def _of_answers(self) -> list[Fault]:
        judged, named = self.judged, self.judged.named
        if named is not None:
            return self._of_variants(named) + self._of_rounding(named.near, named.model)
        if judged.is_the_method:
            return self._of_smoothing(judged.smoothing) if judged.smoothing else self._of_rounding()
        if any(each.question.size <= SMALL for each in self.responses.having(Grade.DIFFERS)):
            self.explanation = explainer.by_other_mistakes(self.fitter)
        if self.explanation is None and judged.smoothing is not None:
            return self._of_smoothing(judged.smoothing)
        if self.explanation is None and (fault := self._of_faulty_smoothing()):
            return [fault]
        return [self._of_wrong_answers()]

    def _of_variants(self, found: Fit) -> list[Fault]:
        variants = sorted(found.model.variants, key=lambda each: each.name)
        return [self._of_variant(found, each) for each in variants]

    def _of_variant(self, found: Fit, variant: Variant) -> Fault:
        """The fault, with an input on which this variant alone gives the subject's answer."""
        others = found.model.without(variant)

        def needs_it(each: Response) -> bool:
            return _differs(each) and each.fits(others.steps, found.near) is Match.NO

        def shows_it_alone(each: Response) -> bool:
            return needs_it(each) and each.fits(variant.steps, found.near) is Match.YES

        wrong = self.responses.having(Grade.DIFFERS)
        wrong = [each for each in wrong if each.question.size <= _QUICK_TO_MODEL] or wrong
        shows = shows_it_alone if any(map(shows_it_alone, wrong)) else needs_it
        those = list(filter(shows, wrong)) or wrong
        return of_variant(
            variant,
            found.tested,
            explainer.tie_rule(self.fitter, found) if variant.steps.ties_in_any_order else None,
            witness=simplest_witness(self.responses, those, shows),
            direction=direction(those),
        )

    def _of_smoothing(self, smoothing: Smoothing) -> list[Fault]:
        model, law = smoothing
        if isinstance(law, NotUniform):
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
        smoothed, *others = model.variants
        model = Model((replace(smoothed, detail=_WHERE_SMOOTHED[law]), *others), model.steps)
        found = self._of_variants(Fit(model, SINGLE, None))
        return [replace(each, direction=None) for each in found]

    def _of_faulty_smoothing(self) -> Fault | None:
        """For random answers that are mostly valid smoothed ones: the fault in the others."""
        responses = self.responses
        if responses.method != "conformal" and not responses.of_scores:
            return None

        def invalid(each: Response) -> bool:
            return _differs(each) and each.rules_out(SMOOTHED.steps, SINGLE)

        wrong = responses.having(Grade.DIFFERS)
        those = list(filter(invalid, wrong))
        valid = [each for each in wrong if not invalid(each)]
        if not those or len(valid) < HANDFUL:
            return None
        if symptoms.broken_law(responses, valid) is not Flaw.UNREPEATABLE:
            return None
        count = facts.WrongAnswers(len(those), len(responses.answered), None)
        return Fault(
            cause="wrong-answer",
            verdict="wrong",
            facts=[Flaw.OUTSIDE_ITS_RANKS, count],
            witness=simplest_witness(responses, those, invalid),
            fingerprint=fingerprint.digest("unrepeatable"),
        )

    def _of_wrong_answers(self) -> Fault:
        """One fault for all the wrong answers."""
        responses, found = self.responses, self.explanation
        law = None if found else symptoms.broken_law(responses, responses.having(Grade.DIFFERS))
        first_onset = symptoms.Onset()
        if law is not Flaw.UNREPEATABLE:
            first_onset = symptoms.onset(responses, Grade.DIFFERS)
        onset, explained_at_once = first_onset, found is not None
        if found is None and isinstance(onset.measured, RightUpTo) and responses.parameters:
            if onset.there is not None:
                responses.keep(onset.there)
            found = explainer.beyond_a_size(self.fitter, onset.measured.wrong_at - 1)
            self.explanation = found
        may_be_coarse = found is None or found.near > DOUBLE
        in_float32 = may_be_coarse and symptoms.float32_hides_a_fault(responses)
        if in_float32 and law is not Flaw.UNREPEATABLE and not onset.said:
            onset = symptoms.onset_beyond_float32(responses)

        wrong = [each for each in responses.recorded if each.is_wrong(in_float32)]
        ties_unknown = found is not None and found.model.steps.ties_unknown
        untied = ties_unknown and not all(each.question.has_ties for each in wrong)

        def suits(each: Response) -> bool:
            return each.is_wrong(in_float32) and not (untied and each.question.has_ties)

        there = (
            onset.there if not explained_at_once and onset.there and suits(onset.there) else None
        )
        shown = repeatable_witness(responses, list(filter(suits, wrong)), suits, there)
        if found is None and responses.parameters and responses.parameters.own_constant:
            shown = at_our_constant(shown, responses.asks)
        reasons: list[Fact | None]
        reasons = [found.tested, onset.said] if found else [onset.said, law, *self._unexplained()]
        if shown.needs_earlier_calls or law is Flaw.UNREPEATABLE:
            reasons = [Flaw.KEEPS_STATE if shown.needs_earlier_calls else law]
            marks = [fingerprint.digest("unrepeatable")]
        else:
            start = fingerprint.of_onset(first_onset.measured, responses.method)
            marks = fingerprint.of_wrong_answers(self._on_fixed, start, explained_at_once)
        differing = responses.having(Grade.DIFFERS)
        wrong = [each for each in differing if each.is_wrong(in_float32)]
        way = direction([*wrong, shown.response])
        answered = len(responses.answered)
        count = facts.WrongAnswers(len(wrong), answered, way, len(differing) - len(wrong))
        return Fault(
            cause="wrong-answer",
            verdict="wrong",
            facts=[*reasons, count, symptoms.by_hand(responses, shown.response)],
            witness=shown.witness,
            direction=way,
            fingerprint=marks[0],
            other_fingerprints=marks[1:],
        )

    def _unexplained(self) -> list[Fact | None]:
        parameters = self.responses.parameters
        if self.resembles:
            return [facts.OtherMethod(self.resembles)]
        own = parameters is not None and any(parameters.constants.values())
        return [Remark.NO_KNOWN_MISTAKE, Remark.NO_CONSTANT_FITS if own else None]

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
        slow = kind == Misbehaviour.HANGS and only_large
        return Fault(
            cause=kind.value,
            verdict="inconclusive" if slow else "wrong",
            facts=[failure, Remark.MAY_BE_SLOW] if slow else [failure, sizes, onset.said, state],
            witness=replace(shown.witness, actual=None),
            fingerprint=digest,
        )

    def _of_rounding(self, near: float = DOUBLE, model: Model = PLAIN) -> list[Fault]:
        """The faults in answers that a model explains to the precision `near`."""
        responses, found = self.responses, []
        if strict := self.judged.strict:
            best = min(strict, key=lambda each: each.question.simplicity)
            fault = of_variant(
                CATALOGUE["strict-threshold"],
                witness=witness_of(responses, best, lambda each: each.outcome != Grade.EXACT),
                direction="conservative",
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
            return any(self.fitter.fitting([model], error))

        error = next(filter(explains, (*10.0 ** np.arange(-13, -6), 2e-7, 5e-7)), SINGLE)
        those = [x for x in self.responses.recorded if x.question.size <= SMALL and coarse(x)]
        fault = self._rounding(facts.LowPrecision(error), those, coarse)
        return replace(fault, direction=None)

    def _rounding(self, fact: Fact, those: list[Response], still: Still) -> Fault:
        return Fault(
            cause="rounding",
            verdict="rounding",
            facts=[fact],
            keeps_guarantee=True,
            witness=simplest_witness(self.responses, those, still) if those else Witness(),
            direction=direction(those),
        )

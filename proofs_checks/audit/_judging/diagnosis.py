"""From a subject's answers to findings. Each sentence in one has passed the gate, or describes an
answer that the subject gave."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import (
    DOUBLE,
    SINGLE,
    ULPS,
    ConstantQuestion,
    Match,
    Question,
)
from minstorey.proofs_checks.audit._judging import fingerprint, smoothing, symptoms
from minstorey.proofs_checks.audit._judging.constants import Measured, judge
from minstorey.proofs_checks.audit._judging.exchanges import (
    MODIFIES,
    SMALL,
    Exchange,
    Interview,
    direction,
)
from minstorey.proofs_checks.audit._judging.explaining import AcceptedModel, Explainer
from minstorey.proofs_checks.audit._judging.ranges import EVERYWHERE
from minstorey.proofs_checks.audit._judging.strictness import strictly_below
from minstorey.proofs_checks.audit._judging.witness import (
    Still,
    after_earlier_calls,
    evidence,
    plain,
    shrink,
)
from minstorey.proofs_checks.audit._model.models import PLAIN, Model, models
from minstorey.proofs_checks.audit.catalogue import CATALOGUE, Variant
from minstorey.proofs_checks.audit.report import Finding
from minstorey.reference.types import Constant

_WAYS = {
    "liberal": "it rejects too much",
    "conservative": "it rejects too little",
    "both": "it rejects too much on some inputs, and too little on others",
}
_STATEFUL = f"{symptoms.UNREPEATABLE}: it keeps state between calls, or is random"


def named(
    interview: Interview, variant: Variant, start: str = "", end: str = "", **more: Any
) -> Finding:
    """The finding for a variant of the catalogue."""
    message = f"{start}it behaves like code that {variant.words}{end}. {variant.fate}"
    return interview.finding(variant.name, "convention", message, variant.keeps_guarantee, **more)


def _paragraph(*sentences: str | None) -> str:
    first, *others = filter(None, sentences)
    return ". ".join([first, *(each[0].upper() + each[1:] for each in others)]) + "."


class Diagnosis:
    """`fixed` gives questions that no seed or budget changes, for fingerprints.

    Attributes:
        shortfall: What a finding had to leave untested, if anything.
    """

    def __init__(
        self, interview: Interview, fixed: Callable[[], Sequence[Question]] | None = None
    ) -> None:
        self.interview, self._fixed, self.explainer = interview, fixed, Explainer(interview)
        self.shortfall = ""

    def findings(self) -> list[Finding]:
        """Every finding that the subject's answers support."""
        interview = self.interview
        if interview.returns == "constant":
            found = self._of_computed_constants()
        else:
            found = self._of_differences() if interview.having("differs") else self._of_rounding()
        done: set[str] = set()
        while kinds := [
            kind
            for x in interview.exchanges
            for kind in [x.outcome] * (x.answer is None) + [MODIFIES] * x.modified
            if kind not in done
        ]:
            done.add(kinds[0])
            found.append(self._of_misbehaviour(kinds[0]))
        return found

    @cached_property
    def _on_fixed(self) -> list[Exchange | None]:
        if self._fixed is None:
            return list(self.interview.exchanges)
        return list(map(self.interview.put, self._fixed())) if self.interview.alive else []

    def _shown(self, those: list[Exchange], still: Still) -> dict[str, Any]:
        best = shrink(self.interview, those, still)
        return evidence(self.interview, best, still) | {"direction": direction(those)}

    def _of_differences(self) -> list[Finding]:
        explainer = self.explainer
        # Answers that are right to the last bit on small inputs are not those of float32.
        small = any(each.question.size <= SMALL for each in self.interview.having("differs"))
        if small and (found := explainer.by_name()):
            return self._of_variants(found) + self._of_rounding(found.near, found.model)
        if small and (found := explainer.otherwise()):
            return self._of_wrong_answers([found])
        smoothed = [CATALOGUE["smoothed"], CATALOGUE["reversed-direction"]]
        smooth = models([smoothed[:1], smoothed] * (self.interview.method == "conformal"))
        for model in explainer.fitting(smooth, SINGLE, EVERYWHERE):
            return self._of_smoothing(model)
        return self._of_wrong_answers(explainer.in_part())

    def _of_variants(self, found: AcceptedModel) -> list[Finding]:
        """A finding for each named variant, with an input that the others do not account for."""
        findings, within = [], found.within
        for variant in sorted((x for x in found.model.variants if x.name), key=lambda x: x.name):

            def needs(each: Exchange, others: Model = found.model.without(variant)) -> bool:  # noqa: B008
                wrong = each.outcome == "differs" and within.has(each.question)
                return wrong and each.fits(others.steps, found.near) is Match.NO

            wrong = self.interview.having("differs")
            wrong = [x for x in wrong if x.question.size <= 6000] or wrong  # Large ones are slow.
            shown = self._shown(list(filter(needs, wrong)) or wrong, needs)
            start, caveat = (
                found.words.partition("it behaves")[0],
                found.words.partition(" (this rests"),
            )
            shown["formerly"] = ["no-running-minimum -", "no-running-minimum"] * (
                "tied" in variant.detail
            )
            findings.append(named(self.interview, variant, start, "".join(caveat[1:]), **shown))
        return findings

    def _of_smoothing(self, model: Model) -> list[Finding]:
        law = smoothing.law_of(self.interview, model.steps)
        if not law.tested:
            self.shortfall = (
                "Its p-values lie in the range of smoothed ones, but whether they are uniform "
                "there was not tested. That needs a live subject, and enough budget."
            )
        if law.flaw is None:
            variants = [
                replace(x, detail=law.where) if x.steps.smoothed else x for x in model.variants
            ]
            found = AcceptedModel(Model(tuple(variants), model.steps), SINGLE, EVERYWHERE, "")
            return [replace(each, direction=None) for each in self._of_variants(found)]
        shown = self._shown(self.interview.having("differs"), lambda x: x.outcome == "differs")
        more = shown | {"direction": "liberal", "fingerprint": fingerprint.digest("not uniform")}
        return [self.interview.finding("wrong-answer", "wrong", law.flaw, False, **more)]

    def _of_wrong_answers(self, explanations: list[AcceptedModel]) -> list[Finding]:
        """One finding for all the wrong answers, after those for variants that hold in a range."""
        interview = self.interview
        whole = bool(explanations) and explanations[0].within is EVERYWHERE
        law = "" if whole else symptoms.broken_law(interview, interview.having("differs"))
        start = (
            symptoms.Start()
            if law == symptoms.UNREPEATABLE
            else symptoms.start(interview, "differs")
        )
        observed = (
            []
            if explanations
            else [symptoms.wrong_entries(interview), symptoms.critical_values(interview)]
        )
        wrong = interview.having("differs")
        # The input shown is one that the first explanation leaves over, if there is any.
        rest = explanations[0].within.rest() if explanations else EVERYWHERE
        within = rest if any(rest.has(each.question) for each in wrong) else EVERYWHERE
        best, shown, stateful = self._faithfully(
            [each for each in wrong if within.has(each.question)],
            None if whole else start.there,
            lambda each: each.outcome == "differs" and within.has(each.question),
        )
        steps = symptoms.walk_through(interview, best)
        wrong, answered = (
            interview.having("differs"),
            interview.having("differs", "rounding", "exact"),
        )
        way = direction([*wrong, best])
        count = f"{len(wrong)} of {len(answered)} answers are wrong by more than rounding"
        reasons: list[str | None]
        if stateful or law == symptoms.UNREPEATABLE:
            reasons, marks = [_STATEFUL if stateful else law], [fingerprint.digest("unrepeatable")]
            explanations = []
        else:
            everywhere = [each for each in explanations if each.within is EVERYWHERE]
            reasons = [each.words for each in everywhere or explanations]
            reasons += [start.words, *([] if explanations else [law, *observed])]
            marks = [
                fingerprint.of_outcome("differs", self._on_fixed, x) for x in (None, start.mark)
            ]
            marks = marks if whole else marks[1:]
        message = _paragraph(*reasons, f"{_WAYS.get(str(way), 'it is wrong')}: {count}", steps)
        formerly = [
            *self._former_names(),
            *(f"wrong-answer {x}" for x in marks[1:] if x != marks[0]),
        ]
        finding = interview.finding(
            "wrong-answer",
            "wrong",
            message,
            **shown,
            direction=way,
            fingerprint=marks[0],
            formerly=formerly,
        )
        # These used to be part of that finding, so an entry for it covers them too.
        former = ["wrong-answer", f"wrong-answer {marks[0]}", *formerly]
        first = self._of_variants(explanations[0]) if within is rest and explanations else []
        return [*(replace(each, formerly=former) for each in first), finding]

    def _former_names(self) -> list[str]:
        """The variants that it matches on the cases of release 0.1, which named those."""
        early = [each for each in self.interview.exchanges if each.early]
        old = Explainer(replace(self.interview, subject=None, exchanges=early))
        wrong = any(each.outcome == "differs" for each in early)
        model = next(old.fitting(old.named * wrong, DOUBLE, EVERYWHERE), PLAIN)
        return sorted(each.name for each in model.variants)

    def _faithfully(
        self, those: list[Exchange], there: Exchange | None, still: Still, kind: str = ""
    ) -> tuple[Exchange, dict[str, Any], bool]:
        """A witness that a fresh copy of the subject repeats; and if it needs earlier calls."""
        best = there or shrink(self.interview, those, still)
        if best.question.recipe and best.question.size <= 24:  # Round numbers are then plainer.
            plainer = replace(best, question=best.question.with_values(best.question.values))
            best = shrink(self.interview, [plainer], still)
        replays = self.interview.alive and kind != MODIFIES
        before, last = (replays and after_earlier_calls(self.interview, best, still)) or (
            None,
            best,
        )
        return last, evidence(self.interview, last, still, before or [], kind), before is not None

    def _of_misbehaviour(self, kind: str) -> Finding:
        interview, those = self.interview, self.interview.having(kind)
        large = (
            interview.can_ask and min(x.question.size for x in those) > SMALL and kind != "hangs"
        )
        start = symptoms.start(interview, kind) if large else symptoms.Start()
        _, shown, stateful = self._faithfully(those, start.there, lambda x: x.shows(kind), kind)
        sizes = None if large or kind == MODIFIES else symptoms.sizes_of_failure(interview, kind)
        count = f"{len(interview.having(kind))} case(s) end in this way"
        message = _paragraph(
            f"it {shown.pop('actual').rstrip('.')}", count, sizes, start.words, _STATEFUL * stateful
        )
        mark = fingerprint.of_outcome(kind, self._on_fixed, start.mark)
        if kind in ("hangs", "exits"):
            mark = fingerprint.digest(kind, shown["input"])
        return interview.finding(kind, "wrong", message, **shown, fingerprint=mark)

    def _of_rounding(self, near: float = DOUBLE, model: Model = PLAIN) -> list[Finding]:
        interview, found = self.interview, []
        if strict := strictly_below(interview, near):
            best = min(strict, key=lambda each: each.question.simplicity)
            shown = evidence(interview, best, lambda each: each.outcome != "exact")
            shown |= {"direction": "conservative", "formerly": ["rounding"]}
            found.append(named(interview, CATALOGUE["strict-threshold"], **shown))
        if near > DOUBLE:

            def coarse(each: Exchange) -> bool:
                return each.outcome == "differs" and each.fits(model.steps) is Match.NO

            errors = (*10.0 ** np.arange(-13, -6), 2e-7, 5e-7)
            error = next(
                (x for x in errors if any(self.explainer.fitting([model], x, EVERYWHERE))), SINGLE
            )
            message = (
                f"its answers have a precision of about {-np.log10(error):.0f} digits (a relative "
                f"error up to {error:.0e}){', as float32 has' * bool(error >= 1e-8)}"
            )
            those = [x for x in interview.exchanges if x.question.size <= SMALL and coarse(x)]
            shown = self._shown(those, coarse) if those else {}
            shown |= {"direction": None, "formerly": ["wrong-answer"]}
            found.append(interview.finding("rounding", "rounding", message, True, **shown))
        elif (close := interview.having("rounding")) and not (found or model.variants):
            message = (
                f"{len(close)} answer(s) differ where a value is within {ULPS} ulps of a boundary"
            )
            shown = self._shown(close, lambda each: each.outcome == "rounding")
            found.append(interview.finding("rounding", "rounding", message, True, **shown))
        return found

    def _of_computed_constants(self) -> list[Finding]:
        measured, asked = [], self.interview.having("exact", "differs")
        for each in asked:
            question = each.question
            assert isinstance(question, ConstantQuestion) and each.answer is not None
            truth = Constant(question.name, question.value(question.name), "exact", "")
            printed = float(question.value("c-printed")) if question.name == "c" else None
            measured.append(Measured(float(each.answer[0]), 0.0, truth, printed, question.request))
        return [
            replace(
                found,
                snippet=evidence(self.interview, each, lambda x: x.outcome == "differs")["snippet"],
            )
            for found in self.of_constants(measured)
            for each in asked
            if each.question.request is found.input
        ]

    def of_constants(self, measured: Sequence[Measured]) -> list[Finding]:
        """What is wrong with a subject's constants, if anything."""
        if (judged := judge(measured)) is None:
            return []
        cause, shown = judged
        fields: dict[str, Any] = {
            "input": shown.input,
            "expected": float(shown.ours.value),
            "actual": plain(np.array([shown.value]), "constant"),
            "direction": "conservative" if cause == "larger-constant" else "liberal",
        }
        if cause in CATALOGUE:
            return [named(self.interview, CATALOGUE[cause], **fields)]
        least = min(each.value / float(each.ours.value) for each in measured)
        fields["fingerprint"] = fingerprint.digest(round(least, 1))
        message = "it behaves like code whose constant is well below the true one"
        return [self.interview.finding(cause, "wrong", message, False, **fields)]

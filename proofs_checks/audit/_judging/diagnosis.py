"""From a subject's answers to findings: name the cause, or learn the rule, and show an input."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import (
    SINGLE,
    ULPS,
    ConstantQuestion,
    Question,
)
from minstorey.proofs_checks.audit._judging import constants, fingerprint, laws, rules, smoothing
from minstorey.proofs_checks.audit._judging.exchanges import DOUBLE, Exchange, Interview, direction
from minstorey.proofs_checks.audit._judging.naming import NONE, Explainer, Flags, strictly_below
from minstorey.proofs_checks.audit._judging.witness import (
    Still,
    after_earlier_calls,
    evidence,
    plain,
    shrink,
)
from minstorey.proofs_checks.audit.catalogue import CATALOGUE, combinations_of
from minstorey.proofs_checks.audit.report import Finding
from minstorey.reference.types import Constant

_WAYS = {
    "liberal": "It rejects too much",
    "conservative": "It rejects too little",
    "both": "It rejects too much on some inputs, and too little on others",
}


class Diagnosis:
    """`fixed` gives questions that no seed or budget changes, for fingerprints."""

    def __init__(
        self, interview: Interview, fixed: Callable[[], Sequence[Question]] | None = None
    ) -> None:
        self.interview, self._fixed = interview, fixed

    def findings(self) -> list[Finding]:
        """Everything that the exchanges show."""
        interview = self.interview
        if interview.returns == "constant":
            found = self._of_constants()
        elif interview.having("differs"):
            found = self._of_differences()
        else:
            found = self._of_rounding(DOUBLE)
        done: set[str] = set()
        while kinds := [
            x.outcome for x in interview.exchanges if x.answer is None and x.outcome not in done
        ]:
            done.add(kinds[0])
            found.append(self._of_misbehaviour(kinds[0]))
        return found

    def named(self, flag: str, extra: str = "", **more: Any) -> Finding:
        """The finding for a variant of the catalogue."""
        name, _, detail = flag.partition(": ")
        variant, extra = CATALOGUE[name], detail or extra
        message = f"it {variant.what}{f' ({extra})' if extra else ''}. {variant.fate}"
        return self.interview.finding(name, "convention", message, variant.keeps_guarantee, **more)

    @cached_property
    def _on_fixed(self) -> list[Exchange | None]:
        if self._fixed is None:
            return list(self.interview.exchanges)
        return list(map(self.interview.put, self._fixed())) if self.interview.alive else []

    def _shown(self, those: list[Exchange], still: Still) -> dict[str, Any]:
        best = shrink(self.interview, those, still)
        return evidence(self.interview, best) | {"direction": direction(those)}

    def _of_differences(self) -> list[Finding]:
        interview = self.interview
        explainer, variants = Explainer(interview), list(combinations_of(interview.method))
        # Answers that are right to the last bit on small inputs are not those of float32.
        small = any(each.question.size <= 60 for each in interview.having("differs"))
        for near, candidates in [(DOUBLE, variants), (SINGLE, [NONE, *variants])] if small else []:
            rigid = [flags for flags in candidates if "smoothed" not in flags]
            flags = explainer.first(rigid, near)
            if flags is not None:
                return self._of_variants(flags, near) + self._of_rounding(near, flags, explainer)
        rule, whole = rules.learn(interview, explainer) if small else ("", False)
        if interview.method == "conformal" and not whole:
            smooth = [frozenset(["smoothed"]), frozenset(["smoothed", "reversed-direction"])]
            for flags in filter(lambda each: explainer.explains(each, SINGLE), smooth):
                return self._of_smoothing(flags)
        return [self._of_unnamed(rule, whole)]

    def _of_variants(self, flags: Flags, near: float) -> list[Finding]:
        differing, found = self.interview.having("differs"), []
        for flag in sorted(flags):

            def needs(each: Exchange, others: Flags = flags - {flag}) -> bool:
                return each.outcome == "differs" and not each.fits(others, near)

            small = [each for each in differing if each.question.size <= 6000]
            found.append(
                self.named(flag, **self._shown(list(filter(needs, small)) or small, needs))
            )
        return found

    def _of_smoothing(self, flags: Flags) -> list[Finding]:
        flaw = smoothing.too_small(self.interview, flags) if self.interview.can_ask else None
        if flaw is None:
            return [replace(each, direction=None) for each in self._of_variants(flags, SINGLE)]
        shown = self._shown(self.interview.having("differs"), lambda x: x.outcome == "differs")
        more = shown | {"direction": "liberal", "fingerprint": fingerprint.digest("not uniform")}
        return [self.interview.finding("wrong-answer", "wrong", flaw[0], False, **more)]

    def _of_unnamed(self, rule: str, whole: bool) -> Finding:
        interview = self.interview
        wrong, answered = (
            interview.having("differs"),
            interview.having("differs", "rounding", "exact"),
        )
        law = laws.broken_law(interview, wrong)
        start, there = (
            ("", None) if whole or law == laws.UNREPEATABLE else laws.onset(interview, wrong)
        )
        way = direction([*wrong, *filter(None, [there])])
        shown, state = self._faithfully(wrong, there, replays=not whole)
        reasons = [state] if state else list(filter(None, [rule, start, law]))
        count = f"{len(wrong)} of {len(answered)} answers are wrong by more than rounding"
        sentences = [*reasons, _WAYS.get(str(way), "It is wrong") + f": {count}"]
        message = ". ".join(x[0].upper() + x[1:] if i else x for i, x in enumerate(sentences))
        if state or law == laws.UNREPEATABLE:
            mark = fingerprint.digest("unrepeatable")
        else:
            mark = fingerprint.of_outcome("differs", self._on_fixed, there and start)
        return interview.finding(
            "wrong-answer",
            "wrong",
            f"{message}.",
            **shown,
            direction=way,
            fingerprint=mark,
            formerly=self._former_names(),
        )

    def _former_names(self) -> tuple[str, ...]:
        """The variants that it matches on the cases of release 0.1, which named those."""
        seen = self.interview.exchanges
        old = Explainer(
            replace(self.interview, subject=None, exchanges=[x for x in seen if x.early])
        )
        wrong = any(each.outcome == "differs" for each in old.answered)
        return tuple(sorted((wrong and old.first(combinations_of(self.interview.method))) or ()))

    def _faithfully(
        self, those: list[Exchange], there: Exchange | None, replays: bool
    ) -> tuple[dict[str, Any], str]:
        """Evidence that holds for a fresh copy of the subject, and words on its state."""

        def still(each: Exchange) -> bool:
            return each.outcome == those[0].outcome

        best = there or shrink(self.interview, those, still)
        led = after_earlier_calls(self.interview, best, still) if replays else None
        if led is None:
            return evidence(self.interview, best), ""
        words = f"{laws.UNREPEATABLE}: it keeps state between calls, or is random"
        return evidence(self.interview, led[1], led[0]), words

    def _of_misbehaviour(self, kind: str) -> Finding:
        interview, those = self.interview, self.interview.having(kind)
        large = interview.can_ask and min(x.question.size for x in those) > 60 and kind != "hangs"
        start, there = laws.onset(interview, those) if large else ("", None)
        shown, state = self._faithfully(those, there, replays=interview.alive)
        message = "; ".join(
            filter(None, [f"in {len(those)} case(s) it {shown.pop('actual')}", start, state])
        )
        mark = fingerprint.of_outcome(kind, self._on_fixed, there and start)
        if kind in ("hangs", "exits"):
            mark = fingerprint.digest(kind, shown["input"])
        return interview.finding(kind, "wrong", message, **shown, fingerprint=mark)

    def _of_rounding(
        self, near: float, flags: Flags = NONE, explainer: Explainer | None = None
    ) -> list[Finding]:
        interview, found = self.interview, []
        if strict := strictly_below(interview, near):
            shown = self._shown(strict, lambda _: False) | {"direction": "conservative"}
            found.append(self.named("strict-threshold", **shown, formerly=("rounding",)))
        if near > DOUBLE and explainer is not None:

            def coarse(each: Exchange) -> bool:
                return each.outcome == "differs" and not each.fits(flags)

            those = [x for x in interview.having("differs") if x.question.size <= 60 and coarse(x)]
            error = explainer.precision(flags)
            message = (
                f"its arithmetic has a precision of about {-np.log10(error):.0f} digits (a "
                "relative "
                f"error up to {error:.0e}){', as float32 has' * bool(error >= 1e-8)}"
            )
            shown = self._shown(those, coarse) if those else {}
            shown |= {"direction": None, "formerly": ("wrong-answer",)}
            found.append(interview.finding("rounding", "rounding", message, True, **shown))
        elif (close := interview.having("rounding")) and not (found or flags):
            message = (
                f"{len(close)} answer(s) differ where a value is within {ULPS} ulps of a boundary"
            )
            shown = self._shown(close, lambda each: each.outcome == "rounding")
            found.append(interview.finding("rounding", "rounding", message, True, **shown))
        return found

    def _of_constants(self) -> list[Finding]:
        measured, subject = [], self.interview.subject
        for each in self.interview.having("exact", "differs"):
            question = each.question
            assert isinstance(question, ConstantQuestion) and each.answer is not None
            truth = Constant(question.name, question.value(question.name), "exact", "")
            printed = float(question.value("c-printed")) if question.name == "c" else None
            measured.append(
                constants.Measured(float(each.answer[0]), 0.0, truth, printed, question.request)
            )
        found = self.of_constants(measured)
        if found and subject is not None:
            return [replace(found[0], snippet=subject.snippet([dict(found[0].input or {})]))]
        return found

    def of_constants(self, measured: Sequence[constants.Measured]) -> list[Finding]:
        """What is wrong with a subject's constants, if anything."""
        judged = constants.judge(measured)
        if judged is None:
            return []
        cause, shown = judged
        fields: dict[str, Any] = {
            "input": shown.input,
            "expected": float(shown.ours.value),
            "actual": plain(np.array([shown.value]), "constant"),
            "direction": "conservative" if cause == "larger-constant" else "liberal",
        }
        if cause in CATALOGUE:
            return [self.named(cause, **fields)]
        least = min(each.value / float(each.ours.value) for each in measured)
        fields["fingerprint"] = fingerprint.digest(round(least, 1))
        message = "its constant is well below the true one"
        return [self.interview.finding(cause, "wrong", message, False, **fields)]

"""Stage 2 as a whole. It settles what is right and what is not, and leaves only the why."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._asking.questions import DOUBLE, ConstantQuestion, Grade
from minstorey.proofs_checks.audit._judging import (
    constants,
    defaults,
    forms_of_input,
    smoothing,
    surveys,
)
from minstorey.proofs_checks.audit._judging.constants import Judgement, Measured, Setting
from minstorey.proofs_checks.audit._judging.defaults import OwnCall
from minstorey.proofs_checks.audit._judging.fitting import Fit, Fitter
from minstorey.proofs_checks.audit._judging.forms_of_input import Handled, Mishandled
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._judging.questioning import Asked, ask_all
from minstorey.proofs_checks.audit._judging.responses import SMALL, Response, Responses
from minstorey.proofs_checks.audit._judging.smoothing import NotUniform, Smoothing
from minstorey.proofs_checks.audit._judging.strictness import strictly_below
from minstorey.proofs_checks.audit._judging.surveys import Survey
from minstorey.proofs_checks.audit._plan import AuditPlan

_CALIBRATION_SCORES = 99


@dataclass
class Judged:
    """What stage 2 hands on.

    Attributes:
        named: The named variants, or the precision, that account for every answer that differs.
        smoothing: Or else how it smooths, if that does.
        strict: The answers that show a plain < in the step-up.
        forms: What came of NaN, a matrix and a Series.
        own: How it acts when it is sent no more than it needs.
        constants: Each of its own constants that was measured, and `judgement` the worst.
        survey: Those at the sizes that people use; None if it has no constant of its own.
    """

    asked: Asked
    fitter: Fitter
    named: Fit | None = None
    smoothing: Smoothing | None = None
    strict: list[Response] = field(default_factory=list)
    forms: list[Handled | Mishandled] = field(default_factory=list)
    own: OwnCall = field(default_factory=OwnCall)
    constants: list[Measured] = field(default_factory=list)
    judgement: Judgement | None = None
    survey: Survey | None = None

    @property
    def responses(self) -> Responses:
        return self.asked.responses

    @property
    def is_the_method(self) -> bool:
        """Whether the method, with or without named variants, gives every answer."""
        if self.smoothing is not None:
            return not isinstance(self.smoothing.law, NotUniform)
        return self.named is not None or not self.responses.having(Grade.DIFFERS)

    @property
    def variants(self) -> list[str]:
        return [each.name for each in self.named.model.variants] if self.named else []

    @property
    def is_sound(self) -> bool:
        """Whether it also never failed to answer, and each variant keeps the guarantee."""
        variants = self.named.model.variants if self.named else ()
        misbehaved = any(self.responses.misbehaviours())
        return self.is_the_method and not misbehaved and all(x.keeps_guarantee for x in variants)


def judge(subject: Subject, plan: AuditPlan, params: Mapping[str, Any]) -> Judged:
    """Question a live subject. One that is sound so far is also called as its users would."""
    judged = _of_answers(ask_all(subject, plan, params))
    if judged.responses.parameters is not None:
        _call_as_users_do(judged, judged.responses.parameters, plan)
    elif judged.constants:
        _ask_for_large_constants(judged, plan)
    return _with_a_judgement(judged)


def judge_offline(responses: Responses) -> Judged:
    """For answers in a file, to which no question can be added."""
    return _with_a_judgement(_of_answers(Asked(responses)))


def _of_answers(asked: Asked) -> Judged:
    responses = asked.responses
    judged, differing = Judged(asked, Fitter(responses)), responses.having(Grade.DIFFERS)
    if responses.returns == "constant":  # Constants are judged all together, against bounds.
        judged.constants = list(map(_constant_in, responses.having(Grade.EXACT, Grade.DIFFERS)))
        return judged
    # Answers that are right to the last bit on small inputs are not those of float32.
    if any(each.question.size <= SMALL for each in differing):
        judged.named = judged.fitter.by_name()
    if judged.named or not differing:
        judged.strict = strictly_below(responses, judged.named.near if judged.named else DOUBLE)
    else:
        judged.smoothing = smoothing.of(judged.fitter)
    return judged


def _constant_in(response: Response) -> Measured:
    question = response.question
    assert isinstance(question, ConstantQuestion) and response.answer is not None
    setting = Setting(question.name, question.s, exact(question.epsilon), None, question.n)
    return Measured(value=float(response.answer[0]), setting=setting, input=question.request)


def _call_as_users_do(judged: Judged, parameters: Parameters, plan: AuditPlan) -> None:
    responses, sound = judged.responses, judged.is_sound
    needed = defaults.needed(responses)
    judged.own = OwnCall(needed, defaults.other_defaults(responses, needed) if sound else [])
    # A mistake in the estimate would pass for a constant.
    answers = "constant" not in needed
    offers = answers or defaults.is_offered(responses, "constant")
    if parameters.may_compute_a_constant and offers and judged.is_the_method:
        judged.survey = Survey([], [])
        if answers and sound and judged.smoothing is None and "lambda-grid" not in judged.variants:
            judged.survey = surveys.own_factors(responses, judged.own, plan.max_size)
        judged.constants = [*filter(None, parameters.constants.values()), *judged.survey.measured]
    if sound and judged.smoothing is None:
        forms = [forms_of_input.with_axis(responses), forms_of_input.with_series(responses)]
        if plan.nan != "skip":  # Last, since a function may hang on NaN.
            forms.append(forms_of_input.with_nan(responses, plan.nan or "any"))
        judged.forms = list(filter(None, forms))


def _ask_for_large_constants(judged: Judged, plan: AuditPlan) -> None:
    questions, ns = judged.asked.fixed, list[int | None]()
    assert questions is not None
    if questions.independent:
        ns.append(None)
    if questions.conformal:
        ns.append(_CALIBRATION_SCORES)
    judged.survey = Survey([], [])
    if (plan.max_size or inf) > max(each.setting.size for each in judged.constants):
        judged.survey = surveys.own_constants(judged.responses, plan.max_size, ns)
    judged.constants += judged.survey.measured


def _with_a_judgement(judged: Judged) -> Judged:
    if judged.constants:
        judged.judgement = constants.judge(judged.constants)
    return judged

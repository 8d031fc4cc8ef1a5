"""Whether a model accounts for every answer of a subject. One that fits only some says nothing."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from minstorey.proofs_checks.audit._asking.questions import DOUBLE, SINGLE, Grade
from minstorey.proofs_checks.audit._judging.models import PLAIN, Model, named_models
from minstorey.proofs_checks.audit._judging.responses import SMALL, Response, Responses
from minstorey.proofs_checks.audit._judging.statements import (
    EVERYWHERE,
    BehavesLike,
    Tested,
    tested,
)

_FOR_A_SECOND_MISTAKE = 4  # Among thousands of pairs, one fits an odd answer or two by chance.


class Fit(NamedTuple):
    """A model that fits at a relative precision `near`, and the test that it passed."""

    model: Model
    near: float
    tested: Tested | None


class Fitter:
    def __init__(self, responses: Responses) -> None:
        self.responses = responses
        self.named = named_models(responses.method, responses.of_scores)

    @cached_property
    def _answered(self) -> list[Response]:
        """The responses that have an answer, with those that rule out most models first."""

        def order(each: Response) -> tuple[object, ...]:
            question = each.question
            right, large = each.outcome != Grade.DIFFERS, question.size > SMALL
            return right, large, not large and question.has_ties, abs(question.size - 8)

        return sorted(self.responses.answered, key=order)

    def fitting(self, candidates: Iterable[Model], near: float) -> Iterator[Model]:
        """The models that account for every answer so far."""
        answered = self._answered
        for model in candidates:
            for i, each in enumerate(answered):
                if each.rules_out(model.steps, near):
                    answered.insert(0, answered.pop(i))  # It may rule out the next one too.
                    break
            else:
                yield model

    def first(self, candidates: Iterable[Model], near: float = DOUBLE) -> Fit | None:
        """The first model that fits the answers so far, and then survives fresh inputs."""
        for model in islice(self.fitting(candidates, near), 12):
            if not model.variants:
                return Fit(model, near, None)
            passed = tested(self.responses, BehavesLike(EVERYWHERE, model, near))
            if passed and (passed.support >= _FOR_A_SECOND_MISTAKE or not _is_speculative(model)):
                return Fit(model, near, passed)
        return None

    def by_name(self) -> Fit | None:
        """A fit by variants of the catalogue, by float32 arithmetic, or by both."""
        return self.first(self.named) or self.first([PLAIN, *self.named], SINGLE)


def _is_speculative(model: Model) -> bool:
    return len(model.variants) > 1 and not all(each.name for each in model.variants)

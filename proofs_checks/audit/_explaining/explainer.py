"""The search for models that account for a subject's wrong answers: everywhere, or in a range."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations, islice, product
from typing import NamedTuple

from minstorey.proofs_checks.audit._asking.questions import DOUBLE, SINGLE, Grade
from minstorey.proofs_checks.audit._explaining import measuring, ranges
from minstorey.proofs_checks.audit._explaining.mistakes import (
    OTHER_LAMBDAS,
    TIE_RULES,
    beyond_size,
    mistakes,
)
from minstorey.proofs_checks.audit._explaining.models import PLAIN, Model, models, named_models
from minstorey.proofs_checks.audit._explaining.ranges import EVERYWHERE, Range
from minstorey.proofs_checks.audit._explaining.statements import BehavesLike, Tested, tested
from minstorey.proofs_checks.audit._judging.responses import SMALL, Response, Responses
from minstorey.proofs_checks.audit.catalogue import Variant, catalogued

_FOR_A_SECOND_MISTAKE = 4  # Among thousands of pairs, one fits an odd answer or two by chance.


class Fit(NamedTuple):
    """A model that fits in a range, at a relative precision `near`; and the test that it passed."""

    model: Model
    near: float
    within: Range
    tested: Tested | None


class Explainer:
    def __init__(self, responses: Responses) -> None:
        self.responses = responses
        self.named = named_models(responses.method)
        self._ranges = ranges.usual_ranges(responses.method)
        self._misfits: dict[tuple[int, float], tuple[Model, list[Response]]] = {}

    @cached_property
    def _answered(self) -> list[Response]:
        """The responses that have an answer, with those that rule out most models first."""

        def order(each: Response) -> tuple[object, ...]:
            question = each.question
            unusual = question.size > SMALL or sum(not x.has(question) for x in self._ranges)
            return (
                each.outcome != Grade.DIFFERS,
                question.size > SMALL,
                unusual,
                abs(question.size - 8),
            )

        return sorted(self.responses.answered, key=order)

    def fitting(self, candidates: Iterable[Model], near: float, within: Range) -> Iterator[Model]:
        """The models that account for every answer in the range."""
        answered = [each for each in self._answered if within.has(each.question)]
        inside = set(map(id, answered))
        for model in candidates:
            _, misfits = self._misfits.setdefault((id(model), near), (model, []))
            if any(id(each) in inside for each in misfits):
                continue
            for i, each in enumerate(answered):
                if each.rules_out(model.steps, near):
                    misfits.append(each)
                    answered.insert(0, answered.pop(i))  # It may rule out the next one too.
                    break
            else:
                yield model

    def first(
        self, candidates: Iterable[Model], near: float = DOUBLE, within: Range = EVERYWHERE
    ) -> Fit | None:
        """The first model that fits the answers so far, and then survives fresh inputs."""
        for model in islice(self.fitting(candidates, near, within), 12):
            if not model.variants:
                return Fit(model, near, within, None)
            passed = tested(self.responses, BehavesLike(within, model, near))
            if passed and (passed.support >= _FOR_A_SECOND_MISTAKE or not _is_speculative(model)):
                return Fit(model, near, within, passed)
        return None

    def by_name(self) -> Fit | None:
        """An explanation by variants of the catalogue, by float32 arithmetic, or by both."""
        return self.first(self.named) or self.first([PLAIN, *self.named], SINGLE)

    @cached_property
    def _singles(self) -> list[Variant]:
        method = self.responses.method
        named = [x for x in catalogued(method) if not x.detail]
        return [*mistakes(method, self.responses.asks), *named]

    @cached_property
    def _others(self) -> list[Model]:
        """The unnamed mistakes to try: one before two, and listed ones before measured ones."""
        singles, measured = self._singles, measuring.measured(self.responses, PLAIN, 3)
        named = [each for each in singles if each.name]
        choices: list[tuple[Variant, ...]] = [(each,) for each in (*singles, *measured)]
        choices += [*combinations(singles, 2), *product(measured, singles)]
        choices += [(each, *two) for each in measured for two in combinations(named, 2)]
        parameters = self.responses.parameters
        if parameters and self.responses.method == "storey" and "lam" in parameters.fixed:
            choices += [
                (lam, *x.variants)
                for x in [PLAIN, *self.named]
                for lam in OTHER_LAMBDAS
                if _on_estimate(x)
            ]
        return list(models(choices))

    def by_other_mistakes(self) -> Fit | None:
        """An explanation by variants that the catalogue does not name."""
        singles = (each for each in self._others if len(each.variants) == 1)
        return self.first(self._others) or self.first(singles, SINGLE)

    def tie_rule(self, found: Fit) -> str | None:
        """The rank that tied p-values get, if a model leaves that open and only one rule fits."""
        steps, fitting = found.model.steps, []
        if not steps.ties_in_any_order or steps.ranks is not None:
            return None
        for name, rule in TIE_RULES.items():
            ruled = Model(found.model.variants, replace(steps, ranks=rule.ranks))
            if any(self.fitting([ruled], found.near, found.within)):
                fitting.append(name)
        return fitting[0] if len(fitting) == 1 else None

    def in_part(self) -> list[Fit]:
        """A model for a range of the inputs and, if one is found, another for the rest."""
        wrong = self.responses.having(Grade.DIFFERS)
        least = min(each.question.size for each in wrong)
        sized = self.responses.parameters is not None
        if sized and least > 2:
            start = measuring.first_size(
                self.responses, lambda x: x.outcome == Grade.DIFFERS, least
            )
            if (beyond := self._beside(PLAIN, ranges.sizes(start))) or least > SMALL:
                return beyond

        def share(within: Range) -> float:
            return sum(within.has(each.question) for each in wrong) / len(wrong)

        more = []
        if sized:
            more = [ranges.sizes(1, x) for x in (SMALL, 12, 5)] + [*map(ranges.sizes, (3, 10))]
            more.append(ranges.NONE_REJECTED)  # Code often takes a shortcut there.
        candidates = sorted([*self.named, *self._others], key=lambda each: len(each.variants))
        for within in sorted([*self._ranges, *more], key=share, reverse=True):
            if share(within) > 0.15 and (found := self.first(candidates, DOUBLE, within)):
                found = self._widened(found)
                return [found, *self._beside(found.model, found.within.rest())]
        return []

    def _widened(self, found: Fit) -> Fit:
        """The range of sizes, extended for as long as the model fits."""
        if found.within.most is None:
            return found

        def misfits(each: Response) -> bool:
            return each.rules_out(found.model.steps)

        least = min((x.question.size for x in self.responses.recorded if misfits(x)), default=0)
        end = least and measuring.first_size(self.responses, misfits, least) - 1
        return (end and self.first([found.model], DOUBLE, ranges.sizes(1, end))) or found

    def _beside(self, base: Model, within: Range) -> list[Fit]:
        """A model for the inputs outside the range: most likely `base` with one more variant."""
        if not any(within.has(each.question) for each in self.responses.having(Grade.DIFFERS)):
            return []
        more = [*self._singles, *measuring.measured(self.responses, base, max(3, within.least))]
        if within.least > 2:
            more += beyond_size(within.least - 1)
        kept = [
            x
            for size in range(len(base.variants), -1, -1)
            for x in combinations(base.variants, size)
        ]
        candidates = list(models((*some, each) for some in kept for each in more))
        found = self.first(candidates) if base.variants else None
        found = (
            found
            or self.first(candidates, DOUBLE, within)
            or self.first(candidates, SINGLE, within)
        )
        return [found] if found else []


def _is_speculative(model: Model) -> bool:
    return len(model.variants) > 1 and not all(each.name for each in model.variants)


def _on_estimate(model: Model) -> bool:
    return all("bh" not in each.methods for each in model.variants)

"""What accounts for every answer, where no named variant does: a mistake, or another method."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product
from typing import Any

from minstorey.proofs_checks.audit._asking.questions import SINGLE, Grade, MethodQuestion
from minstorey.proofs_checks.audit._explaining import measuring, mistakes
from minstorey.proofs_checks.audit._judging.fitting import Fit, Fitter
from minstorey.proofs_checks.audit._judging.models import PLAIN, Model, models, named_variants
from minstorey.proofs_checks.audit._judging.parameters import USUAL_VALUES
from minstorey.proofs_checks.audit._judging.responses import Response, Responses
from minstorey.proofs_checks.audit.catalogue import Variant
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS


def by_other_mistakes(fitter: Fitter) -> Fit | None:
    """An explanation by variants that the catalogue does not name."""
    every = list(models(_choices(fitter)))
    return fitter.first(every) or fitter.first((x for x in every if len(x.variants) == 1), SINGLE)


def _choices(fitter: Fitter) -> Iterator[tuple[Variant, ...]]:
    """One mistake before two, and listed ones before measured ones."""
    responses = fitter.responses
    method, parameters = responses.method, responses.parameters
    named = [each for each in named_variants(method, responses.of_scores) if not each.detail]
    counting = mistakes.OF_COUNTING if responses.of_scores else []
    singles = [*mistakes.mistakes(method, responses.asks), *counting, *named]
    measured = measuring.measured(responses)
    yield from ((each,) for each in (*singles, *measured))
    yield from combinations(singles, 2)
    yield from product(measured, singles)
    yield from ((each, *two) for each in measured for two in combinations(named, 2))
    if parameters and method == "storey" and "lam" in parameters.fixed:
        for model in (PLAIN, *fitter.named):
            if all("bh" not in each.methods for each in model.variants):
                yield from ((lam, *model.variants) for lam in mistakes.OTHER_LAMBDAS)


def beyond_a_size(fitter: Fitter, right: int) -> Fit | None:
    """An explanation by a mistake that changes nothing up to that size."""
    every = list(models([each] for each in mistakes.beyond_size(right)))
    return fitter.first(every) or fitter.first(every, SINGLE)


def tie_rule(fitter: Fitter, found: Fit) -> str | None:
    """The rank that tied p-values get, if a model leaves that open and only one rule fits."""
    steps, fitting = found.model.steps, []
    if not steps.ties_in_any_order or steps.ranks is not None:
        return None
    for name, rule in mistakes.TIE_RULES.items():
        ruled = Model(found.model.variants, replace(steps, ranks=rule.ranks))
        if any(fitter.fitting([ruled], found.near)):
            fitting.append(name)
    return fitting[0] if len(fitting) == 1 else None


def other_method(responses: Responses) -> str:
    """Another of our methods that gives every one of its answers, if there is one."""
    if responses.method not in METHODS:
        return ""
    answered = sorted(responses.answered, key=lambda each: each.question.size)
    for name in (each for each in METHODS if each != responses.method):
        lams = USUAL_VALUES["lam"] if "lam" in METHODS[name].parameters else []
        for own in [{}, *({"lam": lam} for lam in lams)]:
            with suppress(InputError):
                if all(_is_right_as(each, name, own) for each in answered):
                    return name
    return ""


def _is_right_as(response: Response, method: str, own: dict[str, Any]) -> bool:
    question = response.question
    assert isinstance(question, MethodQuestion) and response.answer is not None
    sent = {k: x for k, x in question.case.params.items() if k in METHODS[method].parameters}
    other = replace(question, case=replace(question.case, method=method, params=sent | own))
    return other.grade(response.answer) != Grade.DIFFERS

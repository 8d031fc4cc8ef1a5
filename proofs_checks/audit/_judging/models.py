"""Variants put together, and the order in which they are tried as explanations."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

from minstorey.proofs_checks.audit._model.steps import Algorithm
from minstorey.proofs_checks.audit.catalogue import Variant, catalogued


class Model(NamedTuple):
    """Some variants at once. No two of them change one step."""

    variants: tuple[Variant, ...]
    steps: Algorithm

    def without(self, variant: Variant) -> "Model":
        return next(models([[each for each in self.variants if each is not variant]]))


PLAIN = Model((), Algorithm())


def models(choices: Iterable[Sequence[Variant]]) -> Iterator[Model]:
    """A model for each choice of variants that go together."""
    for variants in choices:
        steps: dict[str, Any] = {}
        changes = (pair for each in variants for pair in each.changes.items())
        agree = all(steps.setdefault(step, way) is way for step, way in changes)
        if agree and len({id(each) for each in variants}) == len(variants):
            yield Model(tuple(variants), Algorithm(**steps))


@cache
def named_variants(method: str, of_scores: bool) -> list[Variant]:
    """Those of the catalogue. A selection from scores can also miscount its p-values."""
    counting = [each for each in catalogued("conformal") if of_scores and each.steps.direction > 0]
    return catalogued(method) + counting


@cache
def named_models(method: str, of_scores: bool) -> list[Model]:
    """Up to three of them, the fewest first."""
    every = named_variants(method, of_scores)
    return list(models(some for count in (1, 2, 3) for some in combinations(every, count)))

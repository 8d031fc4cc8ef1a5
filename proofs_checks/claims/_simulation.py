"""Seeded runs of our procedures on a mixture, for the claims that can only be sampled."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from minstorey.fast import procedures
from minstorey.fast.family import Family
from minstorey.proofs_checks.cases import settle
from minstorey.proofs_checks.mixtures import Mixture

Estimates = Callable[..., Any]
"""`estimates`, or a planted fault in its place."""


def families(mixture: Mixture, repeats: int) -> Iterator[Family]:
    """The same draws on every run. The nulls come first in each."""
    for repeat in range(repeats):
        yield Family(
            mixture.sample(np.random.default_rng(repeat)), 0 if mixture.n is None else mixture.n + 1
        )


def estimates(mixture: Mixture, repeats: int, method: str, **params: Any) -> Any:
    """π̂0 in each repeat."""
    procedure = settle(method, mixture.m, mixture.n, params)
    alpha = Fraction(1, 5)
    return np.array(
        [
            float(procedures.decide(each, alpha, procedure).pi0)
            for each in families(mixture, repeats)
        ]
    )

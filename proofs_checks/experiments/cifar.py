"""Conformal p-values from any classifier's output on CIFAR-10 (Gao and Roquain, Section 7)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.fast.conformal import conformal_pvalues
from minstorey.reference.errors import InputError

__all__ = ["CLASSES", "Classifier", "Novelty", "Task"]

CLASSES = ("airplane", "car", "bird", "cat", "deer", "dog", "frog", "horse", "ship", "truck")


@dataclass(frozen=True)
class Classifier:
    """For each image, the probability of each class in `CLASSES`, and the index of the true one."""

    probabilities: NDArray[Any]
    labels: NDArray[Any]

    def __post_init__(self) -> None:
        p, labels = self.probabilities, self.labels
        if p.ndim != 2 or p.shape[1] != len(CLASSES) or labels.shape != p.shape[:1]:
            raise InputError(
                f"the probabilities have shape {p.shape} and the labels {labels.shape}; give a row "
                "of ten probabilities, and one label, for each image"
            )
        bad = ~((p >= 0).all(axis=1) & (np.abs(p.sum(axis=1) - 1) < 0.01))
        if bad.any():
            raise InputError(
                f"row {bad.argmax() + 1} of the probabilities is {p[bad.argmax()].tolist()}; "
                "give probabilities that add up to 1, not logits"
            )
        bad = ~np.isin(labels, range(len(CLASSES)))
        if bad.any():
            raise InputError(
                f"label {bad.argmax() + 1} is {labels[bad.argmax()]}; number the classes 0 to 9"
            )


@dataclass(frozen=True)
class Novelty:
    """Scores of null and of novel images, from which calibration and test sets are drawn."""

    nulls: NDArray[np.float64]
    novelties: NDArray[np.float64]
    m0: int
    m: int = 1000
    n: int = 2000

    def sample(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """Conformal p-values of images drawn without replacement. Ties are broken at random."""
        nulls = rng.choice(self.nulls, self.n + self.m0, replace=False)
        scores = np.concatenate(
            (nulls, rng.choice(self.novelties, self.m - self.m0, replace=False))
        )
        scores[np.lexsort((rng.random(scores.size), scores))] = np.arange(scores.size)
        return conformal_pvalues(scores[: self.n], scores[self.n :])


@dataclass(frozen=True)
class Task:
    """Which classes are novel, and how many of the test images are null."""

    novel: tuple[str, ...]
    m0: int

    def source(self, classifier: Classifier) -> Novelty:
        """An image's score is its probability of being novel."""
        classes = [CLASSES.index(name) for name in self.novel]
        # In float32, these sums have thousands of ties.
        scores = classifier.probabilities.astype(np.float64)[:, classes].sum(axis=1)
        novel = np.isin(classifier.labels, classes)
        source = Novelty(scores[~novel], scores[novel], self.m0)
        needed = source.n + source.m0, source.m - source.m0
        if source.nulls.size < needed[0] or source.novelties.size < needed[1]:
            raise InputError(
                f"the files have {source.nulls.size} null and "
                f"{source.novelties.size} novel images; "
                f"give at least {needed[0]} and {needed[1]}"
            )
        return source

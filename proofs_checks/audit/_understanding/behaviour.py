"""Whether a subject, called and read in some way, acts like an FDR procedure at all.

These tests look only at how many hypotheses it rejects, so that a bug in the order of its results,
or in its line, does not pass for a misunderstanding.
"""

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError
from minstorey.proofs_checks.audit._calling.subjects import Query, Subject

_Floats = NDArray[np.float64]
_SHUFFLE = np.random.RandomState(0).permutation
_LADDER = _SHUFFLE(np.append(np.geomspace(1e-7, 0.2, 42), np.linspace(0.21, 0.99, 158)))
_BH_ON_THE_LADDER = 35  # At the level 0.1.
_USUAL_LEVELS = (0.05, 0.1, 0.01, 0.2, 0.25)


def rejections(subject: Subject, like: Query, p: _Floats, alpha: float) -> int | None:
    """How many it rejects in a request like this one; None if it gives no answer."""
    if "test" in like:  # Scores with about these p-values, against the calibration scores 0 to 198.
        data = {"test": (199.5 - 200 * p).tolist()}
    else:
        data = {"p": (np.ceil(1000 * p) / 1000 if "n" in like else p).tolist()}
    try:
        answer = subject.raw({**like, **data, **({"alpha": alpha} if "alpha" in like else {})})
    except MisbehaviourError as error:
        if error.fatal:
            raise
        return None
    if answer is None or answer.size != p.size:
        return None
    return int(np.sum(answer == 1 if subject.reading.asks == "rejected" else answer <= alpha))


def follows_the_evidence(subject: Subject, like: Query) -> bool:
    """Whether it rejects more among clear signals than among clear nulls. If it fails to answer,
    that is for the audit to report."""
    nulls = np.linspace(0.41, 0.69, 40) if "test" in like else np.linspace(0.55, 0.99, 40)
    mixed = np.append(np.linspace(1e-5, 1e-4, 30), nulls[::4])
    many = rejections(subject, like, mixed[np.arange(40) * 7 % 40], 0.1)
    few = rejections(subject, like, nulls[np.arange(40) * 7 % 40], 0.001)
    return many is None or few is None or many > few


def follows_the_level(subject: Subject, like: Query, surely: bool = False) -> bool:
    """Whether it rejects clearly more at each higher level; or, unless `surely`, gives no
    answer."""
    counts = [rejections(subject, like, _LADDER, alpha) for alpha in (0.01, 0.1, 0.3)]
    return not surely if None in counts else bool(np.all(np.diff(np.array(counts)) >= 2))


def distance_from_bh(subject: Subject, like: Query) -> int:
    """How far the subject's rejections are from BH's, for choosing between scales.

    Sound procedures are often stricter than BH, and seldom much laxer.
    """
    more = (rejections(subject, like, _LADDER, 0.1) or 0) - _BH_ON_THE_LADDER
    return max(3 * more, -more)


def own_level(subject: Subject, like: Query) -> float | None:
    """The usual level up to which a subject that takes none rejects a single p-value."""

    def rejects(x: float) -> int | None:
        return rejections(subject, like, np.array([x]), 0.05)

    return next((x for x in _USUAL_LEVELS if rejects(0.999 * x) and rejects(1.001 * x) == 0), None)


def rejects_nothing(subject: Subject, like: Query) -> bool:
    return rejections(subject, like, _LADDER, 0.3) == 0

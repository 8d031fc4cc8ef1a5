"""Whether a subject, called and read in some way, acts like an FDR procedure at all.

Most of these tests look only at how many hypotheses it rejects, so that a bug in the order of its
results, or in its line, does not pass for a misunderstanding.
"""

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.subjects import Query, Subject

Mask = NDArray[np.bool_]
_Floats = NDArray[np.float64]
_SHUFFLE = np.random.RandomState(0).permutation
# From tiny to large in small steps, so that two procedures seldom reject the same number.
_GRADED = _SHUFFLE(np.append(np.geomspace(1e-7, 0.2, 42), np.linspace(0.21, 0.99, 158)))
_BH_ON_THE_GRADED = 35  # At the level 0.1.
_MIXED_UP = np.arange(40) * 7 % 40
_USUAL_LEVELS = (0.05, 0.1, 0.01, 0.2, 0.25)


def graded_input(like: Query) -> _Floats:
    """P-values that tell procedures apart, as a request like this one can hold them."""
    return _on_its_grid(like, _GRADED)


def _on_its_grid(like: Query, p: _Floats) -> _Floats:
    return np.ceil(1000 * p - 1e-9) / 1000 if "n" in like else p


def _answer(subject: Subject, like: Query, p: _Floats, alpha: float) -> _Floats | None:
    if "test" in like:  # Scores with about these p-values, against the calibration scores 0 to 198.
        data = {"test": (199.5 - 200 * p).tolist()}
    else:
        data = {"p": _on_its_grid(like, p).tolist()}
    try:
        return subject.raw({**like, **data, **({"alpha": alpha} if "alpha" in like else {})})
    except MisbehaviourError as error:
        if error.fatal:
            raise
        return None


def rejected(subject: Subject, like: Query, p: _Floats, alpha: float) -> Mask | None:
    """What it rejects in a request like this one; None if it gives no answer."""
    answer = _answer(subject, like, p, alpha)
    if answer is None or answer.size != p.size:
        return None
    return np.asarray(answer == 1 if subject.reading.asks == "rejected" else answer <= alpha)


def _count(subject: Subject, like: Query, p: _Floats, alpha: float) -> int | None:
    mask = rejected(subject, like, p, alpha)
    return None if mask is None else int(mask.sum())


def _nulls_and_mixed(like: Query) -> tuple[_Floats, _Floats]:
    """Clear nulls; and clear signals with a few of those."""
    nulls = np.linspace(0.41, 0.69, 40) if "test" in like else np.linspace(0.55, 0.99, 40)
    mixed = np.append(np.linspace(1e-5, 1e-4, 30), nulls[::4])
    return nulls[_MIXED_UP], mixed[_MIXED_UP]


def follows_the_evidence(subject: Subject, like: Query) -> bool | None:
    """Whether, at some one level, it rejects more among clear signals than among clear nulls.

    None if it does not answer. A far too liberal subject shows this only at a low level.
    """
    nulls, mixed = _nulls_and_mixed(like)
    counts = [_count(subject, like, p, alpha) for alpha in (0.1, 0.001) for p in (mixed, nulls)]
    if None in counts:
        return None
    many, few, many_when_strict, few_when_strict = np.array(counts)
    # Rejecting more nulls at the lower level is no sign of sense: that is a confidence.
    return bool(many > few_when_strict and (many > few or many_when_strict > few_when_strict))


def finds_the_plainest(subject: Subject, like: Query) -> bool:
    """Whether, at some level, it rejects just the signals among plain signals and nulls."""
    nulls, mixed = _nulls_and_mixed(like)
    for alpha in (0.1, 0.02, 0.001):
        found, none = rejected(subject, like, mixed, alpha), _count(subject, like, nulls, alpha)
        if found is not None and np.array_equal(found, mixed < 0.01) and none == 0:
            return True
    return False


def estimate_follows_the_evidence(subject: Subject, like: Query) -> bool:
    """Whether its number is like an estimate of π0: near 1 for uniform p-values, and less with
    many signals."""
    uniform = ((np.arange(200) + 0.5) / 200)[np.arange(200) * 7 % 200]
    mixed = np.where(np.arange(200) % 2, uniform, 1e-4)
    high, low = (_answer(subject, like, p, 0.1) for p in (uniform, mixed))
    if high is None or low is None or not high.size == low.size == 1:
        return False
    return bool(0.5 < high[0] < 2 and low[0] < 0.8 * high[0])


def follows_the_level(subject: Subject, like: Query) -> bool | None:
    """Whether it rejects clearly more at each higher level; None if it does not answer."""
    counts = [_count(subject, like, _GRADED, alpha) for alpha in (0.01, 0.1, 0.3)]
    return None if None in counts else bool(np.all(np.diff(np.array(counts)) >= 2))


def distance_from_bh(subject: Subject, like: Query) -> int:
    """How far the subject's rejections are from BH's, for choosing between scales.

    Sound procedures are often stricter than BH, and seldom much laxer.
    """
    more = (_count(subject, like, _GRADED, 0.1) or 0) - _BH_ON_THE_GRADED
    return max(3 * more, -more)


def own_level(subject: Subject, like: Query) -> float | None:
    """The usual level up to which a subject that takes none rejects a single p-value."""

    def rejects(x: float) -> int | None:
        return _count(subject, like, np.array([x]), 0.05)

    return next((x for x in _USUAL_LEVELS if rejects(0.999 * x) and rejects(1.001 * x) == 0), None)


def rejects_nothing(subject: Subject, like: Query) -> bool:
    return _count(subject, like, _GRADED, 0.3) == 0

"""Hand each family of a result to the exact check."""

from bisect import bisect_left, bisect_right
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from minstorey._input.arrays import place
from minstorey._run.progress import workers
from minstorey.proofs_checks._exact_check.answer import Answer, check_answer
from minstorey.reference.errors import CheckError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from minstorey._run.families import Families

_TICKS = 1000


def check_families(
    families: "Families", rejected: "NDArray[np.bool_]", *numbers: "ArrayLike"
) -> None:
    """Raise `CheckError` unless each family's answer is exactly right.

    `numbers` are the floats of an `Answer` and its count, each with one entry for a family.
    """
    data, flags = families.data, rejected.reshape(-1)
    data.check_unchanged()
    columns = [np.ravel(each).tolist() for each in numbers]
    judged, done = np.zeros(flags.size, np.bool_), 0
    with workers() as pool:

        def report(share: float) -> None:
            if pool.progress is not None:
                pool.progress("checking", int((done + share) * _TICKS), len(columns[0]) * _TICKS)

        for b, block in enumerate(data.blocks):
            places, procedure = data.places(block), families.procedures[b]
            judged[places] = True
            unrounded = families.engine == "reference" and data.rationals is not None
            rows = data.fractions(block) if unrounded else block.rows.tolist()
            for i, outcome in enumerate(families.outcomes(b) if data.m_of(block) else []):
                family = i if block.members is None else int(block.members[i])
                pi0, kappa, threshold, count = (each[family] for each in columns)
                answer = Answer(
                    outcome.decision, pi0, kappa, threshold, count, flags[places[i]].tolist()
                )
                name_of = partial(_name, data.shape, places[i])
                try:
                    check_answer(
                        rows[i],
                        data.grid,
                        families.request.alpha,
                        procedure,
                        answer,
                        name_of,
                        report,
                    )
                except CheckError as error:
                    label = family if data.labels is None else repr(data.labels.tolist()[family])
                    raise _failure(
                        f"in family {label}, " * bool(data.outer_shape) + str(error)
                    ) from None
                done += 1
    if (stray := flags & ~judged).any():
        raise _failure(f"{place('p', data.shape, stray.argmax())} is missing, but is rejected")


def check_conformal(
    calibration: "NDArray[np.float64]",
    test: "NDArray[np.float64]",
    p: "NDArray[np.float64]",
    larger_is_novel: bool,
    ties: str,
) -> None:
    """Count again the calibration scores that are at least as novel as each test score."""
    sign = 1 if larger_is_novel else -1
    ordered, n = sorted((sign * calibration).tolist()), calibration.size
    for i, (score, p_i) in enumerate(zip((sign * test).tolist(), p.tolist(), strict=True)):
        most = 1 + n - bisect_left(ordered, score)
        least = 1 + n - bisect_right(ordered, score) if ties == "random" else most
        rank = round(p_i * (n + 1))
        if not least <= rank <= most or p_i != rank / (n + 1):
            raise _failure(f"test score {i + 1} has the p-value {p_i}, not {most}/{n + 1}")


def _name(shape: tuple[int, ...], places: "NDArray[np.intp]", i: int) -> str:
    return place("p", shape, places[i])


def _failure(mismatch: str) -> CheckError:
    """The error for a mismatch, with its remedy."""
    return CheckError(
        f"the exact check failed: {mismatch}. Do not use this result. Unless it was changed after "
        "the call, this is a fault in minstorey: please report it, with the input"
    )

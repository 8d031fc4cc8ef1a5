"""Inputs whose answers are obvious, and the forms that a subject's results for them can have."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks.audit._asking.probes import plain_params
from minstorey.proofs_checks.audit._asking.questions import (
    MethodQuestion,
    Question,
    ScoresQuestion,
)
from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError
from minstorey.proofs_checks.audit._calling.reading import Reading
from minstorey.proofs_checks.audit._calling.subjects import Parts, Request
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_Floats = NDArray[np.float64]
_SHAPES = [(12, 4), (9, 3), (7, 0), (14, 6), (50, 20)]
_PREFERRED = ["rejected", "adjusted", "pvalues", "indices", "pi0", "count", "threshold", "values"]


class Probe(NamedTuple):
    """A request, the hypotheses that any method rejects, and a right answer if there is one."""

    request: Request
    signals: NDArray[np.bool_]
    question: Question | None = None


class Seen(NamedTuple):
    probe: Probe
    parts: Parts

    def part(self, path: list[Any]) -> NDArray[Any] | None:
        return next((part for at, part in self.parts if at == path), None)


class Form(NamedTuple):
    """A reading that fits.

    Attributes:
        agreement: The share of the obvious answers that it gives.
        distance: How far its numbers are from the right ones, in logarithms.
    """

    reading: Reading
    agreement: float
    distance: float


def obvious(method: str, takes: str, fixed: Mapping[str, Any], conformal: bool) -> list[Probe]:
    """A few families of clear signals and clear nulls, in no order."""
    rng, probes = Random(0), []
    alpha = float(fixed["alpha"]) if isinstance(fixed.get("alpha"), float) else 0.1
    for m, k in _SHAPES:
        order = np.array(rng.sample(range(m), m))
        signals = order < k
        question: Question | None = None
        if takes == "scores":
            calibration = [float(x) for x in rng.sample(range(199), 199)]
            test = np.where(signals, 300 + order, 139.5 - 130 * order // m).tolist()
            request = {
                "method": method,
                "returns": "rejected",
                "calibration": calibration,
                "test": test,
            }
            if method == "conformal":
                question = ScoresQuestion(tuple(calibration), tuple(test))
            request = request | {"alpha": alpha} if question is None else question.request
        else:
            small = np.full(m, 0.001) if conformal else (order + 1) * 1e-5
            p = np.where(signals, small, (0.3 + 0.69 * (order + 1 - k) / (m - k)).round(3)).tolist()
            request = {"method": method, "returns": "rejected", "p": p, "alpha": alpha}
            request |= {"n": 999} if conformal else {}
            with suppress(InputError):
                if method in METHODS:
                    case = Case(
                        method, tuple(p), alpha, plain_params(method), 999 if conformal else None
                    )
                    question = MethodQuestion(case, "rejected")
                    request = question.request
        probes.append(Probe(request, signals, question))
    return probes


def forms(seen: list[Seen], method: str, from_one: bool, scale: str = "p") -> list[Form]:
    """Every reading that fits all that was seen, the likeliest first. Numbers are on `scale`."""
    fullest = max((each.parts for each in seen), key=len, default=[])
    paths = [path for path, _ in fullest if all(_usable(each, path) for each in seen)]
    found = []
    for path in paths:
        for kind in _kinds(seen, path, method, Reading("adjusted", scale=scale)):
            if scale != "p" and kind not in ("adjusted", "threshold"):
                continue
            readings = [Reading(kind, path, scale=scale)]
            if kind == "indices" and from_one:
                readings.append(Reading(kind, path, base=1))
            if kind in ("rejected", "adjusted"):
                readings += _keyed(seen, readings[0], paths)
            # Against a reference, results in sorted order are a finding. A search would misread
            # them.
            if (
                method == "any"
                and kind in ("rejected", "adjusted", "indices")
                and "p" in seen[0].probe.request
            ):
                readings += [
                    replace(each, order=x)
                    for each in readings[: 1 + (kind == "indices")]
                    for x in (1, -1)
                ]
            found += [form for reading in readings if (form := judged(seen, reading))]

    def rank(form: Form) -> tuple[int, bool, float, float]:
        reading = form.reading
        # A column of the p-values themselves is the answer only if there is no other.
        echo = reading.kind == "adjusted" and _is_key(seen, reading.path, False)
        order = len(_PREFERRED) if echo else _PREFERRED.index(reading.kind)
        return (
            order,
            bool(reading.key or reading.order) and form.agreement < 1,
            -form.agreement,
            form.distance,
        )

    return sorted(found, key=rank)


def second_form(seen: list[Seen], first: Form) -> Reading | None:
    """Adjusted p-values that come with rejections, and say the same."""
    for form in (
        forms(seen, "bh", False)
        if not first.reading.kept and first.reading.asks == "rejected"
        else []
    ):
        reading = form.reading
        if reading.kind == "adjusted" and reading.path != first.reading.path:
            sound = form.agreement == 1 and not _is_key(seen, reading.path, False)
            return reading if sound else None
    return None


def _usable(seen: Seen, path: list[Any]) -> bool:
    """The results to learn the form from. One with no rejections may be empty, or None."""
    return seen.part(path) is not None or not seen.probe.signals.any()


def _kinds(seen: list[Seen], path: list[Any], method: str, on: Reading) -> Iterator[str]:
    pairs = [(each.probe, part) for each in seen if (part := each.part(path)) is not None]
    pairs = [(probe, x if x.dtype == np.bool_ else on.interpret(x, {})) for probe, x in pairs]
    parts = [part for probe, part in pairs if probe.signals.any()]
    if not parts:
        return
    every = np.concatenate([part for _, part in pairs]).astype(np.float64)
    whole = bool(np.all(every == np.rint(every)))
    of_scores = "test" in pairs[0][0].request
    if all(
        part.size == probe.signals.size for probe, part in pairs if part.size or probe.signals.any()
    ):
        if method == "conformal":
            yield from ["pvalues"] * (parts[0].dtype != np.bool_)
            return
        if np.isin(every, (0, 1)).all():
            yield "rejected"
        elif not whole and _follows_the_input(pairs):
            yield "adjusted"
        elif whole and not _is_key(seen, path, True):
            yield "indices"
    elif method == "conformal" or parts[0].dtype == np.bool_:
        return
    elif all(part.size <= 1 for part in parts):
        if method in METHODS and every.size == len(pairs) and 0.2 < every.min() <= every.max() < 4:
            # Among the parts of a result, a constant could be anything.
            yield from ["pi0"] * bool(not path or np.ptp(every) or "pi" in str(path[-1]).lower())
        elif whole and not of_scores and every.max(initial=0) > 1:
            yield "count"
        elif not np.all(every == pairs[0][0].request["alpha"]) or not path:
            yield "threshold"
    else:
        yield "indices" if whole else "values"


def _follows_the_input(pairs: list[tuple[Probe, NDArray[Any]]]) -> bool:
    """Whether some numbers are small where the signals are, as adjusted p-values are and critical
    values are not.
    """
    with_signals = [np.nanmin(part, initial=9) for probe, part in pairs if probe.signals.any()]
    without = [np.nanmin(part, initial=9) for probe, part in pairs if not probe.signals.any()]
    return bool(0 <= min(with_signals) < min(without, default=1) / 10)


def _is_key(seen: list[Seen], path: list[Any], indexed: bool) -> bool:
    """Whether a part is the p-values, or their indices, in some order."""
    for each in seen:
        part, p = each.part(path), each.probe.request.get("p")
        if part is None or p is None:
            return False
        if not np.array_equal(np.sort(part), np.arange(len(p)) if indexed else np.sort(p)):
            return False
    return True


def _keyed(seen: list[Seen], reading: Reading, paths: list[list[Any]]) -> list[Reading]:
    return [
        replace(reading, key=path, indexed=indexed)
        for path in paths
        for indexed in (False, True)
        if path != reading.path and _is_key(seen, path, indexed)
    ]


def judged(seen: list[Seen], reading: Reading) -> Form | None:
    agreed, distances = [], []
    for each in seen:
        probe, part = each.probe, each.part(reading.path)
        numbers = np.empty(0) if part is None else part.astype(np.float64)
        if reading.key is not None:
            numbers = reading.realigned(
                numbers, np.array(each.part(reading.key)), probe.request["p"]
            )
        try:
            answer = reading.interpret(numbers, probe.request)
        except MisbehaviourError:
            return None
        if reading.kind in ("adjusted", "pvalues", "pi0"):
            distances.append(_distance(answer, probe.question, reading.kind))
            answer = answer <= probe.request.get("alpha", 0.1)
        agreed.append(reading.kind == "pi0" or np.array_equal(answer, probe.signals))
    agreement = float(np.mean(agreed))
    of_scores = "test" in seen[0].probe.request  # Their threshold could be read the wrong way up.
    if agreement < 0.5 and reading.kind in ("count", "values", *["threshold"] * of_scores):
        return None
    return Form(reading, agreement, float(np.mean(distances or [0])))


def _distance(answer: _Floats, question: Question | None, kind: str) -> float:
    if isinstance(question, MethodQuestion):
        question = MethodQuestion(question.case, kind)
    if question is None or answer.size != question.expected.size:
        return 0.0
    with np.errstate(all="ignore"):
        return float(
            np.nan_to_num(np.abs(np.log(answer / question.expected)), nan=9).clip(0, 9).mean()
        )

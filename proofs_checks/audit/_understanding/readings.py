"""The ways in which a subject's results on easy inputs can be read, and how well each one fits."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.reading import Reading
from minstorey.proofs_checks._subject.subjects import Parts
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion, Question, ScoresQuestion
from minstorey.proofs_checks.audit._understanding.easy_inputs import EasyInput

_Floats = NDArray[np.float64]
_Path = list[Any]
_PREFERRED = ["rejected", "adjusted", "pvalues", "indices", "pi0", "count", "threshold", "values"]


class Seen(NamedTuple):
    """An easy input, and every list of numbers in the subject's result for it."""

    input: EasyInput
    parts: Parts

    def part(self, path: _Path) -> NDArray[Any] | None:
        return next((part for at, part in self.parts if at == path), None)


class Candidate(NamedTuple):
    """A reading that fits the form of the results.

    Attributes:
        agreement: The share of the easy inputs on which it rejects just the signals.
        distance: How far its numbers are from the right ones, in logarithms.
    """

    reading: Reading
    agreement: float
    distance: float


def candidates(
    seen: list[Seen], method: str, from_one: bool, scale: str = "p", stated: str | None = None
) -> list[Candidate]:
    """Every reading that fits all that was seen, the likeliest first.

    Numbers are on `scale`. A reading of the `stated` kind counts however badly it fits.
    """
    fullest = max((each.parts for each in seen), key=len, default=[])
    paths = [path for path, _ in fullest if all(_is_usable(each, path) for each in seen)]
    found = []
    for path in paths:
        kind = _kind(seen, path, method, scale)
        if kind is None or (scale != "p" and kind not in ("adjusted", "threshold")):
            continue
        for reading in _readings(seen, Reading(kind, path, scale=scale), paths, method, from_one):
            candidate = judged(seen, reading)
            if candidate and (kind == stated or not _is_far_fetched(seen, candidate)):
                found.append(candidate)

    def rank(candidate: Candidate) -> tuple[int, bool, float, float]:
        reading = candidate.reading
        # A column of the p-values themselves is the answer only if there is no other.
        place = len(_PREFERRED) + 1 if is_echo(seen, reading) else _PREFERRED.index(reading.kind)
        if method == "any" and reading.kind == "pi0":  # Beside it, a decision says more.
            place = len(_PREFERRED)
        reordered_in_vain = bool(reading.key or reading.order) and candidate.agreement < 1
        return place, reordered_in_vain, -candidate.agreement, candidate.distance

    return sorted(found, key=rank)


def _readings(
    seen: list[Seen], plain: Reading, paths: list[_Path], method: str, from_one: bool
) -> list[Reading]:
    """The plain reading, and those that count from 1 or take the result for sorted."""
    counted = [plain]
    if plain.kind == "indices" and from_one:
        counted.append(replace(plain, base=1))
    readings = list(counted)
    if plain.kind in ("rejected", "adjusted"):
        readings += [
            replace(plain, key=path, indexed=indexed)
            for path in paths
            for indexed in (False, True)
            if path != plain.path and _is_key(seen, path, indexed)
        ]
    # Against a reference, results in sorted order are a finding. A search would misread them.
    sortable = plain.kind in ("rejected", "adjusted", "indices") and "p" in seen[0].input.request
    if method == "any" and sortable:
        readings += [replace(each, order=order) for each in counted for order in (1, -1)]
    return readings


def is_echo(seen: list[Seen], reading: Reading) -> bool:
    """Whether a part is just the raw p-values: those given, or the conformal ones of the scores."""
    if reading.kind != "adjusted":
        return False
    if "p" in seen[0].input.request:
        return _is_key(seen, reading.path, False)
    for each in seen:
        request, part = each.input.request, each.part(reading.path)
        raw = ScoresQuestion(tuple(request["calibration"]), tuple(request["test"])).expected
        # Other conventions, and smoothing, move a conformal p-value by about one rank.
        ranks = 1.5 / len(request["calibration"])
        if part is None or part.size != raw.size or not np.allclose(part, raw, 0, ranks):
            return False
    return True


def _is_usable(seen: Seen, path: _Path) -> bool:
    """Whether the part is there. In a result with no rejections it may be missing, or None."""
    return seen.part(path) is not None or not seen.input.signals.any()


def _kind(seen: list[Seen], path: _Path, method: str, scale: str) -> str | None:
    """What a part would be, by its form alone."""
    pairs = []
    for each in seen:
        if (part := each.part(path)) is not None:
            on_p = Reading("adjusted", scale=scale).interpret
            pairs.append((each.input, part if part.dtype == np.bool_ else on_p(part, {})))
    with_signals = [part for easy, part in pairs if easy.signals.any()]
    if not with_signals:
        return None
    every = np.concatenate([part for _, part in pairs]).astype(np.float64)
    whole, boolean = bool(np.all(every == np.rint(every))), with_signals[0].dtype == np.bool_
    filled = [(easy, part) for easy, part in pairs if part.size or easy.signals.any()]
    one_for_each = all(part.size == easy.signals.size for easy, part in filled)
    if method == "conformal":
        return "pvalues" if one_for_each and not boolean else None
    if one_for_each:
        if np.isin(every, (0, 1)).all():
            return "rejected"
        if whole:
            return None if _is_key(seen, path, True) else "indices"
        return "adjusted" if _follows_the_input(pairs) else None
    if boolean:
        return None
    if any(part.size > 1 for part in with_signals):
        return "indices" if whole else "values"
    request = pairs[0][0].request
    if "p" in request and every.size == len(pairs) and 0.2 < every.min() <= every.max() < 4:
        # Among the parts of a result, a constant could be anything.
        return "pi0" if not path or np.ptp(every) or "pi" in str(path[-1]).lower() else None
    if whole and "test" not in request and every.max(initial=0) > 1:
        return "count"
    return None if path and np.all(every == request["alpha"]) else "threshold"


def _follows_the_input(pairs: list[tuple[EasyInput, NDArray[Any]]]) -> bool:
    """Whether some numbers are small where there are signals. Critical values are not."""
    with_signals = [np.nanmin(part, initial=9) for easy, part in pairs if easy.signals.any()]
    without = [np.nanmin(part, initial=9) for easy, part in pairs if not easy.signals.any()]
    return bool(0 <= min(with_signals) < min(without, default=1) / 10)


def _is_key(seen: list[Seen], path: _Path, indexed: bool) -> bool:
    """Whether a part is the p-values, or their indices, in some order."""
    for each in seen:
        part, p = each.part(path), each.input.request.get("p")
        if part is None or p is None:
            return False
        if not np.array_equal(np.sort(part), np.arange(len(p)) if indexed else np.sort(p)):
            return False
    return True


def judged(seen: list[Seen], reading: Reading) -> Candidate | None:
    """How well a reading fits; None if it does not."""
    agreed, distances = [], []
    for each in seen:
        request, part = each.input.request, each.part(reading.path)
        numbers = np.empty(0) if part is None else part.astype(np.float64)
        if reading.key is not None:
            numbers = reading.realigned(numbers, np.array(each.part(reading.key)), request["p"])
        try:
            answer = reading.interpret(numbers, request)
        except MisbehaviourError:
            return None
        if reading.kind in ("adjusted", "pvalues", "pi0"):
            distances.append(_distance(answer, each.input.question, reading.kind))
            answer = answer <= request.get("alpha", 0.1)
        agreed.append(reading.kind == "pi0" or np.array_equal(answer, each.input.signals))
    return Candidate(reading, float(np.mean(agreed)), float(np.mean(distances or [0])))


def _is_far_fetched(seen: list[Seen], candidate: Candidate) -> bool:
    """Almost any number can be read as these, and a threshold on scores the wrong way up."""
    kind = candidate.reading.kind
    on_scores = kind == "threshold" and "test" in seen[0].input.request
    return candidate.agreement < 0.5 and (kind in ("count", "values") or on_scores)


def _distance(answer: _Floats, question: Question | None, kind: str) -> float:
    if isinstance(question, MethodQuestion):
        question = MethodQuestion(question.case, kind)
    if question is None or answer.size != question.expected.size:
        return 0.0
    with np.errstate(all="ignore"):
        apart = np.abs(np.log(answer / question.expected))
        return float(np.nan_to_num(apart, nan=9).clip(0, 9).mean())

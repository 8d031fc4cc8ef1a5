"""Where the answer is in what a subject returns, and what its numbers mean."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError
from minstorey.proofs_checks._subject.scales import INPUT_SCALES

_Floats = NDArray[np.float64]
_Step = list[Any]
"""["item", key], ["attribute", name], ["column", key] for that item of every row, or ["keys",
""]."""
_MOST_PARTS = 12

MEANINGS = {
    "rejected": "rejections",
    "adjusted": "adjusted p-values",
    "pi0": "the estimate of pi0",
    "indices": "the indices of the rejections",
    "threshold": "a threshold, at or below which p-values are rejected",
    "count": "the number of the smallest p-values that are rejected",
    "values": "the rejected p-values themselves",
    "pvalues": "conformal p-values",
    "constant": "the constant",
}
AS_REJECTIONS = ("indices", "threshold", "count", "values")


@dataclass(frozen=True)
class Reading:
    """`kind` is a key of `MEANINGS`, and `path` leads to that part of the result.

    If the result is sorted, `key` leads to the part that says how: the p-values, or their indices
    if `indexed`. Without a key, `order` is 1 or −1 if it follows the rising or falling p-values.
    Indices of rejections count from `base`. `kept` says that a mask marks those not rejected, and
    `scale` is that of adjusted values or a threshold.
    """

    kind: str = "rejected"
    path: list[_Step] = field(default_factory=list)
    key: list[_Step] | None = None
    indexed: bool = False
    base: int = 0
    order: int = 0
    kept: bool = False
    scale: str = "p"

    @property
    def asks(self) -> str:
        """The kind of right answer that the subject's answers are compared with."""
        return "rejected" if self.kind in AS_REJECTIONS else self.kind

    def part(self, raw: Any) -> Any:
        """The part of a result that is read, as it is."""
        return _follow(raw, self.path)

    def pick(self, raw: Any, request: Mapping[str, Any]) -> _Floats:
        """The numbers of the answer."""
        if raw is None and self.kind in AS_REJECTIONS:
            return np.empty(0)
        raw = list(raw) if isinstance(raw, Iterator) else raw
        part = _follow(raw, self.path)
        if part is None and self.kind in AS_REJECTIONS:
            return np.empty(0)
        numbers = as_numbers(part, by_label=not request.get("by_position"))
        if self.key is None:
            return numbers
        return self.realigned(numbers, as_numbers(_follow(raw, self.key)), request["p"])

    def realigned(self, numbers: _Floats, key: _Floats, p: Any) -> _Floats:
        """Numbers that belong to `key`, in the order of `p`."""
        if not numbers.size == key.size == len(p):
            return numbers
        ordered = numbers[np.argsort(key, kind="stable")]
        return ordered if self.indexed else ordered[np.argsort(np.argsort(p, kind="stable"))]

    def interpret(self, numbers: _Floats, request: Mapping[str, Any]) -> _Floats:
        """The answer as it is compared: for the kinds that stand for rejections, 0 or 1 each."""
        if self.scale != "p":
            back: Any = INPUT_SCALES[self.scale].back
            numbers = back(numbers)
            if self.kind == "threshold":  # One that is a p-value must still reach it.
                numbers = numbers * (1 + 1e-12)
        answer = self._mask(numbers, request) if self.kind in AS_REJECTIONS else numbers
        if self.order and answer.size == len(request["p"]):
            answer = answer[:: self.order][np.argsort(np.argsort(request["p"], kind="stable"))]
        return 1 - answer if self.kept else answer

    def _mask(self, numbers: _Floats, request: Mapping[str, Any]) -> _Floats:
        given = np.asarray(request["p"] if "p" in request else request["test"])
        if self.kind == "values":
            return np.isin(given, numbers).astype(np.float64)
        if self.kind == "threshold" and "p" in request and 1 < numbers.size == given.size:
            ordered = np.sort(given)  # One for each rank, as some code returns if none is met.
            numbers = ordered[ordered <= numbers][-1:]
        if self.kind != "indices" and numbers.size > 1:
            raise MisbehaviourError(
                Misbehaviour.WRONG_LENGTH, f"returned {numbers.size} values, not 1"
            )
        if self.kind == "threshold":
            t = numbers[0] if numbers.size else np.nan
            return np.asarray(given <= t if "p" in request else given >= t, np.float64)
        places, most = numbers - self.base, given.size - (self.kind == "indices")
        if (bad := ~((places >= 0) & (places <= most) & (places == np.rint(places)))).any():
            raise MisbehaviourError(
                Misbehaviour.WRONG_TYPE,
                f"returned {numbers[bad][0]:g} as its {self.kind}, for {given.size} hypotheses",
            )
        mask = np.zeros(given.size)
        if self.kind == "count":
            mask[np.argsort(given, kind="stable")[: int(places.sum())]] = 1
            return mask
        mask[places.astype(np.intp)] = 1
        return mask

    def text(self, call: str) -> str:
        """Python for the part that is read."""
        for how, key in self.path:
            call = {
                "item": f"{call}[{key!r}]",
                "attribute": f"{call}.{key}",
                "column": f"[row[{key!r}] for row in {call}]",
                "keys": f"list({call})",
            }[how]
        return call

    @property
    def words(self) -> str:
        """What the part that is read means."""
        meaning = "a mask of those that are kept" if self.kept else MEANINGS[self.kind]
        if self.base:
            meaning += ", from 1"
        if self.scale != "p":
            meaning += f", as {INPUT_SCALES[self.scale].words}"
        if self.key:
            meaning += ", in the order that it gives beside them"
        elif self.order == 1:
            meaning += ", in the order of the sorted p-values"
        elif self.order == -1:
            meaning += ", in descending order of the p-values"
        return meaning


def _follow(raw: Any, path: list[_Step]) -> Any:
    try:
        for how, key in path:
            if how == "column":
                raw = [row[key] for row in raw]
            elif how == "keys":
                raw = list(raw.keys())
            else:
                raw = raw[key] if how == "item" else getattr(raw, key)
    except Exception:  # This runs the subject's own code, which may raise anything.
        raise MisbehaviourError(
            Misbehaviour.WRONG_TYPE,
            f"returned a {type(raw).__name__} without its usual part {key!r}",
        ) from None
    return raw


def as_numbers(raw: Any, by_label: bool = True) -> _Floats:
    """Any number or list of numbers, as a flat array."""
    if type(raw) is np.ndarray and raw.dtype.kind in "bfiu":
        return raw.astype(np.float64).ravel()
    array = _array(raw, by_label)
    if array is None:
        raise MisbehaviourError(
            Misbehaviour.WRONG_TYPE,
            f"returned a {type(raw).__name__} that is not a list of numbers",
        )
    return array.astype(np.float64).ravel()


def _array(raw: Any, by_label: bool = True) -> NDArray[Any] | None:
    try:
        if raw is None or isinstance(raw, str | bytes):
            return None
        if isinstance(raw, Mapping):
            labels = range(len(raw))
            raw = [raw[i] for i in (labels if by_label or set(raw) != set(labels) else raw)]
        if isinstance(raw, np.ma.MaskedArray):
            raw = np.ma.filled(raw.astype(np.float64), np.nan)
        array = np.asarray(sorted(raw) if isinstance(raw, set | frozenset) else raw)
        if by_label and hasattr(raw, "iloc") and sorted(raw.index) == list(range(len(raw))):
            array = array[np.argsort(raw.index)]
        return array if array.dtype == np.bool_ else array.astype(np.float64)
    except Exception:
        return None


def parts(raw: Any, depth: int = 2) -> list[tuple[list[_Step], NDArray[Any]]]:
    """Every list of numbers in a result, with its path. Booleans stay booleans."""
    raw = list(raw) if isinstance(raw, Iterator) else raw
    found: list[tuple[list[_Step], NDArray[Any]]] = []
    array = np.empty(0) if raw is None else _array(raw)
    if array is not None and array.size == max(array.shape, default=1):
        found.append(([], array.ravel()))
    if depth == 0:
        return found
    for step in _steps(raw):
        try:
            found += [([step, *path], x) for path, x in parts(_follow(raw, [step]), depth - 1)]
        except MisbehaviourError:
            continue
    return found


def parts_within(raw: Any, key: int | str) -> list[tuple[list[_Step], NDArray[Any]]]:
    """Those of the `parts` that lie at a position or under a key."""
    raw, found = list(raw) if isinstance(raw, Iterator) else raw, []
    for step in (["item", key], ["attribute", key], ["column", key]):
        with suppress(MisbehaviourError):
            found += [([step, *path], x) for path, x in parts(_follow(raw, [step]))]
    return found


def beside(raw: Any, path: list[_Step]) -> list[list[_Step]]:
    """The path to each other part of a result, whatever it holds."""
    found = []
    for depth, (how, key) in enumerate(path):
        with suppress(MisbehaviourError):
            whole = _follow(raw, path[:depth])
            steps = [step for step in _steps(whole) if step[0] == how]
            if how == "item" and isinstance(whole, list | tuple):
                key, steps = key % len(whole), [[how, i] for i in range(len(whole))][:_MOST_PARTS]
            for step in steps:
                with suppress(MisbehaviourError):
                    if step[1] != key and not callable(_follow(whole, [step])):
                        found.append([*path[:depth], step])
    return found


def _steps(raw: Any) -> list[_Step]:
    if hasattr(raw, "columns") or isinstance(raw, Mapping):
        keys = [key for key in getattr(raw, "columns", raw) if type(key) in (str, int)]
        labelled = [["attribute", "index"]] if hasattr(raw, "iloc") else []
        if isinstance(raw, Mapping) and all(type(key) is int for key in raw):
            return [["keys", ""]]  # Perhaps of the rejections alone.
        return [*(["item", key] for key in keys[:_MOST_PARTS]), *labelled]
    if isinstance(raw, np.ndarray) and raw.dtype.names:
        return [["item", name] for name in raw.dtype.names]
    if isinstance(raw, list | tuple) or (isinstance(raw, np.ndarray) and raw.ndim == 2):
        first: Any = raw[0] if len(raw) else None
        nested = issubclass(type(first), list | tuple | Mapping | np.ndarray)
        items = range(len(raw)) if len(raw) <= 6 and (nested or isinstance(raw, tuple)) else []
        columns: list[Any] = []
        if isinstance(first, Mapping):
            columns = [key for _, key in _steps(first)]
        elif nested and getattr(first, "shape", None) != () and len(first) <= 6:
            columns = list(range(len(first)))
        return [*(["item", i] for i in items), *(["column", key] for key in columns)]
    if _array(raw) is not None or raw is None or isinstance(raw, str | bytes | np.ndarray):
        return []
    names = [name for name in dir(raw) if not name.startswith("_")]
    return [["attribute", name] for name in names[: 4 * _MOST_PARTS]]

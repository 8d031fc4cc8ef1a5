"""What `minstorey.fdr` returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from minstorey._input.assumptions import guarantee
from minstorey._input.pvalues import PValues
from minstorey._input.request import Request
from minstorey._run.families import Families
from minstorey._run.outcome import Outcome
from minstorey._run.settling import procedure_for
from minstorey.reference.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Exact:
    """A result's numbers as `Fraction`s; arrays of them with `axis`."""

    _result: "Result"

    @property
    def pi0(self) -> Any:
        """The estimate of the null proportion."""
        return self._result._each(lambda outcome: outcome.decision.pi0, object)

    @property
    def threshold(self) -> Any:
        """The threshold. For `by` it has about m/2 digits, and is slow beyond m = 10^5."""
        return self._result._each(lambda outcome: outcome.decision.threshold, object)

    @property
    def kappa(self) -> Any:
        """The cap on the threshold."""
        return self._result._each(lambda outcome: outcome.decision.kappa, object)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exact) and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("pi0", "threshold", "kappa")
        )

    def __repr__(self) -> str:
        start = f"Exact(pi0={self.pi0!r}, threshold="
        long = self._result.method == "by" and np.max(self._result.m, initial=0) > 100
        return f"{start}{'...' if long else repr(self.threshold)}, kappa={self.kappa!r})"


class Result:
    """The hypotheses rejected, and why.

    With `axis`, each number is an array with one entry for each family.

    Attributes:
        method: The method's name.
        alpha: The level.
        n: The number of calibration scores, or None if the p-values are not conformal.
        engine: The engine that decided.
        rejected: A boolean array in the order and shape of the input; False where it is missing.
    """

    def __init__(self, request: Request, data: PValues, engine: str, notes: list[str]) -> None:
        self.method, self.alpha, self.n = request.method.name, float(request.alpha), request.n
        self.engine = engine
        self._request, self._data, self._notes = request, data, notes
        self._families = Families(request, data, engine)
        self.rejected: NDArray[np.bool_] = self._families.rejected()

    @property
    def _outcomes(self) -> list[Outcome]:
        return self._families.outcomes

    def _each(self, value: Callable[[Outcome], object], dtype: type) -> Any:
        if not self._data.outer_shape:
            return value(self._outcomes[0])
        values: NDArray[Any] = np.fromiter(map(value, self._outcomes), dtype, len(self._outcomes))
        return values.reshape(self._data.outer_shape)

    def _setting(self, value: Callable[[Any], object]) -> Any:
        """One value, unless missing values give the families different sizes."""
        sizes = np.unique(self.m)
        if sizes.size > 1:
            return self._each(lambda outcome: value(outcome.procedure), object)
        return value(procedure_for(self._request, int(sizes.max(initial=1))))

    def _count(self, flags: NDArray[np.bool_]) -> Any:
        if not self._data.outer_shape:
            return int(np.count_nonzero(flags))
        return np.count_nonzero(flags, axis=self._data.axis)

    @property
    def m(self) -> Any:
        """The number of p-values, missing ones aside."""
        data = self._data
        if data.missing is not None:
            return self._count(data.restore(~data.missing))
        size = data.rows.shape[1]
        return np.full(data.outer_shape, size) if data.outer_shape else size

    @cached_property
    def n_rejected(self) -> Any:
        """The number of rejections."""
        if not self._data.outer_shape:
            return self._outcomes[0].decision.n_rejected
        return self._count(self.rejected)

    @property
    def pi0(self) -> Any:
        """The estimate of the null proportion: 1 for `bh` and `by`, and never clipped at 1."""
        return self._each(lambda outcome: float(outcome.decision.pi0), float)

    @property
    def threshold(self) -> Any:
        """The p-values up to this are rejected. It is 0 when none is."""
        return self._each(lambda outcome: float(outcome.decision.separator), float)

    @property
    def kappa(self) -> Any:
        """The cap on the threshold: κ̂ for `ims` by default, and 1 where there is no cap."""
        return self._each(lambda outcome: float(outcome.decision.kappa), float)

    @property
    def exact(self) -> Exact:
        """`pi0`, `threshold` and `kappa` as `Fraction`s."""
        return Exact(self)

    @cached_property
    def adjusted(self) -> NDArray[np.float64]:
        """The smallest level that rejects each hypothesis, capped at 1; NaN where it is missing.

        Values are within a few ulps of exact, and `adjusted <= alpha` always equals `rejected`.
        Those of `bky` hold only at the level given.
        """
        levels = self._families.adjusted()
        return np.ma.masked_invalid(levels) if self._data.masked else levels

    @property
    def constant(self) -> Any:
        """The `Constant` that `ms` or `ims` used; None for other methods."""
        return self._setting(lambda procedure: procedure.constant)

    @property
    def parameters(self) -> Mapping[str, Any]:
        """Every parameter as it was used: with defaults, and moved to the conformal grid."""
        parameters: Mapping[str, Any] = self._setting(lambda procedure: dict(procedure.parameters))
        return parameters

    @property
    def guarantee(self) -> str:
        """One sentence: what is controlled, under which assumptions."""
        sentences = self._setting(lambda procedure: guarantee(procedure, self._request.alpha))
        return str(max(np.ravel(sentences), key=len))

    @property
    def notes(self) -> list[str]:
        """What a reader of this result should know."""
        notes = list(self._notes)
        if any(
            each.decision.pi0 == each.procedure.parameters.get("floor")
            for each in self._outcomes
            if each.values.size
        ):
            notes.append(
                "the floor set pi0, so a lower floor could reject more; but the guarantee holds "
                "only for a floor chosen before looking at the data"
            )
        return notes

    def plot(self) -> "Figure":
        """The histogram with π̂0, and the sorted p-values against the rejection curve."""
        from minstorey._plots.result import plot_outcome

        if len(self._data.rows) != 1 or self._outcomes[0].values.size == 0:
            raise InputError("a plot shows one family with at least one p-value; plot each in turn")
        self._data.check_unchanged()
        return plot_outcome(self._outcomes[0], self._data.grid)

    def __repr__(self) -> str:
        start = f"Result(method={self.method!r}, alpha={self.alpha}"
        if self._data.outer_shape:
            return f"{start}, families={len(self._data.rows)}, n_rejected={self.n_rejected!r})"
        numbers = (
            f"n_rejected={self.n_rejected}, pi0={self.pi0:.4g}, threshold={self.threshold:.4g}"
        )
        return f"{start}, m={self.m}, {numbers})"

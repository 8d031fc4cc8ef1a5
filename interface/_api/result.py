"""What `minstorey.fdr` returns."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from minstorey._input.assumptions import AssumptionWarning, guarantee
from minstorey._input.doubts import ALL_TESTS, Doubt, coarse_grid
from minstorey._input.origin import Origin, as_frame
from minstorey._input.pvalues import CheckedInput
from minstorey._input.request import Request
from minstorey._run import documents, summary
from minstorey._run.families import Families
from minstorey._run.outcome import FamilyResult
from minstorey._run.settling import procedure_for
from minstorey._run.why_nothing import why_nothing
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS, Procedure


@dataclass(frozen=True, repr=False)
class Exact:
    """A result's numbers as `Fraction`s; arrays of them if there are several families."""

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
        long = self._result._request.method.harmonic and np.max(self._result.m, initial=0) > 100
        return f"{start}{'...' if long else repr(self.threshold)}, kappa={self.kappa!r})"


class Result:
    """The hypotheses rejected, and why.

    With `axis` or `groups`, each number is an array with one entry for each family.

    Attributes:
        method: The method's name.
        alpha: The level, as the float that `adjusted` is to be compared with.
        n: The number of calibration scores, or None if the p-values are not conformal.
        engine: The engine that decided.
        rejected: A boolean array in the order and shape of the input; False where it is missing.
    """

    _origin: Origin | None = None

    def __init__(
        self, request: Request, data: CheckedInput, engine: str, notes: list[Doubt]
    ) -> None:
        self.method, self.alpha, self.n = request.method.name, request.level, request.n
        self.engine = engine
        self._request, self._data, self._doubts = request, data, notes
        self._families = Families(request, data, engine)
        self._rejected = self._families.rejected()
        self.rejected: NDArray[np.bool_] = data.each_value(self._rejected, False)

    def _each(self, value: Callable[[FamilyResult], object], dtype: type) -> Any:
        return self._families.each(value, dtype)

    @cached_property
    def _pi0(self) -> list[Any]:
        return self._families.pi0()

    def _setting(self, value: Callable[[Procedure], object]) -> Any:
        """A setting of the procedure: one value, or one for each family if they differ in size."""
        procedures = self._families.procedures or [procedure_for(self._request, 1)]
        if len({procedure.m for procedure in procedures}) == 1:
            return value(procedures[0])
        parts = [np.fromiter([value(procedure)], object, 1) for procedure in procedures]
        return self._data.each_family(parts, object)

    @property
    def groups(self) -> NDArray[Any] | None:
        """The label of each family, in the order of their first values; None without `groups`."""
        return self._data.labels

    @property
    def scale(self) -> str:
        """The scale of the input, and of `adjusted`. Every other number is on the scale of p."""
        return "p" if self._data.scale is None else self._data.scale.name

    @property
    def m(self) -> Any:
        """The number of p-values, missing ones aside; or `n_tests`."""
        return self._data.each_family(list(map(self._data.m_of, self._data.blocks)), int)

    @cached_property
    def n_rejected(self) -> Any:
        """The number of rejections among the values given."""
        counts = [
            np.count_nonzero(rows, axis=None if len(rows) == 1 else 1) for rows in self._rejected
        ]
        return self._data.each_family(counts, int)

    @property
    def pi0(self) -> Any:
        """The estimate of the null proportion: 1 for `bh` and `by`, and never clipped at 1."""
        return self._data.each_family(self._pi0, float)

    @property
    def threshold(self) -> Any:
        """The p-values up to this are rejected: `p <= threshold` equals `rejected`.

        It is the float nearest to `exact.threshold`, unless that would misplace one of the
        p-values. It is 0 when none is rejected.
        """
        return self._families.thresholds(self._rejected, as_given=True)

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

        Values are within a few ulps of exact, and `adjusted <= result.alpha` always equals
        `rejected`. Those of `bky` hold only at the level given. They are on the input's scale.
        """
        levels = self._families.adjusted()
        if self._data.scale is not None:
            levels = self._families.on_scale(self._data.scale, levels)
        return np.ma.masked_where(np.isnan(levels), levels) if self._data.masked else levels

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
        procedures = self._families.procedures or [procedure_for(self._request, 1)]
        return max(map(self._guarantee, procedures), key=len)

    def _warn(self) -> None:
        """Give each doubt as a warning, at the line that called our caller."""
        for doubt in self._doubts:
            warnings.warn(str(doubt.text), AssumptionWarning, stacklevel=3)

    def _doubt(self, more: list[Doubt]) -> None:
        """Add doubts, but for those that the guarantee already carries."""
        known = {each.proviso for each in self._doubts if each.proviso}
        self._doubts = self._doubts + [each for each in more if each.proviso not in known]

    def _doubts_of_a_file(self, more: list[Doubt]) -> None:
        """A file's own count of its tests says more than the p-values can."""
        if any(each.proviso == ALL_TESTS for each in more):
            self._doubts = [each for each in self._doubts if each.proviso != ALL_TESTS]
        self._doubt(more)

    def _guarantee(self, procedure: Procedure) -> str:
        data = self._data
        within = "group" if data.labels is not None else "family" if data.outer_shape else ""
        provisos = [doubt.proviso for doubt in self._doubts if doubt.proviso]
        if data.n_tests and procedure.method.dependence == "any":
            provisos.insert(0, f"at most {data.n_tests:,} tests were made")
        elif data.n_tests:
            smallest = f"those given are the smallest of {data.n_tests:,}"
            provisos.insert(0, f"{smallest}, up to a cut-off fixed beforehand")
        return guarantee(procedure, self._request.alpha, within, tuple(provisos))

    @property
    def notes(self) -> list[str]:
        """What a reader of this result should know."""
        notes = [doubt.text for doubt in self._doubts]
        if self.n is None and self._request.method.estimates:
            grid = coarse_grid(self._data)
            if grid is not None:
                notes.append(
                    f"the p-values look like multiples of 1/{grid}. If they are conformal, they "
                    f"are not independent, and {self.method} needs to know the number of "
                    f"calibration scores, perhaps {grid - 1}: give it as n (--n)"
                )
        if self._floor_binds() and not any(doubt.proviso for doubt in self._doubts):
            trap = "a filtered list looks" if self.n is None else "unfit calibration scores look"
            notes.append(
                "the floor set pi0. If most tests really are signals, a lower floor could reject "
                f"more; but {trap} the same, and the guarantee holds only for a floor chosen "
                "before looking at the data"
            )
        return notes + self._why_nothing()

    def _why_nothing(self) -> list[str]:
        """Notes on the first family of conformal p-values, if no family has a rejection."""
        filled = [b for b, block in enumerate(self._data.blocks) if block.rows.size]
        if self.n is None or not filled or np.any(self.n_rejected):
            return []
        outcome = self._families.outcomes(filled[0])[0]
        return why_nothing(outcome.values, self.n, outcome.decision)

    def _floor_binds(self) -> bool:
        return self._request.method.factor is not None and any(
            block.rows.size and float(procedure.parameters["floor"]) in pi0
            for block, procedure, pi0 in zip(
                self._data.blocks, self._families.procedures, self._pi0, strict=True
            )
        )

    def check(self) -> Self:
        """Verify this result in integers and rationals, with no code of the fast engine.

        It checks the estimate, the cap, the threshold, each rejection and each adjusted value of
        every family, in O(m log m) steps. Adjusted values may be 12 ulps off, and as logarithms
        1e-11. The constant is taken as given, and input that was rounded is taken as it was read.

        Returns:
            This result.

        Raises:
            CheckError: If any of those is wrong.
        """
        from minstorey._run.checking import Claims, check_families

        adjusted = np.ma.filled(self.adjusted, np.nan)
        claims = Claims(
            rejected=np.ravel(self.rejected),
            adjusted=np.ravel(adjusted),
            levels=np.ravel(adjusted if self.scale == "p" else self._families.adjusted()),
            pi0=np.ravel(self.pi0),
            kappa=np.ravel(self.kappa),
            nearest=np.ravel(self._families.thresholds(self._rejected, as_given=False)),
            threshold=np.ravel(self.threshold),
            n_rejected=np.ravel(self.n_rejected),
        )
        check_families(self._families, claims)
        return self

    def plot(self, ax: Any = None) -> Any:
        """Draw the histogram with π̂0, and the sorted p-values against the rejection curve.

        Args:
            ax: Two matplotlib axes to draw those on, or one for the second picture alone.

        Returns:
            A new figure, which a notebook shows; or else `ax`.
        """
        from minstorey._plots.result import plot_outcome

        if np.size(self.m) != 1 or self._data.blocks[0].rows.size == 0:
            raise InputError("a plot shows one family with at least one p-value; plot each in turn")
        self._data.check_unchanged()
        return plot_outcome(self._families.outcomes(0)[0], self._data.grid, ax)

    def summary(self) -> str:
        """What the command `fdr` prints, with its notes. A notebook shows a result so."""
        if not np.size(self.m):
            return summary.with_notes(repr(self), [])
        title = self._request.method.title
        return summary.with_notes(summary.text(self._document([]), title), self.notes)

    def _described(self) -> list[documents.Document]:
        found = documents.describe(
            self._families, self.engine, self.n_rejected, self.threshold, self._guarantee
        )
        return [each | {"method": self.method} for each in found]  # It may be a user's own name.

    def _beside(self, plain: "Result", compared: list["Result"]) -> list[documents.Document]:
        others = [each._described() for each in compared]
        return documents.beside(self._described(), plain.n_rejected, others)

    def _document(self, compared: list["Result"]) -> dict[str, Any]:
        data, plain = self._data, self
        if self.method != "bh":
            bh = replace(self._request, method=METHODS["bh"], given=(), constant=None, settled=None)
            data.check_unchanged()
            plain = Result(replace(bh, sharp=False), data, self.engine, [])
        labels = None if data.labels is None else list(map(str, data.labels))
        if labels is None and data.outer_shape:
            labels = [", ".join(map(str, place)) for place in np.ndindex(data.outer_shape)]
        found = self._beside(plain, compared)
        given = sum(block.rows.size for block in data.blocks)
        facts = {"n_given": given, "n_missing": self.rejected.size - given}
        return (
            summary.document(found, self.guarantee, labels) | facts | {"by": None, "checked": False}
        )

    def to_frame(self, library: str | None = None) -> Any:
        """A frame with `p_value`, `p_adjusted` and `rejected`: a row for each value of the input.

        Logarithms get the name of their scale before the first two, and `groups` a column `group`.

        Args:
            library: "pandas", "polars" or "pyarrow". By default it is the input's own, with the
                input's index; and polars for a list or an array.
        """
        data, start = self._data, "" if self.scale == "p" else f"{self.scale}_"
        adjusted = np.ma.filled(self.adjusted, np.nan)
        p = data.logarithms
        if p is None:
            p = data.each_value([block.rows for block in data.blocks], np.nan)
        columns: dict[str, NDArray[Any]] = {f"{start}p_value": p.reshape(data.shape)}
        columns |= {f"{start}p_adjusted": adjusted, "rejected": self.rejected}
        if data.labels is not None and data.family is not None:
            columns = {"group": data.labels[data.family].reshape(data.shape)} | columns
        copies = {name: np.array(each) for name, each in columns.items()}
        return as_frame(copies, self._origin or Origin(), library)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython's hook. Inside a list or a dict, the short form is enough."""
        printer.text(repr(self) if len(printer.stack) > 1 else self.summary())

    def __repr__(self) -> str:
        start = f"Result(method={self.method!r}, alpha={self.alpha}"
        if self._data.outer_shape:
            return f"{start}, families={self.m.size}, n_rejected={self.n_rejected!r})"
        numbers = (
            f"n_rejected={self.n_rejected}, pi0={self.pi0:.4g}, threshold={self.threshold:.4g}"
        )
        return f"{start}, m={self.m}, {numbers})"

"""What to audit a subject as, checked before the subject is started."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from minstorey.fast.numbers import to_count
from minstorey.proofs_checks._subject.scales import INPUT_SCALES
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

RETURNS = {
    **dict.fromkeys(METHODS, ("rejected", "adjusted", "pi0")),
    "conformal": ("pvalues",),
    "c": ("constant",),
    "d": ("constant",),
}
"""What has a reference, and the kinds of answer that it is compared in."""
BUDGET = 400
_OF_SCORES = [name for name, method in METHODS.items() if method.conformal]
_CHOICES = {
    "takes": ("pvalues", "scores"),
    "nulls": (None, "uniform", "conservative"),
    "dependence": ("none", "positive", "any"),
    "scale": (None, *INPUT_SCALES),
    "nan": (None, "any", "refuses", "omits", "counts", "spreads", "skip"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `minstorey.audit` that say how to audit, whatever the method."""

    returns: str | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    conformal: bool | None = None
    own_constant: bool = False
    budget: int = BUDGET
    seed: int = 0
    fdr: bool = False
    max_size: int | None = None
    nan: str | None = None
    series: bool = False
    known: Sequence[str] = ()
    takes: str = "pvalues"
    nulls: str | None = None
    ties: bool = True
    min_size: int = 1
    dependence: str = "none"
    scale: str | None = None
    larger_is_novel: bool | None = None
    strict: bool = False
    part: int | str | None = None
    progress: Callable[[str, int, int], None] | None = None

    def plan(self, method: str, **changes: Any) -> "AuditPlan":
        return AuditPlan(method=method, **vars(replace(self, **changes)))


@dataclass(frozen=True, kw_only=True)
class AuditPlan(Options):
    """The options for one method, checked."""

    method: str

    def __post_init__(self) -> None:
        if self.method not in (*RETURNS, "any"):
            raise InputError(
                f"method = {self.method!r} is unknown; choose one of {', '.join(RETURNS)}, or any "
                "to search for an FDR above alpha"
            )
        kinds = RETURNS.get(self.method, ("rejected", "adjusted", "pi0"))
        if "rejected" in kinds:
            kinds += ("indices", "threshold", "count", "values", "kept")
        if self.returns not in (None, *kinds):
            raise InputError(
                f"returns = {self.returns!r} does not fit {self.method}; choose "
                f"{' or '.join(kinds)}"
            )
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name} = {getattr(self, name)!r} is unknown; choose "
                    f"{' or '.join(filter(None, choices))}"
                )
        if self.returns == "count" and self.inputs == "scores":
            raise InputError("a count does not say which scores are rejected; return their indices")
        if self.returns == "pi0" and self.inputs == "scores":
            raise InputError("an estimate of pi0 takes p-values; for scores, return the selection")
        if self.fdr and self.method not in (*METHODS, "any"):
            raise InputError(f"an audit of {self.method} has no FDR; leave that option out")
        if self.takes == "scores" and self.method not in (*_OF_SCORES, "any", "conformal"):
            raise InputError(
                f"{self.method} is not defined for conformal p-values; for scores, choose one of "
                f"{', '.join(_OF_SCORES)}, or any"
            )
        if not isinstance(self.part, int | str | None):
            raise InputError(f"part = {self.part!r} must be a position or a key, such as 1 or 'q'")
        if self.scale and self.inputs != "pvalues":
            raise InputError(f"scale is that of p-values, and this subject takes {self.inputs}")
        if self.larger_is_novel is not None and self.inputs != "scores":
            raise InputError(
                "larger_is_novel is the direction of scores, and this subject takes none"
            )
        limited = self.nulls or not self.ties or self.min_size != 1 or self.dependence != "none"
        if limited and not (self.fdr or self.method == "any"):
            raise InputError(
                "nulls, ties, min_size and dependence limit a search for an FDR above alpha; "
                "use them with the method any, or with fdr"
            )
        if self.own_constant and not (self.method in METHODS and METHODS[self.method].factor):
            raise InputError(
                f"{self.method} has no constant of its own to compute; leave that option out"
            )
        to_count("budget", self.budget, 10, 10**6)
        to_count("seed", self.seed, 0, 2**64)
        to_count("min_size", self.min_size, 1, 10**5)
        if self.max_size is not None:
            to_count("max_size", self.max_size, self.min_size, 10**8)

    @property
    def inputs(self) -> str:
        """ "pvalues", "scores", or for a constant "sizes"."""
        return {"conformal": "scores", "c": "sizes", "d": "sizes"}.get(self.method, self.takes)

    @property
    def usual_kind(self) -> str:
        """The kind of result that was stated, or else the usual one for the method."""
        if self.returns in (None, "kept"):
            return RETURNS.get(self.method, ("rejected",))[0]
        return str(self.returns)

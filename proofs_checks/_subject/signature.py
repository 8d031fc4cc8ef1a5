"""A Python function's parameters, and the role that each one's name suggests."""

import inspect
import re
from collections.abc import Callable
from typing import Any, NamedTuple

_ROLES = {
    "alpha": r"(target|nominal|desired|max)?(alpha|q|fdr|level|falsediscoveryrate)"
    r"(level|target|star|threshold|thresh|cutoff|rate|fdr|alpha|val|value)?"
    r"|a|(sig|significance)(level)?",
    "p": r"(raw)?(p|ps|pv|pvs|pvals?|pvalues?)(list|array|vec|vector)?",
    "lam": r"(storey)?(lam|lambda|lambd|lamb|lmbda|lmbd|lbd|lbda)(val|value|param|storey)?",
    "grid": r"(lam|lambda)?grid|lambdas|lams",
    "pi0": r"pi0(hat|est)?|pinull",
    "epsilon": r"eps(ilon)?",
    "floor": r"(pi0?)?floor|pi0?(min|low|lower)|minpi0",
    "constant": r"constant|c|d",
    "kappa": r"kappa|cap",
    "mu": r"mu",
    "n": r"n|ncal(ib|ibration)?",
    "m": r"m|(n|num|total|numberof)(tests?|hypotheses|comparisons)",
    "calibration": r".*(cal|null|ref|train|inlier|holdout).*",
    "test": r".*(test|new|query|eval).*",
}
_PERHAPS_ALPHA = re.compile(r"target|thresh(old)?|cutoff|conf(idence)?(level)?")
_NEVER_ALPHA = re.compile(r"method|kind|type|mode|weights?|axis|labels?|names?|groups?|rng|seed")


class Parameter(NamedTuple):
    """`default` is the default if that is a number or text, and otherwise None."""

    name: str
    positional: bool
    by_name: bool
    required: bool
    default: float | str | None

    @property
    def letters(self) -> str:
        return self.name.replace("_", "").lower()

    def plays(self, role: str) -> bool:
        """Whether its name is a usual one for the role."""
        return not isinstance(self.default, str) and is_usual(self.name, role)

    @property
    def hints_at_alpha(self) -> bool:
        """Whether its name is one that the level sometimes has, and other things too."""
        return not isinstance(self.default, str) and bool(_PERHAPS_ALPHA.fullmatch(self.letters))

    @property
    def could_be_alpha(self) -> bool:
        """Whether nothing speaks against a second parameter being the level."""
        others = _ROLES.keys() - {"alpha", "calibration", "test"}  # Those two match too many names.
        taken = _NEVER_ALPHA.search(self.letters) or any(map(self.plays, others))
        proportion = isinstance(self.default, float) and 0 < self.default < 1
        return self.positional and not taken and (self.required or proportion)


def is_usual(name: str, role: str) -> bool:
    return role in _ROLES and bool(re.fullmatch(_ROLES[role], name.replace("_", "").lower()))


class Signature(NamedTuple):
    """The named parameters, and whether there are `*args` and `**params` besides."""

    parameters: list[Parameter]
    more: bool
    open: bool

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Signature":
        try:
            taken = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):  # A compiled function may not say.
            return cls([], True, False)
        parameters = [
            Parameter(
                each.name,
                each.kind != each.KEYWORD_ONLY,
                each.kind != each.POSITIONAL_ONLY,
                each.default is each.empty,
                each.default if type(each.default) in (int, float, str) else None,
            )
            for each in taken
            if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
        ]
        kinds = {each.kind for each in taken}
        return cls(
            parameters,
            inspect.Parameter.VAR_POSITIONAL in kinds,
            inspect.Parameter.VAR_KEYWORD in kinds,
        )

    def find(self, name: str) -> Parameter | None:
        return next((each for each in self.parameters if each.name == name), None)

    @property
    def level_of_an_estimate(self) -> Parameter | None:
        """The parameter that is α, if the function estimates π0. Only a plain name counts."""
        plain = ("alpha", "level", "fdr")
        fitting = (x for x in self.parameters[1:] if x.required or x.letters in plain)
        return next((each for each in fitting if each.plays("alpha")), None)

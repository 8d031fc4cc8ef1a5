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
_HANDLES_NAN = re.compile(
    r"\b(is_?nan|nan_?to_num|isfinite|nan(min|max|sum|_?policy)|(is|not|drop|fill)_?(na|null)s?|masked_invalid)\b"
)
_MISSING = re.compile(r"\b(nans?|missing)\b", re.IGNORECASE)
_DISCLAIMS = re.compile(r"\b(no|not|never|without|must|assum\w+|undefined)\b|n't", re.IGNORECASE)
_SERIES = re.compile(r"series|pandas|\bpd\.|\.i?loc\b|array.?like", re.IGNORECASE)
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
        taken = _NEVER_ALPHA.search(self.letters) or any(map(self.plays, list(_ROLES)[1:-2]))
        proportion = isinstance(self.default, float) and 0 < self.default < 1
        return self.positional and not taken and (self.required or proportion)


def is_usual(name: str, role: str) -> bool:
    return role in _ROLES and bool(re.fullmatch(_ROLES[role], name.replace("_", "").lower()))


def _text_of(function: Callable[..., Any]) -> str:
    text = f'"""{function.__doc__}"""' + f" {getattr(function, '__annotations__', '')}"
    try:
        return text + inspect.getsource(function)
    except (OSError, TypeError, SyntaxError):
        return text


def _speaks_of_nan(text: str) -> bool:
    """Whether code handles missing values, or a sentence names them and is no disclaimer."""
    prose = " ".join(re.findall(r'(?s)""".*?"""|#[^\n]*', text)).replace("#", ".")
    sentences = re.split(r'\.\s|"""', prose)
    return bool(_HANDLES_NAN.search(text)) or any(
        _MISSING.search(each) and not _DISCLAIMS.search(each) for each in sentences
    )


class Signature(NamedTuple):
    """The named parameters, and whether there are `*args` and `**params` besides.

    `for_series` says whether its source or its documentation speaks of pandas or array-likes, and
    `for_nan` whether it speaks of missing values.
    """

    parameters: list[Parameter]
    more: bool
    open: bool
    for_series: bool = False
    for_nan: bool = False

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
            bool(_SERIES.search(_text_of(function))),
            _speaks_of_nan(_text_of(function)),
        )

    def find(self, name: str) -> Parameter | None:
        return next((each for each in self.parameters if each.name == name), None)

"""Other forms in which a subject may take p-values and a level, or return adjusted values."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from minstorey._pvalues.logarithms import SCALES


class Conversion(NamedTuple):
    """A conversion, in words, as a function and as Python; and for logarithms, its inverse."""

    words: str
    of: Callable[[Any], Any]
    code: str
    back: Callable[[Any], Any] | None = None
    back_code: str = "{}"


def _logarithms(name: str, words: str, code: str, back_code: str) -> Conversion:
    return Conversion(words, SCALES[name].of, code, SCALES[name].rough_powers, back_code)


def _z(p: Any) -> Any:
    from scipy.special import ndtri

    return -ndtri(p)


INPUT_SCALES = {
    "p": Conversion("p-values", lambda p: p, "{0}", lambda x: x),
    "ln": _logarithms("ln", "natural logarithms", "np.log({0})", "np.exp({})"),
    "log10": _logarithms("log10", "logarithms to base 10", "np.log10({0})", "10 ** np.array({})"),
    "neglog10": _logarithms("neglog10", "-log10(p)", "(-np.log10({0}))", "10 ** -np.array({})"),
    "z": Conversion(
        "z-scores of two-sided tests",
        lambda p: _z(p / 2) * (-1) ** np.arange(p.shape[-1]),
        "(lambda p: -ndtri(p / 2) * (-1) ** np.arange(len(p)))({0})",
    ),
    "z-upper": Conversion("z-scores of upper-tailed tests", _z, "(-ndtri({0}))"),
}
LEVELS = {
    "alpha": Conversion("the level", lambda alpha: alpha, "{}"),
    "confidence": Conversion("1 - alpha", lambda alpha: float(f"{1 - alpha:.15g}"), "1 - {}"),
    "percent": Conversion("alpha in percent", lambda alpha: 100 * alpha, "100 * {}"),
    "confidence in percent": Conversion(
        "1 - alpha in percent", lambda alpha: 100 - 100 * alpha, "100 - 100 * {}"
    ),
}

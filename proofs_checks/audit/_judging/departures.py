"""The parts of a rule that the model can vary beyond the catalogue, and the words for each."""

from minstorey.proofs_checks.audit._asking.estimates import amount
from minstorey.proofs_checks.audit.catalogue import CATALOGUE

_Flags = frozenset[str]
_FACTOR = {"by": "the harmonic number 1 + 1/2 + ... + 1/m"}

_LINES = {
    "no-size": "αk (no division by m)",
    "bonferroni": "α/m at every rank, as Bonferroni does,",
    "uncorrected": "α at every rank (no correction at all)",
    "holm": "α/(m − k + 1), as Holm and Hochberg do,",
    "reversed-ranks": "α(m − k + 1)/m (ranks from the largest)",
    "inverted-ratio": "αm/k (the ratio upside down)",
}
_OF_ANY_STEP_UP = {
    "dense-ranks": "it gives tied p-values dense ranks, so ties count once",
    "average-ranks": "it gives tied p-values their average rank",
    "distinct-size": "it takes the number of distinct p-values for m",
    "assumes-sorted": "it assumes sorted input: it ranks the p-values by their places",
    "permuted-twice": (
        "it does not invert the permutation that sorts the input, but applies it again"
    ),
    "forward-minimum": "its running minimum starts from the smallest p-value, not from the largest",
    "one-step-minimum": "its running minimum looks only one rank ahead",
    "skips-largest": "its running minimum skips the largest p-value",
    "skips-smallest": "its running minimum skips the smallest p-value",
}
_OF_REJECTIONS = {
    "rejects-more: -1": "it rejects one fewer than the last rank that passes",
    "rejects-more: 1": "it rejects one more than the last rank that passes",
    "at-least-one": "it rejects the smallest p-value even when no rank passes",
    **{f"alpha: {x}": f"it ignores alpha, and uses {x}" for x in (0.05, 0.1, 0.01, 0.2)},
}
_OF_NUMBERS = {
    **{f"decimals: {d}": f"it rounds to {d} digits after the point" for d in range(1, 17)},
    **{f"digits: {d}": f"it rounds to {d} digits (significant)" for d in range(1, 7)},
}
_OF_STOREY = {
    "width-lambda": "its estimate divides by λ where 1 − λ is right",
    "width-one": "its estimate does not divide by 1 − λ",
    "counts-below": "its estimate counts the p-values below λ, not those above",
    "estimate-size: 1": "its estimate divides by m + 1 where m is right",
    "estimate-size: -1": "its estimate divides by m − 1 where m is right",
}
_OF_A_CONSTANT = {
    "constant-power: 0": "it leaves out the constant",
    "constant-power: 2": "it applies the constant twice",
    "constant-power: -1": "it divides by the constant where it should multiply",
}
_LEVELS = {0: "α", 2: "α/(1 + α)²", -1: "α(1 + α)"}
_OF_A_METHOD = {
    "by": {
        "log: 0": "it uses ln m for the harmonic number",
        **{
            f"log: {x}": "it uses ln m + 0.577 for the harmonic number"
            for x in (0.577, 0.5772, 0.57721, 0.5772156649015329)
        },
        "harmonic-of-rank": "it sums the harmonic series up to the rank k, not up to m",
        "harmonic-size: -1": "it sums the harmonic series up to m − 1, not up to m",
        "harmonic-size: 1": "it sums the harmonic series up to m + 1, not up to m",
    },
    "bky": {
        f"{stage}-stage: {power}": f"it runs the {stage} stage at {level} where α/(1 + α) is right"
        for stage in ("first", "second")
        for power, level in _LEVELS.items()
    },
    "storey": _OF_STOREY,
    "interval-storey": {
        "open-left-end": "its count leaves out p-values equal to λ",
        "open-right-end": "its count leaves out p-values equal to μ",
    },
    "adaptive-storey": _OF_STOREY
    | {"global-minimum": "it takes the least estimate over the whole grid, and does not stop"},
    "ms": _OF_A_CONSTANT | {"no-epsilon": "it lets λ pass 1 − ε"},
    "ims": _OF_A_CONSTANT,
    "conformal": {
        "count-at-least-one": "",
        "capped": "it caps them at 1",
        "ties-halved": "it counts a tied calibration score as a half",
        "pooled-size": "it divides by the number of all scores, test scores included",
        "pvalues-sorted": "it returns them sorted, not in the order of the test scores",
    },
}


def departures_of(method: str, returns: str) -> list[str]:
    """The flags to try. Those with a number that must be measured come from `rules`."""
    own = list(_OF_A_METHOD.get(method, {}))
    if method == "conformal":
        return own
    numbers = list(_OF_REJECTIONS if returns == "rejected" else _OF_NUMBERS)
    if returns == "pi0":
        return own + numbers
    powers = [f"scale-power: {x}" for x in (2, -1, 0) if method != "bh"]
    shifts = [f"{name}: {x}" for name in ("rank", "size") for x in (-1, 1)]
    return [*shifts, *own, *powers, *_LINES, *_OF_ANY_STEP_UP, *numbers]


def _plus(name: str, x: float) -> str:
    return f"({name} {'+' if x > 0 else '−'} {abs(x):g})" if x else name


def words_for(flags: _Flags, method: str) -> str:
    """What code with these departures does."""
    words, rest = [], set(flags)
    if method == "conformal":
        top = _plus("count", amount(flags, "count", "conformal-no-plus-one" not in flags))
        top = "max(count, 1)" if "count-at-least-one" in flags else top
        bottom = _plus("n", amount(flags, "n", "conformal-over-n" not in flags))
        if (top, bottom) != ("(count + 1)", "(n + 1)"):
            words.append(f"it uses {top}/{bottom} where (count + 1)/(n + 1) is right")
        rest -= {x for x in flags if x.startswith(("count", "n: ", "conformal-"))}
    elif numeric := {x for x in flags if x.startswith(("rank: ", "size: ", "times: "))}:
        times = f"{amount(flags, 'times', 1):g}" if amount(flags, "times", 1) != 1 else ""
        line = (
            f"{times}α{_plus('k', amount(flags, 'rank', 0))}/{_plus('m', amount(flags, 'size', 0))}"
        )
        why = " (ranks from 0)" * ("rank: -1" in flags)
        words.append(f"it uses {line} where αk/m is right{why}")
        rest -= numeric
    factor = _FACTOR.get(method, "the estimate of pi0")
    table = {
        "scale-power: 2": f"it applies {factor} twice",
        "scale-power: -1": f"it applies {factor} upside down",
        "scale-power: 0": f"it leaves out {factor}",
        **{flag: f"it uses {line} where αk/m is right" for flag, line in _LINES.items()},
        **{name: f"it {variant.what}" for name, variant in CATALOGUE.items()},
        **_OF_ANY_STEP_UP,
        **_OF_REJECTIONS,
        **_OF_NUMBERS,
        **_OF_A_METHOD.get(method, {}),
    }
    return "; and ".join([*words, *(table[flag] for flag in sorted(rest))])

"""For each entry, a change under which its verdict flips: the measure of its checker's power.

An entry that holds gets an error, and a refuted one a repair. One with neither is vacuous.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from minstorey.fast.constants.lookup import factor, sharp_factor
from minstorey.fast.intervals import enclose, iv
from minstorey.fast.numbers import to_parameter
from minstorey.fast.workers import Workers
from minstorey.proofs_checks.claims import control, formal, sharp
from minstorey.proofs_checks.claims._planted_results import OF_RESULTS
from minstorey.proofs_checks.claims._simulation import estimates
from minstorey.proofs_checks.claims._sweep import Setting
from minstorey.proofs_checks.coq._edits import EDITS
from minstorey.proofs_checks.exact_fdr import Rule
from minstorey.proofs_checks.experiments.curves import simulated_constant
from minstorey.proofs_checks.ledger import Claim, Outcome, Scope
from minstorey.reference.conformal import conformal_pvalues
from minstorey.reference.constants.exact import exact_constant
from minstorey.reference.interval_min_storey import ims_infimum, interval_min_storey, kappa_hat
from minstorey.reference.methods import Procedure, prepare
from minstorey.reference.min_storey import ms_infimum
from minstorey.reference.procedures import decide, ims, oracle
from minstorey.reference.storey import interval_storey

F = Fraction


class Change(NamedTuple):
    """The checker is given `argument` in place of the right thing, which is its default."""

    words: str
    argument: Any

    def run(self, claim: Claim, scope: Scope) -> Outcome:
        """In this process, and in a corner of the recorded range that has m ≥ 2."""
        corner = replace(scope, deep=False, max_m=2 if claim.evidence == "proved" else 4, max_n=5)
        if claim.spreads or claim.evidence == "proved":
            scope = replace(corner, min_m=2)
        checker: Callable[..., Outcome] = claim.checker
        return checker(replace(scope, workers=Workers(1)), self.argument)


def altered(settings: Sequence[Setting], change: Callable[..., Any]) -> list[Setting]:
    """The same procedures, with the estimate and the cap that `change(decision, p)` gives."""

    def alter(setting: Setting) -> Setting:
        def make(n: int | None) -> Rule:
            right = setting.make(n)
            return lambda p, alpha: oracle(p, alpha, *change(right(p, alpha), p))

        return replace(setting, make=make)

    return list(map(alter, settings))


def with_factor(settings: Sequence[Setting], factor_of: Callable[..., Any]) -> list[Setting]:
    """The same procedures, with the C or D that `factor_of` gives."""

    def alter(setting: Setting) -> Setting:
        given = {
            name: to_parameter(name, x) for name, x in setting.params.items() if name != "constant"
        }

        @cache
        def procedure(m: int, n: int | None) -> Procedure:
            return prepare(setting.method, m, n, given, factor_of)

        return replace(setting, make=lambda n: lambda p, a: decide(p, a, procedure(len(p), n)))

    return list(map(alter, settings))


def _scaled_factor(share: Fraction, right: Callable[..., Any] = factor) -> Callable[..., Any]:
    return lambda *asked: replace(right(*asked), value=share * right(*asked).value)


def _smaller_estimate(settings: Sequence[Setting], percent: int) -> Change:
    smaller = altered(settings, lambda right, _: (right.pi0 * (1 - F(percent, 100)), right.kappa))
    return Change(f"an estimate {percent}% too small", smaller)


def _smaller_constant(settings: Sequence[Setting]) -> Change:
    return Change("a constant 2% too small", with_factor(settings, _scaled_factor(F(49, 50))))


_STRICT = Change("p > λ for p ≥ λ", False)
_ONE = Change("π̂0 = 1", lambda _, repeats, *a, **k: np.ones(repeats))
_PLAIN_BH = Change("plain BH", "bh")
_ANY_S = Change("no condition on s", lambda s, e: True)
_SHORTER = Change("a tenth of ε", 10)
_FAR_SHORTER = Change("ε/100", 100)
_INDEPENDENT_BOUND = Change(
    "the bound for independent p-values", lambda n, m, x: iv.exp(-2 * m * enclose(x**2))
)
_FLOOR = Change("the floor for the ceiling", 0)
_GLOBAL_MINIMUM = Change(
    "an estimate at the global minimum",
    lambda mixture, repeats, *a, **k: estimates(
        mixture, repeats, "ms", constant=1, floor=0.1, epsilon=0.1
    ),
)
_FIXED_CAP = Change("a cap of 0 for κ̂", lambda p, a, e, f, d: ims(p, a, e, f, d, F(0)))

CHANGES: dict[str, Change] = {
    **{id: Change(edit, EDITS[edit]) for id, *_, edit, _words in formal.ENTRIES},
    "thm-3.1-i": Change(
        "an estimate that is not monotone",
        altered(control.MONOTONE[:1], lambda right, p: (right.pi0 * (1 if min(p) else 2), F(1))),
    ),
    "thm-3.1-ii": Change("no cap", altered(control.CAPPED, lambda right, _: (right.pi0, F(1)))),
    "cor-3.2-printed": Change("p ≥ λ", True),
    "cor-3.2": _smaller_estimate(control.STOREY, 2),
    "cor-3.3": _smaller_estimate(control.INTERVAL, 10),
    "rem-3.1": _STRICT,
    "rem-3.1-general": _STRICT,
    "thm-4.1-printed": Change("the corrected C", "c"),
    "thm-4.1": _smaller_constant(control.MS),
    "thm-4.2": _smaller_constant(control.IMS),
    "thm-4.3": _smaller_constant(control.IMS_HAT),
    "sharp": Change(
        "sharp constants 2% too small",
        with_factor(sharp.AT_THE_EDGE, _scaled_factor(F(49, 50), sharp_factor)),
    ),
    "sharp-least": Change(
        "constants 5% above the sharp ones", _scaled_factor(F(21, 20), sharp_factor)
    ),
    "right-boundary-printed": Change("the next grid point", 1),
    "right-boundary": _smaller_estimate(control.STOPPED, 25),
    "ties-ims": Change("MS for IMS", "ms"),
    "dependent-novelties": Change("novelties at fixed places", False),
    "ims-no-cap": Change("a cap at 1 - epsilon", 0.2),
    "lem-C.1": Change(
        "a step-down", lambda p, tau: next((k for k in range(len(p)) if p[k] > tau(k + 1)), len(p))
    ),
    "ms-finite-form-printed": Change("λ = 0 allowed", True),
    "ms-finite-form": Change("half of ε", lambda p, e: ms_infimum(p, e / 2)),
    "ims-finite-form": Change("intervals that ignore κ", lambda p, e, _: ims_infimum(p, e, F(0))),
    "ass-1-storey": Change("a count below λ", lambda p, lam, _: sum(x < lam for x in p)),
    "ass-1-ms": Change("the infimum of IMS", lambda p, e, *_: ims_infimum(p, e, F(0))),
    "ass-2-ims": Change(
        "intervals from 0", lambda p, e, f, d, _: interval_min_storey(p, e, f, d, F(0))
    ),
    "ass-2-interval-printed": Change(
        "an open left end", lambda p, a, b: sum(a < x <= b for x in p)
    ),
    "ass-2-interval": Change("a count from λ/2", lambda p, a, b: interval_storey(p, a / 2, b)),
    "lem-C.6-steps-printed": Change(
        "an infimum that ignores κ", lambda p, e, _: ims_infimum(p, e, F(0))
    ),
    "lem-C.6-i": Change("κ taken from the right", lambda p, e, k: ims_infimum(p, e, 1 - e - k)),
    "lem-C.6-ii": Change(
        "a κ̂ that ignores the floor", lambda p, a, e, _, d: kappa_hat(p, a, e, F(1, 100), d)
    ),
    "lem-C.6-iii": Change("a cap of 1 − ε for κ̂", lambda p, a, e, f, d: ims(p, a, e, f, d, 1 - e)),
    "lem-C.6-iv": _FIXED_CAP,
    "ims-union": _FIXED_CAP,
    "lem-C.7": Change(
        "a cap at the least p-value", lambda p, a, e, f, d: ims(p, a, e, f, d, min(p[0], 1 - e))
    ),
    "binomial-identity": Change("2 + Bin for 1 + Bin", 2),
    "beta-identity": Change("p > λ for p ≥ λ", 0),
    "thm-5.1-algebra": Change("1 + η*/π0* for 1 − η*/π0*", 1),
    "n-epsilon-rates": Change("1/ε for 2/ε", 1),
    "prop-4.4-printed": Change(
        "factors that peak at ⌈m·floor⌉",
        lambda name, m, e, floor: exact_constant(name, -(-m * floor // 1), e),
    ),
    "prop-4.4": _ANY_S,
    "prop-4.4-conformal": _FAR_SHORTER,
    "n-in-m-printed": Change("N(ε) = 100", lambda e: F(100)),
    "n-in-m": Change("half of N(ε)", 2),
    "prop-A.1-c": _ANY_S,
    "prop-A.1-d-printed": Change("a d that falls", lambda _, s, e: 1 + F(1, s)),
    "prop-A.1-d": _SHORTER,
    "prop-A.1-conformal": _FAR_SHORTER,
    "prop-A.2": Change("a tenth of the bound", F(1, 10)),
    "prop-4.5": Change("constants 2% too large", _scaled_factor(F(51, 50))),
    "constants-in-experiments": _SHORTER,
    "c-below-1.1": Change("d for c", lambda _, *x: simulated_constant("d", *x)),
    "d-below-1.3-printed": Change(
        "no conformal case", lambda d, s, _, k: simulated_constant(d, s, None, k)
    ),
    "d-below-1.3": Change("n = 500", lambda d, s, _, k: simulated_constant(d, s, 500, k)),
    "constant-curves": Change(
        "c and d exchanged", lambda name, *x: simulated_constant("c" if name == "d" else "d", *x)
    ),
    "lem-C.3-i": Change(
        "p for p̃", lambda calibration, test, _: conformal_pvalues(calibration, test)
    ),
    "lem-C.4": Change("an increasing g", False),
    "lem-C.5": Change(
        "no +1", lambda c, t: [x - F(1, len(c) + 1) for x in conformal_pvalues(c, t)]
    ),
    "thm-C.2-classical": Change("3 for 2 in the exponent", 3),
    **dict.fromkeys(
        ["thm-C.2-lower-printed", "thm-C.2-shift-printed", "lem-C.3-ii-printed"], _FLOOR
    ),
    **dict.fromkeys(
        ["thm-C.2-lower", "thm-C.2-upper", "thm-C.2-shift", "lem-C.3-ii"], _INDEPENDENT_BOUND
    ),
    "rem-5.2-printed": Change("falling densities only", 1),
    "rem-5.2": Change("half of the infimum", F(1, 2)),
    "lem-B.1": Change("an estimate at π0*", F(3, 5)),
    "thm-5.1-i": _PLAIN_BH,
    "thm-5.1-ii": _PLAIN_BH,
    "rem-5.1-printed": _GLOBAL_MINIMUM,
    "rem-5.1": _GLOBAL_MINIMUM,
    "rem-5.3": Change("estimates 30% too small", lambda *x: 0.7 * estimates(*x)),
    "minimisers": Change("(a.2) for (e.1)", ("a2", "a2")),
    **dict.fromkeys(["prop-5.3", "prop-B.2-i", "prop-B.2-ii", "prop-B.5-i"], _ONE),
    **{id: Change(words, change) for id, (words, change) in OF_RESULTS.items()},
}

"""For each entry, a change under which its verdict flips: the measure of its checker's power.

An entry that holds gets an error, and a refuted one a repair. One with neither is vacuous.
"""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from minstorey.fast.constants.law import Law
from minstorey.fast.constants.lookup import factor
from minstorey.fast.intervals import enclose, iv, lower
from minstorey.fast.workers import Workers
from minstorey.proofs_checks import cases
from minstorey.proofs_checks.claims import (
    concentration,
    constants,
    control,
    formal,
    laws,
    optimality,
    structure,
)
from minstorey.proofs_checks.claims._planted_results import OF_RESULTS
from minstorey.proofs_checks.claims._simulation import estimates
from minstorey.proofs_checks.coq._edits import EDITS
from minstorey.proofs_checks.experiments.curves import simulated_constant
from minstorey.proofs_checks.experiments.settings import EXPERIMENTS
from minstorey.proofs_checks.ledger import Claim, Outcome, Scope
from minstorey.reference import procedures
from minstorey.reference import storey as estimators
from minstorey.reference.conformal import conformal_pvalues
from minstorey.reference.constants.exact import exact_constant, exact_factor
from minstorey.reference.interval_min_storey import ims_infimum, interval_min_storey, kappa_hat
from minstorey.reference.min_storey import ms_infimum
from minstorey.reference.procedures import ims, oracle
from minstorey.reference.storey import adaptive_storey, interval_storey, storey

F = Fraction


class Change(NamedTuple):
    """The checker gets `arguments`, while each (module, name, value) in `swaps` is in force."""

    words: str
    arguments: tuple[Any, ...] = ()
    swaps: tuple[tuple[Any, str, Any], ...] = ()

    def run(self, claim: Claim, scope: Scope) -> Outcome:
        """In this process, and in a corner of the recorded range that has m ≥ 2."""
        corner = replace(scope, deep=False, max_m=2 if claim.evidence == "proved" else 4, max_n=5)
        checker: Callable[..., Outcome] = claim.checker
        with ExitStack() as stack:
            for module, name, value in self.swaps:
                stack.enter_context(patch.object(module, name, value))
            if claim.spreads or claim.evidence == "proved":
                scope = replace(corner, min_m=2)
            return checker(replace(scope, workers=Workers(1)), *self.arguments)


def _given(words: str, argument: Any) -> Change:
    return Change(words, (argument,))


def _swap(words: str, module: Any, name: str, value: Any) -> Change:
    return Change(words, (), ((module, name, value),))


def scaled_factor(share: Fraction) -> Callable[..., Any]:
    return lambda *asked: replace(factor(*asked), value=share * factor(*asked).value)


def _bh_for_ours(method: str, m: int, n: int | None, params: Any) -> Any:
    ours = method in ("ms", "ims")
    return cases.settle("bh" if ours else method, m, n, {} if ours else params)


def _smaller(name: str, estimator: Callable[..., Fraction], percent: int) -> Change:
    share = 1 - F(percent, 100)
    return _swap(
        f"an estimate {percent}% too small", estimators, name, lambda *x: share * estimator(*x)
    )


_TWO_PERCENT = _swap("a constant 2% too small", cases, "factor", scaled_factor(F(49, 50)))
_STRICT = _swap("p > λ for p ≥ λ", estimators, "storey", lambda p, lam, conformal: storey(p, lam))
_ONE = _swap("π̂0 = 1", concentration, "estimates", lambda _, repeats, *a, **k: np.ones(repeats))
_PLAIN_BH = _swap("plain BH", optimality, "settle", _bh_for_ours)
_ANY_S = _swap("no condition on s", constants, "_in_m", lambda s, e: True)
_SHORTER = _swap("a tenth of ε", constants, "Law", lambda d, s, e, n: Law(d, s, e / 10, n))
_FAR_SHORTER = _swap("ε/100", constants, "Law", lambda d, s, e, n: Law(d, s, e / 100, n))
_INDEPENDENT_BOUND = _swap(
    "the bound for independent p-values",
    laws,
    "_conformal_bound",
    lambda n, m, x: iv.exp(-2 * m * enclose(x**2)),
)
_chance, _target = laws._chance, optimality._storey_target
_FLOOR = _swap(
    "the floor for the ceiling",
    laws,
    "_chance",
    lambda n, m, x, side, _, first: _chance(n, m, x, side, 0, first),
)
_GLOBAL_MINIMUM = _swap(
    "an estimate at the global minimum",
    optimality,
    "estimates",
    lambda mixture, repeats, *a, **k: estimates(
        mixture, repeats, "ms", constant=1, floor=0.1, epsilon=0.1
    ),
)
_FIXED_CAP = _given("a cap of 0 for κ̂", lambda p, a, e, f, d: ims(p, a, e, f, d, F(0)))

CHANGES: dict[str, Change] = {
    **{id: _given(edit, EDITS[edit]) for id, *_, edit, _words in formal.ENTRIES},
    "thm-3.1-i": _swap(
        "an estimate that is not monotone",
        estimators,
        "storey",
        lambda p, *x: storey(p, *x) * (1 if min(p) > 0 else 2),
    ),
    "thm-3.1-ii": _swap("no cap", procedures, "oracle", lambda p, a, pi0, kappa: oracle(p, a, pi0)),
    "cor-3.2-printed": _swap("p ≥ λ", estimators, "storey", lambda p, lam, _: storey(p, lam, True)),
    "cor-3.2": _smaller("storey", storey, 2),
    "cor-3.3": _smaller("interval_storey", interval_storey, 10),
    "rem-3.1": _STRICT,
    "rem-3.1-general": _STRICT,
    "thm-4.1-printed": _swap(
        "the corrected C", control, "exact_factor", lambda _, *x: exact_factor("c", *x)
    ),
    "thm-4.1": _TWO_PERCENT,
    "thm-4.2": _TWO_PERCENT,
    "thm-4.3": _TWO_PERCENT,
    "right-boundary-printed": _given("the next grid point", 1),
    "right-boundary": _smaller("adaptive_storey", adaptive_storey, 25),
    "ties-ims": _given("MS for IMS", "ms"),
    "dependent-novelties": _given("novelties at fixed places", False),
    "ims-no-cap": _given("a cap at 1 - epsilon", 0.2),
    "lem-C.1": _given(
        "a step-down", lambda p, tau: next((k for k in range(len(p)) if p[k] > tau(k + 1)), len(p))
    ),
    "ms-finite-form-printed": _given("λ = 0 allowed", True),
    "ms-finite-form": _given("half of ε", lambda p, e: ms_infimum(p, e / 2)),
    "ims-finite-form": _given("intervals that ignore κ", lambda p, e, _: ims_infimum(p, e, F(0))),
    "ass-1-storey": _given("a count below λ", lambda p, lam, _: sum(x < lam for x in p)),
    "ass-1-ms": _given("the infimum of IMS", lambda p, e, *_: ims_infimum(p, e, F(0))),
    "ass-2-ims": _given(
        "intervals from 0", lambda p, e, f, d, _: interval_min_storey(p, e, f, d, F(0))
    ),
    "ass-2-interval-printed": _swap(
        "an open left end", structure, "interval_storey", lambda p, a, b: sum(a < x <= b for x in p)
    ),
    "ass-2-interval": _swap(
        "a count from λ/2",
        structure,
        "interval_storey",
        lambda p, a, b: interval_storey(p, a / 2, b),
    ),
    "lem-C.6-steps-printed": _given(
        "an infimum that ignores κ", lambda p, e, _: ims_infimum(p, e, F(0))
    ),
    "lem-C.6-i": _given("κ taken from the right", lambda p, e, k: ims_infimum(p, e, 1 - e - k)),
    "lem-C.6-ii": _given(
        "a κ̂ that ignores the floor", lambda p, a, e, _, d: kappa_hat(p, a, e, F(1, 100), d)
    ),
    "lem-C.6-iii": _given("a cap of 1 − ε for κ̂", lambda p, a, e, f, d: ims(p, a, e, f, d, 1 - e)),
    "lem-C.6-iv": _FIXED_CAP,
    "ims-union": _FIXED_CAP,
    "lem-C.7": _given(
        "a cap at the least p-value", lambda p, a, e, f, d: ims(p, a, e, f, d, min(p[0], 1 - e))
    ),
    "binomial-identity": _given("2 + Bin for 1 + Bin", 2),
    "beta-identity": _given("p > λ for p ≥ λ", 0),
    "thm-5.1-algebra": _given("1 + η*/π0* for 1 − η*/π0*", 1),
    "n-epsilon-rates": _given("1/ε for 2/ε", 1),
    "prop-4.4-printed": _swap(
        "factors that peak at ⌈m·floor⌉",
        constants,
        "exact_factor",
        lambda name, m, e, floor: exact_constant(name, -(-m * floor // 1), e),
    ),
    "prop-4.4": _ANY_S,
    "prop-4.4-conformal": _FAR_SHORTER,
    "n-in-m-printed": _swap("N(ε) = 100", constants, "_n_of", lambda e: 100),
    "n-in-m": _swap("half of N(ε)", constants, "lower", lambda x: lower(x) / 2),
    "prop-A.1-c": _given("no condition on s", lambda s, e: True),
    "prop-A.1-d-printed": _swap("a d that falls", constants, "_value", lambda _, s, e: 1 + F(1, s)),
    "prop-A.1-d": _SHORTER,
    "prop-A.1-conformal": _FAR_SHORTER,
    "prop-A.2": _given("a tenth of the bound", F(1, 10)),
    "prop-4.5": _swap("constants 2% too large", constants, "factor", scaled_factor(F(51, 50))),
    "constants-in-experiments": _SHORTER,
    "c-below-1.1": _swap(
        "d for c", constants, "simulated_constant", lambda _, *x: simulated_constant("d", *x)
    ),
    "d-below-1.3-printed": _swap(
        "no conformal case",
        constants,
        "simulated_constant",
        lambda d, s, _, k: simulated_constant(d, s, None, k),
    ),
    "d-below-1.3": _swap(
        "n = 500",
        constants,
        "simulated_constant",
        lambda d, s, _, k: simulated_constant(d, s, 500, k),
    ),
    "constant-curves": _swap(
        "c and d exchanged",
        constants,
        "simulated_constant",
        lambda name, *x: simulated_constant("c" if name == "d" else "d", *x),
    ),
    "lem-C.3-i": _given(
        "p for p̃", lambda calibration, test, _: conformal_pvalues(calibration, test)
    ),
    "lem-C.4": _given("an increasing g", False),
    "lem-C.5": _given(
        "no +1", lambda c, t: [x - F(1, len(c) + 1) for x in conformal_pvalues(c, t)]
    ),
    "thm-C.2-classical": _given("3 for 2 in the exponent", 3),
    **dict.fromkeys(
        ["thm-C.2-lower-printed", "thm-C.2-shift-printed", "lem-C.3-ii-printed"], _FLOOR
    ),
    **dict.fromkeys(
        ["thm-C.2-lower", "thm-C.2-upper", "thm-C.2-shift", "lem-C.3-ii"], _INDEPENDENT_BOUND
    ),
    "rem-5.2-printed": _swap(
        "falling densities only", optimality, "_DENSITIES", optimality._DENSITIES[:1]
    ),
    "rem-5.2": _swap("half of the infimum", optimality, "_storey_target", lambda f: _target(f) / 2),
    "lem-B.1": _given("an estimate at π0*", F(3, 5)),
    "thm-5.1-i": _PLAIN_BH,
    "thm-5.1-ii": _PLAIN_BH,
    "rem-5.1-printed": _GLOBAL_MINIMUM,
    "rem-5.1": _GLOBAL_MINIMUM,
    "rem-5.3": _swap(
        "estimates 30% too small", optimality, "estimates", lambda *x: 0.7 * estimates(*x)
    ),
    "minimisers": _swap(
        "(a.2) for (e.1)", optimality, "EXPERIMENTS", {**EXPERIMENTS, "e1": EXPERIMENTS["a2"]}
    ),
    **dict.fromkeys(["prop-5.3", "prop-B.2-i", "prop-B.2-ii", "prop-B.5-i"], _ONE),
    **{id: _given(words, change) for id, (words, change) in OF_RESULTS.items()},
}

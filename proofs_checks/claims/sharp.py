"""The sharp constants, which go beyond the paper: they are safe, and no smaller ones are."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from minstorey.fast.constants.lookup import sharp_factor
from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks.claims._sweep import Setting, ours, sweep
from minstorey.proofs_checks.claims.control import UNIFORM
from minstorey.proofs_checks.ledger import Outcome, Scope, claim
from minstorey.reference.types import Constant

F = Fraction
_BEYOND = "Beyond the paper"
_TINY = F(1, 10_000)
_SMALLER = F(98, 100)

# At so few p-values only a high floor matters, and only a tiny α brings the FDR near its bound.
AT_THE_EDGE = [
    ours("ms", "1/10000", floor="3/4", constant="sharp"),
    ours("ims", "1/10000", floor="3/4", constant="sharp"),
]
SHARP = [
    *AT_THE_EDGE,
    ours("ms", "1/2", floor="2/3", constant="sharp"),
    ours("ims", "1/2", floor="2/3", constant="sharp"),
    ours("ims", "1/2", epsilon="1/2", kappa="1/4", floor="2/3", constant="sharp"),
]


@claim("sharp", _BEYOND, "thcontrolMS", "enumerated", spreads=True, against="fails")
def sharp_constants_control(scope: Scope, settings: Sequence[Setting] = SHARP) -> Outcome:
    """MS, IMS and IMS-κ̂ control the FDR with the sharp constants, which count on the floor."""
    return sweep(scope, settings, UNIFORM, against="alpha")


@claim("sharp-least", _BEYOND, "thcontrolMS", "enumerated", against="fails")
def no_smaller_constant(scope: Scope, factor: Callable[..., Constant] = sharp_factor) -> Outcome:
    """For MS and IMS-κ̂ on independent p-values, no smaller constant controls the FDR at every α:
    with one 2% below ours, it is above a small α.
    """
    worst = []
    for method, name, epsilon in [("ms", "c", F(1, 5)), ("ims", "d", F(1, 2))]:
        for m, floor in [(3, F(3, 4)), (4, F(2, 3)), *([(5, F(1, 2))] if scope.deep else [])]:
            constant = factor(name, m, epsilon, floor).value * _SMALLER
            rule = exact_fdr.rule(method, epsilon=epsilon, floor=floor, constant=constant)
            rates = [
                exact_fdr.continuous(rule, m0, [0] * (m - m0), _TINY)
                for m0 in range(int(floor * m) + 1, m + 1)
            ]
            title = f"{method}, m = {m}, floor {floor}, constant {float(constant):.4g}"
            worst.append((exact_fdr.worst(rates).ratio, title, sum(each.cases for each in rates)))
    ratio, title, _ = min(worst)
    return Outcome(
        ratio > 1,
        f"independent uniform nulls, alternatives at 0, alpha = {_TINY}, m from 3 to {m}",
        sum(cases for *_, cases in worst),
        f"the least FDR/alpha is {float(ratio):.4g}: {title}",
    )

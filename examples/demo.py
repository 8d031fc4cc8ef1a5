"""BH, MS and IMS on a generated sample, in both engines; and Remark 3.1 by enumeration."""

from fractions import Fraction
from itertools import combinations

import numpy as np

import minstorey
from minstorey.proofs_checks.mixtures import Blend, Mixture, Probit
from minstorey.reference.conformal import conformal_pvalues, p_tilde
from minstorey.reference.storey import storey

mixture = Mixture(pi0=0.6, alternative=Blend((0.9, Probit(-2.5)), (0.1, Probit(2))), m=500)
p = mixture.sample(np.random.default_rng(1))
print(f"{mixture.m} p-values, of which {mixture.m0} are null; alpha = 0.1")
print("(The first run compiles the fast engine, which takes some seconds.)\n")
print("method    pi0  rejected  falsely  engines")
for method in ("bh", "ms", "ims"):
    fast, exact = (minstorey.fdr(p, 0.1, method, engine=name) for name in ("fast", "reference"))
    if fast.exact != exact.exact or not np.array_equal(fast.rejected, exact.rejected):
        raise SystemExit(f"the engines disagree on {method}: {fast} and {exact}")
    false = fast.rejected[: mixture.m0].sum()
    print(f"{method:6} {fast.pi0:6.3f} {fast.n_rejected:9} {false:8}  agree exactly")

n, m, half = 1, 10, Fraction(1, 2)
orders = [
    ([score for score in range(n + m) if score not in test], test)
    for test in combinations(range(n + m), m)
]
print(
    f"\nRemark 3.1: E[1/pi0] for Storey at 1/2, over all {len(orders)} orders of n + m = 11 scores"
)
for title, conformal, families in [
    ("counting p > 1/2, over p", False, [conformal_pvalues(*order) for order in orders]),
    (
        "counting p > 1/2, over p-tilde",
        False,
        [p_tilde(*order, i) for order in orders for i in range(m)],
    ),
    (
        "counting p >= 1/2, over p-tilde",
        True,
        [p_tilde(*order, i) for order in orders for i in range(m)],
    ),
]:
    mean = sum(1 / storey(family, half, conformal) for family in families) / len(families)
    print(f"  {title:32} {mean} = {float(mean):.3f}")
print("The proof of FDR control needs the mean over p-tilde to be at most 1.")

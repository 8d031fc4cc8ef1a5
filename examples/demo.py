"""The three uses of minstorey: audit other code, check the fast engine, and check the paper."""

from pathlib import Path
from runpy import run_path

import numpy as np

import minstorey
from minstorey.proofs_checks.mixtures import Blend, Mixture, Probit

print("1. Audit other code. The BH in examples/my_bh.py has a mistake:\n")
report = minstorey.audit(run_path(str(Path(__file__).with_name("my_bh.py")))["bh"], max_size=1000)
for finding in report.findings:
    print(f"   {finding.cause}: {finding.message.partition('. ')[0]}.")
    print(f"   For p = {finding.input['p']} at alpha = {finding.input['alpha']},")
    print(f"   it gives {finding.actual}, where {finding.expected} is right.")

mixture = Mixture(pi0=0.6, alternative=Blend((0.9, Probit(-2.5)), (0.1, Probit(2))), m=500)
p = mixture.sample(np.random.default_rng(1))
print(f"\n2. Check the fast engine against exact fractions, on {mixture.m} p-values:\n")
for method in ("bh", "ms", "ims"):
    fast, exact = (minstorey.fdr(p, 0.1, method, engine=name) for name in ("fast", "reference"))
    if fast.check().exact != exact.exact or not np.array_equal(fast.rejected, exact.rejected):
        raise SystemExit(f"the engines disagree on {method}: {fast} and {exact}")
    print(f"   {method:3} rejects {fast.n_rejected}, with pi0 = {fast.pi0:.3f}: they agree exactly")

print("\n3. Check the paper's Theorem 4.1, for 4 tests and 3 calibration scores, at every alpha:\n")
for title, constant in [("with its constant", {}), ("without it", {"constant": 1})]:
    worst = minstorey.worst_case("ms", m=4, n=3, **constant)
    verdict = "is controlled" if worst.ratio <= 1 else "is NOT controlled"
    print(f"   MS {title}: FDR / alpha reaches {worst.ratio}, so the FDR {verdict}")

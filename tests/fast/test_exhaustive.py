"""Every multiset of conformal p-values with n + m ≤ 10, and the kernels with the JIT off."""

from itertools import combinations_with_replacement

import pytest
from agreement import check
from support import ROOT, python

from minstorey.proofs_checks.cases import Case
from minstorey.reference.methods import METHODS

SETTINGS = [
    *((name, {}) for name, method in METHODS.items() if not any(method.parameters.values())),
    ("oracle", {"pi0": 0.5, "kappa": 0.5}),
    ("interval-storey", {"lam": 0.4, "mu": 1.0}),
    ("adaptive-storey", {"grid": [0.4, 0.5, 0.6, 0.8], "kappa": 0.4}),
    ("ms", {"constant": 1.0, "floor": 0.1}),
    ("ims", {"constant": 1.0, "floor": 0.1, "epsilon": 0.25}),
    ("ims", {"constant": 1.0, "floor": 0.1, "epsilon": 0.25, "kappa": 0.5}),
]


@pytest.mark.parametrize(("method", "params"), SETTINGS)
@pytest.mark.parametrize("most", [7, pytest.param(10, marks=pytest.mark.long)])
def test_every_small_conformal_family(method, params, most):
    count = 0
    for n in range(1, most):
        for m in range(1, most + 1 - n):
            for ranks in combinations_with_replacement(range(1, n + 2), m):
                count += 1
                for alpha in (0.2, 0.5):
                    check(Case(method, tuple(r / (n + 1) for r in ranks), alpha, params, n))
    assert count == sum(2**total - 2 for total in range(2, most + 1))


@pytest.mark.parametrize("selection", ["any_floats", "not any_floats"])
@pytest.mark.long(but=["any_floats"])
def test_with_the_jit_off(selection):
    chosen = ROOT / "tests/fast/test_differential.py", "-k", selection
    env = {"NUMBA_DISABLE_JIT": "1", "HYPOTHESIS_PROFILE": "interpreted"}
    run = python("-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", *chosen, env=env, cwd=ROOT)
    assert run.status == 0, run.out[-4000:]

"""`n_tests` and `groups`, against the plain call on the families written out."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from samples import MIXED, engines

from minstorey import AssumptionWarning, InputError, conformal_pvalues, fdr

METHODS = [("bh", {}), ("by", {}), ("bky", {}), ("storey", {}), ("ms", {"constant": 1.5})]


@engines
@pytest.mark.parametrize(("method", "params"), [*METHODS, ("oracle", {"pi0": 0.3})])
@pytest.mark.parametrize("top", [np.sort(MIXED)[:90], [0.0, 0.001, 1.0], []], ids=len)
def test_the_tests_not_given_count_as_ones(engine, method, params, top):
    cut = fdr(top, 0.2, method, engine=engine, n_tests=300, **params)
    whole = fdr([*top, *[1.0] * (300 - len(top))], 0.2, method, engine="reference", **params)
    assert (cut.m, cut.n_rejected, cut.exact) == (300, whole.n_rejected, whole.exact)
    assert np.array_equal(cut.rejected, whole.rejected[: len(top)])
    np.testing.assert_allclose(cut.adjusted, whole.adjusted[: len(top)], rtol=1e-15)
    assert ("at most 300 tests" if method == "by" else "smallest of 300") in cut.guarantee


@pytest.mark.parametrize(("method", "params"), METHODS)
def test_many_top_hits(method, params):
    top = np.random.default_rng(1).random(40_000) ** 4 / 10
    cut = fdr(top, 0.1, method, n_tests=100_000, **params)
    whole = fdr(np.append(top, np.ones(60_000)), 0.1, method, **params)
    assert cut.n_rejected == whole.n_rejected > 0
    np.testing.assert_allclose(cut.adjusted, whole.adjusted[:40_000], rtol=1e-15)


def test_memory_does_not_grow_with_the_tests():
    assert fdr([1e-13, 0.5], method="bh", n_tests=10).adjusted[0] == pytest.approx(1e-12)
    tracemalloc.start()
    levels = fdr([1e-13, 0.5], method="bh", n_tests=10**10).adjusted
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (levels.tolist(), peak < 1 << 20) == (pytest.approx([1e-3, 1]), True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_tests": 2}, "a family has 3 p-values"),
        ({"n_tests": 9, "method": "ims"}, "ims needs every p-value"),
        ({"n_tests": 9, "method": "interval-storey", "lam": 0.2, "mu": 0.8}, "needs every p-value"),
        ({"n_tests": 10**9, "engine": "reference"}, "use the fast engine"),
        ({"groups": [1, 2]}, "one label for each"),
        ({"groups": ["a", None, "b"]}, r"groups\[1\] is missing"),
        ({"groups": np.array([1, 2, np.nan])}, r"groups\[2\] is missing"),
        ({"groups": [1, 1, 2], "axis": 0}, "give one of them"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        fdr([0.1, 0.2, 0.9], **options)


def test_a_family_without_a_large_p_value_is_doubted():
    top = np.linspace(0.001, 0.1, 100)
    for p, options in [(top, {}), ([top, top * 10], {"axis": 1})]:
        with pytest.warns(AssumptionWarning, match="n_tests"):
            result = fdr(p, **options)
        assert "in doubt" in result.guarantee
    assert "in doubt" not in fdr(top, n_tests=100).guarantee
    assert fdr(top[:5], method="bh").notes == fdr([*top, 0.8], method="bh").notes == []


@engines
@pytest.mark.parametrize("method", ["bh", "storey", "ms", "ims"])
def test_each_group_is_a_family(engine, method):
    rng = np.random.default_rng(2)
    p, labels = rng.random(120) ** 2, rng.choice(list("zyxwvutsrq"), 120)
    p[rng.random(120) < 0.1] = p[labels == "x"] = np.nan
    params = {"constant": 1.25} if method in ("ms", "ims") else {}
    options = {"method": method, "engine": engine, "nan_policy": "omit", **params}
    whole = fdr(p, 0.3, groups=labels, **options)
    assert whole.groups.tolist() == list(dict.fromkeys(labels))
    assert "within each group, not over all" in whole.guarantee
    for i, label in enumerate(whole.groups):
        own = labels == label
        alone = fdr(p[own], 0.3, **options)
        assert np.array_equal(whole.rejected[own], alone.rejected)
        assert np.array_equal(whole.adjusted[own], alone.adjusted, equal_nan=True)
        assert (whole.m[i], whole.n_rejected[i]) == (alone.m, alone.n_rejected)
        assert whole.exact.pi0[i] == alone.exact.pi0


def test_labels_keep_their_types_and_their_index():
    assert fdr([0.1, 0.2, 0.9], groups=[1, "1", (1,)]).groups.tolist() == [1, "1", (1,)]
    table = pd.DataFrame({"p": [0.01, 0.04, 0.9], "g": pd.Categorical(list("aba"))})
    assert fdr(table.p, method="bh", groups=table.g).n_rejected.tolist() == [1, 1]
    with pytest.raises(InputError, match="different indexes"):
        fdr(table.p, groups=table.g[::-1])


def test_groups_keep_n():
    assert fdr(conformal_pvalues(range(9), [20, 3.5, 4.5]), groups=[0, 0, 1]).n == 9

"""The exact FDR calculator, against known values and a plain enumeration."""

from fractions import Fraction as F
from itertools import combinations, product

import pytest

from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks.exact_fdr import rule
from minstorey.reference.conformal import conformal_pvalues, p_tilde
from minstorey.reference.procedures import rejected


def shares(procedure, p, nulls, alpha):
    flags = rejected(p, procedure(p, alpha))
    false = sum(flags[:nulls])
    return F(false, max(1, sum(flags))), F(sum(flags) - false, len(p))


def means(rows):
    return tuple(sum(column) / len(rows) for column in zip(*rows, strict=True))


@pytest.mark.parametrize("method", ["storey", "ms", "ims"])
def test_conformal_rates_from_the_definitions(method):
    n, m, alpha = 4, 3, F(3, 4)
    procedure, expected = rule(method, n), []
    for m0 in range(m, 0, -1):
        for places in combinations(range(n + m), m - m0):
            free, rows = [x for x in range(n + m) if x not in places], []
            for nulls in combinations(free, m0):
                calibration, test = (
                    [-x for x in free if x not in nulls],
                    [-x for x in nulls + places],
                )
                bound = sum(
                    alpha / m / procedure(p_tilde(calibration, test, i), alpha).pi0
                    for i in range(m0)
                )
                rows.append(
                    (*shares(procedure, conformal_pvalues(calibration, test), m0, alpha), bound)
                )
            expected.append(means(rows))
    assert [
        (r.fdr, r.power, r.bound) for r in exact_fdr.conformal(procedure, n, m, alpha)
    ] == expected


def test_grid_rates_from_the_definitions():
    procedure, alpha, grid = rule("ms"), F(3, 4), [F(i, 4) for i in range(1, 5)]
    (found,) = [r for r in exact_fdr.on_grid(procedure, 4, 3, alpha) if r.where.endswith("at 1/4")]
    rows = [
        (
            *shares(procedure, [a, b, F(1, 4)], 2, alpha),
            alpha * 2 / 3 / procedure([0, b, F(1, 4)], alpha).pi0,
        )
        for a, b in product(grid, grid)
    ]
    assert (found.fdr, found.power, found.bound) == means(rows)


@pytest.mark.parametrize(("m0", "alternatives"), [(1, []), (3, []), (2, [0]), (1, ["1/20", "1/2"])])
def test_bh_has_exactly_its_nominal_fdr(m0, alternatives):
    rates = exact_fdr.continuous(rule("bh"), m0, alternatives, 0.1)
    assert rates.fdr == rates.bound == F(m0, m0 + len(alternatives)) / 10


def test_values_calculated_elsewhere():
    assert exact_fdr.continuous(rule("ms", epsilon="1/2"), 2, [], 0.1).fdr == F(461, 4851)
    assert exact_fdr.continuous(rule("ms", epsilon="1/2", constant="5/4"), 2, [], 0.1).fdr == F(
        3116, 21141
    )
    assert exact_fdr.conformal(rule("ms", 7), 7, 2, 0.2)[0].fdr == F(1, 36)
    assert exact_fdr.conformal(rule("ms", 7, constant="7/6"), 7, 2, 0.2)[0].fdr == F(1, 4)
    assert exact_fdr.continuous(rule("adaptive-storey", grid=[0.2, 0.5]), 4, [], 0.05).fdr == F(
        3, 64
    )


@pytest.mark.parametrize(("method", "params"), [("ms", {}), ("ims", {"kappa": 0})])
def test_the_bound_meets_alpha_when_the_constant_is_exact(method, params):
    # With the floor out of the way, E[1/π̂0(p̃)] is c(m)/C. The two are computed by unrelated code.
    import minstorey

    constant = minstorey.constant("c" if method == "ms" else "d", 3, "1/2").value
    procedure = rule(method, epsilon="1/2", floor="1/100", constant=constant, **params)
    assert exact_fdr.continuous(procedure, 3, [], "1/5").bound == F(1, 5)


def test_any_function_will_do():
    rates = exact_fdr.conformal(lambda p, alpha: [x <= alpha for x in p], 3, 2, "1/4")
    worst = exact_fdr.worst(rates)
    assert (worst.fdr, worst.bound, worst.m0) == (F(2, 5), None, 2)
    with pytest.raises(ValueError, match="a boolean for each"):
        exact_fdr.conformal(lambda p, alpha: p, 3, 2, "1/4")
    with pytest.raises(TypeError, match="products of p-values"):
        exact_fdr.continuous(lambda p, alpha: [p[0] * p[1] < alpha] * 2, 2, [], "1/4")

"""Every variant that is said to lose the guarantee has an FDR above α, worked out here exactly."""

from fractions import Fraction as F
from itertools import permutations

import implementations as other
import numpy as np
import pytest

import minstorey
from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks.audit.catalogue import CATALOGUE
from minstorey.reference import procedures

HALF, FIFTH = F(1, 2), F(1, 5)


def rule(method, bug, n=None, grid=(), **given):
    def decide(p, alpha):
        order = sorted(range(len(p)), key=p.__getitem__)
        x = [p[i] for i in order]
        scale = other.estimate(method, x, alpha, n, grid, given, [bug], F(1))[1]
        if "kappa" in given:
            return procedures.oracle(p, alpha, scale, given["kappa"])
        levels = other.adjust(x, [scale] * len(p), 1, [bug])
        return [levels[order.index(i)] <= alpha for i in range(len(p))]

    return decide


def uniform(procedure, m0, alternatives, alpha):
    return exact_fdr.continuous(procedure, m0, alternatives, alpha).fdr, alpha


def conformal(procedure, n, m, alpha):
    return exact_fdr.worst(exact_fdr.conformal(procedure, n, m, alpha)).fdr, alpha


def ms(name, m, epsilon, n=None, share=1, floor=HALF):
    constant = share * minstorey.factor(name, m, epsilon, n=n, exact=True).value
    return exact_fdr.rule("ms", n, epsilon=epsilon, floor=floor, constant=constant)


def empty_count(p, alpha):
    least = min([1, *(sum(y > x for y in p) / (len(p) * (1 - x)) for x in p if x < HALF)])
    return exact_fdr.rule("oracle", pi0=max(HALF, least))(p, alpha)


def left_sorted():
    """With p = (null, 0), the answer for the 0 lands on the null, unless that is rejected too."""
    subject, alpha = other.make("bh", "rejected", "left-sorted", exact=True), FIFTH
    answers = [subject([(i + 0.5) / 10, 0], alpha) for i in range(10)]  # Constant on each tenth.
    return sum(F(a[0], sum(a)) for a in answers) / 10, alpha


def dependent():
    """Both are uniform, and in the same tenth, except that the first goes with the last."""
    subject = other.make("by", "rejected", "no-harmonic-factor", exact=True)
    cells = [(0, 9), (9, 0), *((i, i) for i in range(1, 9))]
    assert all(sorted(side) == list(range(10)) for side in zip(*cells, strict=True))
    return F(sum(any(subject([(i + 0.5) / 10, (j + 0.5) / 10], 0.2)) for i, j in cells), 10), FIFTH


def of_scores(bug, pool):
    """BH on one null test score, dealt with the calibration scores from a pool."""
    deals = [np.array(deal) for deal in permutations(pool)]
    return F(
        sum(int(other.conformal(bug)(x[1:], x[:1])[0] <= 0.2) for x in deals), len(deals)
    ), FIFTH


WITNESSES = {
    "strict-count": lambda: conformal(
        rule("storey", "strict-count", 15, lam=F(3, 16)), 15, 3, F(1, 13)
    ),
    "no-plus-one": lambda: uniform(rule("storey", "no-plus-one", lam=HALF), 1, [], FIFTH),
    "clipped": lambda: uniform(rule("storey", "clipped", lam=HALF), 3, [], FIFTH),
    "no-running-minimum": lambda: uniform(
        rule("bh", "no-running-minimum"), 3, [F(51, 1000)], FIFTH
    ),
    "left-sorted": left_sorted,
    "no-floor": lambda: uniform(ms("c", 20, HALF, floor=F(1, 10**9)), 2, [0] * 18, F(1, 100)),
    "empty-count": lambda: uniform(empty_count, 1, [], FIFTH),
    "look-ahead": lambda: uniform(
        rule("adaptive-storey", "look-ahead", grid=[FIFTH, HALF, F(9, 10)], kappa=F(19, 100)),
        2,
        [],
        F(1, 20),
    ),
    "no-deflation": lambda: uniform(rule("bky", "no-deflation"), 2, [0], HALF),
    "no-harmonic-factor": dependent,
    "printed-c": lambda: conformal(ms("c-printed", 2, HALF, 7), 7, 2, FIFTH),
    "estimated-constant": lambda: uniform(ms("c", 2, HALF, share=F(49, 50)), 2, [], F(1, 100)),
    "conformal-no-plus-one": lambda: of_scores("conformal-no-plus-one", [1.0, 2.0]),
    "ties-dropped": lambda: of_scores("ties-dropped", [1.0] * 5),
}


@pytest.mark.parametrize("name", WITNESSES)
def test_a_witness(name):
    fdr, alpha = WITNESSES[name]()
    figure = fdr if fdr.denominator < 10**5 else f"about {float(fdr):.4g}"
    assert fdr > alpha
    assert f"the FDR is {figure} at alpha = {alpha} " in CATALOGUE[name].witness


def test_nothing_else_is_said_to_lose_the_guarantee():
    losing = {name for name, each in CATALOGUE.items() if "loses the guarantee" in each.fate}
    assert losing == {*WITNESSES, "no-cap"}  # The ledger has its witness.
    assert sum(not each.keeps_guarantee for each in CATALOGUE.values()) == 18

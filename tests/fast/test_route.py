"""No bound moves unless its route in `lookup` is raised, since users' caches hold the old values.

This also shows, on each version of numpy, that the values do not depend on it. After raising the
route, run this file as a script to record them again, and then `make table`.
"""

import json
from fractions import Fraction as F
from pathlib import Path
from unittest.mock import patch

import pytest

from minstorey.fast.constants import _paths, bounds, lookup, simulate
from minstorey.fast.constants._direct import direct_bound
from minstorey.fast.constants._ladder import rung
from minstorey.fast.constants.confidence import upper_bound
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.tails import carry_forward, excess_bounds
from minstorey.fast.workers import Workers

RECORD = (
    Path(__file__).parents[1]
    / "stored"
    / f"bounds-route-{lookup._ROUTE}-{lookup._CONFORMAL_C_ROUTE}.json"
)
HALF, FIFTH = F(1, 2), F(1, 5)


def rungs():
    laws = [
        Statistic(two_sided, s, F(k, 41), n)
        for two_sided in (False, True)
        for s, n in [(900, None), (10**6, 40), (300, 40), (5000, 9000), (10**8, 10**5)]
        for k in (2, 3, 4, 9, 40)
    ]
    found = [rung(law, 2 * law.s + 1) for law in laws]
    return [
        sum(x) for x in zip(*((law.s, law.epsilon, last) for law, last, _ in found), strict=True)
    ]


def direct():
    sizes = [
        (9, None),
        (70_000, None),
        (62_000, None),
        (40, 30),
        (10**6, 10**6),
        (10**5, 2 * 10**5),
    ]
    return [direct_bound(Statistic(False, s, HALF, n)) or 0 for s, n in sizes]


def bands():
    law = Statistic(False, 9000, HALF, 2000)
    return [_paths.cells(law), *(each.sum() for each in _paths._band(law.s - 1, law.n + 1, 7))]


def estimates():
    asked = [
        (12, None, 0.02, 0, 10**5),
        (400, 30, 0.003, 0, 9000),
        (32, 30, 0.02, 1.9, 10**6),
        (3000, None, 0.02, 0, 10**6),
    ]
    return [
        x
        for s, n, tolerance, enough, work in asked
        for two_sided in (False, True)
        for x in upper_bound(
            Statistic(two_sided, s, HALF, n), tolerance, enough, 1e-9, work, Workers(1)
        )
    ]


def factors():
    asked = [
        ("d", 4, 9, None),
        ("d", 20, 40, 12),
        ("d", 200, 200, None),
        ("d", 150, 250, 150),
        ("c", 3, 5, 4),
    ]
    with patch.object(bounds, "_WORK", 100_000):
        found = [
            bounds.bound_over(x, range(s, m + 1), FIFTH, n, Workers(1), False)
            for x, s, m, n in asked
        ]
    return [x for each in found for x in (each.value, len(each.how), sum(each.how.encode()))]


def pieces():
    law = Statistic(True, 90, F(1, 10), None)
    return [
        *carry_forward(law, F(2), 900, F(21, 10), 91),
        *carry_forward(law, F(2), 100, F(2), 100),
        *(len(excess_bounds(each)) for each in (law, Statistic(False, 9, HALF, None))),
        *simulate.draw(Statistic(True, 2**33 + 5, HALF, None), 2**31, 1, (2**33 + 5,)),
    ]


PARTS = {each.__name__: each for each in (rungs, direct, bands, estimates, factors, pieces)}


@pytest.mark.compiled
@pytest.mark.parametrize("name", PARTS)
def test_the_bounds_are_those_on_record(name):
    recorded = json.loads(RECORD.read_text("utf-8"))[name]
    assert list(map(float, PARTS[name]())) == pytest.approx(recorded, rel=1e-9)


if __name__ == "__main__":
    found = {name: list(map(float, part())) for name, part in PARTS.items()}
    RECORD.write_text(json.dumps(found, indent=1) + "\n", "utf-8")

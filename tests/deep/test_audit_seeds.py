"""No seed gives a false alarm, or changes a cause. `make deep` runs these.

It searches the sound procedures with four seeds, and `make deep-searches` with all twenty.
"""

import implementations as other
import pytest
from subjects import REFUTED, SOUND

from minstorey import audit
from minstorey.reference.methods import METHODS


@pytest.mark.parametrize("name", REFUTED)
def test_a_broken_procedure_is_refuted(name):
    subject, options = REFUTED[name]
    assert [each.cause for each in audit(subject, "any", **options).findings] == ["fdr-above-alpha"]


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(x, marks=pytest.mark.deep) for x in range(4, 20))]
)
@pytest.mark.parametrize("name", SOUND)
def test_a_sound_procedure_is_not_accused(name, seed, pytestconfig):
    subject, options = SOUND[name]
    report = audit(subject, "any", seed=seed, budget=pytestconfig.getoption("budget"), **options)
    assert report.verdict == "not-refuted", str(report)


@pytest.mark.parametrize("seed", range(50))
@pytest.mark.parametrize("method", METHODS)
def test_correct_code_passes(method, seed):
    returns = ["rejected", "adjusted"][seed % 2]
    report = audit(other.make(method, returns), method, seed=seed, max_size=100)
    assert report.verdict in ("exact", "rounding"), str(report)


@pytest.mark.parametrize("seed", range(50))
def test_a_cause_stays_the_same(seed):
    for method, bug in [("bh", "no-running-minimum"), ("storey", "clipped"), ("ms", "no-floor")]:
        assert audit(
            other.make(method, "rejected", bug), method, seed=seed, max_size=100
        ).causes == [bug]

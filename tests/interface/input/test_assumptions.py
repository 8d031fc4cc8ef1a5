"""The guarantee as it is worded, and doubts about it."""

import warnings

import numpy as np
import pytest
from samples import MIXED

import minstorey
from minstorey import AssumptionWarning, fdr


def test_guarantees_say_what_is_assumed():
    assert "constant given" in fdr([0.1], constant=1).guarantee
    assert "1e-9" in fdr(MIXED).guarantee
    assert fdr([0.1], constant=minstorey.factor("c-printed", 1, 0.2)).guarantee.startswith(
        "No guarantee"
    )
    assert fdr([0.1], method="bky", n=9).guarantee.startswith("No guarantee")


def test_ims_warns_where_it_has_no_guarantee():
    u = np.random.default_rng(1).random(1000)
    for p, words in [(u.round(2), "discrete"), (u**0.5, "conservative")]:
        with pytest.warns(AssumptionWarning, match=words):
            assert words in fdr(p, method="ims").notes[0]
    with warnings.catch_warnings(action="error"):
        assert fdr(u.round(4), method="ims").notes == fdr(u.round(2)).notes == []
    assert "before looking at the data" in fdr(u**9).notes[0]

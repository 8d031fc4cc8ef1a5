"""The guarantee as it is worded, and doubts about it."""

import warnings

import numpy as np
import pytest
from samples import MIXED
from scipy.stats import spearmanr

import minstorey
from minstorey import AssumptionWarning, InputError, conformal_pvalues, fdr
from minstorey._run.why_nothing import WhyNothing


def doubts(result):
    """Its notes, but for those on why nothing is rejected."""
    return [note for note in result.notes if not isinstance(note, WhyNothing)]


def test_guarantees_say_what_is_assumed():
    assert "constant given" in fdr([0.1], constant=1).guarantee
    assert "1e-9" not in fdr(MIXED).guarantee
    assert "1e-9" in fdr(MIXED, method="ims").guarantee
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
        assert fdr(u.round(4), method="ims").notes == []
        assert not any("discrete" in x for x in fdr(u.round(2).clip(0.01)).notes)
    assert "before looking at the data" in fdr(u**9, floor=0.5).notes[0]


def test_a_whole_symmetric_matrix_is_doubted():
    p = spearmanr(np.random.default_rng(0).normal(size=(30, 6))).pvalue
    for axis in (None, 0):
        with pytest.warns(AssumptionWarning, match="triu_indices"):
            assert "in doubt" in fdr(p, method="bh", axis=axis).guarantee
    for honest in (p[np.triu_indices(6, 1)], np.ma.masked_where(np.tri(6), p), p[::-1]):
        assert fdr(honest, method="bh").notes == []


def test_conformal_p_values_that_lost_their_n_are_noted():
    rng = np.random.default_rng(0)
    for n in (19, 99, 700):
        p = conformal_pvalues(rng.random(n), rng.random(40))
        for lost in (list(p), np.asarray(p).round(6)):
            assert f"perhaps {n}: give it as n" in fdr(lost, method="storey", lam=0.8).notes[0]
            assert fdr(lost, method="bh").notes == []
        assert doubts(fdr(p, method="storey")) == []
    assert not any(fdr(rng.random(m), method="storey").notes for m in range(1, 300))


def test_joining_keeps_n_only_for_one_calibration_set():
    rng = np.random.default_rng(0)
    calibration = rng.random(19)
    first, second = (conformal_pvalues(calibration, rng.random(5)) for _ in range(2))
    for join in (np.concatenate, np.hstack, np.stack, list, lambda both: np.append(*both)):
        assert fdr(join([first, second])).n == 19
    for other in (conformal_pvalues(rng.random(19), [0.5]), np.array([0.5])):
        with pytest.warns(AssumptionWarning, match="has no n"):
            assert type(np.concatenate([first, other])) is np.ndarray
    tied = conformal_pvalues(calibration, calibration[:2])
    with pytest.raises(InputError, match="are tied"):
        fdr(np.concatenate([first, tied]), method="ims")


def test_tied_scores_are_seen_in_the_ranks():
    rng = np.random.default_rng(0)

    def doubted(share):
        scores = np.where(rng.random(200) < share, 2, rng.random(200))
        p = np.asarray(conformal_pvalues(scores[:100], scores[100:]))
        with warnings.catch_warnings(action="ignore"):
            return "look tied" in str(fdr(p, method="ims", n=100, constant=2).notes)

    assert all(doubted(0.6) for _ in range(50))
    assert sum(doubted(0) for _ in range(500)) <= 2


@pytest.mark.parametrize(("share", "doubted"), [(0, False), (0.3, True)])
def test_novelties_below_every_calibration_score_are_not_taken_for_ties(share, doubted):
    rng = np.random.default_rng(0)
    scores = np.where(rng.random(1500) < share, 0.5, rng.random(1500))
    p = np.asarray(conformal_pvalues(scores[:1000], np.append(scores[1000:], -rng.random(400))))
    with warnings.catch_warnings(action="ignore"):
        assert ("look tied" in str(fdr(p, method="ims", n=1000, constant=2).notes)) == doubted


def test_ties_within_one_sample_are_a_sign_of_an_atom():
    for calibration, test in [([1, 1, 3], [2, 4]), ([1, 2, 3], [4, 4])]:
        with pytest.warns(AssumptionWarning, match="repeat within"):
            fdr(conformal_pvalues(calibration, test), method="ims")
        assert doubts(fdr(conformal_pvalues(calibration, test, ties="random"), method="ims")) == []


def test_the_conformal_guarantee_conditions_on_the_novelties():
    assert "exchangeable given the novelties' scores" in fdr([0.5], n=1).guarantee


@pytest.mark.parametrize("method", ["ms", "ims"])
def test_a_constant_below_1_has_no_guarantee(method):
    p = np.linspace(0.005, 0.995, 100)
    with pytest.warns(minstorey.AssumptionWarning, match="constant = 0.01 is below 1"):
        result = minstorey.fdr(p, method=method, constant=0.01, floor=0.01)
    assert result.guarantee.startswith("No guarantee")
    assert minstorey.fdr(p, method=method, constant=1).guarantee.startswith("The FDR is")

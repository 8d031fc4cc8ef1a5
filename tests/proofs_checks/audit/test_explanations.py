"""Bugs outside the catalogue are explained, and sound code in any precision is cleared."""

import runpy

import numpy as np
import pytest
from scipy.stats import rankdata
from statsmodels.stats.multitest import multipletests
from subjects import adjusted, bh, counts, harmonic, ranks, smoothed, step_up, two_stages
from support import cli

from minstorey import audit

RNG = np.random.default_rng(0)


def permuted_twice(p):
    order = np.argsort(p)
    return adjusted(p[order])[order]


def skips_largest(p):
    q = np.sort(p) * len(p) / ranks(p)
    q[:-1] = np.minimum.accumulate(q[-2::-1])[::-1] if len(p) > 1 else []
    return np.minimum(1, q)[np.argsort(np.argsort(p))]


def in_chunks(p, alpha):
    return np.concatenate([bh(p[i : i + 10_000], alpha) for i in range(0, len(p), 10_000)])


BUGS = {
    "α(k − 1)/m where αk/m is right": (
        "bh",
        lambda p, alpha: step_up(p, alpha * (ranks(p) - 1) / len(p)),
        "conservative",
    ),
    "α(k + 0.5)/m": ("bh", lambda p: adjusted(p, rank=lambda x: ranks(x) + 0.5), "liberal"),
    "αk/(m + 1)": ("bh", lambda p: adjusted(p, len(p) + 1), "conservative"),
    "αk/(m − 1)": ("bh", lambda p: adjusted(p, len(p) - 1), "liberal"),
    "1.1αk/m": ("bh", lambda p, alpha: bh(p, 1.1 * alpha), "liberal"),
    "no division by m": ("bh", lambda p, alpha: step_up(p, alpha * ranks(p)), "liberal"),
    "Bonferroni": ("bh", lambda p, alpha: p <= alpha / len(p), "conservative"),
    "1/m twice": ("by", lambda p: adjusted(p, len(p) * harmonic(p) ** 2), "conservative"),
    "harmonic number 1 + 1/2 + ... + 1/m twice": (
        "by",
        lambda p, alpha: bh(p, alpha / harmonic(p) ** 2),
        "conservative",
    ),
    "upside down": ("by", lambda p, alpha: bh(p, alpha * harmonic(p)), "liberal"),
    "second stage at α where": (
        "bky",
        lambda p, alpha: two_stages(p, alpha / (1 + alpha), alpha),
        "liberal",
    ),
    "first stage at α where": (
        "bky",
        lambda p, alpha: two_stages(p, alpha, alpha / (1 + alpha)),
        "liberal",
    ),
    "dense ranks": (
        "bh",
        lambda p: adjusted(p, rank=lambda x: rankdata(x, "dense")),
        "conservative",
    ),
    "average rank": ("bh", lambda p: adjusted(p, rank=rankdata), "conservative"),
    "assumes sorted input": (
        "bh",
        lambda p: np.minimum.accumulate((p * len(p) / ranks(p))[::-1])[::-1].clip(0, 1),
        "liberal",
    ),
    "does not invert the permutation": ("bh", permuted_twice, "both"),
    "skips the largest": ("bh", skips_largest, "conservative"),
    "rounds to 6 digits": ("bh", lambda p: adjusted(p).round(6), "both"),
    "wrong below p = 1e-16": (
        "bh",
        lambda p: adjusted(np.where(p > 0, p.clip(1e-16), 0)),
        "conservative",
    ),
    "right up to m = 32,767": (
        "bh",
        lambda p, alpha: step_up(p, alpha * ranks(p).astype(np.int16) / len(p)),
        "conservative",
    ),
    "right up to m = 10,000": ("bh", in_chunks, "both"),
    "it keeps a p-value below one that it rejects": (
        "bh",
        lambda p, alpha: bh(p, alpha) & (p > 0),
        "conservative",
    ),
    "same answer twice": ("bh", lambda p, alpha: bh(p * RNG.uniform(0.8, 1.2), alpha), "both"),
    "max(count, 1)/n where": (
        "conformal",
        lambda c, t: np.maximum(1, counts(c, t)) / len(c),
        "both",
    ),
    "(count + 1)/(n + 2)": ("conformal", lambda c, t: (1 + counts(c, t)) / (len(c) + 2), "liberal"),
    "not uniformly": (
        "conformal",
        lambda c, t: smoothed(c, t, lambda k: RNG.random(k) ** 2),
        "liberal",
    ),
    "(count + 0.5)/(n + 1)": (
        "conformal",
        lambda c, t: smoothed(c, t, lambda k: np.full(k, 0.5)),
        "liberal",
    ),
}


@pytest.mark.parametrize("words", BUGS)
@pytest.mark.long(but=["not uniformly"])
def test_a_bug_is_explained_whatever_the_seed(words):
    method, subject, direction = BUGS[words]
    report = audit(subject, method, seed=len(words) % 2, budget=200)
    (finding,) = report.findings
    assert (finding.cause, finding.direction) == ("wrong-answer", direction), str(report)
    assert words in finding.message
    assert finding.actual != finding.expected
    if direction != "conservative" and method != "conformal" and report.returns == "rejected":
        assert (np.array(finding.actual) > finding.expected).any()


@pytest.mark.long
def test_the_snippet_of_a_large_fault_is_short_and_shows_it():
    (finding,) = audit(in_chunks, budget=20).findings
    shown = []
    exec(finding.snippet, {"in_chunks": in_chunks, "print": shown.append})
    assert shown[0].tolist() == finding.actual != finding.expected
    assert len(finding.snippet) < 300


@pytest.mark.deep
def test_max_size_goes_further():
    def subject(p, alpha):
        return bh(p, alpha) & (len(p) < 100_000)

    assert audit(subject, budget=10).passed()
    assert len(audit(subject, budget=10, max_size=120_000).findings[0].input["p"]) == 100_000
    assert audit(subject, budget=10, max_size=30).largest == 30


@pytest.mark.parametrize("returns", [0, 1])
@pytest.mark.long(but=["1"])
def test_close_calls_fall_either_way_in_each_stage(returns):
    report = audit(lambda p, alpha: multipletests(p, alpha, "fdr_tsbky")[returns], "bky")
    assert report.verdict == "rounding", str(report)


@pytest.mark.parametrize(
    ("method", "subject"),
    [
        ("bh", lambda p: adjusted(np.float32(p), rank=lambda x: np.float32(ranks(x)))),
        ("bh", lambda p, alpha: bh(np.float32(p), np.float32(alpha))),
        ("conformal", lambda c, t: np.float32(1 + counts(c, t)) / np.float32(len(c) + 1)),
    ],
)
@pytest.mark.long(but=["bh-<lambda>1"])
def test_float32_is_rounding(method, subject):
    (finding,) = audit(subject, method).findings
    assert finding.verdict == "rounding"
    assert "as float32 has" in finding.message


@pytest.mark.parametrize(
    "draw", [RNG.random, lambda k: RNG.random(), lambda k: np.random.default_rng(1).random(k)]
)
@pytest.mark.long
def test_smoothed_p_values_are_a_convention(draw):
    report = audit(lambda c, t: smoothed(c, t, draw), "conformal")
    assert (report.causes, report.passed()) == (["smoothed"], True), str(report)


@pytest.mark.parametrize(
    ("method", "subject"),
    [
        ("bh", lambda p: adjusted(p) < 0.05),
        ("by", lambda p: adjusted(p, len(p) * harmonic(p)) < 0.1),
        ("bh", lambda p, alpha: np.flatnonzero(adjusted(p) < alpha)),
    ],
)
def test_a_plain_less_than_is_named(method, subject):
    assert audit(subject, method, budget=50).causes == ["strict-threshold"]


STATEFUL = """
import numpy as np
def subject(p, alpha, lines={}):
    line = lines.setdefault(len(p), alpha * np.arange(1, len(p) + 1) / len(p))
    return p <= max([-1, *np.sort(p)[np.sort(p) <= line]])
"""


@pytest.mark.parametrize("hosted", [False, True])
@pytest.mark.long
def test_a_snippet_shows_a_fault_that_needs_earlier_calls(tmp_path, hosted):
    (path := tmp_path / "theirs.py").write_text(STATEFUL)
    if hosted:
        report = cli("audit", f"{path}:subject", "--json", "--budget", 50).json
    else:
        report = audit(runpy.run_path(path)["subject"], budget=50).to_dict()
    finding, shown = report["findings"][0], []
    exec(finding["snippet"], {"subject": runpy.run_path(path)["subject"], "print": shown.append})
    assert shown[-1].tolist() == finding["actual"] != finding["expected"]
    assert "keeps state" in finding["message"]
    assert finding["snippet"].count("subject(") == 2


@pytest.mark.long
def test_a_known_failure_covers_no_other():
    recorded = audit(lambda p: adjusted(p).round(6), budget=50).findings[0]
    for seed, budget in [(0, 50), (7, 90)]:
        assert audit(
            lambda p: adjusted(p).round(6), known=[recorded.entry], seed=seed, budget=budget
        ).passed()
    report = audit(lambda p: p, known=[recorded.entry], budget=50)
    assert (report.findings[0].id, report.passed()) == (recorded.id, False)
    assert report.stale == [recorded.entry]


@pytest.mark.long
def test_an_entry_of_format_1_covers_a_finding_under_its_new_name():
    single = audit(lambda p: np.float32(adjusted(p)), known=["bh/adjusted/wrong-answer"])
    strict = audit(lambda p: adjusted(p) < 0.05, known=["bh/rejected/rounding"], budget=50)
    for report in (single, strict):
        assert (report.passed(strict=True), report.stale) == (True, [])

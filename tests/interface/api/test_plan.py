"""`plan`: its model, its figures, its advice and its search for n."""

import numpy as np
import pytest
from scipy.stats import false_discovery_control, ks_2samp, norm
from support import ROOT, cli

import minstorey
from minstorey import InputError, plan
from minstorey.proofs_checks._measuring.studies import Study
from minstorey.proofs_checks._planning.sizing import least_n
from minstorey.proofs_checks.experiments.runner import Contender, run

QUICK = ["bh", "storey", "by"]


def by_name(found):
    return {row["method"]: row for row in found.rows()}


def test_the_scores_have_the_effect_and_the_correlation():
    rng = np.random.default_rng(0)
    z = norm.isf([Study(4, 2, 1.5, 0.3).sample(rng) for _ in range(20_000)])
    assert z.mean(axis=0) == pytest.approx([0, 0, 1.5, 1.5], abs=0.03)
    assert np.cov(z.T) == pytest.approx(0.3 + 0.7 * np.eye(4), abs=0.04)


def test_the_p_values_are_those_of_a_real_calibration_set():
    rng = np.random.default_rng(0)
    ours = np.array([Study(3, 2, 1, 0, 9).sample(rng) for _ in range(4000)])
    scores = rng.normal(size=(4000, 12)) + np.eye(12)[-1]
    real = (1 + (scores[:, None, :9] >= scores[:, 9:, None]).sum(axis=2)) / 10
    for summary in ([1, 0, 0], [0, 0, 1], [1, -1, 0], [1, 1, 1]):
        assert ks_2samp((ours @ summary).round(6), (real @ summary).round(6)).pvalue > 0.01


def test_the_figures_are_the_runners_and_scipys():
    found, study = plan(50, 0.8, 2, methods=["bh"], repeats=300, seed=4), Study(50, 40, 2)
    (row,), (same,) = found.rows(), run(study, [Contender("bh", "bh")], 0.05, 300, 4).rows()
    assert same.items() <= row.items()
    p = [study.sample(np.random.default_rng((4, i))) for i in range(300)]
    rejected = false_discovery_control(p, axis=1) <= 0.05
    false_shares = rejected[:, :40].sum(axis=1) / np.maximum(1, rejected.sum(axis=1))
    assert row["fdr"] == pytest.approx(false_shares.mean())
    assert row["found"] == pytest.approx(rejected[:, 40:].mean())
    assert row["no_discovery"] == pytest.approx(np.mean(~rejected.any(axis=1)))
    assert row["fdr_se"] == pytest.approx(false_shares.std(ddof=1) / 300**0.5)


def test_correlation_breaks_ms_and_not_bh():
    found = plan(1000, 0.9, 3, correlation=0.3, methods=["ms", "bky", "bh", "by"], repeats=5000)
    rows = by_name(found)
    assert [rows[x]["fdr"] for x in ("ms", "bh")] == pytest.approx([0.073, 0.038], abs=0.008)
    assert [row["control"] for row in rows.values()] == [
        "above alpha",
        "below alpha",
        "guaranteed",
        "guaranteed",
    ]
    assert found.method == "bh"


def test_the_simplest_of_the_best_is_advised():
    assert plan(300, 0.5, 2.5, methods=["ms", "oracle", *QUICK]).method == "storey"
    assert plan(300, 0.995, 4, methods=["storey", "bh"]).method == "bh"
    assert plan(30, 1, 2, methods=QUICK).method == "bh"
    unsafe = plan(100, 0.9, 3, correlation=0.5, methods=["storey"], repeats=20)
    assert (unsafe.method, unsafe.rows()[0]["control"]) == (None, "unknown")


def test_no_guarantee_is_claimed_where_no_theorem_applies():
    loose = Contender("loose", "ms", {"constant": 1})
    rows = by_name(plan(20, 1, 0, n=19, methods=["bky", loose, "storey"], repeats=50))
    assert [row["control"] == "guaranteed" for row in rows.values()] == [False, False, True]
    rows = by_name(plan(20, 0.5, 3, n=99, correlation=0.2, methods=QUICK, repeats=50))
    assert [row["control"] == "guaranteed" for row in rows.values()] == [False, False, True]


@pytest.mark.long
def test_the_usual_methods_and_a_certified_estimate():
    rows = by_name(plan(20, 0.5, 2.5, repeats=300))
    assert {"bh", "by", "bky", "storey", "ms", "ms-sharp", "ims", "ims-sharp"} <= set(rows)
    assert rows["ms-sharp"]["found"] > rows["ms"]["found"]
    assert "bky" not in by_name(plan(4, 0.5, 2.5, n=3, repeats=10))
    estimate = f"{ROOT / 'examples' / 'estimates.py'}:storey"
    for method in (estimate, minstorey.certify(estimate, 4, 3)):
        rows = by_name(plan(4, 0.5, 3, n=3, alpha=0.5, methods=["storey", method], repeats=200))
        assert rows["storey-certified"]["pi0"] == pytest.approx(rows["storey"]["pi0"] * 6 / 7)


def test_the_least_n():
    found = plan(200, 0.9, 4, methods=QUICK, power=0.8, repeats=400)
    assert by_name(found)[found.method]["found"] >= 0.8
    fewer = plan(200, 0.9, 4, found.n * 9 // 10, methods=QUICK, repeats=400)
    assert max(row["found"] for row in fewer.rows()) < 0.8
    never = plan(200, 0.9, 2, methods=QUICK, power=0.8, repeats=100)
    assert never.n is None


@pytest.mark.parametrize("start", [0, 1, 40, 5000])
def test_the_search_for_n(start):
    for least in (1, 2, 37, 1234, 10**7):
        assert least <= least_n(lambda n, least=least: n >= least, start) <= least * 1.021
    assert least_n(lambda n: False, start) is None


@pytest.mark.parametrize(("n", "label"), [(None, "effect"), (300, "calibration")])
def test_the_picture(n, label):
    (axes,) = plan(50, 0.8, 3, n, methods=["bh", "storey"], repeats=60).plot().axes
    bh = axes.lines[0].get_ydata()
    assert axes.get_xlabel().startswith(label) and bh[0] < 0.3 < 0.6 < bh[-1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"m": 0}, "m = 0"),
        ({"pi0": 90}, "pi0 = 90"),
        ({"effect": -1}, "effect = -1"),
        ({"correlation": 1}, "correlation = 1"),
        ({"power": 80}, "power = 80"),
        ({"power": 0.8, "n": 5}, "leave one out"),
        ({"power": 0.8, "pi0": 1}, "no power"),
        ({"power": 0.8, "methods": [len]}, "one n alone"),
        ({"methods": ["sharp"]}, "'sharp' is unknown"),
        ({"methods": []}, "empty"),
        ({"methods": 5}, "5 is not a method"),
        ({"methods": ["bh", None], "power": 0.8}, "None is not a method"),
        ({"methods": "interval-storey"}, "needs a value for lam; .* Contender"),
        ({"methods": ["bh", Contender("bh", "by")]}, "two different"),
        ({"repeats": 1}, "repeats = 1"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(InputError, match=words):
        plan(**{"m": 10, "pi0": 0.5, "effect": 2} | changes)


def test_the_command(tmp_path):
    study = ["--m", 50, "--pi0", 0.8, "--effect", 4, "--method", "bh", "--repeats", 100]
    run = cli("plan", *study, "--power", 0.8, "--plot", tmp_path / "a.png", "--json")
    same = plan(50, 0.8, 4, methods="bh", repeats=100, power=0.8)
    assert (run.json["n"], run.json["rows"]) == (same.n, same.rows())
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert cli("plan", *study, "--power", 0.8).out == f"{same}\n"


@pytest.mark.parametrize("n", [None, 199])
def test_the_other_kinds_of_study_have_their_laws(n):
    def drawn(**kind):
        found = plan(400, 0.5, 3, n, methods=["bh"], repeats=2, **kind)
        rows = [found._choice.study.sample(np.random.default_rng(seed)) for seed in range(50)]
        return np.array(rows)[:, :200], np.array(rows)[:, 200:]

    nulls, signals = drawn(conservative=1)
    assert abs(nulls.mean() - norm.cdf(0.5**0.5)) < 0.02 and signals.mean() < 0.04
    nulls, signals = drawn(opposite=0.25)
    assert abs(nulls.mean() - 0.5) < 0.02 and abs(np.mean(signals > 0.5) - 0.25) < 0.01
    nulls, signals = drawn(opposite=0.5, two_sided=True)
    assert abs(nulls.mean() - 0.5) < 0.02 and abs(np.mean(signals <= 0.05) - 0.85) < 0.03


def test_ims_is_marked_under_conservative_nulls_and_not_advised():
    found = plan(500, 0.6, 2, conservative=1, methods=["bh", "ms", "ims"], repeats=50)
    rows = by_name(found)
    assert rows["ims"]["found"] > rows["ms"]["found"] and found.method != "ims"
    assert rows["ms"]["control"] == "guaranteed" != rows["ims"]["control"]


def test_the_least_n_comes_with_a_range_and_a_knee():
    found = plan(100, 0.8, 4, alpha=0.1, power=0.8, methods=["bh"], repeats=300)
    assert found.n_range[0] <= found.n <= found.n_range[1] and found.n < found.n_enough


def test_a_plan_out_of_reach_is_refused_with_one_within_it(monkeypatch):
    monkeypatch.setattr("minstorey._api.plan.Planner", None)
    with pytest.raises(InputError, match=r"Give at most ([\d,]+)") as refusal:
        plan(10**6, 0.9, 3, repeats=10**7)
    most = int(refusal.value.args[0].split("at most ")[1].split()[0].replace(",", ""))
    with pytest.raises(TypeError, match="NoneType"):  # It got as far as the work.
        plan(10**6, 0.9, 3, repeats=most)


def test_a_name_with_an_underscore_is_in_the_legend():
    def _mine(p, alpha):
        return p <= alpha / p.size

    (axes,) = plan(20, 0.8, 3, methods=["bh", _mine], repeats=20).plot().axes
    assert [x.get_text().strip() for x in axes.get_legend().get_texts()] == ["bh", "_mine"]

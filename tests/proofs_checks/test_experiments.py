"""The experiments, and the spreading of work."""

import csv
import io
from fractions import Fraction as F

import numpy as np
import pytest
from support import cli, data_file

from minstorey.fast.constants.bounds import bound_over
from minstorey.fast.workers import Workers
from minstorey.proofs_checks import ledger
from minstorey.proofs_checks.experiments.runner import Contender, run
from minstorey.proofs_checks.experiments.settings import EXPERIMENTS
from minstorey.proofs_checks.mixtures import Beta, Blend, Mixture, Probit


def rows(*arguments):
    return {
        row["method"]: row
        for row in cli("reproduce", *arguments, "--json", "--jobs", 1).json["rows"]
    }


@pytest.mark.long
def test_figure_1_against_an_independent_simulation():
    found = rows("figure1")
    names = [
        "bky",
        "storey-0.2",
        "storey-0.5",
        "storey-0.8",
        "adaptive-storey",
        "ms",
        "ims",
        "ims-wide",
    ]
    for name, pi0 in zip(
        names, [0.904, 0.957, 0.814, 0.842, 0.962, 0.795, 0.709, 0.76], strict=True
    ):
        assert found[name]["pi0"] == pytest.approx(pi0, abs=0.005 + 4 * found[name]["pi0_se"])
    assert found["ms"]["paper_pi0"] == 0.79
    for row in found.values():
        assert row["pi0"] == pytest.approx(row["paper_pi0"] or row["pi0"], abs=0.025)
    assert found["bh"]["found"] == pytest.approx(2 * found["bh"]["power"])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("d1", {"bh": (1, 238, 0.160), "ms": (0.815, 249, 0.197), "ims": (0.822, 249, 0.195)}),
        ("d2", {"bh": (1, 832, 0.040), "ms": (0.210, 987, 0.190), "ims": (0.235, 916, 0.126)}),
    ],
)
@pytest.mark.long
def test_cifar_against_an_independent_simulation(name, expected):
    files = [data_file(f"cifar10_test_set_{part}.npy") for part in ("pyx", "original_labels")]
    found = rows(name, "--probabilities", files[0], "--labels", files[1])
    for method, (pi0, rejections, fdr) in expected.items():
        assert found[method]["pi0"] == pytest.approx(pi0, abs=0.01)
        assert found[method]["rejections"] == pytest.approx(rejections, abs=3)
        assert found[method]["fdr"] == pytest.approx(fdr, abs=0.008)


def test_any_classifier_from_text_files(tmp_path):
    rng = np.random.default_rng(0)
    labels = rng.integers(0, 10, 6000)
    probabilities = (rng.dirichlet(np.ones(10), 6000) + np.eye(10)[labels]) / 2
    np.savetxt(tmp_path / "p.csv", probabilities, delimiter=",", newline=",\n")
    np.savetxt(tmp_path / "y.csv", labels, "%d", header="label", comments="")
    files = ["--probabilities", tmp_path / "p.csv", "--labels", tmp_path / "y.csv"]
    assert rows("d1", "--repeats", 5, *files)["bh"]["found"] == 1
    np.savetxt(tmp_path / "p.csv", np.log(probabilities), delimiter=",")
    assert "not logits" in cli("reproduce", "d1", *files).err


@pytest.mark.deep
def test_everything_is_written(tmp_path):
    run_ = cli("reproduce", "all", "--repeats", 3, "--output", tmp_path, "--csv", "--jobs", 1)
    assert (run_.status, "skipping d1 and d2" in run_.err) == (0, True)
    names = {*EXPERIMENTS, "constants"} - {"d1", "d2"}
    assert {path.name for path in tmp_path.iterdir()} == {
        f"{name}.{kind}" for name in names for kind in ("csv", "json", "png")
    }
    assert {row["experiment"] for row in csv.DictReader(io.StringIO(run_.out))} == names - {
        "constants"
    }


def test_the_table_says_what_was_reproduced():
    out = cli("reproduce", "b1", "--repeats", 50, "--jobs", 1).out
    assert "NOT reproduced: MS is the most powerful in (b.1)" in out


@pytest.mark.parametrize(
    "arguments",
    [["z9"], ["d1"], ["a1", "--repeats", 1], ["all", "--plot", "x.png"], ["a1", "--plot", "x.txt"]],
)
def test_bad_usage(arguments):
    assert cli("reproduce", *arguments).status == 2


def test_a_mixture_of_ones_own():
    mixture = Mixture(0.7, Blend((0.5, Probit(-2)), (0.5, Beta(1, 9))), m=200)
    results = run(mixture, [Contender("plain", "bh")], alpha=0.1, repeats=1000)
    (row,) = results.rows()
    assert row["fdr"] == pytest.approx(0.07, abs=4 * row["fdr_se"])
    assert Mixture(0.6, Beta(1, 2)).target(uniform_nulls=True) == pytest.approx((0.6, 1), abs=1e-4)
    assert Mixture(0.6, Beta(2, 1)).target(uniform_nulls=False) == (1, 0)


@pytest.mark.deep
def test_results_do_not_depend_on_how_the_work_is_split():
    distributed = pytest.importorskip("distributed")

    def results(workers):
        scope = ledger.Scope(max_m=2, max_n=3, workers=workers)
        return (
            EXPERIMENTS["c2"].run(120, 7, workers).values.tolist(),
            bound_over("c", range(20, 41), F(1, 5), 12, workers, False),
            [entry.outcome for entry in ledger.verify(["cor-3.3", "lem-C.5"], scope)],
        )

    expected = results(Workers(jobs=1))
    assert results(Workers(jobs=2)) == expected
    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster:
        address = cluster.scheduler_address
        assert results(Workers(scheduler=address)) == expected
        assert cli("reproduce", "a1", "--repeats", 60, "--scheduler", address) == cli(
            "reproduce", "a1", "--repeats", 60, "--jobs", 1
        )
        assert cluster.scheduler.n_tasks > 10

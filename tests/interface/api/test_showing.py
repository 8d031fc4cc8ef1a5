"""A result as a summary, a comparison, a frame and a picture; also in a real notebook kernel."""

import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from jupyter_client.manager import start_new_kernel
from matplotlib.figure import Figure
from scipy.stats import false_discovery_control
from support import cli, python

import minstorey
from minstorey import InputError, conformal_pvalues, fdr

P = np.append(np.random.default_rng(0).random(30), [1e-4, 2e-4, 3e-3])


def test_the_summary_and_the_comparison_are_the_commands(tmp_path):
    pl.DataFrame({"p": P}).write_csv(tmp_path / "p.csv")
    summary, table = cli("fdr", tmp_path / "p.csv", "--compare").out.split("\n\n")
    assert fdr(P).summary().splitlines() == summary.splitlines()[1:]
    found = minstorey.compare(iter(P))
    assert str(found) == table.strip() and "voids the guarantee" in str(found)
    assert all(np.array_equal(x.adjusted, fdr(P, method=k).adjusted) for k, x in found.items())


def test_a_comparison_follows_its_input():
    tied = minstorey.compare(conformal_pvalues([1, 2, 3, 4], [2, 9, 9]), 0.5)
    assert {"bky", "ims"}.isdisjoint(tied) and "ims is left out" in str(tied)
    sharp = minstorey.compare(P[:20], constant="sharp", groups=[0, 1] * 10)
    assert sharp["ms"].constant.sharp and "group" in str(sharp)
    for options in ({"method": "bh"}, {"constant": 2}, {"floor": 2}):
        with pytest.raises(InputError, match=next(iter(options))):
            minstorey.compare(P, **options)


def test_a_summary_of_any_result():
    rows = fdr([[0.01, np.nan], [0.02, 0.9]], method="bh", axis=1, nan_policy="omit").summary()
    assert "3 in 2 groups (1 missing left out)" in rows
    with pytest.warns(minstorey.AssumptionWarning):
        assert "warning: none of 20" in fdr([0.01] * 20).summary()
    assert "rejected" in fdr([]).summary()


def test_a_frame_is_of_the_inputs_library_and_has_its_index():
    series = pd.Series([0.04, np.nan, 0.001], pd.Index(["c", "a", "b"], name="gene"))
    frame = fdr(series, method="bh", nan_policy="omit").to_frame()
    expected = {"p_value": series, "p_adjusted": [0.04, np.nan, 0.002]}
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected | {"rejected": series < 1}))
    for p in (P, P.tolist(), pl.Series(P)):
        frame = fdr(p, method="bh").to_frame()
        assert isinstance(frame, pl.DataFrame) and frame["p_value"].to_list() == P.tolist()
        assert frame["p_adjusted"].to_numpy() == pytest.approx(false_discovery_control(P))
    assert fdr(P).to_frame("pandas").index.tolist() == list(range(P.size))


def test_a_frame_of_a_table_of_groups_and_of_logarithms():
    table = pd.DataFrame({"x": [0.01, 0.5], "y": [0.9, 0.02]}, ["b", "a"])
    result = fdr(table, method="bh", axis=0)
    assert result.to_frame().loc[("a", "y")].tolist() == [0.02, 0.04, True]
    assert result.to_frame("polars").row(3) == ("a", "y", 0.02, 0.04, True)
    frame = fdr([3, 1], method="bh", groups=["u", "v"], scale="neglog10").to_frame()
    assert frame.columns == ["group", "neglog10_p_value", "neglog10_p_adjusted", "rejected"]
    assert frame.rows() == [("u", 3, 3, True), ("v", 1, 1, False)]


def test_conformal_p_values_keep_the_index_of_their_scores_until_they_move():
    p = conformal_pvalues(np.arange(9), pd.Series([20, 0.5, 4.5], ["c", "a", "b"]))
    assert fdr(p).to_frame()["p_value"].to_dict() == {"c": 0.1, "a": 0.9, "b": 0.5}
    for moved in (p[::-1], p[:2], np.concatenate([p, p])):
        assert isinstance(fdr(moved, method="bh").to_frame(), pl.DataFrame)


@pytest.mark.long
def test_a_frame_needs_no_pandas():
    code = "import sys; sys.modules['pandas'] = None; import minstorey as m; r = m.fdr([.5]);"
    run = python("-c", code + "print(r.to_frame().shape); r.to_frame('pandas')")
    assert run.out == "(1, 3)\n" and "InputError: pandas is not installed" in run.err


@pytest.mark.parametrize("count", [0, 1, 2])
def test_a_picture_on_any_axes_with_its_legend_off_the_data(count):
    ax = Figure().subplots(1, count) if count else None
    drawn = fdr(P, method="ims").plot(ax)
    assert count == 0 or drawn is ax
    for axes in np.ravel(ax) if count else drawn.axes:
        axes.figure.draw_without_rendering()
        assert axes.lines and axes.get_legend().get_window_extent().y0 >= axes.bbox.y1
    with pytest.raises(InputError, match="Axes"):
        fdr(P).plot(Figure())


@pytest.mark.parametrize(
    ("n", "shift", "novelties", "words"),
    [
        (10, 9, 20, "too small for anything"),
        (100, 9, 20, "too small to reject fewer than 40"),
        (1000, -4, 20, "look reversed"),
        (50, -1, 200, "look reversed"),
        (1000, 0, 20, None),
        (1000, 9, 20, None),
    ],
)
def test_why_nothing_is_rejected(n, shift, novelties, words, tmp_path):
    rng = np.random.default_rng(0)
    calibration, test = rng.normal(size=n), rng.normal(size=200)
    test[:novelties] += shift
    p = conformal_pvalues(calibration, test)
    for name, values in {"a": calibration, "b": test, "p": np.asarray(p)}.items():
        np.savetxt(tmp_path / name, values)
    said = [
        " ".join(fdr(p, method="bh").notes),
        cli("conformal", tmp_path / "a", tmp_path / "b", "--method", "bh").err,
        cli("fdr", tmp_path / "p", "--n", n, "--method", "bh").err,
    ]
    for text in said:
        assert words in text if words else "too small" not in text and "reversed" not in text


@pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")
def test_too_small_is_said_only_of_the_estimate_at_hand():
    calibration = np.arange(19.0)
    (note,) = fdr(conformal_pvalues(calibration, np.linspace(-1, 17, 40)), method="storey").notes
    assert note.startswith("with pi0 = 1.25, n = 19 is too small")
    assert "at least n = 24" in note
    assert fdr(conformal_pvalues(calibration, np.arange(20, 60)), method="storey").n_rejected == 40


def test_null_scores_seldom_look_reversed():
    rng = np.random.default_rng(0)
    results = [
        fdr(conformal_pvalues(rng.normal(size=500), rng.normal(size=30)), method="bh")
        for _ in range(400)
    ]
    assert sum("reversed" in " ".join(each.notes) for each in results) <= 8


@pytest.fixture
def cell(tmp_path, monkeypatch):
    """Runs a cell in a fresh kernel, and gives what it shows."""
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    manager, client = start_new_kernel(startup_timeout=500, kernel_name="python3")

    def run(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=500)
        assert reply["content"]["status"] == "ok", reply["content"]
        return [x["content"]["data"] for x in messages if "data" in x["content"]]

    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_in_a_notebook(cell):
    assert cell("import sys; sys.executable") == [{"text/plain": repr(sys.executable)}]
    cell(f"import minstorey, pandas as pd; p = pd.Series({P.tolist()}); r = minstorey.fdr(p)")
    (picture,) = cell("r.plot()")
    assert picture["image/png"].startswith("iVBOR")
    assert cell("r") == cell("r.summary()") == [{"text/plain": fdr(P).summary()}]
    assert cell("[r]") == [{"text/plain": repr([fdr(P)])}]
    assert cell("minstorey.compare(p)") == [{"text/plain": str(minstorey.compare(P))}]
    assert "<th>p_adjusted</th>" in cell("r.to_frame()")[0]["text/html"]
    (plan,) = cell("study = minstorey.plan(20, 0.5, 3, methods=['bh'], repeats=20); study")
    assert "Choose bh" in plan["text/plain"] and "image/png" in cell("study.plot()")[0]
    for code in ("r.plot()", "import matplotlib.pyplot as plt; r.plot(plt.gca())"):
        assert sum("image/png" in each for each in cell(f"%matplotlib inline\n{code}")) == 1
